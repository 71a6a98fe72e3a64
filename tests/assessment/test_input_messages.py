"""Odd inputs to an assessment: what is warned of or refused, and that the advice works."""

import numpy as np
import polars as pl
import pytest
from assessment.built import (
    BIOLOGY,
    BY_YEAR,
    FRAMES,
    GROWTH,
    HALVES,
    LAST,
    SIMULATED,
    SURVEY,
    build,
    essence,
    stacked,
    with_schedules,
    without,
    yearly,
)
from assessment.small_stock import AGES, SELECTIVITY, WEIGHT_KG, YEARS, at_age

from tamure.analysis import AnalysisError


def test_a_catch_weight_of_zero_is_no_fault_where_nothing_was_caught():
    year, age = pl.col("year"), pl.col("age")
    uncaught = (year == 2000) | ((year == 2003) & (age == 1))
    frames = {
        "catches": FRAMES["catches"].with_columns(pl.col("catch_t") * (year != 2000)),
        "age_compositions": FRAMES["age_compositions"].filter(~uncaught),
    }
    weighed = (pl.col("quantity") != "catch_weight_kg") | ~uncaught
    problem = build(at_age=BIOLOGY.with_columns(pl.col("value") * weighed), **frames)
    assert problem.warnings == []
    assert essence(problem) == essence(build(at_age=BIOLOGY, **frames))


def test_a_maturity_of_zero_stands_where_maturity_varies_that_much():
    varying = pl.Series(np.resize([0.6, 0.9, 0.1, 0, 0.8], len(YEARS)))
    rows = BY_YEAR.with_columns(quantity=pl.lit("maturity"), age=2, value=varying)
    problem = build(**with_schedules(rows))
    assert problem.model.stock.maturity[:-1, 1, 0] == pytest.approx(varying)
    assert problem.warnings == []


def test_pooling_keeps_the_unfished_stock():
    """Numbers, biomass and spawning biomass per recruit, against a sum over 300 ages."""
    ages = np.arange(1, 13)
    schedules = {
        "weight_kg": 0.01 * ages**2,
        "maturity": ages / 12,
        "natural_mortality": 0.1 + 1 / ages,
        "selectivity_net": 1 - ages / 20,
    }
    changes = {"oldest_age": 5, "selectivity": {}}
    stock = build(changes, at_age=at_age(ages, **schedules)).model.stock
    weight_kg, maturity, m, selected = (np.r_[v, [v[-1]] * 288] for v in schedules.values())
    fish = np.exp(-np.r_[0, m[:-1]].cumsum())
    ours = fish[:5].copy()
    ours[-1] /= 1 - np.exp(-stock.natural_mortality[0, -1, 0])
    ours_kg = 1000 * ours * stock.weight_t[0, :, 0]
    assert ours.sum() == pytest.approx(fish.sum())
    assert ours_kg.sum() == pytest.approx(fish @ weight_kg)
    assert ours_kg @ stock.maturity[0, :, 0] == pytest.approx(fish @ (weight_kg * maturity))
    assert ours @ stock.curves["net"].given[0, :, 0] == pytest.approx(fish @ selected)


def renamed_series(old, new):
    return {"indices": FRAMES["indices"].with_columns(pl.col("series").replace(old, new))}


def survey_with(*columns, **named):
    return {"indices": stacked(SIMULATED["indices"], SURVEY.with_columns(*columns, **named))}


CLOSED = {"catches": FRAMES["catches"].with_columns(pl.col("catch_t") * (pl.col("year") != 2000))}
POOLED = survey_with(pl.col("value") * (1 + 3 * LAST))
SHARES = at_age(fishing_before_spawning=0.1, natural_mortality_before_spawning=0.1)
NO_DEVIATIONS = {"covariates": {}, "recruitment deviations": "none"}


@pytest.mark.parametrize(
    ("changes", "frames", "warning", "cure"),
    [
        ({}, POOLED, "survey rises again at its last age", {"indices survey plus_group": True}),
        ({}, POOLED, "or false if it does not", {"indices survey plus_group": False}),
        (
            {},
            renamed_series("survey", "net"),
            "name of a fleet",
            {"indices net selectivity": "all"},
        ),
        ({}, survey_with(pl.col("cv") * ~LAST), "has a cv of 0", {"indices survey cv": 0.3}),
        (
            {},
            with_schedules(yearly(weight_kg=WEIGHT_KG).with_columns(pl.col("year") - 2)),
            "rows of at_age for 1989–1990 are not used",
            {"first_year": 1991},
        ),
    ],
)
def test_a_warnings_advice_silences_it(changes, frames, warning, cure):
    assert warning in " ".join(build(changes, **frames).warnings)
    assert build(changes | cure, **frames).warnings == []


@pytest.mark.parametrize(
    ("changes", "frames", "warning"),
    [
        ({"growth": "g"}, {"growth_schedule": GROWTH}, "weight_kg is not used, as growth is set"),
        (
            {"selectivity net form": "logistic"},
            with_schedules(at_age(selectivity_net=SELECTIVITY)),
            "selectivity of net is not used, as the settings give it another form",
        ),
        (
            {},
            with_schedules(at_age(weight_kg=1).with_columns(fleet=pl.lit("survey"))),
            "weight_kg of survey is not used, as none of its data are in tonnes",
        ),
        (
            {"start state": "given"},
            with_schedules(at_age(initial_numbers=1e5 * (AGES != 1))),
            "initial_numbers is 0 at age 1, though older fish are common",
        ),
        (
            {"covariates sst months": 3},
            {"climate": FRAMES["climate"].filter(month=1).drop("month")},
            "the choice of months has no effect",
        ),
        (
            {},
            {
                "climate": FRAMES["climate"].with_columns(
                    (pl.col("value") + 9) * (pl.col("year") != 2000)
                )
            },
            "has no value for 2000",
        ),
        ({"spawning_year_fraction": 0.3}, with_schedules(SHARES), "spawning_year_fraction has no"),
        (
            {"catch_year_fraction": 0.3, "fleets net year_fraction": 0.1},
            {},
            "catch_year_fraction has no effect",
        ),
        (NO_DEVIATIONS | {"recruitment last_year_class": 2000}, {}, "last_year_class has no"),
        (NO_DEVIATIONS | {"recruitment first_year_class": 1995}, {}, "first_year_class has no"),
        ({"selectivity default full_age": 3}, {}, "selectivity.default.full_age has no effect"),
        ({"parameters": {"a50": 2, "a50.net": 3}}, {}, '"a50" has no effect'),
        ({"parameters": {"a50.2000": 2, "a50.net": 3}}, {}, "both name a50.net.2000"),
        (
            {"indices cpue absolute": True, "parameters q.cpue": {}},
            {},
            "indices.cpue.absolute has no effect",
        ),
        (
            {"recruitment deviations": "integrated", "parameters recruitment_deviation upper": 1},
            {},
            "have no effect, as it is integrated out",
        ),
        ({"indices cpue weight": 0, "parameters q.cpue": {}}, {}, "its data have a weight of 0"),
        (
            {"catch_equation": "baranov", "parameters fishing_mortality.2000": 0.2},
            CLOSED,
            "there is no catch then",
        ),
        (
            {},
            {"age_compositions": FRAMES["age_compositions"].filter(pl.col("year") < 2000)},
            "No ages are fitted for the selectivity of net from 2000",
        ),
        (
            {},
            {"age_compositions": FRAMES["age_compositions"].with_columns(effective_n="age")},
            "differs between the ages of one sample",
        ),
        (
            {},
            survey_with(year_fraction=pl.when(pl.col("year") != 2000).then(0.3)),
            "no year_fraction in 2000, so the median",
        ),
        (
            {"indices survey absolute": True},
            survey_with(area=pl.lit("north"))
            | {"catches": pl.concat(HALVES).rename({"season": "area"})},
            "is of area north, but is absolute",
        ),
    ],
)
def test_what_the_model_passes_over_is_said(changes, frames, warning):
    assert warning in " ".join(build(changes, **frames).warnings)


@pytest.mark.parametrize(
    ("changes", "frames", "message"),
    [
        ({"indices CPUE": {"weight": 2}}, {}, "which are the same name"),
        ({"parameters q.cpue": 0}, {}, "q.cpue is fixed at 0"),
        ({"parameters natural_mortality_scale": 0}, {}, "would never die"),
        ({"indices survey selectivity": "mature"}, {}, "have a selectivity or a weight of 0"),
        ({}, survey_with(plus_group=pl.col("age") == 2), "a younger plus group already holds"),
        (
            {},
            {"at_age": stacked(without("weight_kg"), at_age(weight_kg=WEIGHT_KG * (AGES < 6)))},
            "no other year has a weight for these mature fish",
        ),
        (
            {"selectivity": {}},
            with_schedules(at_age(selectivity_net=0)),
            "its selectivity in at_age is 0 at every age",
        ),
    ],
)
def test_what_has_no_meaning_is_refused(changes, frames, message):
    with pytest.raises(AnalysisError, match=message):
        build(changes, **frames)


def free(problem, key):
    return [problem.parameters.each[i].free for i in problem.parameters.find(key)]


@pytest.mark.parametrize("setting", [{"upper": 2}, 0.2])
def test_a_key_for_every_f_leaves_a_closed_year_unfished(setting):
    changes = {"catch_equation": "baranov", "parameters fishing_mortality": setting}
    parameters = build(changes, **CLOSED).parameters
    closed = parameters.each[parameters.find("fishing_mortality.2000")[0]]
    assert (closed.start, closed.free) == (0, False)


def test_nothing_is_estimated_from_data_of_no_weight():
    changes = {
        "indices survey": {"weight": 0, "deviations": "integrated"},
        "selectivity survey form": "logistic",
        "covariates wind": {"process": "catchability", "index": "survey"},
        "parameters": {"q": {"upper": 9}, "index_sigma": {}},
    }
    problem = build(changes)
    assert free(problem, "q") == free(problem, "index_sigma") == [True, False]
    for key in ("a50.survey", "beta.wind", "catchability_sigma"):
        assert free(problem, key) == [False]
    assert "No catch or fitted data depend on the selectivity of survey" in str(problem.warnings)


def test_a_surveys_ages_are_timed_by_its_season():
    times = {"spring": 0.2, "autumn": 0.8}

    def seasonal(rows, **columns):
        return pl.concat(rows.with_columns(season=pl.lit(s), **columns) for s in times)

    index = seasonal(SIMULATED["indices"], series=pl.lit("trip"))
    index = index.with_columns(year_fraction=pl.col("season").replace_strict(times))
    ages = seasonal(FRAMES["age_compositions"], fleet=pl.lit("trip"))
    problem = build(
        indices=stacked(FRAMES["indices"], index),
        age_compositions=stacked(FRAMES["age_compositions"], ages),
    )
    seasons = problem.composition_rows["trip"].filter(age=1)["season"]
    assert problem.model.compositions["trip"].times == tuple(times[s] for s in seasons)
    assert problem.warnings == []


@pytest.mark.parametrize("factor", [1.2, 1000])
def test_catch_weights_in_another_unit_than_the_stocks_are_named(factor):
    problem = build(**with_schedules(at_age(catch_weight_kg=WEIGHT_KG * factor)))
    assert any("Give both in kilograms" in text for text in problem.warnings) == (factor == 1000)
