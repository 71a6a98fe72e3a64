"""What is said of a stock once its parameters are known: here, at values that the test chooses."""

import re
import tomllib

import numpy as np
import polars as pl
import pytest
from assessment import small_stock
from assessment.small_stock import AGES, MATURITY, R0, SETTINGS, WEIGHT_KG, YEARS, M, at_age

from tamure.analysis import AnalysisError, AssessmentSettings, fit_assessment
from tamure.analysis.assessment.failed_selectivity import selectivity_cure
from tamure.analysis.assessment.findings import unseen_spawners
from tamure.analysis.assessment.impossible import check_possible
from tamure.analysis.assessment.problem import build_problem, seen_at

FRAMES = small_stock.simulate()
BIOLOGY = at_age(weight_kg=WEIGHT_KG, maturity=MATURITY)
DOME = np.array([0.2, 1, 0.8, 0.4, 0.2, 0.1])


def at_start(settings=None, recruits=R0, **frames):
    chosen = SETTINGS | (settings or {})
    chosen["parameters"] = SETTINGS["parameters"] | {"mean_recruits": {"start": recruits}}
    problem = build_problem(AssessmentSettings(**chosen), **FRAMES | frames)
    return problem, problem.parameters.start


def test_spawners_beyond_a_dome_are_said_to_be_unseen():
    domed = pl.concat([BIOLOGY, at_age(selectivity_net=DOME)])
    problem, x = at_start(recruits=3 * R0, at_age=domed)
    spawners = seen_at(problem, x)["numbers"][-1] * WEIGHT_KG * MATURITY
    share = spawners[1:] @ (1 - DOME[1:]) / spawners.sum()
    (warning,) = unseen_spawners(problem, x)
    assert warning.startswith(f"{share:.0%} of the spawning biomass in 2011 is unseen")
    assert unseen_spawners(*at_start()) == []


@pytest.mark.parametrize(("weight", "warned"), [(1, False), (0, True)])
def test_a_survey_of_spawners_sees_them_only_if_it_is_fitted(weight, warned):
    domed = pl.concat([BIOLOGY, at_age(selectivity_net=DOME)])
    settings = {"indices": {"cpue": {"selectivity": "mature", "weight": weight}}}
    assert bool(unseen_spawners(*at_start(settings, 3 * R0, at_age=domed))) == warned


def test_a_catch_above_the_whole_stock_is_refused_whatever_its_cv():
    settings = {"catch_equation": "baranov", "fleets": {"net": {"catch_cv": 2}}}
    assert check_possible(*at_start(settings)) == []
    with pytest.raises(AnalysisError, match="is larger than the stock can give"):
        check_possible(*at_start(settings, recruits=R0 / 20))


def with_year_class_caught(fish):
    numbers = pl.DataFrame({"quantity": "catch_numbers", "year": [2002, 2003], "age": [2, 3]})
    rows = numbers.with_columns(value=fish / 2)
    return at_start(at_age=pl.concat([FRAMES["at_age"], rows], how="diagonal_relaxed"))


def test_a_year_class_cannot_give_more_fish_than_it_had():
    assert check_possible(*with_year_class_caught(0.9 * R0)) == []
    (warning,) = check_possible(*with_year_class_caught(1.2 * R0))
    assert "1,200,000 fish of year class 2000 were caught" in warning
    with pytest.raises(AnalysisError, match="it had only 1,000,000"):
        check_possible(*with_year_class_caught(3 * R0))


def test_fish_cannot_be_seen_in_a_year_class_that_starts_at_zero():
    numbers = at_age(initial_numbers=R0 * np.exp(-M * (AGES - 1)) * (AGES != 3))
    problem = at_start({"start": {"state": "given"}}, at_age=pl.concat([FRAMES["at_age"], numbers]))
    with pytest.raises(AnalysisError, match=f"net found fish of age 3 in {YEARS[0]}"):
        check_possible(*problem)


def survey_of(selectivity):
    """The fleet's ages as a gear with this curve would have found them."""
    share = pl.col("proportion") * pl.Series(
        np.tile(selectivity / small_stock.SELECTIVITY, len(YEARS))
    )
    ages = FRAMES["age_compositions"].with_columns(fleet=pl.lit("survey"), proportion=share)
    return pl.concat([FRAMES["age_compositions"], ages])


@pytest.mark.validate
@pytest.mark.parametrize(
    ("form", "selectivity"),
    [
        ("logistic", [1.5, 1.2, 1, 1, 1, 1]),
        ("logistic", [0, 0, 1.3, 1, 1, 1]),
        ("double_normal", [0.1, 0.5, 1, 1.1, 1.2, 1.3]),
    ],
)
def test_an_extreme_curve_fits(form, selectivity):
    frames = FRAMES | {"age_compositions": survey_of(np.array(selectivity))}
    settings = AssessmentSettings(**SETTINGS, selectivity={"survey": {"form": form}})
    curves = fit_assessment(settings, **frames).tables["selectivity_at_age"]
    curve = curves.filter(curve="survey")["selectivity"]
    assert np.sign(np.round(curve[3] - curve[0], 1)) == (selectivity[0] < 1)


NO_YOUNG = {"age_compositions": FRAMES["age_compositions"].filter(pl.col("age") > 1)}


@pytest.mark.parametrize(
    ("form", "stopped_at", "culprit", "frames", "cause"),
    [
        ("logistic", {"a50": 0, "a50_to_95": 0.2}, "a50.net", {}, "every age fully"),
        ("logistic", {"a50": 2.5, "a50_to_95": 0.1}, "a50_to_95.net", {}, "within one age"),
        ("logistic", {}, "a50.net", {"age_compositions": None}, "No ages are fitted"),
        ("double_normal", {"peak_age": 6.5}, "right_width.net", {}, "No age lies right"),
        ("by_age", {"selectivity.1": 1e-4}, "selectivity.net.1", NO_YOUNG, "hardly any fish"),
        ("by_age", {"selectivity.6": 0.5}, "selectivity.net.6", {}, "share a value"),
    ],
)
def test_a_failed_curves_advice_removes_the_parameter(form, stopped_at, culprit, frames, cause):
    def build(curve, parameters, **others):
        settings = SETTINGS | {
            "selectivity": curve,
            "parameters": SETTINGS["parameters"] | parameters,
        }
        return build_problem(AssessmentSettings(**settings | others), **FRAMES | frames)

    own = {"form": form} | ({"full_age": 3} if form == "by_age" else {})
    problem = build({"net": own}, {key: {"start": value} for key, value in stopped_at.items()})
    parameter = problem.parameters.each[problem.parameters.find(culprit)[0]]
    advice = selectivity_cure(problem, parameter, problem.parameters.start)
    assert cause in advice
    cure = tomllib.loads(re.search(r'\S+ = ("\w+"|\d+(\.\d+)?)', advice)[0].replace("other", "all"))
    if "fleets" in cure:
        cured = build({}, {}, **cure)
    elif "selectivity" in cure:
        cured = build({"net": own | cure["selectivity"]["net"]}, {})
    else:
        cured = build({"net": own}, cure)
    assert culprit not in [p.label for p in cured.parameters.each if p.free]
