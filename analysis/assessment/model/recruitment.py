"""Recruits: the stock-recruit curve times a strength. Maunder & Watters (2003), eq. II.4."""

import jax.numpy as jnp
from jax import Array

from ...fitting.arrays import Data, part, static
from ...fitting.objective import Values
from ...population import recruitment
from .variation import Variation

CURVES = {"beverton_holt": recruitment.beverton_holt, "ricker": recruitment.ricker}
EQUILIBRIA = {
    "beverton_holt": recruitment.beverton_holt_equilibrium,
    "ricker": recruitment.ricker_equilibrium,
}


@part
class Recruitment:
    variation: Variation
    """By year class, from the oldest that the model makes to that of the last recruits."""
    known: Data
    """(year class, 1): a strength given as data, or 0."""
    smoothing: Data | None
    """(step, 1): 1/sd of each step from one estimated deviation to the next, or 0."""
    curve: str = static()
    age: int = static()
    has_known: bool = static()

    def strengths(self, values: Values) -> Array:
        strengths = self.variation.multiplier(values)
        return jnp.where(self.known > 0, self.known, strengths) if self.has_known else strengths

    def penalties(self, values: Values) -> dict[str, Array]:
        if self.smoothing is None:
            return {}
        steps = jnp.diff(values[self.variation.deviation_key], axis=0)
        return {"smoothing.recruitment": 0.5 * ((self.smoothing * steps) ** 2).sum(0)}

    def expected(self, values: Values, depletion: Array) -> Array:
        """Mean recruits from a spawning biomass of `depletion` times the unfished."""
        if self.curve == "constant":
            return values["mean_recruits"][0]
        share = CURVES[self.curve](depletion, values["steepness"][0])
        return values["mean_recruits"][0] * share

    def equilibrium(self, values: Values, spawning_ratio: Array) -> Array:
        """Recruits when spawning biomass per recruit stays at this share of the unfished."""
        if self.curve == "constant":
            return values["mean_recruits"][0]
        share = EQUILIBRIA[self.curve](spawning_ratio, values["steepness"][0])
        return values["mean_recruits"][0] * share
