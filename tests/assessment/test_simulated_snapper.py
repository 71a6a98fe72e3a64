"""One run of the example goes from otoliths to a decision table, and finds the simulated truth."""

import polars as pl
import pytest
from assessment import snapper_study as study

from tamure.analysis import AssessmentSettings
from tamure.analysis.assessment.problem import build_problem
from tamure.examples.simulated_snapper import population
from tamure.warehouse import query


def result(project, analysis, table):
    return query(project, f"from latest.{table} where analysis = '{analysis}' and variant = 'base'")


@pytest.mark.validate
def test_the_benchmarks_short_cut_gives_the_examples_own_intervals(snapper):
    """They differ only by the planted faults. The benchmark judges coverage, over many seeds."""
    tables, _ = study.simulated_tables(seed=1)
    short = study.assess(study.assessment_frames(tables, study.upstream_results(tables)))
    whole = result(snapper, "assessment", "stock_history").sort("year")
    for column in ("ssb_lower_t", "ssb_t", "ssb_upper_t"):
        assert short.tables["stock_history"][column].to_numpy() == pytest.approx(
            whole[column], rel=0.002
        )


def test_the_biomass_is_near_the_truth(snapper):
    """One seed can show only a gross error: four standard errors, which are each under 10%."""
    truth = pl.read_csv(snapper / "truth" / "stock_history.csv").select("year", true_t="ssb_t")
    history = result(snapper, "assessment", "stock_history").join(truth, on="year")
    assert history.height == truth.height
    assert ((history["ssb_t"] - history["true_t"]).abs() < 4 * history["ssb_se_t"]).all()
    assert (history["ssb_se_t"] < 0.1 * history["ssb_t"]).all()


@pytest.mark.parametrize(
    ("analysis", "name"), [("assessment", "beta"), ("advice", "ssb0_t"), ("advice", "depletion")]
)
def test_a_headline_is_near_the_truth(snapper, analysis, name):
    truth = pl.read_csv(snapper / "truth" / "parameters.csv").filter(parameter=name)["value"][0]
    found = result(snapper, analysis, "parameters").filter(parameter=name).row(0, named=True)
    assert abs(found["estimate"] - truth) < found["upper"] - found["lower"]


def test_the_weights_come_from_the_samples_and_match_the_truth(snapper):
    assert query(snapper, "select distinct quantity from curated.at_age").rows() == [("maturity",)]
    stock = result(snapper, "assessment", "stock_at_age").filter(year=2020).sort("age")
    mature = population.MATURITY > 0
    assert stock["weight_kg"].to_numpy()[mature] == pytest.approx(
        population.WEIGHT_AT_AGE_KG[mature], rel=0.015
    )


@pytest.mark.validate
def test_a_landed_fish_has_its_true_mean_weight():
    """The stock's own weights would be 2% to 3% too low."""
    tables, true = study.simulated_tables(seed=2)
    frames = study.assessment_frames(tables, study.upstream_results(tables))
    stock = build_problem(AssessmentSettings(**study.written("assessment")), **frames).model.stock
    for position, fleet in enumerate(stock.fishery.fleets):
        caught = population.length_at_age() * population.SELECTIVITY[fleet]
        true_t = caught @ population.WEIGHT_KG / caught.sum(1) / 1000
        shares = true["catch_at_age"].filter(fleet=fleet)["proportion"].to_numpy()
        shares = shares.reshape(-1, len(true_t)).mean(0)
        found_t = stock.catch_weight_t[:, position, :, 0].mean(0)
        assert shares @ found_t == pytest.approx(shares @ true_t, rel=0.01)


def test_the_ages_come_from_the_otoliths(snapper):
    estimated = result(snapper, "market_ages", "catch_at_age").filter(pl.col("age") >= 3)
    estimated = estimated.with_columns(
        pl.col("proportion") / pl.sum("proportion").over("fleet", "year")
    )
    both = result(snapper, "assessment", "composition_fit").join(
        estimated, on=["fleet", "year", "age"]
    )
    assert both.height > 500
    assert both["observed"].to_numpy() == pytest.approx(both["proportion"], abs=1e-3)


def test_more_catch_means_more_risk_in_the_decision_table(snapper):
    decisions = result(snapper, "advice", "decision_table").drop_nulls("catch_level_t")
    last = decisions.filter(pl.col("year") == pl.col("year").max()).sort("catch_level_t")
    assert last["p_above_target"].is_sorted(descending=True)
    assert last["p_below_soft_limit"].is_sorted()
    assert last["p_above_target"][0] > 0.9 > 0.5 > last["p_above_target"][-1]
    assert "Kobe plot" in (snapper / "reports" / "index.html").read_text(encoding="utf-8")
