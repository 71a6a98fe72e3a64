"""ICES DATRAS exchange files."""

import io
import zipfile

import pytest

from tamure.warehouse.errors import InputError

HAUL = "Quarter,Country,Ship,Gear,StNo,HaulNo,Year"
HH = f"""RecordType,{HAUL},Month,Day,HaulDur,HaulVal,DataType,ShootLat,ShootLong,Distance,WingSpread
HH,1,NZ,KAH,BT,01,1,2009,2,3,30,V,R,56.5,-9.0000,3000,20
HH,1,NZ,KAH,BT,02,2,2009,2,3,20,V,C,-9,-9.0000,3000,-9.0
HH,1,NZ,KAH,BT,03,3,2009,2,4,30,I,S,56.5,4,-9,-9
HH,1,NZ,KAH,BT,04,4,2009,2,4,30,V,X,56.5,4,-9,-9
"""
LENGTH = "LngtCode,LngtClass,HLNoAtLngt"
HL = f"""RecordType,{HAUL},SpecCode,Sex,CatIdentifier,SubFactor,CatCatchWgt,{LENGTH}
HL,1,NZ,KAH,BT,01,1,2009,111,M,1,2.5,4000,1,30,4
HL,1,NZ,KAH,BT,01,1,2009,111,F,1,2.5,4000,1,31,2
HL,1,NZ,KAH,BT,01,1,2009,111,-9,2,-9,1500,0,455,1
HL,1,NZ,KAH,BT,02,2,2009,111,-9,1,1,9000,.,123,12
HL,1,NZ,KAH,BT,03,3,2009,222,-9,1,4,-9,5,35,3
HL,1,NZ,KAH,BT,03,3,2009,333,-9,1,1,700,-9,-9,-9
HL,1,NZ,KAH,BT,04,4,2009,111,-9,1,1,100,1,30,1
HL,1,NZ,KAH,BT,05,5,2009,111,-9,1,1,100,1,30,1
HL,1,NZ,KAH,BT,01,1,2009,444,-9,1,1,100,7,30,1
"""
CA = f"""RecordType,{HAUL},SpecCode,LngtCode,LngtClas,PlusGr,Age,NoAtALK,IndWgt
CA,1,NZ,KAH,BT,01,1,2009,111,0,145,+,6,2,18.5
CA,1,NZ,KAH,BT,-9,-9,2009,111,1,20,-9,-9,1,-9
"""
DATRAS = {"format": "datras", "path": "data/survey*", "species": {"111": "cod"}}


def zipped(content):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("Disclaimer.txt", "Terms of use")
        archive.writestr("Exchange Data.csv", content)
    return saved.getvalue()


def reordered(block):
    lines = [line.split(",") for line in block.splitlines()]
    return "".join(";".join(reversed(cells)) + "\r\n" for cells in lines)


NEWER_CA = CA.replace("LngtClas", "LngtClass").replace("Age,NoAtALK", "AgeRings,CANoAtLngt")
DELIVERED = {
    "plain": {"survey.csv": HH + HL + CA},
    "zipped": {"survey.zip": zipped(CA + HH + HL)},
    "newer names, reordered": {"survey.csv": "".join(map(reordered, [HH, HL, NEWER_CA]))},
    "through pandas": {"survey.csv": (HH + HL + CA).replace(",2009,111,", ",2009.0,111.0,")},
    "a file for each record": {"survey_hh.csv": HH, "survey_hl.csv": HL, "survey_ca.csv": CA},
}


@pytest.mark.parametrize("how", DELIVERED)
def test_datras(folder, how):
    for name, content in DELIVERED[how].items():
        folder.write(name, content)
    assert folder.ingest(DATRAS) == {"stations", "station_catches", "lengths", "otoliths"}
    assert folder.rows("stations", "survey, date, valid, longitude, swept_km2")[:3] == [
        ("DATRAS Q1", "2009-02-03", "true", "-9.0000", "0.06"),
        ("DATRAS Q1", "2009-02-03", "true", None, None),
        ("DATRAS Q1", "2009-02-04", "false", "4", None),
    ]
    assert folder.rows("lengths", "stock, length_cm, count")[:5] == [
        ("cod", "30", "10"),
        ("cod", "31", "5"),
        ("cod", "45.5", "1"),
        ("cod", "12.3", "4"),
        ("222", "35", "12"),
    ]
    assert folder.rows("station_catches", "stock, catch_kg")[:4] == [
        ("cod", "5.5"),
        ("cod", "3"),
        ("222", None),
        ("333", "0.7"),
    ]
    assert folder.rows("otoliths", "sample_id, year, length_cm, age, plus_group, count") == [
        ("2009:1:NZ:KAH:BT:01:1", None, "14.5", "6", "true", "2"),
        (None, "2009", "20", None, None, "1"),
    ]


def test_bad_datras_records_are_reported_with_their_lines(folder):
    folder.write("survey.csv", HH + HL + CA)
    folder.ingest(DATRAS)

    def faults(table):
        return folder.sql(
            f"select source_line, f.value, reason from raw.{table} join raw.faults f using (row_id)"
            f" where table_name = '{table}' order by 1"
        )

    unknown = "the haul's DataType is not R, S, P or C, so it cannot be raised"
    assert faults("stations") == [(5, "X", unknown)]
    assert [(line, value) for line, value, _ in faults("lengths")] == [
        (13, "X"),
        (14, "2009:1:NZ:KAH:BT:05:5"),
        (15, "7"),
    ]
    assert "1 HL records have no length" in folder.notes


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("survey.csv", HL, "no haul"),
        ("survey.csv", HH + HL.replace("HLNoAtLngt", "N"), "line 6: .* lacks HLNoAtLngt"),
        ("survey.csv", HH + "ZZ,1\n", 'line 6: the record type "ZZ"'),
        ("survey.csv", "year,value\n", "not a DATRAS exchange file"),
        ("survey.zip", zipped(HH)[:-30], "not a whole zip"),
        ("survey.zip", zipped("year,value\n"), "holds 0 DATRAS exchange files"),
    ],
    ids=range(6),
)
def test_unreadable_datras_files(folder, name, content, message):
    folder.write(name, content)
    with pytest.raises(InputError, match=message):
        folder.ingest(DATRAS)


def test_a_zip_that_unpacks_too_large_is_refused(folder, monkeypatch):
    monkeypatch.setattr("tamure.warehouse.reading.limits.MAX_UNPACKED_BYTES", 100)
    folder.write("survey.zip", zipped(HH))
    with pytest.raises(InputError, match=r"data/survey\.zip unpacks to"):
        folder.ingest(DATRAS)
