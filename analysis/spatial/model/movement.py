"""Advection and diffusion (eq. 2, 6 and 7), as jumps between a cell and its four neighbours.

Fish jump from i to j at the `movement_rate` κ B(φ_i − φ_j), with B(x) = x / (eˣ − 1). The potential
φ is advection times preference.

A season's movement is exp(Q) for the generator Q of those jumps. With λ the fastest rate of leaving
any cell and J = I + Q/λ, exp(Q) = Σ Poisson(k; λ) Jᵏ. Every term is positive and keeps every fish,
so the sum does too wherever it is cut, and no more fish are misplaced than the tail left out.
"""

from functools import partial
from math import lgamma
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ...fitting.arrays import Data
from ...population.movement import movement_rate

TAIL = 5e-8
MAX_TERMS = 26
# The largest λ whose tail fits in MAX_TERMS. Faster movement is taken in several stages.
MAX_JUMPS = 7.0
MAX_STAGES = 10_000
# Adults move faster on their own, in a multiple of this many columns, which XLA vectorises whole.
LANES = 16
_ORDERS = np.arange(MAX_TERMS)
_LOG_FACTORIALS = np.array([lgamma(k + 1) for k in _ORDERS])


def rows(array: Data, positions: Data) -> Array:
    """`array[positions]`, for positions known to be in range."""
    return (
        jnp.asarray(array).at[positions].get(mode="promise_in_bounds", wrap_negative_indices=False)
    )


class _Series(NamedTuple):
    """J and the Poisson weights of one stage. Chances are (kind of fish, direction, cell)."""

    stay: Array
    leave: Array
    arrive: Array
    bernoulli_derivative: Array
    """B′ of each link."""
    weights: Array
    last: Array
    stages: Array
    fastest: Array


def _series(potential: Array, diffusion: Array, neighbour: Data) -> _Series:
    beside = jnp.stack([rows(own, neighbour) for own in potential])
    linked = diffusion[:, None, None] * (neighbour != jnp.arange(neighbour.shape[1]))
    rate = movement_rate(linked, potential[:, None] - beside)
    leaving = sum(rate.leaving[:, direction] for direction in range(4))
    fastest = jnp.maximum(jnp.max(leaving), 1e-3)
    stages = jnp.clip(jnp.nan_to_num(jnp.ceil(fastest / MAX_JUMPS)), 1, MAX_STAGES)
    jumps = fastest / stages
    poisson = jnp.exp(_ORDERS * jnp.log(jumps) - jumps - _LOG_FACTORIALS)
    # Cutting through a term, not between two, keeps the result continuous in the rates.
    room = 1 - TAIL - np.tri(MAX_TERMS, k=-1) @ poisson
    return _Series(
        stay=jnp.maximum(1 - leaving / fastest, 0),
        leave=rate.leaving / fastest,
        arrive=rate.returning / fastest,
        bernoulli_derivative=rate.bernoulli_derivative,
        weights=jnp.clip(room, 0, poisson) / (1 - TAIL),
        last=(room > 0).sum() - 1,
        stages=stages.astype(int),
        fastest=fastest,
    )


def _by_column(by_kind: Array, columns: int, juveniles: int) -> Array:
    if not juveniles:
        return by_kind[-1][:, None]
    return jnp.where(np.arange(columns) < juveniles, by_kind[0][:, None], by_kind[1][:, None])


def _jump(fish: Array, stay: Array, cross: Array, neighbour: Data, juveniles: int) -> Array:
    """J times `fish`, or Jᵀ if `cross` holds the chances of leaving and not of arriving."""
    spread = partial(_by_column, columns=fish.shape[1], juveniles=juveniles)
    moved = spread(stay) * fish
    for direction in range(4):
        moved += spread(cross[:, direction]) * rows(fish, neighbour[direction])
    return moved


def _stages(fish: Array, count: Array, series: _Series, neighbour: Data, juveniles: int) -> Array:
    def stage(_: Array, start: Array) -> Array:
        def horner(done: Array, total: Array) -> Array:
            jumped = _jump(total, series.stay, series.arrive, neighbour, juveniles)
            return jumped + rows(series.weights, series.last - 1 - done) * start

        return lax.fori_loop(0, series.last, horner, rows(series.weights, series.last) * start)

    return lax.fori_loop(0, count, stage, fish)


def move(
    fish: Array, potential: Array, diffusion: Array, neighbour: Data, juveniles: int = 0
) -> Array:
    """One season's movement of `fish` (cell, column).

    `potential` is (kind of fish, cell) and `diffusion` is by kind: the first `juveniles` columns
    are of the first kind, and the rest of the last. `neighbour` is (direction, cell): the cell that
    way, or the cell itself at a shore or edge. The gradient is `_move_adjoint`.
    """
    return _move(fish, potential, diffusion, neighbour, juveniles)


def _forward(
    fish: Array, potential: Array, diffusion: Array, neighbour: Data, juveniles: int
) -> Array:
    series = _series(potential, diffusion, neighbour)
    moved = partial(_stages, count=series.stages, series=series, neighbour=neighbour)
    cut = fish.shape[1] - (fish.shape[1] - juveniles) // LANES * LANES
    if not juveniles or cut == fish.shape[1]:
        return moved(fish, juveniles=juveniles)
    young, old = moved(fish[:, :cut], juveniles=juveniles), moved(fish[:, cut:], juveniles=0)
    return jnp.hstack([young, old])


def _move_and_save(*arguments: Data) -> tuple[Array, tuple[Data, ...]]:
    return _forward(*arguments), arguments[:4]


def _move_adjoint(
    juveniles: int, saved: tuple[Data, ...], grad_fish: Array
) -> tuple[Array | None, ...]:
    """The gradient by the fish, potential and diffusion, from that by the moved fish.

    The numbers in comments are equations of docs/methods/spatial-gradients.md, under "Movement".
    It gathers as the forward step does, and recomputes the powers of J rather than keep those of
    every season, which would not fit in the processor's cache.
    """
    fish, potential, diffusion, neighbour = saved
    series, columns = _series(potential, diffusion, neighbour), fish.shape[1]
    forward = partial(_jump, stay=series.stay, cross=series.arrive, neighbour=neighbour)

    def power(k: Array, carried: tuple[Array, Array]) -> tuple[Array, Array]:
        latest = forward(carried[0], juveniles=juveniles)
        update = lax.dynamic_update_index_in_dim
        return latest, update(carried[1], latest, k, 0, allow_negative_indices=False)

    def stage(done: Array, carried: tuple[Array, Array]) -> tuple[Array, Array]:
        grad_moved, grad_potential = carried
        start = _stages(fish, series.stages - 1 - done, series, neighbour, juveniles)
        blank = jnp.broadcast_to(start, (MAX_TERMS - 1, *fish.shape))
        highest, powers = lax.fori_loop(1, series.last, power, (start, blank))

        def horner(done: Array, carried: tuple[Array, ...]) -> tuple[Array, ...]:
            total, grad_potential, here = carried
            k = series.last - 1 - done
            # A gather that changes nothing: XLA would add in place, and not vectorise that loop.
            grad_potential = rows(grad_potential, np.arange(len(fish)))
            for direction, beside in enumerate(neighbour):
                # (14): a cell's potential changes the rates both ways along a link.
                b_prime = _by_column(series.bernoulli_derivative[:, direction], columns, juveniles)
                there = rows(here, beside)
                grad_potential += (rows(total, beside) - total) * (b_prime * (here - there) - there)
            # (12)
            jumped = _jump(total, series.stay, series.leave, neighbour, juveniles)
            # Fetched a turn ahead: XLA does not vectorise a gather from within a slice.
            following = rows(powers, jnp.maximum(k - 1, 0))
            return jumped + rows(series.weights, k) * grad_moved, grad_potential, following

        first = rows(series.weights, series.last) * grad_moved
        return lax.fori_loop(0, series.last, horner, (first, grad_potential, highest))[:2]

    last_stage = (grad_fish, jnp.zeros(fish.shape))
    grad_fish, grad_potential = lax.fori_loop(0, series.stages, stage, last_stage)
    kind = np.where(np.arange(columns) < juveniles, 0, len(potential) - 1)
    of_kind = (kind == np.arange(len(potential))[:, None]).astype(float)
    grad_potential = jnp.stack([grad_potential @ own for own in of_kind])
    grad_potential *= (diffusion / series.fastest)[:, None]
    # (15): Q is proportional to κ, so κ times the derivative of exp(Q) is exp(Q) Q.
    change = forward(fish, juveniles=juveniles) - fish
    grad_log_diffusion = of_kind @ (grad_fish * change).sum(0) * series.fastest
    grad_diffusion = grad_log_diffusion / jnp.where(diffusion > 0, diffusion, 1)
    return grad_fish, grad_potential, grad_diffusion, None


_move = jax.custom_vjp(_forward, nondiff_argnums=(4,))
_move.defvjp(_move_and_save, _move_adjoint)
