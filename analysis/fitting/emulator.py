"""A stand-in for a costly negative log density, fitted to its values and gradients.

    U(z) = ½ |z · linear + softplus(z · inward + bias) · outward + offset|² + ½ |z / REACH|²

The term in bars straightens curved ridges and skewed tails. As a sum of squares, U has no pit
much deeper than the mode for a sampler to fall into, however far it is from the points fitted.
"""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.flatten_util import ravel_pytree
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

UNITS_PER_AXIS, MIN_UNITS = 3, 24
# In standard errors. It keeps the density proper.
REACH = 15.0
# How far the true least value may be below the least one seen.
HEADROOM = 2.0
# What an error in a value costs beside one in a gradient, and what the squared coefficients cost.
VALUE_WEIGHT, SHRINKAGE = 3.0, 0.1
FITTING_STEPS = 1200
# Points are summed in batches too small to be shared among threads, so that the result does not
# depend on how many cores the machine has.
BATCH = 64
COMPILER_OPTIONS = {"xla_cpu_multi_thread_eigen": False}


class Emulator(NamedTuple):
    linear: Any
    inward: Any
    bias: Any
    outward: Any
    offset: Any

    def __call__(self, z: Any) -> Array:
        """Of whitened points, on the last axis."""
        bend = jax.nn.softplus(z @ self.inward + self.bias) @ self.outward
        straight = z @ self.linear + bend + self.offset
        return ((straight**2).sum(-1) + ((z / REACH) ** 2).sum(-1)) / 2


emulate = jax.jit(Emulator.__call__, compiler_options=COMPILER_OPTIONS)


class Evidence(NamedTuple):
    """What the model gave at some whitened points."""

    z: Any
    value: Any
    gradient: Any


def standard_normal(size: int, rng: np.random.Generator) -> Emulator:
    units = max(UNITS_PER_AXIS * size, MIN_UNITS)
    inward = rng.normal(0, 0.8 / np.sqrt(size), (size, units))
    bias = rng.standard_normal(units)
    return Emulator(np.eye(size), inward, bias, np.zeros((units, size)), np.zeros(size))


def refit(emulator: Emulator, evidence: Evidence) -> Emulator:
    """By least squares, to points that include the centre. Steep ones need only be about right."""
    usable = np.isfinite(evidence.value) & np.isfinite(evidence.gradient).all(1)
    z, value, gradient = (found[usable] for found in evidence)
    value = value - value.min() + HEADROOM
    weight = 1 / (1 + (gradient**2).mean(1) / 3)
    batches = [_in_batches(found) for found in (z, value, gradient, weight)]
    given = jax.device_put((emulator, Evidence(*batches[:3]), batches[3]))
    start, unravel = ravel_pytree(emulator)
    # This trains thousands of weights for a set number of steps: it is no fit, and has no Hessian.
    # L-BFGS-B's matrices are tiny, and BLAS threads that spin for them starve all else.
    with threadpool_limits(1, "blas"):
        found = minimize(
            lambda flat: jax.device_get(_misfit_and_gradient(flat, *given)),
            np.asarray(start),
            jac=True,
            method="L-BFGS-B",
            options={"maxiter": FITTING_STEPS},
        )
    return jax.device_get(unravel(found.x))


def _in_batches(found: np.ndarray) -> np.ndarray:
    padding = np.zeros((-len(found) % BATCH, *found.shape[1:]))
    return np.concatenate([found, padding]).reshape(-1, BATCH, *found.shape[1:])


def _misfit(emulator: Emulator, evidence: Evidence, weight: Array) -> Array:
    value, pull_back = jax.vjp(emulator, evidence.z)
    gradient_error = pull_back(jnp.ones_like(value))[0] - evidence.gradient
    return weight @ (VALUE_WEIGHT * (value - evidence.value) ** 2 + (gradient_error**2).sum(1))


def _size(emulator: Emulator) -> Array:
    return SHRINKAGE * ((emulator.inward**2).sum() + (emulator.outward**2).sum())


@partial(jax.jit, compiler_options=COMPILER_OPTIONS)
def _misfit_and_gradient(
    flat: Array, like: Emulator, evidence: Evidence, weight: Array
) -> tuple[Array, Array]:
    emulator = ravel_pytree(like)[1](flat)

    def add(total: Any, batch: tuple[Evidence, Array]) -> tuple[Any, None]:
        return jax.tree.map(jnp.add, total, jax.value_and_grad(_misfit)(emulator, *batch)), None

    misfit, gradient = lax.scan(add, jax.value_and_grad(_size)(emulator), (evidence, weight))[0]
    return misfit, ravel_pytree(gradient)[0]
