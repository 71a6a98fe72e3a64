"""A stand-in for a costly negative log density, fitted to its values and gradients.

    U(z) = ½ |z · linear + softplus(z · inward + bias) · outward + offset|² + ½ |z / REACH|²

The term in bars straightens curved ridges and skewed tails. As a sum of squares, U has no pit
much deeper than the mode for a sampler to fall into, however far it is from the points fitted.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.flatten_util import ravel_pytree
from scipy.optimize import minimize

UNITS_PER_AXIS, MIN_UNITS = 3, 24
# In standard errors. It keeps the density proper.
REACH = 15.0
# How far the true least value may be below the least one seen.
HEADROOM = 2.0
# What an error in a value costs beside one in a slope, and what the squared coefficients cost.
VALUE_WEIGHT, SHRINKAGE = 3.0, 0.1
FITTING_STEPS = 1200
# One thread, so that the sums do not depend on how many cores the machine has.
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


class Evidence(NamedTuple):
    """What the model gave at some whitened points."""

    z: Any
    value: Any
    slope: Any


def standard_normal(size: int, rng: np.random.Generator) -> Emulator:
    units = max(UNITS_PER_AXIS * size, MIN_UNITS)
    inward = rng.normal(0, 0.8 / np.sqrt(size), (size, units))
    bias = rng.standard_normal(units)
    return Emulator(np.eye(size), inward, bias, np.zeros((units, size)), np.zeros(size))


def refit(emulator: Emulator, evidence: Evidence) -> Emulator:
    """By least squares, to points that include the centre. Steep ones need only be about right."""
    usable = np.isfinite(evidence.value) & np.isfinite(evidence.slope).all(1)
    z, value, slope = (found[usable] for found in evidence)
    value = value - value.min() + HEADROOM
    weight = 1 / (1 + (slope**2).mean(1) / 3)
    given = jax.device_put((emulator, Evidence(z, value, slope), weight))
    start, unravel = ravel_pytree(emulator)
    found = minimize(
        lambda flat: jax.device_get(_misfit_and_slope(flat, *given)),
        np.asarray(start),
        jac=True,
        method="L-BFGS-B",
        options={"maxiter": FITTING_STEPS},
    )
    return jax.device_get(unravel(found.x))


def _misfit(flat: Array, like: Emulator, evidence: Evidence, weight: Array) -> Array:
    emulator = ravel_pytree(like)[1](flat)
    value, pull_back = jax.vjp(emulator, evidence.z)
    slope_error = pull_back(jnp.ones_like(value))[0] - evidence.slope
    error = value - evidence.value
    size = (emulator.inward**2).sum() + (emulator.outward**2).sum()
    return weight @ (VALUE_WEIGHT * error**2 + (slope_error**2).sum(1)) + SHRINKAGE * size


_misfit_and_slope = jax.jit(jax.value_and_grad(_misfit), compiler_options=COMPILER_OPTIONS)
