"""DATRAS and Lowestoft files, made up so that each answer can be worked out on paper."""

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

    unknown = "the haul's DataType is not R, S or C, so it cannot be raised"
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


def vpa(code, form, body):
    return f"Title, 1990 to 1991\n1 {code}\n1990 1991\n1 2\n{form}\n{body}\n"


VPA = {
    "index.txt": "Cod\n1\na.txt\nb.txt\n",
    "a.txt": vpa(2, 1, "100, 50\n200\n10"),
    "b.txt": vpa(3, 2, "0.5\t2"),
    "c.txt": vpa(5, 3, "0.2"),
    "d.txt": vpa(1, 5, "150\n125"),
    "mo.dat": vpa(2, 2, "0 1"),
    "fleet.txt": "Tuning\n101\nSpring survey\n1990 1991\n1 1 0.25 0.75\n1 1\n4 10\n2 -1\n",
}
LOWESTOFT = {"format": "lowestoft", "path": "data/vpa", "constants": {"stock": "cod"}}


def read_vpa(folder, changes=None, **settings):
    for name, content in (VPA | (changes or {})).items():
        folder.write(f"vpa/{name}", content)
    return folder.ingest(LOWESTOFT | settings)


def test_lowestoft(folder):
    assert read_vpa(folder) == {"at_age", "indices", "catches"}
    assert folder.rows("catches", "source_line, year, catch_t, catch_numbers") == [
        (6, "1990", "150", "150000"),
        (7, "1991", "120", "210000"),
    ]
    schedules = "select quantity, list(value order by year, age) from raw.at_age group by 1"
    assert dict(folder.sql(schedules)) == {
        "catch_numbers": ["100000", "50000", "200000", "10000"],
        "catch_weight_kg": ["0.5", "2", "0.5", "2"],
        "natural_mortality": ["0.2"] * 4,
        "maturity": ["0", "1", "0", "1"],
    }
    assert folder.sql("select distinct age from raw.at_age where plus_group = 'true'") == [("2",)]
    assert folder.rows("indices", "source_line, series, year, value, year_fraction") == [
        (7, "Spring survey", "1990", "2.5", "0.5"),
        (8, "Spring survey", "1991", None, "0.5"),
    ]
    assert "96% to 100% of these totals" in folder.notes


def test_an_edited_weight_changes_the_catch(folder):
    read_vpa(folder)
    read_vpa(folder, {"b.txt": vpa(3, 2, "0.5 3")})
    assert folder.rows("catches", "catch_t") == [("200",), ("130",)]


def test_a_catch_with_no_weight_is_a_fault(folder):
    read_vpa(folder, {"b.txt": vpa(3, 1, "0.5 2\n0.5 0")})
    ((reason,),) = folder.sql("select reason from raw.faults where table_name = 'catches'")
    assert "age 2 lacks a number or a weight" in reason


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"a.txt": vpa(2, 1, "100 50")}, "a.txt ends where the year 1991 should be"),
        ({"a.txt": vpa(2, 1, "100\n200 10")}, "a.txt line 6 has 1 values for the year 1990"),
        ({"a.txt": vpa(2, 1, "1 2\n3 4\n5 6")}, "a.txt line 8 has values beyond the years"),
        ({"a.txt": vpa(2, 1, "1990 1 2\n1991 3 4")}, "a.txt line 6 starts with its year"),
        ({"a.txt": vpa(2, 4, "1")}, "a.txt line 5: the form of the table is 4"),
        ({"a.txt": vpa(2, 2, "100000 50000")}, "set `numbers_unit`"),
        ({"e.txt": vpa(2, 3, "1")}, "a.txt and data/vpa/e.txt both seem to hold catch_numbers"),
        ({"c.txt": "T\n1 5\n1 9999\n1 999\n3\n0.2\n"}, "above the limit of 100,000 values"),
    ],
)
def test_unreadable_lowestoft_files(folder, changes, message):
    with pytest.raises(InputError, match=message):
        read_vpa(folder, changes)


def test_lowestoft_files_can_be_told_what_they_hold(folder):
    read_vpa(folder, {"e.txt": vpa(2, 3, "1.5")}, columns={"weight_kg": "e.txt"})
    assert folder.sql("select distinct value from raw.at_age where quantity = 'weight_kg'") == [
        ("1.5",)
    ]
