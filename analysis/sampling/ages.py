"""Which ages are true ones, and those over which a composition is reported."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..contract import AnalysisError, where, with_optional

# If this share of the fish of age 0 are as long as old fish, 0 must stand for "not aged".
CODED_SHARE = 0.1
FALSE_AGE_0 = (
    "their age is 0, which must mean not aged, as fish of that age are longer than most of "
    "age 2 and over. Leave an unknown age blank"
)


def is_false_age_0() -> pl.Expr:
    """The fish whose age of 0 their length contradicts; all of age 0 if many are so."""
    length, count = pl.col("length_cm"), pl.col("count")
    zero = (pl.col("age") == 0) & (length > 0)
    too_long = zero & (length > length.filter(pl.col("age") >= 2).median())
    coded = count.filter(too_long).sum() / count.filter(zero).sum()
    stray = too_long & (length > 2 * length.filter(zero).median())
    is_code = too_long.any() & (coded >= CODED_SHARE)
    return (stray | ((pl.col("age") == 0) & is_code)).fill_null(False)


def age_range(otoliths: pl.DataFrame, plus_age: int | None) -> tuple[NDArray[np.int64], bool]:
    """Every whole age from the youngest fish on, and whether the last is a plus group.

    Fish recorded as `20+` make 20 the plus group, unless `plus_age` is lower.
    """
    otoliths = with_optional(otoliths, plus_group=pl.lit(False)).drop_nulls("age")
    age = otoliths["age"].cast(pl.Int64).to_numpy()
    open_ended = otoliths.filter("plus_group").sort("age", maintain_order=True)
    if open_ended.height:
        row = open_ended.row(0, named=True)
        if plus_age is not None and plus_age > row["age"]:
            raise AnalysisError(
                f"{where(row)}: a fish is aged {row['age']:g}+, so ages above that cannot be told "
                f"apart. Set plus_age to {row['age']:g} or less, not {plus_age}."
            )
        plus_age = int(row["age"]) if plus_age is None else plus_age
    last = age.max() if plus_age is None else plus_age
    return np.arange(min(age.min(), last), last + 1), plus_age is not None
