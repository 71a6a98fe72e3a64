"""Files whose units, formulas, merges or settings were once misread."""

import shutil
from datetime import UTC, date, datetime
from decimal import Decimal

import duckdb
import fastexcel
import polars as pl
import pytest
from load.loading import load_folder, rows

import support
from tamure.flows.project import read_project
from tamure.warehouse import export
from tamure.warehouse.reading.ingest import ingest

CLIMATE = {
    "kelvin": "year,value (K)\n2001,293.15\n2002,283.15\n",
    "kelvin_change": "year,value (K)\n2001,-0.5\n2002,0.5\n",
    "anomaly": "year,value (°F)\n2001,9\n2002,-9\n",
    "sea": "year,value\n2001,15\n2002,0\n2003,0\n2004,18\n",
    "rain": "year,value\n2001,3\n2002,0\n2003,0\n2004,80\n",
}
# Winters near 0, and a false 0 in one summer; and a series whose zeros are one of its levels.
CLIMATE["baltic"] = "year,month,value\n" + "".join(
    f"{year},{month},{(18 - 3 * abs(month - 7) + year % 10 / 8) * ((year, month) != (2003, 7))}\n"
    for year in range(2001, 2008)
    for month in range(1, 13)
)
CLIMATE["filler"] = "year,value\n2001,15\n2002,999\n2003,16\n"
CLIMATE["regime"] = "year,value\n2001,0\n2002,1\n2003,2\n"


def ingested(case, tmp_path, query):
    project, connection = support.fault(case, tmp_path), duckdb.connect()
    ingest(connection, project, read_project(project).sources)
    return connection.execute(query).fetchall()


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    """The cases that fill different tables, as one project."""
    cases = ("excel-1904-and-merged", "fahrenheit-heading", "plus-group-wide")
    folder = tmp_path_factory.mktemp("files")
    project, settings = folder / "project", ""
    for case in (*cases, "readings-extra-columns", "excel-uncalculated-formula"):
        copy = support.fault(case, folder)
        shutil.copytree(copy / "data", project / "data", dirs_exist_ok=True)
        settings += (copy / "tamure.toml").read_text(encoding="utf-8") + "\n"
    support.make_project(
        project,
        settings,
        cells="cell,latitude,longitude,depth_m,area\na,-36,175,20,Gulf\n",
        cell_temperatures="cell,year,month,temperature_c\na,2001,1,20\na,2001,2,0\na,2001,3,18\n",
        tag_recaptures="tag_id,date,length_cm\n1,2001-06-01,0\n",
        tag_releases="tag_id,stock,date,length_cm,depth_m,shot_kg\n1,SNA,2001-01-01,30,0,0\n",
    )
    (project / "data" / "climate").mkdir()
    for name, text in CLIMATE.items():
        (project / "data" / "climate" / f"{name}.csv").write_text(text, encoding="utf-8")
    load_folder(project)
    return project


def series(project, name):
    return rows(project, f"select value, unit from curated.climate where series = '{name}'")


@pytest.mark.validate
class TestLoaded:
    def test_dates_from_1904_and_merged_cells(self, loaded):
        landings = rows(loaded, "select date, area from curated.landings")
        assert landings == [(date(2020, 3, 15), "Gulf")] * 3
        assert rows(loaded, "select sex, count from curated.lengths") == [("F", 5)] * 3

    def test_formulas_of_numbers_are_calculated(self, loaded):
        assert rows(loaded, "select catch_t from curated.catches") == [(150,)] * 3

    def test_temperatures_are_in_celsius(self, loaded):
        assert series(loaded, "air") == [(20, "°C"), (15, "°C"), (10, "°C")]
        assert series(loaded, "kelvin") == [(20, "°C"), (10, "°C")]
        assert series(loaded, "kelvin_change") == [(-0.5, "°C"), (0.5, "°C")]
        assert series(loaded, "anomaly") == [(5, "°C"), (-5, "°C")]

    def test_a_false_0_is_in_no_mean(self, loaded):
        july = "series = 'baltic' and year = 2003 and month = 7"
        query = f"select value, filled from curated.climate_monthly where {july}"
        assert rows(loaded, query) == [(15.375, True)]
        query = "select value from curated.climate_annual where series = 'regime'"
        assert rows(loaded, query) == [(0,), (1,), (2,)]

    def test_a_rejected_value_is_in_no_mean(self, loaded):
        query = "select value from curated.climate_annual where series = 'filler'"
        assert rows(loaded, query) == [(15,), (16,)]

    def test_codes_make_a_plus_group_of_a_heading(self, loaded):
        ages = rows(loaded, "select age, plus_group from curated.age_compositions order by age")
        assert ages == [(1, False), (2, False), (3, True)]

    def test_only_readers_give_final_ages(self, loaded):
        assert rows(loaded, "select age from curated.final_ages order by age") == [(2,), (3,), (5,)]

    def test_a_recapture_with_a_length_of_0_is_kept(self, loaded):
        assert rows(loaded, "select length_cm from curated.tag_recaptures") == [(None,)]

    def test_zeros_that_look_like_gaps_are_named(self, loaded):
        query = "select source_file, source_line, column_name from quality.warnings"
        assert rows(loaded, f"{query} where check_name like '%zero' order by all") == [
            ("data/cell_temperatures.csv", 3, "temperature_c"),
            ("data/climate/baltic.csv", 32, "value"),
            ("data/climate/regime.csv", 2, "value"),
            ("data/climate/sea.csv", 3, "value"),
            ("data/climate/sea.csv", 4, "value"),
            ("data/tag_releases.csv", 2, "depth_m"),
            ("data/tag_releases.csv", 2, "shot_kg"),
        ]


@pytest.mark.parametrize(
    ("case", "query", "expected"),
    [
        ("excel-uncalculated-formula", "catch_t from raw.catches", ["150"] * 3),
        ("excel-1904-and-merged", "date || area from raw.landings", ["2020-03-15Gulf"] * 3),
        ("excel-stray-cell", "catch_t from raw.catches", ["1"]),
        ("fahrenheit-heading", "unit from raw.climate", ["degF"] * 3),
        ("unit-per-row", "length_cm::double from raw.lengths", [42, 38, 45]),
        ("plus-group-wide", "age from raw.age_compositions", ["1", "2", "3+"]),
        ("readings-extra-columns", "reader from raw.readings", ["R01 AA", "R02 BB"] * 3),
    ],
)
def test_rows_as_read(case, query, expected, tmp_path, caplog):
    assert [value for (value,) in ingested(case, tmp_path, f"select {query}")] == expected
    warnings = [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]
    has_formulas = case in ("excel-uncalculated-formula", "excel-1904-and-merged")
    assert ["never calculated" in text for text in warnings] == [True] * has_formulas


def exported(column, tmp_path):
    export.write_xlsx(pl.DataFrame({"a": column}), tmp_path / "a.xlsx")
    sheet = fastexcel.read_excel(tmp_path / "a.xlsx").load_sheet(0, dtypes="string")
    return sheet.to_polars()["a"].to_list()


def test_dates_before_1900_are_exported_as_text(tmp_path):
    query = "select date::date from raw.climate"
    dates = [day for (day,) in ingested("export-dates-before-1900", tmp_path, query)]
    assert dates[0].year == 1853
    assert exported(dates, tmp_path) == [day.isoformat() for day in dates]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (date(1900, 3, 1), "1900-03-01 00:00:00"),
        (datetime(1899, 12, 31, 6), "1899-12-31T06:00:00"),
        (datetime(2020, 1, 1, 6, tzinfo=UTC), "2020-01-01T06:00:00+00:00"),
        (2**53 + 1, "9007199254740993"),
        (Decimal("1234567890.1234567"), "1234567890.1234567"),
        (float("nan"), "NaN"),
        (float("-inf"), "-Infinity"),
    ],
)
def test_a_workbook_keeps_what_excel_would_change(value, text, tmp_path):
    assert exported([value], tmp_path) == [text]


@pytest.mark.parametrize("kind", ["date", "timestamp", "timestamptz"])
def test_infinite_dates_are_exported_as_text(kind, tmp_path):
    query = f"select unnest(['infinity', '-infinity', '2020-01-31 12:00', null])::{kind} as a"
    frame = duckdb.sql(query).pl()
    for written in (export.to_csv(frame).split()[1:], exported(frame["a"], tmp_path)):
        texts = [text.lstrip("'")[:10] for text in written]
        assert texts == ["infinity", "-infinity", "2020-01-31"]
