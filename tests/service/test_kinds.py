"""A kind of analysis is registered once, and an editor sees what `tamure.analysis` exports."""

import doctest
import json
import os
import runpy
import shutil
import subprocess
import sys
from importlib import import_module

import pytest
from service.test_help import example_of

from support import ROOT
from tamure import analysis
from tamure.flows.kind import find_kind, kind_names
from tamure.warehouse import query

FOLDERS = ("analysis", "cli", "dbt_project", "expectations", "flows", "reports", "warehouse")
NEW_KIND = {
    "analysis/sampling/mean_length/settings.py": """
from pydantic import Field
from ...stock import OneStockSettings

class MeanLengthSettings(OneStockSettings):
    min_length_cm: float = Field(default=0, description="Shorter fish are left out.")
""",
    "analysis/sampling/mean_length/run.py": """
import polars as pl
from ...contract import Result

def estimate_mean_length(settings, *, lengths):
    fish = lengths.filter(pl.col("length_cm") >= settings.min_length_cm)
    mean = pl.col("length_cm").dot("count") / pl.sum("count")
    return Result({"mean_length": fish.select(mean_cm=mean)})
""",
    "flows/kinds/mean_length.py": """
from ...analysis.sampling.mean_length.settings import MeanLengthSettings
from ..kind import Kind

LENGTHS = "select length_cm, count from curated.lengths where stock = $stock"
KIND = Kind(
    settings=MeanLengthSettings,
    function="estimate_mean_length",
    inputs=lambda settings, feed: {"lengths": feed.sql(LENGTHS, stock=settings.stock)},
    tables={"mean_length": "The mean length of a stock."},
)
""",
    "reports/sections/mean_length.py": """
from ..blocks import Table, Topic

TOPIC = Topic("Size of the fish", place=5)

def section(view):
    return [Table(view.table("mean_length"), "The mean of all lengths.")]
""",
}
USE_IT = """
import sys
from tamure.analysis import MeanLengthSettings, estimate_mean_length
from tamure.flows.pipeline import execute
from tamure.flows.project import read_project

execute(read_project(sys.argv[1]), "run", {"size"})
"""
MISTAKES = """
from tamure.analysis import AssessmentSettings, CatchAtAgeSettings, estimate_catch_at_age, no_such
from tamure.flows import run_project
from tamure.warehouse import query

CatchAtAgeSettings(plus_ages=20)
AssessmentSettings(first_year="1990")
estimate_catch_at_age(CatchAtAgeSettings(plus_age=20))
estimate_catch_at_age(AssessmentSettings(), otoliths=query(".", "from curated.final_ages"))
run_project(".").failures
"""


@pytest.fixture
def site(tmp_path):
    """A copy of the code, laid out as it is installed."""
    for folder in FOLDERS:
        leave = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / folder, tmp_path / "site" / "tamure" / folder, ignore=leave)
    return tmp_path / "site"


def test_the_stub_is_current():
    generator = runpy.run_path(str(ROOT / "docs" / "generate_stub.py"))
    assert generator["STUB"].read_text("utf-8") == generator["stub"](), "run `make docs`"


def test_each_kinds_function_and_settings_are_exported():
    for kind in map(find_kind, kind_names()):
        if kind.is_exported:
            assert {kind.function, kind.settings.__name__} <= set(analysis.__all__)
            assert getattr(analysis, kind.settings.__name__) is kind.settings


def test_the_exports_load_only_when_they_are_used():
    script = (
        "import sys; from tamure.analysis import AssessmentSettings, Result\n"
        "assert not {'jax', 'scipy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_each_section_has_a_place_of_its_own_and_advice_comes_first():
    topics = {k: import_module(f"tamure.reports.sections.{k}").TOPIC for k in kind_names()}
    assert len({topic.place for topic in topics.values()}) == len(topics)
    assert sorted(topics, key=lambda kind: topics[kind].place)[:2] == ["assessment", "projection"]


@pytest.mark.validate
def test_four_new_files_make_a_kind(site, small, tmp_path):
    for name, text in NEW_KIND.items():
        (site / "tamure" / name).parent.mkdir(exist_ok=True)
        (site / "tamure" / name).write_text(text)
    project = shutil.copytree(small, tmp_path / "project")
    with (project / "tamure.toml").open("a") as settings:
        settings.write('[analysis.size]\nkind = "mean_length"\nstock = "north"\n')
    (site / "tamure" / "docs").mkdir()
    make_docs = shutil.copy(ROOT / "docs" / "generate_stub.py", site / "tamure" / "docs")
    for command in ([make_docs], ["-c", USE_IT, project]):
        variables = os.environ | {"PYTHONPATH": str(site)}
        subprocess.run([sys.executable, *command], env=variables, cwd=tmp_path, check=True)
    assert query(project, "select mean_cm from latest.mean_length").item() == pytest.approx(37)
    page = (project / "reports" / "index.html").read_text("utf-8")
    assert page.index("Size of the fish") < page.index("Catch at age")
    assert "The mean of all lengths." in page


@pytest.mark.validate
def test_an_editor_accepts_every_example_and_marks_every_mistake(site, tmp_path):
    (work := tmp_path / "work").mkdir()
    for name in filter(str.islower, analysis.__all__):
        examples = doctest.DocTestParser().get_examples(example_of(name))
        (work / f"{name}.py").write_text("".join(example.source for example in examples))
    (work / "mistakes.py").write_text(MISTAKES)
    options = {"extraPaths": [str(site)], "reportUnusedExpression": False}
    (work / "pyrightconfig.json").write_text(json.dumps(options))
    command = [sys.executable, "-m", "pyright", "--outputjson", "--pythonpath", sys.executable]
    done = subprocess.run(command, cwd=work, capture_output=True, text=True)
    found = json.loads(done.stdout)["generalDiagnostics"]
    marked = {(os.path.basename(f["file"]), f["range"]["start"]["line"]) for f in found}
    assert marked == {("mistakes.py", line) for line in (1, 5, 6, 7, 8, 9)}, found
