"""One more year of the assessment's model, and the equilibrium that it would reach."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from ...fitting.arrays import Data, join, part
from ...fitting.objective import Values
from ...population.mortality import exploitation_rate, grow_older, instantaneous_rate
from ..model import mortality, population
from ..model.mortality import Fishery, Year
from ..model.population import Stock

CATCH_TOLERANCE = 1e-9
MAX_CATCH_ITERATIONS = 300
RATIO_ITERATIONS = 15


@part
class OperatingModel:
    """The stock that is projected: what stays the same from year to year.

    The last axis is the draw.
    """

    stock: Stock
    values: Values
    ssb0_t: Data
    catch_shares: Data
    """(fleet, 1)"""


class Outcome(NamedTuple):
    numbers: Data
    """At the start of the next year."""
    spawners_t: Data
    """The spawning biomasses whose young have yet to recruit, oldest first."""
    ssb_t: Data
    catch_t: Data
    fishing_mortality: Data


class Equilibrium(NamedTuple):
    yield_per_recruit_t: Data
    ssb_per_recruit_t: Data
    recruits: Data

    @property
    def yield_t(self) -> Data:
        return self.recruits * self.yield_per_recruit_t

    @property
    def ssb_t(self) -> Data:
        return self.recruits * self.ssb_per_recruit_t


@jax.jit
def latest_selectivity(model: OperatingModel) -> Array:
    """(fleet, age, draw)"""
    return population.schedules(model.values, model.stock).selectivity[-1]


@jax.jit
def advance(
    model: OperatingModel,
    year: Year,
    numbers: Array,
    spawners_t: Array,
    catch_t: Array,
    strength: Array,
) -> Outcome:
    """Take as much of the catch as `max_exploitation` allows."""
    stock, fishery = model.stock, model.stock.fishery
    wanted_t = model.catch_shares * catch_t
    if fishery.equation == "pope":
        rates = mortality.exploitation(fishery, year, numbers, wanted_t)[0]
    else:
        rates = _baranov_rates(fishery, year, numbers, wanted_t)
    ssb_t = mortality.spawning_biomass(fishery, year, numbers, rates)
    spawners_t = join([spawners_t[1:], ssb_t[None]])
    recruits = stock.recruitment.expected(model.values, spawners_t[0] / model.ssb0_t) * strength
    survivors = numbers * mortality.share_alive(fishery, year, rates)
    return Outcome(
        grow_older(survivors, recruits, plus_group=stock.plus_group),
        spawners_t,
        ssb_t,
        mortality.catch_weight(fishery, year, numbers, rates).sum(0),
        _apical(fishery, year, rates),
    )


@jax.jit
def catch_at(model: OperatingModel, year: Year, numbers: Array, fishing_mortality: Array) -> Array:
    """Tonnes, with the fleets' rates in the ratio that gives each its share."""

    def closer(_: int, rates: Array) -> Array:
        return _rates_at(model, year, numbers, fishing_mortality, rates)

    # The ratio depends a little on the rates, as fleets take each other's fish.
    none = jnp.zeros_like(model.catch_shares * fishing_mortality)
    rates = jax.lax.fori_loop(0, RATIO_ITERATIONS, closer, none)
    return mortality.catch_weight(model.stock.fishery, year, numbers, rates).sum(0)


@jax.jit
def spawning_now(model: OperatingModel, year: Year, numbers: Array) -> Array:
    """Spawning biomass, for a stock that spawns before the year's fishing."""
    return mortality.spawning_biomass(model.stock.fishery, year, numbers, 0 * model.catch_shares)


@jax.jit
def equilibrium(
    model: OperatingModel, year: Year, numbers: Array, fishing_mortality: Array
) -> Equilibrium:
    """Fleets keep the ratio of rates that gives each its share of a small catch from `numbers`."""
    stock = model.stock
    rates = _rates_at(model, year, numbers, fishing_mortality, 0 * model.catch_shares)
    at_age, spawning_t = population.spawning_per_recruit(stock, year, rates)
    # The stock-recruit curve stays as fitted, even if today's fish are not those of B0.
    unfished_t = model.ssb0_t / model.values["mean_recruits"][0]
    return Equilibrium(
        mortality.catch_weight(stock.fishery, year, at_age, rates).sum(0),
        spawning_t,
        stock.recruitment.equilibrium(model.values, spawning_t / unfished_t),
    )


def _apical(fishery: Fishery, year: Year, rates: Array) -> Array:
    """Fishing mortality of the most heavily fished age, as the assessment reports it."""
    return -jnp.log(mortality.escapement(fishery, year, rates).min(0)) + 0.0


def _rates_at(
    model: OperatingModel, year: Year, numbers: Array, fishing_mortality: Array, near: Array
) -> Array:
    """In the ratio that gives each fleet its share of the catch when the rates are `near`."""
    fishery = model.stock.fishery
    pattern = model.catch_shares / _per_rate(fishery, year, numbers, near)
    pattern /= (pattern[:, None] * year.selectivity).sum(0).max(0)
    if fishery.equation == "baranov":
        return fishing_mortality * pattern
    wanted = exploitation_rate(fishing_mortality)
    if len(fishery.pulses) == 1:
        return wanted * pattern

    # A later pulse meets fewer fish, so the rates must sum to more than the share taken.
    def closer(_: int, scale: Array) -> Array:
        return scale + wanted - 1 + mortality.escapement(fishery, year, scale * pattern).min(0)

    return jax.lax.fori_loop(0, 60, closer, wanted) * pattern


def _per_rate(fishery: Fishery, year: Year, numbers: Array, rates: Array) -> Array:
    """Each fleet's tonnes per unit of its rate."""
    caught = [
        mortality.catch_per_unit_rate(fishery, year, rates, f) for f in range(len(fishery.fleets))
    ]
    per_fish_t = jnp.stack(jnp.broadcast_arrays(*caught)) * year.catch_weight_t
    return (numbers * per_fish_t).sum(1) + 1e-100


def _baranov_rates(fishery: Fishery, year: Year, numbers: Array, wanted_t: Array) -> Array:
    """Fixed-point iteration, which rises to the answer from below."""
    max_f = instantaneous_rate(fishery.max_exploitation)

    def closer(state: tuple[int, Array, Array]) -> tuple[int, Array, Array]:
        count, rates, _ = state
        better = wanted_t / _per_rate(fishery, year, numbers, rates)
        better /= jnp.maximum((better[:, None] * year.selectivity).sum(0).max(0) / max_f, 1)
        return count + 1, better, (jnp.abs(better - rates) / (better + 1e-100)).max()

    def unsettled(state: tuple[int, Array, Array]) -> Array:
        return (state[2] > CATCH_TOLERANCE) & (state[0] < MAX_CATCH_ITERATIONS)

    return jax.lax.while_loop(unsettled, closer, (0, jnp.zeros_like(wanted_t), jnp.ones(())))[1]
