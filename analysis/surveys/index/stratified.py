"""The estimator of a total from a stratified random sample (Cochran 1977, chapter 5)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import stdtrit

from ...arrays import Array, Indices


@dataclass(frozen=True)
class Stratified:
    """Each stratum's part (rows) of several totals (columns)."""

    parts: Array
    variances: Array
    """NaN if no stratum has two tows."""
    n_tows: Indices

    @classmethod
    def of(cls, density: Array, stratum: Indices, weights: Array) -> Self:
        """Σ A_h ȳ_h, with variance Σ A_h² s_h² / n_h; `density` is tow by column.

        A stratum with one tow has no s_h. It borrows the other strata's pooled c.v. between tows,
        or a c.v. of 1 for a quantity that they did not catch.
        """
        member = (stratum == np.arange(len(weights))[:, None]).astype(float)
        n = np.bincount(stratum)
        mean = member @ density / n[:, None]
        spread = member @ (density - mean[stratum]) ** 2 / np.maximum(n - 1, 1)[:, None]
        if (n == 1).all():
            spread[:] = np.nan
        elif (n == 1).any():
            df = (n - 1)[:, None] * (mean > 0)
            squared_cv = (df * spread / np.where(mean > 0, mean, 1) ** 2).sum(axis=0)
            pooled = np.where(df.any(axis=0), squared_cv / np.maximum(df.sum(axis=0), 1), 1.0)
            spread[n == 1] = pooled * mean[n == 1] ** 2
        return cls(weights[:, None] * mean, (weights**2 / n)[:, None] * spread, n)

    @property
    def total(self) -> Array:
        return self.parts.sum(axis=0)

    @property
    def variance(self) -> Array:
        return self.variances.sum(axis=0)

    def t_95(self, other_variance: Array | float = 0.0) -> Array:
        """The t quantile on Satterthwaite's degrees of freedom; `other_variance` is well known."""
        wobble = (self.variances**2 / np.maximum(self.n_tows - 1, 1)[:, None]).sum(axis=0)
        df = (self.variance + other_variance) ** 2 / np.where(wobble > 0, wobble, np.inf)
        return stdtrit(np.clip(np.nan_to_num(np.where(wobble > 0, df, 1e6)), 1, 1e6), 0.975)
