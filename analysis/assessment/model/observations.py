"""What the model predicts for indices and age compositions, and their likelihoods.

Each has one row per observation or sample. `weight` multiplies a row's likelihood; 0 leaves it out.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import gammaln

from ...fitting.arrays import Data, normal_nll, part, static, take
from ...fitting.objective import Values
from . import mortality
from .population import History, Stock
from .variation import Variation

# Keeps the logarithm finite for an age that cannot be caught.
TINY = 1e-30


def _time(times: tuple[float, ...]) -> mortality.Time:
    return times[0] if len(set(times)) == 1 else np.array(times)[:, None, None]


@part
class Index:
    log_observed: Data
    """(row, replicate)"""
    sampling_variance: Data
    """(row, 1): ln(1 + cv²), or 0."""
    per_fish: Data
    """(row, age, 1): what one fish adds to the row; its weight, 1 or 0."""
    weight: Data
    variation: Variation
    name: str = static()
    curve: str = static()
    years: tuple[int, ...] = static()
    times: tuple[float, ...] | None = static()
    """None for the mean of the start of this year and of the next."""
    q_of_row: tuple[int, ...] = static()
    by_weight: bool = static()

    def predicted(self, values: Values, stock: Stock, history: History) -> Array:
        year, numbers, rates = history.rows(self.years)
        if self.times is None:  # Maunder & Starr (1998), eq. 2.1
            numbers = (numbers + take(history.numbers, [y + 1 for y in self.years])) / 2
        else:
            numbers = numbers * mortality.share_alive(stock.fishery, year, rates, _time(self.times))
        selectivity = take(stock.curves[self.curve].at_age(values), self.years)
        q = take(values[f"q.{self.name}"], self.q_of_row)
        if self.variation.covariates or self.variation.deviations != "none":
            since_first = [year - min(self.years) for year in self.years]
            q = q * take(self.variation.multiplier(values), since_first)
        return q * (numbers * (selectivity * self.per_fish)).sum(-2)

    def sd(self, values: Values) -> Array:
        """Of the logarithm."""
        return jnp.sqrt(self.sampling_variance + values[f"index_sigma.{self.name}"] ** 2)

    def nll(self, values: Values, predicted: Array) -> Array:
        """Eq. 2.3."""
        residual = self.log_observed - jnp.log(predicted + TINY)
        return (self.weight * normal_nll(residual, self.sd(values))).sum(0)


@part
class Composition:
    observed: Data
    """(sample, class, replicate)"""
    sample_size: Data
    """(sample, replicate): the effective number of fish."""
    cv: Data
    """(sample, class, 1), for the lognormal."""
    weight: Data
    """(sample, replicate)"""
    to_classes: Data | None
    """(class, age, 1): ageing error, then the age range. None if each age is its own class."""
    name: str = static()
    likelihood: str = static()
    rescale: bool = static()
    years: tuple[int, ...] = static()
    fleet: int | None = static()
    """None for a survey, which has a curve and a time instead."""
    curve: str = static()
    times: tuple[float, ...] = static()

    def predicted(self, values: Values, stock: Stock, history: History) -> Array:
        """Maunder & Starr (1998), eq. 2.8."""
        year, numbers, rates = history.rows(self.years)
        if self.fleet is None:
            selectivity = take(stock.curves[self.curve].at_age(values), self.years)
            alive = mortality.share_alive(stock.fishery, year, rates, _time(self.times))
            caught = numbers * (selectivity * alive)
        else:
            caught = numbers * mortality.catch_per_unit_rate(stock.fishery, year, rates, self.fleet)
        read = caught
        if self.to_classes is not None:
            read = jnp.einsum("ca,sar->scr", self.to_classes[..., 0], caught)
        return read * (1 / (read if self.rescale else caught).sum(1, keepdims=True)) + TINY

    def nll(self, values: Values, predicted: Array) -> Array:
        if self.likelihood == "multinomial":
            # Maunder & Watters (2003), eq. I.16
            each = -self.sample_size * (self.observed * jnp.log(predicted)).sum(1)
        elif self.likelihood == "dirichlet_multinomial":
            # The linear form of Thorson et al. (2017), in which the concentration is θ·n.
            size = self.sample_size
            total = values[f"theta.{self.name}"] * size
            counts, alpha = size[:, None] * self.observed, total[:, None] * predicted
            by_class = gammaln(counts + alpha) - gammaln(alpha)
            each = gammaln(size + total) - gammaln(total) - by_class.sum(1)
        else:
            # Maunder & Starr (1998), eq. 2.7; a zero has no logarithm, and is left out.
            seen = self.observed > 0
            residual = jnp.log(jnp.where(seen, self.observed, 1)) - jnp.log(predicted)
            sd = self.cv * values[f"composition_sigma.{self.name}"]
            each = jnp.where(seen, normal_nll(residual, sd), 0).sum(1)
        return (self.weight * each).sum(0)
