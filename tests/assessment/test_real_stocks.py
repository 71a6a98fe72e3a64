"""Three real stocks beside the answers of Casal2, SAM and WHAM. `pytest -s` prints the figures."""

import shutil
import tomllib

import jax.numpy as jnp
import numpy as np
import polars as pl
import pytest
from assessment import real_stocks

import support
from tamure.analysis import AssessmentSettings
from tamure.analysis.assessment.estimation import estimate
from tamure.analysis.assessment.model.likelihood import components
from tamure.analysis.assessment.problem import build_problem, seen_at
from tamure.analysis.fitting.fit import fit
from tamure.analysis.fitting.objective import Objective
from tamure.warehouse import query

pytestmark = pytest.mark.validate

ADVICE = """
[analysis.cod_advice]
kind = "projection"
assessment = "cod"
years = 5
draws = 200
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    hake, yellowtail = real_stocks.hake_tables(), real_stocks.yellowtail_tables()
    directory = support.make_project(
        tmp_path_factory.mktemp("real"),
        real_stocks.HAKE + real_stocks.COD + real_stocks.YELLOWTAIL + ADVICE,
        **{
            name: pl.concat([hake[name], yellowtail[name]], how="diagonal_relaxed") for name in hake
        },
    )
    shutil.copytree(support.real_data("assessment/nscod"), directory / "data" / "nscod")
    shutil.copy(support.real_data("assessment/yellowtail/CPI.csv"), directory / "data")
    support.run(directory)
    return directory


def result(project, analysis, table):
    return query(project, f"from latest.{table} where analysis = '{analysis}'")


def parameter(project, analysis, name):
    return result(project, analysis, "parameters").filter(parameter=name).row(0, named=True)


def casal2_ssb_t():
    return np.array([row["ssb"] for row in support.reference()["assessment"]["casal2_hake"]["ssb"]])


def differences_from_casal2(ssb0_t, ssb_t):
    """In B0, and the largest in any year's spawning biomass."""
    b0 = support.reference()["assessment"]["casal2_hake"]["estimates"]["process[Recruitment].b0"]
    found = abs(ssb0_t / b0 - 1), np.abs(ssb_t / casal2_ssb_t() - 1).max()
    print(f"\nhake: B0 {ssb0_t:,.0f} t, off by {found[0]:.1%}; biomass by at most {found[1]:.1%}")
    return found


def test_hake_by_settings_alone_is_within_5_and_10_percent_of_casal2(project):
    ssb_t = result(project, "hake", "stock_history").sort("year")["ssb_t"].to_numpy()
    b0, worst = differences_from_casal2(parameter(project, "hake", "ssb0_t")["estimate"], ssb_t)
    assert b0 < 0.05
    assert worst < 0.1


def test_hake_has_casal2s_trend_and_intervals_that_hold_its_biomass(project):
    history, theirs = result(project, "hake", "stock_history").sort("year"), casal2_ssb_t()
    depletion = theirs[-1] / 52583
    print(f"\nhake: depletion {history['depletion'][-1]:.1%}, against {depletion:.1%}")
    assert history["depletion"][-1] == pytest.approx(depletion, rel=0.05)
    assert (history["ssb_lower_t"].to_numpy() < theirs).all()
    assert (theirs < history["ssb_upper_t"].to_numpy()).all()


def with_casal2s_penalties(values, model):
    """On its raw multipliers, of which the first is 1 and the last two end at their bound of 3."""
    logs, variance = values["deviation.recruitment"], np.log1p(1.1**2)
    return components(values, model) | {
        "deviations.recruitment": (logs + (logs + variance / 2) ** 2 / (2 * variance)).sum(0),
        "vector_average": 100 * ((jnp.exp(logs).sum(0) + 1 + 3 + 3) / 38 - 1) ** 2,
        "smoothing.recruitment": 100 * (logs[0] ** 2 + (jnp.diff(logs[:9], axis=0) ** 2).sum(0)),
    }


def hake_settings():
    settings = tomllib.loads(real_stocks.HAKE)["analysis"]["hake"]
    del settings["kind"]
    return settings


def test_hake_with_casal2s_penalties_and_ageing_error_is_casal2s():
    settings = hake_settings()
    settings["compositions"] = {f: {"ageing_error": "given"} for f in ("survey", "west", "east")}
    frames = real_stocks.hake_tables() | {"ageing_error": real_stocks.hake_ageing_error()}
    plain = estimate(build_problem(AssessmentSettings(**settings), **frames))
    problem = plain.problem
    penalised = fit(
        Objective(with_casal2s_penalties, problem.parameters, problem.model), plain.fit.x
    )
    for x in (plain.fit.x, penalised.x):
        seen = seen_at(problem, x)
        b0, worst = differences_from_casal2(seen["ssb0_t"], seen["ssb_t"][:-1])
    assert b0 < 0.01
    assert worst < 0.02


def test_a_cv_gives_casal2s_ageing_error_matrix():
    def matrix(**error):
        settings = hake_settings() | {"compositions": {"survey": error}}
        frames = real_stocks.hake_tables() | {"ageing_error": real_stocks.hake_ageing_error()}
        model = build_problem(AssessmentSettings(**settings), **frames).model
        return model.compositions["survey"].to_classes

    assert matrix(ageing_cv=0.08) == pytest.approx(matrix(ageing_error="given"), abs=0.002)


def test_north_sea_cod_follows_sam(project):
    sam = pl.DataFrame(support.reference()["assessment"]["nscod"]["by_year"])
    both = result(project, "cod", "stock_history").join(sam, on="year")
    correlation = np.corrcoef(np.log(both["ssb_t"]), np.log(both["ssb"]))[0, 1]
    ratio = both["ssb_t"] / both["ssb"]
    print(f"\ncod: r = {correlation:.3f}; {ratio.min():.2f} to {ratio.max():.2f} times SAM's")
    assert both.height == 53
    assert correlation >= 0.9


def test_cod_is_projected_from_its_assessment(project):
    assessed = result(project, "cod", "stock_history").filter(year=2015)["ssb_t"][0]
    first = result(project, "cod_advice", "projection").filter(year=2015)
    assert first["ssb_t"].to_numpy() == pytest.approx(assessed, rel=0.05)
    last = result(project, "cod_advice", "decision_table").filter(year=2019).sort("catch_level_t")
    assert (last["depletion"].diff().drop_nulls() < 0).all()


def test_the_cold_pool_index_lowers_yellowtail_recruitment_as_in_wham(project):
    model = support.reference()["assessment"]["yellowtail"]["models"][1]
    assert (model["recruitment"], model["index_effect"]) == ("mean", "controlling")
    beta, (wham,) = parameter(project, "yellowtail", "beta"), model["parameters"]["Ecov_beta_R"]
    print(f"\nyellowtail: β = {beta['estimate']:.3f} ({beta['lower']:.2f} to {beta['upper']:.2f})")
    assert beta["lower"] < wham < beta["upper"] < 0
    notes = query(project, "from latest.findings where analysis = 'yellowtail'")
    assert "is taken as exact, though by its se" in str(notes.rows())
