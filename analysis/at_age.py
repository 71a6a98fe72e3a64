"""The rows of `at_age` as schedules: (year, age) arrays of weight, maturity, M or selectivity."""

from dataclasses import dataclass, field
from math import inf
from typing import Any

import numpy as np
import polars as pl

from .codes import find_code
from .contract import AnalysisError, where
from .frames import SOURCE, refuse, typed
from .row_checks import refuse_blanks, refuse_out_of_range, refuse_repeats, spelt_one_way
from .wording import year_ranges

AT_AGE_COLUMNS: dict[str, Any] = {
    "quantity": pl.String,
    "fleet": pl.String,
    "year": pl.Int64,
    "age": pl.Int64,
    "value": pl.Float64,
    "plus_group": pl.Boolean,
    **SOURCE,
}
# A plus group's value that is this close to those of its ages is not worth a warning.
NEGLIGIBLE_CHANGE = 0.01
# No age is wholly immature if this share of a younger one is mature,
MATURE_WHEN_YOUNGER = 0.5
# or this share of the same age in most years and in all that have any. Slow-growing year classes
# do give true zeros at an age whose maturity varies.
MATURE_IN_OTHER_YEARS = 0.3
# Fish younger than any listed have none of these.
_ZERO_WHEN_YOUNG = ("selectivity", "maturity")


@dataclass
class Axes:
    """The years and ages of a model's schedules."""

    years: np.ndarray
    ages: np.ndarray
    older_ages: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    """Ages above the last that are in the plus group, and have schedules of their own."""

    @property
    def schedule_ages(self) -> np.ndarray:
        return np.r_[self.ages, self.older_ages]

    def cells_of(self, row: dict[str, Any]) -> tuple[np.ndarray, ...]:
        """Where a row of `at_age` belongs in a table of `years` by `schedule_ages`."""
        years, ages = self.years, self.schedule_ages
        when = np.ones(len(years), bool) if row["year"] is None else years == row["year"]
        return np.ix_(when, ages >= row["age"] if row["plus_group"] else ages == row["age"])


def tidy_at_age(frame: pl.DataFrame | None) -> pl.DataFrame:
    """Typed, checked and sorted, as the other functions here take it."""
    given = None if frame is None or frame.is_empty() else frame
    rows = typed(given, AT_AGE_COLUMNS, plus_group=False)
    refuse_blanks("at_age", rows, ("quantity", "age", "value"))
    refuse_out_of_range("at_age", rows, {"value": inf})
    share = pl.col("quantity").str.contains("^maturity$|_before_spawning$")
    refuse(rows.filter(share, pl.col("value") > 1), "{quantity} is {value}, and cannot be above 1.")
    rows = spelt_one_way(rows, "fleet")
    refuse_repeats("at_age", rows, ("quantity", "fleet", "year", "age"))
    return rows


def rows_of(at_age: pl.DataFrame, quantity: str, fleet: str | None = None) -> pl.DataFrame:
    rows = at_age.filter(pl.col("quantity") == quantity)
    if fleet is None:
        return rows.filter(pl.col("fleet").is_null())
    code = find_code(fleet, rows["fleet"].unique())
    return rows.clear() if code is None else rows.filter(pl.col("fleet") == code)


def as_listed(axes: Axes, rows: pl.DataFrame) -> np.ndarray:
    """(year, age), and NaN where there is no row. A row with a year overrides one without."""
    table = np.full((len(axes.years), len(axes.schedule_ages)), np.nan)
    for row in rows.sort("year", "age").iter_rows(named=True):
        table[axes.cells_of(row)] = row["value"]
    return table


def as_schedule(
    axes: Axes, rows: pl.DataFrame, fleet: str | None, *, needed: np.ndarray | None = None
) -> np.ndarray:
    """One quantity's rows as (year, age). A gap at one of the model's ages is an error.

    The last year, or else any that is not `needed`, may borrow from its neighbour.
    """
    quantity, years, ages, last = rows["quantity"][0], axes.years, axes.schedule_ages, axes.ages[-1]
    table = as_listed(axes, rows)
    if quantity in _ZERO_WHEN_YOUNG:
        table[:, ages < rows["age"].to_numpy().min()] = 0
    table = carried_older(axes, table, np.isnan(table))
    whole = ~np.isnan(table).any(1)
    spare = (years == years[-1]) if needed is None else ~needed
    for position in np.flatnonzero(spare & ~whole) if whole.any() else ():
        nearest = table[whole][np.abs(years[whole] - years[position]).argmin()]
        table[position] = np.where(np.isnan(table[position]), nearest, table[position])
    gaps = np.isnan(table) & (ages <= last)
    if gaps.any():
        whose = f" of {fleet}" if fleet else ""
        when = f" in {year_ranges(years[gaps.any(1)])}" if rows["year"].is_not_null().any() else ""
        raise AnalysisError(
            f"{where(rows.row(-1, named=True))}: {quantity}{whose} has no value for age "
            f"{year_ranges(ages[gaps.any(0)])}{when}, and the model runs from age {ages[0]} to "
            f"{last}. Add the rows (an age such as 20+ covers all older fish), or change "
            "the model's ages, such as oldest_age."
        )
    return table


def carried_older(axes: Axes, table: np.ndarray, blank: np.ndarray) -> np.ndarray:
    """Inside the plus group, an age with no value takes that of the age before."""
    table = table.copy()
    for age in range(len(axes.ages), table.shape[1]):
        table[:, age] = np.where(blank[:, age], table[:, age - 1], table[:, age])
    return table


def unmeasured(axes: Axes, quantity: str, table: np.ndarray) -> np.ndarray:
    """The cells of the stock's weight, maturity or natural mortality whose 0 cannot be true."""
    zero = table == 0
    if quantity == "maturity":
        after_younger = np.maximum.accumulate(table, axis=1) >= MATURE_WHEN_YOUNGER
        least = np.where(zero, 1, table).min(0)
        usually = (least >= MATURE_IN_OTHER_YEARS) & (zero.mean(0) < 0.5)
        return zero & (after_younger | usually | (zero.all(1, keepdims=True) & table.any(0)))
    # Fish of age 0 may not have hatched when the year starts.
    return zero & (axes.schedule_ages > 0)


def describe_zeros(axes: Axes, rows: pl.DataFrame, cells: np.ndarray) -> str | None:
    """The opening of a message about the rows that put a 0 in these (year, age) cells."""
    found = [row for row in rows.filter(value=0).to_dicts() if cells[axes.cells_of(row)].any()]
    if not found:
        return None
    first, years = found[0], [row["year"] for row in found if row["year"] is not None]
    whose = f" of {first['fleet']}" if first["fleet"] else ""
    when = f" in {year_ranges(years)}" if years else ""
    ages = year_ranges(row["age"] for row in found)
    return f"{where(first)}: {first['quantity']}{whose} is 0 at age {ages}{when}"


def zero_warnings(axes: Axes, rows: pl.DataFrame, cells: np.ndarray, fate: str) -> list[str]:
    """A warning if any rows put a 0 in these cells. `fate` says what is done about it."""
    opening = describe_zeros(axes, rows, cells)
    return [f"{opening}, which cannot be right. {fate} Give the true value."] if opening else []
