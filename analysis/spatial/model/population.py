"""The stock through time (section 5). In each season fish move, die naturally, and are fished."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ...fitting.arrays import Data, part, static
from ...population.mortality import survivorship
from ...population.recruitment import beverton_holt, beverton_holt_equilibrium
from .effort import Fishery, Fishing, fish
from .habitat import Habitat, Values
from .movement import move, rows

SEEDING_YEARS = 3


@part
class Stock:
    """All that drives the model besides its parameters. A projection replaces what has a year."""

    neighbour: Data
    """(direction, cell): the cell that way, or the cell itself at a shore or edge."""
    habitat: Habitat
    fishery: Fishery
    catch_t: Data
    """(year, season, fleet, area)"""
    is_open: Data
    """(year, season, fleet, cell)"""
    strength: Data
    """(year,): multiplies that year's fish of age 0. It is 1 in a fit."""
    survival: Data
    """(season, age): from natural mortality."""
    first_survival: Data
    """From settlement to age 1."""
    spawning_t: Data
    """(age,): maturity times weight, to which eggs are proportional."""
    region: Data
    """(cell,): whose initial fishing mortality applies."""
    juveniles: int = static()
    """How many ages, from 1, move as juveniles."""
    spawning_season: int = static()

    @property
    def settles_next_year(self) -> bool:
        return self.spawning_season == len(self.survival) - 1


class State(NamedTuple):
    """The stock at the start of a year."""

    numbers: Array
    larvae: Array
    """(cell,): from the last spawning. Times the year's settlement, they are the fish of age 0."""
    usual: Array
    """(cell,): settlement, averaged over the years fitted."""
    settling: Array
    """The usual settlement of the first larvae. Later ones may find better nurseries, or worse."""


class History(NamedTuple):
    numbers: Array
    """(year, season, cell, age): after movement and natural mortality, before fishing."""
    fishing: Fishing
    recruits: Array
    """(year, cell): of age 0."""
    ssb_t: Array
    ssb0_t: Array
    preference: Array
    potential: Array
    """(year, season, stage, cell): advection times preference."""
    diffusion: Array
    final: State


def season(
    values: Values,
    stock: Stock,
    numbers: Array,
    potential: Array,
    survival: Array,
    catch_t: Array,
    is_open: Array,
) -> tuple[Array, tuple[Array, Fishing]]:
    """The survivors of one season, the fish that the fleets found, and what the fleets did."""
    found = survival * move(numbers, potential, diffusion(values), stock.neighbour, stock.juveniles)
    survivors, fishing = fish(
        found, values["interference"], values["travel"], catch_t, is_open, stock.fishery
    )
    return survivors, (found, fishing)


def run(values: Values, stock: Stock, start: State | None = None) -> History:
    """Every year of `stock`, from its initial equilibrium or from where another run ended."""
    preference = stock.habitat.preference(values)
    potential = _potential(values, stock, preference)
    settlement = stock.habitat.settlement(values, preference)
    ssb0_t = values["mean_recruits"] * _per_recruit(stock, jnp.zeros(()), jnp.zeros(()))[1]
    if start is None:
        start = _equilibrium(values, stock, potential[0], settlement.mean(0), ssb0_t)

    def year(state: State, given: tuple[Array, ...]) -> tuple[State, tuple]:
        potential, catch_t, is_open, settlement = given
        survivors, (numbers, fishing) = lax.scan(
            lambda numbers, given: season(values, stock, numbers, *given),
            state.numbers,
            (potential, stock.survival, catch_t, is_open),
        )
        eggs = numbers[stock.spawning_season] @ stock.spawning_t
        ssb_t = eggs.sum()
        arriving = _disperse(values, stock, eggs)
        settling = arriving @ state.usual
        # Crowding acts on those that settle. Were it to act on eggs, a stock left unfished would
        # gather by its best nurseries and grow well past `ssb0_t`.
        settlers = ssb_t / ssb0_t * settling / state.settling
        share = beverton_holt(settlers, values["steepness"])
        larvae = arriving * (values["mean_recruits"] * share / settling)
        recruits = (state.larvae if stock.settles_next_year else larvae) * settlement
        aged = grow_older(survivors, recruits * stock.first_survival)
        return state._replace(numbers=aged, larvae=larvae), (numbers, fishing, recruits, ssb_t)

    yearly = (potential, stock.catch_t, stock.is_open, settlement * stock.strength[:, None])
    final, (numbers, fishing, recruits, ssb_t) = lax.scan(year, start, yearly)
    return History(
        numbers, fishing, recruits, ssb_t, ssb0_t, preference, potential, diffusion(values), final
    )


def grow_older(numbers: Array, youngest: Array) -> Array:
    """Every fish a year older (eq. 14 and 15), with a plus group.

    This is `population.mortality.grow_older`, arranged for ages on the last axis.
    """
    ages = numbers.shape[-1]
    older = jnp.concatenate([youngest[..., None], numbers[..., :-1]], axis=-1)
    return older + numbers * (np.arange(ages) == ages - 1)


def diffusion(values: Values) -> Array:
    """By stage."""
    return jnp.stack([values["juvenile_diffusion"], values["adult_diffusion"]])


def _potential(values: Values, stock: Stock, preference: Array) -> Array:
    spawning = np.arange(len(stock.survival)) == stock.spawning_season
    adult = values["adult_advection"] * jnp.where(spawning, values["spawning_multiplier"], 1)
    advection = jnp.stack([jnp.broadcast_to(values["juvenile_advection"], adult.shape), adult], 1)
    return advection[..., None] * preference


def _disperse(values: Values, stock: Stock, eggs: Array) -> Array:
    """The share of all larvae that ends in each cell."""
    drift = jnp.reshape(values["larval_diffusion"], 1)
    return move(eggs[:, None], jnp.zeros((1, len(eggs))), drift, stock.neighbour)[:, 0] / eggs.sum()


def _per_recruit(stock: Stock, adult_f: Array, plus_f: Array) -> tuple[Array, Array]:
    """Numbers (..., age) at the start of a year, and spawning biomass, per fish of age 0."""
    ages = np.arange(stock.survival.shape[1])
    fishing = jnp.where(ages == ages[-1], plus_f[..., None], adult_f[..., None])
    alive = jnp.exp(-fishing * (ages >= stock.juveniles)) * stock.survival.prod(0)
    numbers = stock.first_survival * survivorship(alive, plus_group=True, age_axis=-1)
    to_spawning = stock.survival[: stock.spawning_season + 1].prod(0)
    # The initial fishing is spread evenly over the seasons.
    fished = fishing * (ages >= stock.juveniles) * stock.spawning_season / len(stock.survival)
    return numbers, (numbers * jnp.exp(-fished)) @ (to_spawning * stock.spawning_t)


def _equilibrium(
    values: Values, stock: Stock, potential: Array, settlement: Array, ssb0_t: Array
) -> State:
    """Section 5.3. Adults spread evenly find their spawning grounds, their larvae settle, each cell
    takes its equilibrium age structure, and all then move for one year."""

    def drift_with(juveniles: int, numbers: Array, potentials: Array) -> Array:
        own = diffusion(values)[-potentials.shape[1] :]
        return lax.scan(
            lambda n, p: (move(n, p, own, stock.neighbour, juveniles), None), numbers, potentials
        )[0]

    seasons = len(potential)
    order = np.arange((SEEDING_YEARS - 1) * seasons + stock.spawning_season + 1) % seasons
    spawners = drift_with(0, jnp.ones((len(settlement), 1)), potential[order, 1:])
    larvae = _disperse(values, stock, spawners[:, 0])
    settling = larvae @ settlement
    settled = larvae * settlement / settling

    numbers, ssb_t = _per_recruit(stock, values["initial_f"], values["initial_plus_f"])
    spawning_ratio = values["mean_recruits"] * (settled @ rows(ssb_t, stock.region)) / ssb0_t
    share = beverton_holt_equilibrium(spawning_ratio, values["steepness"])
    recruits = values["mean_recruits"] * share
    numbers = recruits * settled[:, None] * rows(numbers, stock.region)
    numbers = drift_with(stock.juveniles, numbers, potential)
    return State(numbers, recruits * larvae / settling, settlement, settling)
