"""`tag_biomass`: releases, recaptures, scans and otoliths, and perhaps a `tag_growth` analysis."""

import polars as pl

from ...analysis.tags.biomass.settings import TagBiomassSettings
from ..kind import Feed, Kind
from ._samples import ACCOUNT
from ._tags import key_otoliths, tag_records

# The load rejects these, but each may be a mistyped tag that the estimate then lacks.
_UNMATCHED = """
    select coalesce(tag_id, '') as tag_id, source_file, source_line
    from raw.tag_recaptures anti join raw.tag_releases using (tag_id)
"""


def _inputs(settings: TagBiomassSettings, feed: Feed) -> dict[str, pl.DataFrame]:
    frames = tag_records(feed, settings.stock)
    frames["recaptures"] = pl.concat([frames["recaptures"], feed.sql(_UNMATCHED)], how="diagonal")
    frames["otoliths"] = key_otoliths(feed, settings.stock)
    frames["scans"] = feed.sql(
        "select date, length_cm, count, area, fleet, source_file, source_line "
        "from curated.tag_scans where stock = $stock",
        stock=settings.stock,
    )
    if (growth := settings.tag_growth) is not None:
        kinds = ["tag_growth"]
        frames["growth_parameters"] = feed.result(growth, "parameters", kinds=kinds)
        frames["growth_covariance"] = feed.result(growth, "tag_growth_covariance", kinds=kinds)
        if (stock := feed.settings_of(growth).stock) != settings.stock:
            frames["growth_parameters"] = frames["growth_parameters"].with_columns(
                stock=pl.lit(stock, pl.String)
            )
    return frames


KIND = Kind(
    settings=TagBiomassSettings,
    function="estimate_tag_biomass",
    inputs=_inputs,
    upstream=lambda settings: [] if settings.tag_growth is None else [settings.tag_growth],
    headline=("biomass_t",),
    tables={
        "tag_strata": "A length stratum's counts and its Petersen estimate of numbers.",
        "tag_lengths": "Releases, recaptures and scans of a length class, raw and corrected.",
        "tag_mark_rates": "Recaptures in a month, area or fleet, against those expected.",
        "tag_numbers_at_age": "The fish of one age at the time of release.",
        "tag_records_at_age": "Corrected releases, recaptures or scans of one age at release.",
        **ACCOUNT,
        "abundance_index": "Biomass in tonnes, or the fish of one age, for an assessment to fit.",
    },
)
