"""A small run of the example. benchmarks/environment_study.py judges the whole one."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import support
from tamure.analysis import SimulationStudySettings, run_simulation_study
from tamure.analysis.assessment.comparison import fit_models
from tamure.analysis.assessment.simulation_study.estimator import objective_of, prepare
from tamure.analysis.assessment.simulation_study.scenario import scenario_rng
from tamure.analysis.assessment.simulation_study.simulator import simulate
from tamure.analysis.fitting.fit import fit_many
from tamure.examples import write_project
from tamure.warehouse import query

REPLICATES = 128


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    directory = tmp_path_factory.mktemp("study")
    write_project(directory, "environment-study")
    small = f"replicates = {REPLICATES}\nsurrogates = 19"
    support.edit(directory / "tamure.toml", "replicates = 500", small)
    support.run(directory, report=True)
    return directory


def test_slopes_are_the_papers_within_simulation_error(study):
    rows = query(
        study,
        "select estimate, published, mean_beta_se from latest.simulation_published "
        "join latest.simulation_summary using (scenario, model) where statistic = 'mean_beta'",
    )
    # The paper's own 500 replicates have half our error.
    z = (rows["estimate"] - rows["published"]) / (rows["mean_beta_se"] * np.hypot(1, 0.5))
    assert rows.height == 12
    assert z.abs().max() < 3


def test_only_the_environmental_model_finds_effects_that_are_not_there(study):
    rows = query(study, "from latest.simulation_summary where scenario = 'D'")
    found = dict(rows.select("model", "percent_significant").iter_rows())
    assert 45 < found.pop("environmental") < 75
    assert max(*found.values(), rows["percent_significant_calibrated"].max()) < 11


def test_every_fit_is_accounted_for(study):
    fits = query(study, "from latest.simulation_fits")
    assert fits.height == 16 * REPLICATES
    assert (fits["failure"].is_null() == fits["r0"].is_not_null()).all()
    failed = query(study, "select sum(failed)::int as n from latest.simulation_summary")["n"][0]
    assert failed == fits.filter(pl.col("model") != "constant")["failure"].count()


def test_profile_limits_are_where_the_likelihood_has_fallen_by_1_92(study):
    settings = SimulationStudySettings(replicates=REPLICATES)
    problem, start = prepare(
        settings, simulate(settings, settings.scenarios["A"], scenario_rng(settings, "A"))
    )
    best = fit_models(problem, objective_of(problem), start)["environmental_process_error"]
    rows = query(
        study,
        "from latest.simulation_fits where scenario = 'A' and model like '%error' "
        "and r0_upper is not null order by replicate",
    )
    columns, hold = rows["replicate"].to_numpy() - 1, problem.parameters.in_blocks("mean_recruits")
    x = best.x[:, columns]
    x[hold] = np.log(rows["r0_upper"].to_numpy())
    rise = fit_many(best.objective, x, columns=columns, hold=hold).nll - best.nll[columns]
    assert rows.height > 0.9 * REPLICATES
    assert rise == pytest.approx(1.92, abs=0.01)


def test_a_stock_size_that_runs_away_is_a_counted_failure():
    settings = SimulationStudySettings(
        replicates=REPLICATES,
        surrogates=19,
        exploitation=(0.02, 0.02),
        scenarios={"light": {"composition_years": (1, 10)}},
    )
    result = run_simulation_study(settings)
    fits = result.tables["simulation_fits"]
    assert fits["failure"].str.contains("do not determine mean_recruits").sum() > 20
    assert "left out of the averages" in result.warnings[0]


@pytest.mark.validate
def test_failed_surrogates_decide_no_test(monkeypatch):
    def failing(*args, **options):
        fits = fit_many(*args, **options)
        stopped = replace(fits.verdicts, peaked=np.zeros_like(fits.verdicts.peaked))
        return replace(fits, nll=np.full_like(fits.nll, np.nan), verdicts=stopped)

    monkeypatch.setattr("tamure.analysis.assessment.simulation_study.scenario.fit_many", failing)
    scenario = {"beta": 0, "published": {"traditional": {"percent_within": 91}}}
    settings = SimulationStudySettings(
        replicates=REPLICATES, surrogates=19, scenarios={"none": scenario}
    )
    result = run_simulation_study(settings)
    assert result.tables["simulation_summary"]["percent_significant_calibrated"].is_null().all()
    assert "Surrogate series bring" not in result.findings[0]
    assert "leave the calibrated test undecided" in result.warnings[-2]
    assert "compared with nothing" in result.warnings[-1]
