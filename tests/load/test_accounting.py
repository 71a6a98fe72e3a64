"""Rows read = rows curated + rows rejected, over generated files and a history of loads."""

import csv
import random
import shutil

import polars as pl
import pytest
from load.clean_data import SETTINGS, clean_tables
from load.loading import curated_contents, load_folder, rows

import support
from tamure.warehouse.errors import GateError
from tamure.warehouse.tables import TABLES

MEASUREMENTS = {"lengths": "length_cm", "readings": "age", "climate": "value"}
MISSING = ("", "NA", "-", "-999.9")
JUNK = (
    *MISSING,
    "0",
    "-1",
    "7",
    "1e308",
    "-1e308",
    "1e-320",
    "inf",
    "20+",
    "1989-90",
    "?",
    "x'\"y",
)
GROUPS = [
    ("landings", "stations", "station_catches", "strata", "lengths", "otoliths", "readings"),
    ("tag_releases", "tag_recaptures", "tag_scans", "climate"),
]
LENIENT = SETTINGS + "[quality]\nmax_rejected_fraction = 1\n"


def spoil(project, table, frame, rng):
    """Write a table with rows lost, repeated and corrupted. Returns its lines, and the blank."""
    clean = frame.cast(pl.String).fill_null("").to_dicts()
    kept = [dict(row) for row in clean for _ in range(rng.choices((0, 1, 2), (1, 18, 1))[0])]
    for row in kept:
        for column in row:
            if rng.random() < 0.03:
                row[column] = rng.choice((*JUNK, rng.choice(clean)[column].swapcase()))
    rng.shuffle(kept)
    with (project / "data" / f"{table}.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, frame.columns)
        writer.writeheader()
        writer.writerows(kept)
    lines = dict(enumerate(kept, 2))
    measurement = MEASUREMENTS.get(table)
    return set(lines), {
        n for n, row in lines.items() if measurement and row[measurement] in MISSING
    }


def test_every_line_is_curated_rejected_or_missing(tmp_path):
    tables, written = clean_tables(), {}
    support.make_project(tmp_path, LENIENT)
    for seed, group in enumerate(GROUPS):
        rng = random.Random(seed)
        written |= {name: spoil(tmp_path, name, tables[name], rng) for name in group}
    counts = {table.table_name: table for table in load_folder(tmp_path).tables}
    assert all(sum(counts[name].rows_rejected for name in group) > 20 for group in GROUPS)
    for table, (lines, blank) in written.items():
        curated, rejected, missing = (
            [line for (line,) in rows(tmp_path, f"select source_line from {relation}")]
            for relation in (
                f"curated.{table}",
                f"quality.rejected_rows where table_name = '{table}'",
                f"quality.missing_values where table_name = '{table}'",
            )
        )
        assert sorted(curated + rejected + missing) == sorted(lines)
        assert set(missing) == blank
        assert counts[table].rows_read == len(curated) + len(rejected) == len(lines - blank)
        assert counts[table].rows_curated == len(curated)
    orphans = """
        select sample_id from (from curated.lengths union all by name from curated.otoliths)
        where sample_type is not null
        except select landing_id from curated.landings
        except select station_id from curated.stations
        union all
        select tag_id from curated.tag_recaptures anti join curated.tag_releases using (tag_id)
    """
    assert rows(tmp_path, orphans) == []


@pytest.mark.validate
def test_a_rejected_landing_takes_the_rows_of_unchanged_files_with_it(clean, tmp_path):
    project = shutil.copytree(clean, tmp_path / "edited")
    support.edit(project / "data" / "landings.csv", "L199001,SNA 1,longline", "L199001,SNA 1,")
    with pytest.raises(GateError, match=r"otoliths: 20 of 240 .*\n.* data/landings.csv line 2,"):
        load_folder(project, 2)


@pytest.mark.validate
def test_later_loads_equal_a_fresh_one(clean, tmp_path):
    project = shutil.copytree(clean, tmp_path / "again")
    data = project / "data"
    (data / "climate.csv").unlink()
    support.edit(data / "tag_releases.csv", "000,SNA 1,1993", "000,SNA 1,1994")
    load_folder(project, 2)
    assert rows(project, "select table_name, check_name from quality.rejected_rows") == [
        ("tag_recaptures", "after_release")
    ]
    assert rows(project, "from curated.climate_monthly") == []
    checked = rows(project, "select distinct table_name from quality.checks where run_id = 2")
    assert {table for (table,) in checked} == set(TABLES) - {"climate"}

    # Another spelling becomes the commonest, in a table that `landings` does not depend on.
    scans = "".join(f"SNA 1,1994-03-01,{20 + n % 50},1,Long Line\n" for n in range(100))
    (data / "tag_scans.csv").write_text("stock,date,length_cm,count,fleet\n" + scans)
    load_folder(project, 3)
    assert rows(project, "select distinct fleet from curated.landings") == [("Long Line",)]

    fresh = shutil.copytree(project, tmp_path / "fresh", ignore=shutil.ignore_patterns("*.duckdb"))
    load_folder(fresh)
    assert curated_contents(project) == curated_contents(fresh)
