"""A short series, extended by regression on a long one."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ...arrays import Array
from ...contract import Z_95
from ..series import Series, normals
from .breaks import Break
from .pairs import Pair, dated, known, lag_one, months_of

_FOLDS = 5


@dataclass(frozen=True)
class Extension:
    table: pl.DataFrame
    slope: float
    slope_se: float
    rmse: float
    """Of predictions for years left out of the regression."""
    skill: float
    """The share of the squared error of the monthly means that those predictions save."""
    far_years: list[int]
    """Those predicted from an anomaly beyond the fitted ones by over half of their range."""


def without_breaks(series: Series, breaks: list[Break]) -> Series:
    """With the values before each break moved to the level after it."""
    values, months = series.values.copy(), months_of(series)
    for one in breaks:
        values[~np.isnan(values)] += one.shift * (months < one.month)
    return replace(series, values=values)


def extend(target: Series, proxy: Series) -> Extension:
    """The target's own values, and a prediction wherever only the proxy has one."""
    if target.annual or proxy.annual:
        target, proxy = target.yearly(), proxy.yearly()
    pair = Pair.of(target, proxy)
    shared, predictor = pair.series.values, pair.reference.values
    years = np.flatnonzero(~np.isnan(shared).all(axis=1))
    errors, plain_errors = np.full((2, *shared.shape), np.nan)
    for block in np.array_split(years, min(_FOLDS, len(years))):
        rest = np.setdiff1d(years, block)
        errors[block] = shared[block] - _predict(shared[rest], predictor[rest], predictor[block])
        plain_errors[block] = shared[block] - normals(shared[rest])
    rmse = float(np.sqrt(np.nanmean(errors**2)))

    y, x = pair.departures
    slope = float(x @ y / (x @ x))
    residuals = y - slope * x
    memory = max(lag_one(residuals) * lag_one(x), 0)
    slope_se = float(residuals.std() * np.sqrt((1 + memory) / (1 - memory) / (x @ x)))

    first, last = min(target.first_year, proxy.first_year), max(target.last_year, proxy.last_year)
    observed, long = target.between(first, last), proxy.between(first, last)
    predicted = _predict(shared, predictor, long)
    joined = Series(target.name, first, np.where(np.isnan(observed), predicted, observed))
    has_value = ~np.isnan(joined.values)
    reach = Z_95 * np.hypot(rmse, slope_se * (long - normals(predictor)))
    reach = np.where(np.isnan(observed), reach, np.nan)[has_value]
    table = pl.DataFrame(
        {
            "series": target.name,
            **dated(months_of(joined), joined.annual),
            "value": known(joined.values),
            "lower": known(joined.values) - reach,
            "upper": known(joined.values) + reach,
            "observed": ~np.isnan(observed)[has_value],
            "proxy": proxy.name,
            "predicted": predicted[has_value],
            "anomaly": (joined.values - normals(target.values))[has_value],
        }
    ).fill_nan(None)
    skill = float(1 - rmse**2 / np.nanmean(plain_errors**2))
    far = np.abs(long - normals(predictor) - (x.min() + x.max()) / 2) > np.ptp(x)
    far_years = first + np.flatnonzero((far & np.isnan(observed)).any(axis=1))
    return Extension(table, slope, slope_se, rmse, skill, far_years.tolist())


def _predict(target: Array, proxy: Array, new_proxy: Array) -> Array:
    """A mean for each calendar month, and one slope on the proxy's anomaly."""
    x, y = known(proxy - normals(proxy)), known(target - normals(target))
    return normals(target) + x @ y / max(x @ x, 1e-300) * (new_proxy - normals(proxy))
