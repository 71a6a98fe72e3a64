import numpy as np
import polars as pl
import pytest
from sampling.checks import assert_free_of_row_order, assert_storable, outcomes, value, warns
from sampling.fishery import CURVE, LINF_CM, T0, K, joined, mean_length_cm, survey
from sampling.studies import growth_study
from scipy.optimize import curve_fit
from scipy.stats import pearsonr

from tamure.analysis import AnalysisError, GrowthSettings, estimate_growth

pytestmark = pytest.mark.filterwarnings("error")
POOLED = pl.all_horizontal(pl.col("year", "area", "sex").is_null())


def estimate(frames, **settings):
    result = estimate_growth(GrowthSettings(**{"bootstraps": 100, **CURVE, **settings}), **frames)
    assert_storable(result)
    return result


def fish(ages, lengths_cm):
    return {"otoliths": pl.DataFrame({"age": ages, "length_cm": np.array(lengths_cm, float)})}


@pytest.fixture(scope="module")
def frames():
    return survey(np.random.default_rng(1))


def with_weights(frames):
    """Each otolith with the fish of its class that it stands for."""
    floor = pl.col("length_cm").floor().alias("class_cm")
    measured = frames["lengths"].group_by(floor).agg(pl.col("count").sum())
    aged = frames["otoliths"].with_columns(floor).join(measured, on="class_cm")
    return aged.with_columns(weight=pl.col("count") / pl.len().over("class_cm"))


@pytest.mark.parametrize("weighted", [True, False])
def test_the_fit_matches_scipy(frames, weighted):
    aged = with_weights(frames)
    expected, _ = curve_fit(
        lambda age, linf, k, t0: linf * (1 - np.exp(-k * (age - t0))),
        aged["age"].to_numpy(),
        aged["length_cm"].to_numpy(),
        p0=(LINF_CM, K, T0),
        sigma=aged["weight"].to_numpy() ** -0.5 if weighted else None,
    )
    result = estimate(frames, weighted=weighted)
    fitted = [value(result, name) for name in ("linf_cm", "k", "t0")]
    np.testing.assert_allclose(fitted, expected, rtol=1e-4)
    schedule = result.tables["growth_schedule"].filter(POOLED)
    length_cm = expected[0] * (
        1 - np.exp(-expected[1] * (schedule["age"].to_numpy() - expected[2]))
    )
    np.testing.assert_allclose(schedule["length_cm"], length_cm, rtol=1e-4)


def test_sizes_at_age_are_weighted_means(frames):
    length = pl.col("length_cm")
    sizes = {
        "mean_length_cm": length,
        "mean_weight_kg": 0.04467e-3 * length**2.793,
        "percent_legal": 100 * (length >= 25),
    }
    means = {
        name: (size * pl.col("weight")).sum() / pl.sum("weight") for name, size in sizes.items()
    }
    expected = with_weights(frames).group_by("age").agg(**means).sort("age")
    table = estimate(frames, legal_size_cm=25).tables["growth_at_age"].filter(POOLED)
    np.testing.assert_allclose(table.select(*sizes), expected.select(*sizes), atol=1e-9)


@pytest.mark.validate
def test_standard_errors_match_the_spread_of_repeated_samples():
    rng = np.random.default_rng(2)
    result = estimate(joined([survey(rng, year=year) for year in range(1950, 2000)]))
    table = result.tables["growth_at_age"].filter(~POOLED, pl.col("age") <= 10)
    z = (table["mean_length_cm"] - mean_length_cm(table["age"].to_numpy())) / table["length_se_cm"]
    assert z.mean() == pytest.approx(0, abs=0.15)
    assert z.std() == pytest.approx(1, abs=0.15)


def test_weighting_removes_the_bias_of_fixed_allocation():
    study = growth_study(50)
    assert study[False]["linf_cm_bias"] > 0.03
    assert abs(study[True]["linf_cm_bias"]) < 0.01
    assert abs(study[True]["k_bias"]) < 0.02


def two_gears(survey_cm, commercial_cm):
    """Lengths of 1,000 fish a centimetre, seen 10 and 3 times in 100 where a gear takes them."""
    parts = [
        pl.DataFrame({"length_cm": list(cm), "count": count, "sample_type": kind})
        for cm, count, kind in ((survey_cm, 100, "station"), (commercial_cm, 30, None))
    ]
    ages = np.repeat(np.arange(1, 11), 4)
    lengths = pl.concat(parts, how="vertical_relaxed")
    return {"lengths": lengths, **fish(ages, np.arange(10, 50))}


def test_the_composite_joins_survey_and_commercial_lengths_at_one_class():
    frames = two_gears(range(10, 31), range(30, 50))
    thinner = pl.DataFrame(
        {"length_cm": [35, 27], "count": [8, 2], "sample_type": ["station", None]}
    )
    frames["lengths"] = pl.concat([frames["lengths"], thinner], how="vertical_relaxed")
    for settings in ({"join_cm": 30.5}, {}):
        result = estimate(frames, **settings)
        table = result.tables["growth_length_frequency"]
        np.testing.assert_allclose(table["proportion"], 1 / 40)
        assert table.filter("at_join")["length_cm"].to_list() == [30]
        assert sorted(outcomes(result, "lengths").values()) == [10, 2700]
    commercial = estimate(frames, length_frequency="commercial")
    assert warns(commercial, "19 of 40 fish in otoliths", "weight is 0")


def test_gears_that_cannot_be_joined_are_refused():
    with pytest.raises(AnalysisError, match="share no length class"):
        estimate(two_gears(range(10, 25), range(30, 50)))
    with pytest.raises(AnalysisError, match="fish of 40 cm"):
        estimate(two_gears(range(10, 31), range(30, 50)), join_cm=40)


def test_tows_are_raised_by_subsampling_swept_area_and_stratum():
    stations = pl.DataFrame(
        {
            "station_id": ["a", "b", "c", "empty"],
            "stratum": ["in", "in", "out", "out"],
            "area_km2": [10, 10, 60, 60],
            "swept_km2": [1.0, 2, 1, 1],
        }
    )
    lengths = pl.DataFrame(
        {
            "sample_id": ["a", "b", "c", "fouled"],
            "stratum": ["in", "in", "out", "out"],
            "length_cm": [20, 30, 36, 36],
            "scale_factor": [4, 1, 1, 1],
            "sample_type": "station",
        }
    )
    result = estimate({"lengths": lengths, "stations": stations, **fish([1, 2, 3], [20, 30, 36])})
    table = result.tables["growth_length_frequency"]
    np.testing.assert_allclose(table["proportion"], np.array([20, 2.5, 30]) / 52.5)
    assert warns(result, "1 of 4 fish", "not valid")
    assert not warns(result, "Some tows")
    for column in ("swept_km2", "area_km2"):
        gap = stations.with_columns(pl.when(pl.col("station_id") != "b").then(column))
        partial = estimate({"lengths": lengths, "stations": gap, **fish([1, 2, 3], [20, 30, 36])})
        assert warns(partial, f"Some tows have no {column}", "the first b")


def test_growth_that_does_not_slow_leaves_linf_undetermined():
    ages = np.repeat(np.arange(1, 7), 10)
    noise = np.tile([-1, 1], 30)
    straight = estimate(fish(ages, 5 + 4 * ages + 0.1 * ages**2 + noise))
    assert value(straight, "linf_cm") is None
    assert straight.tables["growth_schedule"]["length_cm"][3] == pytest.approx(18.2, abs=0.3)
    young = estimate(fish(ages, 100 * (1 - np.exp(-0.05 * ages)) + 0.1 * noise))
    for result in (straight, young):
        assert value(result, "linf_determined") == 0
        assert warns(result, "cannot determine L∞")
        assert result.findings[0].startswith("The data cannot determine L∞")


def test_growth_that_is_over_at_once_leaves_k_undetermined():
    result = estimate(fish([1, 1, 2, 2, 3, 3, 4, 4], [9, 11, 30, 32, 29, 31, 29, 31]))
    assert (value(result, "k"), value(result, "t0")) == (None, None)
    assert value(result, "linf_cm") == pytest.approx(30.33, abs=0.01)
    assert warns(result, "cannot determine k")


@pytest.mark.parametrize("frames", [fish([1, 2, 2], [10, 20, 21]), fish([1, 2, 3], [30, 20, 10])])
def test_data_that_allow_no_curve_are_refused(frames):
    with pytest.raises(AnalysisError, match="three ages or more"):
        estimate(frames)


def test_age_0_counts_and_a_lone_fish_has_no_standard_error():
    result = estimate(fish([0, 0, 1, 1, 2, 2, 5], [4, 6, 14, 16, 21, 23, 32]))
    table = result.tables["growth_at_age"]
    assert table["mean_length_cm"].to_list() == [5, 15, 22, 32]
    assert table["length_se_cm"].is_null().to_list() == [False, False, False, True]
    assert warns(result, "no lengths to weight")


def test_the_plus_group_is_in_the_means_but_not_the_curve(frames):
    result = estimate(frames, plus_age=15, min_age=2, weighted=False)
    inside = frames["otoliths"].filter(pl.col("age").is_between(2, 14))
    assert value(result, "k") == pytest.approx(value(estimate({"otoliths": inside}), "k"))
    assert outcomes(result, "otoliths")["used"] == value(result, "n_fish") == inside.height
    assert result.tables["growth_at_age"].filter(POOLED, "plus_group")["age"].to_list() == [15]


def test_a_year_without_lengths_stays_out_of_the_weighted_estimates(frames):
    later = survey(np.random.default_rng(2), year=2001, shift_cm=5)["otoliths"]
    result = estimate({**frames, "otoliths": pl.concat([frames["otoliths"], later])})
    assert value(result, "linf_cm") == pytest.approx(value(estimate(frames), "linf_cm"))
    assert result.tables["growth_fits"].filter(year=2001)["weighted"].to_list() == [False]
    assert warns(result, f"{later.height} of", "only an unweighted curve")


def test_areas_get_their_own_curves_and_otoliths_of_no_area_still_count(frames):
    area = pl.when(pl.col("length_cm") > 25).then(pl.format("A{}", pl.col("fish_id") % 2))
    result = estimate({**frames, "otoliths": frames["otoliths"].with_columns(area=area)})
    assert set(result.tables["growth_fits"]["area"]) == {"A0", "A1", None}
    assert value(result, "linf_cm") == pytest.approx(value(estimate(frames), "linf_cm"))
    assert outcomes(result, "otoliths") == {"used": frames["otoliths"].height}
    assert warns(result, "shorter or longer than any that was aged", "2000 A0")


@pytest.fixture(scope="module")
def warm_years():
    """Fish sampled in November are longer after a warm March, in years that start in October."""
    rng = np.random.default_rng(1)
    climate = pl.DataFrame(
        {
            "series": "sst",
            "year": np.repeat(np.arange(1988, 2001), 12),
            "month": np.tile(np.arange(1, 13), 13),
            "value": rng.normal(17, 1, 156),
        }
    )
    march = dict(climate.filter(month=3).select("year", "value").rows())
    years = [survey(rng, year=y, shift_cm=0.7 * (march[y - 1] - 17)) for y in range(1991, 2001)]
    frames = joined(years)
    return {**frames, "otoliths": frames["otoliths"].with_columns(month=11), "climate": climate}


def test_years_are_compared_and_correlated_with_the_months_before(warm_years):
    options = {"series": "sst", "series_months": [2, 3, 4], "year_start_month": 10}
    settings = GrowthSettings(bootstraps=50, reference_year=1995, **options, **CURVE)
    result = assert_free_of_row_order(estimate_growth, settings, warm_years)
    assert_storable(result)
    length_cm = result.tables["growth_at_age"].filter(~POOLED, age=2)["mean_length_cm"].to_numpy()
    differences = result.tables["growth_differences"].filter(age=2)
    np.testing.assert_allclose(differences["difference_cm"], np.delete(length_cm - length_cm[4], 4))

    before = warm_years["climate"].filter(pl.col("year").is_between(1990, 1999))
    table = result.tables["growth_correlations"].filter(age=2)
    assert table["months"].to_list()[::11] == ["Nov", "Oct"]
    for months, name in (([3], "Mar"), ([2, 3, 4], "Feb–Apr")):
        chosen = before.filter(pl.col("month").is_in(months))["value"].to_numpy()
        expected = pearsonr(chosen.reshape(10, -1).mean(axis=1), length_cm)
        row = table.filter(months=name).select("correlation", "p_value", "lower", "upper").row(0)
        np.testing.assert_allclose(row, [*expected, *expected.confidence_interval()], rtol=1e-6)
    assert "of Mar most closely" in result.findings[-1]
    assert "that stands" in result.findings[-1]


def test_too_few_years_give_no_correlation_and_a_missing_reference_an_error(warm_years):
    result = estimate(warm_years, series="sst", years=[1991, 1992, 1993])
    assert "growth_correlations" not in result.tables
    assert warns(result, "takes 4 years")
    with pytest.raises(AnalysisError, match="reference_year is 1980"):
        estimate(warm_years, years=[1991], reference_year=1980)


def test_the_seed_fixes_the_intervals(frames):
    uppers = [estimate(frames, seed=seed).tables["parameters"]["upper"][0] for seed in (1, 1, 2)]
    assert uppers[0] == uppers[1] != uppers[2]
