"""Landings, and the fish that are measured and aged."""

from .declaration import Column, Table

_OF_THE_SAMPLE = (
    Column(
        "sample_type", "text", "`landing` or `station`; null for fish known only by their year."
    ),
    Column("date", "date", "The day of the landing or tow."),
    Column("month", "month", "Calendar month, 1 to 12."),
    Column("season", "code", "The stock's season; null for a month that is in none."),
    Column("stratum", "code", "The sampling or survey stratum."),
    Column("survey", "code", "The survey, for fish from a station."),
)

LANDINGS = Table(
    "landings",
    row="a landing, sampled or not",
    description="One row per landing of a stock, sampled or not.",
    columns=(
        Column("landing_id", "id", "The landing's id, as written.", required=True),
        Column("stock", "code", "The stock.", required=True),
        Column("fleet", "code", "The fleet or fishing method.", required=True),
        Column("date", "date", "The day of the landing or tow.", required=True),
        Column("weight_kg", "number", "Weight landed.", unit="kg", required=True),
        Column("area", "code", "The area fished."),
        Column("stratum", "code", "The sampling or survey stratum."),
    ),
    key=("landing_id", "stock"),
    derived=(
        Column("year", "year", "The stock's fishing year, named by the year in which it ends."),
        Column("month", "month", "Calendar month, 1 to 12."),
        Column("season", "code", "The stock's season; null for a month that is in none."),
    ),
    curated_first="landing_id stock fleet date year month season",
)

LENGTHS = Table(
    "lengths",
    row="fish measured at one length",
    description="One row per record of fish measured at one length. Rows may repeat.",
    columns=(
        Column("length_cm", "number", "Length as measured.", unit="cm", required=True),
        Column("stock", "code", "The stock."),
        Column("sample_id", "id", "The landing or station sampled."),
        Column("year", "year", "The stock's fishing year, named by the year in which it ends."),
        Column("count", "number", "Fish that the row stands for; 1 unless given.", unit="count"),
        Column("fleet", "code", "The landing's fleet, or else the row's own."),
        Column("area", "code", "The sample's area, or else the row's own."),
        Column("bin", "id", "The bin or box within the sample."),
        Column("grade", "code", "The size grade within the landing or catch."),
        Column("grade_weight_kg", "number", "Weight of the whole grade.", unit="kg"),
        Column(
            "sample_weight_kg",
            "number",
            "Weight of all fish measured from this grade (or ungraded sample), if weighed.",
            unit="kg",
        ),
        Column("sex", "code", "`F`, `M`, or another code as given."),
    ),
    key=(),
    one_of=("sample_id", "year"),
    measurement="length_cm",
    derived=_OF_THE_SAMPLE,
    curated_first="stock sample_id sample_type date year month season fleet area stratum survey "
    "length_cm count sex",
)

OTOLITHS = Table(
    "otoliths",
    row="a fish whose otolith was taken",
    description="One row per fish whose otolith was taken.",
    columns=(
        Column("fish_id", "id", "The fish's id, as written.", required=True),
        Column("stock", "code", "The stock."),
        Column("sample_id", "id", "The landing or station sampled."),
        Column("year", "year", "The stock's fishing year, named by the year in which it ends."),
        Column("length_cm", "number", "Length as measured.", unit="cm"),
        Column("age", "age", "The age given in the file. `final_ages` also draws on the readings."),
        Column("plus_group", "boolean", "Whether the age means this age or older."),
        Column("weight_g", "number", "Weight of one fish.", unit="g"),
        Column("sex", "code", "`F`, `M`, or another code as given."),
        Column("count", "number", "Fish that the row stands for; 1 unless given.", unit="count"),
        Column("area", "code", "The sample's area, or else the row's own."),
        Column("maturity_stage", "code", "Stage of its gonads, on the scale that the file uses."),
    ),
    key=("fish_id", "stock"),
    one_of=("sample_id", "year"),
    derived=(
        *_OF_THE_SAMPLE,
        Column("fleet", "code", "The fleet or fishing method."),
        Column(
            "decimal_age",
            "number",
            "The age as given, if it has a fraction; `age` is then its whole part.",
        ),
    ),
    curated_first="fish_id stock sample_id sample_type date year month season fleet area "
    "stratum survey length_cm age decimal_age",
)

READINGS = Table(
    "readings",
    row="one reading of an otolith",
    description="One row per reading of an otolith by a reader in a round.",
    columns=(
        Column("fish_id", "id", "The fish's id, as written.", required=True),
        Column("reader", "code", "Who read it.", required=True),
        Column("age", "age", "The age read.", required=True),
        Column("round", "integer", "1 for a first reading, 2 for a rereading, and so on."),
        Column(
            "stock", "code", "The row's stock, or else its otolith's; null if neither gives one."
        ),
    ),
    key=("fish_id", "stock", "reader", "round"),
    measurement="age",
    derived=(Column("plus_group", "boolean", "Whether the age means this age or older."),),
    curated_first="fish_id stock reader round",
)
