"""Least squares for L = L∞ (1 − e^(−k (age − t0))), for many samples at once.

For a given k the curve is a straight line in x = (1 − e^(−k (age − first age))) / k, so only k is
searched. That needs no starting values, and reaches k → 0, where L∞ has no bound. So it stands
beside `fitting`: a bootstrap needs an answer from every replicate, and no Hessian from any.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, ratio
from ...population.growth import von_bertalanffy

LOG_K = np.linspace(np.log(1e-4), np.log(10), 36)
GOLDEN = (np.sqrt(5) - 1) / 2
GOLDEN_STEPS = 36
MIN_AGES = 3


@dataclass(frozen=True)
class Curves:
    """One value per sample; NaN where there are under three ages or length falls with age."""

    first_age: float
    first_length_cm: Array
    first_slope: Array
    rate: Array

    @property
    def straight(self) -> np.ndarray:
        """Where growth does not slow with age."""
        return self.rate < np.exp(LOG_K[0]) * 1.01

    @property
    def abrupt(self) -> np.ndarray:
        """Where growth is over by the second age, so that its rate is unknown."""
        return self.rate > np.exp(LOG_K[-2])

    @property
    def linf_cm(self) -> Array:
        return np.where(self.straight, np.inf, self._asymptote_cm)

    @property
    def k(self) -> Array:
        return np.where(self.straight, 0, np.where(self.abrupt, np.inf, self.rate))

    @property
    def t0(self) -> Array:
        left = ratio(self.first_slope / self.rate, self._asymptote_cm)
        return self.first_age + np.log(left) / self.rate

    @property
    def _asymptote_cm(self) -> Array:
        return self.first_length_cm + self.first_slope / self.rate

    def length_cm(self, ages: Array) -> Array:
        """Lengths (sample, age)."""
        x = _stretched(ages - self.first_age, self.rate)
        return self.first_length_cm[:, None] + self.first_slope[:, None] * x


def fit_curves(ages: Array, weights: Array, length_sums: Array) -> Curves:
    """Fit Σ w and Σ w·length, each (sample, age): all that least squares needs of the fish."""
    enough = (weights > 0).sum(axis=1) >= MIN_AGES
    if not enough.any():
        return Curves(0.0, *np.full((3, len(weights)), np.nan))
    seen = (weights > 0).any(axis=0)
    ages, weights, length_sums = ages[seen], weights[:, seen], length_sums[:, seen]
    total = weights.sum(axis=1, keepdims=True)
    share = ratio(weights, total)
    mean_cm = ratio(length_sums, total).sum(axis=1)
    excess = ratio(length_sums, total) - share * mean_cm[:, None]
    elapsed = ages - ages[0]

    def line(log_k: Array) -> tuple[Array, Array, Array]:
        """The variance that the line explains, its slope, and the mean of x."""
        x = _stretched(elapsed, np.exp(log_k))
        mean_x = (share * x).sum(axis=1)
        centred = x - mean_x[:, None]
        covariance = (excess * centred).sum(axis=1)
        slope = ratio(covariance, (share * centred**2).sum(axis=1))
        return np.nan_to_num(slope * covariance), slope, mean_x

    best = np.argmax([line(np.array([log_k]))[0] for log_k in LOG_K], axis=0)
    near, far = LOG_K[np.maximum(best - 1, 0)], LOG_K[np.minimum(best + 1, len(LOG_K) - 1)]
    inner = near + (1 - GOLDEN) * (far - near)
    at_inner = line(inner)[0]
    for _ in range(GOLDEN_STEPS):
        trial = near + GOLDEN * (far - near)
        at_trial = line(trial)[0]
        better = at_trial > at_inner
        near, far = np.where(better, inner, trial), np.where(better, far, near)
        inner, at_inner = np.where(better, trial, inner), np.maximum(at_trial, at_inner)
    _, slope, mean_x = line(inner)
    valid = np.where(enough & (slope > 1e-9), 1.0, np.nan)
    return Curves(ages[0], (mean_cm - slope * mean_x) * valid, slope * valid, np.exp(inner) * valid)


def _stretched(elapsed: Array, k: Array) -> Array:
    # Far below the first age a steep curve would overflow, long after it has passed length 0.
    k = k[:, None]
    return von_bertalanffy(np.maximum(elapsed, -500 / k), 1, k, 0) / k
