"""The full-size MCMC, as a user runs it: the example with MCMC on, and two Dask workers.

The time holds for simulated data and informative priors.

The time is the wall time of the whole `tamure run`, with loading, compiling, the fit, the closures
and the report. Memory is the most that it and its workers held together. Name a folder to keep the
project.
"""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from tamure.examples import write_project
from tamure.warehouse import query

MAX_R_HAT, MIN_EFFECTIVE_SIZE = 1.01, 400
AIM_MINUTES, MAX_GB = 30, 4


def memory_gb(process: psutil.Process) -> float:
    total = 0
    with suppress(psutil.NoSuchProcess):
        for member in [process, *process.children(recursive=True)]:
            # Libraries that the processes share are counted once, where the system can tell.
            memory = member.memory_full_info()
            total += getattr(memory, "pss", memory.rss)
    return total / 1e9


def main(project: Path) -> None:
    write_project(project, "spatial-snapper")
    settings = project / "tamure.toml"
    text = settings.read_text(encoding="utf-8").replace("# mcmc = ", "mcmc = ")
    settings.write_text(f'{text}\n[service]\ndask = "local:2"\n', encoding="utf-8")

    start, peak_gb = time.monotonic(), 0.0
    command = [sys.executable, "-m", "tamure.cli", "run", "--project", project]
    with psutil.Popen(command, stdin=subprocess.DEVNULL) as run:
        while run.poll() is None:
            peak_gb = max(peak_gb, memory_gb(run))
            time.sleep(3)
    minutes = (time.monotonic() - start) / 60
    if run.returncode:
        sys.exit(json.dumps({"exit_status": run.returncode, "met": False}))

    summary = query(project, "from latest.posterior_summary")
    r_hat, size = summary["r_hat"].max(), summary["effective_size"].min()
    figures = {"quantities": summary.height, "max_r_hat": round(r_hat, 4)}
    figures |= {
        "min_effective_size": round(size),
        "minutes": round(minutes, 1),
        "peak_gb": round(peak_gb, 2),
    }
    mixed = r_hat <= MAX_R_HAT and size >= MIN_EFFECTIVE_SIZE
    print(json.dumps(figures | {"met": mixed and minutes <= AIM_MINUTES and peak_gb < MAX_GB}))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if len(sys.argv) > 1 else scratch))
