"""Lowestoft sets, and tables at age, that need care to load right. Each is a stock of one load."""

import re
import shutil

import polars as pl
import pytest

import support
from tamure.analysis import AssessmentSettings, fit_assessment
from tamure.analysis.assessment.problem import build_problem
from tamure.warehouse import query

# The stock that each is loaded as, its project, and any more settings of its source.
LOWESTOFT = {
    "discards": ("lowestoft-discards", ""),
    "folder": ("lowestoft-folder", ""),
    "gap": ("lowestoft-missing-year", ""),
    "spare": ("lowestoft-spare-rows", ""),
    "weightless": ("lowestoft-zero-weight", ""),
    "untotalled": ("lowestoft-zero-weight", ""),
    "unmarked": ("lowestoft-survey-plus-group", ""),
    "written": ("lowestoft-survey-plus-group", ""),
    "coded": ("lowestoft-survey-plus-group", 'codes.age = { 3 = "3+" }'),
}
TABLES = {"blank": "blank-catch-numbers-cell", "zero": "zero-stock-weight"}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    root, settings = tmp_path_factory.mktemp("cases"), ""
    for stock, (case, more) in LOWESTOFT.items():
        data = support.fault(case, tmp_path_factory.mktemp(stock)) / "data"
        shutil.copytree(next(data.iterdir()), root / stock)
        settings += (
            f'[[source]]\nformat = "lowestoft"\npath = "{stock}"\n'
            f'constants = {{ stock = "{stock}", fleet = "trawl" }}\n{more}\n'
        )
    (root / "untotalled" / "caton.dat").unlink()
    support.edit(root / "written" / "survey.dat", "\n1 3\n", "\n1 3+\n")
    for stock, case in TABLES.items():
        data = support.fault(case, tmp_path_factory.mktemp(stock)) / "data"
        for path in data.rglob("*.csv"):
            table = path.relative_to(data).parts[0].removesuffix(".csv")
            copy = root / "data" / table / f"{stock}_{path.name}"
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_text(re.sub(r"(?m)^cod,", f"{stock},", path.read_text()))
    support.make_project(root, settings)
    support.run(root)
    return root


def curated(project, table, stock):
    return query(project, f"from curated.{table} where stock = '{stock}'")


def catches_t(project, stock):
    return curated(project, "catches", stock).sort("year")["catch_t"].to_list()


def warnings(project, stock):
    ours = f"regexp_matches(source_file, '^(data/.*/)?{stock}[/_]')"
    return query(
        project, f"select source_file, source_line, reason from quality.warnings where {ours}"
    )


def notes(project, file):
    return query(
        project, f"select notes::text from raw.sources where source_file = '{file}'"
    ).item()


def frames(project, stock):
    names = ("catches", "at_age", "indices", "age_compositions")
    return {name: curated(project, name, stock) for name in names}


def test_discards_are_added_to_landings(project):
    assert catches_t(project, "discards") == [350] * 3
    age_1 = curated(project, "at_age", "discards").filter(age=1, year=2001)
    values = dict(age_1.select("quantity", "value").iter_rows())
    assert (values["catch_numbers"], values["catch_weight_kg"]) == (400_000, 0.625)


def test_a_stray_file_is_passed_over_with_a_note(project):
    assert catches_t(project, "folder") == [20, 28, 32]
    assert "Not used" in notes(project, "folder/fit.Rdata")


def test_spare_rows_that_repeat_the_first_are_noted(project):
    maturity = curated(project, "at_age", "spare").filter(quantity="maturity")["value"]
    assert (maturity.len(), maturity.sum()) == (6, 4.5)
    assert "Spare rows are not used (lines 7-8)" in notes(project, "spare/mo.dat")


@pytest.mark.parametrize("stock", ["discards", "folder", "spare", "unmarked", "written", "coded"])
def test_sound_sets_give_no_warning(project, stock):
    assert warnings(project, stock).rows() == []


def test_a_year_with_a_weight_of_0_takes_its_total_or_warns(project):
    assert catches_t(project, "weightless") == [20, 28, 32]
    assert catches_t(project, "untotalled") == [20, 28, 30]
    said = " ".join(warnings(project, "untotalled")["reason"])
    assert "age 2 of 2003 lacks a number (line 8) or a weight" in said
    assert "about 2 t" in said


def test_an_unsampled_year_takes_its_total_and_has_no_composition(project):
    settings = AssessmentSettings(
        catch_equation="baranov",
        start={"state": "fished", "deviations": "penalised"},
        compositions={"trawl": {"likelihood": "lognormal"}},
    )
    problem = build_problem(settings, **frames(project, "gap"))
    assert problem.model.stock.fishery.catch_t[2, 0, 0] == 300
    assert set(range(2001, 2021)) - set(problem.composition_rows["trawl"]["year"]) == {2003}


def test_the_last_age_of_a_survey_can_be_marked_as_a_plus_group(project):
    def marked(stock):
        return set(curated(project, "indices", stock).filter("plus_group")["age"])

    assert [marked(stock) for stock in ("unmarked", "written", "coded")] == [set(), {3}, {3}]
    assert "age 3 is that age alone" in notes(project, "unmarked/survey.dat")
    assert set(curated(project, "at_age", "coded").filter("plus_group")["age"]) == {7}


NOISE_FREE = {
    "catch_equation": "baranov",
    "recruitment": {"curve": "beverton_holt", "deviations": "free"},
    "parameters": {"natural_mortality": 0.25, "steepness": 0.7},
}


@pytest.mark.validate
def test_a_marked_survey_gives_the_true_biomass(project):
    settings = AssessmentSettings(
        **NOISE_FREE, indices={"survey": {"cv": 0.1}}, compositions={"trawl": {"effective_n": 200}}
    )
    history = fit_assessment(settings, **frames(project, "written")).tables["stock_history"]
    assert history.filter(year=2013)["ssb_t"].item() == pytest.approx(1366.3, rel=0.005)


def test_a_blank_catch_number_is_named_and_is_no_proportion_of_0(project):
    ((_, line, reason),) = warnings(project, "blank").rows()
    assert line == 12
    assert "catch_numbers in 2011 has no value for age 3" in reason
    settings = AssessmentSettings(
        **NOISE_FREE,
        indices={"survey": {"selectivity": "mature"}},
        compositions={"fishery": {"effective_n": 200}},
    )
    given = frames(project, "blank")
    problem = build_problem(settings, **given)
    (warning,) = problem.warnings
    assert "age 3 in 2011" in warning and "catch of 2011 is too low" in warning
    assert 2011 not in problem.composition_rows["fishery"]["year"]

    total = pl.DataFrame({"fleet": ["fishery"], "year": [2011], "catch_t": [254.35]})
    mended = build_problem(settings, **given | {"catches": total})
    expected_t = problem.model.stock.fishery.catch_t[:, 0, 0].copy()
    expected_t[10] = 254.35
    assert mended.model.stock.fishery.catch_t[:, 0, 0] == pytest.approx(expected_t)
    assert "too low" not in " ".join(mended.warnings)


def test_a_stock_weight_of_0_is_named_with_its_file_and_line(project):
    ((file, line, reason),) = warnings(project, "zero").rows()
    assert "weight_kg of age 7 in 2001 is 0" in reason
    assert float((project / file).read_text().splitlines()[line - 1].split(",")[-1]) == 0
