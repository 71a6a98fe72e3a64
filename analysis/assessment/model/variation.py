"""How a process varies by year: X_t = μ·exp(α + βI_t + ε_t). Maunder & Watters (2003), eq. 1–3."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from ...fitting.arrays import Data, normal_nll, part, static
from ...fitting.objective import Values
from ...population.selectivity import logistic


@part
class Covariate:
    observed: Data
    """(year, replicate), centred, and 0 where it is missing."""
    sd: Data
    """(1,): its spread, which is the prior for a missing year."""
    name: str = static()
    form: str = static()
    missing: tuple[int, ...] = static()

    def filled(self, values: Values) -> Array:
        if not self.missing:
            return self.observed
        places = np.eye(len(self.observed))[:, self.missing]
        return self.observed + self.sd * (places @ values[f"missing_covariate.{self.name}"])

    def effect(self, values: Values, index: Array) -> Array:
        """The change in ln X at these values of the covariate, which are (year, replicate)."""
        beta = values[f"beta.{self.name}"]
        if self.form == "regime":
            # Eq. II.2, with β the log of the high regime over the low.
            high = logistic(index, values[f"threshold.{self.name}"], values[f"width.{self.name}"])
            return jnp.log1p(jnp.expm1(beta) * high)
        effect = beta[0] * index
        for power in range(2, len(beta) + 1):  # Eq. II.1
            effect += beta[power - 1] * index**power
        return effect


@part
class Variation:
    """Deviations are estimated from year `first` up to, but not including, `stop`."""

    covariates: tuple[Covariate, ...]
    name: str = static()
    deviations: str = static()
    years: int = static()
    first: int = static()
    stop: int = static()

    @property
    def deviation_key(self) -> str:
        return f"deviation.{self.name}"

    @property
    def sigma_key(self) -> str:
        return f"sigma.{self.name}"

    def effect(self, values: Values) -> Array:
        """βI_t, summed over covariates (eq. II.3)."""
        effects = (c.effect(values, c.filled(values)) for c in self.covariates)
        return sum(effects, jnp.zeros((self.years, 1)))

    def multiplier(self, values: Values) -> Array:
        """X_t/μ, which averages 1 over the estimated years (eq. 2).

        Outside them it is its expectation, given the covariates.
        """
        effect = self.effect(values)
        expected = jnp.exp(effect)
        expected /= expected[self.first : self.stop].mean(0)
        if self.deviations == "none":
            return expected
        inside = jnp.exp(effect[self.first : self.stop] + values[self.deviation_key])
        inside /= inside.mean(0)
        outside = jnp.broadcast_to(expected, (self.years, inside.shape[-1]))
        return jnp.concatenate([outside[: self.first], inside, outside[self.stop :]])

    def penalties(self, values: Values) -> dict[str, Array]:
        terms = {
            f"missing_covariate.{c.name}": normal_nll(values[f"missing_covariate.{c.name}"], 1).sum(
                0
            )
            for c in self.covariates
            if c.missing
        }
        if self.deviations != "none":
            terms[f"deviations.{self.name}"] = deviation_penalty(
                self.deviations, values[self.deviation_key], values.get(self.sigma_key)
            )
        return terms


def deviation_penalty(treatment: str, deviations: Array, sigma: Array | None) -> Array:
    if sigma is None:
        # α cancels any shift of free deviations. This pins the shift, and is 0 at the optimum.
        return 0.5 * deviations.sum(0) ** 2
    if treatment == "integrated":
        return normal_nll(deviations, sigma).sum(0)
    return 0.5 * ((deviations / sigma) ** 2).sum(0)  # Eq. 3
