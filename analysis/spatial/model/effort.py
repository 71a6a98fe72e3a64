"""Spreading each area's catch over its open cells (eq. 8, 9 and 18 to 21).

Effort E goes where the utility U = q B · e^(−qE) · E^(−μ) · R^(−υ) is equal, and takes
B (1 − e^(−qE)). Only f = qE matters, so with u standing for ln U and the constants,

    f + μ ln f = ln B − υ ln R − u        in every open cell
    Σ B (1 − e^(−f)) = catch              in every area
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from ...fitting.arrays import Data, part
from .movement import rows

MAX_ITERATIONS = 200
# On the sum of squared Newton steps in ln f. The error after such a step is about as small.
TOLERANCE = 1e-10
# Keeps the logarithm of an empty cell's biomass finite.
TRACE_T = 1e-12


@part
class Fishery:
    """What stays the same from season to season. Fleets are in the order in which they fish."""

    area: Data
    """(cell,): the area whose catch the cell helps to supply."""
    selectivity: Data
    """(fleet, age)"""
    weight_t: Data
    """(age,)"""
    log_distance: Data
    """(cell,): ln R, of nautical miles from port."""
    max_harvest_rate: Data
    """The most that a fleet takes in a season of what it can catch in an area's open cells."""


class Fishing(NamedTuple):
    """Each is (fleet, cell), after any leading axes of time."""

    harvest_rate: Array
    vulnerable_t: Array
    """What the fleet found, after those before it had fished."""
    log_effort: Array
    """ln f; it means nothing where the harvest rate is 0, and has no derivative."""

    @property
    def catch_t(self) -> Array:
        return self.harvest_rate * self.vulnerable_t

    @property
    def effort(self) -> Array:
        """f = qE: the fishing mortality of a fully selected fish."""
        return jnp.where(self.harvest_rate > 0, jnp.exp(self.log_effort), 0)


def membership(area: Data, areas: int) -> Array:
    """(area, cell): 1 where the cell is in the area."""
    return (jnp.arange(areas)[:, None] == area).astype(float)


def escapement(harvest_rate: Array, selectivity: Array) -> Array:
    """(..., cell, age): the share of fish that one fleet leaves."""
    return 1 - harvest_rate[..., None] * selectivity


def _taken(effort: Array) -> Array:
    """1 − e^(−f). XLA's expm1 is several times slower than its exp."""
    series = effort * (1 - effort / 2 * (1 - effort / 3))
    return jnp.where(effort < 1e-4, series, 1 - jnp.exp(-effort))


def _allocate(
    vulnerable_t: Array, cost: Array, mu: Array, catch_t: Array, is_open: Array, fishery: Fishery
) -> tuple[Array, Array]:
    """One fleet's harvest rate and ln f by cell, by Newton's method on both equations at once."""
    area, member = fishery.area, membership(fishery.area, len(catch_t))
    open_t = member @ jnp.where(is_open, vulnerable_t, 0)
    idle = (catch_t <= 0) | (open_t <= 0)
    open_t = jnp.where(idle, 1, open_t)
    target = jnp.where(idle, 0, jnp.minimum(catch_t / open_t, fishery.max_harvest_rate))
    fished = is_open & ~rows(idle, area)
    share = jnp.where(fished, vulnerable_t / rows(open_t, area), 0)
    appeal = jnp.log(jnp.where(fished, share, 1)) - cost

    # Light fishing depletes nothing, and then f is proportional to exp(appeal / μ).
    level = jnp.log(jnp.where(idle, 1, member @ (share * jnp.exp(appeal / mu)) / target))
    start = jnp.where(fished, jnp.minimum(appeal / mu - rows(level, area), 1), 0)

    def newton(state: tuple[Array, ...]) -> tuple[Array, ...]:
        log_effort, utility, _, count = state
        effort = jnp.exp(log_effort)
        taken, ease = _taken(effort), 1 / (effort + mu)
        excess = (effort + mu * log_effort - appeal + rows(utility, area)) * ease
        gain = share * (1 - taken) * effort
        surplus = member @ (share * taken - gain * excess) - target
        rise = jnp.clip(surplus / (member @ (gain * ease) + 1e-300), -1 - mu, 1 + mu)
        step = jnp.where(fished, -excess - rows(rise, area) * ease, 0)
        # A full step up from far below would overshoot, as f grows exponentially.
        ahead = jnp.minimum(log_effort + step, jnp.maximum(log_effort + 0.5, -1))
        return ahead, utility + rise, (member @ step**2).sum(), count + 1

    log_effort = lax.while_loop(
        lambda state: (state[2] > TOLERANCE) & (state[3] < MAX_ITERATIONS),
        newton,
        (start, mu * level - target, jnp.array(1.0), jnp.array(0)),
    )[0]
    return jnp.where(fished, _taken(jnp.exp(log_effort)), 0), log_effort


@jax.custom_vjp
def fish(
    numbers: Array, mu: Array, travel: Array, catch_t: Array, is_open: Array, fishery: Fishery
) -> tuple[Array, Fishing]:
    """The survivors of one season's fishing by each fleet in turn, and what each fleet did.

    `travel` is υ by fleet, `catch_t` is (fleet, area) and `is_open` is (fleet, cell). Derivatives
    are with respect to `numbers`, `mu` and `travel` only.
    """

    def turn(numbers: Array, fleet: tuple[Array, ...]) -> tuple[Array, Fishing]:
        selectivity, travel, catch_t, is_open = fleet
        vulnerable_t = numbers @ (selectivity * fishery.weight_t) + TRACE_T
        cost = travel * fishery.log_distance
        rate, log_effort = _allocate(vulnerable_t, cost, mu, catch_t, is_open, fishery)
        return numbers * escapement(rate, selectivity), Fishing(rate, vulnerable_t, log_effort)

    return lax.scan(turn, numbers, (fishery.selectivity, travel, catch_t, is_open))


def _fish_and_keep(*arguments: Data) -> tuple[tuple[Array, Fishing], tuple[Data, ...]]:
    survivors, fishing = fish(*arguments)
    numbers, mu, _, catch_t, _, fishery = arguments
    kept = (numbers, mu, catch_t, fishery, fishing.harvest_rate > 0, fishing.log_effort)
    return (survivors, fishing), kept


def _fish_back(kept: tuple[Data, ...], slopes: tuple[Array, Fishing]) -> tuple[Array | None, ...]:
    """The adjoint, by the implicit function theorem: it needs no iteration."""
    numbers, mu, catch_t, fishery, fished, log_effort = kept
    area, member = fishery.area, membership(fishery.area, catch_t.shape[1])
    effort = jnp.where(fished, jnp.exp(log_effort), 0)
    rates = _taken(effort)
    # How the harvest rate answers to a cell's appeal while u is held.
    response = effort * (1 - rates) / (effort + mu)

    def remake(numbers: Array, fleet: tuple[Array, Array]) -> tuple[Array, Array]:
        return numbers * escapement(*fleet), numbers

    def turn(slope: Array, fleet: tuple[Data, ...]) -> tuple[Array, Array]:
        found, selectivity, catch_t, rate, response, direct = fleet
        vulnerable_t = found @ (selectivity * fishery.weight_t) + TRACE_T
        by_rate = direct.harvest_rate - (slope * found) @ selectivity
        open_t = member @ jnp.where(rate > 0, vulnerable_t, 0)
        cap = jnp.where(catch_t > fishery.max_harvest_rate * open_t, fishery.max_harvest_rate, 0)
        by_catch = member @ (by_rate * response) / (member @ (vulnerable_t * response) + 1e-300)
        by_catch = rows(by_catch, area)
        by_appeal = response * (by_rate - by_catch * vulnerable_t)
        by_biomass = direct.vulnerable_t + by_appeal / vulnerable_t
        by_biomass += by_catch * ((rate > 0) * rows(cap, area) - rate)
        slope *= escapement(rate, selectivity)
        return slope + by_biomass[:, None] * (selectivity * fishery.weight_t), by_appeal

    found = lax.scan(remake, numbers, (rates, fishery.selectivity))[1]
    fleets = (found, fishery.selectivity, catch_t, rates, response, slopes[1])
    slope, by_appeal = lax.scan(turn, slopes[0], fleets, reverse=True)
    by_mu = -by_appeal.ravel() @ log_effort.ravel()
    return slope, by_mu, -by_appeal @ fishery.log_distance, None, None, None


fish.defvjp(_fish_and_keep, _fish_back)
