"""An assessment takes a script's index and ages as it takes a file's."""

import shutil

import pytest

import support
from tamure.warehouse import query

SETTINGS = """
[analysis.from_files]
kind = "assessment"
indices.cpue.selectivity = "trawl"
parameters.natural_mortality = 0.25

[analysis.from_script]
kind = "assessment"
indices.cpue = { analysis = "own", selectivity = "trawl" }
compositions.trawl.analysis = "own"
parameters.natural_mortality = 0.25

[analysis.own]
kind = "script"
command = ["python", "-c", "import os; os.rmdir('outputs'); os.rename('inputs', 'outputs')"]
inputs.rates = "select year, value, cv from curated.indices"
inputs.ages = "select year, age, proportion, effective_n from curated.age_compositions"
"""


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    project = support.fault("bound-frees-full-age", tmp_path_factory.mktemp("fed"))
    support.run(support.make_project(project, SETTINGS))
    return project


def rerun(fitted, tmp_path, old, new):
    project = shutil.copytree(fitted, tmp_path / "p")
    support.edit(project / "tamure.toml", old, new)
    return support.run(project, check=False)


def test_the_fit_is_that_of_the_same_rows_in_files(fitted):
    ssb = "select ssb_t from latest.stock_history where analysis = '{}' order by year"
    files, script = (query(fitted, ssb.format(n))["ssb_t"] for n in ("from_files", "from_script"))
    assert len(files) > 10 and script.to_list() == pytest.approx(files.to_list(), rel=1e-9)
    traced = (
        "select source_file from meta.inputs where analysis = 'from_script' and input = 'indices'"
    )
    assert set(query(fitted, traced)["source_file"]) == {"own's outputs/rates.csv"}


def test_a_row_that_a_file_could_not_hold_fails_the_assessment(fitted, tmp_path):
    summary = rerun(fitted, tmp_path, "value, cv", "if(year = 2002, -1, value) as value, cv")
    assert summary.ran == ["own"]
    assert "own's outputs/rates.csv line 3: value is -1" in summary.failed["from_script"]


def test_a_doubtful_row_is_warned_of_beside_the_fit(fitted, tmp_path):
    summary = rerun(fitted, tmp_path, "value, cv", "value, if(year = 2001, 20, cv) as cv")
    assert "rates.csv line 2: cv is 20" in " ".join(summary.warnings["from_script"])


def test_an_error_under_another_name_is_not_passed_over(fitted, tmp_path, caplog):
    with caplog.at_level("INFO", "tamure"):
        summary = rerun(fitted, tmp_path, "year, value, cv", "* rename (cv as log_se)")
    assert "the column log_se is not used" in " ".join(summary.warnings["from_script"])
    assert "Checking own's outputs/rates.csv" in caplog.text and "Reading" not in caplog.text


def test_an_output_that_cannot_be_chosen_says_what_to_write(fitted, tmp_path):
    summary = rerun(fitted, tmp_path, "value, cv", "value as rate, cv")
    assert "write those of cpue to outputs/indices.csv" in summary.failed["from_script"]
