"""Small invented stocks on which the assessment's inputs, settings or messages once misled."""

import re
import tomllib

import polars as pl
import pytest

import support
from tamure.analysis import AnalysisError, AssessmentSettings, fit_assessment
from tamure.analysis.assessment.problem import build_problem
from tamure.warehouse import query


def case(name, directory):
    """A project's first analysis and its tables, read without the load."""
    project = support.fault(name, directory)
    settings, *_ = tomllib.loads((project / "tamure.toml").read_text())["analysis"].values()
    frames = {}
    for path in (project / "data").glob("*.csv"):
        rows = pl.read_csv(path, schema_overrides={"age": pl.String}, infer_schema_length=None)
        rows = rows.with_row_index("source_line", 2).with_columns(source_file=pl.lit(path.name))
        if "age" in rows.columns:
            age = pl.col("age")
            rows = rows.with_columns(
                age.str.strip_chars("+").cast(int), plus_group=age.str.ends_with("+")
            )
        frames[path.stem] = rows
    return {k: v for k, v in settings.items() if k not in ("kind", "variants")}, frames


def estimate(result, name, **of):
    return result.tables["parameters"].filter(parameter=name, **of)["estimate"].item()


def stored(project, name, analysis="assessment"):
    rows = query(project, "from latest.parameters").filter(parameter=name, analysis=analysis)
    return rows["estimate"].item()


def last_ssb_t(project):
    return query(project, "select ssb_t from latest.stock_history where year = 2013").item()


def test_a_stock_weight_of_zero_takes_the_other_years_weight(tmp_path):
    settings, frames = case("zero-stock-weight", tmp_path)
    problem = build_problem(AssessmentSettings(**settings), **frames)
    assert problem.model.stock.weight_t[0, -1, 0] == pytest.approx(2.1479e-3)
    (warning,) = problem.warnings
    assert warning.startswith("at_age.csv line 15: weight_kg is 0 at age 7 in 2001")


@pytest.mark.validate
def test_a_stock_weight_of_zero_leaves_the_stock_as_it_is(tmp_path):
    settings, frames = case("zero-stock-weight", tmp_path)
    result = fit_assessment(AssessmentSettings(**settings), **frames)
    assert estimate(result, "ssb0_t") == pytest.approx(4080.3, rel=1e-3)
    assert estimate(result, "depletion") == pytest.approx(0.3349, rel=1e-3)


@pytest.mark.validate
def test_a_fleet_named_all_does_not_hide_the_flat_curve(tmp_path):
    project = support.fault("lowestoft-fleet-named-all", tmp_path)
    support.run(project)
    assert last_ssb_t(project) == pytest.approx(1561.8, rel=2e-3)
    assert stored(project, "depletion") == pytest.approx(0.3828, rel=2e-3)


@pytest.mark.validate
def test_a_surveys_last_age_can_be_a_plus_group(tmp_path):
    project = support.fault("lowestoft-survey-plus-group", tmp_path)
    support.edit(project / "tamure.toml", "cv = 0.1", "cv = 0.1\nindices.survey.plus_group = true")
    support.run(project)
    assert last_ssb_t(project) == pytest.approx(1366.3, rel=2e-3)
    assert stored(project, "depletion") == pytest.approx(0.3349, rel=2e-3)


def test_older_weights_are_pooled_into_the_plus_group(tmp_path):
    settings, frames = case("oldest-age-plus-group-weight", tmp_path)
    problem = build_problem(AssessmentSettings(**settings, oldest_age=8), **frames)
    assert problem.model.stock.weight_t[0, -1, 0] == pytest.approx(1.868e-3, rel=1e-3)
    (warning,) = problem.warnings
    assert "weight_kg is 1.868 (1.122 at age 8)" in warning
    assert "set oldest_age = 20" in warning
    assert build_problem(AssessmentSettings(**settings, oldest_age=20), **frames).warnings == []


def test_a_bound_on_selectivity_leaves_the_full_age_at_one(tmp_path):
    settings, frames = case("bound-frees-full-age", tmp_path)

    def full_age(parameters):
        chosen = settings | {"parameters": settings["parameters"] | parameters}
        found = build_problem(AssessmentSettings(**chosen), **frames).parameters
        assert found.each[found.find("selectivity.trawl.5")[0]].upper == 1
        return found.each[found.find("selectivity.trawl.4")[0]]

    assert (full_age({}).free, full_age({}).start) == (False, 1)
    assert full_age({"selectivity.4": {}}).free
    assert full_age({"selectivity.trawl.4": 0.9}).start == 0.9


@pytest.mark.validate
def test_a_bound_on_selectivity_converges(tmp_path):
    settings, frames = case("bound-frees-full-age", tmp_path)
    curve = fit_assessment(AssessmentSettings(**settings), **frames).tables["selectivity_at_age"]
    assert curve.filter(age=4)["selectivity"].item() == 1 == curve["selectivity"].max()


def with_gaps(settings, **recruitment):
    changes = {"covariates": {"sst": {"series": "sst_even_years"}}}
    changes["recruitment"] = settings["recruitment"] | recruitment
    return settings | changes


def test_gaps_in_a_covariate_are_said_to_inflate_beta(tmp_path):
    settings, frames = case("covariate-gaps-inflate-beta", tmp_path)

    def said(chosen):
        return " ".join(build_problem(AssessmentSettings(**chosen), **frames).warnings)

    assert "inflated" not in said(settings)
    assert "beta is inflated" in said(with_gaps(settings))
    assert 'Set recruitment.deviations = "integrated"' in said(with_gaps(settings))
    assert "inflated" not in said(with_gaps(settings, deviations="integrated"))
    assert "free deviations" not in said(with_gaps(settings))

    short = with_gaps(settings, deviations="integrated", last_year_class=2016)
    assert "year classes 2017, 2019, but the missing values act as free deviations" in said(short)
    none = with_gaps(settings, deviations="none")
    cure = re.search(r'as in "(.+)" = 0', said(none))[1]
    cured = said(none | {"parameters": none["parameters"] | {cure: 0}})
    assert "free deviations" not in cured
    assert "inflated" not in cured


@pytest.mark.validate
def test_a_survey_that_peaks_at_the_youngest_age_is_told_to_fix_left_width(tmp_path):
    settings, frames = case("survey-ages-said-missing", tmp_path)
    with pytest.raises(
        AnalysisError, match=r"No age lies left of the peak.*left_width must be"
    ) as e:
        fit_assessment(AssessmentSettings(**settings), **frames)
    assert "fleets." not in str(e.value)
    settings["parameters"] |= tomllib.loads(re.search(r"Set (.+) under", str(e.value))[1])
    curves = fit_assessment(AssessmentSettings(**settings), **frames).tables["selectivity_at_age"]
    assert curves.filter(curve="juvenile")["selectivity"].arg_max() == 0
