"""Climate series and the spatial grid."""

from .declaration import Column, Table

CLIMATE = Table(
    "climate",
    row="a value of a series",
    description="One row per daily, monthly or annual value of a series. "
    "Missing values have no row.",
    columns=(
        Column("series", "code", "The series.", required=True),
        Column(
            "value", "number", "The value, with Fahrenheit converted to Celsius.", required=True
        ),
        Column("date", "date", "The day, if the row has one."),
        Column("year", "year", "Calendar year."),
        Column("month", "month", "Calendar month; null for an annual value."),
        Column("unit", "text", "The unit, if given; `°C` for Celsius and Fahrenheit."),
        Column("se", "number", "Standard error of the value, if given."),
    ),
    key=("series", "date", "year", "month"),
    curated_key=("series", "resolution", "date", "year", "month"),
    one_of=("date", "year"),
    measurement="value",
    derived=(
        Column(
            "resolution",
            "text",
            "`day`, `month` or `year`. Dated rows go by the median spacing of their series "
            "in their file.",
        ),
    ),
    curated_first="series date year month resolution",
)

CELLS = Table(
    "cells",
    row="a grid cell",
    description="One row per cell of a spatial grid.",
    columns=(
        Column("cell", "id", "The cell's id, as written.", required=True),
        Column(
            "latitude",
            "number",
            "Degrees north of its centre.",
            unit="degrees north",
            required=True,
        ),
        Column(
            "longitude", "number", "Degrees east of its centre.", unit="degrees east", required=True
        ),
        Column("depth_m", "number", "Its depth.", unit="m", required=True),
        Column("area", "code", "The area that holds it.", required=True),
        Column("substrate", "number", "Its substrate score."),
        Column("exposure", "number", "Its exposure score."),
        Column("port_distance_nmi", "number", "Distance to the nearest port.", unit="nmi"),
        Column("closed_to", "text", "The fleets that may not fish it, as written."),
        Column("region", "code", "The region that holds it."),
        Column("zone", "code", "The zone that holds it."),
        Column(
            "land_between", "text", "The adjacent cells that land cuts off from it, as written."
        ),
    ),
    key=("cell",),
    strict=True,
)

CELL_TEMPERATURES = Table(
    "cell_temperatures",
    row="a cell's mean temperature in a month",
    description="One row per grid cell and month. Missing values have no row.",
    columns=(
        Column("cell", "id", "The cell.", required=True),
        Column("year", "year", "Calendar year.", required=True),
        Column("month", "month", "Calendar month, 1 to 12.", required=True),
        Column(
            "temperature_c", "number", "Mean temperature of the water.", unit="°C", required=True
        ),
    ),
    key=("cell", "year", "month"),
    measurement="temperature_c",
)
