"""`survey_index`: tows, strata, and the lengths and otoliths of what they caught."""

import polars as pl

from ...analysis.surveys.index.settings import SurveyIndexSettings
from ..kind import Feed, Kind
from ._surveys import raised_lengths, refuse_unplaced_catches
from ._tags import key_otoliths

# A voyage that caught none of the stock has no rows in survey_densities, yet its zeros count.
_TOWS = """
    select station_id, stations.survey, stations.date, stations.stratum, stations.latitude,
        stations.longitude, stations.swept_km2, stations.minutes,
        if(coalesce(densities.true_zero, catches_recorded), 0.0, null) as catch_kg,
        stations.source_file, stations.source_line
    from curated.stations
    left join (from curated.survey_densities where stock = $stock) as densities using (station_id)
    where stations.valid
"""
_CATCHES = """
    select station_id, catches.catch_kg, catches.catch_numbers, source_file, source_line,
        not weight_possible as weight_impossible
    from curated.station_catches as catches
    join intermediate.station_catches using (station_id, stock, source_file, source_line)
    where stock = $stock and station_id in (select station_id from curated.stations where valid)
"""
# The load rejects these, and the analysis must say what that may do to the index.
_STRAY_LENGTHS = """
    select sample_id, length_cm, coalesce(count, 1) as count, source_file, rows.source_line
    from intermediate.length_samples
    join intermediate.length_rows as rows using (group_id)
    where stock = $stock and not sample_found
"""


def _lengths(feed: Feed, stock: str | None) -> pl.DataFrame:
    invalid = feed.sql("select station_id as sample_id from curated.stations where not valid")
    raised = raised_lengths(feed, stock).join(
        invalid, on="sample_id", how="anti", maintain_order="left"
    )
    return pl.concat([raised, feed.sql(_STRAY_LENGTHS, stock=stock)])


def _inputs(settings: SurveyIndexSettings, feed: Feed) -> dict[str, pl.DataFrame]:
    refuse_unplaced_catches(feed, settings.stock)
    return {
        "tows": feed.sql(_TOWS, stock=settings.stock),
        "catches": feed.sql(_CATCHES, stock=settings.stock),
        "strata": feed.sql(
            "select survey, stratum, area_km2, source_file, source_line from curated.strata"
        ),
        "lengths": _lengths(feed, settings.stock),
        "otoliths": key_otoliths(feed, settings.stock),
    }


KIND = Kind(
    settings=SurveyIndexSettings,
    function="estimate_survey_index",
    inputs=_inputs,
    headline=tuple(
        name + per
        for name in ("biomass_t", "recruit_index")
        for per in ("", "_per_km2", "_per_hour", "_per_tow")
    ),
    tables={
        "survey_totals": "A survey's biomass, numbers or recruits in one year.",
        "survey_strata": "A stratum's part of a survey's biomass in one year.",
        "survey_tows": "A tow's catch rates.",
        "survey_numbers_at_length": "A survey's fish of one length class in one year.",
        "survey_numbers_at_age": "A survey's fish of one age in one year.",
        "abundance_index": "Biomass in tonnes, or the fish of one age, for an assessment to fit.",
    },
)
