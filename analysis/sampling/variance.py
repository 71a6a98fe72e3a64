"""The variance of a composition: that within landings, and that between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..arrays import Array, ratio
from .clusters import ClusterSample
from .scatter import Between, Scatter

# Landings can agree by luck, so a variance is never under this share of what chance alone gives.
LEAST_SHARE = 0.5
# The schooling of all ages together counts as this many degrees of freedom at each age.
ALL_AGES_FREEDOM = 10


@dataclass(frozen=True)
class Precision:
    variance: Array
    freedom: Array
    """Satterthwaite's degrees of freedom."""
    design_effect: float
    """What schooling by age multiplies the variance by, over all ages together."""
    landing_freedom: float
    """The degrees of freedom on which the differences between landings are known."""
    schooling_freedom: float
    other_years: int
    bootstrap_share: float
    beyond_bootstrap: Array
    """The part of the variance that the replicates do not hold."""

    def bootstrap_se(self, replicates: Array) -> Array:
        """The replicates' own, moderated by the pooled variance as far as landings are few."""
        if not len(replicates):
            return np.full(len(self.variance), np.nan)
        own = np.maximum(replicates.var(axis=0, ddof=1) + self.beyond_bootstrap, 0)
        return np.sqrt(self.bootstrap_share * own + (1 - self.bootstrap_share) * self.variance)


@dataclass(frozen=True)
class VarianceParts:
    """What one composition's own samples show of its variance."""

    measuring: Array
    """From taking only some of the fish of each sampled landing."""
    n_measured: float
    landings: Scatter
    key: Array | float = 0.0
    """From a key's otoliths, were they independent within length classes."""
    key_freedom: float = 1.0
    schooling: tuple[Scatter, ...] = ()
    """Of a key: the variance in age at length, and its covariance with the lengths."""

    @classmethod
    def of(cls, sample: ClusterSample) -> Self:
        """Of shares that need no key: those at length, or at age by direct sampling."""
        return cls(sample.within().sum(axis=0), float(sample.n_measured.sum()), sample.scatter())

    def between(
        self, others: Sequence[Self] = (), *, each_age: bool = False
    ) -> tuple[Between, list[Between]]:
        """The landings' differences and their schooling, pooled with other years if need be."""
        schooling = [
            part.pooled([other.schooling[index] for other in others])
            for index, part in enumerate(self.schooling)
        ]
        if schooling and not each_age:
            ages, both = (_shared_by_ages(part, self.schooling[0].shape) for part in schooling)
            schooling = [replace(ages, per_landing=np.maximum(ages.per_landing, 0)), both]
        return self.landings.pooled([other.landings for other in others]), schooling

    def precision(self, others: Sequence[Self] = (), *, by_landing: bool = False) -> Precision:
        """`others` are the same fleet's other years, the nearest first."""
        landings, schooling = self.between(others, each_age=by_landing)
        of_fish = np.maximum(self.measuring + landings.variance, LEAST_SHARE * self.measuring)
        if landings.freedom and not schooling:
            # The root of an unbiased variance on d degrees of freedom is low by 1 / 4d on average.
            # This shares that error between the mean of the s.e. and its root mean square.
            of_fish = of_fish * (1 + 1 / (4 * landings.freedom))
        variance = usual = of_fish + self.key
        key_freedom, schooling_freedom = self.key_freedom, 0.0
        if schooling:
            ages, both = schooling
            variance = np.maximum(usual + ages.variance + 2 * both.variance, LEAST_SHARE * usual)
            schooling_freedom = ages.freedom
            key_freedom = min(ages.freedom or np.inf, key_freedom)
        of_lengths = np.minimum(of_fish, variance)
        noise = of_lengths**2 / (landings.freedom or max(self.n_measured - 1, 1))
        noise += (variance - of_lengths) ** 2 / key_freedom
        beyond = 0 * variance if by_landing else variance - usual
        return Precision(
            variance=variance,
            freedom=np.nan_to_num(ratio(variance**2, noise), nan=1),
            design_effect=float(variance.sum() / usual.sum()) if usual.sum() > 1e-20 else 1.0,
            landing_freedom=landings.freedom,
            schooling_freedom=schooling_freedom,
            other_years=max(part.other_years for part in (landings, *schooling)),
            bootstrap_share=landings.own_share if self.landings.weight else 1.0,
            beyond_bootstrap=beyond if self.landings.weight else beyond + of_fish - self.measuring,
        )


def _shared_by_ages(between: Between, shape: Array) -> Between:
    """Each age's estimate, drawn towards that of all ages as far as its own is uncertain."""
    if not between.freedom or shape.sum() < 1e-20:
        return between
    own = between.freedom / (between.freedom + ALL_AGES_FREEDOM)
    common = shape * between.per_landing.sum() / shape.sum()
    n_ages = shape.sum() ** 2 / (shape**2).sum()
    return replace(
        between,
        per_landing=own * between.per_landing + (1 - own) * common,
        freedom=between.freedom / (own**2 + (1 - own**2) / n_ages),
    )
