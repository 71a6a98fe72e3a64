"""A diagnostic honours what the fit honours, and never counts as passed what it did not test."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from assessment import small_stock
from assessment.test_diagnostics import FRAMES, settings

from tamure.analysis import fit_assessment
from tamure.analysis.assessment.diagnostics import misfit, residual_tests
from tamure.analysis.assessment.diagnostics.peels import peeled
from tamure.analysis.assessment.diagnostics.run import diagnose
from tamure.analysis.assessment.diagnostics.self_test import simulate
from tamure.analysis.assessment.diagnostics.settings import DiagnosticsSettings
from tamure.analysis.assessment.estimation import estimate
from tamure.analysis.assessment.problem import build_problem
from tamure.analysis.fitting import mixing

PARAMETERS, INDICES = small_stock.SETTINGS["parameters"], small_stock.SETTINGS["indices"]


@pytest.fixture(scope="module")
def fitted():
    return estimate(build_problem(settings(), **FRAMES))


def checked(fitted, changes=None, **diagnostics):
    """The findings, warnings and tables of some checks of one fit."""
    problem = replace(fitted.problem, settings=settings(changes, **diagnostics))
    results = diagnose(replace(fitted, problem=problem))
    return (
        " ".join(finding for result in results for finding in result.findings),
        " ".join(warning for result in results for warning in result.warnings),
        {name: rows for result in results for name, rows in result.tables.items()},
    )


def test_every_setting_changes_a_table(fitted):
    changes = {
        "residuals": True,
        "jitter": 3,
        "jitter_spread": 0.1,
        "profiles": ["q.cpue"],
        "profile_values": {"mean_recruits": [1e6]},
    }
    # These must compile the model again, so test_diagnostics tries them, all on one fit.
    assert {*changes, "retrospective", "self_test", "mcmc"} == set(DiagnosticsSettings.model_fields)
    before = checked(fitted, jitter=2)[2]
    for key, value in changes.items():
        after = checked(fitted, **{"jitter": 2, key: value})[2]
        assert any(name not in before or not after[name].equals(before[name]) for name in after), (
            key
        )


def test_jitters_that_all_fail_test_nothing(fitted):
    findings, warnings, _ = checked(fitted, {"max_iterations": 1}, jitter=3)
    assert findings == "All 3 jittered starts failed, so the optimum was not tested."
    assert "raise max_iterations" in warnings


@pytest.mark.validate
def test_a_self_test_with_too_few_refits_tests_nothing(fitted):
    assert "too few refits (3)" in checked(fitted, self_test=3)[1]
    assert "no bias was tested" in checked(fitted, {"max_iterations": 1}, self_test=3)[0]


def test_a_profile_says_which_limit_it_did_not_reach(fitted):
    position = fitted.problem.parameters.find("mean_recruits")[0]
    best, se = np.exp(fitted.fit.x[position]), np.sqrt(fitted.fit.covariance[position, position])

    def profile(*errors):
        values = (best * np.exp(se * np.array(errors))).tolist()
        return checked(fitted, profile_values={"mean_recruits": values})

    findings, warnings, _ = profile(-3, 0, 1)
    assert "no upper 95% limit" in findings
    assert "does not reach its upper 95% limit" in warnings
    # Values that all lie beyond the limits still enclose them.
    _, warnings, tables = profile(-3, 3)
    limits = tables["profile_intervals"].select("lower", "upper").row(0)
    assert not warnings
    assert limits == pytest.approx(best * np.exp(se * np.array([-1.96, 1.96])), rel=0.5 * se)


def test_chains_that_never_moved_have_not_mixed():
    stuck = np.ones((4, 100, 1))
    assert mixing.r_hat(stuck) > 2
    assert mixing.effective_size(stuck) < 1


def test_a_weight_is_the_same_as_a_smaller_error(fitted):
    def spelled(changes, frames):
        problem = build_problem(settings(changes), **FRAMES | frames)
        same_fit = replace(fitted, problem=problem)
        model = simulate(same_fit, 2, np.random.default_rng(1))
        residuals = checked(same_fit, changes, residuals=True)[2]["quantile_residuals"]["residual"]
        return np.r_[
            residuals.fill_null(0),
            model.indices["cpue"].log_observed.ravel(),
            model.compositions["net"].observed.ravel(),
        ]

    weights = {
        "indices": {"cpue": INDICES["cpue"] | {"weight": 4}},
        "compositions": {"net": {"weight": 0.25}},
    }
    errors = {
        "indices": FRAMES["indices"].with_columns(cv=((1 + pl.col("cv") ** 2) ** 0.25 - 1).sqrt()),
        "age_compositions": FRAMES["age_compositions"].with_columns(pl.col("effective_n") / 4),
    }
    assert spelled(weights, {}) == pytest.approx(spelled({}, errors))


def index_at_age(residuals):
    year, age = np.indices(residuals.shape).reshape(2, -1)
    values = residuals.ravel()
    return pl.DataFrame(
        {"data_set": "index.a", "year": year, "age": age, "residual": values, "lean": values}
    )


def test_series_too_short_to_fail_are_not_passed():
    rng = np.random.default_rng(1)
    for years, passed, untested in ((9, 0, "has only 9 years"), (11, 1, "at age 0–5"), (20, 1, "")):
        rows = index_at_age(rng.standard_normal((years, 6)))
        verdict = residual_tests.judge_residuals(rows, error_estimated=False)
        (finding,) = residual_tests.summary([verdict], [])
        assert finding.startswith(f"{passed} of 1 data sets pass")
        assert untested in finding
        assert ("Not tested" in finding) == bool(untested)


@pytest.mark.validate
def test_testing_each_age_seldom_warns_of_a_right_model():
    rng, trials = np.random.default_rng(1), 400
    sets = [index_at_age(rng.standard_normal((30, 8))) for _ in range(trials)]
    runs = [residual_tests.judge_residuals(rows, error_estimated=False).faults for rows in sets]
    # The two runs tests have a size of at most 1% each; this is three standard errors more.
    assert np.mean([bool(faults) for faults in runs]) < 0.02 + 3 * np.sqrt(0.02 / trials)
    assert np.mean([bool(misfit._too_wide(r) or misfit._partly_too_wide(r)) for r in sets]) < 0.01


def test_one_wild_value_is_named_without_any_diagnostics():
    wild = pl.when(year=2000).then(2.2).otherwise(1) * pl.col("value")
    frames = FRAMES | {"indices": FRAMES["indices"].with_columns(value=wild)}
    (warning,) = fit_assessment(settings(), **frames).warnings
    assert "cpue in index_fit are up to" in warning
    assert "in 2000" in warning


def late(table, since, **names):
    rows = FRAMES[table].filter(pl.col("year") >= since)
    return pl.concat([FRAMES[table], rows.with_columns(**{k: pl.lit(v) for k, v in names.items()})])


LINE = {"catches": late("catches", 2009, fleet="line")}
LINE_AGES = {"age_compositions": late("age_compositions", 2009, fleet="line")}
LATE_LINE = {"fleets": {"line": {"first_year": 2009}}}
LOGISTIC = {"selectivity": {"net": {"form": "logistic", "blocks": [2009]}}}
NEW_SURVEY = {"indices": INDICES | {"new": {"selectivity": "all"}}}
# The settings, the parameters, the frames, and what a peel to 2008 takes from the full fit.
PEELS = {
    "late fleet with settings of its own": (
        LATE_LINE
        | {
            "selectivity": {"line": {"form": "by_age"}},
            "compositions": {"line": {"francis": True}},
        },
        {"selectivity.line.1": 0.1, "fishing_mortality.line.2010": 0.1},
        LINE | LINE_AGES,
        [],
    ),
    "late fleet whose curve an old index follows": (
        LATE_LINE | {"indices": {"cpue": {"selectivity": "line"}}},
        {},
        LINE | LINE_AGES,
        ["the selectivity of line"],
    ),
    "old fleet with late ages": (
        {"compositions": {"line": {"likelihood": "dirichlet_multinomial"}}},
        {"theta.line": 2.0},
        {"catches": late("catches", 0, fleet="line")} | LINE_AGES,
        ["the selectivity of line"],
    ),
    "late block": (LOGISTIC, {"a50.net.1991": 1.5, "a50.net.2009": 2.5}, {}, []),
    "late year class": ({}, {"recruitment_deviation.2008": 0.0}, {}, []),
    "late smoothing": (
        {"recruitment": {"smoothing_sd": 0.3, "smoothed_year_classes": (2007, 2009)}},
        {},
        {},
        [],
    ),
    "short survey with no cv": (
        NEW_SURVEY,
        {},
        {
            "indices": late("indices", 2007, series="new").with_columns(
                cv=pl.when(series="cpue").then("cv")
            )
        },
        ["index_sigma.new"],
    ),
    "survey aged before its index": (
        {"indices": INDICES | {"new": {}}},
        {"q.new": 1.0},
        {
            "indices": late("indices", 2009, series="new"),
            "age_compositions": late("age_compositions", 2000, fleet="new"),
        },
        [],
    ),
}


@pytest.mark.parametrize("case", PEELS)
def test_a_peel_needs_nothing_from_the_years_that_it_leaves_out(case):
    changes, parameters, frames, borrowed = PEELS[case]
    changes = changes | {"catch_equation": "baranov", "parameters": PARAMETERS | parameters}
    problem = build_problem(settings(changes), **FRAMES | frames)
    francis = {"line": 0.5} if case.endswith("of its own") else {}
    peel = peeled(problem, 2, problem.parameters.start, francis)
    assert peel.borrowed == borrowed
    assert not any(
        "line" in p.label and p.free and p.name != "fishing_mortality"
        for p in peel.problem.parameters.each
    )
    if case == "late block":
        (a50,) = (p for p in peel.problem.parameters.each if p.name == "a50")
        assert (a50.start, a50.free) == (1.5, False)


@pytest.mark.validate
def test_peels_that_leave_out_no_data_test_nothing():
    early = {
        name: FRAMES[name].filter(pl.col("year") < 2009) for name in ("indices", "age_compositions")
    }
    result = fit_assessment(settings(retrospective=1), **FRAMES | early)
    assert any("leaves out no index or ages" in warning for warning in result.warnings)
