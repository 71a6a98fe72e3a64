"""Survey tows, their catches and their strata."""

from .declaration import Column, Table

STATIONS = Table(
    "stations",
    row="a survey tow",
    description="One row per survey tow, valid or not.",
    columns=(
        Column("station_id", "id", "The tow's id, as written.", required=True),
        Column("survey", "code", "The survey series.", required=True),
        Column("date", "date", "The day of the tow.", required=True),
        Column("stratum", "code", "The survey stratum."),
        Column("latitude", "number", "Degrees north.", unit="degrees north"),
        Column("longitude", "number", "Degrees east.", unit="degrees east"),
        Column("depth_m", "number", "Depth of the tow.", unit="m"),
        Column("swept_km2", "number", "Area swept.", unit="km2"),
        Column("minutes", "number", "Duration of the tow.", unit="minutes"),
        Column("valid", "boolean", "Whether the tow counts towards indices; true unless given."),
        Column("area", "code", "The area."),
        Column("gear", "code", "The gear."),
    ),
    key=("station_id",),
    derived=(
        Column(
            "year",
            "year",
            "The fishing year if all stocks in the settings share one, or else the calendar year.",
        ),
        Column("month", "month", "Calendar month, 1 to 12."),
        Column(
            "season",
            "code",
            "The season if all stocks in the settings share them, or else the quarter.",
        ),
        Column(
            "catches_recorded",
            "boolean",
            "Whether any tow of this survey and year has a catch or length. If not, its "
            "catches are unknown.",
        ),
    ),
    curated_first="station_id survey date year month season",
)

STATION_CATCHES = Table(
    "station_catches",
    row="one stock's catch in a tow",
    description="One row per stock caught in a tow. A row with no quantity means that the catch is "
    "unknown.",
    columns=(
        Column("station_id", "id", "The tow's id, as written.", required=True),
        Column("stock", "code", "The stock.", required=True),
        Column(
            "catch_kg",
            "number",
            "Weight caught. Null if it is impossible for the fish in the tow.",
            unit="kg",
        ),
        Column(
            "catch_numbers",
            "number",
            "Fish caught, measured or not. Null if the tow's weight or lengths show more.",
            unit="count",
        ),
        Column(
            "sampled_fraction",
            "number",
            "Share of the catch that was measured, if given.",
            unit="fraction",
        ),
        Column("eggs", "number", "Eggs counted.", unit="count"),
    ),
    key=("station_id", "stock"),
    curated_first="station_id stock catch_kg sampled_fraction eggs",
)

STRATA = Table(
    "strata",
    row="a survey stratum",
    description="One row per stratum of a survey.",
    columns=(
        Column("survey", "code", "The survey series.", required=True),
        Column("stratum", "code", "The survey stratum.", required=True),
        Column("area_km2", "number", "Area of the stratum.", unit="km2", required=True),
    ),
    key=("survey", "stratum"),
)
