"""What the codes, zeros and blanks of DATRAS records mean for a catch."""

import pytest

from tamure.warehouse.errors import InputError

KEY = {"Quarter": 1, "Country": "XX", "Ship": "S", "Gear": "G", "StNo": 1, "Year": 2020}
HAUL = {
    "RecordType": "HH",
    **KEY,
    "HaulNo": 1,
    "Month": 2,
    "Day": 3,
    "HaulDur": 30,
    "HaulVal": "V",
    "DataType": "R",
    "Distance": 3000,
    "WingSpread": 20,
    "Depth": 50,
    "StdSpecRecCode": 1,
    "BycSpecRecCode": 1,
}
COD, HERRING, DAB = 126436, 126417, 127139
FISH = {
    "RecordType": "HL",
    **KEY,
    "HaulNo": 1,
    "SpecCode": COD,
    "SpecVal": 1,
    "Sex": -9,
    "TotalNo": 10,
    "CatIdentifier": 1,
    "SubFactor": 1,
    "CatCatchWgt": 10000,
    "LngtCode": 1,
    "LngtClass": 50,
    "HLNoAtLngt": 10,
}
UNMEASURED = {"LngtCode": -9, "LngtClass": -9, "HLNoAtLngt": -9}
NOTHING = UNMEASURED | {"TotalNo": 0, "CatCatchWgt": 0}


def read(folder, hauls=({},), fish=({},), **settings):
    lines = []
    named = {"Survey": ""} if "Survey" in hauls[0] else {}
    for usual, changes in ((HAUL | named, hauls), (FISH | named, fish)):
        lines += [usual, *((usual | change).values() for change in changes)]
    folder.write("x.csv", "".join(",".join(map(str, line)) + "\n" for line in lines))
    folder.ingest({"format": "datras", "path": "data/x.csv", **settings})
    return " ".join(text for (text,) in folder.sql("select unnest(warnings) from raw.sources"))


@pytest.mark.parametrize(
    ("data_type", "fish", "catch", "warning"),
    [
        ("R", [{}], ("10", "10", "1"), None),
        ("R", [{"TotalNo": 11}], ("10", "10", "1"), None),
        ("R", [{"Sex": sex, "TotalNo": 20} for sex in "MF"], ("10", "20", "1"), None),
        ("R", [UNMEASURED | {"SpecVal": 4, "CatCatchWgt": -9}], (None, "10", "1"), None),
        ("C", [UNMEASURED | {"SpecVal": 7}], ("5", "5", "1"), None),
        ("R", [{"LngtClass": 0, "TotalNo": -9}], ("10", "10", "1"), None),
        ("R", [{"HLNoAtLngt": 0}], ("10", "10", "1"), None),
        ("R", [UNMEASURED | {"SpecVal": 6, "TotalNo": 0}], ("10", None, "1"), None),
        ("R", [NOTHING], ("0", "0", "1"), None),
        *(("R", [NOTHING | {"SpecVal": v}], (None, None, "1"), "is 0") for v in (4, 5, 6, 8, 9)),
        ("R", [NOTHING | {"SpecVal": 5, "TotalNo": 1}], (None, None, "1"), "is 0"),
        ("R", [{"SpecVal": 10, "CatCatchWgt": 0}], (None, "10", "1"), "is 0 on line 4"),
        ("R", [{}, {"CatIdentifier": 2, "CatCatchWgt": 0}], (None, "20", "1"), "is 0 on line 5"),
        ("R", [{}, UNMEASURED | {"CatIdentifier": 2, "TotalNo": 30}], ("20", "40", "1"), None),
        ("R", [{}, UNMEASURED | {"CatIdentifier": 2, "TotalNo": -9}], ("20", None, "0.5"), None),
        ("R", [{"TotalNo": 100, "SubFactor": -9}], ("10", "100", "1"), "TotalNo is far above"),
        ("R", [{"SpecVal": 3, "TotalNo": 12}], ("10", "12", None), "SpecVal"),
        ("R", [{"SpecVal": 2}], ("10", "10", None), "SpecVal"),
        ("P", [{"CatIdentifier": n} for n in (11, 12, 21)], ("20", "30", "1"), None),
        ("R", [{"LngtCode": 5}], ("10", "10", "1"), "length_class_cm = 5"),
    ],
)
def test_a_catchs_weight_and_number(folder, data_type, fish, catch, warning):
    warned = read(folder, [{"DataType": data_type}], fish)
    assert folder.rows("station_catches", "catch_kg, catch_numbers, sampled_fraction") == [catch]
    assert warning in warned if warning else not warned


@pytest.mark.parametrize(
    ("standard", "bycatch", "unknown"),
    [
        (1, 1, []),
        (1, 6, []),
        (1, -9, []),
        *((1, code, ["dab"]) for code in (0, 3, 4, 5)),
        (2, 1, ["cod", "dab"]),
        (3, 0, ["dab", "herring"]),
        *((code, 0, ["cod", "dab", "herring"]) for code in (0, 4)),
    ],
)
def test_an_absence_is_unknown_where_the_species_was_not_looked_for(
    folder, standard, bycatch, unknown
):
    second = {"HaulNo": 2, "StdSpecRecCode": standard, "BycSpecRecCode": bycatch}
    species = {str(COD): "cod", str(HERRING): "herring", str(DAB): "dab"}
    warned = read(folder, [{}, second], [{"SpecCode": code} for code in species], species=species)
    blank = folder.sql("select stock from raw.station_catches where catch_kg is null order by 1")
    assert [stock for (stock,) in blank] == unknown
    assert ("line 3" in warned) == bool(unknown)


@pytest.mark.parametrize(
    ("survey", "unknown"),
    [
        ("NS-IBTS", ["flounder", "sole"]),
        ("BITS", ["herring", "sole"]),
        ("BTS", ["cod", "flounder", "herring"]),
    ],
)
def test_each_survey_has_its_own_standard_species(folder, survey, unknown):
    species = {str(COD): "cod", str(HERRING): "herring", "127141": "flounder", "173001": "sole"}
    hauls = [{"Survey": survey}, {"Survey": survey, "HaulNo": 2, "BycSpecRecCode": 0}]
    read(folder, hauls, [{"Survey": survey, "SpecCode": code} for code in species], species=species)
    blank = folder.sql("select stock from raw.station_catches where catch_kg is null order by 1")
    assert [stock for (stock,) in blank] == unknown


def test_a_species_that_is_often_reported_under_a_code_was_looked_for(folder):
    hauls = [{"HaulNo": n, "BycSpecRecCode": 0} for n in range(4)]
    assert not read(folder, hauls, [{"HaulNo": n, "SpecCode": DAB} for n in range(3)])
    assert len(folder.rows("station_catches", "stock")) == 3


@pytest.mark.parametrize("field", ["Distance", "WingSpread"])
def test_a_tow_of_no_size_was_not_measured(folder, field):
    read(folder, [{field: 0, "Depth": 0}])
    assert folder.rows("stations", "swept_km2, depth_m") == [(None, None)]


@pytest.mark.parametrize("code", "ACMNPS")
def test_hauls_neither_valid_nor_invalid_are_warned_of_until_chosen(folder, code):
    hauls = [{}, {"HaulNo": 2, "HaulVal": code}, {"HaulNo": 3, "HaulVal": "I"}]
    assert f"HaulVal is {code} on line 3" in read(folder, hauls)
    for choice, valid in ((True, "true"), ("yes", "true"), (False, "false")):
        assert not read(folder, hauls, codes={"valid": {code: choice}})
        assert folder.rows("stations", "valid") == [("true",), (valid,), ("false",)]


def test_each_setting_has_its_effect_or_a_warning(folder):
    assert not read(folder, constants={"survey": "a", "stratum": "b", "area": "c"})
    assert folder.rows("stations", "survey, stratum, area") == [("a", "b", "c")]
    quarters = [{}, {"Quarter": 2}]
    assert "quarters 1, 2" in read(folder, quarters, constants={"survey": "a"})
    assert "code of cod" in read(folder, species={"164712": "cod"})
    assert not read(folder, species={"164712": "cod", str(COD): "cod"})
    assert "NO, which is no HaulVal" in read(folder, codes={"valid": {"NO": True}})
    with pytest.raises(InputError, match="Write true or false"):
        read(folder, codes={"valid": {"N": "V"}})


def test_fish_with_a_missing_or_mistyped_species_are_not_lost(folder):
    warned = read(folder, fish=[{}, {"SpecCode": -9}, {"SpecCode": "12643b"}])
    assert folder.rows("station_catches", "stock") == [(str(COD),), (None,), ("12643b",)]
    assert "not a whole number on line 6" in warned
