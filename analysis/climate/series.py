"""One climate series as an array, with its gaps and its seasonal cycle."""

import calendar
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from ..arrays import Array
from ..contract import AnalysisError, match_code, with_optional


@dataclass(frozen=True)
class Series:
    name: str
    first_year: int
    values: Array
    """A row per calendar year, of 12 months or of one annual value. NaN where there is none."""
    unit: str | None = None

    @property
    def per_year(self) -> int:
        return self.values.shape[1]

    @property
    def annual(self) -> bool:
        return self.per_year == 1

    @property
    def last_year(self) -> int:
        return self.first_year + len(self.values) - 1

    @property
    def constant(self) -> bool:
        """Whether every year is like every other, as in a table of long-term normals."""
        spread = np.nanmax(np.abs(anomalies(self.values)))
        return bool(spread <= 1e-10 * np.nanmax(np.abs(self.values)))

    def between(self, first_year: int, last_year: int) -> Array:
        """The rows of these years, with NaN outside the record."""
        rows = np.arange(first_year, last_year + 1) - self.first_year
        inside = (rows >= 0) & (rows < len(self.values))
        return np.where(inside[:, None], self.values[np.where(inside, rows, 0)], np.nan)

    def yearly(self) -> Self:
        """The means of its complete years."""
        return replace(self, values=self.values.mean(axis=1, keepdims=True))


def read_series(climate: pl.DataFrame, name: str) -> Series:
    """A series from rows of (series, year, month, value). An annual one has no months."""
    name = match_code(name, climate["series"].unique(), "climate series")
    rows = with_optional(climate, month=pl.Int64, unit=pl.String).filter(
        pl.col("series") == name, pl.col("value").cast(pl.Float64).is_finite()
    )
    if rows.is_empty():
        raise AnalysisError(f'The climate series "{name}" has no values.')
    if rows["year"].has_nulls():
        raise AnalysisError(f'The climate series "{name}" has a value with no year.')
    if len(units := rows["unit"].drop_nulls().unique().sort()) > 1:
        raise AnalysisError(
            f'The climate series "{name}" has values in {" and in ".join(units)}. Convert them to '
            "one unit."
        )
    annual = rows["month"].null_count() == rows.height
    if not annual and rows["month"].has_nulls():
        raise AnalysisError(
            f'The climate series "{name}" has both monthly and annual values. '
            "Give the annual ones a series name of their own."
        )
    years = rows["year"].cast(pl.Int64).to_numpy()
    months = np.ones_like(years) if annual else rows["month"].cast(pl.Int64).to_numpy()
    if months.min() < 1 or months.max() > 12:
        raise AnalysisError(f'The climate series "{name}" has a month outside 1 to 12.')
    steps, counts = np.unique(years * 12 + months - 1, return_counts=True)
    if counts.max() > 1:
        year, month = divmod(int(steps[counts.argmax()]), 12)
        raise AnalysisError(
            f'The climate series "{name}" has more than one value for '
            f"{month_name(year, None if annual else month + 1)}. Average them, or remove one."
        )
    values = np.full((years.max() - years.min() + 1, 1 if annual else 12), np.nan)
    values[years - years.min(), months - 1] = rows["value"].to_numpy()
    return Series(name, int(years.min()), values, min(rows["unit"].drop_nulls(), default=None))


def normals(values: Array) -> Array:
    """The long-term mean of each calendar month; NaN for one that never has a value."""
    count = (~np.isnan(values)).sum(axis=0)
    return np.nansum(values, axis=0) / np.where(count > 0, count, np.nan)


def anomalies(values: Array) -> Array:
    return values - normals(values)


def month_name(year: int, month: int | None) -> str:
    return str(year) if month is None else f"{calendar.month_name[month]} {year}"
