"""Runs a project again and again in forked children, which are killed or run out of disk.

Forking spares each run the seconds of importing, so that the kills land in real work. This process
itself never touches DuckDB or polars, whose threads do not survive a fork.

    python crash_driver.py FOLDER [FOLDER_ON_A_SMALL_DISK]
"""

import os
import random
import shutil
import signal
import sys
import time
import traceback
from importlib import import_module
from pathlib import Path

import support
from tamure.flows.dbt import parsed_models
from tamure.warehouse import query

OUT_OF_SPACE = 3
LATE_IMPORTS = (
    "dbt.adapters.duckdb.connections",
    "dbt.task.build",
    "great_expectations",
    "pyarrow.pandas_compat",
    "tamure.analysis.sampling.catch_at_age.run",
    "tamure.flows.pipeline",
    "tamure.reports.quality",
)


def start(work):
    if pid := os.fork():
        return pid
    try:
        os._exit(work() or 0)
    except OSError as error:
        print(f"refused: {error}", flush=True)
        os._exit(OUT_OF_SPACE)
    except BaseException:
        traceback.print_exc()
        os._exit(1)


def status(pid):
    return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])


def run(project, small_fish):
    support.small_fishery(project, small_fish=small_fish)
    return start(lambda: support.run(project) and 0)


def published(project):
    """The count of small fish, which the curated rows, the results and the record must agree on."""

    def read():
        [(count,)] = query(
            project, "select count from curated.lengths where source_line = 2"
        ).rows()
        assert abs(support.north_share(project) - count / (count + 70)) < 1e-12
        runs = "select count(*) from meta.runs union all select count(*) from meta.versions"
        runs, versions = query(project, runs).to_series()
        assert versions == runs + 1
        return int(count)

    count = status(start(read))
    assert count >= 30, "the warehouse does not open, or holds half of a run"
    return count


def kills(project):
    rng, started = random.Random(1), time.monotonic()
    assert status(run(project, 31)) == 0
    duration_s, state, interrupted = time.monotonic() - started, 31, 0
    for small_fish in range(32, 100):
        pid = run(project, small_fish)
        time.sleep(rng.uniform(0, duration_s))
        os.kill(pid, signal.SIGKILL)
        outcome = status(pid)
        assert outcome in (0, -signal.SIGKILL)
        now = published(project)
        assert now == small_fish or (outcome != 0 and now == state)
        state, interrupted = now, interrupted + (outcome != 0)
        if interrupted == 20:
            break
    print(f"killed {interrupted} runs")


def disk(project):
    size = (project / "tamure.duckdb").stat().st_size
    filler, state, refused = project.parent / "filler", 30, 0
    # From too little to copy the warehouse, up to nearly enough for the whole run.
    for small_fish, spare in enumerate((0.5, 1.0, 1.1, 1.3, 1.6), 31):
        support.small_fishery(project, small_fish=small_fish)
        filler.write_bytes(bytes(shutil.disk_usage(project).free - int(spare * size)))
        outcome = status(run(project, small_fish))
        filler.unlink()
        assert outcome in (0, OUT_OF_SPACE)
        now = published(project)
        assert now == small_fish or (outcome != 0 and now == state)
        state, refused = now, refused + (outcome != 0)
    print(f"{refused} runs ran out of space")


def main(folder, small_disk=None):
    parsed_models(folder / "cache")
    for module in LATE_IMPORTS:
        import_module(module)
    trials = {kills: folder / "project"}
    assert status(run(trials[kills], 30)) == 0
    if small_disk:
        trials[disk] = shutil.copytree(trials[kills], small_disk / "project")
    for trial, project in trials.items():
        trial(project)
        assert status(run(project, 210)) == 0 and published(project) == 210
        print(f"after the {trial.__name__}, the next run succeeded", flush=True)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
