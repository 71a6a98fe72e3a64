"""Small jobs on the frames that analyses are given."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from .contract import AnalysisError, where, with_optional

Columns = dict[str, Any]
SOURCE: Columns = {"source_file": pl.String, "source_line": pl.Int64}


def typed(frame: pl.DataFrame | None, columns: Columns, **defaults: Any) -> pl.DataFrame:
    """Just these columns, with NaN as null, in an order that the input's does not affect.

    List `SOURCE` last, or the order of the rows in a file would set the order of a sum.
    """
    if frame is None:
        return pl.DataFrame(schema=columns)
    return (
        with_optional(frame, **columns)
        .select(pl.col(name).cast(type_) for name, type_ in columns.items())
        .fill_nan(None)
        .with_columns(pl.col(name).fill_null(value) for name, value in defaults.items())
        .sort(pl.all())
    )


def groups(frame: pl.DataFrame, columns: Sequence[str]) -> Iterator[tuple[Columns, pl.DataFrame]]:
    """Each combination of the columns, in order, with its rows."""
    ordered = frame.sort(columns, maintain_order=True)
    for values, rows in ordered.partition_by(columns, as_dict=True).items():
        yield dict(zip(columns, values, strict=True)), rows


def matching(group: Mapping[str, Any]) -> pl.Expr:
    """Whether a row is in the group."""
    return pl.all_horizontal(pl.lit(True), *(pl.col(c).eq_missing(v) for c, v in group.items()))


def among(other: pl.DataFrame, columns: Sequence[str]) -> pl.Expr:
    """Whether a row's values of the columns occur in the other frame."""
    found = other.select(columns).unique().iter_rows(named=True)
    return pl.any_horizontal(pl.lit(False), *map(matching, found))


def refuse(rows: pl.DataFrame, message: str) -> None:
    """Fail on the first of any rows, with a message formatted from its columns."""
    if rows.height:
        row = rows.row(0, named=True)
        raise AnalysisError(f"{where(row)}: {message.format(**row)}")
