"""Prior densities, on the scale on which a parameter is reported."""

import math

import jax.numpy as jnp
from jax import Array
from jax.scipy import stats

from .priors import Prior


def negative_log_density(prior: Prior, value: Array) -> Array:
    if prior.family == "log_uniform":
        return jnp.log(value)
    if prior.family == "normal":
        return -stats.norm.logpdf(value, prior.mean, prior.sd)
    if prior.family == "lognormal":
        variance = math.log1p((prior.sd / prior.mean) ** 2)
        centre = math.log(prior.mean) - variance / 2
        return jnp.log(value) - stats.norm.logpdf(jnp.log(value), centre, math.sqrt(variance))
    span = prior.upper - prior.lower
    mean = (prior.mean - prior.lower) / span
    size = mean * (1 - mean) / (prior.sd / span) ** 2 - 1
    # The search may step onto a bound, where the density is 0 or infinite.
    share = jnp.clip((value - prior.lower) / span, 1e-9, 1 - 1e-9)
    return math.log(span) - stats.beta.logpdf(share, mean * size, (1 - mean) * size)
