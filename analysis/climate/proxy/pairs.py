"""Two series over the months that they share. A month is numbered 12·year + month − 1."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...arrays import Array
from ...contract import Z_95
from ..series import Series, anomalies, normals
from .scale import Limits, limits_across_step, limits_from_changes, plausible_ratio, ratio_se

Months = NDArray[np.int64]
MIN_CORRELATION = 0.3  # below this, one series says too little of another to test or extend it
# Neighbours in one unit warm and cool about equally, unless the data rule that out.
_SAME_UNIT_SCALES = (0.9, 1.1)


@dataclass(frozen=True)
class Pair:
    """Both have the same years and the same gaps. If either was annual, both are."""

    series: Series
    reference: Series
    cuts: tuple[int, ...] = ()
    """Positions among the shared months at which their difference is known to step."""

    @classmethod
    def of(cls, series: Series, reference: Series) -> Self:
        if series.annual or reference.annual:
            series, reference = series.yearly(), reference.yearly()
        first, last = series.first_year, series.last_year
        both = np.array([series.values, reference.between(first, last)])
        both[:, np.isnan(both).any(axis=0)] = np.nan
        return cls(
            replace(series, values=both[0]), replace(reference, first_year=first, values=both[1])
        )

    @property
    def names(self) -> tuple[str, str]:
        return self.series.name, self.reference.name

    @cached_property
    def months(self) -> Months:
        return months_of(self.series)

    @property
    def years(self) -> float:
        return len(self.months) / self.series.per_year

    @cached_property
    def departures(self) -> tuple[Array, Array]:
        """Each one's anomalies, from its own monthly means over the shared years."""
        return known(anomalies(self.series.values)), known(anomalies(self.reference.values))

    @cached_property
    def correlation(self) -> float:
        return float(np.corrcoef(*self.departures)[0, 1])

    @property
    def correlation_interval(self) -> tuple[float, float]:
        """Fisher's, with the number of values cut down for autocorrelation (Bartlett's formula)."""
        memory = max(lag_one(self.departures[0]) * lag_one(self.departures[1]), 0)
        count = (len(self.months) - self.series.per_year) * (1 - memory) / (1 + memory)
        centre = np.arctanh(np.clip(self.correlation, -1 + 1e-15, 1 - 1e-15))
        reach = Z_95 / np.sqrt(max(count - 2, 1))
        return float(np.tanh(centre - reach)), float(np.tanh(centre + reach))

    @cached_property
    def scale(self) -> float:
        """How far the series moves when the climate moves the reference by 1."""
        return self._sign * plausible_ratio(self._stretches, self._limits)

    @property
    def difference_doubt(self) -> Array:
        """How the difference would change were the scale off by its standard error."""
        return ratio_se(self._stretches) * self.departures[1]

    @property
    def difference(self) -> Array:
        """What is left of the series' anomalies once the shared climate is taken out."""
        return self.departures[0] - self.scale * self.departures[1]

    def difference_within(self, start: int, stop: int) -> Array:
        """At the scale that best suits this stretch having no break, of those that a break allows.

        At any other, a part of real warming would be left in the difference and pass for one.
        """
        means = self._annual_means(start, stop)
        ratio = plausible_ratio([means], limits_across_step(means, self._limits))
        return (self.departures[0] - self._sign * ratio * self.departures[1])[start:stop]

    @cached_property
    def _stretches(self) -> list[Array]:
        return [self._annual_means(*ends) for ends in pairwise([0, *self.cuts, len(self.months)])]

    @property
    def _sign(self) -> float:
        return -1.0 if self.correlation < 0 else 1.0

    @cached_property
    def _limits(self) -> Limits:
        monthly_ratio = self.departures[0].std() / self.departures[1].std()
        limits = limits_from_changes(self._annual_means(0, len(self.months)), monthly_ratio)
        lower, upper = max(limits[0], _SAME_UNIT_SCALES[0]), min(limits[1], _SAME_UNIT_SCALES[1])
        alike = self.series.unit == self.reference.unit and lower <= upper
        return (lower, upper) if alike else limits

    def _annual_means(self, start: int, stop: int) -> Array:
        years = self.months[start:stop] // 12
        _, year, count = np.unique(years, return_inverse=True, return_counts=True)
        sums = np.array([np.bincount(year, values[start:stop]) for values in self.departures])
        return sums / count * [[1], [self._sign]]


def known(values: Array) -> Array:
    return values[~np.isnan(values)]


def months_of(series: Series) -> Months:
    """The months with a value; for an annual series, the Januaries."""
    steps = np.flatnonzero(~np.isnan(series.values))
    return 12 * series.first_year + steps * (12 // series.per_year)


def lag_one(values: Array) -> float:
    return float(values[1:] @ values[:-1] / max(values @ values, 1e-300))


def dated(months: Months, annual: bool) -> dict[str, pl.Series]:
    """The columns `year` and `month`."""
    return {
        "year": pl.Series(months // 12),
        "month": pl.Series([None] * len(months) if annual else months % 12 + 1, dtype=pl.Int64),
    }


def cumulative_sums(series: Series) -> pl.DataFrame:
    """Gilbert & Taylor's cumulative sum (§2.3), and that of anomalies, which has no seasons."""
    values, departures = known(series.values), known(anomalies(series.values))
    # The mean of the monthly means: a record that lacks some winters is not thereby warmer.
    mean = np.nanmean(normals(series.values))
    return pl.DataFrame(
        {
            "series": series.name,
            **dated(months_of(series), series.annual),
            "value": values,
            "anomaly": departures,
            "cusum": np.cumsum(values - mean),
            "anomaly_cusum": np.cumsum(departures),
        }
    )


def comparative_sums(pair: Pair) -> pl.DataFrame:
    """Gilbert & Taylor's comparative sum (§2.2), and the sum of the difference tested for breaks.

    Theirs divides by the reference's mean, so it is null for an index that is centred near zero.
    """
    values, reference = known(pair.series.values), known(pair.reference.values)
    usable = abs(reference.mean()) > pair.departures[1].std()
    ratio = values.mean() / reference.mean() if usable else np.nan
    return pl.DataFrame(
        {
            "series": pair.series.name,
            "reference": pair.reference.name,
            **dated(pair.months, pair.series.annual),
            "reference_cusum": np.cumsum(reference),
            "comparative_cusum": np.cumsum(values - ratio * reference),
            "difference_cusum": np.cumsum(pair.difference),
        }
    ).fill_nan(None)
