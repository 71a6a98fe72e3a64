"""`tamure load` of 10 million simulated length rows, against DuckDB reading the same file.

Targets: less the time to load 100 rows, at most 7 times a bare `create table ... as from
read_csv`; at most 10 times the load of 1 million rows; under 2 GB; and an unchanged file is not
read again. Every load is a new process and a new project, with landings for its samples.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import duckdb

TAMURE = str(Path(sys.executable).with_name("tamure"))
ROWS_PER_LANDING = 200
SETTINGS = """
[stock."SNA 1"]
year_start_month = 10
length_weight_a = 0.04467
length_weight_b = 2.793
max_length_cm = 130
"""
BARE_READ = """
import sys, time, duckdb
started = time.perf_counter()
with duckdb.connect(sys.argv[1]) as connection:
    connection.execute("set enable_progress_bar = false")
    connection.execute("create table lengths as from read_csv(?)", [sys.argv[2]])
print(time.perf_counter() - started)
"""


@dataclass(frozen=True)
class Measured:
    seconds: float
    cpu_seconds: float
    peak_gb: float
    output: str


def measure(*command: str | Path) -> Measured:
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(output)
    unit_bytes = 1 if sys.platform == "darwin" else 1024
    seconds, cpu_seconds = time.perf_counter() - started, usage.ru_utime + usage.ru_stime
    return Measured(seconds, cpu_seconds, usage.ru_maxrss * unit_bytes / 1e9, output)


def write_project(directory: Path, rows: int) -> int:
    """Returns how many rows are faulty: one in 100,000 is in millimetres."""
    data = directory / "data"
    data.mkdir(parents=True)
    (directory / "tamure.toml").write_text(SETTINGS)
    with duckdb.connect(config={"memory_limit": "200MB"}) as connection:
        connection.execute(
            f"""
            copy (
                select
                    format('L{{:06d}}', i // {ROWS_PER_LANDING}) as sample_id,
                    'SNA 1' as stock,
                    (25 + hash(i) % 20 + hash(i, 1) % 20) * if(i % 100000 = 99999, 10, 1)
                        as length_cm,
                    1 + hash(i, 2) % 5 as count,
                    1 + i // 40 % 5 as bin,
                    if(hash(i, 3) % 2 = 0, 'F', 'M') as sex
                from range({rows}) as numbers(i)
            ) to '{data / "lengths.csv"}';
            copy (
                select
                    format('L{{:06d}}', i) as landing_id,
                    'SNA 1' as stock,
                    ['longline', 'trawl', 'seine'][1 + i % 3] as fleet,
                    date '1990-01-01' + (hash(i) % 10957)::integer as date,
                    2000 + hash(i, 1) % 8000 as weight_kg
                from range({-(-rows // ROWS_PER_LANDING)}) as numbers(i)
            ) to '{data / "landings.csv"}'
            """
        )
    return rows // 100_000


def load(directory: Path, rows: int) -> Measured:
    faulty = write_project(directory, rows)
    measured = measure(TAMURE, "load", "--project", directory)
    with duckdb.connect(directory / "tamure.duckdb", read_only=True) as connection:
        [counts] = connection.execute(
            "select (select count(*) from curated.lengths), count(*) from quality.rejected_rows"
        ).fetchall()
    if counts != (rows - faulty, faulty):
        sys.exit(f"{rows:,} rows with {faulty} faults gave {counts} curated and rejected")
    print(f"{rows:>10,} rows: {measured.seconds:.1f} s, {measured.peak_gb:.2f} GB", flush=True)
    return measured


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        load(root / "warm-up", 100)
        small, medium, large = (load(root / str(rows), rows) for rows in (100, 10**6, 10**7))
        project = root / str(10**7)
        lengths = project / "data" / "lengths.csv"
        # The faster of two, so that a slow moment does not flatter the load.
        bare = [
            measure(sys.executable, "-c", BARE_READ, root / f"bare{n}.duckdb", lengths)
            for n in range(2)
        ]
        bare_seconds = min(float(read.output) for read in bare)
        bare_cpu_seconds = min(read.cpu_seconds for read in bare)
        (project / "data" / "catches.csv").write_text("stock,year,fleet,catch_t\nSNA 1,1990,a,1\n")
        again = measure(TAMURE, "load", "--project", project)
    results = {
        "bare_read_seconds": bare_seconds,
        "load_100_seconds": small.seconds,
        "load_1m_seconds": medium.seconds,
        "load_10m_seconds": large.seconds,
        "times_bare_read": (large.seconds - small.seconds) / bare_seconds,
        "times_bare_read_in_cpu": (large.cpu_seconds - small.cpu_seconds) / bare_cpu_seconds,
        "times_1m": large.seconds / medium.seconds,
        "peak_gb": large.peak_gb,
        "adding_a_small_file_seconds": again.seconds,
    }
    read_again = "lengths.csv" in again.output or "catches.csv" not in again.output
    met = (
        results["times_bare_read"] <= 7
        and results["times_1m"] <= 10
        and results["peak_gb"] < 2
        and not read_again
    )
    rounded = {name: round(value, 2) for name, value in results.items()}
    print(json.dumps({**rounded, "unchanged_file_read_again": read_again, "met": met}))


if __name__ == "__main__":
    main()
