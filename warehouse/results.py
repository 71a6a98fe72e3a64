"""Append-only result tables, and the `latest` views over them."""

from collections.abc import Mapping

import polars as pl

from .database import Connection, fetch_frame, identifier, lending, literal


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
        held, given = (_types(connection, source) for source in (table, "fresh"))
        for column, type_ in given.items():
            if column not in held:
                connection.execute(f"alter table {table} add {identifier(column)} {type_}")
            elif held[column] != type_ and (held[column], type_) != ("DOUBLE", "BIGINT"):
                raise ResultError(f"{name}.{column} is {type_}, but stored as {held[column]}")
        connection.execute(f"insert into {table} by name from fresh")
    view = f"latest.{identifier(name)}"
    connection.execute(
        f"create or replace view {view} as select result.* from {table} as result "
        "semi join meta.analyses as newest "
        "on result.analysis = newest.analysis and result.run_id = newest.latest_run_id"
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
    return frame if variant is None else frame.drop("variant")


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
