"""Tag releases, recaptures and the fish examined for tags."""

from .declaration import Column, Table

TAG_RELEASES = Table(
    "tag_releases",
    row="a tagged fish",
    description="One row per tagged fish.",
    columns=(
        Column("tag_id", "id", "The tag's id, as written.", required=True),
        Column(
            "stock", "code", "The stock in which the fish was released or examined.", required=True
        ),
        Column("date", "date", "The day.", required=True),
        Column("length_cm", "number", "Length on that day.", unit="cm", required=True),
        Column("programme", "code", "The tagging programme."),
        Column("area", "code", "The area."),
        Column("fleet", "code", "The fleet or method that caught the fish."),
        Column("depth_m", "number", "Depth at which it was caught for tagging.", unit="m"),
        Column("shot_kg", "number", "Weight of the catch from which it was tagged.", unit="kg"),
    ),
    key=("tag_id",),
    derived=(
        Column("year", "year", "The stock's fishing year."),
        Column("month", "month", "Calendar month, 1 to 12."),
        Column("season", "code", "The stock's season."),
    ),
    curated_first="tag_id stock date year month season",
)

TAG_RECAPTURES = Table(
    "tag_recaptures",
    row="a recapture",
    description="One row per recapture of a tagged fish.",
    columns=(
        Column("tag_id", "id", "The tag's id, as written.", required=True),
        Column("date", "date", "The day.", required=True),
        Column("length_cm", "number", "Length on that day.", unit="cm"),
        Column("area", "code", "The area."),
        Column("fleet", "code", "The fleet or method that caught the fish."),
    ),
    key=("tag_id", "date"),
    derived=(
        Column("stock", "code", "The stock in which the fish was released or examined."),
        Column("year", "year", "The stock's fishing year."),
        Column("month", "month", "Calendar month, 1 to 12."),
        Column("season", "code", "The stock's season."),
    ),
    curated_first="tag_id stock date year month season",
)

TAG_SCANS = Table(
    "tag_scans",
    row="fish examined for tags",
    description="One row per record of fish of one length examined for tags. Rows may repeat.",
    columns=(
        Column(
            "stock", "code", "The stock in which the fish was released or examined.", required=True
        ),
        Column("date", "date", "The day.", required=True),
        Column("length_cm", "number", "Length on that day.", unit="cm", required=True),
        Column("count", "number", "Fish examined.", unit="count", required=True),
        Column("area", "code", "The area."),
        Column("fleet", "code", "The fleet or method that caught the fish."),
    ),
    key=(),
    derived=(
        Column("year", "year", "The stock's fishing year."),
        Column("month", "month", "Calendar month, 1 to 12."),
        Column("season", "code", "The stock's season."),
    ),
    curated_first="stock date year month season",
)
