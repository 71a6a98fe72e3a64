"""From files as people write them to curated values worked out by hand."""

from datetime import date
from math import isclose

import pytest
from load.clean_data import A, B
from load.loading import load_folder, rows

import support
from tamure.warehouse.errors import InputError

HOSTILE = "{{ 1/0 }}'); drop table raw.catches; -- <script>alert(1)</script> {x}"
SETTINGS = f"""
[stock."SNA 1"]
year_start_month = 10
seasons = {{ spring = [9, 10, 11], "{HOSTILE}" = [12] }}

[stock."{HOSTILE}"]
max_age = 5

[climate]
fillers = [88.8]
baseline = [1990, 1990]

[climate.splice.joined]
stations = ["Old Station", "new"]
adjust = true

[quality]
max_rejected_fraction = 0.25
"""
TABLES = {
    "landings": """landing_id,stock,fleet,date,weight_t
007,sna1,Longline,1989-09-30,0.29
7,SNA_1,long line,1989-10-01,1.1
8,Sna 1,Longline,1989-12-31,1
9,SNA 1,Longline,1990-03-01,1
10,GUR 1,Longline,1989-12-31,1
""",
    "lengths": """sample_id,length_mm,sex,sample_weight_kg
007,290,female,2
7,315,m,1
7,NA,m,
7,-999,m,
""",
    "otoliths": f"""fish_id,stock,year,age
1,SNA 1,1989-90,20+
2,SNA 1,1999/00,3.0
3,SNA 1,1989/1990,
4,{HOSTILE},1990,6
""",
    "climate": """series,year,month,value,se,unit
old_station,1990,January,50,0.9,°F
old_station,1990,Feb,59,,deg F
old_station,1990,3,-999.9,,F
old_station,1990,4,88.8,,F
new,1990,2,16,,C
new,1990,Apr,12,,celsius
new,1991,2,17.5,,C
soi,1990,,-1.5,,
""",
}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    directory = support.make_project(tmp_path_factory.mktemp("it's {{ odd }}"), SETTINGS, **TABLES)
    summary = load_folder(directory)
    assert summary.describe() == (
        "Read 17 rows of 4 tables: 16 curated, 1 rejected, 0 warnings, and 4 missing values apart"
    )
    return directory


def test_codes_dates_and_units(project):
    columns = "landing_id, stock, fleet, year, season, weight_kg"
    assert rows(project, f"select {columns} from curated.landings order by source_line") == [
        ("007", "SNA 1", "Longline", 1989, "spring", 290),
        ("7", "SNA 1", "Longline", 1990, "spring", 1100),
        ("8", "SNA 1", "Longline", 1990, HOSTILE, 1000),
        ("9", "SNA 1", "Longline", 1990, None, 1000),
        ("10", "GUR 1", "Longline", 1989, "Q4", 1000),
    ]


def test_lengths_take_their_landings_stock_and_date(project):
    columns = "stock, sample_type, date, length_cm, count, sex"
    assert rows(project, f"select {columns} from curated.lengths order by source_line") == [
        ("SNA 1", "landing", date(1989, 9, 30), 29, 1, "F"),
        ("SNA 1", "landing", date(1989, 10, 1), 31.5, 1, "M"),
    ]


def test_split_years_and_plus_groups(project):
    assert rows(project, "select year, age, plus_group from curated.otoliths order by fish_id") == [
        (1990, 20, True),
        (2000, 3, False),
        (1990, None, False),
    ]


def test_fahrenheit_fillers_and_a_splice(project):
    columns = "year, month, value, anomaly, se, unit, filled, station"
    assert rows(
        project, f"select {columns} from curated.climate_monthly where series = 'joined'"
    ) == [
        (1990, 1, 11, 0, 0.5, "°C", False, "old_station"),
        (1990, 2, 16, 0, None, "°C", False, "new"),
        (1990, 3, 14, None, None, "°C", True, None),
        (1990, 4, 12, 0, None, "°C", False, "new"),
        (1991, 2, 17.5, 1.5, None, "°C", False, "new"),
    ]
    assert rows(project, "select series, value from curated.climate_annual") == [("soi", -1.5)]


def test_text_stays_text(project):
    [(reason,)] = rows(project, "select reason from quality.rejected_rows")
    assert HOSTILE in reason
    page = (project / "reports" / "quality.html").read_text(encoding="utf-8")
    assert "<script>" not in page
    assert "&lt;script&gt;alert(1)&lt;/script&gt; {x}" in page


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"new"]', '"nwe"]', "names nwe, which is no series.*new"),
        ("splice.joined", "splice.SOI", "is already the name of a series"),
        ('"new"]', '"soi"]', "cannot be adjusted: Old Station and soi share no month"),
    ],
)
def test_a_splice_that_cannot_be_made(tmp_path, old, new, message):
    support.make_project(tmp_path, SETTINGS.replace(old, new), climate=TABLES["climate"])
    with pytest.raises(InputError, match=f"tamure.toml line.*{message}"):
        load_folder(tmp_path)


def test_scaled_fish_weigh_what_was_landed(clean):
    strata = rows(
        clean,
        f"""
        select sum(fish * {A} * length_cm ** {B}) / 1000, min(weight_kg)
        from curated.stratum_length_frequencies
        join curated.landing_totals using (stock, fleet, year, season)
        group by year, season
        """,
    )
    assert len(strata) == 12
    assert all(isclose(scaled, landed) for scaled, landed in strata)


def test_survey_numbers_count_the_empty_tows(clean):
    # Ten of each stratum's twelve tows have 10 fish at a length, in half the catch of 0.05 km².
    fish = "select sum(fish) from curated.survey_length_frequencies where length_cm = 25"
    assert rows(clean, fish) == [(pytest.approx(10 / 12 * 10 / 0.5 / 0.05 * 2000),)]


@pytest.mark.validate
def test_daily_values_give_the_laboratorys_monthly_means(tmp_path):
    leigh = support.real_data("climate/leigh")
    settings = "".join(
        f'[[source]]\ntable = "climate"\npath = "{leigh.as_posix()}/{file}"\n'
        f'columns = {{ value = "{heading}" }}\nconstants = {{ series = "{series}" }}\n'
        for series, file, heading in (
            ("daily", "SEATEMPW_daily.csv", "daily value 9am (deg C)"),
            ("means", "SEATEMPW7-monthly_means.csv", "monthly mean"),
        )
    )
    load_folder(support.make_project(tmp_path, settings))
    [compared] = rows(
        tmp_path,
        """
        select count(*), count(*) filter (gap <= 0.011), max(gap) from (
            select max(value) - min(value) as gap from curated.climate_monthly
            group by year, month having count(*) = 2
        )
        """,
    )
    expected = support.reference()["climate"]["leigh/SEATEMPW_daily.csv"]
    assert compared == pytest.approx(tuple(expected["against_laboratory_monthly_means"].values()))


def test_gaps_in_the_files_are_not_taken_for_facts(tmp_path):
    tows = {"full": 2019, "zero": 2019, "undelivered": 2020}
    settings = "".join(
        f'[[source]]\ntable = "climate"\npath = "data/{name}.csv"\n' for name in ("days", "means")
    )
    support.make_project(
        tmp_path,
        settings,
        stations="station_id,survey,date\n"
        + "".join(f"{i},s,{y}-01-01\n" for i, y in tows.items()),
        lengths="sample_id,stock,length_cm,count,sexe\nfull,S,30,2,F\nzero,S,30,0,F\n",
        days="series,date,value\n" + "".join(f"x,1990-01-{n:02},{n}\n" for n in range(1, 32)),
        means="series,date,value\nx,1990-01-01,5\nx,1990-02-01,6\ny,1990-01-01,7\ny,1991-01-01,8\n",
    )
    assert load_folder(tmp_path).warnings == 2
    warned = rows(tmp_path, "select check_name from quality.warnings order by 1")
    assert warned == [("catches_recorded",), ("read_without_doubt",)]
    fish = dict(rows(tmp_path, "select station_id, fish from curated.survey_densities"))
    assert fish == {"full": 2, "zero": 0, "undelivered": None}
    assert rows(tmp_path, "select series, value from curated.climate_monthly") == [
        ("x", 5),
        ("x", 6),
    ]
    assert rows(tmp_path, "select series, value from curated.climate_annual") == [
        ("y", 7),
        ("y", 8),
    ]
