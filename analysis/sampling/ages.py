"""The ages over which a composition is reported."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..contract import AnalysisError, where, with_optional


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
