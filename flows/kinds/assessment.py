"""What feeds an assessment."""

from collections.abc import Iterator

import polars as pl

from ...analysis.assessment.inputs.frames import COLUMNS
from ...analysis.assessment.settings import AssessmentSettings
from ...analysis.codes import find_code
from ...analysis.contract import AnalysisError, where, with_optional
from ...analysis.wording import year_ranges
from ..kind import Feed, Kind
from ._climate import climate_rows
from ._from_analyses import ageing_error, composition_from_analysis, index_from_analysis
from ._from_scripts import composition_from_script, index_from_script

_CLIMATE_ERRORS = """
    select series, year, month, se from curated.climate_monthly
    union all by name
    select series, year, se from curated.climate_annual
"""


def inputs(settings: AssessmentSettings, feed: Feed) -> dict[str, pl.DataFrame]:
    frames = {
        table: feed.sql(
            f"select {', '.join(columns)} from curated.{table} where stock = $stock",
            stock=settings.stock,
        )
        for table, columns in COLUMNS.items()
    }
    for reference in upstream(settings):
        theirs = getattr(feed.settings_of(reference), "stock", None)
        if theirs is not None and theirs != settings.stock:
            raise AnalysisError(f"{reference} is of {theirs}, not {settings.stock}. Name another.")
    for name, index in settings.indices.items():
        if analysis := index.analysis:
            if feed.kind_of(analysis) == "script":
                rows, caveats = index_from_script(feed, analysis, settings.stock, name, index)
            else:
                rows, caveats = index_from_analysis(feed, analysis, settings, name)
            given = frames["indices"]
            frames["indices"] = _in_place_of(given, "series", name, rows, analysis, caveats)
    for name, composition in settings.compositions.items():
        if analysis := composition.analysis:
            if feed.kind_of(analysis) == "script":
                rows, caveats = composition_from_script(feed, analysis, settings.stock, name)
            else:
                rows, caveats = composition_from_analysis(feed, analysis, name)
            given = frames["age_compositions"]
            frames["age_compositions"] = _in_place_of(given, "fleet", name, rows, analysis, caveats)
    if settings.growth:
        frames["growth_schedule"] = feed.result(
            settings.growth, "growth_schedule", kinds=["growth"]
        )
    if readers := sorted(
        {c.ageing_error for c in settings.compositions.values() if c.ageing_error}
    ):
        frames["ageing_error"] = pl.concat(ageing_error(feed, name) for name in readers)
    if settings.covariates:
        series = [covariate.series or name for name, covariate in settings.covariates.items()]
        frames["climate"] = climate_rows(feed, series).join(
            feed.sql(_CLIMATE_ERRORS),
            on=["series", "year", "month"],
            how="left",
            nulls_equal=True,
            maintain_order="left",
        )
    return frames


def upstream(settings: AssessmentSettings) -> Iterator[str]:
    named = [settings.growth, *(index.analysis for index in settings.indices.values())]
    for composition in settings.compositions.values():
        named += [composition.analysis, composition.ageing_error]
    return filter(None, dict.fromkeys(named))


def _in_place_of(
    given: pl.DataFrame, key: str, name: str, rows: pl.DataFrame, analysis: str, caveats: list[str]
) -> pl.DataFrame:
    """An analysis's rows under a name, replacing any that the files have under it."""
    same_name = pl.col(key) == (find_code(name, given[key].unique()) or "")
    replaced = given.filter(same_name).sort("source_file", "source_line")
    if replaced.height:
        caveats = [
            f"{where(replaced.row(0, named=True))}: the rows of {name} for "
            f"{year_ranges(replaced['year'])} are not used, as the results of {analysis} replace "
            f"them. Remove the rows, or give them another name.",
            *caveats,
        ]
    given = given.filter(~same_name)
    rows = with_optional(
        rows,
        source_file=pl.lit(f"the results of {analysis},"),
        source_line=pl.int_range(1, pl.len() + 1),
    ).with_columns(pl.lit(name).alias(key), caveat=pl.lit("\n".join(caveats) or None, pl.String))
    return pl.concat([given, rows], how="diagonal_relaxed")


KIND = Kind(
    settings=AssessmentSettings,
    function="fit_assessment",
    inputs=inputs,
    upstream=upstream,
    headline=("depletion", "ssb0_t", "mean_recruits", "beta"),
    tables={
        "stock_history": "a year of the stock: its spawning biomass, recruits and fishing",
        "year_class_strength": "a year class's recruitment, relative to the mean",
        "stock_at_age": "the fish of one age at the start of a year",
        "selectivity_at_age": "a selectivity curve's value at one age, from a year on",
        "catch_fit": "a fleet's catch in a year, as given and as taken in the model",
        "index_fit": "an index value and the model's prediction of it",
        "composition_fit": "a proportion at age and the model's prediction of it",
        "likelihood_components": "a term of the objective at the best fit",
        "covariate_effect": "a covariate's value in a year, and the process's response",
        "model_comparison": "one of the four models of Maunder & Watters, and its test",
        "year_class_index": "an outside index of a year class, beside its estimated strength",
        "year_class_correlation": "the correlation of the strengths with an outside index",
        "published_comparison": "an estimate beside a published figure",
        "parameter_covariance": "a pair of estimated parameters, on the scale of the search",
        "jitter_fits": "a refit from a scattered start",
        "likelihood_profile": "a term of the objective, with a parameter held at one value",
        "profile_intervals": "a profiled parameter's likelihood-ratio interval",
        "quantile_residuals": "an observation's residual, standard normal if the model is right",
        "residual_tests": "the tests of one data set's quantile residuals",
        "retrospective": "a year of the stock, as estimated from the data up to last_year",
        "mohns_rho": "the mean relative revision of a quantity's last estimate",
        "self_test_fits": "a refit to data simulated from the fit",
        "self_test_errors": "those refits' relative errors in one quantity and year",
        "posterior_summary": "a parameter's posterior, with its R-hat and effective sample size",
        "posterior_history": "a year's posterior median and 95% credible interval",
        "posterior_draws": "a parameter's value in one draw of converged chains",
        "mcmc_trace": "one draw of a headline figure or of a parameter that mixed worst",
    },
)
