"""A warehouse that a release stored gains the input columns declared since."""

import polars as pl
import pytest
from load.loading import load_folder, rows
from release.stored import RELEASES, columns, unpack

from tamure.warehouse.tables import TABLES


@pytest.mark.parametrize("release", RELEASES)
def test_the_next_load_adds_them_and_fills_them_from_a_file(release, tmp_path):
    project = unpack(release, "hauraki-1998", tmp_path)
    stages = ["1", "IIa", "iia", "IIa", None]
    fish = {"fish_id": range(5), "stock": "SNA 1", "year": 1990, "Maturity stage": stages}
    pl.DataFrame(fish).write_csv(project / "data" / "otoliths.csv")

    load_folder(project, run_id=100)

    declared = {(f"curated.{t.name}", name) for t in TABLES.values() for name in t.column_names}
    assert declared <= columns(project).keys()
    found = rows(project, "select maturity_stage from curated.otoliths order by fish_id")
    assert found == [("1",), ("IIa",), ("IIa",), ("IIa",), (None,)]
