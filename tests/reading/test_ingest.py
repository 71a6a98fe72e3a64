"""Which files are read, and that only changes are read again."""

import logging
import os

import pytest

from tamure.warehouse.errors import InputError
from tamure.warehouse.reading.discover import files_fingerprint, find_files
from tamure.warehouse.reading.source import Source
from tamure.warehouse.tables import TABLES

LENGTHS = "year,length_cm\n1990,30\n"
CATCHES = "stock,year,fleet,catch_t\nA,1990,x,1\n"


def test_every_table_exists_with_all_its_columns(folder):
    for name, table in TABLES.items():
        columns = [row[0] for row in folder.sql(f"describe raw.{name}")]
        assert columns == ["row_id", "source_id", "source_file", "source_line", *table.column_names]


def test_only_new_and_changed_files_are_read(folder, caplog):
    caplog.set_level(logging.INFO)
    first = folder.write("lengths/a.csv", "year,length_mm\n1990,300,1\n")
    folder.write("Lengths/deep/b.TSV", LENGTHS.replace(",", "\t"))
    folder.write("catches.csv", CATCHES)
    assert folder.ingest() == {"lengths", "catches"}
    caplog.clear()
    assert folder.ingest() == set()
    assert caplog.messages == []

    folder.write("lengths/c.csv", "year,length_cm,count\n1991,31,4\n")
    assert folder.ingest() == {"lengths"}
    assert caplog.messages == ["Reading data/lengths/c.csv"]
    first.unlink()
    assert folder.ingest() == {"lengths"}
    assert folder.rows("lengths", "source_file, count") == [
        ("data/Lengths/deep/b.TSV", None),
        ("data/lengths/c.csv", "4"),
    ]
    assert folder.sql("select count(*) = count(distinct row_id) from raw.lengths") == [(True,)]
    assert folder.sql("from raw.units") == folder.sql("from raw.faults") == []


def test_fingerprint_follows_content_name_and_mapping(folder):
    path = folder.write("catches.csv", CATCHES)
    prints = [files_fingerprint(folder.path, [])]
    before = path.stat()
    path.touch()
    assert files_fingerprint(folder.path, []) == prints[0]
    path.write_text(CATCHES.replace("x,1", "x,2"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    prints.append(files_fingerprint(folder.path, []))
    path.rename(path.with_suffix(".txt"))
    prints.append(files_fingerprint(folder.path, []))
    source = Source(table="catches", path="data/catches.txt", decimal=",")
    prints.append(files_fingerprint(folder.path, [source]))
    assert len(set(prints)) == 4


def test_a_mapped_file_is_read_once_for_each_mapping_and_not_by_name(folder):
    folder.write("climate.csv", "year,air,sea\n1990,1,2\n")
    sources = [
        {
            "table": "climate",
            "path": path,
            "columns": {"value": name},
            "constants": {"series": name},
        }
        for name, path in [("air", "data/*.csv"), ("sea", "data"), ("sea", "data/climate.csv")]
    ]
    folder.ingest(*sources)
    assert folder.rows("climate", "series, value") == [("air", "1"), ("sea", "2")]
    assert folder.sql("select count(distinct mapping) from raw.sources") == [(2,)]


def test_unread_files_are_warned_of_but_litter_is_not(folder, caplog):
    for name in ("catchs.csv", "lengths/~$a.xlsx", "lengths/.DS_Store", "README.md"):
        folder.write(name, CATCHES)
    files_fingerprint(folder.path, [])
    assert find_files(folder.path, []) == []
    (warning,) = caplog.messages
    assert warning.startswith("data/catchs.csv is not read. Save it as data/catches.csv")


def test_a_source_that_matches_nothing_is_an_error(folder):
    with pytest.raises(InputError, match=r'"data/leigh/\*.csv" matches no file'):
        folder.ingest({"table": "climate", "path": "data/leigh/*.csv"})


def test_text_stays_text(folder):
    hostile = "x'); drop table raw.sources; -- {{ 1/0 }}"
    name = "it's [1] {{ x }}.csv"
    folder.write(name, f'year,length_cm,grade,"{hostile}"\n1990,30,"{hostile}",1\n')
    folder.ingest({"table": "lengths", "path": f"data/{name}", "constants": {"stock": hostile}})
    assert folder.rows("lengths", "source_file, grade, stock") == [
        (f"data/{name}", hostile, hostile)
    ]
