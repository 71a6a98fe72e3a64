"""Both kinds, from files to the report.

gilbert_taylor_2001_sna2.csv holds the SNA 2 proportions at age of Appendix 1, and the effective
sizes of Table 1, in Gilbert & Taylor (2001), New Zealand Fisheries Assessment Report 2001/64.
"""

import shutil
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from climate import simulated

import support
from tamure.flows.diff import diff_runs
from tamure.warehouse import query

YEAR, MONTH = pl.col("year"), pl.col("month")
QUICK = 'kind = "year_class"\nsurrogates = 39\nscan_min_ages = []\nmin_age = 4'
FIXED = f"{QUICK}\nstart_month = -1\nmonths = 3"
SETTINGS = f"""
[climate.splice.air]
stations = ["old_site", "new_site"]

[analysis.proxies]
kind = "climate_proxy"
target = "satellite"
candidates = ["air", "sst"]
extend_from = "air"

[analysis.lone]
kind = "climate_proxy"
candidates = ["yearly"]

[analysis.scan]
{QUICK}
series = "SST"

[analysis.scan.variants.annual]
series = "yearly"

[analysis.gap]
{FIXED}
series = "gappy"

[analysis.extended]
{FIXED}
climate_proxy = "proxies"

[analysis.constant]
{FIXED}
series = "level"

[analysis.too_few]
{FIXED}
series = "recent"
"""


def estimates(project, analysis):
    sql = "select parameter, estimate from latest.parameters where variant = 'base' and analysis"
    return dict(query(project, f"{sql} = '{analysis}'").iter_rows())


def texts(project, analysis):
    return " ".join(query(project, f"from latest.findings where analysis = '{analysis}'")["text"])


@pytest.mark.validate
def test_the_papers_sna_2_samples_with_napier_temperatures(tmp_path):
    temperatures = support.real_data("climate/era5land_district_monthly.csv")
    samples = pl.read_csv(Path(__file__).with_name("gilbert_taylor_2001_sna2.csv"))
    settings = f"""
        [[source]]
        table = "climate"
        path = '{temperatures}'
        columns = {{ series = "district_name", value = "temp_c" }}

        [analysis.sna2]
        kind = "year_class"
        stock = "SNA 2"
        series = "Napier City"
        start_month = -3
        months = 6
        min_age = 7
    """
    samples = samples.rename({"fishing_year": "year"}).with_columns(fleet=pl.lit("commercial"))
    project = support.make_project(tmp_path, settings, age_compositions=samples)
    support.run(project)
    found = query(project, "from latest.parameters")
    assert found.filter(parameter="beta")["estimate"].item() == pytest.approx(0.5219, abs=1e-4)
    assert found.filter(parameter="nll")["estimate"].item() == pytest.approx(645.724, abs=1e-3)
    assert estimates(project, "sna2")["nll_null"] == pytest.approx(655.713, abs=1e-3)
    by_sample = query(project, "from latest.year_class_samples order by year")
    assert by_sample["total_mortality"].to_list() == pytest.approx([0.2561, 0.2071], abs=1e-4)
    assert by_sample["ages_without_climate"].to_list() == [13, 12]
    assert "only if the window was chosen before the samples were seen" in texts(project, "sna2")


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    """A stock that follows November to January, and climate series with every kind of trouble."""
    rng = np.random.default_rng(1)
    frames, _ = simulated.stock(rng, beta=0.9, sigma=0.15, start_month=-1, months=3)
    sea = frames["climate"]
    air = simulated.station(rng, sea["value"].to_numpy(), shifts=[(12 * (1990 - 1965), 0.5)])
    missing = ((YEAR == 1979) & (MONTH >= 11)) | ((YEAR == 1985) & (MONTH == 1))
    series = {
        "sst": sea,
        "old_site": sea.with_columns(value=air).filter(YEAR < 1990),
        "new_site": sea.with_columns(value=air).filter(YEAR >= 1990),
        "satellite": sea.filter(YEAR >= 1982),
        "gappy": sea.filter(~missing),
        "recent": sea.filter(YEAR >= 1993),
        "level": sea.with_columns(value=15 + MONTH / 10),
        "yearly": sea.group_by("year").agg(pl.col("value").mean()),
    }
    named = (rows.with_columns(series=pl.lit(name)) for name, rows in series.items())
    project = support.make_project(
        tmp_path_factory.mktemp("climate"),
        SETTINGS,
        climate=pl.concat(named, how="diagonal"),
        age_compositions=frames["age_compositions"],
    )
    support.run(project, check=False, report=True)
    return project


def test_a_window_across_new_year_is_found(ran):
    found = estimates(ran, "scan")
    assert (found["start_month"], found["months"]) == (-1, 3)
    assert found["beta"] == pytest.approx(0.9, abs=0.15)
    annual = query(ran, "from latest.year_class_scan where variant = 'annual'")
    assert annual.select("start_month", "months").sort("start_month").rows() == [(-11, 12), (1, 12)]


def test_the_report_gives_the_verdict_and_counts_the_ages_lost_to_a_gap(ran):
    page = (ran / "reports" / "index.html").read_text(encoding="utf-8")
    assert "Supported: year classes are stronger when sst is high" in page
    assert "Left out for want of climate data: 15 ages in 15 of 15 samples" in page
    assert "for the year classes 1980." in texts(ran, "gap")
    assert "estimated, not measured, for the year classes 1985." in texts(ran, "gap")


def test_a_constant_series_and_too_few_year_classes_fail_with_their_causes(ran):
    failures = dict(query(ran, "select analysis, error from meta.failures").iter_rows())
    assert set(failures) == {"constant", "too_few"}
    assert "level, November of the year before to January is constant" in failures["constant"]
    assert "Too few year classes to estimate β: 3 have" in failures["too_few"]


def test_a_shift_between_spliced_stations_is_found_at_the_splice(ran):
    found = query(ran, "from latest.climate_breaks where analysis = 'proxies'")
    assert found.select("series", "at_splice").rows() == [("air", True)]
    assert found["time"].item() == pytest.approx(1990, abs=1)
    assert found["shift"].item() == pytest.approx(0.5, abs=0.12)


def test_an_extended_series_brings_back_the_year_classes_before_its_record(ran):
    assert estimates(ran, "extended")["n_year_classes"] == estimates(ran, "scan")["n_year_classes"]
    assert "estimated, not measured, for the year classes 1966–1982" in texts(ran, "extended")


@pytest.mark.validate
def test_diff_names_the_line_of_an_edited_climate_value(ran, tmp_path):
    project = shutil.copytree(ran, tmp_path / ran.name)
    first = "select source_line, value from curated.climate where series = 'yearly' limit 1"
    line, value = query(project, first).row(0)
    support.edit(project / "data/climate.csv", f"{value}", f"{value:.1f}")
    support.run(project, only=["lone"])
    [changed] = diff_runs(project, 1, 2).input_rows
    assert changed.startswith(f"data/climate.csv line {line}: value: {value} -> {value:.1f} (")


def test_simulated_snapper_gives_up_its_planted_window_and_station_shift(snapper):
    truth = dict(pl.read_csv(snapper / "truth" / "parameters.csv").iter_rows())
    window = query(snapper, "from latest.year_class_scan where chosen and variant = 'base'")
    assert window.select("series", "start_month", "months").rows() == [
        ("gulf_sst", truth["start_month"], truth["months"])
    ]
    name = window["analysis"].item()
    assert estimates(snapper, name)["beta"] == pytest.approx(truth["beta"], rel=0.15)
    assert "Supported:" in texts(snapper, name)
    found = query(snapper, "from latest.climate_breaks where variant = 'base'")
    assert found["series"].to_list() == ["city_air"]
    assert found["time"].item() == pytest.approx(truth["station_move_year"], abs=1)
    assert found["shift"].item() == pytest.approx(truth["station_shift_c"], abs=0.1)
