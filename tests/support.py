"""Building and running projects in tests."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import polars as pl
import psutil
import pytest

ROOT = Path(__file__).parents[1]
REAL_DATA = Path(os.environ.get("TAMURE_REAL_DATA", ROOT.parent / "shared" / "real-data"))
TAMURE = str(Path(sys.executable).with_name("tamure"))


# Whether the test that is running belongs to `make validate`.
validating = True


def real_data(name):
    assert validating, "a test that reads real data needs @pytest.mark.validate"
    path = REAL_DATA / name
    if not path.exists():
        pytest.skip(f"the public data set {name} is not in {REAL_DATA} (set TAMURE_REAL_DATA)")
    return path


def reference():
    """Other tools' answers for the real data."""
    return json.loads(real_data("reference.json").read_text())


def fault(name, directory):
    """A copy of a small invented project that once gave a wrong answer, or was refused."""
    (found,) = (ROOT / "tests" / "faults" / "projects").glob(f"*/{name}")
    return Path(shutil.copytree(found, directory / name))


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


TWO_STOCKS = """
[analysis.north]
kind = "catch_at_age"
stock = "north"
bootstraps = 0

[analysis.south]
kind = "catch_at_age"
stock = "south"
bootstraps = 0
"""


def small_fishery(directory, settings=TWO_STOCKS, small_fish=30):
    """Two stocks in which length gives age exactly, so the north's share at age 3 is known.

    It is `small_fish / (small_fish + 70)`.
    """
    fish = [(stock, cm, age) for stock in ("NORTH", "SOUTH") for cm, age in [(30, 3), (40, 6)] * 3]
    return make_project(
        directory,
        settings,
        lengths="stock,year,length_cm,count\n"
        f"NORTH,2020,30,{small_fish}\nNORTH,2020,40,70\nSOUTH,2020,30,50\nSOUTH,2020,40,50\n",
        otoliths="fish_id,stock,year,length_cm,age\n"
        + "".join(f"{n},{stock},2020,{cm},{age}\n" for n, (stock, cm, age) in enumerate(fish)),
    )


def north_share(directory):
    from tamure.warehouse import query

    share = "select proportion from latest.catch_at_age where analysis = 'north' and age = 3"
    return query(directory, share).item()


def listening(pid):
    """The addresses on which a process and its descendants accept connections."""
    addresses = set()
    with contextlib.suppress(psutil.Error):
        for process in (psutil.Process(pid), *psutil.Process(pid).children(recursive=True)):
            with contextlib.suppress(psutil.Error):
                sockets = process.net_connections()
                addresses |= {s.laddr for s in sockets if s.status == psutil.CONN_LISTEN}
    return addresses


def wait_for(condition, what, timeout_s=400):
    deadline = time.monotonic() + timeout_s
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.25)
    return found


def left_unfished(stock, years):
    """A spatial stock that lives through these of its years, in this order, with no catch."""
    return replace(
        stock,
        catch_t=0 * stock.catch_t[years],
        is_open=stock.is_open[years],
        strength=stock.strength[years],
        habitat=replace(stock.habitat, temperature_c=stock.habitat.temperature_c[years]),
    )
