"""The North Sea survey of 1991, most of whose catch weights are 0, missing or in units of 100 g."""

import csv
import io
import zipfile
from collections import defaultdict

import numpy as np
import pytest

import support
from tamure.warehouse import query

pytestmark = pytest.mark.validate
FILE = "trawl_survey/NS-IBTS_1991.zip"
HAUL = ("Quarter", "Country", "Ship", "Gear", "StNo", "HaulNo")


@pytest.fixture(scope="module")
def hauls():
    """Cod per hour in each valid haul, read with the standard library alone."""
    with zipfile.ZipFile(support.real_data(FILE)) as archive:
        (member,) = (name for name in archive.namelist() if name.endswith(".csv"))
        text = archive.read(member).decode("latin-1")
    found, names = {}, []
    for line, cells in enumerate(csv.reader(io.StringIO(text)), 1):
        names = cells if cells[:1] == ["RecordType"] else names
        row = dict(zip(names, map(str.strip, cells), strict=False))
        key = tuple(row.get(name) for name in HAUL)
        if row.get("RecordType") == "HH" and row["HaulVal"] == "V":
            assert row["DataType"] == "C"
            found[key] = defaultdict(float, grams={})
        elif row.get("RecordType") == "HL" and row["ValidAphiaID"] == "126436" and key in found:
            haul, cm = found[key], float(row["LngtClass"])
            haul.setdefault("line", line)
            haul["invalid"] += row["SpecVal"] == "0"
            fish = float(row["HLNoAtLngt" if cm > 0 else "TotalNo"]) * float(row["SubFactor"])
            haul["fish"] += fish
            haul["cubic_g"] += 0.01 * fish * max(cm, 0) ** 3
            haul["grams"][row["CatIdentifier"], row["CatCatchWgt"]] = float(row["CatCatchWgt"])
    return {key: haul for key, haul in found.items() if not haul["invalid"]}


@pytest.fixture(scope="module", params=["", "length_weight_a = 0.01\nlength_weight_b = 3"])
def project(request, tmp_path_factory):
    settings = f"""
        [[source]]
        format = "datras"
        path = '{support.real_data(FILE)}'
        species = {{ 126436 = "cod" }}
        [stock.cod]
        {request.param}
        [analysis.survey]
        kind = "survey_index"
        stock = "cod"
        """
    directory = support.make_project(tmp_path_factory.mktemp("ibts"), settings)
    support.run(directory)
    return directory


def test_every_impossible_weight_of_cod_is_named(project, hauls):
    light = {
        haul["line"]
        for haul in hauls.values()
        if min(haul["grams"].values(), default=0) > 0
        and sum(haul["grams"].values()) < 0.1 * haul["cubic_g"]
    }
    named = query(
        project,
        "select source_file, source_line from quality.warnings "
        "where check_name like 'weight_not_too%' and reason like '% of cod %'",
    )
    assert len(light) > 600
    assert light <= set(named["source_line"])
    assert named.height <= len(light) + 2
    assert named["source_file"].str.ends_with("NS-IBTS_1991.zip").all()


def test_the_index_agrees_with_the_fish_at_length(project, hauls):
    totals = query(project, "from latest.survey_totals")
    for quarter in "1234":
        own = [haul for key, haul in hauls.items() if key[0] == quarter]
        found = dict(totals.filter(series=f"NS-IBTS Q{quarter}")["quantity", "estimate"].rows())
        assert found["numbers"] == pytest.approx(np.mean([haul["fish"] for haul in own]))
        # A cod's condition factor is near 1, and these lengths are the lower bounds of classes.
        tonnes = np.mean([haul["cubic_g"] for haul in own]) / 1e6
        assert found["biomass"] == pytest.approx(tonnes, rel=0.2)
