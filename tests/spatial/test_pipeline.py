"""A small simulated project, from its files to its report."""

import shutil
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest

import support
from tamure.analysis.fitting.posterior import Posterior
from tamure.analysis.spatial.diagnostics import checks_and_draws, posterior_result
from tamure.analysis.spatial.estimation import find_mode
from tamure.analysis.spatial.parameters import as_values
from tamure.analysis.spatial.problem import build_problem
from tamure.analysis.spatial.settings import SpatialDiagnosticsSettings
from tamure.examples.spatial_snapper import plain_model, simulate
from tamure.examples.spatial_snapper.fishery import TRUTH
from tamure.warehouse import query

pytestmark = pytest.mark.validate

SIZES = {"cells": 40, "areas": 3, "first_year": 1992, "seed": 2}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    directory = tmp_path_factory.mktemp("spatial")
    simulate.write_files(directory, **SIZES)
    settings = Path(shutil.copy(Path(simulate.__file__).with_name("tamure.toml"), directory))
    text = settings.read_text(encoding="utf-8")
    settings.write_text(
        text.replace(text[text.index("[analysis.model.tags.1985]") :].split("\n\n")[0], "")
    )
    checks = 'jitter = 2\njitter_spread = 0.6\nprofiles = ["adult_diffusion"]\n'
    support.edit(
        settings, "[analysis.model.diagnostics]\n", f"[analysis.model.diagnostics]\n{checks}"
    )
    support.run(directory, report=True, only=["model"])
    return directory


@pytest.fixture(scope="module")
def problem():
    settings = simulate.example_settings(tags={"1994": simulate.example_settings().tags["1994"]})
    return build_problem(settings, **simulate.simulate(**SIZES).frames())


def table(project, name):
    return query(project, f"from latest.{name}")


def points(problem, count):
    """The truth, then a stock too small for its catches, then points far from the truth."""
    parameters = problem.parameters
    steps = (
        np.random.default_rng(1).normal(0, 0.6, (len(parameters), count)) * parameters.free[:, None]
    )
    x = simulate.true_vector(parameters)[:, None] + steps * (np.arange(count) > 0)
    x[parameters.find("mean_recruits"), 1:2] = np.log(0.2 * TRUTH["mean_recruits"])
    return np.clip(x, parameters.lower[:, None], parameters.upper[:, None])


def test_every_likelihood_agrees_with_the_numpy_model(problem):
    x, parameters = points(problem, 6), problem.parameters
    ours = problem.objective().components(x)
    assert {name.split(".")[0] for name in problem.observed} == {
        "eggs",
        "juveniles",
        "cpue",
        "compositions",
        "tags",
    }
    assert ours["catch"][0] < 1e-9 and ours["catch"][1] > 1
    for column, natural in enumerate(parameters.natural(x).T):
        for name, nll in plain_model.likelihood(
            as_values(parameters, natural), problem.model
        ).items():
            assert ours[name][column] == pytest.approx(nll, rel=1e-6, abs=1e-4), name


def test_the_gradient_matches_finite_differences(problem):
    objective, free = problem.objective(), np.flatnonzero(problem.parameters.free)
    assert len(free) == 31
    steps = 1e-5 * np.eye(len(problem.parameters))[:, free]
    for x in points(problem, 3).T[:, :, None]:
        ahead, behind = (sum(objective.components(x + way * steps).values()) for way in (1, -1))
        gradient = objective(x)[1][free, 0]
        np.testing.assert_allclose(
            gradient, (ahead - behind) / 2e-5, rtol=1e-5, atol=1e-7 * np.abs(gradient).max()
        )


def test_the_warehouse_gives_the_fit_what_the_frames_do(project, problem):
    fitted = table(project, "parameters").head(2 + len(problem.parameters)).tail(-2)["estimate"]
    x = np.array(
        [[p.to_search_scale(v)] for p, v in zip(problem.parameters.each, fitted, strict=True)]
    )
    ours = problem.objective().components(x)
    for name, nll in table(project, "likelihood_components").select("component", "nll").iter_rows():
        assert ours[name][0] == pytest.approx(nll, abs=1e-5), name


def test_every_input_names_its_line_and_a_catch_of_no_tow_is_refused(project, tmp_path):
    assert query(project, "from meta.inputs where source_line is null").is_empty()
    copy = Path(shutil.copytree(project, tmp_path / "copy"))
    with (copy / "data" / "station_catches.csv").open("a", encoding="utf-8") as file:
        first = (project / "data" / "station_catches.csv").read_text().splitlines()[0].split(",")
        stray = {"stock": "SIM 2", "station_id": "mistyped", "eggs": "40"}
        file.write(",".join(stray.get(column, "") for column in first) + "\n")
    failed = support.run(copy, only=["model"], check=False).failed["model"]
    assert "station_catches.csv line" in failed and "the tow mistyped" in failed


def covered(project):
    """Whether each estimated parameter's interval holds its true value."""
    truth = pl.read_csv(project / "truth" / "parameters.csv")
    rows = table(project, "parameters").join(
        truth, ["parameter", "area", "fleet"], nulls_equal=True
    )
    rows = rows.filter(pl.col("interval_method") != "fixed")
    return rows.select("parameter", inside=pl.col("value").is_between("lower", "upper"))


def test_nearly_every_interval_holds_the_truth(project):
    assert covered(project)["inside"].sum() >= 29


def test_the_stock_is_recovered(project):
    rows = covered(project)
    assert rows.height == 33
    stock = pl.col("parameter").is_in(["ssb0_t", "depletion", "mean_recruits", "beta"])
    assert rows.filter(stock)["inside"].to_list() == [True] * 4
    true_t = pl.read_csv(project / "truth" / "stock_history.csv")["ssb_t"]
    np.testing.assert_allclose(table(project, "stock_history")["ssb_t"], true_t, rtol=0.2)


def test_the_residuals_of_the_proportions_are_centred(project):
    fits = table(project, "spatial_fit").filter(pl.col("data_set").str.starts_with("compositions"))
    assert abs(fits["residual"].mean()) < 2 / np.sqrt(fits.height)


def test_catches_are_taken_and_none_in_closed_cells(project):
    catch, effort = table(project, "spatial_catch"), table(project, "spatial_effort")
    np.testing.assert_allclose(catch["taken_t"], catch["catch_t"], rtol=1e-8)
    given_t = pl.read_csv(project / "data" / "catches.csv")["catch_t"].sum()
    assert effort["catch_t"].sum() == pytest.approx(given_t)
    closed = effort.join(table(project, "spatial_cells").filter(closed_to="all"), "cell")
    assert closed.height and not closed["catch_t"].sum() and not closed["effort"].sum()


def test_it_says_what_the_data_determine(project):
    known = {row["parameter"]: row for row in table(project, "spatial_information").to_dicts()}
    assert known["beta"]["determined"] and known["beta"]["main_data_set"].startswith("compositions")
    assert not known["travel.other"]["determined"]
    assert "travel.other" in (project / "reports" / "index.html").read_text(encoding="utf-8")


def test_scattered_starts_and_a_profile_agree_with_the_fit(project):
    assert table(project, "jitter_fits")["outcome"].to_list() == ["same", "same"]
    wald = table(project, "parameters").filter(parameter="adult_diffusion").select("lower", "upper")
    assert table(project, "profile_intervals").select("lower", "upper").row(0) == pytest.approx(
        wald.row(0), rel=0.15
    )


def test_a_fit_that_a_scattered_start_betters_gives_no_draws(problem):
    checks = SpatialDiagnosticsSettings(jitter=1, jitter_spread=0.01)
    settings = problem.settings.model_copy(update={"diagnostics": checks})
    problem = replace(problem, setup=replace(problem.setup, settings=settings))
    mode = find_mode(problem, simulate.true_vector(problem.parameters))
    results = checks_and_draws(problem, replace(mode, nll=mode.nll + 1))
    assert [name for result in results for name in result.tables] == ["jitter_fits"]
    assert "no draws" in results[0].findings[0]


def test_the_draws_follow_the_fit(project, problem):
    draws = table(project, "spatial_draws")
    assert draws.height == 400 * len(problem.parameters)
    assert draws.filter(parameter="steepness")["value"].unique().to_list() == [TRUTH["steepness"]]
    beta, fitted = (
        draws.filter(parameter="beta")["value"],
        table(project, "parameters").filter(parameter="beta"),
    )
    assert beta.mean() == pytest.approx(fitted["estimate"][0], abs=0.25 * fitted["se"][0])
    assert beta.std() == pytest.approx(fitted["se"][0], rel=0.15)


def test_the_samplers_density_is_that_of_the_reported_values(problem):
    parameters, x = problem.parameters, points(problem, 1)
    searched, sampled = (problem.objective(for_sampler=own)(x) for own in (False, True))
    per_log = np.array([p.log and p.free for p in parameters.each])
    assert sampled[0][0] - x[per_log].sum() == pytest.approx(searched[0][0], abs=1e-8)
    np.testing.assert_allclose(sampled[1][:, 0] - per_log, searched[1][:, 0], atol=1e-8)


@pytest.mark.parametrize("gap", [0, 1])
def test_only_chains_that_agree_give_estimates(problem, gap):
    parameters, objective = problem.parameters, problem.objective()
    scatter = np.random.default_rng(2).normal(0, 1, (2, 150, len(parameters)))
    scatter[1] += 5 * gap
    chains = simulate.true_vector(parameters) + 0.002 * scatter * parameters.free
    posterior = Posterior(parameters, np.flatnonzero(parameters.free), chains, 0, 0, 1)
    result = posterior_result(problem, SimpleNamespace(objective=objective), posterior)
    summary = result.tables["posterior_summary"]
    assert summary.height == 33
    if gap:
        assert not summary["median"].count() and "posterior_draws" not in result.tables
        assert "did not converge" in result.warnings[0]
    else:
        true_t = plain_model.run(TRUTH, problem.setup.stock).ssb_t
        np.testing.assert_allclose(result.tables["posterior_history"]["ssb_t"], true_t, rtol=0.01)
