"""Headings, units, wide tables and the settings that map them."""

import re
import tomllib

import pydantic
import pytest

import support
from tamure.warehouse.errors import InputError
from tamure.warehouse.reading.source import Source

STOCK = {"constants": {"stock": "A"}}
FLEET = {"constants": {"stock": "A", "fleet": "x"}}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("stock,year,fleet\nA,1990,x\n", r"line 1: catches needs the column catch_t.*\[\[source"),
        ("Title\n\nstock;year;fleet;catch\nA;1990;x;1\n", 'line 3: .*If "catch" is catch_t'),
        ("stock,yaer,fleet,catch_t\nA,1990,x,1\n", 'If "yaer" is year'),
        ("A,1990,x,1\nA,1991,x,1\n", "line 1: catches needs the columns stock, year"),
        ("stock,year,fleet,catch_t,Catch t\nA,1990,x,1,2\n", "columns 4 and 5 could each be"),
        ("stock,year,fleet,catch_t\n,,,kg\nA,1990,x,1\n", "names two units"),
    ],
)
def test_a_header_that_will_not_serve_is_explained(folder, content, message):
    with pytest.raises(InputError, match=f"data/input.csv .*{message}"):
        folder.read("catches", content, "year")


@pytest.mark.parametrize(
    ("table", "heading", "columns", "expected"),
    [
        ("lengths", "Length (mm)", {}, ("length_cm", 0.1)),
        ("lengths", "tl", {"length_in": "tl"}, ("length_cm", 2.54)),
        ("lengths", "FL (mm)", {"length_cm": "fl mm"}, ("length_cm", 0.1)),
        ("catches", "Landings ('000 t)", {"catch_t": 2}, ("catch_t", 1000)),
        ("catches", "catch_kg", {}, ("catch_t", 0.001)),
        ("catches", "catch (lb)", {}, ("catch_t", 0.00045359237)),
    ],
)
def test_a_heading_in_another_unit_gets_its_factor(folder, table, heading, columns, expected):
    rows = folder.read(table, f"year,{heading}\n1990,300\n", expected[0], columns=columns, **FLEET)
    assert rows == [("300",)]
    assert folder.sql("select column_name, factor from raw.units") == [expected]


def test_a_column_that_looks_meant_but_is_unused_is_warned_of(folder, caplog):
    folder.read("lengths", "year,length_cm,fleets,Tow no\n1990,30,trawl,3\n", "count")
    assert '"fleets" is not used. If it is fleet' in caplog.text


@pytest.mark.parametrize("heading", ["number", "Number of fish", "Fish count", "No. measured"])
def test_an_unused_count_stops_the_load(folder, heading):
    with pytest.raises(InputError, match="looks like a count of fish"):
        folder.read("lengths", f"year,length_cm,{heading}\n1990,30,12\n", "count")


WIDE = {
    "year by month": (
        ("climate", "Year,Jan,Feb,Annual\n1990,1.5,,9\n", "year, month, value, series", {}),
        [("1990", "1", "1.5", "input"), ("1990", "2", None, "input")],
    ),
    "fillers that touch": (
        ("climate", "SOI\nYEAR   JAN   FEB\n2017  -0.4-999.9\n2018-999.9   0.3\n", "value", {}),
        [("-0.4",), ("-999.9",), ("-999.9",), ("0.3",)],
    ),
    "aligned gaps and no year heading": (
        ("climate", "      Jan   Feb\n1990        2.5\n1991  1.5\n", "year, month, value", {}),
        [("1990", "1", None), ("1990", "2", "2.5"), ("1991", "1", "1.5"), ("1991", "2", None)],
    ),
    "year by age": (
        ("age_compositions", "year,4,5+\n1989/90,0.25,0.75\n", "year, age, proportion", FLEET),
        [("1989/90", "4", "0.25"), ("1989/90", "5+", "0.75")],
    ),
    "age by year": (
        ("age_compositions", "age,1989-90,1991\n20+,0.1,0.2\n", "year, age, proportion", FLEET),
        [("1989-90", "20+", "0.1"), ("1991", "20+", "0.2")],
    ),
    "unheaded ages": (
        ("age_compositions", ",1990,1991\n3,0.1,0.2\n", "year, age", FLEET),
        [("1990", "3"), ("1991", "3")],
    ),
    "quantities": (
        ("at_age", "age,maturity,Weight kg\n3,0.5,1.2\n", "quantity, value", STOCK),
        [("maturity", "0.5"), ("weight_kg", "1.2")],
    ),
    "fleets, less their total": (
        (
            "catches",
            "year,line,net,Total\n1990,1,2,3\n",
            "fleet, catch_t",
            STOCK | {"wide": "fleet"},
        ),
        [("line", "1"), ("net", "2")],
    ),
    "readers with no ids": (
        ("readings", "Ana,Ben,length\n3,,40\n", "fish_id, reader, age", {}),
        [("data/input.csv:2", "Ana", "3"), ("data/input.csv:2", "Ben", None)],
    ),
    "readers by letter": (
        ("readings", "fish_id,B,C,notes\n1,3,4,faint\n", "reader, age", {}),
        [("B", "3"), ("C", "4")],
    ),
    "readers beside an agreed age": (
        ("readings", "fish_id,reader_1,reader_2,age\n1,3,4,4\n", "reader, age", {}),
        [("reader_1", "3"), ("reader_2", "4")],
    ),
    "readers and rounds": (
        (
            "readings",
            "fish_id,a1,a2\n01,3,4\n",
            "fish_id, reader, round, age",
            {"wide_columns": {f"a{n}": {"reader": "A", "round": n} for n in (1, 2)}},
        ),
        [("01", "A", "1", "3"), ("01", "A", "2", "4")],
    ),
    "a key of counts": (
        ("otoliths", "year,length_cm,A3,A4\n1990,30,,2\n", "fish_id, age, count", {"wide": "age"}),
        [("data/input.csv:2:A3", "3", "0"), ("data/input.csv:2:A4", "4", "2")],
    ),
    "two rows of headings": (
        (
            "climate",
            "Year,Napier,\n,Temp,Anomaly\n1990,14,0.5\n",
            "value",
            {"columns": {"value": "Napier Anomaly"}},
        ),
        [("0.5",)],
    ),
    "stations with units": (
        ("climate", "year,Site F,Pier (°F)\n1990,14,57\n", "series, unit", {"wide": "series"}),
        [("Site F", None), ("Pier", "degF")],
    ),
    "a date in three columns": (
        ("climate", "year,month,day,value (deg C)\n1990,Feb,3,14\n", "date, year, unit", {}),
        [("1990-02-03", None, "degC")],
    ),
    "months as dates": (
        ("climate", "date,value\n1990-02,1\nMar 1990,2\n", "date, year, month", {}),
        [(None, "1990", "2"), (None, "1990", "3")],
    ),
    "no header": (
        (
            "climate",
            "1990 1.5\n1991 2\n",
            "year, value",
            {"header_row": 0, "columns": {"year": 1, "value": 2}},
        ),
        [("1990", "1.5"), ("1991", "2")],
    ),
    "codes, species and markers": (
        (
            "catches",
            "stock,year,fleet,area,catch_t\nsna,1990,0,NA,-99.0\nGUR,1990,1,-,5\n",
            "stock, fleet, area, catch_t",
            {
                "species": {"SNA": "SNA 1"},
                "codes": {"fleet": {"0": "line"}, "area": {"NA": "North"}},
                "missing": [-99],
            },
        ),
        [("SNA 1", "line", "North", None), ("GUR", "1", None, "5")],
    ),
    "elapsed time": (
        (
            "tag_recaptures",
            "t\n1.2\n",
            "tag_id, date",
            {"columns": {"tag_id": "#line", "date": "t"}, "date_unit": "years since 2001-01-01"},
        ),
        [("data/input.csv:2", "2002-03-15")],
    ),
}


@pytest.mark.parametrize("case", WIDE)
def test_layouts(folder, case):
    (table, content, columns, settings), expected = WIDE[case]
    assert folder.read(table, content, columns, **settings) == expected


@pytest.mark.parametrize(
    ("table", "content", "message"),
    [
        ("climate", "year,Nov,Dec,Jan\n1990,1,2,3\n", "may span two calendar years"),
        ("age_compositions", "year,4,5,>5\n1990,0.2,0.3,0.5\n", '">5" stands among'),
        ("age_compositions", "age,1989,199O,1991\n4,0.2,0.3,0.5\n", '"199O" stands among'),
    ],
)
def test_a_wide_table_that_would_lose_or_misplace_values_is_refused(
    folder, table, content, message
):
    with pytest.raises(InputError, match=message):
        folder.read(table, content, "year", **({} if table == "climate" else FLEET))


def test_a_second_table_is_never_read_or_dropped_unannounced(folder, caplog):
    content = "Line\nyear,catch_t,value\n1990,1,1\n\nNet\nyear,catch_t,value\n1990,2,2\n"
    with pytest.raises(InputError, match="line 6 starts another table"):
        folder.read("catches", content, "catch_t", **FLEET)
    assert folder.read("catches", content, "catch_t", block=1, **FLEET) == [("1",)]
    assert folder.read("catches", content, "source_line, catch_t", block=2, **FLEET) == [(7, "2")]
    assert folder.read("climate", content, "value") == [("1",)]
    assert "holds 2 tables" in caplog.text


def test_a_second_header_in_another_order_is_refused(folder):
    content = "year,length_cm,count\n1990,30,2\nyear,count,length_cm\n1991,2,30\n"
    with pytest.raises(InputError, match="line 3 is a second header"):
        folder.read("lengths", content, "count")
    assert folder.read("lengths", content, "year, count", block=1) == [("1990", "2")]
    assert folder.read("lengths", content, "year, count", header_row=3) == [("1991", "2")]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "either `table` or `format`"),
        ({"table": "catchs"}, "Did you mean catches"),
        ({"table": "climate", "columns": {"vlue": "x"}}, "Did you mean value"),
        ({"table": "climate", "columns": {"year": "x"}, "constants": {"year": 1}}, "given twice"),
        ({"table": "climate", "encoding": "klingon"}, "not an encoding"),
        ({"table": "strata", "wide": "survey"}, "no wide layout"),
        ({"format": "datras", "sheet": 1}, "`sheet` does not apply"),
        ({"format": "lowestoft"}, "name no stock"),
    ],
)
def test_settings_that_cannot_work_are_refused(settings, message):
    with pytest.raises(pydantic.ValidationError, match=message):
        Source(path="x", **settings)


def test_every_entry_in_the_manual_is_valid():
    manual = (support.ROOT / "docs" / "input-files.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```toml\n(.*?)```", manual, re.S)
    sources = [Source(**entry) for block in blocks for entry in tomllib.loads(block)["source"]]
    assert len(sources) == manual.count("\n[[source]]")
