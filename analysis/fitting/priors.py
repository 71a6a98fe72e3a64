"""Prior densities, on the scale on which a parameter is reported."""

import math
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.scipy import stats


class Prior(NamedTuple):
    family: str
    mean: float
    sd: float
    lower: float
    upper: float

    def negative_log_density(self, value: Array) -> Array:
        if self.family == "log_uniform":
            return jnp.log(value)
        if self.family == "normal":
            return -stats.norm.logpdf(value, self.mean, self.sd)
        if self.family == "lognormal":
            variance = math.log1p((self.sd / self.mean) ** 2)
            centre = math.log(self.mean) - variance / 2
            return jnp.log(value) - stats.norm.logpdf(jnp.log(value), centre, math.sqrt(variance))
        span = self.upper - self.lower
        mean = (self.mean - self.lower) / span
        size = mean * (1 - mean) / (self.sd / span) ** 2 - 1
        # The search may step onto a bound, where the density is 0 or infinite.
        share = jnp.clip((value - self.lower) / span, 1e-9, 1 - 1e-9)
        return math.log(span) - stats.beta.logpdf(share, mean * size, (1 - mean) * size)
