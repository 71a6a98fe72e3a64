"""`fit_year_class` on plain frames."""

import numpy as np
import polars as pl
import pytest
from climate import simulated
from polars.testing import assert_frame_equal

from tamure.analysis import AnalysisError, YearClassSettings, fit_year_class

FRAMES, TRUTH = simulated.stock(np.random.default_rng(11), beta=0.9, sigma=0.2)
SAMPLES, CLIMATE = FRAMES["age_compositions"], FRAMES["climate"]
FIXED = {"start_month": 2, "months": 3}
AGE, YEAR, MONTH, SHARE = (pl.col(name) for name in ("age", "year", "month", "proportion"))


def fit(samples=SAMPLES, climate=CLIMATE, **settings):
    settings = {"min_age": 4, "surrogates": 39, "scan_min_ages": [], **settings}
    return fit_year_class(YearClassSettings(**settings), age_compositions=samples, climate=climate)


def value(result, name, column="estimate"):
    return result.tables["parameters"].filter(parameter=name)[column].item()


def warned(result, *phrases):
    return any(all(phrase in warning for phrase in phrases) for warning in result.warnings)


@pytest.fixture(scope="module")
def found():
    return fit(surrogates=199, scan_min_ages=None)


def test_the_scan_finds_a_planted_window_and_the_verdict_gives_both_p_values(found):
    assert (value(found, "start_month"), value(found, "months")) == (2, 3)
    assert value(found, "beta_process", "lower") < 0.9 < value(found, "beta_process", "upper")
    assert found.findings[0].startswith("Supported: year classes are stronger when sst is high")
    assert "24 windows, p = 0.005; the naive test gives p < 0.000001" in found.findings[0]


def test_the_scan_is_repeated_at_other_minimum_ages(found):
    scan, search = found.tables["year_class_scan"], found.tables["year_class_search"]
    assert scan.group_by("min_age").len().sort("min_age").rows() == [(4, 24), (5, 24), (6, 24)]
    assert scan["chosen"].sum() == 1
    assert (scan["p_search"] >= scan["p_window"]).all()
    assert (search["p_any_min_age"] >= search["p_search"]).all()
    repeat = scan.filter(min_age=6, **FIXED)["nll"].item()
    assert value(fit(min_age=6, **FIXED), "nll") == pytest.approx(repeat)


def test_year_classes_too_young_to_sample_are_predicted(found):
    table = found.tables["year_class_predictions"].filter(pl.col("year_class").is_in(list(TRUTH)))
    fitted = (table["status"] == "fitted").to_numpy()
    truth = np.exp([TRUTH[year] for year in table["year_class"]])
    truth /= truth[fitted].mean()
    assert table.filter(status="too young")["year_class"].to_list() == [1997, 1998, 1999, 2000]
    assert table.filter(fitted)["strength"].mean() == pytest.approx(1)
    assert ((table["lower"] < truth) & (table["upper"] > truth)).mean() > 0.88
    assert (
        np.corrcoef(table.filter(fitted)["estimated_strength"], truth[fitted])[0, 1]
        > np.corrcoef(table.filter(fitted)["strength"], truth[fitted])[0, 1]
    )


def test_a_false_link_that_the_naive_test_accepts_is_not_supported():
    frames, _ = simulated.stock(np.random.default_rng(12), beta=0)
    result = fit(*frames.values())
    assert value(result, "p_naive") < 1e-4
    assert result.findings[0].startswith("Not supported")


def test_a_window_across_new_year_is_found():
    rng = np.random.default_rng(13)
    frames, _ = simulated.stock(rng, beta=-0.9, sigma=0.05, start_month=-3, months=6)
    result = fit(*frames.values())
    assert (value(result, "start_month"), value(result, "months")) == (-3, 6)
    assert value(result, "beta") == pytest.approx(-0.9, abs=0.1)
    assert "weaker when" in result.findings[0]
    assert "September of the year before to February" in result.findings[1]


def test_series_are_ranked_on_the_year_classes_that_they_share():
    air = simulated.temperatures(np.random.default_rng(14), 30)
    climate = pl.concat([CLIMATE, simulated.climate_frame("air", 1972, air)])
    result = fit(climate=climate, series=["air", "SST"])
    assert result.tables["year_class_scan"].filter("chosen")["series"].item() == "sst"
    assert result.tables["year_class_search"]["n_year_classes"].item() == 1996 - 1972
    assert warned(result, "the scan leaves out 1966–1972")
    assert value(result, "nll") == pytest.approx(value(fit(**FIXED), "nll"))


def test_a_gap_leaves_out_its_year_class_and_the_ages_are_counted():
    result = fit(climate=CLIMATE.filter(~((YEAR == 1980) & (MONTH == 3))), **FIXED)
    samples = result.tables["year_class_samples"]
    lost = SAMPLES.filter(YEAR - AGE == 1980)
    assert samples["ages_without_climate"].sum() == lost.height == 15
    assert samples["proportion_without_climate"].to_numpy() == pytest.approx(lost["proportion"])
    assert samples["effective_n_used"].to_numpy() == pytest.approx(200 * (1 - lost["proportion"]))
    assert warned(result, "want of climate data: 15 ages in 15 of 15 samples", "classes 1980.")
    assert value(result, "beta") == pytest.approx(0.9, abs=0.15)


def test_a_series_kept_for_only_some_months_is_scanned_over_those():
    result = fit(climate=CLIMATE.filter(MONTH <= 5))
    assert result.tables["year_class_scan"]["start_month"].to_list() == [1, 2, 3]
    assert warned(result, "leaves out 21 of the windows of sst")


def test_an_annual_series_gives_the_same_fit_as_the_window_that_it_averages():
    annual = CLIMATE.filter(MONTH.is_between(2, 4)).group_by("series", "year").mean().drop("month")
    result = fit(climate=annual)
    assert (value(result, "start_month"), value(result, "months")) == (1, 12)
    assert value(result, "beta") == pytest.approx(value(fit(**FIXED), "beta"))


def test_row_order_units_and_rows_of_zero_change_nothing():
    plain = fit()
    shuffled = fit(*(frame.sample(fraction=1, shuffle=True, seed=1) for frame in FRAMES.values()))
    for name, table in plain.tables.items():
        assert_frame_equal(table, shuffled.tables[name], check_exact=True)
    sparse = SAMPLES.filter((SHARE > 0) | AGE.is_in([4, 20]))
    assert sparse.height < SAMPLES.height
    pascals = fit(sparse, CLIMATE.with_columns(pl.col("value") * 100 + 101_000))
    for name in ("beta", "beta_process"):
        assert 100 * value(pascals, name) == pytest.approx(value(plain, name), rel=1e-4)
    for name in ("nll", "p_search", "forecast_skill"):
        assert value(pascals, name) == pytest.approx(value(plain, name), rel=1e-4)


def test_a_plus_group_is_left_out_and_the_rest_are_not_rescaled():
    grouped = SAMPLES.group_by("year", "effective_n", AGE.clip(upper_bound=15)).agg(SHARE.sum())
    result = fit(grouped.with_columns(plus_group=AGE == 15), **FIXED)
    assert value(result, "nll") == pytest.approx(value(fit(max_age=14, **FIXED), "nll"))
    kept = 200 * SAMPLES.filter(AGE < 15)["proportion"].sum()
    assert result.tables["year_class_samples"]["effective_n_used"].sum() == pytest.approx(kept)
    assert warned(fit(grouped, **FIXED), "mark them as plus groups")
    assert not warned(result, "plus groups")


def test_effective_sizes_come_from_the_first_source_that_a_sample_has():
    mixed = SAMPLES.with_columns(
        effective_n=pl.when(YEAR == 1986).then(200.0),
        cv=pl.when(YEAR <= 1987, SHARE > 0).then(((1 - SHARE) / (SHARE * 130)).sqrt()),
        sample_size=pl.when(YEAR <= 1988).then(400),
    )
    table = fit(mixed, default_effective_n=25).tables["year_class_samples"].head(4)
    assert table["effective_n"].to_list() == pytest.approx([200, 130, 80, 25])
    assert table["effective_n_from"][1] == "cv"
    actual = fit(
        mixed, default_effective_n=25, effective_n_from="sample_size", sample_size_divisor=2
    )
    assert actual.tables["year_class_samples"]["effective_n"][:4].to_list() == [200, 200, 200, 25]


def test_partly_recruited_ages_are_noticed_and_left_out_by_default():
    selected = SHARE * pl.when(AGE == 4).then(0.2).when(AGE == 5).then(0.6).otherwise(1)
    samples = SAMPLES.with_columns(proportion=selected / selected.sum().over("year"))
    assert warned(fit(samples), "age 4", "fully recruited")
    assert not warned(fit(), "fully recruited")
    assert value(fit(samples, min_age=None), "min_age") == 7


def test_a_sample_with_no_finite_mortality_is_named_and_left_out():
    odd = SAMPLES.with_columns(proportion=pl.when(YEAR == 1990).then(AGE == 4).otherwise(SHARE))
    result = fit(odd, **FIXED)
    assert warned(result, "the samples 1990 trawl S5")
    assert value(result, "nll") == pytest.approx(
        value(fit(odd.filter(YEAR != 1990), **FIXED), "nll")
    )


def test_too_few_fish_to_test_forecasts_is_said():
    result = fit(SAMPLES.filter(YEAR == 2000).with_columns(effective_n=30.0))
    assert value(result, "forecast_skill") is None
    assert warned(result, "Forecast skill could not be measured")
    assert not result.findings[0].startswith("Supported")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"climate": CLIMATE.with_columns(value=17.1)}, "sst, February to April is constant"),
        ({"climate": CLIMATE.with_columns(value=MONTH * 1.1)}, "is constant"),
        ({"climate": CLIMATE.with_columns(value=YEAR * 0.02)}, "is a straight line"),
        ({"climate": CLIMATE.filter(YEAR > 1993)}, "Too few year classes.*: 3 have.*1966–1993"),
        ({"climate": CLIMATE.filter(YEAR > 1999)}, "Too few year classes.*: 0 have"),
        ({"climate": CLIMATE.clear()}, "no climate data"),
        ({"climate": CLIMATE.with_columns(series=(YEAR % 2).cast(str))}, "Set `series`"),
        ({"samples": SAMPLES.filter(YEAR == 2000, AGE < 8)}, "Too few year classes.*: 4 have"),
        ({"min_age": 30}, "Too few year classes"),
        ({"samples": SAMPLES.clear()}, "no age compositions"),
        ({"samples": SAMPLES.drop("effective_n")}, "1986 trawl S1 has no effective_n or cv"),
        ({"samples": SAMPLES.with_columns(effective_n=AGE)}, "more than one effective_n"),
        ({"samples": SAMPLES.with_columns(effective_n=0)}, "effective size of 0"),
        ({"samples": SAMPLES.with_columns(SHARE * 100)}, "sum to far more than 1"),
        ({"samples": pl.concat([SAMPLES, SAMPLES.head(1)])}, "has this age twice"),
        ({"samples": SAMPLES.with_columns(plus_group=AGE == 9)}, "not its oldest age"),
        ({"fleets": ["trwal"]}, 'Did you mean "trawl"'),
    ],
)
def test_what_cannot_be_estimated_names_its_cause(change, message):
    with pytest.raises(AnalysisError, match=message):
        fit(**change, **FIXED)


@pytest.mark.filterwarnings("error")
@pytest.mark.validate
def test_sparse_and_wild_samples_give_finite_results_or_a_named_cause():
    rng = np.random.default_rng(15)
    fitted = 0
    for _ in range(40):
        frames, _ = simulated.stock(
            rng,
            beta=rng.normal(0, 2),
            sigma=rng.uniform(0, 2),
            years=rng.integers(1990, 2000, rng.integers(1, 4)),
            sizes=10 ** rng.uniform(0.8, 4),
            ages=range(4, rng.integers(9, 40)),
        )
        try:
            tables = fit(*frames.values()).tables
        except AnalysisError as error:
            assert "Too few year classes" in str(error) or "no limit to β" in str(error)
            continue
        fitted += 1
        for table in tables.values():
            assert all(column.is_finite().all() for column in table.select(pl.col(pl.Float64)))
    assert fitted > 25


def test_each_grid_cell_is_a_sample_of_its_own():
    cells = pl.concat(SAMPLES.with_columns(cell=pl.lit(cell)) for cell in "ab")
    assert value(fit(cells, **FIXED), "n_samples") == 2 * SAMPLES["year"].n_unique()
