"""Append-only result tables, and the `latest` views over them."""

from collections.abc import Mapping

import polars as pl

from .changing_types import make_room, narrowed_columns, narrowest
from .database import Connection, fetch_frame, identifier, lending, literal

SCRIPT_PREFIX = "script_"
"""Of the tables that users' scripts write, and of no others."""
VERSION_COLUMNS = ("run_id", "analysis", "variant")
_NEWEST = (
    "semi join meta.analyses as newest "
    "on result.analysis = newest.analysis and result.run_id = newest.latest_run_id"
)


class ResultError(Exception):
    """An analysis returned a table that must not be stored."""


def append_result(
    connection: Connection,
    name: str,
    frame: pl.DataFrame,
    version: Mapping[str, int | str],
    description: str,
) -> None:
    """Add one variant's rows to `results.<name>`; `version` is its run_id, analysis and variant."""
    table = f"results.{identifier(name)}"
    with lending(connection, "fresh", _standard(name, frame, version)):
        connection.execute(f"create table if not exists {table} as from fresh limit 0")
        stored = {column.lower(): type_ for column, type_ in _types(connection, table).items()}
        for column, type_ in _types(connection, "fresh").items():
            if (held := stored.get(column.lower())) is None:
                connection.execute(f"alter table {table} add {identifier(column)} {type_}")
            elif held != type_ and name.startswith(SCRIPT_PREFIX):
                make_room(connection, table, column, held, type_)
            elif held != type_ and (held, type_) != ("DOUBLE", "BIGINT"):
                raise ResultError(f"{name}.{column} is {type_}, but stored as {held}")
        connection.execute(f"insert into {table} by name from fresh")
    view = f"latest.{identifier(name)}"
    casts = _newest_types(connection, table, version) if name.startswith(SCRIPT_PREFIX) else ""
    connection.execute(
        f"create or replace view {view} as select result.* {casts} from {table} as result {_NEWEST}"
    )
    connection.execute(f"comment on table {table} is {literal(description)}")
    connection.execute(f"comment on view {view} is {literal(description)}")


def read_result(
    connection: Connection, name: str, run_id: int, analysis: str, variant: str | None
) -> pl.DataFrame:
    """One version's rows in the order written: of one variant, or of all with their `variant`."""
    if name not in result_tables(connection):
        return pl.DataFrame()
    frame = fetch_frame(
        connection,
        f"select * exclude (run_id, analysis) from results.{identifier(name)} "
        "where run_id = ? and analysis = ? and variant = coalesce(?, variant) order by rowid",
        [run_id, analysis, variant],
    )
    if name.startswith(SCRIPT_PREFIX):
        frame = frame.with_columns(map(narrowest, frame.drop("variant")))
    return frame if variant is None else frame.drop("variant")


def script_outputs(
    connection: Connection, run_id: int, analysis: str, variant: str
) -> dict[str, pl.DataFrame]:
    """A version's tables by the names of their files, without the columns that it left empty."""
    tables = {
        name.removeprefix(SCRIPT_PREFIX): read_result(connection, name, run_id, analysis, variant)
        for name in result_tables(connection)
        if name.startswith(SCRIPT_PREFIX)
    }
    return {
        name: rows.select(column for column in rows if column.count())
        for name, rows in tables.items()
        if rows.height
    }


def findings_of(
    connection: Connection, run_id: int, analysis: str
) -> tuple[dict[str, list[str]], list[str]]:
    """A version's findings by variant, and its warnings, each once."""
    findings: dict[str, list[str]] = {}
    warned: dict[str, list[str]] = {}
    for row in read_result(connection, "findings", run_id, analysis, None).iter_rows(named=True):
        if row["level"] == "finding":
            findings.setdefault(row["variant"], []).append(row["text"])
        else:
            warned.setdefault(row["text"], []).append(row["variant"])
    return findings, [
        text if "base" in variants else f"In {', '.join(variants)}: {text}"
        for text, variants in warned.items()
    ]


def result_tables(connection: Connection) -> list[str]:
    rows = connection.execute(
        "select table_name from duckdb_tables() "
        "where schema_name = 'results' and database_name = current_database() order by all"
    )
    return [name for (name,) in rows.fetchall()]


def _newest_types(connection: Connection, table: str, version: Mapping[str, int | str]) -> str:
    """For the rows that `latest` will show once this version is the newest."""
    rows = (
        f"from {table} as result {_NEWEST} where analysis != {literal(str(version['analysis']))} "
        f"union all from {table} where run_id = {version['run_id']}"
    )
    texts = [name for name, type_ in _types(connection, table).items() if type_ == "VARCHAR"]
    return narrowed_columns(connection, rows, [n for n in texts if n not in VERSION_COLUMNS])


def _types(connection: Connection, source: str) -> dict[str, str]:
    return {row[0]: row[1] for row in connection.execute(f"describe {source}").fetchall()}


def _standard(name: str, frame: pl.DataFrame, version: Mapping[str, int | str]) -> pl.DataFrame:
    """One width per kind of number, so that versions and kinds can share a table."""
    for column, dtype in frame.schema.items():
        if column in version:
            raise ResultError(f"{name} has a column `{column}`, which is the warehouse's to add")
        if dtype == pl.Null:
            raise ResultError(f"{name}.{column} has no type")
        if dtype.is_float() and frame[column].is_nan().any():
            raise ResultError(f"{name}.{column} holds a NaN")
    stamp = pl.DataFrame([dict(version)])
    return stamp.join(frame, how="cross", maintain_order="right").with_columns(
        pl.selectors.integer().cast(pl.Int64),
        (pl.selectors.float() | pl.selectors.decimal()).cast(pl.Float64),
        (pl.selectors.categorical() | pl.selectors.enum()).cast(pl.String),
    )
