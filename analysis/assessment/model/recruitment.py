"""Recruits from spawners, in terms of steepness h. Maunder & Watters (2003), eq. II.4–II.6."""

import jax.numpy as jnp
from jax import Array

from ...fitting.objective import Values
from .arrays import Data, part, static
from .variation import Variation


@part
class Recruitment:
    variation: Variation
    """By year class, from the oldest that the model makes to that of the last recruits."""
    known: Data
    """(year class, 1): a strength given as data, or 0."""
    curve: str = static()
    age: int = static()
    has_known: bool = static()

    def strengths(self, values: Values) -> Array:
        strengths = self.variation.multiplier(values)
        return jnp.where(self.known > 0, self.known, strengths) if self.has_known else strengths

    def expected(self, values: Values, depletion: Array) -> Array:
        """Mean recruits from a spawning biomass of `depletion` times the unfished."""
        unfished = values["mean_recruits"][0]
        if self.curve == "constant":
            return unfished
        h = values["steepness"][0]
        if self.curve == "beverton_holt":
            return unfished * 4 * h * depletion / (1 - h + (5 * h - 1) * depletion)
        return unfished * depletion * jnp.exp(1.25 * jnp.log(5 * h) * (1 - depletion))

    def equilibrium(self, values: Values, spawning_ratio: Array) -> Array:
        """Recruits when spawning biomass per recruit stays at this share of the unfished."""
        unfished = values["mean_recruits"][0]
        if self.curve == "constant":
            return unfished
        h = values["steepness"][0]
        if self.curve == "beverton_holt":
            depletion = (4 * h * spawning_ratio - (1 - h)) / (5 * h - 1)
        else:
            depletion = 1 + jnp.log(spawning_ratio) / (1.25 * jnp.log(5 * h))
        return unfished * jnp.maximum(depletion, 1e-9) / spawning_ratio
