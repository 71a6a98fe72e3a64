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
from ...population.mortality import pope_escapement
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
    return pope_escapement(harvest_rate[..., None], selectivity)


def _harvest_rate(effort: Array) -> Array:
    """`exploitation_rate`, 1 − e^(−f), without expm1, which XLA runs several times slower."""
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
    attractiveness = jnp.log(jnp.where(fished, share, 1)) - cost

    # Light fishing depletes nothing, and then f is proportional to exp(attractiveness / μ).
    level = jnp.log(jnp.where(idle, 1, member @ (share * jnp.exp(attractiveness / mu)) / target))
    start = jnp.where(fished, jnp.minimum(attractiveness / mu - rows(level, area), 1), 0)

    def newton(state: tuple[Array, ...]) -> tuple[Array, ...]:
        log_effort, utility, _, count = state
        effort = jnp.exp(log_effort)
        rate, inverse = _harvest_rate(effort), 1 / (effort + mu)
        excess = (effort + mu * log_effort - attractiveness + rows(utility, area)) * inverse
        gain = share * (1 - rate) * effort
        surplus = member @ (share * rate - gain * excess) - target
        utility_step = jnp.clip(surplus / (member @ (gain * inverse) + 1e-300), -1 - mu, 1 + mu)
        step = jnp.where(fished, -excess - rows(utility_step, area) * inverse, 0)
        # A full step up from far below would overshoot, as f grows exponentially.
        ahead = jnp.minimum(log_effort + step, jnp.maximum(log_effort + 0.5, -1))
        return ahead, utility + utility_step, (member @ step**2).sum(), count + 1

    log_effort = lax.while_loop(
        lambda state: (state[2] > TOLERANCE) & (state[3] < MAX_ITERATIONS),
        newton,
        (start, mu * level - target, jnp.array(1.0), jnp.array(0)),
    )[0]
    return jnp.where(fished, _harvest_rate(jnp.exp(log_effort)), 0), log_effort


@jax.custom_vjp
def fish(
    numbers: Array, mu: Array, travel: Array, catch_t: Array, is_open: Array, fishery: Fishery
) -> tuple[Array, Fishing]:
    """The survivors of one season's fishing by each fleet in turn, and what each fleet did.

    `travel` is υ by fleet, `catch_t` is (fleet, area) and `is_open` is (fleet, cell). Derivatives
    are with respect to `numbers`, `mu` and `travel` only; see `_fish_adjoint`.
    """

    def turn(numbers: Array, fleet: tuple[Array, ...]) -> tuple[Array, Fishing]:
        selectivity, travel, catch_t, is_open = fleet
        vulnerable_t = numbers @ (selectivity * fishery.weight_t) + TRACE_T
        cost = travel * fishery.log_distance
        rate, log_effort = _allocate(vulnerable_t, cost, mu, catch_t, is_open, fishery)
        return numbers * escapement(rate, selectivity), Fishing(rate, vulnerable_t, log_effort)

    return lax.scan(turn, numbers, (fishery.selectivity, travel, catch_t, is_open))


def _fish_and_save(*arguments: Data) -> tuple[tuple[Array, Fishing], tuple[Data, ...]]:
    survivors, fishing = fish(*arguments)
    numbers, mu, _, catch_t, _, fishery = arguments
    saved = (numbers, mu, catch_t, fishery, fishing.harvest_rate > 0, fishing.log_effort)
    return (survivors, fishing), saved


def _fish_adjoint(
    saved: tuple[Data, ...], grad_outputs: tuple[Array, Fishing]
) -> tuple[Array | None, ...]:
    """The gradient, by the implicit function theorem: it needs no iteration.

    The numbers in comments are equations of docs/methods/spatial-gradients.md, under "Fishing".
    """
    numbers, mu, catch_t, fishery, fished, log_effort = saved
    area, member = fishery.area, membership(fishery.area, catch_t.shape[1])
    effort = jnp.where(fished, jnp.exp(log_effort), 0)
    rates = _harvest_rate(effort)
    # (3): the derivative of a cell's harvest rate by its attractiveness, while u is held.
    sensitivity = effort * (1 - rates) / (effort + mu)

    def recompute(numbers: Array, fleet: tuple[Array, Array]) -> tuple[Array, Array]:
        return numbers * escapement(*fleet), numbers

    def turn(grad_numbers: Array, fleet: tuple[Data, ...]) -> tuple[Array, Array]:
        found, selectivity, catch_t, rate, sensitivity, grad_fishing = fleet
        per_fish_t = selectivity * fishery.weight_t
        vulnerable_t = found @ per_fish_t + TRACE_T
        # (5)
        grad_rate = grad_fishing.harvest_rate - (grad_numbers * found) @ selectivity
        open_t = member @ jnp.where(rate > 0, vulnerable_t, 0)
        cap = jnp.where(catch_t > fishery.max_harvest_rate * open_t, fishery.max_harvest_rate, 0)
        # (6)
        total = member @ (vulnerable_t * sensitivity) + 1e-300
        multiplier = rows(member @ (grad_rate * sensitivity) / total, area)
        grad_attractiveness = sensitivity * (grad_rate - multiplier * vulnerable_t)
        # (7)
        grad_vulnerable = grad_fishing.vulnerable_t + grad_attractiveness / vulnerable_t
        grad_vulnerable += multiplier * ((rate > 0) * rows(cap, area) - rate)
        # (8)
        grad_numbers *= escapement(rate, selectivity)
        return grad_numbers + grad_vulnerable[:, None] * per_fish_t, grad_attractiveness

    found = lax.scan(recompute, numbers, (rates, fishery.selectivity))[1]
    fleets = (found, fishery.selectivity, catch_t, rates, sensitivity, grad_outputs[1])
    grad_numbers, grad_attractiveness = lax.scan(turn, grad_outputs[0], fleets, reverse=True)
    # (9)
    grad_mu = -grad_attractiveness.ravel() @ log_effort.ravel()
    return grad_numbers, grad_mu, -grad_attractiveness @ fishery.log_distance, None, None, None


fish.defvjp(_fish_and_save, _fish_adjoint)
