"""Records a release for the tests to guard: `python tests/release/record.py COMMIT`.

That commit's own code makes the projects, runs them, and lists its public names.
"""

import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import duckdb

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]

# With the examples, these write every result table.
DIAGNOSED = """
[analysis.assessment]
kind = "assessment"
catch_equation = "baranov"
recruitment.curve = "beverton_holt"
parameters = { natural_mortality = 0.25, steepness = 0.7 }
indices.survey.selectivity = "mature"
covariates.sst.series = "sst"
compare_models = true
diagnostics = { retrospective = 2, self_test = 4, mcmc = { chains = 2, draws = 600 } }

[analysis.study]
kind = "simulation_study"
replicates = 10
scenarios.A = { beta = 1, profile = true, published.traditional = { mean_beta = 0.86 } }
"""
CLOSURES = """
[analysis.options]
kind = "closures"
spatial = "model"
years = 3
draws = 4
closures.ban = { areas = ["A1"], seasons = ["spring"] }
searches.best_tenth = { size = 0.1, draws = 1 }
"""


def record(target, work):
    from stored import headlines
    from surface import surface

    from tamure.examples import example_names, write_project
    from tamure.flows import run_project

    def run(project):
        assert not (failed := run_project(project).failed), failed
        return project

    (target / "surface.txt").write_text("\n".join(surface()) + "\n", encoding="utf-8")
    results = {}
    for name in example_names():
        write_project(work / name, name)
        results[name] = headlines(run(work / name))
    (target / "headlines.json").write_text(json.dumps(results, indent=1) + "\n", encoding="utf-8")
    _pack(run(_edited(work / "hauraki-1998")), target)
    _pack(work / "simulated-snapper", target)
    _pack(run(_diagnosed(work / "diagnosed")), target)
    _pack(run(_small_spatial(work / "small-spatial")), target)


def _edited(project):
    """With a table and a view of the user's own, and another catch for a second run."""
    with duckdb.connect(project / "tamure.duckdb") as connection:
        connection.execute(
            "create schema mine; create table mine.notes as select 'kept' as note;"
            "create view mine.years as select distinct year from curated.catches"
        )
    catches = project / "data" / "catches.csv"
    header, first, *rest = catches.read_text(encoding="utf-8").splitlines()
    cells = dict(zip(header.split(","), first.split(","), strict=True))
    cells["catch_t"] = str(float(cells["catch_t"]) + 500)
    catches.write_text("\n".join([header, ",".join(cells.values()), *rest, ""]), encoding="utf-8")
    return project


def _diagnosed(project):
    shutil.copytree(next(ROOT.glob("tests/faults/projects/*/covariate-gaps-inflate-beta")), project)
    (project / "tamure.toml").write_text(f"[project]\nsimulated = true\n{DIAGNOSED}")
    return project


def _small_spatial(project):
    from tamure.examples.spatial_snapper import simulate

    project.mkdir()
    simulate.write_files(project, cells=40, areas=3, first_year=1992, seed=2)
    tables = Path(simulate.__file__).with_name("tamure.toml").read_text("utf-8").split("\n\n")
    kept = [
        t for t in tables if not t.startswith(("[analysis.options", "[analysis.model.tags.1985"))
    ]
    (project / "tamure.toml").write_text("\n\n".join([*kept, CLOSURES]), encoding="utf-8")
    return project


def _pack(project, target):
    def plain(member):
        return member.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)

    with tarfile.open(target / f"{project.name}.tar.xz", "w:xz", preset=9) as archive:
        for name in ("tamure.toml", "data", "tamure.duckdb"):
            archive.add(project / name, f"{project.name}/{name}", filter=plain)


def main(commit):
    target = HERE / "recorded" / commit
    target.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as folder:
        # The checkout's folders are the namespace's, so this one is found before the installed one.
        source = Path(folder, "source", "tamure")
        source.mkdir(parents=True)
        files = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=files, cwd=source, check=True)
        variables = os.environ | {"PYTHONPATH": str(source.parent)}
        subprocess.run([sys.executable, __file__, target, folder], env=variables, check=True)


if __name__ == "__main__":
    if len(sys.argv) == 2:
        main(sys.argv[1])
    else:
        record(*map(Path, sys.argv[1:]))
