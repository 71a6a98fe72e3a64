"""How long the commands take, as a new user meets them.

    python benchmarks/commands.py

Targets: `sql` and `--help` within 3 times a bare import of DuckDB and Typer, and a run with nothing
changed under a tenth of the first. The demo is timed too, from empty caches.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TAMURE = Path(sys.executable).with_name("tamure")


def seconds(*command: str | Path, repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        project = Path(folder) / "hauraki"
        seconds(TAMURE, "init", project, "--example", "hauraki-1998")
        times = {
            "first_run_s": seconds(TAMURE, "run", "--project", project),
            "unchanged_run_s": seconds(TAMURE, "run", "--project", project, repeats=5),
            "import_s": seconds(sys.executable, "-c", "import duckdb, typer", repeats=15),
            "sql_s": seconds(TAMURE, "sql", "select 1", "--project", project, repeats=15),
            "help_s": seconds(TAMURE, "--help", repeats=15),
            "demo_s": seconds(TAMURE, "demo", Path(folder) / "demo"),
        }
    ratios = {
        "unchanged_to_first": times["unchanged_run_s"] / times["first_run_s"],
        "sql_to_import": times["sql_s"] / times["import_s"],
        "help_to_import": times["help_s"] / times["import_s"],
    }
    unchanged, *start_ups = ratios.values()
    met = unchanged < 0.1 and max(start_ups) <= 3
    print(json.dumps({name: round(x, 3) for name, x in (times | ratios).items()} | {"met": met}))


if __name__ == "__main__":
    main()
