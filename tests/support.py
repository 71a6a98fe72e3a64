"""Building and running projects in tests."""

import json
import os
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

ROOT = Path(__file__).parents[1]
REAL_DATA = Path(os.environ.get("TAMURE_REAL_DATA", ROOT.parent / "shared" / "real-data"))
TAMURE = str(Path(sys.executable).with_name("tamure"))


def real_data(name):
    path = REAL_DATA / name
    if not path.exists():
        pytest.skip(f"the public data set {name} is not in {REAL_DATA} (set TAMURE_REAL_DATA)")
    return path


def reference():
    """Other tools' answers for the real data."""
    return json.loads(real_data("reference.json").read_text())


def make_project(directory, settings="", **tables):
    """Write, or overwrite, a project's settings and the given tables: frames or CSV text."""
    (directory / "data").mkdir(parents=True, exist_ok=True)
    (directory / "tamure.toml").write_text(settings, encoding="utf-8")
    for name, table in tables.items():
        text = table.write_csv() if isinstance(table, pl.DataFrame) else table
        (directory / "data" / f"{name}.csv").write_text(text, encoding="utf-8")
    return directory


def run(directory, *, check=True, report=False, only=None):
    """The real pipeline, less Prefect's bookkeeping."""
    from tamure.flows.pipeline import execute
    from tamure.flows.project import read_project

    project = read_project(directory)
    chosen = project.with_upstream(only or list(project.analyses))
    summary = execute(project, "run", chosen, report=report)
    if check and summary.failed:
        from tamure.warehouse import query

        traces = query(directory, f"from meta.failures where run_id = {summary.run_id}")
        raise AssertionError(f"{summary.failed}\n" + "\n".join(traces["traceback"].drop_nulls()))
    if report:
        page = summary.report.read_text(encoding="utf-8")
        assert "could not be drawn" not in page, page.split("undrawn")[1][:400]
    return summary


def tamure(*arguments, **options):
    """The installed command."""
    return subprocess.run(
        [TAMURE, *map(str, arguments)], capture_output=True, text=True, timeout=900, **options
    )


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text, f"{old!r} is not in {path}"
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
