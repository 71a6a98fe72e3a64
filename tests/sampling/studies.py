"""Repeated sampling of simulated fisheries. The tests run a few, and a benchmark runs 2,000."""

import numpy as np
import polars as pl
from sampling import fishery
from sampling.fishery import CURVE, PLUS_AGE, Fishery, joined

from tamure.analysis import (
    CatchAtAgeSettings,
    GrowthSettings,
    SamplingDesignSettings,
    estimate_catch_at_age,
    estimate_growth,
    evaluate_sampling_design,
)

WELL_SAMPLED = 0.03
# Fisheries go through the analysis this many at a time, as the years of one.
BATCH, FIRST_YEAR = 50, 1001
# Each is (the spread between landings in age at length, the design, settings).
SCENARIOS = {
    "key": (0.0, "fixed_key", {}),
    "key, landings differ in age at length": (0.5, "fixed_key", {}),
    "key by landing, landings differ in age at length": (
        0.5,
        "fixed_key",
        {"resample_otoliths": "landing"},
    ),
    "direct, landings differ in age at length": (0.5, "direct", {"method": "direct"}),
}


def batches(n):
    return [
        range(FIRST_YEAR + start, FIRST_YEAR + min(start + BATCH, n))
        for start in range(0, n, BATCH)
    ]


def catch_at_age_study(scenario, n_fisheries, *, bootstraps=0, seed=1):
    """Every age's `truth` and estimate. An age with no fish in the sample is not `covered`."""
    age_sd, design, options = SCENARIOS[scenario]
    settings = CatchAtAgeSettings(plus_age=PLUS_AGE, bootstraps=bootstraps, **CURVE, **options)
    rng, tables = np.random.default_rng(seed), []
    for years in batches(n_fisheries):
        fisheries = {year: Fishery.simulate(rng, age_sd=age_sd) for year in years}
        frames = joined([f.sample(rng, design=design, year=year) for year, f in fisheries.items()])
        table = estimate_catch_at_age(settings, **frames).tables["catch_at_age"]
        truth = np.array([each.truth for each in fisheries.values()])
        year, age = np.indices(truth.shape).reshape(2, -1)
        every = {"year": year + years[0], "age": age + fishery.AGES[0], "truth": truth.ravel()}
        tables.append(pl.DataFrame(every).join(table, on=["year", "age"], how="left"))
    covered = pl.col("truth").is_between("lower", "upper").fill_null(False)
    return pl.concat(tables).with_columns(pl.col("proportion").fill_null(0), covered=covered)


def precision_study(
    *, n_landings, age_sd, method="key", pooled=True, n_fisheries=10, n_repeats=100, **options
):
    """Reported precision over the real scatter, from sampling each fishery again and again.

    An analysis holds the different fisheries as its years, so what it pools is not alike in
    year classes. Ages and lengths count if they hold 3% of the catch.
    """
    rng = np.random.default_rng(options.pop("seed", 1))
    sizes = {"n_landings": n_landings, "n_otoliths": options.pop("n_otoliths", 600)}
    sizes["design"] = options.pop("design", "direct" if method == "direct" else "fixed_key")
    settings = CatchAtAgeSettings(
        **{"method": method, "plus_age": PLUS_AGE, "bootstraps": 100, **CURVE, **options}
    )
    fisheries = {FIRST_YEAR + n: Fishery.simulate(rng, age_sd=age_sd) for n in range(n_fisheries)}
    results = []
    for _ in range(n_repeats):
        frames = joined([f.sample(rng, year=year, **sizes) for year, f in fisheries.items()])
        if not pooled:
            # As fleets of their own they are analysed at once, but cannot be pooled.
            fleet = pl.col("date").dt.year().cast(pl.String)
            frames["landings"] = frames["landings"].with_columns(fleet=fleet)
        results.append(estimate_catch_at_age(settings, **frames).tables)
    truths = {
        "age": (fishery.AGES, [f.truth for f in fisheries.values()]),
        "length_cm": (fishery.LENGTHS_CM, [f.truth_at_length for f in fisheries.values()]),
    }
    figures = {}
    for name, column in (("age", "age"), ("length", "length_cm")):
        table = pl.concat(tables[f"catch_at_{name}"] for tables in results)
        figures[name] = _against_scatter(table, column, *truths[column], n_repeats)
    return figures


def precision_ratios(study):
    """Those figures of a `precision_study` that should be 1."""
    return {
        f"{name} at {of}": value
        for of, row in study.items()
        for name, value in row.items()
        if name not in ("real_n", "coverage", "coverage_all_ages")
    }


def _against_scatter(table, column, categories, truth, n_repeats):
    truth = np.array(truth)
    table = table.filter(pl.col(column) >= categories[0])
    at = table["year"].to_numpy() - FIRST_YEAR, np.searchsorted(categories, table[column])
    # An age or a length that a sample lacks has an estimate of 0.
    sums, squares = np.zeros((2, *truth.shape))
    np.add.at(sums, at, table["proportion"].to_numpy())
    np.add.at(squares, at, table["proportion"].to_numpy() ** 2)
    variance = (squares - sums**2 / n_repeats) / (n_repeats - 1)
    real_n = (truth * (1 - truth)).sum(axis=1) / variance.sum(axis=1)
    table = table.with_columns(truth=truth[at], real=np.sqrt(variance[at]), real_n=real_n[at[0]])
    common = table.filter(pl.col("truth") >= WELL_SAMPLED)
    se, bootstrap = (pl.col(cv) * pl.col("proportion") for cv in ("cv", "bootstrap_cv"))
    se, bootstrap = se.fill_null(0) / pl.col("real"), bootstrap.fill_null(0) / pl.col("real")
    figures = common.select(
        se=se.mean(),
        se_rms=(se**2).mean().sqrt(),
        cv=(pl.col("cv") * pl.col("truth") / pl.col("real")).mean(),
        bootstrap=bootstrap.mean(),
        bootstrap_rms=(bootstrap**2).mean().sqrt(),
    ).row(0, named=True)
    if column == "age":
        covered = pl.col("truth").is_between("lower", "upper").fill_null(False).mean()
        figures["effective_n"] = (table["effective_n"] / table["real_n"]).mean()
        figures["real_n"] = float(real_n.mean())
        figures["coverage"] = common.select(covered).item()
        figures["coverage_all_ages"] = (
            table.select(covered).item() * table.height / truth.size / n_repeats
        )
    return figures


def growth_study(n_fisheries, *, bootstraps=0, seed=1):
    """Bias and coverage of L∞ and k, weighted and unweighted, under fixed allocation."""
    rng, fits = np.random.default_rng(seed), []
    for years in batches(n_fisheries):
        frames = joined([fishery.survey(rng, year=year) for year in years])
        result = estimate_growth(GrowthSettings(bootstraps=bootstraps), **frames)
        fits.append(result.tables["growth_fits"].drop_nulls("year"))
    truths = {"linf_cm": fishery.LINF_CM, "k": fishery.K}
    columns = {}
    for name, truth in truths.items():
        columns[f"{name}_bias"] = pl.col(name).mean() / truth - 1
        upper = pl.col(f"{name}_upper").fill_null(np.inf)
        columns[f"{name}_coverage"] = ((pl.col(f"{name}_lower") <= truth) & (upper >= truth)).mean()
    summary = pl.concat(fits).group_by("weighted").agg(**columns)
    return {row.pop("weighted"): row for row in summary.to_dicts()}


def design_study(design, *, n_landings, n_otoliths, n_repeats, n_pilots=5, seed=1):
    """The mean weighted c.v. predicted from pilot samples, and that got by using the design."""
    rng = np.random.default_rng(seed)
    truth, shared = Fishery.simulate(rng, age_sd=0.5), {"plus_age": PLUS_AGE, **CURVE}
    plan = SamplingDesignSettings(n_landings=[n_landings], n_otoliths=[n_otoliths], **shared)
    pilots = [evaluate_sampling_design(plan, **truth.sample(rng)) for _ in range(n_pilots)]
    predicted = pl.concat(pilot.tables["design_precision"] for pilot in pilots)
    method = "direct" if design == "direct" else "key"
    settings = CatchAtAgeSettings(method=method, bootstraps=0, **shared)
    sizes = {"design": design, "n_landings": n_landings, "n_otoliths": n_otoliths}
    estimates = np.zeros((n_repeats, len(truth.truth)))
    for years in batches(n_repeats):
        frames = joined([truth.sample(rng, year=year, **sizes) for year in years])
        table = estimate_catch_at_age(settings, **frames).tables["catch_at_age"]
        at = table["year"].to_numpy() - FIRST_YEAR, table["age"].to_numpy() - fishery.AGES[0]
        estimates[at] = table["proportion"]
    achieved = np.sqrt(((estimates - truth.truth) ** 2).mean(axis=0)).sum()
    return predicted.filter(design=design)["mwcv"].mean(), float(achieved)
