"""How `year_class` is fed."""

import polars as pl

from ...analysis.climate.year_class.settings import YearClassSettings
from ...analysis.contract import AnalysisError
from ..kind import Feed, Kind
from ._climate import climate_rows

_COMPOSITIONS = """
    select
        year, fleet, area, season, sample, cell, age, plus_group, proportion, cv, effective_n,
        sample_size, source_file, source_line
    from curated.age_compositions
    where stock = $stock
"""


def _compositions(settings: YearClassSettings, feed: Feed) -> pl.DataFrame:
    if settings.catch_at_age is None:
        return feed.sql(_COMPOSITIONS, stock=settings.stock)
    rows = feed.result(settings.catch_at_age, "catch_at_age", kinds=["catch_at_age"])
    stock = feed.settings_of(settings.catch_at_age).stock
    if stock != settings.stock:
        raise AnalysisError(
            f"{settings.catch_at_age} is of the stock {stock}, not {settings.stock}. "
            "Correct `stock` or `catch_at_age`."
        )
    return rows


def _climate(settings: YearClassSettings, feed: Feed) -> pl.DataFrame:
    if settings.climate_proxy is None:
        return climate_rows(feed, settings.series_names)
    extended = feed.result(settings.climate_proxy, "climate_extended", kinds=["climate_proxy"])
    if extended.is_empty():
        raise AnalysisError(
            f"{settings.climate_proxy} extended no series. Give it a `target` and a longer series "
            "to extend it from, or remove `climate_proxy`."
        )
    target = extended["series"][0]
    rows = climate_rows(feed, [target, *(settings.series_names or ())])
    unit = rows.filter(pl.col("series") == target)["unit"].min()
    extended = extended.select(
        "series",
        "year",
        "month",
        "value",
        unit=pl.lit(unit, pl.String),
        filled=~pl.col("observed"),
        extended=pl.lit(True),
    )
    return pl.concat([rows.filter(pl.col("series") != target), extended], how="diagonal_relaxed")


KIND = Kind(
    settings=YearClassSettings,
    function="fit_year_class",
    inputs=lambda settings, feed: {
        "age_compositions": _compositions(settings, feed),
        "climate": _climate(settings, feed),
    },
    upstream=lambda settings: [*filter(None, (settings.catch_at_age, settings.climate_proxy))],
    headline=("beta", "beta_process", "p_search", "forecast_skill"),
    tables={
        "year_class_samples": "An age sample: its weight, its mortality and what was left out.",
        "year_class_fit": "One age of a sample, observed and fitted.",
        "year_class_profile": "A point on the multinomial likelihood profile of β.",
        "year_class_scan": "The fit of one climate window at one minimum age.",
        "year_class_search": "The best window at one minimum age, with its calibrated p-value.",
        "year_class_surrogates": "The best likelihood ratio found in one surrogate climate.",
        "year_class_forecasts": "A year class left out of the fit, observed and forecast.",
        "year_class_predictions": "A year class's strength, from climate and from the samples.",
    },
)
