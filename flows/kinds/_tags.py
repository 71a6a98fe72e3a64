"""Queries that the analyses of tags and surveys share."""

import polars as pl

from ..kind import Feed


def tag_records(feed: Feed, stock: str | None) -> dict[str, pl.DataFrame]:
    return {
        "releases": feed.sql(
            "select tag_id, programme, date, length_cm, area, fleet, depth_m, shot_kg, "
            "source_file, source_line from curated.tag_releases where stock = $stock",
            stock=stock,
        ),
        "recaptures": feed.sql(
            "select tag_id, date, length_cm, area, fleet, source_file, source_line "
            "from curated.tag_recaptures where stock = $stock",
            stock=stock,
        ),
    }


def key_otoliths(feed: Feed, stock: str | None) -> pl.DataFrame:
    """Final ages for an age-length key, and weights for a length-weight curve."""
    return feed.sql(
        "select year, date, survey, area, sample_id, sample_type, length_cm, age, plus_group, "
        "weight_g, count, source_file, source_line from curated.final_ages "
        "where stock = $stock and year is not null",
        stock=stock,
    )
