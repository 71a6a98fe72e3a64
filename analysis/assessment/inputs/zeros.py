"""Zeros in `at_age` that mean "not measured"."""

import numpy as np
import polars as pl

from ...contract import where
from ...wording import year_ranges
from .context import Context

# No age is wholly immature if this share of a younger one is mature,
MATURE_WHEN_YOUNGER = 0.5
# or this share of the same age in most years and in all that have any. Slow-growing year classes
# do give true zeros at an age whose maturity varies.
MATURE_IN_OTHER_YEARS = 0.3


def unmeasured(context: Context, quantity: str, table: np.ndarray) -> np.ndarray:
    """The cells of the stock's weight, maturity or natural mortality whose 0 cannot be true."""
    zero = table == 0
    if quantity == "maturity":
        after_younger = np.maximum.accumulate(table, axis=1) >= MATURE_WHEN_YOUNGER
        least = np.where(zero, 1, table).min(0)
        usually = (least >= MATURE_IN_OTHER_YEARS) & (zero.mean(0) < 0.5)
        return zero & (after_younger | usually | (zero.all(1, keepdims=True) & table.any(0)))
    # Fish of age 0 may not have hatched when the year starts.
    return zero & (context.schedule_ages > 0)


def from_other_years(table: np.ndarray, blank: np.ndarray) -> np.ndarray:
    """Interpolate each age's blank cells between its nearest years. An age with none stays."""
    filled, years = table.copy(), np.arange(len(table))
    for age in np.flatnonzero(blank.any(0) & ~blank.all(0)):
        gap = blank[:, age]
        filled[gap, age] = np.interp(years[gap], years[~gap], table[~gap, age])
    return filled


def describe_zeros(context: Context, rows: pl.DataFrame, cells: np.ndarray) -> str | None:
    """The opening of a message about the rows that put a 0 in these (year, age) cells."""
    found = [row for row in rows.filter(value=0).to_dicts() if cells[context.cells_of(row)].any()]
    if not found:
        return None
    first, years = found[0], [row["year"] for row in found if row["year"] is not None]
    whose = f" of {first['fleet']}" if first["fleet"] else ""
    when = f" in {year_ranges(years)}" if years else ""
    ages = year_ranges(row["age"] for row in found)
    return f"{where(first)}: {first['quantity']}{whose} is 0 at age {ages}{when}"


def warn_of_zeros(context: Context, rows: pl.DataFrame, cells: np.ndarray, fate: str) -> None:
    if opening := describe_zeros(context, rows, cells):
        context.warnings.append(f"{opening}, which cannot be right. {fate} Give the true value.")
