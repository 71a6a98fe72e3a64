"""Columns of scripts' tables, whose types may change from one version to the next.

The table takes a type that holds every version, and readers get back the narrowest that fits.
"""

import polars as pl

from .database import Connection, fetch_frame, identifier

_WHOLE = r"^-?(0|[1-9]\d*)$"
# Such as 007, or the ICES rectangle 37E5. Programs write a number as 3.7E6, 4E+06 or 4e6.
_CODE = r"^[+-]?0\d|^\d\dE\d$"
_DATE = r"^\d{4}-\d\d-\d\d$"
_SQL_TYPES = {pl.Int64: "BIGINT", pl.Float64: "DOUBLE", pl.Boolean: "BOOLEAN", pl.Date: "DATE"}


def narrowest(texts: pl.Series) -> pl.Series:
    """Text in the narrowest type that loses nothing: an id such as 007 stays text."""
    given = texts.drop_nulls()
    if texts.dtype != pl.String or given.is_empty() or given.str.contains(_CODE).any():
        return texts
    if given.str.to_lowercase().is_in(["true", "false"]).all():
        return texts.str.to_lowercase() == "true"
    if given.str.contains(_WHOLE).all():
        candidate = texts.cast(pl.Int64, strict=False)
    elif given.str.contains(_DATE).all():
        candidate = texts.str.to_date("%Y-%m-%d", strict=False)
    else:
        candidate = texts.cast(pl.Float64, strict=False)
    return candidate if candidate.count() == len(given) else texts


def make_room(connection: Connection, table: str, column: str, held: str, given: str) -> None:
    """Let a column of one type take the rows of `fresh`, which has another."""
    name = identifier(column)
    old, new = (
        connection.execute(f"from {rows} where {name} is not null limit 1").fetchall()
        for rows in (table, "fresh")
    )
    both = "DOUBLE" if {held, given} == {"BIGINT", "DOUBLE"} else "VARCHAR"
    if new and (wanted := both if old else given) != held:
        connection.execute(f"alter table {table} alter {name} type {wanted}")


def narrowed_columns(connection: Connection, rows: str, columns: list[str]) -> str:
    """A `replace` clause that gives these text columns the types that the query `rows` allows."""
    casts = []
    for name in map(identifier, columns):
        values = fetch_frame(connection, f"select distinct {name} from ({rows})").to_series()
        if type_ := _SQL_TYPES.get(type(narrowest(values).dtype)):
            # Not a plain cast, which DuckDB may apply before it has left out the older versions.
            casts.append(f"try_cast(result.{name} as {type_}) as {name}")
    return f"replace ({', '.join(casts)})" if casts else ""
