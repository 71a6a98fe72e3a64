"""How much fish like each cell (eq. 3 to 5), and how well the young do there (eq. 11 and 12)."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from ...fitting.arrays import Data, part, static
from ...population.movement import log_habitat_preference

Values = dict[str, Array]
"""Parameters by name: a number, or one for each region or fleet."""


@part
class Habitat:
    temperature_c: Data
    """(year, season, cell); 0 if there is none."""
    usual_temperature_c: Data
    """In the survival season. It only keeps the exponential of temperature near 1."""
    depth_m: Data
    substrate: Data
    log_exposure: Data
    """(3, cell): ln of the factor for juveniles, and for adults in each half of the year."""
    factors: tuple[str, ...] = static()
    """Those of temperature, depth, substrate and exposure that are used."""
    in_spawning_half: tuple[bool, ...] = static()
    settlement_season: int = static()
    survival_season: int = static()

    def preference(self, values: Values) -> Array:
        """(year, season, stage, cell), for juveniles and then adults: at most 1."""

        def bell(factor: str, found: Data, optimum: str, width: str) -> Array:
            if factor not in self.factors:
                return jnp.zeros(found.shape)
            return log_habitat_preference(found, values[optimum], values[width])

        def seabed(when: str, stage: str) -> Array:
            depth = bell("depth", self.depth_m, f"{when}_depth_m", f"{stage}_depth_range_m")
            names = (f"{when}_substrate", f"{stage}_substrate_range")
            return depth + bell("substrate", self.substrate, *names)

        whose = (("juvenile", "juvenile"), ("spawning", "adult"), ("resting", "adult"))
        logs = jnp.stack([seabed(*names) for names in whose]) + self.log_exposure
        fixed = jnp.exp(logs / len(self.factors))
        by_season = jnp.stack(
            [jnp.stack([fixed[0], fixed[1 if half else 2]]) for half in self.in_spawning_half]
        )
        warmth = bell("temperature", self.temperature_c, "temperature_c", "temperature_range_c")
        return by_season * jnp.exp(warmth / len(self.factors))[:, :, None]

    def settlement(self, values: Values, preference: Array) -> Array:
        """(year, cell): the relative survival of larvae."""
        habitat = preference[:, self.settlement_season, 0] + np.finfo(float).tiny ** 0.5
        warmth_c = self.temperature_c[:, self.survival_season] - self.usual_temperature_c
        return habitat * jnp.exp(values["beta"] * warmth_c)
