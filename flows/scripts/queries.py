"""A user's own SQL: its rows, and which results it reads."""

import re

import duckdb
import polars as pl

from ...analysis.contract import AnalysisError
from ...warehouse.database import Connection, fetch_frame

_COMMENT_OR_TEXT = re.compile(r"--[^\n]*|/\*.*?\*/|('(?:[^']|'')*')", re.DOTALL)
_RESULT_TABLE = re.compile(r'\b(?:latest|results)"?\s*\.\s*"?(\w+)', re.IGNORECASE)
_USERS_VIEWS = """
    select view_name, sql from duckdb_views()
    where not internal and schema_name not in ('latest', 'curated', 'staging', 'meta')"""


def rows_of(connection: Connection, query: str) -> pl.DataFrame:
    """In the order asked for, or else sorted: the same rows must give the same file."""
    query = without_comments(query).strip().rstrip("; \n")
    order = "" if _has_order(query) else "order by all"
    try:
        # Within `from`, no statement can change the warehouse. A semicolon could leave it.
        if ";" in _without_text(query):
            raise AnalysisError("Write one query.")
        rows = fetch_frame(connection, f"from ({query}\n) {order}")
    except (duckdb.ProgrammingError, duckdb.DataError, duckdb.IOException) as error:
        raise AnalysisError(str(error).split("\n\nLINE")[0]) from None
    for name, dtype in rows.schema.items():
        if dtype.is_nested() or dtype == pl.Binary:
            raise AnalysisError(f"A CSV file cannot hold its column {name}. Cast it to varchar.")
    # DuckDB's sums of integers arrive as decimals.
    return rows.with_columns(pl.selectors.decimal().cast(pl.Float64))


def with_views(connection: Connection, queries: list[str]) -> str:
    """The text of the queries, and of each view of the user's own that they may read."""
    text = "\n".join(map(without_comments, queries))
    unread = connection.execute(_USERS_VIEWS).fetchall()
    while read := [v for v in unread if re.search(rf"\b{re.escape(v[0])}\b", text, re.IGNORECASE)]:
        text = "\n".join([text, *(sql for _, sql in read)])
        unread = [view for view in unread if view not in read]
    return text


def result_tables_in(text: str) -> set[str]:
    return {name.lower() for name in _RESULT_TABLE.findall(text)}


def texts_in(text: str) -> set[str]:
    return {quoted[1:-1] for quoted in _COMMENT_OR_TEXT.findall(text) if quoted}


def without_comments(query: str) -> str:
    return _COMMENT_OR_TEXT.sub(lambda found: found[1] or " ", query)


def _without_text(query: str) -> str:
    return re.sub(r'"[^"]*"', '""', _COMMENT_OR_TEXT.sub("''", query))


def _has_order(query: str) -> bool:
    outermost, nested = _without_text(query), 1
    while nested:
        outermost, nested = re.subn(r"\([^()]*\)", " ", outermost)
    return bool(re.search(r"\border\s+by\b", outermost, re.IGNORECASE))
