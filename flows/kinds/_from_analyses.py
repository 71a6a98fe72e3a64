"""An assessment's indices, compositions and ageing error, taken from other analyses' results."""

from collections.abc import Iterator

import polars as pl

from ...analysis.assessment.inputs.frames import COLUMNS
from ...analysis.assessment.settings import AssessmentSettings, IndexSettings
from ...analysis.codes import find_code
from ...analysis.contract import AnalysisError, match_code
from ..kind import Feed


def index_from_analysis(
    feed: Feed, analysis: str, settings: AssessmentSettings, name: str
) -> tuple[pl.DataFrame, list[str]]:
    """The rows of an index, and warnings of where that analysis and this one differ in scope."""
    rows = _index_rows(feed, name, analysis, settings.indices[name])
    return rows, [*_other_years(feed, analysis), *_other_areas(feed, analysis, settings)]


def composition_from_analysis(
    feed: Feed, analysis: str, name: str
) -> tuple[pl.DataFrame, list[str]]:
    """The rows of a fleet's age compositions, and warnings as for an index."""
    rows = _composition_rows(feed, name, analysis)
    return rows, [*_other_years(feed, analysis), *_other_fleets(feed, analysis, name)]


def ageing_error(feed: Feed, analysis: str) -> pl.DataFrame:
    rows = _table(feed, analysis, "ageing_error", "reader_error").filter(pl.col("reader").is_null())
    return rows.select("true_age", "read_age", "probability", analysis=pl.lit(analysis))


def _table(feed: Feed, analysis: str, table: str, *kinds: str) -> pl.DataFrame:
    rows = feed.result(analysis, table, kinds=kinds)
    if rows.is_empty():
        raise AnalysisError(f"{analysis} gave no {table}. See its warnings.")
    return rows


def _index_rows(feed: Feed, name: str, analysis: str, index: IndexSettings) -> pl.DataFrame:
    rows = _table(feed, analysis, "abundance_index", "survey_index", "tag_biomass")
    rows = rows.filter(pl.col("age").is_not_null() == index.by_age)
    if rows.is_empty():
        lacking = "numbers at age" if index.by_age else "biomass"
        raise AnalysisError(f"{analysis} gives no {lacking}. Change indices.{name}.by_age.")
    if index.unit not in (None, unit := "fish" if index.by_age else "t"):
        raise AnalysisError(
            f'indices.{name}.unit is "{index.unit}", but {analysis} gives this index in "{unit}". '
            f"Remove the unit, or change indices.{name}.by_age."
        )
    if index.series or rows["series"].n_unique() > 1:
        series = match_code(index.series or name, rows["series"], f"series of {analysis} called")
        rows = rows.filter(pl.col("series") == series)
    if index.absolute and (rates := rows.filter(pl.col("unit").str.contains(" per "))).height:
        raise AnalysisError(
            f"{analysis} gives a catch rate ({rates['unit'][0]}), not a total, so indices.{name} "
            "cannot be absolute. Give the tows' swept areas and the strata's areas, or remove "
            "absolute."
        )
    columns = ["year", "age", "plus_group", "value", "cv", "year_fraction", "min_length_cm"]
    return rows.select(*columns, absolute=feed.kind_of(analysis) == "tag_biomass")


def _composition_rows(feed: Feed, name: str, analysis: str) -> pl.DataFrame:
    rows = _table(feed, analysis, "catch_at_age", "catch_at_age")
    if rows["fleet"].is_not_null().any():
        rows = rows.filter(
            pl.col("fleet") == match_code(name, rows["fleet"], f"fleet of {analysis}")
        )
    wanted = [*COLUMNS["age_compositions"], "mean_weight_kg", "catch_numbers"]
    columns = [column for column in wanted if column in rows.columns]
    theirs = feed.settings_of(analysis)
    if theirs.method != "key":
        return rows.select(columns)
    key_by = ["area"] if theirs.key_by is None else theirs.key_by
    key = pl.concat_str(pl.lit(analysis), *key_by, separator=" ", ignore_nulls=True)
    return rows.select(*columns, age_length_key=key)


def _other_years(feed: Feed, analysis: str) -> Iterator[str]:
    theirs = feed.settings_of(analysis)
    query = "select year_start_month from curated.stocks where stock = $stock"
    for month in feed.sql(query, stock=theirs.stock).to_series():
        if month != theirs.year_start_month:
            yield (
                f"The years of {analysis} start in month {theirs.year_start_month}, but the "
                f"stock's in month {month}, so its values may be fitted at the wrong time. Set "
                "year_start_month for the stock alone."
            )


def _other_areas(feed: Feed, analysis: str, settings: AssessmentSettings) -> Iterator[str]:
    """A relative index may cover part of the stock, but an absolute one may not."""
    areas = getattr(feed.settings_of(analysis), "areas", None)
    absolute = any(
        index.analysis == analysis and index.absolute is not False and index.weight > 0
        for index in settings.indices.values()
    )
    if feed.kind_of(analysis) != "tag_biomass" or not absolute or not (areas or settings.areas):
        return
    query = "select distinct area from curated.tag_releases where stock = $stock and area not null"
    tagged = feed.sql(query, stock=settings.stock)["area"].to_list()
    theirs, ours = (
        {area for area in tagged if chosen is None or find_code(area, chosen)}
        for chosen in (areas, settings.areas)
    )
    if theirs != ours:
        yield (
            f"{analysis} counts the fish of {', '.join(sorted(theirs))}, which are not the areas "
            "of the assessment, yet it is fitted as their whole abundance. Give both the same "
            "areas, or set absolute = false for its index."
        )


def _other_fleets(feed: Feed, analysis: str, name: str) -> Iterator[str]:
    theirs = feed.settings_of(analysis)
    if theirs.fleets and not find_code(name, theirs.fleets):
        query = "select distinct fleet from curated.landings where stock = $stock"
        if find_code(name, feed.sql(query, stock=theirs.stock)["fleet"]):
            yield (
                f"{name} takes its ages and weights from {analysis}, which uses only the landings "
                f"of {', '.join(theirs.fleets)}. Check compositions.{name}.analysis."
            )
