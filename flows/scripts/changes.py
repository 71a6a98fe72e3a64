"""The cells of a script's outputs that differ between two versions."""

from collections.abc import Iterator
from typing import Any

import polars as pl


def changed_cells(
    table: str, before: pl.DataFrame, after: pl.DataFrame
) -> Iterator[tuple[str, Any, Any]]:
    """Rows are matched by the leading columns that tell them apart, or else by position."""
    key = _key(before, after)
    old, new = (_cells(table, rows, key) for rows in (before, after))
    return (
        (name, old.get(name), new.get(name)) for name in new | old if old.get(name) != new.get(name)
    )


def _key(*versions: pl.DataFrame) -> list[str]:
    filled = [rows for rows in versions if rows.height]
    for width in range(1, min((rows.width for rows in filled), default=0)):
        key = filled[0].columns[:width]
        if any(rows.columns[:width] != key or rows[key[-1]].dtype.is_float() for rows in filled):
            break
        if not any(rows.select(key).is_duplicated().any() for rows in filled):
            return key
    return []


def _cells(table: str, rows: pl.DataFrame, key: list[str]) -> dict[str, Any]:
    cells = {}
    for number, row in enumerate(rows.iter_rows(named=True), 1):
        place = ", ".join(f"{name} {row.pop(name)}" for name in key) or f"row {number}"
        cells |= {f"{table}.{name} ({place})": value for name, value in row.items()}
    return cells
