"""A user's own SQL: its rows, and which results it reads."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import duckdb
import polars as pl

from ...analysis.contract import AnalysisError
from ...warehouse.database import Connection, fetch_frame, identifier, literal
from ...warehouse.results import SCRIPT_PREFIX, result_tables

_COMMENT_OR_TEXT = re.compile(r"--[^\n]*|/\*.*?\*/|('(?:[^']|'')*')", re.DOTALL)
_RESULT_TABLE = re.compile(r'\b(?:latest|results)"?\s*\.\s*"?(\w+)', re.IGNORECASE)
_LATEST_VIEW = re.compile(r'(?:"?\btamure"?\.)?("?)\blatest\1\s*\.\s*("?)(\w+)\2', re.IGNORECASE)
_CHOSEN_ANALYSES = re.compile(
    r'\banalysis"?\s*(?:==?\s*(\'[^\']*\')|in\s*(\([^()]*\)))', re.IGNORECASE
)
_USERS_VIEWS = """
    select view_name, sql from duckdb_views()
    where not internal and schema_name not in ('latest', 'curated', 'staging', 'meta')"""


def rows_of(connection: Connection, query: str, analyses: list[str]) -> pl.DataFrame:
    """In the order asked for, or else sorted: the same rows must give the same file.

    In `latest` it sees only these analyses.
    """
    query = without_comments(query).strip().rstrip("; \n")
    order = "" if _has_order(query) else "order by all"
    try:
        # Within `from`, no statement can change the warehouse. A semicolon could leave it.
        if ";" in _without_text(query):
            raise AnalysisError("Write one query.")
        with _one_thread(connection), _latest_of(connection, analyses, query) as seen:
            rows = fetch_frame(connection, f"from ({seen}\n) {order}")
    except (duckdb.ProgrammingError, duckdb.DataError, duckdb.IOException) as error:
        if absent := re.search(rf"name {SCRIPT_PREFIX}(\w+) does not exist", str(error)):
            raise AnalysisError(
                f"No script has written outputs/{absent[1]}.csv. Check that name, or mend the "
                "script that should write it."
            ) from None
        raise AnalysisError(str(error).split("\n\nLINE")[0]) from None
    for name, dtype in rows.schema.items():
        if dtype.is_nested() or dtype == pl.Binary:
            raise AnalysisError(f"A CSV file cannot hold its column {name}. Cast it to varchar.")
    return rows.with_columns(map(_plain_numbers, rows.select(pl.selectors.decimal())))


@contextmanager
def _one_thread(connection: Connection) -> Iterator[None]:
    """Several would add up a large table in any order, and no two sums would be quite equal."""
    [(threads,)] = connection.execute("select current_setting('threads')").fetchall()
    connection.execute("set threads = 1")
    try:
        yield
    finally:
        connection.execute(f"set threads = {threads}")


@contextmanager
def _latest_of(connection: Connection, analyses: list[str], query: str) -> Iterator[str]:
    """`latest` keeps the rows of a removed analysis, so a renamed one would be read twice."""
    others = f"analysis not in ({', '.join(map(literal, analyses))})"
    named = {found[3].lower() for found in _LATEST_VIEW.finditer(query)}
    mixed = {
        name
        for name in named.intersection(result_tables(connection))
        if connection.execute(f"from latest.{identifier(name)} where {others} limit 1").fetchall()
    }
    with ExitStack() as stack:
        for view in map(identifier, mixed):
            connection.execute(f"create temp view {view} as from latest.{view} where not {others}")
            stack.callback(connection.execute, f"drop view temp.{view}")
        yield _LATEST_VIEW.sub(
            lambda found: f"temp.{identifier(found[3])}" if found[3].lower() in mixed else found[0],
            query,
        )


def _plain_numbers(decimals: pl.Series) -> pl.Series:
    """DuckDB's sums of integers arrive as decimals."""
    if isinstance(decimals.dtype, pl.Decimal) and not decimals.dtype.scale:
        whole = decimals.cast(pl.Int64, strict=False)
        if whole.count() == decimals.count():
            return whole
    return decimals.cast(pl.Float64)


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


def analyses_chosen_in(text: str) -> set[str]:
    """By `analysis = 'name'` or `analysis in (...)`."""
    return texts_in(" ".join(one or several for one, several in _CHOSEN_ANALYSES.findall(text)))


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
