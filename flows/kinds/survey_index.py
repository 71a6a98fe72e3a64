"""`survey_index`: tows, strata, and the lengths and otoliths of what they caught."""

import polars as pl

from ...analysis.survey_index.settings import SurveyIndexSettings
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
    select station_id, catch_kg, source_file, source_line from curated.station_catches
    where stock = $stock and station_id in (select station_id from curated.stations where valid)
"""


def _inputs(settings: SurveyIndexSettings, feed: Feed) -> dict[str, pl.DataFrame]:
    refuse_unplaced_catches(feed, settings.stock)
    return {
        "tows": feed.sql(_TOWS, stock=settings.stock),
        "catches": feed.sql(_CATCHES, stock=settings.stock),
        "strata": feed.sql(
            "select survey, stratum, area_km2, source_file, source_line from curated.strata"
        ),
        "lengths": raised_lengths(feed, settings.stock),
        "otoliths": key_otoliths(feed, settings.stock),
    }


KIND = Kind(
    settings=SurveyIndexSettings,
    function="estimate_survey_index",
    inputs=_inputs,
    headline=("biomass_t", "recruit_index"),
    tables={
        "survey_totals": "A survey's biomass, numbers or recruits in one year.",
        "survey_strata": "A stratum's part of a survey's biomass in one year.",
        "survey_tows": "A tow's catch rates.",
        "survey_numbers_at_length": "A survey's fish of one length class in one year.",
        "survey_numbers_at_age": "A survey's fish of one age in one year.",
        "abundance_index": "Biomass in tonnes, or the fish of one age, for an assessment to fit.",
    },
)
