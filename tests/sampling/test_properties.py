"""No setting, name, 0 or blank changes a result in silence, or fails to."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from sampling.checks import assert_storable, warns
from sampling.fishery import CURVE, Fishery, joined

from tamure.analysis import (
    AnalysisError,
    CatchAtAgeSettings,
    SamplingDesignSettings,
    estimate_catch_at_age,
    evaluate_sampling_design,
)

pytestmark = pytest.mark.filterwarnings("error")
ANALYSES = {
    "key": (estimate_catch_at_age, CatchAtAgeSettings, {"bootstraps": 20}),
    "direct": (estimate_catch_at_age, CatchAtAgeSettings, {"bootstraps": 20, "method": "direct"}),
    "design": (evaluate_sampling_design, SamplingDesignSettings, {}),
}
CHANGES = {
    "seed": 2,
    "year_start_month": 7,
    "length_weight_a": 0.03,
    "length_weight_b": 2.7,
    "areas": ["east"],
    "fleets": ["line"],
    "months": [2, 5],
    "length_class_cm": 2,
    "plus_age": 10,
    "strata": ["area"],
    "seasons": {"early": [1, 2, 3, 4, 5, 6], "late": [7, 8, 9, 10, 11, 12]},
    "years": [2000],
    "by": ["area"],
    "key_by": ["fleet"],
    "survey_otoliths": True,
    "resample_otoliths": "landing",
    "bootstraps": 0,
    "year": 2000,
    "target_cv": 0.3,
    "cost_per_landing": 1,
    "cost_per_otolith": 1,
    "cost_per_length": 1,
    "n_landings": [40],
    "n_otoliths": [400],
    "lengths_per_landing": 50,
    "fleets_sharing_key": 2,
}
# The flow chooses the stock's rows, and each method is an analysis here.
NOT_VARIED = {"stock", "method"}


@pytest.fixture(scope="module")
def frames():
    rng = np.random.default_rng(1)
    fishery = Fishery.simulate(rng, age_sd=0.5)
    sizes = {"design": "direct", "n_landings": 36, "n_otoliths": 360, "n_fish": 1080}
    frames = joined([fishery.sample(rng, year=year, **sizes) for year in (2000, 2001)])
    number, kg = pl.col("landing_id"), CURVE["length_weight_a"] * pl.col("length_cm") ** 2.793
    sample_kg = (kg * pl.col("count") / 1000).sum().over("sample_id", "grade")
    return {
        "landings": frames["landings"].with_columns(
            fleet=pl.when(number % 2 == 0).then(pl.lit("line")).otherwise(pl.lit("trawl")),
            area=pl.when(number % 4 < 2).then(pl.lit("east")).otherwise(pl.lit("west")),
            stratum=pl.when(number % 3 == 0).then(pl.lit("deep")).otherwise(pl.lit("shoal")),
        ),
        "lengths": frames["lengths"].with_columns(
            sample_weight_kg=pl.when(pl.col("sample_id") % 5 > 0).then(sample_kg)
        ),
        "otoliths": frames["otoliths"].with_columns(weight_g=kg, count=1),
    }


def analyse(name, frames, **changes):
    function, settings, base = ANALYSES[name]
    result = function(settings(**{**CURVE, **base, **changes}), **frames)
    assert_storable(result)
    return result


@pytest.fixture(scope="module")
def base(frames):
    return {name: analyse(name, frames) for name in ANALYSES}


def same_tables(first, second):
    return first.tables.keys() == second.tables.keys() and all(
        table.equals(second.tables[name]) for name, table in first.tables.items()
    )


@pytest.mark.parametrize("name", ANALYSES)
def test_every_setting_changes_a_result_or_warns(frames, base, name):
    for setting in sorted(set(ANALYSES[name][1].model_fields) - NOT_VARIED):
        result = analyse(name, frames, **{setting: CHANGES[setting]})
        assert not same_tables(result, base[name]) or warns(result, f"setting {setting} "), setting
        idle = warns(result, f"setting {setting} has no effect")
        assert not idle or same_tables(result, base[name]), setting


@pytest.mark.parametrize("name", ANALYSES)
def test_renaming_fleets_areas_and_strata_changes_nothing(frames, base, name):
    names = {"line": "year", "trawl": "all samples", "east": "null", "west": "Q1"}
    names |= {"deep": "unsampled", "shoal": "fleet"}
    places = pl.col("fleet", "area", "stratum").replace(names)
    result = analyse(name, {**frames, "landings": frames["landings"].with_columns(places)})
    for table, expected in base[name].tables.items():
        renamed = expected.with_columns(
            pl.selectors.by_name("fleet", "area", "stratum", require_all=False).replace(names)
        )
        order = [
            *(c for c in renamed.columns if not renamed[c].dtype.is_float()),
            pl.selectors.float().round(6),
        ]
        assert_frame_equal(result.tables[table].sort(order), renamed.sort(order))


NUMBERS = [
    ("landings", "weight_kg", False),
    ("landings", "weight_kg", True),
    *(("lengths", column, True) for column in ("length_cm", "grade_weight_kg", "sample_weight_kg")),
    *(("otoliths", column, True) for column in ("length_cm", "weight_g")),
]


@pytest.mark.parametrize("name", ["key", "direct"])
@pytest.mark.parametrize(("table", "column", "sampled"), NUMBERS)
@pytest.mark.parametrize("unmeasured", [0, None])
def test_a_0_or_a_blank_is_harmless_warned_of_or_refused(
    frames, base, name, table, column, sampled, unmeasured
):
    ids = frames["lengths"]["sample_id"].unique().sort()
    of = pl.col("landing_id" if table == "landings" else "sample_id")
    chosen = of.is_in(ids[:9].implode()) if sampled else ~of.is_in(ids.implode()) & (of % 3 == 0)
    spoiled = frames[table].with_columns(
        pl.when(chosen).then(unmeasured).otherwise(column).alias(column)
    )
    try:
        result = analyse(name, {**frames, table: spoiled})
    except AnalysisError as error:
        assert column in str(error)
        return
    # Some warnings list places, so only their first words tell a new one.
    if {w[:40] for w in result.warnings} <= {w[:40] for w in base[name].warnings}:
        for output in ("proportion", "catch_numbers", "mean_weight_kg"):
            ours, right = (each.tables["catch_at_age"][output] for each in (result, base[name]))
            np.testing.assert_allclose(ours, right, rtol=0.02)


def test_a_blank_count_among_counts_warns_and_a_count_of_0_is_no_fish(frames):
    first, lengths = pl.int_range(pl.len()) < 5, frames["lengths"].drop("sample_weight_kg")
    blank, zero = (
        analyse(
            "key",
            {
                **frames,
                "lengths": lengths.with_columns(count=pl.when(first).then(n).otherwise("count")),
            },
        )
        for n in (None, 0)
    )
    assert warns(blank, "5 rows of lengths have no count")
    without = analyse("key", {**frames, "lengths": lengths[5:]})
    assert zero.tables["catch_at_age"].equals(without.tables["catch_at_age"])


def test_a_fish_that_weighs_0_does_not_lower_the_mean_weight(frames, base):
    weight_g = pl.when(pl.col("fish_id") % 2 == 0).then(0).otherwise("weight_g")
    result = analyse(
        "direct", {**frames, "otoliths": frames["otoliths"].with_columns(weight_g=weight_g)}
    )
    ours, right = (
        each.tables["catch_at_age"]["mean_weight_kg"] for each in (result, base["direct"])
    )
    np.testing.assert_allclose(ours, right)


NO_CURVE = dict.fromkeys(CURVE)


@pytest.mark.parametrize("name", ["key", "direct"])
@pytest.mark.parametrize("curve", [{}, NO_CURVE], ids=["curve", "no curve"])
def test_weights_in_the_wrong_unit_are_refused_or_named(frames, name, curve):
    frames = {**frames, "otoliths": frames["otoliths"].drop("weight_g")}

    def scaled(table, column, factor, frames=frames):
        return {**frames, table: frames[table].with_columns(pl.col(column) * factor)}

    bare = {**frames, "lengths": frames["lengths"].drop("sample_weight_kg")}
    for wrong in (
        scaled("landings", "weight_kg", 0.001),
        scaled("landings", "weight_kg", 0.0001, bare),
        scaled("lengths", "grade_weight_kg", 0.001),
        scaled("lengths", "sample_weight_kg", 1000),
    ):
        with pytest.raises(AnalysisError, match="Fewer fish cannot be landed"):
            analyse(name, wrong, **curve)
    assert warns(analyse(name, scaled("lengths", "sample_weight_kg", 0.001), **curve), "its unit")
    assert warns(analyse(name, scaled("landings", "weight_kg", 1000), **curve), "do not add up")


def test_a_chosen_year_with_no_samples_is_named_and_has_no_rows(frames):
    extra = frames["landings"].head(1).with_columns(landing_id=1, date=date(2002, 3, 1))
    landings = pl.concat([frames["landings"], extra], how="vertical_relaxed")
    result = analyse("key", {**frames, "landings": landings}, years=[2001, 2002])
    assert warns(result, "no estimate", "2002")
    assert result.tables["catch_at_age"]["year"].unique().to_list() == [2001]
