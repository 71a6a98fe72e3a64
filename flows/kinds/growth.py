"""How `growth` is fed."""

import polars as pl

from ...analysis.sampling.growth.settings import GrowthSettings
from ..kind import Feed, Kind
from ._climate import climate_rows
from ._samples import ACCOUNT, sample_frames

_STATIONS = """
    select station_id, survey, year, stratum, area_km2, swept_km2, minutes, source_file, source_line
    from curated.survey_densities where stock = $stock and fish is not null
        -- A tow whose fish were counted but not measured is no zero at length.
        and (fish = 0 or station_id in (
            select sample_id from curated.sample_grades
            where stock = $stock and scale_factor is not null
        ))"""


def _inputs(settings: GrowthSettings, feed: Feed) -> dict[str, pl.DataFrame]:
    frames = sample_frames(feed, settings.stock, scaled=True)
    frames["stations"] = feed.sql(_STATIONS, stock=settings.stock)
    if settings.series is not None:
        frames["climate"] = climate_rows(feed, [settings.series])
    return frames


KIND = Kind(
    settings=GrowthSettings,
    function="estimate_growth",
    inputs=_inputs,
    tables={
        "growth_at_age": "A group's mean length and weight at one age.",
        "growth_fits": "A group's weighted or unweighted von Bertalanffy fit.",
        "growth_curves": "A point on a fitted curve, with its interval.",
        "growth_schedule": "A group's fitted length, its spread and the mean weight at one age.",
        "growth_fish": "The otoliths of one age and length.",
        "growth_length_frequency": "A length class of the frequency that weights the otoliths.",
        "growth_differences": "A mean length at age, less that in the reference year.",
        "growth_correlations": "The correlation of length at one age with a month's climate.",
        "growth_climate": "A year's mean length at one age, beside the mean climate before it.",
        **ACCOUNT,
    },
    headline=("linf_cm", "k", "t0"),
)
