"""The tables that a load writes by itself: the settings for dbt, and those that YAML describes."""

from typing import Any

import polars as pl

from ..warehouse.codes import code_key
from ..warehouse.database import Connection, identifier, lending, literal
from ..warehouse.errors import InputError, suggest
from ..warehouse.tables import AT_AGE_QUANTITIES
from .dbt import Relation
from .project import Project
from .settings_errors import complaint

_SEXES = {"f": "F", "female": "F", "m": "M", "male": "M"}
_STOCK_NUMBERS = (
    "length_weight_a",
    "length_weight_b",
    "legal_size_cm",
    "min_length_cm",
    "max_length_cm",
    "max_weight_g",
)


def write_settings(connection: Connection, project: Project) -> None:
    connection.execute("create schema if not exists settings")
    stocks = [
        {**stock.model_dump(), "stock": name, "season_by_month": _by_month(stock.seasons)}
        for name, stock in project.stocks.items()
    ]
    _write(
        connection,
        "stocks",
        stocks,
        stock=pl.String,
        year_start_month=pl.Int64,
        season_by_month=pl.List(pl.String),
        max_age=pl.Int64,
        **dict.fromkeys(_STOCK_NUMBERS, pl.Float64),
    )
    _write(
        connection,
        "spellings",
        _spellings(project),
        **dict.fromkeys(("column_name", "code_key", "code"), pl.String),
    )
    first, last = project.climate.baseline or (0, 9999)
    _write(
        connection,
        "climate",
        [{**project.climate.model_dump(), "baseline_start": first, "baseline_end": last}],
        min_completeness=pl.Float64,
        fill_gaps=pl.Boolean,
        fillers=pl.List(pl.Float64),
        **dict.fromkeys(("baseline_start", "baseline_end", "stuck_days", "stuck_months"), pl.Int64),
    )
    splices = [
        {"series": name, "position": i, "station_key": code_key(station), "adjust": splice.adjust}
        for name, splice in project.climate.splice.items()
        for i, station in enumerate(splice.stations)
    ]
    _write(
        connection,
        "splices",
        splices,
        series=pl.String,
        position=pl.Int64,
        station_key=pl.String,
        adjust=pl.Boolean,
    )


def verify_splice_names(connection: Connection, project: Project) -> None:
    found = connection.execute("select distinct series from raw.climate order by 1").fetchall()
    series = {code_key(name): name for (name,) in found if name is not None}
    taken = set(series)
    for name, splice in project.climate.splice.items():
        if code_key(name) in taken:
            raise _splice_error(project, name, "is already the name of a series. Choose another.")
        taken.add(code_key(name))
        for station in splice.stations:
            if code_key(station) not in series:
                hint = suggest(station, list(series.values()))
                raise _splice_error(project, name, f"names {station}, which is no series. {hint}")


def verify_splice_overlaps(connection: Connection, project: Project) -> None:
    if not project.climate.splice:
        return
    apart = "select series, position from intermediate.splice_offsets where lacks_overlap"
    for name, position in connection.execute(apart).fetchall():
        earlier, later = project.climate.splice[name].stations[position : position + 2]
        cause = f"cannot be adjusted: {earlier} and {later} share no month. Set adjust = false."
        raise _splice_error(project, name, cause)


def create_empty(relation: Relation) -> str:
    """The SQL for a relation of no rows, as its contract has it."""
    columns = ", ".join(
        f"null::{kind} as {identifier(n)}" for n, (kind, _) in relation.columns.items()
    )
    return f"create or replace {relation.type} {relation.name} as select {columns} limit 0"


def comments(relation: Relation) -> str:
    statements = [
        f"comment on {relation.type} {relation.name} is {literal(relation.description)}",
        *(
            f"comment on column {relation.name}.{identifier(name)} is {literal(description)}"
            for name, (_, description) in relation.columns.items()
        ),
    ]
    return ";".join(statements)


def _splice_error(project: Project, name: str, cause: str) -> InputError:
    return InputError(complaint(project.text, ("climate", "splice", name), cause))


def _by_month(seasons: dict[str, list[int]] | None) -> list[str | None] | None:
    if not seasons:
        return None
    names = {month: name for name, months in seasons.items() for month in months}
    return [names.get(month) for month in range(1, 13)]


def _spellings(project: Project) -> list[dict[str, Any]]:
    """The spellings that win over those in the files."""
    seasons = [name for stock in project.stocks.values() for name in stock.seasons or ()]
    names = {
        "stock": list(project.stocks),
        "season": ["Q1", "Q2", "Q3", "Q4", *seasons],
        "quantity": AT_AGE_QUANTITIES,
    }
    by_column = {column: {code_key(c): c for c in codes} for column, codes in names.items()}
    return [
        {"column_name": column, "code_key": key, "code": code}
        for column, codes in (by_column | {"sex": _SEXES}).items()
        for key, code in codes.items()
    ]


def _write(connection: Connection, name: str, rows: list[dict[str, Any]], **schema: Any) -> None:
    frame = pl.DataFrame({column: [row[column] for row in rows] for column in schema}, schema)
    with lending(connection, "new_rows", frame):
        connection.execute(f"create or replace table settings.{name} as from new_rows")
