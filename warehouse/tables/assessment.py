"""What an assessment reads: catches, indices, compositions and schedules by age."""

from .declaration import Column, Table, Unit

AT_AGE_UNITS: dict[str, Unit | None] = {
    "selectivity": "fraction",
    "weight_kg": "kg",
    "maturity": "fraction",
    "natural_mortality": None,
    "initial_proportion": "fraction",
    "initial_numbers": "count",
    "catch_numbers": "count",
    "catch_weight_kg": "kg",
    "landing_weight_kg": "kg",
    "discard_weight_kg": "kg",
    "landed_fraction": "fraction",
    "fishing_before_spawning": "fraction",
    "natural_mortality_before_spawning": "fraction",
}
"""The quantities of `at_age`."""
_QUOTED = [f"`{quantity}`" for quantity in AT_AGE_UNITS]

CATCH_SHARES = Table(
    "catch_shares",
    row="a fleet's share of a catch, in one area and season",
    description="One row per stock, fleet, fishing year, season and area over which a catch is "
    "shared out.",
    columns=(
        Column("stock", "code", "The stock.", required=True),
        Column("fleet", "code", "The fleet.", required=True),
        Column("area", "code", "The area.", required=True),
        Column("season", "code", "The season.", required=True),
        Column(
            "share",
            "number",
            "The fleet's share, or a weight in any unit, such as reported tonnes. Shares "
            "need not sum to 1.",
            unit="fraction",
            required=True,
        ),
        Column("year", "year", "The fishing year; null for every year without rows of its own."),
        Column(
            "part_of",
            "code",
            "The fleet under which `catches` holds the total; null for the fleet itself.",
        ),
    ),
    key=("stock", "fleet", "year", "season", "area"),
    strict=True,
    curated_first="stock fleet year season",
)

CATCHES = Table(
    "catches",
    row="a fleet's catch",
    description="One row per stock, fishing year, fleet, season and area.",
    columns=(
        Column("stock", "code", "The stock.", required=True),
        Column(
            "year", "year", "The fishing year, named by the year in which it ends.", required=True
        ),
        Column("fleet", "code", "The fleet.", required=True),
        Column("catch_t", "number", "Weight caught. Never null.", unit="t", required=True),
        Column("catch_numbers", "number", "Fish caught.", unit="count"),
        Column("season", "code", "The season; null for the whole year."),
        Column("area", "code", "The area; null for the whole stock."),
    ),
    key=("stock", "year", "fleet", "season", "area"),
    strict=True,
)

INDICES = Table(
    "indices",
    row="an abundance index value",
    description="One row per stock, series, fishing year, age, season and area. Missing values "
    "have no row.",
    columns=(
        Column("stock", "code", "The stock.", required=True),
        Column("series", "code", "The abundance index.", required=True),
        Column(
            "year", "year", "The fishing year, named by the year in which it ends.", required=True
        ),
        Column("value", "number", "The index, in its own unit.", required=True),
        Column("cv", "number", "Coefficient of variation, as a fraction.", unit="fraction"),
        Column("age", "age", "The age indexed; null for all ages together."),
        Column("plus_group", "boolean", "Whether the age means this age or older."),
        Column(
            "year_fraction",
            "number",
            "When in the year it was observed, from 0 to 1, if given.",
            unit="fraction",
        ),
        Column("season", "code", "The season; null for the whole year."),
        Column("area", "code", "The area; null for the whole stock."),
    ),
    key=("stock", "series", "year", "age", "season", "area"),
    measurement="value",
    strict=True,
)

AGE_COMPOSITIONS = Table(
    "age_compositions",
    row="a proportion at age",
    description="One row per age in a composition (stock, fleet, fishing year, sample, season, "
    "area and cell).",
    columns=(
        Column("stock", "code", "The stock.", required=True),
        Column("fleet", "code", "The fleet.", required=True),
        Column(
            "year", "year", "The fishing year, named by the year in which it ends.", required=True
        ),
        Column("age", "age", "Age in whole years.", required=True),
        Column(
            "proportion",
            "number",
            "Share of the fish at this age, as given and not rescaled.",
            unit="fraction",
            required=True,
        ),
        Column("plus_group", "boolean", "Whether the age means this age or older."),
        Column("sample", "id", "Tells apart several compositions of one fleet and year."),
        Column("cv", "number", "Coefficient of variation, as a fraction.", unit="fraction"),
        Column("effective_n", "number", "Effective sample size of the composition."),
        Column("sample_size", "number", "Fish aged for the composition."),
        Column("season", "code", "The season; null for the whole year."),
        Column("area", "code", "The area; null for the whole stock."),
        Column("cell", "id", "The grid cell sampled, if it is one alone."),
    ),
    key=("stock", "fleet", "year", "sample", "season", "area", "cell", "age"),
    measurement="proportion",
    strict=True,
    curated_first="stock fleet year age plus_group",
)

AT_AGE = Table(
    "at_age",
    row="a value of a fixed schedule",
    description="One row per stock, quantity, fleet, year and age of a fixed schedule.",
    columns=(
        Column("stock", "code", "The stock.", required=True),
        Column("quantity", "code", f"{', '.join(_QUOTED[:-1])} or {_QUOTED[-1]}.", required=True),
        Column("age", "age", "Age in whole years.", required=True),
        Column("value", "number", "The quantity at this age.", required=True),
        Column("plus_group", "boolean", "Whether the age means this age or older."),
        Column("fleet", "code", "The fleet; null where it applies to the stock."),
        Column("year", "year", "The fishing year; null where it applies to all."),
    ),
    key=("stock", "quantity", "fleet", "year", "age"),
    measurement="value",
    strict=True,
    curated_first="stock quantity age plus_group",
)
