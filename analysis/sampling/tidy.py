"""Arrays as tidy tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from .key import Floats


def tidy(group: Mapping[str, Any], places: Sequence[str], **columns: Any) -> pl.DataFrame:
    """A frame of the columns, after those that say which group it is of. NaN becomes null."""
    place = (
        pl.lit(group.get(name), pl.Int64 if name == "year" else pl.String).alias(name)
        for name in places
    )
    return pl.DataFrame(columns).fill_nan(None).with_columns(place).select(*places, *columns)


def ratio(top: Any, bottom: Any) -> Floats:
    """NaN where the divisor is not above 0."""
    return top / np.where(bottom > 0, bottom, np.nan)


def number(value: Any) -> float | None:
    """A float, or None for what is not finite."""
    return float(value) if value is not None and np.isfinite(value) else None


def stacked(parts: Sequence[Mapping[str, pl.DataFrame]]) -> dict[str, pl.DataFrame]:
    """The tables of several groups, joined by name."""
    names = dict.fromkeys(name for part in parts for name in part)
    return {name: pl.concat(part[name] for part in parts if name in part) for name in names}
