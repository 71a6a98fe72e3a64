"""Growth's schedule, and inputs or settings that could mislead it. All data are simulated."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from sampling.checks import assert_storable, value, warns
from sampling.fishery import CURVE, LENGTH_CV, mean_length_cm, survey
from scipy.integrate import quad
from scipy.special import expit
from scipy.stats import norm

from tamure.analysis import AnalysisError, GrowthSettings, estimate_growth
from tamure.analysis.sampling.growth.spread import mature_share

POOLED = pl.all_horizontal(pl.col("year", "area", "sex").is_null())
CUBE = {"length_weight_a": 0.01, "length_weight_b": 3.0}
CUBE_G = pl.col("length_cm") ** 3 / 100
AGES = np.arange(1, 16)


def estimate(frames, **settings):
    result = estimate_growth(GrowthSettings(**{"bootstraps": 0, **settings}), **frames)
    assert_storable(result)
    return result


def schedule(result, ages=AGES):
    return result.tables["growth_schedule"].filter(POOLED, pl.col("age").is_in(list(ages)))


@pytest.fixture(scope="module")
def stratified():
    return survey(np.random.default_rng(1))


@pytest.mark.parametrize("power", [0, 0.5, 1])
@pytest.mark.parametrize("decimal", [False, True])
def test_weight_is_the_mean_over_lengths(power, decimal):
    """For a normal length, E[L³] = μ³ + 3μσ²."""
    rng = np.random.default_rng(1)
    ages = np.repeat(AGES, 2000) + decimal * rng.integers(10, size=30_000) / 10
    mean_cm = mean_length_cm(ages)
    lengths_cm = rng.normal(mean_cm, 3 * (mean_cm / 25) ** power).round(1)
    found = schedule(
        estimate({"otoliths": pl.DataFrame({"age": ages, "length_cm": lengths_cm})}, **CUBE),
        AGES[1:],
    )
    mean_cm = mean_length_cm(AGES[1:])
    sd_cm = 3 * (mean_cm / 25) ** power
    np.testing.assert_allclose(found["length_sd_cm"], sd_cm, rtol=0.03)
    np.testing.assert_allclose(
        found["weight_kg"], (mean_cm**3 + 3 * mean_cm * sd_cm**2) / 1e5, rtol=0.008
    )


def test_the_spread_is_the_populations_though_otoliths_are_chosen_by_length():
    frames = survey(np.random.default_rng(1), n_measured=100_000, per_class=150)
    found = schedule(estimate(frames, **CUBE))
    np.testing.assert_allclose(found["length_sd_cm"] / found["length_cm"], LENGTH_CV, rtol=0.05)


def test_one_fish_of_each_age_gives_no_spread_and_says_so():
    otoliths = pl.DataFrame({"age": [1, 2, 3, 4], "length_cm": [10, 18, 23, 26]})
    result = estimate({"otoliths": otoliths}, **CUBE)
    assert warns(result, "No age has two otoliths")
    found = schedule(result)
    np.testing.assert_allclose(found["weight_kg"], found["length_cm"] ** 3 / 1e5)


@pytest.mark.parametrize("l95_cm", [30.2, 36])
def test_maturity_is_the_mature_share_of_an_ages_weight(l95_cm):
    def share(mean_cm):
        def mature(cm):
            return expit(np.log(19) * (cm - 30) / (l95_cm - 30)) * cm**3 * norm.pdf(cm, mean_cm, 3)

        return quad(mature, 0, 60, points=[30])[0] / (mean_cm**3 + 27 * mean_cm)

    means_cm = np.array([24.0, 30, 35])
    found = mature_share(means_cm, np.full(3, 3.0), 30, l95_cm)
    np.testing.assert_allclose(found, list(map(share, means_cm)), rtol=1e-4)


@pytest.mark.parametrize("every", [7, 10_000])
def test_an_age_of_0_that_means_not_aged_stays_out(stratified, every):
    otoliths = stratified["otoliths"]
    young = otoliths.filter(pl.col("length_cm") < 11).with_columns(
        age=0 * pl.col("age"), length_cm=6.0
    )
    otoliths = pl.concat([otoliths.sort("length_cm", descending=True), young.head(every)])
    unaged = pl.int_range(pl.len()) % every == 0
    coded, blank = (
        estimate(
            {"otoliths": otoliths.with_columns(age=pl.when(unaged).then(code).otherwise("age"))},
            weighted=False,
            min_age=least,
        )
        for code, least in ((0, 0), (None, int(every < 100)))
    )
    assert warns(coded, "their age is 0") and not warns(blank, "their age is 0")
    assert value(coded, "k") == pytest.approx(value(blank, "k"))


def test_otolith_lengths_in_coarse_classes_are_named_and_their_middles_are_not(stratified):
    def in_classes(offset_cm):
        length = pl.col("length_cm") // 5 * 5 + offset_cm
        frames = {name: rows.with_columns(length) for name, rows in stratified.items()}
        return estimate(frames, length_class_cm=5, **CURVE)

    assert warns(in_classes(0), "steps of 5 cm", "add 2.5 cm")
    assert in_classes(2.5).warnings == []


def test_lengths_coarser_than_the_classes_are_named(stratified):
    coarse = stratified["lengths"].with_columns(pl.col("length_cm") // 5 * 5)
    assert warns(estimate(stratified | {"lengths": coarse}, **CURVE), "length_class_cm", "5 cm")


def test_classes_wider_than_those_of_the_collection_are_named(stratified):
    assert warns(estimate(stratified, length_class_cm=20, **CURVE), "Within a length class")
    assert estimate(stratified, length_class_cm=2, **CURVE).warnings == []


def weighed(frames, grams=CUBE_G):
    return frames | {"otoliths": frames["otoliths"].with_columns(weight_g=grams)}


@pytest.mark.parametrize("factor", [1e-3, 0.1, 2, 1000])
def test_a_curve_that_the_fishs_own_weights_contradict_is_named(stratified, factor):
    assert estimate(weighed(stratified), **CUBE).warnings == []
    result = estimate(weighed(stratified), **CUBE | {"length_weight_a": 0.01 * factor})
    assert warns(result, f"curve gives {factor:.3g} times")


def test_weights_that_do_not_follow_length_are_named(stratified):
    assert warns(estimate(weighed(stratified, 400 + pl.col("length_cm"))), "an exponent of 0.0")


@pytest.fixture(scope="module")
def fishery():
    """Five years of two surveys and two fleets in two areas, so that every setting has a use."""
    rng = np.random.default_rng(1)
    samples = pl.DataFrame(
        {"year": year, "area": area, "month": month, "who": who}
        for year in range(2001, 2006)
        for area in ("east", "west")
        for month in (2, 3, 8, 11)
        for who in ("line", "net", "spring")
    ).with_row_index("sample_id")
    towed = pl.col("who") == "spring"
    samples = samples.with_columns(
        pl.col("sample_id").cast(pl.String),
        date=pl.date("year", "month", 15),
        sample_type=pl.when(towed).then(pl.lit("station")),
        survey=pl.when(towed).then(
            pl.when(pl.col("month") < 6).then("who").otherwise(pl.lit("autumn"))
        ),
        fleet=pl.when(~towed).then("who"),
        weight_kg=rng.uniform(500, 2000, samples.height),
    )
    fish = samples.drop("weight_kg").join(pl.DataFrame({"n": range(40)}), how="cross")
    ages = rng.geometric(0.2, fish.height)
    fish = fish.with_columns(
        age=ages,
        length_cm=rng.normal(mean_length_cm(ages), 2).round(),
        sex=rng.choice(["F", "M"], fish.height),
        count=1.0,
    )
    climate = pl.DataFrame({"year": np.repeat(range(1999, 2007), 12), "month": [*range(1, 13)] * 8})
    frames = {
        "otoliths": weighed({"otoliths": fish.filter(pl.col("n") < 20)})["otoliths"],
        "lengths": fish.drop("age").with_columns(scale_factor=pl.when(towed).then(2.0)),
        "landings": samples.filter(~towed).rename({"sample_id": "landing_id"}),
    }
    return {name: rows.drop("year", "month") for name, rows in frames.items()} | {
        "climate": climate.with_columns(series=pl.lit("sst"), value=rng.normal(17, 1, 96))
    }


CHANGES = {
    "seed": 2,
    "year_start_month": 10,
    "length_weight_a": 0.011,
    "length_weight_b": 3.01,
    "areas": ["east"],
    "fleets": ["net"],
    "months": [2, 3],
    "length_class_cm": 2,
    "plus_age": 10,
    "strata": ["area"],
    "seasons": {"early": [1, 2], "late": [*range(3, 13)]},
    "years": [2002],
    "by": ["sex"],
    "weighted": False,
    "length_frequency": "survey",
    "survey": "spring",
    "join_cm": 22,
    "min_age": 2,
    "schedule_max_age": 12,
    "legal_size_cm": 25,
    "reference_year": 2002,
    "reference_curve": {"linf_cm": 60, "k": 0.1},
    "series": "sst",
    "series_months": [2],
    "series_ages": [4],
    "bootstraps": 0,
}


def outcome(result):
    tables = {name: rows.rows() for name, rows in result.tables.items()}
    return tables, result.findings, result.warnings


def test_every_setting_is_tried():
    """`stock` chooses the frames, before the analysis sees them."""
    assert set(GrowthSettings.model_fields) == {*CHANGES, "stock"}


@pytest.mark.validate
def test_changing_any_setting_changes_a_result_or_warns(fishery):
    usual = {"bootstraps": 5, "by": ["year"], **CUBE}
    before = outcome(estimate(fishery, **usual))
    idle = [n for n, v in CHANGES.items() if outcome(estimate(fishery, **usual | {n: v})) == before]
    assert idle == []
    with_series = outcome(estimate(fishery, **usual, series="sst"))[0]
    for name in ("series_months", "series_ages"):
        assert (
            outcome(estimate(fishery, **usual, series="sst", **{name: CHANGES[name]}))[0]
            != with_series
        )


@pytest.mark.parametrize(
    "name",
    ["length_frequency", "length_class_cm", "survey", "fleets", "strata", "join_cm", "series_ages"],
)
def test_a_setting_with_nothing_to_act_on_is_named(fishery, name):
    result = estimate(fishery, weighted=False, by=[], **{name: CHANGES[name]})
    assert [warning.split(",")[0] for warning in result.warnings] == [f"{name} has no effect"]


def test_renaming_areas_fleets_and_surveys_changes_nothing(fishery):
    names = {"east": "year", "west": "all", "line": "survey", "net": "commercial", "spring": "age"}
    codes = pl.selectors.by_name("area", "fleet", "survey", require_all=False)
    renamed = {name: rows.with_columns(codes.replace(names)) for name, rows in fishery.items()}
    before = estimate(fishery, by=["area"], survey="spring").tables["growth_schedule"]
    after = estimate(renamed, by=["area"], survey="age").tables["growth_schedule"]
    assert_frame_equal(before.with_columns(codes.replace(names)), after, check_row_order=False)


@pytest.mark.parametrize("missing", [0, None])
@pytest.mark.parametrize(
    ("table", "column"),
    [
        *(("otoliths", column) for column in ("length_cm", "age", "weight_g", "count")),
        *(("lengths", column) for column in ("length_cm", "count", "scale_factor")),
        ("landings", "weight_kg"),
    ],
)
def test_a_0_or_a_blank_gives_the_right_answer_a_warning_or_a_refusal(
    fishery, table, column, missing
):
    """The right answer is that of the sound data, or of the data without those rows."""
    frames = {
        name: fishery[name].filter(pl.col("date").dt.year() == 2001) for name in list(fishery)[:3]
    }
    rows = frames[table]
    hit = pl.int_range(pl.len()) % 9 == 4
    if column == "scale_factor":
        # A blank is a tow that was measured whole.
        frames[table] = rows = rows.with_columns(scale_factor=1.0)
    spoilt = rows.with_columns(pl.when(hit).then(missing).otherwise(column).alias(column))
    try:
        result = estimate(frames | {table: spoilt}, by=[])
    except AnalysisError as error:
        assert column in str(error)
        return
    sound, without = (estimate(frames | {table: own}, by=[]) for own in (rows, rows.filter(~hit)))
    weight_kg = schedule(result)["weight_kg"]
    right = any(np.allclose(weight_kg, schedule(own)["weight_kg"]) for own in (sound, without))
    assert right or (warns(result, "left out") and not warns(sound, "left out"))
