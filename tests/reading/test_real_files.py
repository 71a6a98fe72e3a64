"""Public files, unedited, through the whole load, against other tools' answers."""

import fastexcel
import numpy as np
import polars as pl
import pytest

import support
from tamure.warehouse import query

pytestmark = pytest.mark.validate

SETTINGS = """
[[source]]
table = "climate"
path = "DATA/climate/leigh/SEATEMPW_daily.csv"
columns = { value = "daily value 9am (deg C)" }
constants = { series = "leigh_daily" }

[[source]]
table = "climate"
path = "DATA/climate/leigh/SEATEMPW7-monthly_means.csv"
columns = { value = "monthly mean" }
constants = { series = "leigh_means" }

[[source]]
table = "climate"
path = "DATA/climate/leigh/SEATEMPW7-mm_table.csv"
constants = { series = "leigh_table" }

[[source]]
table = "climate"
path = "DATA/climate/era5land_district_monthly.csv"
columns = { series = "district_name", value = "temp_c" }

[[source]]
table = "climate"
path = "DATA/climate/niwa_monthly_air_temperature_1853_2006.csv"
constants = { series = "niwa" }

[[source]]
table = "climate"
path = "DATA/climate/2109__combined__*.csv"
constants = { series = "2109_wide" }

[[source]]
table = "climate"
path = "DATA/climate/2109__monthly__*.csv"
columns = { month = "PERIOD", value = "STATS_VALUE" }
constants = { series = "2109_long" }

[[source]]
table = "climate"
path = "DATA/climate/cpc_soi.txt"
constants = { series = "anomaly" }

[[source]]
table = "climate"
path = "DATA/climate/cpc_soi.txt"
block = 2
constants = { series = "standardized" }

[[source]]
table = "climate"
path = "DATA/climate/NZT7_*.xlsx"
wide = "series"

[[source]]
format = "datras"
path = "DATA/trawl_survey/*.zip"
species = { 164712 = "cod", 126436 = "cod" }

[[source]]
format = "lowestoft"
path = "DATA/assessment/nscod"
constants = { stock = "North Sea cod" }

[[source]]
table = "catches"
path = "DATA/assessment/snapper/sna1_catch_history.tsv"
columns = { area = "region", fleet = "method", catch_t = "value" }
constants = { stock = "SNA 1" }

[[source]]
table = "catches"
path = "DATA/assessment/snapper/sna1_catch_history_wide.txt"
wide = "fleet"
constants = { stock = "SNA 1 wide" }

[[source]]
table = "catches"
path = "DATA/assessment/snapper/sna8_ram_catch_bbmsy.csv"
columns = { catch_t = "catch" }
constants = { stock = "SNA 8", fleet = "all" }

[[source]]
table = "readings"
path = "DATA/reader_error"
constants = { stock = "read" }

[[source]]
table = "otoliths"
path = "DATA/age_length/SnapperHG2.csv"
columns = { length_cm = "len" }
constants = { stock = "snapper", year = 1993 }

[[source]]
table = "otoliths"
path = "DATA/age_length/alkdata.csv"
columns = { length_cm = "len" }
wide = "age"
constants = { stock = "snapper key", year = 1993 }

[[source]]
table = "otoliths"
path = "DATA/age_length/WR79.csv"
columns = { fish_id = "ID", length_mm = "len" }
constants = { stock = "textbook", year = 1979 }

[[source]]
table = "otoliths"
path = "DATA/age_length/SpotVA2.csv"
columns = { length_in = "tl" }
constants = { stock = "spot", year = 2002 }

[[source]]
table = "tag_releases"
path = "DATA/tagging/bonito.csv"
columns = { tag_id = "#line", date = "T1", length_cm = "L1" }
date_unit = "years since 2001-01-01"
constants = { stock = "bonito" }

[[source]]
table = "tag_recaptures"
path = "DATA/tagging/bonito.csv"
columns = { tag_id = "#line", date = "T2", length_cm = "L2" }
date_unit = "years since 2001-01-01"
"""


@pytest.fixture(scope="module")
def reference():
    return support.reference()


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    settings = SETTINGS.replace("DATA/", f"{support.real_data('').as_posix()}/")
    project = support.make_project(tmp_path_factory.mktemp("real"), settings)
    support.run(project)
    return lambda sql: query(project, sql).rows()


def summary(ask, series):
    (row,) = ask(
        "select count(*), avg(value), min(value), max(value) from curated.climate "
        f"where series = '{series}'"
    )
    return row


def test_leigh(ask, reference):
    daily = reference["climate"]["leigh/SEATEMPW_daily.csv"]
    expected = [daily[name] for name in ("numeric_values", "mean", "min", "max")]
    assert summary(ask, "leigh_daily") == pytest.approx(expected)
    assert ask(
        "select min(date)::text, max(date)::text from curated.climate where series = 'leigh_daily'"
    ) == [(daily["first"], daily["last"])]
    monthly = reference["climate"]["leigh/SEATEMPW7-monthly_means.csv"]
    for series in ("leigh_means", "leigh_table"):
        assert summary(ask, series)[:2] == pytest.approx((monthly["months"], monthly["mean"]))


@pytest.mark.parametrize(
    ("series", "keys"),
    [
        ("niwa", ["niwa_monthly_air_temperature_1853_2006.csv"]),
        ("2109_wide", ["2109__combined__Mean_air_temperature__Deg_C.csv"]),
        ("2109_long", ["2109__combined__Mean_air_temperature__Deg_C.csv"]),
        ("anomaly", ["cpc_soi.txt", "anomaly"]),
        ("standardized", ["cpc_soi.txt", "standardized"]),
    ],
)
def test_year_by_month_series(ask, reference, series, keys):
    expected = reference["climate"]
    for key in keys:
        expected = expected[key]
    assert summary(ask, series) == pytest.approx(
        [expected[name] for name in ("values", "mean", "min", "max")]
    )


def test_reanalysis_districts(ask, reference):
    for district, expected in reference["climate"]["era5land_district_monthly.csv"].items():
        assert summary(ask, district)[:2] == pytest.approx((expected["months"], expected["mean"]))
        means = ask(
            "select year::text, avg(value) from curated.climate_monthly "
            f"where series = '{district}' and month between 2 and 6 group by year"
        )
        assert dict(means) == pytest.approx(expected["feb_to_jun_mean"])


def test_seven_station_workbook_agrees_with_its_own_average_row(ask):
    means = dict(
        ask(
            "select series, avg(value) from curated.climate where source_file like '%.xlsx' "
            "and year between 1981 and 2010 group by 1"
        )
    )
    (path,) = support.real_data("climate").glob("NZT7*.xlsx")
    rows = fastexcel.read_excel(path).load_sheet(0, header_row=None, dtypes="string").to_polars()
    names, stated = (next(r for r in rows.rows() if r[0] == key) for key in ("Year", "Average"))
    expected = {name: float(mean) for name, mean in zip(names[1:], stated[1:], strict=True) if name}
    assert len(expected) == 8
    assert means == pytest.approx(expected, abs=0.011)


@pytest.mark.parametrize("name", ["BITS_1997.zip", "Exchange1.zip"])
def test_datras(ask, reference, name):
    expected = reference["trawl_survey"][name]
    ours = f"source_file like '%{name}'"
    assert ask(
        "select count(*), count(*) filter (not valid), sum(minutes) "
        f"from curated.stations where {ours}"
    ) == [(expected["rows"]["HH"], expected["hauls_by_validity"]["I"], expected["total_minutes"])]
    (cod,) = ask(
        "select sum(count), sum(count * length_cm) / sum(count) "
        f"from curated.lengths where stock = 'cod' and {ours}"
    )
    assert cod == pytest.approx((expected["cod"]["count"], expected["cod"]["mean_length"]))
    aged = ask(
        "select age::int::text, sum(count) from curated.otoliths "
        f"where stock = 'cod' and age is not null and {ours} group by 1"
    )
    assert dict(aged) == expected["cod"]["aged_fish_by_age"]
    assert ask(f"select count(*) from raw.otoliths where {ours}") == [(expected["rows"]["CA"],)]
    ((measured, unmeasured),) = ask(
        "select rows_read, regexp_extract(notes::text, '(\\d+) HL records have no length', 1)::int "
        f"from raw.sources where table_name = 'lengths' and {ours}"
    )
    assert measured + unmeasured == expected["rows"]["HL"]


def test_north_sea_cod_equals_a_plain_reading_of_its_matrices(ask):

    def matrix(name):
        return np.loadtxt(support.real_data(f"assessment/nscod/{name}.dat"), skiprows=5)

    catches = ask("select catch_t from curated.catches where stock = 'North Sea cod' order by year")
    assert np.ravel(catches) == pytest.approx((matrix("cn") * matrix("cw")).sum(axis=1))
    for quantity, name in [("maturity", "mo"), ("natural_mortality", "nm"), ("weight_kg", "sw")]:
        values = ask(
            f"select value from curated.at_age where quantity = '{quantity}' order by year, age"
        )
        assert np.ravel(values) == pytest.approx(matrix(name).ravel())
    assert ask(
        "select series, count(*), min(year), max(age), max(year_fraction) from curated.indices "
        "group by 1 order by 1"
    ) == [("IBTS_Q1_gam", 33 * 5, 1983, 5, 0.125), ("IBTS_Q3_gam", 23 * 4, 1992, 4, 0.625)]


def test_snapper_catch_histories(ask, reference):
    expected = reference["assessment"]["snapper"]
    totals = dict(ask("select stock, sum(catch_t) from curated.catches group by 1"))
    assert totals["SNA 1"] == expected["sna1_total_t"]
    assert totals["SNA 1 wide"] == expected["sna1_wide_total_t"]
    assert totals["SNA 8"] == expected["sna8_total_t"]


@pytest.mark.parametrize(
    "name", ["ShadCR.csv", "StripedBass4.csv", "StripedBass5.csv", "AlewifeLH.csv", "Morwong3.csv"]
)
def test_pairs_of_readers(ask, reference, name):
    expected = reference["reader_error"][name][0]
    first, second = expected["columns"]
    (found,) = ask(
        "select count(*), 100 * avg((a.age = b.age)::int) from curated.readings a "
        "join curated.readings b using (fish_id) "
        f"where a.source_file like '%{name}' and a.reader = '{first}' and b.reader = '{second}'"
    )
    assert found == pytest.approx((expected["valid_n"], expected["percent_agreement"]))


@pytest.mark.parametrize("name", ["SnapperHG2.csv", "WR79.csv", "SpotVA2.csv"])
def test_measured_and_aged_fish(ask, reference, name):
    expected = reference["age_length"][name]["key"]
    assert ask(
        f"select count(*), count(age) from curated.otoliths where source_file like '%{name}'"
    ) == [(expected["n_measured"], expected["n_aged"])]


def test_a_wide_key_holds_the_same_fish_as_its_long_form(ask):
    def key(stock):
        return ask(
            "select length_cm, age, sum(count) from curated.otoliths "
            f"where stock = '{stock}' and age is not null and count > 0 group by all order by all"
        )

    assert key("snapper key") == key("snapper") != []


def test_tags_with_no_ids_or_dates(ask):
    fish = pl.read_csv(support.real_data("tagging/bonito.csv"))
    days, growth = zip(
        *ask(
            "select b.date - a.date, b.length_cm - a.length_cm from curated.tag_releases a "
            "join curated.tag_recaptures b using (tag_id) order by a.source_line"
        ),
        strict=True,
    )
    assert growth == pytest.approx((fish["L2"] - fish["L1"]).to_list())
    # The file's years all have 365 days, and one of ours is a leap year.
    assert days == pytest.approx(((fish["T2"] - fish["T1"]) * 365).to_list(), abs=1.01)
