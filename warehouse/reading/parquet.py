"""Parquet files as grids of text. The names are line 1, as they would be in a CSV file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from ..errors import InputError
from .grid import Grid, Row, numbered, trimmed
from .limits import check_columns

_BATCH_CELLS = 2_000_000


def parquet_grid(path: Path, name: str) -> Grid:
    with _opened(path, name) as file:
        headings = file.schema_arrow.names
    check_columns(len(headings), name)

    def batches(header: Row) -> Iterator[pl.DataFrame]:
        line = 2
        with _opened(path, name) as file:
            for batch in file.iter_batches(_BATCH_CELLS // len(headings)):
                cells = pl.DataFrame(batch.rename_columns([str(i) for i in range(len(headings))]))
                yield trimmed(numbered(pl.DataFrame([_as_text(column) for column in cells]), line))
                line += batch.num_rows

    return Grid([Row(1, headings)], batches)


@contextmanager
def _opened(path: Path, name: str) -> Iterator[pq.ParquetFile]:
    try:
        with path.open("rb") as stream:
            yield pq.ParquetFile(stream)
    except (pa.ArrowException, OSError, pl.exceptions.PolarsError) as error:
        raise InputError(
            f"{name} cannot be read as Parquet: it is damaged or cut short. Write it again."
        ) from error


def _as_text(column: pl.Series) -> pl.Series:
    if column.dtype.is_float():
        # Ids and years become floats as soon as pandas meets a gap among them.
        return column.cast(pl.String).str.strip_suffix(".0")
    if column.dtype.is_decimal():
        # 1.250 could be taken for text with a thousands separator.
        return column.cast(pl.String).str.replace(r"\.0+$|(\.\d*[1-9])0+$", "${1}")
    if column.dtype.is_nested() or column.dtype == pl.Duration:
        values = [None if value is None else str(value) for value in column.to_list()]
        return pl.Series(column.name, values, pl.String)
    if column.dtype == pl.Binary:
        values = [value and value.decode(errors="replace") for value in column.to_list()]
        return pl.Series(column.name, [value or None for value in values], pl.String)
    return column.cast(pl.String)
