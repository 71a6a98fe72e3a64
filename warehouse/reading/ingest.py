"""Bringing the `raw` schema into line with the project's files."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import duckdb
import polars as pl
import pyarrow as pa

from ..errors import InputError
from ..tables import TABLES, Table
from .datras import read_datras
from .delivery import FAULT_COLUMNS, Delivery
from .discover import InputFile, fingerprint, match_files
from .lowestoft import read_lowestoft
from .source import Source
from .table import read_table

log = logging.getLogger(__name__)

_ROWS_PER_INSERT = 1_000_000
_LEDGERS = {
    "sources": {
        "source_id": "INTEGER",
        "table_name": "VARCHAR",
        "source_file": "VARCHAR",
        "sha256": "VARCHAR",
        "mapping": "VARCHAR",
        "rows_read": "BIGINT",
        "notes": "VARCHAR[]",
        "fingerprint": "VARCHAR",
    },
    "units": {
        "source_id": "INTEGER",
        "column_name": "VARCHAR",
        "unit": "VARCHAR",
        "factor": "DOUBLE",
    },
    "faults": {
        "table_name": "VARCHAR",
        "row_id": "BIGINT",
        "column_name": "VARCHAR",
        "value": "VARCHAR",
        "reason": "VARCHAR",
        "source_id": "INTEGER",
    },
}


def ingest(
    connection: duckdb.DuckDBPyConnection, project_dir: Path, sources: Sequence[Source]
) -> set[str]:
    """Read new and changed files into `raw`, and remove the rows of those that have gone.

    Returns the tables whose rows changed. After an `InputError` the database is to be discarded.
    """
    groups = {fingerprint(group): group for group in _groups(match_files(project_dir, sources)[0])}
    changed = _create_tables(connection)
    held = connection.execute("select source_id, table_name, fingerprint from raw.sources")
    held = held.fetchall()
    for table in {table for _, table, key in held if key not in groups}:
        gone = [id_ for id_, name, key in held if name == table and key not in groups]
        _remove(connection, table, gone, everything=len(gone) == sum(r[1] == table for r in held))
        changed.add(table)
    source_id = max((id_ for id_, _, _ in held), default=0)
    unchanged = {key for _, _, key in held}
    for key, group in groups.items():
        if key in unchanged:
            continue
        log.info("Reading %s", ", ".join(file.name for file in group))
        try:
            for delivery in _read(group):
                source_id += 1
                _store(connection, delivery, source_id, key)
                changed.add(delivery.table)
        except OSError as error:
            raise InputError(f"{group[0].name} cannot be read: {error}.") from error
    return changed


def _groups(files: list[InputFile]) -> list[list[InputFile]]:
    """The files that must be read together: a Lowestoft set, or loose DATRAS records."""
    groups: dict[tuple[str, str], list[InputFile]] = defaultdict(list)
    for file in files:
        together = file.source.format and file.path.suffix.lower() != ".zip"
        label = "" if file.source.format == "lowestoft" else file.source.path
        groups[label if together else file.name, file.mapping].append(file)
    return list(groups.values())


def _read(group: list[InputFile]) -> list[Delivery]:
    match group[0].source.format:
        case "datras":
            return read_datras(group)
        case "lowestoft":
            return read_lowestoft(group)
    return [read_table(group[0])]


def _raw_columns(table: Table) -> dict[str, str]:
    return {
        "row_id": "BIGINT",
        "source_id": "INTEGER",
        "source_file": "VARCHAR",
        "source_line": "BIGINT",
        **dict.fromkeys(table.column_names, "VARCHAR"),
    }


def _create(connection: duckdb.DuckDBPyConnection, name: str, columns: dict[str, str]) -> None:
    listed = ", ".join(f'"{column}" {type_}' for column, type_ in columns.items())
    connection.execute(f"create or replace table raw.{name} ({listed})")


def _create_tables(connection: duckdb.DuckDBPyConnection) -> set[str]:
    """Start afresh unless every table has today's columns. Returns the tables that were made."""
    wanted = {name: _raw_columns(table) for name, table in TABLES.items()} | _LEDGERS
    found = connection.execute(
        "select table_name, list(column_name order by column_index) from duckdb_columns() "
        "where database_name = current_database() and schema_name = 'raw' group by all"
    ).fetchall()
    if all((name, list(columns)) in found for name, columns in wanted.items()):
        return set()
    connection.execute("create schema if not exists raw")
    for name, columns in wanted.items():
        _create(connection, name, columns)
    return set(TABLES)


def _remove(
    connection: duckdb.DuckDBPyConnection, table: str, source_ids: list[int], *, everything: bool
) -> None:
    if everything:
        _create(connection, table, _raw_columns(TABLES[table]))
    for name in _LEDGERS if everything else (table, *_LEDGERS):
        connection.execute(
            f"delete from raw.{name} where source_id in (select unnest(?))", [source_ids]
        )


def _store(
    connection: duckdb.DuckDBPyConnection, delivery: Delivery, source_id: int, key: str
) -> None:
    file, table = delivery.file, delivery.table
    last = connection.execute(f"select coalesce(max(row_id), 0) from raw.{table}").fetchall()[0][0]
    rows_read = 0
    for rows in _gathered(delivery):
        first = last + rows_read + 1
        rows = rows.with_columns(row_id=pl.int_range(first, first + rows.height, dtype=pl.Int64))
        ours = [name for name in TABLES[table].column_names if name in rows.columns]
        _insert(
            connection,
            table,
            rows.select("row_id", pl.col(ours).cast(pl.String), source_line="line"),
            source_id=source_id,
            source_file=file.name,
        )
        if "fault_reason" in rows.columns:
            _insert(connection, "faults", _faults(rows), source_id=source_id, table_name=table)
        rows_read += rows.height
    connection.execute(
        "insert into raw.sources values (?, ?, ?, ?, ?, ?, ?, ?)",
        [source_id, table, file.name, file.sha256, file.mapping, rows_read, delivery.notes, key],
    )
    for column, (unit, factor) in delivery.units.items():
        connection.execute(
            "insert into raw.units values (?, ?, ?, ?)", [source_id, column, unit, factor]
        )


def _gathered(delivery: Delivery) -> Iterator[pl.DataFrame]:
    """Batches joined into runs long enough for DuckDB to compress and write in parallel."""
    waiting: list[pl.DataFrame] = []
    for batch in delivery.batches:
        waiting.append(batch)
        if sum(frame.height for frame in waiting) >= _ROWS_PER_INSERT:
            yield pl.concat(waiting, how="diagonal")
            waiting = []
    if waiting:
        yield pl.concat(waiting, how="diagonal")


def _faults(rows: pl.DataFrame) -> pl.DataFrame:
    column, value, reason = (
        pl.col(name) if name in rows.columns else pl.lit(None, pl.String) for name in FAULT_COLUMNS
    )
    faulty = rows.filter(reason.is_not_null())
    return faulty.select("row_id", column_name=column, value=value, reason=reason)


def _insert(
    connection: duckdb.DuckDBPyConnection, table: str, rows: pl.DataFrame, **constants: str | int
) -> None:
    connection.register("incoming_rows", pa.table(rows))
    try:
        listed = ", ".join(f"${name} as {name}" for name in constants)
        connection.execute(
            f"insert into raw.{table} by name select *, {listed} from incoming_rows", constants
        )
    finally:
        connection.unregister("incoming_rows")
