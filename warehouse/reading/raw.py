"""The `raw` schema: each table's rows as text, and the ledgers that say where they came from.

`raw.lengths` is a view that gives every column. Its rows are kept in `raw.stored_lengths`, which
has only the columns that some file fills: writing empty ones would double the time of a load.
"""

from collections.abc import Iterator

import polars as pl

from ..database import Connection, lending
from ..tables import TABLES
from .delivery import FAULT_COLUMNS, Delivery

_ROWS_PER_INSERT = 500_000
_ORIGIN = {
    "row_id": "BIGINT",
    "source_id": "INTEGER",
    "source_file": "VARCHAR",
    "source_line": "BIGINT",
}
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
        "warnings": "VARCHAR[]",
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


def prepare(connection: Connection) -> set[str]:
    """Start afresh unless every table has today's columns. Returns the tables that were made."""
    found = _columns(connection)
    wanted = {name: [*_ORIGIN, *table.column_names] for name, table in TABLES.items()}
    wanted |= {name: list(columns) for name, columns in _LEDGERS.items()}
    stored = all(f"stored_{table}" in found for table in TABLES)
    if stored and all(found.get(name) == columns for name, columns in wanted.items()):
        return set()
    connection.execute("drop schema if exists raw cascade; create schema raw")
    for name, columns in _LEDGERS.items():
        _create(connection, name, columns)
    for table in TABLES:
        _empty(connection, table)
    return set(TABLES)


def remove_sources(connection: Connection, table: str, source_ids: list[int]) -> None:
    among = "source_id in (select unnest($ids))"
    for name in _LEDGERS:
        connection.execute(f"delete from raw.{name} where {among}", {"ids": source_ids})
    if connection.execute("from raw.sources where table_name = ?", [table]).fetchall():
        connection.execute(f"delete from raw.stored_{table} where {among}", {"ids": source_ids})
    else:
        _empty(connection, table)


def store(connection: Connection, delivery: Delivery, source_id: int, fingerprint: str) -> None:
    file, table = delivery.file, delivery.table
    ((last,),) = connection.execute(f"select coalesce(max(row_id), 0) from raw.{table}").fetchall()
    rows_read = 0
    for rows in _gathered(delivery):
        first = last + rows_read + 1
        rows = rows.with_columns(row_id=pl.int_range(first, first + rows.height, dtype=pl.Int64))
        ours = [name for name in TABLES[table].column_names if name in rows.columns]
        _widen(connection, table, ours)
        cells = rows.select("row_id", pl.col(ours).cast(pl.String), source_line="line")
        _insert(connection, f"stored_{table}", cells, source_id=source_id, source_file=file.name)
        if "fault_reason" in rows.columns:
            _insert(connection, "faults", _faults(rows), source_id=source_id, table_name=table)
        rows_read += rows.height
    origin = [source_id, table, file.name, file.sha256, file.mapping]
    connection.execute(
        "insert into raw.sources values (?, ?, ?, ?, ?, ?, ?, ?, ?)",
        [*origin, rows_read, delivery.notes, fingerprint, delivery.warnings],
    )
    for column, (unit, factor) in delivery.units.items():
        connection.execute(
            "insert into raw.units values (?, ?, ?, ?)", [source_id, column, unit, factor]
        )


def _columns(connection: Connection) -> dict[str, list[str]]:
    return dict(
        connection.execute(
            "select table_name, list(column_name order by column_index) from duckdb_columns() "
            "where database_name = current_database() and schema_name = 'raw' group by all"
        ).fetchall()
    )


def _create(connection: Connection, name: str, columns: dict[str, str]) -> None:
    listed = ", ".join(f'"{column}" {type_}' for column, type_ in columns.items())
    connection.execute(f"create or replace table raw.{name} ({listed})")


def _empty(connection: Connection, table: str) -> None:
    _create(connection, f"stored_{table}", _ORIGIN)
    _create_view(connection, table, [])


def _widen(connection: Connection, table: str, needed: list[str]) -> None:
    stored = connection.table(f"raw.stored_{table}").columns
    if new := [name for name in needed if name not in stored]:
        for name in new:
            connection.execute(f'alter table raw.stored_{table} add column "{name}" varchar')
        _create_view(connection, table, [*stored, *new])


def _create_view(connection: Connection, table: str, stored: list[str]) -> None:
    cells = [
        f'"{name}"' if name in stored else f'null::varchar as "{name}"'
        for name in TABLES[table].column_names
    ]
    listed = ", ".join([*_ORIGIN, *cells])
    connection.execute(
        f"create or replace view raw.{table} as select {listed} from raw.stored_{table}"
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


def _insert(connection: Connection, table: str, rows: pl.DataFrame, **constants: str | int) -> None:
    with lending(connection, "incoming_rows", rows):
        listed = ", ".join(f"${name} as {name}" for name in constants)
        connection.execute(
            f"insert into raw.{table} by name select *, {listed} from incoming_rows", constants
        )
