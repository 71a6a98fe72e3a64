"""Recruits from spawners, in terms of steepness h. Maunder & Watters (2003), eq. II.4–II.6."""

import jax.numpy as jnp
from jax import Array

from ...fitting.arrays import Data, part, static
from ...fitting.objective import Values
from .variation import Variation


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
        share = recruit_share(self.curve, values["steepness"][0], depletion)
        return values["mean_recruits"][0] * share

    def equilibrium(self, values: Values, spawning_ratio: Array) -> Array:
        """Recruits when spawning biomass per recruit stays at this share of the unfished."""
        if self.curve == "constant":
            return values["mean_recruits"][0]
        share = equilibrium_share(self.curve, values["steepness"][0], spawning_ratio)
        return values["mean_recruits"][0] * share


def recruit_share(curve: str, h: Data, depletion: Array) -> Array:
    """Recruits as a share of the unfished, by the `beverton_holt` or `ricker` curve."""
    if curve == "beverton_holt":
        return 4 * h * depletion / (1 - h + (5 * h - 1) * depletion)
    return depletion * jnp.exp(1.25 * jnp.log(5 * h) * (1 - depletion))


def equilibrium_share(curve: str, h: Data, spawning_ratio: Array) -> Array:
    """The same share once the stock has settled; next to nothing if it cannot replace itself."""
    if curve == "beverton_holt":
        depletion = (4 * h * spawning_ratio - (1 - h)) / (5 * h - 1)
    else:
        depletion = 1 + jnp.log(spawning_ratio) / (1.25 * jnp.log(5 * h))
    return jnp.maximum(depletion, 1e-9) / spawning_ratio
