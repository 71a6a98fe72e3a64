"""`pyproject.toml` names all that the source imports, and its lowest versions work."""

import ast
import os
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

import support
from support import ROOT
from tamure.warehouse import query

UV = Path(sys.executable).with_name("uv")
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
DECLARED = {
    canonicalize_name(requirement.name): requirement
    for requirement in map(Requirement, PYPROJECT["project"]["dependencies"])
}
# Each comes in step with one that is declared.
COMPANIONS = {"dask", "jaxlib", "polars-runtime-32", "pydantic-core"}
SAMPLED_ON_DASK = """
[service]
dask = "local:1"

[analysis.toy]
kind = "assessment"
indices.cpue.selectivity = "trawl"
parameters.natural_mortality = 0.25
diagnostics.mcmc = { chains = 2, warmup = 20, draws = 10 }
"""


def imported():
    for folder in PYPROJECT["tool"]["setuptools"]["package-dir"].values():
        for path in (ROOT / folder).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                if isinstance(node, ast.Import):
                    yield from (alias.name.split(".")[0] for alias in node.names)
                elif isinstance(node, ast.ImportFrom) and not node.level:
                    yield node.module.split(".")[0]


def test_what_is_imported_is_declared():
    makers = packages_distributions()
    libraries = set(imported()) - sys.stdlib_module_names
    assert {"polars", "uvicorn"} <= libraries
    assert [
        name for name in libraries if not DECLARED.keys() & map(canonicalize_name, makers[name])
    ] == []


@pytest.fixture(scope="module")
def lowest(source, tmp_path_factory):
    """The `bin` folder of an environment with exactly the lowest version of each dependency."""
    folder = tmp_path_factory.mktemp("lowest")
    floors = [
        f"{name}=={Version(bound.version)}"
        for name, requirement in DECLARED.items()
        for bound in requirement.specifier
        if bound.operator == ">="
    ]
    assert len(floors) == len(DECLARED)
    pins = (ROOT / "constraints.txt").read_text("utf-8").splitlines()
    others = [pin for pin in pins if pin.split("==")[0] not in DECLARED.keys() | COMPANIONS]
    (folder / "constraints.txt").write_text("\n".join(floors + others))
    subprocess.run([UV, "venv", "-q", "--python", sys.executable, folder / "venv"], check=True)
    install = [UV, "pip", "install", "-q", "--python", folder / "venv"]
    wanted = ["-c", folder / "constraints.txt", source, "pytest", "hypothesis"]
    subprocess.run([*install, *wanted], check=True)
    return folder / "venv" / "bin"


def call(*command, cwd):
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=variables, capture_output=True, text=True)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stdout + done.stderr
    return done


@pytest.mark.validate
def test_the_lowest_versions_read_every_kind_of_file(lowest, source):
    options = ["-q", "-m", "not validate", "-p", "no:cacheprovider"]
    call(lowest / "python", "-m", "pytest", *options, "tests/reading", cwd=source)


@pytest.mark.validate
def test_the_lowest_versions_load_sample_draw_and_export(lowest, tmp_path):
    project = support.fault("bound-frees-full-age", tmp_path)
    (project / "tamure.toml").write_text(SAMPLED_ON_DASK)
    assert "could not be drawn" not in call(lowest / "tamure", "run", cwd=project).stderr
    assert query(project, "from latest.mcmc_trace").height
    call(lowest / "tamure", "sql", "from curated.catches", "--output", "catches.xlsx", cwd=project)
    catches = query(project, "select year, catch_t from curated.catches order by all")
    (project / "data" / "catches.csv").unlink()
    shutil.move(project / "catches.xlsx", project / "data")
    call(lowest / "tamure", "load", cwd=project)
    assert query(project, "select year, catch_t from curated.catches order by all").equals(catches)
    for command in (
        ["--help"],
        ["grid", "--help"],
        ["runs", "--format", "json"],
        ["diff", "1", "2"],
    ):
        call(lowest / "tamure", *command, cwd=project)
