"""The mean of a climate series over a window of months, for each year class.

`start_month` is 1 for January of the year class's own calendar year, 0 for the December before
and −3 for the September before (Gilbert & Taylor 2001, Table 3).
"""

import calendar
from collections.abc import Iterable

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Array
from .series import Series, read_series


def window_means(
    climate: pl.DataFrame,
    series: str,
    start_month: int,
    months: int,
    *,
    year_classes: Iterable[int] | None = None,
) -> pl.DataFrame:
    """Rows of (year_class, value, months_missing), in order of year class.

    `climate` has the columns series, year, month and value. `value` is null where any month of the
    window is missing: a mean of the rest would be biased by the seasons. Without `year_classes`,
    the rows run from the first year class with a value to the last.
    """
    record = read_series(climate, series)
    if year_classes is None:
        covered = covered_year_classes(record, start_month, months)
        year_classes = range(covered[0], covered[-1] + 1) if covered.size else ()
    years = np.array(sorted(set(year_classes)), dtype=np.int64)
    values = window_months(record, start_month, months, years)
    return pl.DataFrame(
        {
            "year_class": years,
            "value": pl.Series(values.mean(axis=1), nan_to_null=True),
            "months_missing": np.isnan(values).sum(axis=1),
        }
    )


def covered_year_classes(series: Series, start_month: int, months: int) -> np.ndarray:
    """Those for which the window lacks no month."""
    reach = (abs(start_month) + months) // 12 + 1
    years = np.arange(series.first_year - reach, series.last_year + reach + 1)
    return years[~np.isnan(window_months(series, start_month, months, years)).any(axis=1)]


def window_months(series: Series, start_month: int, months: int, years: np.ndarray) -> Array:
    """The window's values, a row per year class. An annual value stands for each of its months."""
    if not years.size:
        return np.empty((0, months))
    starts = years * 12 + start_month - 1
    first_year, last_year = int(starts.min()) // 12, (int(starts.max()) + months - 1) // 12
    monthly = np.repeat(series.between(first_year, last_year), 12 // series.per_year)
    return sliding_window_view(monthly, months)[starts - first_year * 12]


def window_name(start_month: int, months: int) -> str:
    """Such as "February to April" or "September of the year before to February"."""
    (first_lag, first), (last_lag, last) = (
        divmod(month - 1, 12) for month in (start_month, start_month + months - 1)
    )
    opening, closing = calendar.month_name[first + 1], calendar.month_name[last + 1]
    if months == 1:
        return opening + _lag_name(first_lag)
    if first_lag == last_lag:
        return f"{opening} to {closing}{_lag_name(last_lag)}"
    return f"{opening}{_lag_name(first_lag)} to {closing}{_lag_name(last_lag)}"


def _lag_name(years: int) -> str:
    if years == 0:
        return ""
    side = "before" if years < 0 else "after"
    return f" of the year {side}" if abs(years) == 1 else f" {abs(years)} years {side}"
