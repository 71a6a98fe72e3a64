"""The example `simulated-snapper` at any seed, from its simulated rows to its assessment.

It takes the example's own settings, but skips the load, the bootstraps and the diagnostics, which
do not change the intervals. That makes a seed about ten times quicker.
"""

import tomllib
from pathlib import Path

import polars as pl

from tamure import analysis
from tamure.examples.simulated_snapper import simulate, truth
from tamure.examples.simulated_snapper.population import STOCK

EXAMPLE = tomllib.loads(Path(simulate.__file__).with_name("tamure.toml").read_text("utf-8"))
CURVE = {name: EXAMPLE["stock"][STOCK][name] for name in ("length_weight_a", "length_weight_b")}


def written(name, **changes):
    settings = EXAMPLE["analysis"][name]
    return {key: settings[key] for key in settings.keys() - {"kind", "variants"}} | changes


def simulated_tables(seed):
    """The input tables, with what the load would add to them, and the truth."""
    rows, population = simulate.simulate(seed)
    tables = {name: pl.DataFrame(table, infer_schema_length=None) for name, table in rows.items()}
    when = {"year": pl.col("date").dt.year(), "month": pl.col("date").dt.month()}
    landings = tables["landings"].with_columns(**when)
    stations = (
        tables["stations"]
        .join(tables["strata"], on=["survey", "stratum"])
        .join(tables["station_catches"].drop("stock"), on="station_id", how="left")
        .with_columns(pl.col("catch_kg").fill_null(0), **when)
    )
    samples = pl.concat(
        [
            landings.select(
                "date",
                *when,
                "fleet",
                "area",
                sample_id="landing_id",
                sample_type=pl.lit("landing"),
            ),
            stations.select(
                *("date", *when, "survey", "stratum"),
                sample_id="station_id",
                sample_type=pl.lit("station"),
                scale_factor=1 / pl.col("sampled_fraction"),
            ),
        ],
        how="diagonal",
    )
    # The simulated readers always agree in their last round.
    ages = tables["readings"].group_by("fish_id").agg(pl.col("age").last())
    daily = tables["climate"].drop_nulls("date")
    return tables | {
        "landings": landings,
        "stations": stations,
        "lengths": tables["lengths"].join(samples, on="sample_id"),
        "otoliths": tables["otoliths"].join(ages, on="fish_id").join(samples, on="sample_id"),
        "climate": daily.group_by("series", "unit", **when).agg(pl.col("value").mean()),
    }, truth.true_tables(population)


def upstream_results(tables):
    """The result tables of the analyses that feed the assessment, by their names."""
    samples = {name: tables[name] for name in ("otoliths", "lengths", "landings")}
    tags = {"releases": tables["tag_releases"], "recaptures": tables["tag_recaptures"]}
    quick = {"bootstraps": 0, **CURVE}
    results = {
        "market_ages": analysis.estimate_catch_at_age(
            analysis.CatchAtAgeSettings(**written("market_ages", **quick)), **samples
        ),
        "growth": analysis.estimate_growth(
            analysis.GrowthSettings(**written("growth", by=[], series=None, **quick)),
            stations=tables["stations"],
            **samples,
        ),
        "survey": analysis.estimate_survey_index(
            analysis.SurveyIndexSettings(**written("survey", **CURVE)),
            tows=tables["stations"].drop("area_km2"),
            strata=tables["strata"],
        ),
    }
    growth = analysis.fit_tag_growth(analysis.TagGrowthSettings(**written("tag_growth")), **tags)
    earlier = EXAMPLE["analysis"]["tagging"]["variants"]["earlier"]
    for name, variant in (("tagging", {}), ("tagging.earlier", earlier)):
        results[name] = analysis.estimate_tag_biomass(
            analysis.TagBiomassSettings(**written("tagging", **CURVE, **variant)),
            scans=tables["tag_scans"],
            growth_parameters=growth.tables["parameters"],
            growth_covariance=growth.tables["tag_growth_covariance"],
            **tags,
        )
    return {name: result.tables for name, result in results.items()}


def assessment_frames(tables, results):
    indices = [
        results[index["analysis"]]["abundance_index"]
        .filter(pl.col("age").is_null())
        .with_columns(series=pl.lit(name), absolute=index["analysis"].startswith("tagging"))
        for name, index in written("assessment")["indices"].items()
        if "analysis" in index
    ]
    return {
        **{name: tables[name] for name in ("catches", "climate")},
        "at_age": tables["at_age"].with_columns(
            pl.col("age").cast(pl.String).str.strip_suffix("+").cast(pl.Int64),
            plus_group=pl.col("age").cast(pl.String).str.ends_with("+"),
        ),
        "indices": pl.concat([tables["indices"], *indices], how="diagonal_relaxed"),
        "age_compositions": results["market_ages"]["catch_at_age"],
        "growth_schedule": results["growth"]["growth_schedule"],
    }


def assess(frames, **changes):
    settings = written("assessment", diagnostics={"residuals": False}, **changes)
    return analysis.fit_assessment(analysis.AssessmentSettings(**settings), **frames)


def beside_the_truth(result, true):
    """Rows of (quantity, year, estimate, lower, upper, truth)."""
    history = result.tables["stock_history"].select(
        "year", estimate="ssb_t", lower="ssb_lower_t", upper="ssb_upper_t"
    )
    history = history.join(true["stock_history"].select("year", truth="ssb_t"), on="year")
    values = true["parameters"].select(quantity="parameter", truth="value")
    parameters = (
        result.tables["parameters"]
        .filter(pl.col("parameter").is_in(["ssb0_t", "depletion", "beta"]))
        .select("estimate", "lower", "upper", quantity="parameter")
        .join(values, on="quantity")
    )
    return pl.concat([history.with_columns(quantity=pl.lit("ssb_t")), parameters], how="diagonal")
