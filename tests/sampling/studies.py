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
    """The estimates of the well-sampled ages, each beside its `truth`."""
    age_sd, design, options = SCENARIOS[scenario]
    settings = CatchAtAgeSettings(plus_age=PLUS_AGE, bootstraps=bootstraps, **CURVE, **options)
    rng, tables = np.random.default_rng(seed), []
    for years in batches(n_fisheries):
        fisheries = {year: Fishery.simulate(rng, age_sd=age_sd) for year in years}
        frames = joined([f.sample(rng, design=design, year=year) for year, f in fisheries.items()])
        table = estimate_catch_at_age(settings, **frames).tables["catch_at_age"]
        truth = np.array([each.truth for each in fisheries.values()])
        at = table["year"].to_numpy() - years[0], table["age"].to_numpy() - fishery.AGES[0]
        tables.append(table.with_columns(truth=truth[at]))
    covered = pl.col("truth").is_between("lower", "upper").fill_null(False)
    return pl.concat(tables).filter(pl.col("truth") >= WELL_SAMPLED).with_columns(covered=covered)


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
