"""Reported precision against the real scatter, and the pooling of years."""

import numpy as np
import polars as pl
import pytest
from sampling.checks import value, warns
from sampling.fishery import CURVE, PLUS_AGE, Fishery, joined
from sampling.studies import precision_ratios, precision_study

from tamure.analysis import (
    CatchAtAgeSettings,
    SamplingDesignSettings,
    estimate_catch_at_age,
    evaluate_sampling_design,
)

pytestmark = pytest.mark.filterwarnings("error")
SHARED = {"plus_age": PLUS_AGE, **CURVE}


def sampled(*n_landings):
    rng = np.random.default_rng(1)
    fishery = Fishery.simulate(rng, age_sd=0.7)
    years = enumerate(n_landings, 2000)
    return joined(
        [fishery.sample(rng, year=year, n_landings=n, n_otoliths=250) for year, n in years]
    )


def estimate(frames, **settings):
    return estimate_catch_at_age(CatchAtAgeSettings(bootstraps=0, **SHARED, **settings), **frames)


@pytest.mark.validate
@pytest.mark.parametrize(
    ("method", "n_landings", "age_sd"),
    [("key", 6, 0.7), ("key", 16, 0.7), ("key", 6, 0), ("direct", 6, 0.7)],
)
def test_reported_precision_is_within_a_tenth_of_the_real_scatter(method, n_landings, age_sd):
    study = precision_study(method=method, n_landings=n_landings, age_sd=age_sd, n_repeats=60)
    ratios = precision_ratios(study)
    assert ratios == pytest.approx(dict.fromkeys(ratios, 1), abs=0.1)


def test_few_landings_warn_unless_other_years_can_be_pooled():
    frames = sampled(6, 6, 6, 6, 6)
    assert warns(estimate(frames, years=[2004]), "Too few landings", "2004 longline (6 sampled)")
    pooled = estimate(frames)
    assert not warns(pooled, "Too few landings")
    assert value(pooled, "years_pooled") == 5


def test_a_well_sampled_year_stands_alone_and_lends_to_a_year_of_one_landing():
    frames = sampled(64, 1)
    both, first, second = (estimate(frames, years=years) for years in (None, [2000], [2001]))
    assert both.tables["catch_at_age"].filter(year=2000).equals(first.tables["catch_at_age"])
    assert warns(both, "only one landing", "other years")
    assert warns(second, "only one landing", "too small")
    assert value(both, "effective_n") < 0.5 * value(second, "effective_n")


def test_fleets_are_not_pooled():
    frames = sampled(64, 6)
    fleet = pl.col("date").dt.year().cast(pl.String)
    frames["landings"] = frames["landings"].with_columns(fleet=fleet)
    assert value(estimate(frames), "years_pooled") == 1


def test_landings_that_agree_exactly_still_have_a_standard_error():
    landings = pl.DataFrame({"landing_id": ["A", "B"], "year": 2000, "weight_kg": 900})
    otoliths = pl.DataFrame({"sample_id": list("AABB"), "age": [3, 4, 3, 4], "count": 20})
    result = estimate({"landings": landings, "otoliths": otoliths}, method="direct")
    assert (result.tables["catch_at_age"]["se"][:2] > 0.5 * np.sqrt(0.25 / 80)).all()


def test_sampling_design_predicts_the_precision_reported_for_the_same_design():
    frames = sampled(24)
    plan = SamplingDesignSettings(n_landings=[24], n_otoliths=[250], **SHARED)
    design, reported = evaluate_sampling_design(plan, **frames), estimate(frames)
    predicted = design.tables["design_precision"].filter(design="fixed_key")
    assert value(design, "mwcv") == pytest.approx(value(reported, "mwcv"))
    assert predicted["effective_n"].item() == pytest.approx(value(reported, "effective_n"), rel=0.1)
