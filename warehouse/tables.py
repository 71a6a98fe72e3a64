"""The input tables: their columns, how each is written, and their keys."""

from dataclasses import dataclass
from typing import Literal

# An `id` keeps its exact text; a `code` matches whatever its case or spacing. A `year` may be
# written 1989-90, an `age` 20+ and a `month` by name.
ColumnType = Literal[
    "id", "code", "text", "number", "integer", "year", "month", "age", "date", "boolean"
]


@dataclass(frozen=True)
class Column:
    name: str
    type: ColumnType
    required: bool = False


@dataclass(frozen=True)
class Table:
    name: str
    row: str
    """What one row is."""
    columns: tuple[Column, ...]
    key: tuple[str, ...]
    """Empty where repeated rows are ordinary."""
    one_of: tuple[str, ...] = ()
    """Optional columns of which a file must have at least one."""
    strict: bool = False
    """Whether a single rejected row fails the load."""

    @property
    def column_names(self) -> list[str]:
        return [column.name for column in self.columns]


def _columns(
    required: dict[str, ColumnType], optional: dict[str, ColumnType]
) -> tuple[Column, ...]:
    return (
        *(Column(name, type_, required=True) for name, type_ in required.items()),
        *(Column(name, type_) for name, type_ in optional.items()),
    )


_TABLES = (
    Table(
        "landings",
        "a landing, sampled or not",
        _columns(
            {
                "landing_id": "id",
                "stock": "code",
                "fleet": "code",
                "date": "date",
                "weight_kg": "number",
            },
            {"area": "code", "stratum": "code"},
        ),
        key=("landing_id", "stock"),
    ),
    Table(
        "stations",
        "a survey tow",
        _columns(
            {"station_id": "id", "survey": "code", "date": "date"},
            {
                "stratum": "code",
                "latitude": "number",
                "longitude": "number",
                "depth_m": "number",
                "swept_km2": "number",
                "minutes": "number",
                "valid": "boolean",
                "area": "code",
                "gear": "code",
            },
        ),
        key=("station_id",),
    ),
    Table(
        "station_catches",
        "one stock's catch in a tow",
        _columns(
            {"station_id": "id", "stock": "code"},
            {
                "catch_kg": "number",
                "catch_numbers": "number",
                "sampled_fraction": "number",
                "eggs": "number",
            },
        ),
        key=("station_id", "stock"),
    ),
    Table(
        "strata",
        "a survey stratum",
        _columns({"survey": "code", "stratum": "code", "area_km2": "number"}, {}),
        key=("survey", "stratum"),
    ),
    Table(
        "lengths",
        "fish measured at one length",
        _columns(
            {"length_cm": "number"},
            {
                "stock": "code",
                "sample_id": "id",
                "year": "year",
                "count": "number",
                "fleet": "code",
                "area": "code",
                "bin": "id",
                "grade": "code",
                "grade_weight_kg": "number",
                "sample_weight_kg": "number",
                "sex": "code",
            },
        ),
        key=(),
        one_of=("sample_id", "year"),
    ),
    Table(
        "otoliths",
        "a fish whose otolith was taken",
        _columns(
            {"fish_id": "id"},
            {
                "stock": "code",
                "sample_id": "id",
                "year": "year",
                "length_cm": "number",
                "age": "age",
                "plus_group": "boolean",
                "weight_g": "number",
                "sex": "code",
                "count": "number",
                "area": "code",
            },
        ),
        key=("fish_id", "stock"),
        one_of=("sample_id", "year"),
    ),
    Table(
        "readings",
        "one reading of an otolith",
        _columns(
            {"fish_id": "id", "reader": "code", "age": "age"},
            {"round": "integer", "stock": "code"},
        ),
        key=("fish_id", "stock", "reader", "round"),
    ),
    Table(
        "tag_releases",
        "a tagged fish",
        _columns(
            {"tag_id": "id", "stock": "code", "date": "date", "length_cm": "number"},
            {
                "programme": "code",
                "area": "code",
                "fleet": "code",
                "depth_m": "number",
                "shot_kg": "number",
            },
        ),
        key=("tag_id",),
    ),
    Table(
        "tag_recaptures",
        "a recapture",
        _columns(
            {"tag_id": "id", "date": "date"},
            {"length_cm": "number", "area": "code", "fleet": "code"},
        ),
        key=("tag_id", "date"),
    ),
    Table(
        "tag_scans",
        "fish examined for tags",
        _columns(
            {"stock": "code", "date": "date", "length_cm": "number", "count": "number"},
            {"area": "code", "fleet": "code"},
        ),
        key=(),
    ),
    Table(
        "climate",
        "a value of a series",
        _columns(
            {"series": "code", "value": "number"},
            {"date": "date", "year": "year", "month": "month", "unit": "text", "se": "number"},
        ),
        key=("series", "date", "year", "month"),
        one_of=("date", "year"),
    ),
    Table(
        "cells",
        "a grid cell",
        _columns(
            {
                "cell": "id",
                "latitude": "number",
                "longitude": "number",
                "depth_m": "number",
                "area": "code",
            },
            {
                "substrate": "number",
                "exposure": "number",
                "port_distance_nmi": "number",
                "closed_to": "text",
                "region": "code",
                "zone": "code",
                "land_between": "text",
            },
        ),
        key=("cell",),
        strict=True,
    ),
    Table(
        "cell_temperatures",
        "a cell's mean temperature in a month",
        _columns({"cell": "id", "year": "year", "month": "month", "temperature_c": "number"}, {}),
        key=("cell", "year", "month"),
    ),
    Table(
        "catch_shares",
        "a fleet's share of a catch, in one area and season",
        _columns(
            {"stock": "code", "fleet": "code", "area": "code", "season": "code", "share": "number"},
            {"year": "year", "part_of": "code"},
        ),
        key=("stock", "fleet", "year", "season", "area"),
        strict=True,
    ),
    Table(
        "catches",
        "a fleet's catch",
        _columns(
            {"stock": "code", "year": "year", "fleet": "code", "catch_t": "number"},
            {"catch_numbers": "number", "season": "code", "area": "code"},
        ),
        key=("stock", "year", "fleet", "season", "area"),
        strict=True,
    ),
    Table(
        "indices",
        "an abundance index value",
        _columns(
            {"stock": "code", "series": "code", "year": "year", "value": "number"},
            {
                "cv": "number",
                "age": "age",
                "plus_group": "boolean",
                "year_fraction": "number",
                "season": "code",
                "area": "code",
            },
        ),
        key=("stock", "series", "year", "age", "season", "area"),
        strict=True,
    ),
    Table(
        "age_compositions",
        "a proportion at age",
        _columns(
            {
                "stock": "code",
                "fleet": "code",
                "year": "year",
                "age": "age",
                "proportion": "number",
            },
            {
                "plus_group": "boolean",
                "sample": "id",
                "cv": "number",
                "effective_n": "number",
                "sample_size": "number",
                "season": "code",
                "area": "code",
                "cell": "id",
            },
        ),
        key=("stock", "fleet", "year", "sample", "season", "area", "cell", "age"),
        strict=True,
    ),
    Table(
        "at_age",
        "a value of a fixed schedule",
        _columns(
            {"stock": "code", "quantity": "code", "age": "age", "value": "number"},
            {"plus_group": "boolean", "fleet": "code", "year": "year"},
        ),
        key=("stock", "quantity", "fleet", "year", "age"),
        strict=True,
    ),
)
TABLES = {table.name: table for table in _TABLES}

AT_AGE_QUANTITIES = (
    "selectivity",
    "weight_kg",
    "maturity",
    "natural_mortality",
    "initial_proportion",
    "initial_numbers",
    "catch_numbers",
    "catch_weight_kg",
    "landing_weight_kg",
    "discard_weight_kg",
    "landed_fraction",
    "fishing_before_spawning",
    "natural_mortality_before_spawning",
)
