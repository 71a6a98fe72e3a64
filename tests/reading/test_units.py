"""A unit that a file states is honoured or named, wherever it stands."""

import random

import pytest

from tamure.warehouse.errors import InputError
from tamure.warehouse.reading.units import measure, temperature_unit

STOCK = {"constants": {"stock": "A"}}
FLEET = {"constants": {"stock": "A", "fleet": "x"}}


@pytest.mark.parametrize(
    ("column", "heading", "factor"),
    [
        *(
            ("length_cm", h, 0.1)
            for h in ("LengthMM", "lenmm", "TLmm", "Length (mm) to nearest cm")
        ),
        *(("length_cm", h, 1) for h in ("len in sample", "comm", "Length (0.5 cm)", "TL")),
        ("length_cm", "Length (in) fork", 2.54),
        *(("weight_kg", h, 0.45359237) for h in ("wt_lbs", "TotalWtLbs", "Pounds landed")),
        *(("weight_kg", h, 0.001) for h in ("wt_g_total", "WeightG", "weight (0.1 g)")),
        ("weight_kg", "CatchWgt (100 g)", 0.1),
        ("weight_kg", "landed short tons", 907.18474),
        *(("catch_t", h, 1000) for h in ("Catch ('000 t)", "catch (10³ t)", "Catch x1000", "kt")),
        *(("catch_t", h, 1) for h in ("catch 2000", "Catch (1,000 kg)", "catch_mt", "metric tons")),
        *(("catch_t", h, 453.59237) for h in ("Landings (million lb)", "Mlb", "Catch (M lb)")),
        ("catch_t", "catch_klb", 0.45359237),
        ("catch_t", "Catch (100 t)", 100),
        ("length_cm", "Length (dm)", 10),
        *(("catch_numbers", h, 1000) for h in ("N ('000)", "numbers_000s", "n (thousands)")),
        ("catch_numbers", "N (10^6)", 1e6),
        ("depth_m", "depth_fathoms", 1.8288),
        ("area_km2", "Area (sq. nautical miles)", 1.852**2),
        ("minutes", "duration_hrs", 60),
        ("share", "Share %", 0.01),
    ],
)
def test_the_unit_in_a_heading(column, heading, factor):
    kind = measure(column)
    assert kind.factor(kind.unit_in(heading) or kind.unit) == pytest.approx(factor)


@pytest.mark.parametrize(
    ("unit", "headings"),
    [
        ("degF", ["MeanTempFahr", "TempF", "tempf", "TMAX_F", "Temp (F) at 9am", "sst degree_F"]),
        ("degF", ["Air ℉", "temp_f_mean", "SSTdegF"]),
        ("K", ["t2m (K)", "sst_kelvin", "TempK"]),
        ("degC", ["value (deg C)", "Temp °C"]),
        (None, ["Site F", "rainfall", "temp"]),
    ],
)
def test_the_scale_of_a_temperature(unit, headings):
    assert [temperature_unit(heading) for heading in headings] == [unit] * len(headings)


# Table, column, the other columns of a row, and the size of other units by their definitions.
MEASURED = [
    ("lengths", "length_cm", {"year": 1990}, {"mm": 0.1, "inches": 2.54, "m": 100}),
    ("catches", "catch_t", {"year": 1990, "stock": "A", "fleet": "x"}, {"kg": 1e-3, "'000 t": 1e3}),
    ("otoliths", "weight_g", {"year": 1990}, {"kg": 1000, "lbs": 453.59237}),
    ("strata", "area_km2", {"survey": "s", "stratum": "a"}, {"ha": 0.01}),
]


def ways_to_state(column, unit):
    """Heading, any second header, any unit column, and settings."""
    stem = column.rpartition("_")[0]
    mapped = {"columns": {column: "obs"}}
    return [
        (f"{stem} ({unit})", None, None, {}),
        (f"obs [{unit}]", None, None, {"columns": {column: f"obs [{unit}]"}}),
        (stem, unit, None, {}),
        ("obs", unit, None, mapped),
        (stem, None, f"{stem}.unit", {}),
        ("obs", None, "Units", mapped),
        (stem, None, None, {"units": {column: unit}}),
    ]


@pytest.mark.parametrize(("table", "column", "others", "sizes"), MEASURED)
def test_the_same_values_in_any_unit_and_any_way_of_stating_it(
    folder, table, column, others, sizes
):
    draw = random.Random(1)
    for unit, size in sizes.items():
        for heading, below, beside, settings in ways_to_state(column, unit):
            truth = [round(draw.uniform(20, 60), 1) for _ in range(3)]
            rows = [[*others, heading, beside or "note"]]
            rows += [[*[""] * len(others), below, ""]] * bool(below)
            rows += [[*others.values(), value / size, unit if beside else ""] for value in truth]
            content = "".join(",".join(map(str, row)) + "\n" for row in rows)
            assert folder.values(table, content, column, **settings) == truth, content
            assert not folder.warnings, content


CONVERTED = {
    "DATRAS length codes": (
        ("lengths", "year,LngtCode,LngtClass\n1990,.,421\n1990,0,425\n1990,1,45\n", "length_cm"),
        {"columns": {"length_cm": "LngtClass"}},
        [42.1, 42.5, 45],
    ),
    "a blank unit is that of the mapping, and a filler stays one": (
        ("lengths", "year,len,unit\n1990,420,\n1990,45,cm\n1990,-999,mm\n", "length_cm"),
        {"columns": {"length_mm": "len"}},
        [42, 45, -999],
    ),
    "ERDDAP": (
        (
            "lengths",
            "year,speed,lat,length\nUTC,m s-1,degrees_north,mm\n1990,1,2,420\n",
            "length_cm",
        ),
        {},
        [42],
    ),
    "a unit for each fleet": (
        ("catches", "year,line (kg),net (t)\n1990,500,2\n", "catch_t"),
        STOCK | {"wide": "fleet"},
        [0.5, 2],
    ),
    "a unit for each row of a wide table": (
        ("catches", "fleet,unit,1990,1991\nline,kg,500,600\nnet,t,2,3\n", "catch_t"),
        STOCK,
        [0.5, 0.6, 2, 3],
    ),
    "ages in percent": (
        ("age_compositions", "year,1 (%),2 (%)\n1990,25,75\n", "proportion"),
        FLEET,
        [0.25, 0.75],
    ),
    "wide quantities": (
        ("at_age", "age,weight (g),maturity (%),natural_mortality\n3,500,40,0.2\n", "value"),
        STOCK,
        [0.5, 0.4, 0.2],
    ),
    "long quantities": (
        (
            "at_age",
            "quantity,age,value,unit\nweight_kg,3,500,g\nmaturity,3,40,%\n"
            "natural_mortality,3,0.2,per year\ncatch_numbers,3,2,thousands\n",
            "value",
        ),
        STOCK,
        [0.5, 0.4, 0.2, 2000],
    ),
    "Fahrenheit cells": (
        ("cell_temperatures", "cell,year,month,T_F\na,1990,1,68\n", "temperature_c"),
        {"columns": {"temperature_c": "T_F"}},
        [20],
    ),
    "kelvin by month": (
        ("cell_temperatures", "cell,year,Jan (K),Feb (K)\na,1990,293.15,283.15\n", "temperature_c"),
        {},
        [20, 10],
    ),
    "tenths of a degree": (
        ("climate", "year,TMAX (0.1 °C)\n1990,215\n", "value"),
        {"columns": {"value": 2}},
        [21.5],
    ),
    "a temperature times 100": (
        ("climate", "year,SST x100\n1990,2150\n", "value"),
        {"columns": {"value": 2}},
        [21.5],
    ),
    "a unit that is not one of measure": (
        ("catches", "year,catch_t,management unit,gear\n1990,5,M,MT\n", "catch_t"),
        FLEET,
        [5],
    ),
    "percent signs in cells": (
        ("age_compositions", "year;1;2\n1990;12,5%;87,5 %\n", "proportion"),
        FLEET,
        [0.125, 0.875],
    ),
    "percent signs under a heading in percent": (
        ("age_compositions", "year,age,proportion\n,,%\n1990,1,25%\n1990,2,75\n", "proportion"),
        FLEET,
        [0.25, 0.75],
    ),
    "a heading that starts like ours": (
        ("catches", "year,catch_total_kg\n1990,500\n", "catch_t"),
        FLEET | {"columns": {"catch_t": 2}},
        [0.5],
    ),
    "hours under minutes": (
        ("stations", "station_id,survey,date,minutes\n,,,hours\n1,s,2020-01-01,0.5\n", "minutes"),
        {},
        [30],
    ),
    "units run on to names": (
        ("station_catches", "station_id,cod_g,lingKg\n1,500,6\n", "catch_kg"),
        {"wide": "stock"},
        [0.5, 6],
    ),
    "lengths as headings": (
        ("lengths", "year,300 mm,305 mm\n1990,1,2\n", "length_cm"),
        {"wide": "length_cm"},
        [30, 30.5],
    ),
    "the unit of something else": (
        ("lengths", "year,len,dep,depth_units\n1990,30,80,m\n", "length_cm"),
        {"columns": {"length_cm": "len"}},
        [30],
    ),
    "a title with a mesh size": (
        ("lengths", "Caught in 100 mm mesh\nyear,len\n1990,30\n", "length_cm"),
        {"columns": {"length_cm": "len"}},
        [30],
    ),
}


@pytest.mark.parametrize("case", CONVERTED)
def test_converted_with_no_warning(folder, case):
    arguments, settings, expected = CONVERTED[case]
    assert folder.values(*arguments, **settings) == expected
    assert not folder.warnings + folder.faults


NAMED = {
    "a title": (
        ("catches", "Landings (kg)\nfleet,1990,1991\nx,500,600\n", "catch_t"),
        (STOCK, "Line 1 says kg"),
        ({"units": {"catch_t": "kg"}}, [0.5, 0.6]),
    ),
    "a footnote": (
        ("catches", "fleet,1990,1991\nx,500,600\n\nNote: all are in kg\n", "catch_t"),
        (STOCK, "Line 4 says kg"),
        ({"units": {"catch_t": "kg"}}, [0.5, 0.6]),
    ),
    "a title over lengths as headings": (
        ("lengths", "Length (mm)\nyear,300,310\n1990,1,2\n", "length_cm"),
        ({"wide": "length_cm"}, "Line 1 says mm"),
        ({"units": {"length_cm": "mm"}}, [30, 31]),
    ),
    "a title in thousands": (
        ("at_age", "Catch numbers ('000)\nyear,1,2\n1990,5,7\n", "value"),
        ({"constants": {"stock": "A", "quantity": "catch_numbers"}}, "says thousand fish"),
        ({"units": {"value": "thousand fish"}}, [5000, 7000]),
    ),
    "an unknown unit in a row of units": (
        ("lengths", "year,len\nyr,half-cm\n1990,60\n", "length_cm"),
        ({"columns": {"length_cm": "len"}}, '"half-cm" under length_cm'),
        ({"units": {"length_cm": "cm"}}, [60]),
    ),
    "a rate": (
        ("catches", "year,kg per tow\n1990,500\n", "catch_t"),
        (FLEET | {"columns": {"catch_t": 2}}, "names a rate"),
        ({"units": {"catch_t": "t"}}, [500]),
    ),
    "another kind of unit": (
        ("catches", "year,catch (numbers)\n1990,500\n", "catch_t"),
        (FLEET | {"columns": {"catch_t": 2}}, "says numbers, which cannot be converted"),
        ({"units": {"catch_t": "t"}}, [500]),
    ),
    "a unit column against the heading": (
        ("lengths", "year,length_cm,units\n1990,42,cm\n1990,45,mm\n", "length_cm"),
        ({}, "says mm on line 3"),
        ({"units": {"length_cm": "cm"}}, [42, 45]),
    ),
    "a unit column of another kind": (
        ("catches", "year,amount,unit\n1990,5,number\n", "catch_t"),
        (FLEET | {"columns": {"catch_t": "amount"}}, "says number on line 2"),
        ({"units": {"catch_t": "t"}}, [5]),
    ),
    "a unit column that may be about another": (
        ("lengths", "year,len,depth,unit\n1990,42,80,m\n", "length_cm"),
        ({"columns": {"length_cm": "len"}}, "says m on line 2"),
        ({"units": {"length_cm": "cm"}}, [42]),
    ),
    "an unknown unit": (
        ("lengths", "year,length,length_unit\n1990,42,cm\n1990,45,cn\n", "length_cm"),
        ({}, '"cn" on line 3'),
        ({"units": {"length_cm": "cm"}}, [42, 45]),
    ),
    "degrees west": (
        ("stations", "station_id,survey,date,Lon (W)\n1,s,1990-01-01,70.5\n", "longitude"),
        ({"columns": {"longitude": "Lon (W)"}}, "says west"),
        ({"units": {"longitude": "west"}}, [-70.5]),
    ),
    "an optional column": (
        ("otoliths", "year,age,wt_lbs\n1990,3,1\n", "weight_g"),
        ({}, '"wt_lbs" is not used. If it is weight_g'),
        ({"columns": {"weight_g": "wt_lbs"}}, [453.59237]),
    ),
}


@pytest.mark.parametrize("case", NAMED)
def test_named_with_a_cure_that_works(folder, case):
    arguments, (settings, warning), (cure, expected) = NAMED[case]
    folder.read(*arguments, **settings)
    assert warning in folder.warnings
    assert folder.values(*arguments, **settings | cure) == expected
    assert not folder.warnings


def test_a_mapping_against_the_heading_is_refused(folder):
    arguments = ("lengths", "year,len_m\n1990,420\n", "length_cm")
    with pytest.raises(InputError, match="but its heading says m"):
        folder.read(*arguments, columns={"length_mm": "len_m"})
    settings = {"columns": {"length_mm": "len_m"}, "units": {"length_cm": "mm"}}
    assert folder.values(*arguments, **settings) == [42]


def test_a_row_in_a_unit_of_another_kind_is_a_fault(folder):
    folder.read("catches", "year,catch,unit\n1990,5,t\n1991,7,number\n", "catch_t", **FLEET)
    assert "the unit of catch_t is number" in folder.faults


def test_a_climate_unit_that_is_contradicted_or_only_in_a_title_is_named(folder):
    settings = {"columns": {"value": "TempF"}, "constants": {"unit": "C"}}
    folder.read("climate", "year,TempF\n1990,60\n", "unit", **settings)
    assert "says degF" in folder.warnings
    folder.read("climate", "Mean air temperature (°F)\nyear,Jan,Feb\n1990,60,61\n", "unit")
    assert 'constants = { unit = "degF" }' in folder.warnings


@pytest.mark.parametrize(
    ("content", "units"),
    [
        ("year,temp\n,K\n1990,290\n", ["K"]),
        ("year,temp,temp_unit\n1990,60,F\n1991,15,C\n", ["F", "C"]),
        ("year,Temp anomaly (°F)\n1990,2\n", ["degF anomaly"]),
    ],
)
def test_the_unit_of_a_climate_series(folder, content, units):
    found = folder.read("climate", content, "unit", columns={"value": 2})
    assert [unit for (unit,) in found] == units
    assert not folder.warnings


def test_elapsed_days_in_a_heading_are_not_excel_days(folder):
    content = "tag_id,date\n,days since 1970-01-01 00:00:00\n1,18262\n"
    assert folder.read("tag_recaptures", content, "date") == [("2020-01-01",)]
    folder.read("tag_recaptures", content, "date", date_unit="days since 1980-01-01")
    assert "differs from `date_unit`" in folder.warnings
