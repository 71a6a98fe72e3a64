"""Zeros that stand for a value that was not measured, such as a sea of 0 °C in a mild winter."""

import polars as pl

from ..contract import where, with_optional
from .series import month_name

_MIN_DIFFERENT_VALUES = 5
# In standard deviations. Rainfall, flows and anomalies, whose zeros are real, never come near it.
_MIN_DISTANCE = 6


def is_false_zero(column: str, *like: str) -> pl.Expr:
    """Whether a value is 0, though the others with the same `like` all lie far from 0."""
    value = pl.col(column).cast(pl.Float64)
    others = value.filter(value.is_finite() & (value != 0))
    far = (others.n_unique() >= _MIN_DIFFERENT_VALUES) & (
        others.mean().abs() > _MIN_DISTANCE * others.std()
    )
    return ((value == 0) & far.over(like)).fill_null(False)


def without_false_zeros(climate: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    """The rows of `climate` less those zeros, and a warning for each series that had any."""
    climate = with_optional(climate, month=pl.Int64)
    false_zero = is_false_zero("value", "series", "month")
    zeros = climate.filter(false_zero).sort("series", "year", "month")
    warnings = []
    for own in zeros.partition_by("series"):
        first = own.row(0, named=True)
        warnings.append(
            f"{where(first)}: {first['series']} is 0 in {month_name(first['year'], first['month'])}"
            f", far from its values in other years. Such a 0 is taken as not measured ({own.height}"
            " in all). Leave it blank, or write 0.001 if it is real."
        )
    return climate.filter(~false_zero), warnings
