"""`survey_index`: tows, strata, and the lengths and otoliths of what they caught."""

import polars as pl

from ...analysis.survey_index.settings import SurveyIndexSettings
from ...warehouse.codes import code_key
from ..kind import Feed, Kind
from ._tags import key_otoliths

# A voyage that caught none of the stock has no rows in survey_densities, yet its zeros count.
_TOWS = """
    select station_id, stations.survey, stations.date, stations.stratum, stations.latitude,
        stations.longitude, stations.swept_km2, stations.minutes,
        if(coalesce(densities.true_zero, catches_recorded), 0, densities.catch_kg) as catch_kg,
        stations.source_file, stations.source_line
    from curated.stations
    left join (from curated.survey_densities where stock = $stock) as densities using (station_id)
    where stations.valid
"""
# A rejected catch leaves its tow unknown, but only if the tow and the stock can be told.
_UNPLACED = r"""
    select try_cast(catch_kg as double) * coalesce(factor, 1) as catch_kg, source_file, source_line
    from raw.station_catches
    left join (from raw.units where column_name = 'catch_kg') using (source_id)
    where row_id in (select row_id from quality.rejected_rows where table_name = 'station_catches')
        and (stock is null or (
            lower(regexp_replace(stock, '[\s_]', '', 'g')) = $stock_key
            and not exists (from raw.stations where station_id = station_catches.station_id)
        ))
"""


def _inputs(settings: SurveyIndexSettings, feed: Feed) -> dict[str, pl.DataFrame]:
    return {
        "tows": feed.sql(_TOWS, stock=settings.stock),
        "strata": feed.sql(
            "select survey, stratum, area_km2, source_file, source_line from curated.strata"
        ),
        "lengths": feed.sql(
            "select sample_id, length_cm, fish as count from curated.sample_length_frequencies "
            "where stock = $stock and sample_type = 'station'",
            stock=settings.stock,
        ),
        "otoliths": key_otoliths(feed, settings.stock),
        "unplaced_catches": feed.sql(_UNPLACED, stock_key=code_key(settings.stock or "")),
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
