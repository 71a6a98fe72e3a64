"""Zeros in `at_age` that mean "not measured"."""

import numpy as np
import polars as pl

from ...at_age import zero_warnings
from .context import Context


def from_other_years(table: np.ndarray, blank: np.ndarray) -> np.ndarray:
    """Interpolate each age's blank cells between its nearest years. An age with none stays."""
    filled, years = table.copy(), np.arange(len(table))
    for age in np.flatnonzero(blank.any(0) & ~blank.all(0)):
        gap = blank[:, age]
        filled[gap, age] = np.interp(years[gap], years[~gap], table[~gap, age])
    return filled


def warn_of_zeros(context: Context, rows: pl.DataFrame, cells: np.ndarray, fate: str) -> None:
    context.warnings += zero_warnings(context, rows, cells, fate)
