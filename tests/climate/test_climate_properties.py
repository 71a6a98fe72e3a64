"""Settings, names, zeros and blanks in the analyses of climate. The data are simulated."""

from functools import cache

import numpy as np
import polars as pl
import pytest
from climate import simulated
from tags import varying
from tags.checks import assert_no_nan, parameter, warned

from tamure import analysis
from tamure.analysis.climate.zeros import without_false_zeros

YEAR, AGE, VALUE = pl.col("year"), pl.col("age"), pl.col("value")


def stations():
    rng = np.random.default_rng(1)
    sea = simulated.temperatures(rng, 24)
    series = {
        "gulf": simulated.climate_frame("gulf", 1970, sea[10:]),
        "city": simulated.climate_frame(
            "city", 1960, simulated.station(rng, sea, shifts=[(200, 1)])
        ),
        "hill": simulated.climate_frame("hill", 1974, simulated.station(rng, sea)[14:]),
    }
    return {"climate": pl.concat(series.values())}


def samples():
    rng = np.random.default_rng(11)
    frames = simulated.stock(rng, beta=0.9, sigma=0.2, years=range(1995, 2001), ages=range(4, 12))[
        0
    ]
    fleet = pl.when(YEAR > 1996).then("fleet").otherwise(pl.lit("seine"))
    air = simulated.climate_frame("air", 1980, simulated.temperatures(rng, 22))
    return {
        "age_compositions": frames["age_compositions"].with_columns(fleet=fleet, sample_size=500),
        "climate": pl.concat([frames["climate"], air]),
    }


# By kind: its function and class, frames, usual settings, and a change for each setting.
KINDS = {
    "climate_proxy": (
        analysis.compare_climate_proxies,
        analysis.ClimateProxySettings,
        stations(),
        {"target": "gulf"},
        {
            "seed": 2,
            "target": "hill",
            "candidates": ["city"],
            "splices": {"city": ["1976-09"]},
            "first_year": 1965,
            "last_year": 1980,
            "min_overlap_years": 12,
            "extend_from": "hill",
            "adjust_breaks": False,
        },
    ),
    "year_class": (
        analysis.fit_year_class,
        analysis.YearClassSettings,
        samples(),
        {"series": "sst", "min_age": 4, "surrogates": 39, "scan_min_ages": []}
        | {"scan_start_months": [1, 2], "scan_months": [3]},
        {
            "seed": 2,
            "fleets": ["trawl"],
            "series": "air",
            "climate_proxy": "proxies",
            "start_month": 5,
            "months": 6,
            "min_age": 5,
            "max_age": 9,
            "scan_start_months": [2, 3],
            "scan_months": [3, 4],
            "scan_min_ages": [5],
            "effective_n_from": "sample_size",
            "sample_size_divisor": 2,
            "default_effective_n": 30,
            "surrogates": 59,
        },
    ),
}
# The flow chooses the rows by these.
NOT_THE_ANALYSIS = {"stock", "catch_at_age"}


def analyse(kind, frames=None, **changes):
    function, model, given, settings, _ = KINDS[kind]
    result = function(model(**settings | changes), **given | (frames or {}))
    assert_no_nan(result)
    return result


usual = cache(analyse)


@pytest.mark.parametrize("kind", KINDS)
def test_every_setting_is_varied(kind):
    assert varying.setting_names(KINDS[kind][1]) - NOT_THE_ANALYSIS == set(KINDS[kind][4])


@pytest.mark.parametrize(("kind", "name"), [(k, name) for k in KINDS for name in KINDS[k][4]])
def test_changing_a_setting_changes_a_result_or_warns(kind, name):
    varying.assert_heeded(usual(kind), analyse(kind, **{name: KINDS[kind][4][name]}))


@pytest.mark.parametrize("new", ["all", "None", "mean", "a.b"])
@pytest.mark.parametrize(
    ("kind", "old"), [("climate_proxy", "gulf"), ("year_class", "sst"), ("year_class", "trawl")]
)
def test_a_name_changes_nothing(kind, old, new):
    settings = {name: new for name, value in KINDS[kind][3].items() if value == old}
    changed = analyse(kind, varying.renamed(KINDS[kind][2], old, new), **settings)
    varying.assert_same_but_for_name(usual(kind), changed, old, new)


@pytest.mark.parametrize("value", [0, None])
@pytest.mark.parametrize(
    ("kind", "table", "column"),
    [(kind, *place) for kind in KINDS for place in varying.numeric_columns(KINDS[kind][2])],
)
def test_a_zero_or_a_blank_is_not_taken_as_zero(kind, table, column, value):
    varying.assert_not_taken_as_zero(
        lambda frames: analyse(kind, frames), usual(kind), KINDS[kind][2], table, column, value
    )


def changed(kind, table, column, rows, value):
    return varying.with_value(KINDS[kind][2], table, column, rows, value)


def test_a_temperature_of_zero_stays_out_of_its_window():
    march = (YEAR == 1990) & (pl.col("month") == 3)
    zero, blank = (
        analyse("year_class", changed("year_class", "climate", "value", march, v))
        for v in (0, None)
    )
    assert varying.same_tables(zero, blank)
    assert warned(zero, "sst is 0 in March 1990")


def test_real_zeros_are_kept():
    rng = np.random.default_rng(2)
    real = {
        "rain": rng.gamma(4, 20, (30, 12)) * (rng.random((30, 12)) > 0.05),
        "anomaly": rng.normal(0, 1, (30, 12)).round(1),
        "regime": 1.0 * (np.arange(30) > 4),
    }
    climate = pl.concat(simulated.climate_frame(name, 1970, v) for name, v in real.items())
    kept, warnings = without_false_zeros(climate)
    assert kept.equals(climate) and not warnings


def test_a_series_in_two_units_is_refused():
    unit = pl.when(YEAR < 1975).then(pl.lit("F")).otherwise(pl.lit("°C"))
    with pytest.raises(analysis.AnalysisError, match="in F and in °C"):
        analyse("climate_proxy", {"climate": stations()["climate"].with_columns(unit=unit)})


def test_the_findings_name_what_was_not_tested_for_breaks():
    short = pl.DataFrame({"series": "buoy", "year": [1950, 1951, 1952], "value": [1.0, 3, 2]})
    climate = pl.concat([stations()["climate"], short], how="diagonal")
    said = analyse("climate_proxy", {"climate": climate}, splices={"city": ["1963-01"]}).findings
    assert "Too short to be tested for breaks: buoy." in said
    assert any(text.endswith("a large shift would show: city in 1960–1969.") for text in said)
    assert any(text.endswith("could measure a shift: city in January 1963.") for text in said)


def test_proxy_settings_that_have_nothing_to_act_on_are_named():
    result = analyse("climate_proxy", target=None, first_year=1950, adjust_breaks=False)
    assert warned(result, "not used: first_year") and warned(result, "adjust_breaks is not used")


def test_an_extension_far_beyond_the_fitted_range_says_so():
    hot = changed("climate_proxy", "climate", "value", (YEAR == 1962) & (pl.col("month") == 1), 30)
    assert warned(analyse("climate_proxy", hot), "extrapolated in 1962:")
    assert not warned(usual("climate_proxy"), "extrapolated")


def test_a_forecast_beyond_the_fitted_range_names_the_value_and_the_range():
    result = analyse("year_class", changed("year_class", "climate", "value", YEAR == 2001, 25))
    fitted = result.tables["year_class_predictions"].filter(status="fitted")["climate"]
    words = f"25 for 2001, outside the {fitted.min():.4g} to {fitted.max():.4g}"
    assert warned(result, words) and words in result.findings[-1]


def test_an_age_that_was_not_sampled_is_named_and_the_advice_works():
    rows = samples()["age_compositions"].with_columns(effective_n=400.0)
    gap = rows.filter((YEAR != 1998) | (AGE != 6))
    assert warned(analyse("year_class", {"age_compositions": gap}), "age 6 of 1998 trawl")
    parted = gap.with_columns(sample=pl.when(YEAR == 1998, AGE > 6).then(pl.lit("old")))
    assert not warned(analyse("year_class", {"age_compositions": parted}), "true zeros")


def test_a_cv_of_zero_does_not_add_to_a_samples_weight():
    share = pl.col("proportion")
    cv = pl.when(AGE < 8).then(((1 - share) / (share * 130)).sqrt()).otherwise(0)
    rows = samples()["age_compositions"].with_columns(cv=cv)
    result = analyse("year_class", {"age_compositions": rows}, effective_n_from="cv")
    assert result.tables["year_class_samples"]["effective_n"].to_numpy() == pytest.approx(130)
    assert parameter(result, "n_samples")["estimate"] == 6
