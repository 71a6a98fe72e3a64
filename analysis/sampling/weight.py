"""The length-weight curve."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from ..contract import with_optional
from ..population.growth import length_weight_kg

MIN_FISH_WEIGHED = 20


@dataclass(frozen=True)
class LengthWeight:
    """grams = a · cm^b."""

    a: float
    b: float
    n_fish: int = 0
    """How many fish it was fitted to; 0 if it was given."""
    log_covariance: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """var(ln a), cov(ln a, b) and var(b) of a fitted curve."""

    def kg(self, length_cm: Any) -> Any:
        """Mean weight at a length: a number, an array or a polars expression."""
        return length_weight_kg(length_cm, self.a, self.b)

    def cv(self, length_cm: Any) -> Any:
        """The c.v. that the curve's own error gives to the weight at a length."""
        intercept, both, slope = self.log_covariance
        log_cm = np.log(length_cm)
        return np.sqrt(np.maximum(intercept + 2 * both * log_cm + slope * log_cm**2, 0))


def length_weight(
    a: float | None, b: float | None, fish: pl.DataFrame | None = None
) -> LengthWeight | None:
    """The curve of the settings, or else one fitted to `fish` (length_cm, weight_g, count).

    The fit is a regression of logs, with `a` scaled so that it predicts the mean, not the median.
    """
    if a is not None and b is not None:
        return LengthWeight(a, b)
    if fish is None or not {"length_cm", "weight_g"} <= set(fish.columns):
        return None
    weighed = (
        with_optional(fish, count=pl.lit(1.0))
        .select(pl.col("length_cm", "weight_g", "count").cast(pl.Float64))
        .filter(pl.all_horizontal(pl.all() > 0))
        .sort(pl.all())
    )
    count = weighed["count"].to_numpy()
    if count.sum() < MIN_FISH_WEIGHED or weighed["length_cm"].n_unique() < 3:
        return None
    log_cm, log_g = np.log(weighed.drop("count").to_numpy()).T
    (slope, intercept), unscaled = np.polyfit(log_cm, log_g, 1, w=np.sqrt(count), cov="unscaled")
    residuals = log_g - intercept - slope * log_cm
    covariance = unscaled * (count @ residuals**2) / (count.sum() - 2)
    return LengthWeight(
        a=float(np.exp(intercept) * np.average(np.exp(residuals), weights=count)),
        b=float(slope),
        n_fish=round(count.sum()),
        log_covariance=(covariance[1, 1], covariance[0, 1], covariance[0, 0]),
    )
