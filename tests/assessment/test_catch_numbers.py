"""Catch numbers in at_age, as a fleet's catches and compositions."""

import polars as pl
import pytest

from tamure.analysis import AnalysisError, AssessmentSettings
from tamure.analysis.assessment.problem import build_problem

YEARS = [2001, 2002, 2003, 2004]
FISH = {1: 40_000.0, 2: 50_000.0, 3: 2_000.0}
WEIGHT_KG = {1: 0.5, 2: 1.0, 3: 2.0}
CATCH_T = 74


def at_age(**changes):
    """`catch_numbers={(2002, 3): None}` removes that row."""
    usual = {
        "catch_numbers": FISH,
        "catch_weight_kg": WEIGHT_KG,
        "weight_kg": WEIGHT_KG,
        "maturity": {1: 0.0, 2: 1.0, 3: 1.0},
    }
    rows = [
        (quantity, year, age, changes.get(quantity, {}).get((year, age), value))
        for quantity, by_age in usual.items()
        for year in YEARS
        for age, value in by_age.items()
    ]
    return pl.DataFrame(rows, ["quantity", "year", "age", "value"], orient="row").drop_nulls()


def built(rows, **frames):
    settings = AssessmentSettings(
        catch_equation="baranov",
        recruitment={"curve": "constant"},
        parameters={"natural_mortality": 0.2},
        compositions={"fishery": {"effective_n": 50}},
    )
    problem = build_problem(settings, at_age=rows, **frames)
    return problem.model.stock.fishery.catch_t[:-1, 0, 0].tolist(), " ".join(problem.warnings)


def catches(by_year):
    return pl.DataFrame({"fleet": "fishery", "year": list(by_year), "catch_t": by_year.values()})


def test_a_rare_age_with_no_row_is_taken_as_0_until_it_is_confirmed():
    catch_t, said = built(at_age(catch_numbers={(2002, 3): None}))
    assert catch_t == [74, 70, 74, 74]
    assert "no value for age 3 in 2002, and those are taken as 0" in said
    assert built(at_age(catch_numbers={(2002, 3): 0.0})) == (catch_t, "")


def test_a_weight_of_0_takes_that_of_the_nearest_years():
    catch_t, said = built(at_age(catch_weight_kg={(2002, 2): 0.0, (2003, 2): 1.2}))
    assert catch_t == pytest.approx([74, 79, 84, 74])
    assert "catch_weight_kg" in said


def test_fish_that_never_have_a_weight_are_refused():
    with pytest.raises(AnalysisError, match="age 2 in 2001 have no weight"):
        built(at_age(catch_weight_kg={(year, 2): 0.0 for year in YEARS}))


def test_a_year_of_zeros_is_no_catch_unless_its_tonnes_are_given():
    rows = at_age(catch_numbers={(2003, age): 0.0 for age in FISH})
    catch_t, said = built(rows)
    assert catch_t == [74, 74, 0, 74]
    assert "all 0 in 2003, which is taken as no catch" in said
    assert built(rows, catches=catches({2003: 0.0})) == (catch_t, "")
    catch_t, said = built(rows, catches=catches({2003: 60.0}))
    assert catch_t == [74, 74, 60, 74]
    assert "no ages are fitted there" in said


def test_an_unsampled_year_is_refused_until_its_tonnes_are_given():
    rows = at_age(catch_numbers={(2003, age): None for age in FISH})
    with pytest.raises(AnalysisError, match=r"none for 2003\. Add a row"):
        built(rows)
    assert built(rows, catches=catches({2003: 60.0})) == ([74, 74, 60, 74], "")


def test_tonnes_that_the_numbers_contradict_by_a_thousand_are_named():
    _, said = built(at_age(), catches=catches(dict.fromkeys(YEARS, 1000.0 * CATCH_T)))
    assert "catch_t is 1e+03 times their sum" in said


def test_numbers_that_compositions_displace_are_named():
    ages = pl.DataFrame(
        {"fleet": "fishery", "year": 2001, "age": list(FISH), "proportion": [0.4, 0.5, 0.1]}
    )
    _, said = built(at_age(), age_compositions=ages)
    assert "in 2002–2004 are not fitted as ages" in said
