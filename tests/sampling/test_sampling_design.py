import numpy as np
import polars as pl
import pytest
from sampling.checks import assert_free_of_row_order, assert_storable, value, warns
from sampling.fishery import CURVE, PLUS_AGE, Fishery, joined
from sampling.studies import design_study

from tamure.analysis import AnalysisError, SamplingDesignSettings, evaluate_sampling_design
from tamure.analysis.sampling.design.precision import DESIGNS, fixed_allocation

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def frames():
    rng = np.random.default_rng(1)
    fishery = Fishery.simulate(rng, age_sd=0.5)
    return joined([fishery.sample(rng, year=year) for year in (2000, 2001)])


def evaluate(frames, **settings):
    settings = SamplingDesignSettings(plus_age=PLUS_AGE, **CURVE, **settings)
    result = evaluate_sampling_design(settings, **frames)
    assert_storable(result)
    return result


@pytest.mark.parametrize("design", DESIGNS)
def test_predictions_match_the_precision_of_the_design_carried_out(design):
    predicted, achieved = design_study(design, n_landings=30, n_otoliths=450, n_repeats=80)
    assert predicted == pytest.approx(achieved, rel=0.12)


def test_fixed_allocation_takes_what_thin_classes_have_and_shares_out_the_rest():
    assert fixed_allocation(np.array([100.0, 2, 50, 9]), 41).tolist() == [15, 2, 15, 9]


def test_the_cheapest_plan_meets_the_target_at_the_least_cost(frames):
    costs = {"cost_per_landing": 50, "cost_per_otolith": 4, "cost_per_length": 0.1}
    result = evaluate(frames, target_cv=0.15, lengths_per_landing=100, **costs)
    plans = result.tables["design_precision"]
    assert plans["year"].unique().to_list() == [2001]
    key = plans.filter(design="fixed_key", n_landings=20, n_otoliths=500)
    assert key["cost"].item() == pytest.approx(20 * 50 + 500 * 4 + 2000 * 0.1)
    least = plans.filter(pl.col("mwcv") <= 0.15).group_by("design").agg(pl.col("cost").min())
    assert dict(plans.filter("cheapest").select("design", "cost").rows()) == dict(least.rows())
    assert value(result, "cheapest_cost") == least["cost"].min()


def test_dear_lengths_favour_direct_sampling_and_shared_keys_favour_a_key(frames):
    costs = {"cost_per_landing": 20, "cost_per_length": 0.5}
    assert "is direct sampling" in evaluate(frames, **costs).findings[0]
    assert "is a key" in evaluate(frames, fleets_sharing_key=5, **costs).findings[0]


def test_the_cheapest_plan_has_a_landing_for_every_stratum(frames):
    plans = evaluate(frames, target_cv=0.9, n_landings=[2, 3]).tables["design_precision"]
    assert plans.filter("meets_target")["n_landings"].min() == 2
    assert plans.filter("cheapest")["n_landings"].to_list() == [3, 3, 3]


def test_a_target_out_of_reach_is_said_to_be(frames):
    result = evaluate(frames, target_cv=0.01)
    assert "no design tried reaches" in result.findings[0]
    assert warns(result, "No design")
    assert not result.tables["design_precision"]["cheapest"].any()


def test_lengths_without_landings_cannot_judge_a_design(frames):
    loose = {name: frames[name].drop("sample_id") for name in ("lengths", "otoliths")}
    with pytest.raises(AnalysisError, match="how landings differ"):
        evaluate(loose)


def test_row_order_changes_nothing(frames):
    assert_free_of_row_order(evaluate_sampling_design, SamplingDesignSettings(**CURVE), frames)
