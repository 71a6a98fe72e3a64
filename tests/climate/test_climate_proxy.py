"""`compare_climate_proxies` on plain frames."""

import datetime

import numpy as np
import polars as pl
import pytest
from climate import simulated
from climate.simulated import climate_frame, station
from polars.testing import assert_frame_equal
from pydantic import ValidationError

import support
from tamure.analysis import AnalysisError, ClimateProxySettings, compare_climate_proxies

SEA = simulated.temperatures(np.random.default_rng(1), 40, warming_per_year=0.02)
JULY_1985 = 25 * 12 + 6
YEAR = pl.col("year")


def compare(settings=None, **series):
    """Each series has a row for every year from 1960."""
    climate = pl.concat(climate_frame(name, 1960, values) for name, values in series.items())
    return compare_climate_proxies(ClimateProxySettings(**(settings or {})), climate=climate)


def since(year, values):
    return np.where(np.arange(1960, 2000)[:, None] >= year, values, np.nan)


def air(seed, **options):
    return station(np.random.default_rng(seed), SEA, **options)


def test_a_planted_half_degree_shift_is_found_and_dated_within_a_year():
    rng = np.random.default_rng(2)
    shifts, covered = [], 0
    for _ in range(20):
        sea, month = simulated.temperatures(rng, 40), rng.integers(60, 420)
        result = compare({"target": "sea"}, sea=sea, air=station(rng, sea, shifts=[(month, 0.5)]))
        found = result.tables["climate_breaks"].sort(pl.col("shift").abs()).row(-1, named=True)
        assert found["series"] == "air"
        assert abs(found["time"] - (1960 + month / 12)) <= 1
        covered += found["time_lower"] - 1e-9 <= 1960 + month / 12 <= found["time_upper"] + 1e-9
        shifts.append(found["shift"])
    assert np.mean(shifts) == pytest.approx(0.5, abs=0.04)
    assert covered >= 17


def test_warming_that_both_series_share_is_seldom_taken_for_a_break():
    rng = np.random.default_rng(3)
    alarms = 0
    for _ in range(50):
        sea = simulated.temperatures(rng, 40, warming_per_year=0.02)
        result = compare(a=station(rng, sea), b=station(rng, sea))
        alarms += result.tables["climate_breaks"].height > 0
    assert alarms <= 7


def test_a_shift_and_a_shift_back_are_both_found():
    result = compare({"target": "sea"}, sea=SEA, air=air(4, shifts=[(156, 0.5), (324, -0.5)]))
    breaks = result.tables["climate_breaks"]
    assert breaks["time"].to_list() == pytest.approx([1973, 1987], abs=1)
    assert breaks["shift"].to_list() == pytest.approx([0.5, -0.5], abs=0.12)


def test_a_third_series_or_a_splice_shows_that_the_target_is_the_one_that_moved():
    moved = air(5, sd=0.1, shifts=[(JULY_1985, -0.5)])
    three = compare({"target": "sea"}, sea=moved, a=air(6), b=air(7))
    two = compare({"target": "sea", "splices": {"SEA": ["1985-07"]}}, sea=moved, a=air(6))
    for result, basis in ((three, "more than one series"), (two, "has a splice there")):
        found = result.tables["climate_breaks"].row(0, named=True)
        assert result.tables["climate_breaks"].height == 1
        assert (found["series"], found["shift"]) == ("sea", pytest.approx(-0.5, abs=0.1))
        assert basis in found["basis"]
    splice = two.tables["climate_splices"].row(0, named=True)
    assert (splice["year"], splice["month"]) == (1985, 7)
    assert splice["shift"] == pytest.approx(-0.5, abs=3 * splice["shift_se"])
    assert splice["upper"] < -0.25


def test_a_shift_that_the_search_misses_is_still_seen_at_a_known_splice():
    # It comes just before a real warming of 1 °C, which the station might only be exaggerating.
    settings = {"target": "sea", "splices": {"air": ["1985-07"]}}
    result = compare(settings, sea=since(1978, SEA), air=air(18, shifts=[(JULY_1985, 0.5)]))
    assert result.tables["climate_breaks"].is_empty()
    assert "air shifts by +0.5" in result.warnings[0]


@pytest.mark.validate
def test_a_shift_planted_in_real_temperatures_is_found():
    rows = pl.read_csv(support.real_data("climate/era5land_district_monthly.csv"))
    moved = (pl.col("district_name") == "Napier City") & (YEAR >= 1983)
    climate = rows.select(
        "year", "month", series="district_name", value=pl.col("temp_c") + moved * 0.5
    )
    settings = ClimateProxySettings(
        target="Wellington City", candidates=["Napier City", "Hastings District"]
    )
    breaks = compare_climate_proxies(settings, climate=climate).tables["climate_breaks"]
    found = breaks.sort(pl.col("shift").abs()).row(-1, named=True)
    assert (found["series"], found["time"]) == ("Napier City", pytest.approx(1983, abs=1))
    assert found["shift"] == pytest.approx(0.5, abs=0.1)


def test_a_lone_series_is_tested_by_itself_and_the_doubt_is_stated():
    result = compare(
        air=station(np.random.default_rng(8), np.zeros((40, 12)), shifts=[(JULY_1985, 1.0)])
    )
    assert result.tables["climate_breaks"].sort("shift")["time"][-1] == pytest.approx(1985.5, abs=1)
    assert "may be a change of climate" in result.findings[0]


def test_a_break_inside_a_gap_may_be_anywhere_in_it():
    gappy = air(9, sd=0.1, shifts=[(JULY_1985, 0.5)])
    gappy[23:28] = np.nan
    result = compare({"target": "sea"}, sea=SEA, air=gappy)
    found = result.tables["climate_breaks"].row(0, named=True)
    assert found["time_lower"] <= 1983 and found["time_upper"] >= 1988
    assert result.tables["climate_series"]["n_missing"].to_list() == [60, 0]


def test_an_annual_series_is_compared_on_annual_means():
    annual = air(10, shifts=[(300, 0.5)]).mean(axis=1)
    result = compare({"target": "sea"}, sea=since(1970, SEA), air=annual)
    expected = np.corrcoef(SEA.mean(axis=1)[10:], annual[10:])[0, 1]
    assert result.tables["climate_correlations"]["correlation"].item() == pytest.approx(expected)
    assert result.tables["climate_breaks"].select("year", "month").rows() == [(1985, None)]
    assert result.tables["climate_extended"].height == 40


def test_correlations_and_cumulative_sums_follow_the_papers_formulas():
    land = air(11)
    tables = compare({"target": "sea"}, sea=SEA, air=land).tables
    anomalies = [(values - values.mean(axis=0)).ravel() for values in (SEA, land)]
    correlation = tables["climate_correlations"]["correlation"].item()
    assert correlation == pytest.approx(np.corrcoef(anomalies)[0, 1])
    own = tables["climate_cusums"].filter(series="air")["cusum"].to_numpy()
    assert own == pytest.approx(np.cumsum(land - land.mean()), abs=1e-8)
    comparative = np.cumsum(land) - np.cumsum(SEA) * land.mean() / SEA.mean()
    compared = tables["climate_comparisons"]["comparative_cusum"].to_numpy()
    assert compared == pytest.approx(comparative, abs=1e-8)


def test_an_index_centred_on_zero_has_no_comparative_sum_but_is_still_tested():
    index = -(SEA - SEA.mean(axis=0))
    tables = compare({"target": "index"}, index=index, air=air(12, shifts=[(200, 0.5)])).tables
    assert tables["climate_comparisons"]["comparative_cusum"].is_null().all()
    assert tables["climate_breaks"]["shift"].to_list() == pytest.approx([0.5], abs=0.1)


def test_proxies_are_ranked_by_steadiness_agreement_and_coverage():
    result = compare(
        {"target": "sea"},
        sea=since(1980, SEA),
        good=air(13),
        noisy=air(14, sd=0.7, correlation=0),
        short=since(1988, air(15, sd=0.1)),
        moved=air(16, sd=0.1, shifts=[(JULY_1985, 0.5)]),
        unrelated=np.random.default_rng(17).normal(size=SEA.shape),
    )
    ranking = result.tables["climate_proxy_ranking"]
    assert ranking["series"].to_list() == ["good", "noisy", "short", "moved", "unrelated"]
    assert ranking["stationarity"].to_list() == ["steady"] * 3 + ["broken", "untested"]
    assert ranking["coverage"].to_list() == [1, 1, 0.3, 1, 1]
    assert result.findings[0].startswith("The best proxy for sea is good")


def test_a_short_series_is_extended_back_once_the_proxys_shift_is_taken_out():
    series = {"sea": since(1978, SEA), "air": air(18, sd=0.2, shifts=[(JULY_1985, 0.5)])}
    adjusted, raw = (
        compare({"target": "sea", "adjust_breaks": adjust}, **series) for adjust in (True, False)
    )
    table = adjusted.tables["climate_extended"]
    assert table.filter("observed")["value"].to_list() == SEA[18:].ravel().tolist()
    early, truth = table.filter(YEAR < 1978), SEA[:18].ravel()
    assert abs((early["value"] - truth).mean()) < 0.12
    assert 0.89 < ((early["lower"] < truth) & (early["upper"] > truth)).mean() < 0.99
    assert (raw.tables["climate_extended"].filter(YEAR < 1978)["value"] - truth).mean() < -0.12
    assert any("still holds a break" in warning for warning in raw.warnings)


def test_row_order_changes_nothing():
    shifted = air(19, shifts=[(200, 0.5)])
    climate = pl.concat([climate_frame("sea", 1970, SEA[10:]), climate_frame("air", 1960, shifted)])
    settings = ClimateProxySettings(target="sea")
    first, second = (compare_climate_proxies(settings, climate=c) for c in (climate, climate[::-1]))
    for name, table in first.tables.items():
        assert_frame_equal(table, second.tables[name], check_exact=True)


@pytest.mark.filterwarnings("error")
def test_constant_short_and_distant_series_are_named():
    result = compare(
        {"target": "sea"},
        sea=since(1990, SEA),
        stuck=np.full(SEA.shape, 15.1),
        old=air(20)[:20],
        new=since(1998, air(21)),
    )
    assert "stuck is left out: it is constant" in result.warnings[0]
    assert "new with sea; old with sea" in result.warnings[1]
    assert result.findings[0].startswith("No series overlaps and follows sea")
    assert "climate_extended" not in result.tables


@pytest.mark.filterwarnings("error")
def test_an_exact_copy_with_a_shift_is_dated_exactly():
    result = compare(
        {"target": "sea"}, sea=SEA, copy=SEA + 1, air=air(0, sd=0, shifts=[(306, 0.5)])
    )
    assert result.tables["climate_breaks"].select("series", "time").rows() == [("air", 1985.5)]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"target": "stuck"}, "stuck is constant"),
        ({"target": "see"}, 'Did you mean "sea"'),
        ({"target": "sea", "extend_from": "old"}, "cannot be extended from old"),
        ({"splices": {"sea": ["1900-01"]}}, "outside the record of sea"),
    ],
)
def test_settings_that_the_data_cannot_meet_are_refused(settings, message):
    with pytest.raises(AnalysisError, match=message):
        compare(settings, sea=since(1990, SEA), old=air(22)[:20], stuck=np.ones(SEA.shape))


def test_a_splice_may_be_written_as_a_month_a_date_or_a_year():
    written = ["1985-8", datetime.date(1996, 6, 15), 2001]
    assert ClimateProxySettings(splices={"a": written}).splices["a"] == [
        "1985-08",
        "1996-06",
        "2001-01",
    ]
    with pytest.raises(ValidationError, match="1985-08"):
        ClimateProxySettings(splices={"a": ["August 1985"]})


def test_an_extension_warns_of_the_years_in_which_nothing_checks_its_proxy():
    series = {"sea": since(1985, SEA), "air": air(1)}
    unchecked = [w for w in compare({"target": "sea"}, **series).warnings if "No other" in w]
    assert len(unchecked) == 1
    assert "air in 1960–1984" in unchecked[0]
    checked = compare({"target": "sea"}, **series, inland=air(2))
    assert not any("No other" in warning for warning in checked.warnings)


def test_an_overlap_too_short_to_test_is_not_called_steady():
    rng = np.random.default_rng(5)
    sea = simulated.temperatures(rng, 40)
    yearly = {"sea": since(1993, sea), "air": station(rng, sea)}
    climate = pl.concat(climate_frame(name, 1960, values) for name, values in yearly.items())
    climate = climate.group_by("series", "year").agg(pl.col("value").mean())
    result = compare_climate_proxies(ClimateProxySettings(target="sea"), climate=climate)
    assert result.tables["climate_proxy_ranking"]["stationarity"].item() == "untested"
    assert result.tables["climate_break_tests"].drop_nulls("reference")["p_value"].item() is None
    assert "could not be tested" in result.findings[0]
