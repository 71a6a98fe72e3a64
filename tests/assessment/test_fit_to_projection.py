"""A fit passes straight to `project_stock`, and gives what the flow gives."""

import pickle

import polars as pl
import pytest
from assessment import small_stock
from polars.testing import assert_frame_equal

import support
from tamure.analysis import (
    AssessmentSettings,
    ClosuresSettings,
    ProjectionSettings,
    Result,
    evaluate_closures,
    fit_assessment,
    project_stock,
)
from tamure.flows.reproduce import reproduce_run
from tamure.warehouse import query

FRAMES = small_stock.simulate()
SETTINGS = AssessmentSettings(**small_stock.SETTINGS)
ADVICE = ProjectionSettings(years=5, draws=40, catches_t=[0, 100])
PROJECT = """
[analysis.assessment]
kind = "assessment"
indices.cpue = { selectivity = "net", year_fraction = 0 }
parameters = { natural_mortality = 0.3, recruitment_sigma = 0.4 }

[analysis.advice]
kind = "projection"
years = 5
draws = 40
catches_t = [0, 100]
"""


@pytest.fixture(scope="module")
def fit():
    """Its settings and frames are changed afterwards, as for a second fit."""
    settings = SETTINGS.model_copy(deep=True)
    frames = {name: rows.clone() for name, rows in FRAMES.items()}
    result = fit_assessment(settings, **frames)
    settings.parameters["natural_mortality"] = 0.5
    frames["catches"][0, "catch_t"] = 1e3
    return result


def test_a_fit_gives_what_its_settings_frames_and_tables_give(fit):
    tables = {name: fit.tables[name] for name in ("parameters", "parameter_covariance")}
    spelt_out = project_stock(ADVICE, assessment=SETTINGS, **tables, **FRAMES)
    saved = pickle.loads(pickle.dumps(fit))
    for short in (project_stock(ADVICE, assessment=fit), project_stock(ADVICE, saved)):
        assert (short.findings, short.warnings) == (spelt_out.findings, spelt_out.warnings)
        assert short.tables.keys() == spelt_out.tables.keys()
        for name, rows in spelt_out.tables.items():
            assert_frame_equal(short.tables[name], rows, check_exact=True)


@pytest.mark.validate
def test_a_fit_gives_what_the_flow_stores_and_reproduces(fit, tmp_path):
    tables = {name: rows.with_columns(stock=pl.lit("S")) for name, rows in FRAMES.items()}
    summary = support.run(support.make_project(tmp_path, PROJECT, **tables))
    for name, rows in project_stock(ADVICE, fit).tables.items():
        if rows.height:
            stored = query(tmp_path, f"from latest.{name} where analysis = 'advice'")
            assert_frame_equal(stored[rows.columns], rows, check_dtypes=False, rel_tol=1e-6)
    assert [done.faults for done in reproduce_run(tmp_path, summary.run_id)] == [[], []]


def test_other_data_beside_a_fit_are_refused_rather_than_ignored(fit):
    with pytest.raises(TypeError, match="Leave out parameters, catches"):
        project_stock(ADVICE, fit, parameters=fit.tables["parameters"], catches=FRAMES["catches"])


def test_what_is_not_the_right_fit_is_refused(fit):
    with pytest.raises(TypeError, match="not one that fit_assessment returned"):
        project_stock(ADVICE, Result(fit.tables))
    with pytest.raises(TypeError, match="not one that fit_spatial returned"):
        evaluate_closures(ClosuresSettings(closures={"one": {"cells": ["1"]}}), fit)
    with pytest.raises(TypeError, match="with its table parameters"):
        project_stock(ADVICE, SETTINGS, **FRAMES)
