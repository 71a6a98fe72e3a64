"""Arrays as tidy tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl


def tidy(group: Mapping[str, Any], places: Sequence[str], **columns: Any) -> pl.DataFrame:
    """A frame of the columns, after those that say which group it is of. NaN becomes null."""
    n = max(np.size(values) for values in columns.values() if np.ndim(values))
    series = [
        pl.Series(name, [group.get(name)] * n, pl.Int64 if name == "year" else pl.String)
        for name in places
    ]
    for name, values in columns.items():
        filled = values if np.ndim(values) else np.full(n, values)
        series.append(pl.Series(name, filled, nan_to_null=True))
    return pl.DataFrame(series)


def number(value: Any) -> float | None:
    """A float, or None for what is not finite."""
    return float(value) if value is not None and np.isfinite(value) else None


def stacked(parts: Sequence[Mapping[str, pl.DataFrame]]) -> dict[str, pl.DataFrame]:
    """The tables of several groups, joined by name."""
    names = dict.fromkeys(name for part in parts for name in part)
    return {name: pl.concat(part[name] for part in parts if name in part) for name in names}
