"""Every setting has its effect or a warning, and so has every column or code that matters."""

import io
import random

import polars as pl
import pydantic
import pytest
from reading.sheets import workbook

from tamure.warehouse.errors import InputError
from tamure.warehouse.reading.source import WIDE_VALUES, Source
from tamure.warehouse.tables import TABLES

STOCK = {"constants": {"stock": "A"}}
FLEET = {"constants": {"stock": "A", "fleet": "x"}}
LAYOUTS = {
    "long": [
        ["stock", "fleet", "year", "catch_t", "zone"],
        *(["A", "x", year, catch, "n"] for year, catch in ((1990, 1.125), (1991, 7.0))),
    ],
    "wide": [["stock", "fleet", "zone", "1990", "1991"], ["A", "x", "n", 1.125, 7.0]],
}
CHANGES = {
    "columns": [{"area": "zone"}, {"year": "zone"}],
    "constants": [{"area": "s"}, {"year": 2000}, {"catch_t": 3}],
    "units": [{"catch_t": "kg"}, {"catch_numbers": "thousands"}],
    "species": [{"A": "B"}, {"Z": "B"}],
    "codes": [{"year": {"1990": 1989}}, {"area": {"n": "north"}}, {"fleet": {"y": "z"}}],
    "wide": ["area"],
    "wide_columns": [["1990"]],
    "sheet": ["Other"],
    "header_row": [2],
    "block": [2],
    "encoding": ["utf-16"],
    "date_order": ["dmy"],
    "date_unit": ["days since 1900-01-01"],
    "missing": [[7]],
    "numbers_unit": ["fish"],
}


def saved_as(form, rows):
    if form == "xlsx":
        return workbook(rows)
    frame, saved = pl.DataFrame(rows[1:], rows[0], orient="row"), io.BytesIO()
    (frame.write_csv if form == "csv" else frame.write_parquet)(saved)
    return saved.getvalue()


def test_every_setting_is_tried():
    # `decimal` is about numbers written as text, and has tests of its own.
    assert {*CHANGES, "path", "table", "format", "decimal"} == set(Source.model_fields)


@pytest.mark.parametrize("form", ["csv", "xlsx", "parquet"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_setting_changes_the_rows_or_is_named(folder, layout, form):
    def read(**settings):
        rows = folder.read("catches", content, "stock, fleet, year, area, catch_t", **settings)
        return rows, folder.sql("select factor from raw.units")

    content = saved_as(form, LAYOUTS[layout])
    plain = read()
    assert plain == (
        [("A", "x", "1990", None, "1.125"), ("A", "x", "1991", None, plain[0][1][4])],
        [],
    )
    assert float(plain[0][1][4]) == 7
    assert not folder.warnings
    for name, values in CHANGES.items():
        for value in values:
            try:
                assert read(**{name: value}) != plain or name in folder.warnings, (name, value)
            except (InputError, pydantic.ValidationError):
                continue


NUMERIC = [
    (table.name, column.name)
    for table in TABLES.values()
    for column in table.columns
    if column.type == "number" and table.name != "climate"
]


@pytest.mark.parametrize(("table", "column"), NUMERIC)
def test_a_row_of_nines_is_named_and_a_blank_is_never_a_number(folder, table, column):
    draw = random.Random(f"{table}.{column}")
    usual = {"year": "1990", "date": "1990-01-01"}
    names = [c.name for c in TABLES[table].columns if c.name != "plus_group"]
    code = draw.choice(["999", "9999", "9999.9"])
    rows = [
        [cell if name == column else usual.get(name, "1") for name in names]
        for cell in ("12", "30", code, "", "NA")
    ]
    content = "".join(",".join(row) + "\n" for row in [names, *rows])
    folder.read(table, content, column)
    assert f"{column} is {code} on line 4" in folder.warnings
    cured = folder.values(table, content, column, codes={column: {code: ""}})
    assert cured == [12, 30, None, None, None]
    assert not folder.warnings


@pytest.mark.parametrize("table", [t for t, value in WIDE_VALUES.items() if value != "count"])
def test_a_blank_in_a_wide_table_is_not_a_zero(folder, table):
    value = WIDE_VALUES[table]
    first, wide, *rest = [
        c.name for c in TABLES[table].columns if c.required and c.name != value
    ] + ["year"] * (table == "climate")
    settings = {"wide": wide, "wide_columns": ["7", "8"], "constants": dict.fromkeys(rest, 1)}
    assert folder.values(table, f"{first},7,8\na,,0\n", value, **settings) == [None, 0]


WARNED = {
    "nines among ages": ("otoliths", "year,age\n1990,3\n1990,20\n1990,99\n", {}, "age is 99"),
    "minus nine for a position": (
        "stations",
        "station_id,survey,date,lat\n1,s,1990-01-01,55\n2,s,1990-01-01,-9\n",
        {},
        "latitude is -9",
    ),
    "two-digit years": ("catches", "year,catch_t\n99,1\n00,2\n", FLEET, "all four digits"),
    "uncounted fish": (
        "lengths",
        "length_cm,1990,1991\n30,4,-1\n",
        {"missing": [-1]},
        "read as no fish",
    ),
    "species under one stock": (
        "lengths",
        "year,species,length_cm\n1990,cod,30\n1990,ling,90\n",
        STOCK,
        'stock = "species"',
    ),
    "two ways of measuring": (
        "lengths",
        "year,length_cm,length_type\n1990,30,FL\n1990,33,TL\n",
        {},
        '"TL" on line 3',
    ),
    "a raising factor": (
        "lengths",
        "year,length_cm,SubFactor\n1990,30,1\n1990,33,4\n",
        {},
        "it is 4 on line 3",
    ),
    "an index in two units": (
        "indices",
        "series,year,value,unit\ns,1990,5,t\ns,1991,5000,kg\n",
        STOCK,
        '"kg" on line 3',
    ),
    "ages in months": ("otoliths", "year,age,age_unit\n1990,14,months\n", {}, "ages in years"),
    "a standard error for a cv": (
        "indices",
        "series,year,value,se\ns,1990,5,0.5\n",
        STOCK | {"columns": {"cv": "se"}},
        "names no cv",
    ),
    "a provisional year": ("catches", "fleet,1990,1991,1992p\nx,1,2,3\n", STOCK, '"1992p"'),
    "a quota among fleets": (
        "catches",
        "year,line,TAC\n1990,1,9\n",
        STOCK | {"wide": "fleet"},
        '"TAC" is read as one more fleet',
    ),
    "a mistyped code": (
        "catches",
        "year,fleet,catch_t\n1990,trawl,1\n1990,longline,1\n",
        STOCK | {"codes": {"fleet": {"trawl": "T", "longlines": "L"}}},
        '"longlines" in `codes.fleet` has no effect',
    ),
    "a reader among numbered ones": (
        "readings",
        "reader1,reader2,Ana\n2,2,2\n5,5,6\n9,8,9\n",
        {},
        '"Ana" looks like a reader',
    ),
}


@pytest.mark.parametrize("case", WARNED)
def test_warned_of(folder, case):
    table, content, settings, warning = WARNED[case]
    folder.read(table, content, "source_line", **settings)
    assert warning in folder.warnings


QUIET = {
    "99 among like counts": ("lengths", "year,length_cm,count\n1990,99,99\n1990,60,40\n", {}),
    "years of a simulation": ("catches", "year,catch_t\n1,5\n2,6\n11,7\n", FLEET),
    "a title about a rate": (
        "stations",
        "Tows for catch per hour\nstation_id,survey,date,time\n1,s,1990-01-01,30\n",
        {"columns": {"minutes": "time"}},
    ),
    "one species": ("lengths", "year,species,length_cm\n1990,cod,30\n1990,cod,31\n", STOCK),
    "a unit for each series": (
        "indices",
        "series,year,value,unit\ns,1990,5,t\nu,1990,5,kg\n",
        STOCK,
    ),
    "more codes than are needed": (
        "catches",
        "year,fleet,catch_t\n1990,1,1\n1990,3,1\n",
        STOCK | {"codes": {"fleet": {"1": "line", "2": "net"}}},
    ),
}


@pytest.mark.parametrize("case", QUIET)
def test_ordinary_files_are_quiet(folder, case):
    table, content, settings = QUIET[case]
    assert folder.read(table, content, "source_line", **settings)
    assert not folder.warnings


@pytest.mark.parametrize("cells", [("4", "4", "1"), ("Tangaroa", "Kaharoa", "Kaharoa")])
def test_a_column_unlike_the_readers_stops_the_load(folder, cells):
    rows = zip(cells, ("2,2", "9,8", "14,14"), strict=True)
    content = "platform,Ana,Ben\n" + "".join(f"{other},{ages}\n" for other, ages in rows)
    with pytest.raises(InputError, match=r'"platform" does not hold ages.*wide_columns'):
        folder.read("readings", content, "reader")
    readers = folder.read("readings", content, "reader", wide_columns=["Ana", "Ben"])
    assert set(readers) == {("Ana",), ("Ben",)}


@pytest.mark.parametrize(
    ("order", "dates"),
    [
        ("dmy", ["10220", "130220"]),
        ("mdy", ["02012020", "02132020"]),
        ("ymd", ["20-Feb-01", "20-Feb-13"]),
    ],
)
def test_date_order_settles_dates_of_any_form(folder, order, dates):
    content = "tag_id,date\n" + "".join(f"a,{date}\n" for date in dates)
    rows = folder.read("tag_recaptures", content, "date", date_order=order)
    assert rows == [("2020-02-01",), ("2020-02-13",)]


@pytest.mark.parametrize("heading", ["count (%)", "Raised numbers", "Qty"])
def test_an_unused_amount_at_length_is_named(folder, heading):
    text = f"year,length_cm,{heading}\n1990,20,45\n1990,25,55\n"
    folder.read("lengths", text, "count", **STOCK)
    assert "each row is one fish" in folder.warnings
    assert folder.values("lengths", text, "count", columns={"count": heading}, **STOCK) == [45, 55]
    assert "each row is one fish" not in folder.warnings


def test_discards_beside_landings_are_named(folder):
    text = "year,landings_t,discards_t,catch_t\n1990,1,4,5\n"
    folder.read("catches", text, "catch_t", **FLEET)
    assert not folder.warnings
    text = "year,landings_t,discards_t\n1990,1,4\n"
    folder.read("catches", text, "catch_t", columns={"catch_t": "landings_t"}, **FLEET)
    assert "without the discards" in folder.warnings
    both = {"wide": "fleet", "wide_columns": ["landings_t", "discards_t"]}
    assert folder.values("catches", text, "catch_t", **both, **STOCK) == [1, 4]
    assert not folder.warnings
