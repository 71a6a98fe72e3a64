"""How much landings differ from each other, beyond the chance of which fish were taken."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ..arrays import Array, Indices

# A composition with this many degrees of freedom, allowing for unequal landings, needs no pooling.
OWN_FREEDOM = 30
# Years are pooled, the nearest first, until they have this many.
POOLED_FREEDOM = 40
# A usual correlation between the fish of one landing. It only sets how small samples are weighted.
USUAL_CORRELATION = 0.03


@dataclass(frozen=True)
class Contrasts:
    """Each landing against the weighted mean of its stratum."""

    sizes: Array
    stratum: Indices

    @classmethod
    def of(cls, sizes: Array, stratum: Indices) -> Self:
        """Landings that are alone in their strata are compared with each other."""
        lonely = np.bincount(stratum)[stratum] == 1
        return cls(sizes, np.unique(np.where(lonely, -1, stratum), return_inverse=True)[1])

    @cached_property
    def freedom(self) -> Array:
        """Each landing's part of its stratum's K − 1 degrees of freedom."""
        return 1 - 1 / np.bincount(self.stratum)[self.stratum]

    def deviations(self, values: Array) -> Array:
        return values - self._totals(self._shares * values)

    def variances(self, variances: Array) -> Array:
        """Of the `deviations` of independent values that have these variances."""
        return (1 - 2 * self._shares) * variances + self._totals(self._shares**2 * variances)

    @cached_property
    def _shares(self) -> Array:
        return self.sizes[:, None] / self._totals(self.sizes[:, None])

    def _totals(self, values: Array) -> Array:
        totals = np.zeros((self.stratum.max() + 1, values.shape[1]))
        np.add.at(totals, self.stratum, values)
        return totals[self.stratum]


@dataclass(frozen=True)
class Scatter:
    """τ², the variance between landings at each age or length, as one composition shows it.

    It adds τ² Σ s_k² to the variance of the composition, in which landing k has the share s_k.
    """

    categories: Array | Indices
    shape: Array
    """What τ² is taken to be in proportion to, from one year to another."""
    concentration: float
    """Σ s_k²."""
    by_size: Array
    """τ² with each landing weighted as it is in the composition: robust, but noisy."""
    by_size_freedom: float
    evidence: Array
    """τ² with each landing weighted by how well it shows it, times `weight`."""
    weight: float
    freedom: float

    @classmethod
    def unseen(cls, categories: Array | Indices, shape: Array, concentration: float) -> Self:
        """Of a composition that has no two landings to compare."""
        return cls(categories, shape, concentration, 0 * shape, 0, 0 * shape, 0, 0)

    @classmethod
    def from_moments(
        cls,
        unseen: Self,
        *,
        excess: Array,
        gain: Array,
        chance: Array,
        squared_shares: Array,
        freedom: Array,
    ) -> Self:
        """By the method of moments: a landing's `excess` (landing, category) has mean `gain` · τ².

        `excess` is its squared deviation, less what chance alone gives; `chance` is that part for
        fish of variance 1.
        """
        seen = (freedom > 0) & (gain > 1e-9)
        if not seen.any():
            return unseen
        excess, gain, freedom = excess[seen], gain[seen], freedom[seen]
        by_size = squared_shares[seen] / freedom
        even = freedom * gain / (gain + chance[seen] / USUAL_CORRELATION) ** 2
        return cls(
            unseen.categories,
            unseen.shape,
            unseen.concentration,
            by_size=by_size @ excess / (by_size @ gain),
            by_size_freedom=_satterthwaite(by_size * gain, freedom),
            evidence=even @ excess,
            weight=float(even @ gain),
            freedom=_satterthwaite(even * gain, freedom),
        )

    def pooled(self, others: Sequence["Scatter"] = ()) -> "Between":
        """With as many of the other years, in their order, as it takes to know τ² well."""
        pool: list[Scatter] = [self]
        for other in others:
            if other.weight and sum(each.freedom for each in pool) < POOLED_FREEDOM:
                pool.append(other)
        weight = sum(each.weight for each in pool)
        if not weight:
            return Between(0 * self.shape, self.concentration, 0, 0, 0)
        evidence = sum(self._aligned(each, each.evidence) for each in pool)
        expected = sum(self._aligned(each, each.weight * each.shape) for each in pool)
        shared = self.shape * evidence / np.where(expected > 0, expected, np.inf)
        # No variance of a proportion exceeds p (1 − p), whatever a rare class of another year says.
        shared = shared.clip(-np.sqrt(self.shape), np.sqrt(self.shape))
        freedom = weight**2 / sum(each.weight**2 / each.freedom for each in pool if each.weight)
        own = min(self.by_size_freedom / OWN_FREEDOM, 1)
        noise = own**2 / max(self.by_size_freedom, 1) + (1 - own**2) / freedom
        variance = own * self.by_size + (1 - own) * shared
        return Between(variance, self.concentration, 1 / noise, own, len(pool) - 1)

    def _aligned(self, other: "Scatter", values: Array) -> Array:
        return (self.categories[:, None] == other.categories) @ values


@dataclass(frozen=True)
class Between:
    """τ² of a composition, after pooling."""

    per_landing: Array
    concentration: float
    freedom: float
    own_share: float
    """How far it rests on the composition's own landings, weighted by their size."""
    other_years: int

    @property
    def variance(self) -> Array:
        return self.concentration * self.per_landing


def _satterthwaite(weights: Array, freedom: Array) -> float:
    """The degrees of freedom of a weighted sum of squares."""
    return max(float(weights.sum() ** 2 / (weights**2 / freedom).sum()), 1)
