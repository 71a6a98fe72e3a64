"""Settings, names, zeros and blanks in the analyses of tags and readers. The data are simulated."""

from dataclasses import replace
from functools import cache

import polars as pl
import pytest
from tags import simulated, varying
from tags.checks import assert_no_nan

from tamure import analysis


def in_turn(*values):
    return pl.lit(pl.Series(values)).gather(pl.int_range(pl.len()) % len(values))


def programme():
    stock = simulated.TaggedStock(1, fish=2e6, tags=3000, scanned=100_000)
    frames = stock.programme(1)
    frames["scans"] = pl.concat([frames["scans"]] * 2).sort(pl.all())
    frames["otoliths"] = pl.concat(
        stock.otoliths(year, 4).with_columns(year=pl.lit(year)) for year in (1994, 1995)
    ).with_columns(weight_g=simulated.GRAMS_A * pl.col("length_cm") ** simulated.GRAMS_B)
    frames = {name: f.with_columns(area=in_turn("North", "South")) for name, f in frames.items()}
    return frames | {"releases": frames["releases"].with_columns(programme=pl.lit("first"))}


def increments():
    frames = simulated.increments(1, 120)
    extra = {"area": in_turn("North", "South"), "programme": in_turn("first", "first", "second")}
    return frames | {"releases": frames["releases"].with_columns(**extra)}


def readings():
    readers = {"Ann": (0, 0.05), "Bob": (0, 0.1), "Cy": (-0.4, 0.07), "Di": (0, 0.05)}
    rounds = [simulated.readings(n, readers, 120)[0].with_columns(round=n) for n in (1, 2)]
    rows = pl.concat(rounds).filter(pl.col("age").is_between(4, 12))[1:]
    fish = rows.group_by("fish_id", maintain_order=True).agg(pl.col("age").first())
    fish = fish.with_columns(year=in_turn(2001, 2002), area=in_turn("North", "North", "South"))
    return {"readings": rows, "otoliths": fish}


def trawl_deaths(**terms):
    own = simulated.CORRECTIONS["release_mortality"]
    return {"release_mortality": own | {"trawl": own["trawl"] | terms}}


# By kind: its function and class, frames, usual settings, and a change for each setting.
KINDS = {
    "tag_biomass": (
        analysis.estimate_tag_biomass,
        analysis.TagBiomassSettings,
        programme(),
        simulated.CURVE | simulated.CORRECTIONS,
        {
            "year_start_month": 7,
            "length_weight_a": 0.05,
            "length_weight_b": 2.9,
            "length_class_cm": 5,
            "plus_age": 10,
            "release_mortality.intercept": trawl_deaths(intercept=1),
            "release_mortality.per_cm": trawl_deaths(per_cm=-0.1),
            "release_mortality.per_shot_kg": trawl_deaths(per_shot_kg=0),
            "release_mortality.per_depth_m": trawl_deaths(per_depth_m=0.01),
            "initial_tag_loss": 0.1,
            "monthly_tag_loss": 0.05,
            "detection_rate": simulated.CORRECTIONS["detection_rate"] | {"dredge": 0.5},
            "areas": ["North"],
            "series": "tags",
            "correction_cv": 0.1,
            "correct_growth": False,
            "mixing_days": 60,
            "recapture_months": 6,
            "length_strata_cm": [30, 40],
            "key_years": [1994, 1990],
            "seasons": {"warm": [1, 2, 3, 4, 5, 6], "cold": [7, 8, 9, 10, 11, 12]},
        },
    ),
    "tag_growth": (
        analysis.fit_tag_growth,
        analysis.TagGrowthSettings,
        increments(),
        {},
        {
            "programme": "first",
            "areas": ["North"],
            "reference_lengths_cm": (30, 40),
            "terms": ["bias"],
            "min_days": 100,
            "length_class_cm": 2,
            "back_calculation_months": 3,
        },
    ),
    "reader_error": (
        analysis.estimate_reader_error,
        analysis.ReaderErrorSettings,
        readings(),
        {"reference_reader": "Ann"},
        {
            "readers": ["Bob", "Cy"],
            "round": 2,
            "complete_cases": True,
            "years": [2001],
            "reference_reader": "Bob",
            "known_ages": True,
            "matrix_readers": ["Bob"],
            "matrix_of": "median_reading",
            "max_age": 30,
        },
    ),
}
# Nothing in these is random, and the flow chooses the stock's rows.
NOT_THE_ANALYSIS = {"seed", "stock"}
# These need data of their own, and have tests in test_tag_biomass and test_pipeline.
TESTED_APART = {"tag_biomass": {"programme", "match_scans_by", "tag_growth"}}
# Zeros and blanks that rightly change a result with no warning from the analysis.
NO_DOUBT = {
    ("tag_biomass", "recaptures", "length_cm", None),  # it counts, but shows no growth
    ("tag_biomass", "otoliths", "length_cm", 0),  # the load refuses it
    ("tag_biomass", "otoliths", "age", 0),  # a real age, which the load checks against length
    ("reader_error", "otoliths", "year", 0),  # it only labels a row of the results
    ("reader_error", "otoliths", "year", None),
}


def analyse(kind, frames=None, **changes):
    function, model, given, settings, _ = KINDS[kind]
    result = function(model(**settings | changes), **(frames or given))
    assert_no_nan(result)
    return result


usual = cache(analyse)


@pytest.mark.parametrize("kind", KINDS)
def test_every_setting_is_varied(kind):
    varied = {*KINDS[kind][4], *NOT_THE_ANALYSIS, *TESTED_APART.get(kind, ())}
    assert varying.setting_names(KINDS[kind][1]) == varied


@pytest.mark.parametrize(("kind", "name"), [(k, name) for k in KINDS for name in KINDS[k][4]])
def test_changing_a_setting_changes_a_result_or_warns(kind, name):
    value = KINDS[kind][4][name]
    varying.assert_heeded(usual(kind), analyse(kind, **(value if "." in name else {name: value})))


@pytest.mark.parametrize("new", varying.AWKWARD_NAMES)
@pytest.mark.parametrize(
    ("kind", "old"),
    [("tag_biomass", "trawl"), ("tag_biomass", "North"), ("reader_error", "Bob")],
)
def test_a_name_changes_nothing(kind, old, new):
    by_fleet = {
        setting: {new if key == old else key: value for key, value in rates.items()}
        for setting, rates in KINDS[kind][3].items()
        if isinstance(rates, dict)
    }
    changed = analyse(kind, varying.renamed(KINDS[kind][2], old, new), **by_fleet)
    varying.assert_same_but_for_name(*map(without_pairs, (usual(kind), changed)), old, new)


def without_pairs(result):
    """Each pair of readers is in the order of their names, so only its tests are compared."""
    if (tests := result.tables.get("reader_symmetry")) is None:
        return result
    tests = tests.drop("reader", "other_reader").sort("statistic")
    return replace(result, tables=result.tables | {"reader_symmetry": tests})


@pytest.mark.parametrize(
    ("kind", "table", "column", "value"),
    [
        (kind, *place, value)
        for kind in KINDS
        for place in varying.numeric_columns(KINDS[kind][2])
        for value in (0, None)
        if (kind, *place, value) not in NO_DOUBT
    ],
)
def test_a_zero_or_a_blank_is_not_taken_as_zero(kind, table, column, value):
    varying.assert_not_taken_as_zero(
        lambda frames: analyse(kind, frames), usual(kind), KINDS[kind][2], table, column, value
    )
