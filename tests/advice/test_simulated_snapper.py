"""One run of the example goes from otoliths to a decision table, and finds the simulated truth."""

import polars as pl
import pytest

from tamure.warehouse import query


def result(project, analysis, table):
    return query(project, f"from latest.{table} where analysis = '{analysis}' and variant = 'base'")


def test_the_true_biomass_is_inside_every_years_interval(snapper):
    truth = pl.read_csv(snapper / "truth" / "stock_history.csv").select("year", true_t="ssb_t")
    history = result(snapper, "assessment", "stock_history").join(truth, on="year")
    assert history.height == truth.height
    inside = pl.col("true_t").is_between("ssb_lower_t", "ssb_upper_t")
    assert history.filter(~inside)["year"].to_list() == []
    assert (history["ssb_upper_t"] / history["ssb_lower_t"]).max() < 1.5


@pytest.mark.parametrize(
    ("analysis", "name"), [("assessment", "beta"), ("advice", "ssb0_t"), ("advice", "depletion")]
)
def test_the_true_value_is_inside_its_interval(snapper, analysis, name):
    truth = pl.read_csv(snapper / "truth" / "parameters.csv").filter(parameter=name)["value"][0]
    found = result(snapper, analysis, "parameters").filter(parameter=name).row(0, named=True)
    assert found["lower"] < truth < found["upper"]


def test_the_ages_come_from_the_otoliths(snapper):
    estimated = result(snapper, "market_ages", "catch_at_age")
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
    classes = result(snapper, "advice", "projected_year_classes")
    assert classes.filter(basis="covariates")["year_class"].to_list() == [2024]
    assert "Kobe plot" in (snapper / "reports" / "index.html").read_text(encoding="utf-8")
