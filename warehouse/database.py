"""Opening the warehouse."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb

from .errors import InputError

if TYPE_CHECKING:
    import polars as pl

FILE_NAME = "tamure.duckdb"
FORMAT_VERSION = 1

Connection = duckdb.DuckDBPyConnection


def connect(database: Path) -> Connection:
    """Open a run's private copy for writing, in a form that DuckDB 1.4 can read."""
    return duckdb.connect(
        database,
        config={"autoinstall_known_extensions": False, "storage_compatibility_version": "v1.4.0"},
    )


def database_path(project: str | Path) -> Path:
    """The warehouse of a project folder; a path to the file itself is taken as it is."""
    path = Path(project)
    return path if path.is_file() else path / FILE_NAME


def refusal_file(project: Path) -> Path:
    """Says why the last load failed, which the warehouse cannot, as it was left untouched."""
    return project / ".tamure" / "refused.txt"


def open_published(project: str | Path) -> Connection:
    """Open a project's warehouse for reading."""
    path = database_path(project)
    if not path.is_file():
        raise InputError(
            f"There is no warehouse at {path}. "
            "Build it with `tamure load`, or name the project's folder with --project."
        )
    # Attached, because a plain connection would share any instance that this process still has
    # open on an older publication of the file.
    connection = duckdb.connect(config={"autoinstall_known_extensions": False})
    try:
        connection.execute(f"attach {literal(str(path))} as tamure (read_only); use tamure")
        _check_format(connection, path)
    except duckdb.Error as error:
        connection.close()
        raise cannot_open(path, error) from None
    except InputError:
        connection.close()
        raise
    return connection


def query(path: str | Path, sql: str) -> pl.DataFrame:
    """Answer a query on a project's warehouse, which is opened for reading only.

    It sees the last published run, and may be called while another run is under way.

    Args:
        path: The project's folder, or its file `tamure.duckdb`.
        sql: A query in DuckDB's SQL. The data dictionary lists the tables and their columns.

    Returns:
        The rows. An interval comes as text.

    Raises:
        InputError: If there is no warehouse, it is of a newer format or is open for writing
            elsewhere, or the statement is not one that gives rows.
        duckdb.Error: If the SQL is wrong, or tries to change the warehouse.

    Example:
        After `tamure init hauraki --example hauraki-1998`, and a run of that project:

        >>> from tamure.warehouse import query
        >>> query("hauraki", "select min(year) as first_year from curated.catches").item()
        1985
    """
    with open_published(path) as connection:
        return fetch_frame(connection, sql)


def fetch_frame(connection: Connection, sql: str, parameters: object = None) -> pl.DataFrame:
    relation = connection.sql(sql, params=parameters)
    if relation is None:
        raise InputError("That statement gives no rows. Write a query, such as a select.")
    return as_frame(relation)


def as_frame(relation: duckdb.DuckDBPyRelation) -> pl.DataFrame:
    """Intervals become text, since polars has no type for their months and days."""
    columns = list(zip(relation.columns, map(str, relation.types), strict=True))
    if any("INTERVAL" in type_ for _, type_ in columns):
        relation = relation.project(
            ", ".join(
                f"#{position}{'::varchar' if 'INTERVAL' in type_ else ''} as {identifier(name)}"
                for position, (name, type_) in enumerate(columns, 1)
            )
        )
    return relation.pl()


@contextmanager
def lending(connection: Connection, name: str, frame: pl.DataFrame) -> Iterator[None]:
    """Let queries read a frame by this name."""
    connection.register(name, frame.to_arrow())
    try:
        yield
    finally:
        connection.unregister(name)


def cannot_open(path: Path, error: duckdb.Error) -> InputError:
    if "lock" in str(error).lower() or "already attached" in str(error):
        return InputError(
            f"{path} is open for writing in another program or connection. Close it there, or "
            f"open it read-only, and try again. Nothing was changed. DuckDB says: {error}"
        )
    return InputError(f"{path} cannot be opened as a warehouse: {error}")


def literal(text: str) -> str:
    """Text as an SQL string, for the statements that take no parameters."""
    return "'" + text.replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _check_format(connection: Connection, path: Path) -> None:
    try:
        [(version,)] = connection.execute("select version from meta.format").fetchall()
    except (duckdb.CatalogException, ValueError):
        raise InputError(
            f"{path} was not made by Tamure: it has no format version. Move it out of the way."
        ) from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this Tamure knows only up to "
            f"{FORMAT_VERSION}. Upgrade Tamure to open it."
        )
