"""Each diagnostic is quiet about a sound assessment, and speaks up about a planted fault."""

from dataclasses import replace
from types import SimpleNamespace

import matplotlib
import numpy as np
import polars as pl
import pytest
from assessment import small_stock
from scipy import stats

from tamure.analysis import (
    AnalysisError,
    AssessmentSettings,
    ProjectionSettings,
    fit_assessment,
    project_stock,
)
from tamure.analysis.assessment import run
from tamure.analysis.assessment.diagnostics import residual_tests, residuals
from tamure.analysis.assessment.diagnostics.peels import peeled
from tamure.analysis.assessment.estimation import estimate
from tamure.analysis.assessment.problem import build_problem
from tamure.flows.kind import find_kind
from tamure.reports.blocks import Figure
from tamure.reports.plotting import STYLE
from tamure.reports.sections.assessment import diagnostics as report

FRAMES = small_stock.simulate()
CHAINS = {"chains": 2, "warmup": 100, "draws": 500}


def settings(changes=None, **diagnostics):
    return AssessmentSettings(**small_stock.SETTINGS | (changes or {}), diagnostics=diagnostics)


def row(table, **key):
    return table.filter(**key).row(0, named=True)


def project(assessment, result, **own):
    names = ("parameters", "parameter_covariance", "posterior_draws")
    tables = {name: result.tables.get(name) for name in names}
    return project_stock(ProjectionSettings(**own), assessment=assessment, **tables, **FRAMES)


ALL_ON = settings(
    residuals=True, jitter=8, profiles=["mean_recruits"], retrospective=2, self_test=80, mcmc=CHAINS
)


@pytest.fixture(scope="module")
def sound():
    return fit_assessment(ALL_ON, **FRAMES)


def test_a_sound_assessment_passes_every_check(sound):
    assert [w for w in sound.warnings if "intervals are rough" not in w] == []
    assert sound.tables["jitter_fits"]["outcome"].to_list() == ["same"] * 8
    assert sound.tables["residual_tests"]["rms"].is_between(0.7, 1.2).all()
    assert set(sound.tables) <= {"parameters", *find_kind("assessment").tables}


def test_a_profile_adds_up_and_agrees_with_the_hessian(sound):
    profile = sound.tables["likelihood_profile"]
    parts = (
        profile.filter(pl.col("component") != "total")
        .group_by("value")
        .agg(pl.sum("nll"))
        .sort("value")
    )
    assert parts["nll"].to_numpy() == pytest.approx(profile.filter(component="total")["nll"])
    assert {"index.cpue", "composition.net"} <= set(profile["component"])
    wald = row(sound.tables["parameters"], parameter="mean_recruits")
    found = row(sound.tables["profile_intervals"], parameter="mean_recruits")
    for limit in ("lower", "upper"):
        assert found[limit] == pytest.approx(wald[limit], abs=0.5 * wald["se"])


def test_a_peel_is_the_assessment_of_that_years_data(sound):
    earlier = {
        name: rows.filter(pl.col("year") <= 2008) if "year" in rows.columns else rows
        for name, rows in FRAMES.items()
    }
    then = fit_assessment(settings(), **earlier).tables["stock_history"].head(-1)
    peels = sound.tables["retrospective"]
    assert peels.filter(peel=2)["ssb_t"].to_numpy() == pytest.approx(then["ssb_t"], rel=1e-6)
    ssb_t = {(peel, year): v for peel, year, v in peels["peel", "year", "ssb_t"].iter_rows()}
    by_hand = (ssb_t[1, 2009] / ssb_t[0, 2009] + ssb_t[2, 2008] / ssb_t[0, 2008]) / 2 - 1
    assert row(sound.tables["mohns_rho"], quantity="ssb_t")["rho"] == pytest.approx(by_hand)


def test_a_peel_drops_what_belongs_to_data_not_yet_collected():
    late = pl.DataFrame({"series": "acoustic", "year": [2010, 2011], "value": 900.0, "cv": 0.2})
    changes = {
        "indices": small_stock.SETTINGS["indices"] | {"acoustic": {"year_fraction": 0}},
        "selectivity": {"acoustic": {"form": "flat"}},
        "parameters": small_stock.SETTINGS["parameters"] | {"q.acoustic": 1.0},
        "recruitment": {"last_year_class": 2007},
    }
    frames = FRAMES | {"indices": pl.concat([FRAMES["indices"], late])}
    problem = build_problem(settings(changes), **frames)
    one, two = (peeled(problem, n, problem.parameters.start, {}).problem for n in (1, 2))
    assert one.index_rows["acoustic"]["year"].to_list() == [2010]
    assert one.index_rows["cpue"]["year"].max() == 2009
    assert list(two.index_rows) == ["cpue"]
    assert two.settings.recruitment.last_year_class == 2005


def test_the_self_test_recovers_the_stock_with_the_spread_that_the_hessian_gives(sound):
    assert sound.tables["self_test_fits"]["failure"].null_count() == 80
    errors = sound.tables["self_test_errors"].filter(quantity="ssb_t")
    assert errors["median_error"].abs().max() < 0.03
    spread = sound.tables["self_test_fits"]["ssb0_t"].std()
    assert spread == pytest.approx(
        row(sound.tables["parameters"], parameter="ssb0_t")["se"], rel=0.3
    )


def test_with_good_data_the_posterior_is_the_normal_approximation(sound):
    for name in ("ssb0_t", "depletion"):
        fitted = row(sound.tables["parameters"], parameter=name)
        sampled = row(sound.tables["posterior_summary"], parameter=name)
        assert sampled["converged"]
        assert sampled["median"] == pytest.approx(fitted["estimate"], abs=0.5 * fitted["se"])
        assert sampled["sd"] == pytest.approx(fitted["se"], rel=0.2)


@pytest.mark.parametrize(
    ("uncertainty", "table"), [("normal", "stock_history"), (None, "posterior_history")]
)
def test_a_projection_starts_from_the_assessments_own_interval(sound, uncertainty, table):
    first = project(ALL_ON, sound, uncertainty=uncertainty, years=2).tables["projection"]
    assessed = row(sound.tables[table], year=2011)
    for column in ("ssb_t", "ssb_lower_t", "ssb_upper_t"):
        assert first[column][0] == pytest.approx(assessed[column], rel=0.02)


def draw(result):
    view = SimpleNamespace(table=lambda name: result.tables.get(name, pl.DataFrame()))
    with matplotlib.rc_context(STYLE):
        return [block.caption for block in report.blocks(view) if isinstance(block, Figure)]


def test_the_report_has_a_figure_for_each_check(sound):
    assert len(draw(sound)) == 6


def test_unconverged_chains_give_no_estimates_and_no_advice():
    short = settings(mcmc={"chains": 2, "warmup": 20, "draws": 15})
    result = fit_assessment(short, **FRAMES)
    assert any("MCMC did not converge" in warning for warning in result.warnings)
    assert not {"posterior_draws", "posterior_history"} & set(result.tables)
    assert result.tables["posterior_summary"]["median"].is_null().all()
    assert "no result" in draw(result)[-1]
    with pytest.raises(AnalysisError, match="no converged chains"):
        project(short, result)


@pytest.mark.parametrize("check", [{"jitter": 2}, {"profile_values": {"mean_recruits": [1e6]}}])
def test_a_fit_that_a_check_betters_gives_no_advice(monkeypatch, check):
    def short_of_the_best(problem):
        best = estimate(problem)
        x = best.fit.x + 0.3 * problem.parameters.in_blocks("q.cpue")
        return replace(best, fit=replace(best.fit, x=x, nll=best.fit.objective(x[:, None])[0][0]))

    monkeypatch.setattr(run, "estimate", short_of_the_best)
    result = fit_assessment(settings(**check), **FRAMES)
    with pytest.raises(AnalysisError, match="found a better fit"):
        project(settings(**check), result)


def test_creeping_catchability_shows_in_the_residuals_and_the_profile():
    faulty = small_stock.simulate(creep=0.15)
    result = fit_assessment(settings(residuals=True, profiles=["mean_recruits"]), **faulty)
    assert any("index.cpue have a spread" in warning for warning in result.warnings)
    assert any("index.cpue fits better above" in finding for finding in result.findings)


def test_a_spell_of_high_catchability_fails_the_runs_test():
    spell = pl.when(pl.col("year").is_between(1998, 2004)).then(2).otherwise(1)
    faulty = FRAMES | {"indices": FRAMES["indices"].with_columns(pl.col("value") * spell)}
    result = fit_assessment(settings(residuals=True), **faulty)
    assert any("index.cpue keep one sign" in warning for warning in result.warnings)


def test_unreported_catch_shows_in_the_retrospective():
    lately = pl.when(pl.col("year") > 2005).then(0.1).otherwise(1)
    faulty = FRAMES | {"catches": FRAMES["catches"].with_columns(pl.col("catch_t") * lately)}
    result = fit_assessment(settings(retrospective=2), **faulty)
    assert any("Mohn's rho for spawning biomass is +" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("diagnostics", "message"),
    [
        ({"profiles": ["mean_recruit"]}, 'Did you mean "mean_recruits"'),
        ({"profiles": ["recruitment_deviation"]}, "Name one"),
        ({"profile_values": {"mean_recruits": [0, 1e6]}}, "is positive"),
        ({"retrospective": 19}, "each peel must leave two"),
    ],
)
def test_bad_settings_are_named(diagnostics, message):
    with pytest.raises(AnalysisError, match=message):
        fit_assessment(settings(**diagnostics), **FRAMES)


@pytest.mark.parametrize("likelihood", ["multinomial", "dirichlet_multinomial"])
def test_composition_residuals_are_independent_and_normal_even_for_small_counts(likelihood):
    rng, samples, fish, theta = np.random.default_rng(1), 400, 20, 0.5
    shares = np.array([0.02, 0.4, 0.3, 0.2, 0.08])
    true = shares if likelihood == "multinomial" else rng.dirichlet(theta * fish * shares, samples)
    composition = SimpleNamespace(
        likelihood=likelihood,
        observed=rng.multinomial(fish, true, samples)[..., None] / fish,
        sample_size=np.full((samples, 1), fish),
        weight=np.ones((samples, 1)),
    )
    predicted = np.tile(shares, (samples, 1))
    found = residuals.composition_residuals(composition, predicted, np.array([theta]), rng)
    assert np.isnan(found[:, -1]).all()
    for column in found[:, :-1].T:
        assert stats.kstest(column[~np.isnan(column)], "norm").pvalue > 0.01
    assert abs(np.corrcoef(found[:, 1], np.nan_to_num(found[:, 2]))[0, 1]) < 0.12


def test_the_runs_test_matches_a_count_of_every_order():
    signs = np.array([[(n >> bit) & 1 for bit in range(9)] for n in range(2**9)])
    signs = signs[signs.sum(1) == 4]
    runs = 1 + (np.diff(signs) != 0).sum(1)
    for order, count in zip(signs, runs, strict=True):
        assert residual_tests.runs_p_value(order - 0.5) == pytest.approx(np.mean(runs <= count))
