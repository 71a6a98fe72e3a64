"""Settings, names, zeros and blanks in what the spatial model and closures are built from.

The data are simulated, and nothing is fitted.
"""

from functools import cache
from types import SimpleNamespace

import jax
import numpy as np
import polars as pl
import pytest
from tags import varying

from tamure.analysis import AnalysisError, ClosuresSettings, SpatialSettings
from tamure.analysis.spatial.closures.findings import input_cautions
from tamure.analysis.spatial.closures.scenarios import applies_to, given_scenarios
from tamure.analysis.spatial.closures.settings import ClosureSettings
from tamure.analysis.spatial.findings import _untested, refuse_impossible
from tamure.analysis.spatial.inputs.frames import COLUMNS
from tamure.analysis.spatial.problem import build_problem
from tamure.examples.spatial_snapper.simulate import example_settings, simulate

USUAL = example_settings().model_dump(exclude_unset=True)
USUAL["tags"] = {"1994": USUAL["tags"]["1994"]}
NAMES = {table: next(iter(USUAL[table])) for table in ("eggs", "juveniles", "cpue", "tags")}
AGE = pl.col("age")


@cache
def frames():
    return simulate(cells=40, areas=3, first_year=1992).frames()


def build(changed=None, settings=USUAL):
    problem = build_problem(SpatialSettings(**settings), **frames() | (changed or {}))
    arrays, structure = jax.tree.flatten(problem.model)
    return SimpleNamespace(
        problem=problem,
        arrays=[*arrays, problem.parameters.start, problem.parameters.free],
        structure=structure,
        warnings=problem.setup.ledger.warnings,
    )


usual = cache(build)


def same(first, second):
    return first.structure == second.structure and all(
        np.array_equal(*pair) for pair in zip(first.arrays, second.arrays, strict=True)
    )


def said(built, words):
    return any(words in warning for warning in built.warnings)


def with_setting(settings, path, value):
    key, *rest = path
    return settings | {key: with_setting(settings.get(key, {}), rest, value) if rest else value}


CHANGES = {
    "last_year": 1998,
    "adult_age": 5,
    "oldest_age": 15,
    "spawning_season": "summer",
    "spawning_half": ["winter"],
    "survival_season": "winter",
    "fleets": USUAL["fleets"][::-1],
    "max_harvest_rate": 0.5,
    **{f"exposure.{name}": [0.3, 1, 0.3] for name in ("juvenile", "spawning", "resting")},
    **{f"{table}.weight": 2 for table in NAMES},
    **{f"{table}.cv": 0.77 for table in ("eggs", "juveniles", "cpue")},
    "juveniles.age": 2,
    "cpue.fleet": "other",
    "cpue.cv_multiplier": 2,
    "compositions.cv_intercept": -3,
    "compositions.cv_slope": -0.3,
    **{
        f"compositions.{level}.{name}": 3.7
        for level in ("region", "zone", "cell")
        for name in ("weight", "cv_multiplier")
    },
    "tags.initial_tag_loss": 0.2,
    "tags.monthly_tag_loss": 0.03,
    "tags.detection_rate": 0.5,
    "tags.recapture_months": 6,
}
# Those that act in the fit or the flow, or that test_inputs varies with data to suit.
ELSEWHERE = ("seed", "stock", "parameters", "diagnostics", "draws", "max_iterations")
ELSEWHERE += (
    "year_start_month",
    "first_year",
    "seasons",
    "temperature_series",
    "tags.release_mortality",
)


def test_every_setting_is_varied():
    names = {n for n in varying.setting_names(SpatialSettings) if not n.startswith(ELSEWHERE)}
    assert names == set(CHANGES)


@pytest.mark.parametrize("name", CHANGES)
def test_changing_a_setting_changes_the_model_or_warns(name):
    table, *rest = name.split(".")
    path = [table, NAMES[table], *rest] if table in NAMES else [table, *rest]
    changed = build(settings=with_setting(USUAL, path, CHANGES[name]))
    assert not same(usual(), changed) or changed.warnings != usual().warnings


def renamed(settings, old, new):
    if isinstance(settings, dict):
        return {renamed(k, old, new): renamed(v, old, new) for k, v in settings.items()}
    if isinstance(settings, list):
        return [renamed(value, old, new) for value in settings]
    return new if settings == old else settings


@pytest.mark.parametrize("new", ["total", "None", "a.b"])
@pytest.mark.parametrize("old", ["longline", "spring", NAMES["cpue"], NAMES["juveniles"]])
def test_a_name_changes_nothing(old, new):
    changed = varying.renamed(frames(), old, new)
    closed_to = pl.col("closed_to").str.replace(rf"\b{old}\b", new)
    changed["cells"] = frames()["cells"].with_columns(closed_to)
    ours, theirs = usual(), build(changed, renamed(USUAL, old, new))
    assert ours.warnings == theirs.warnings
    for pair in zip(*map(in_any_order, (ours.problem, theirs.problem)), strict=True):
        np.testing.assert_allclose(*pair, rtol=1e-12)


def in_any_order(problem):
    """The stock's arrays and the observations, which are in the order of their names."""
    observed = [np.sort(own.rows["observed"]) for own in problem.observed.values()]
    return [*jax.tree.leaves(problem.setup.stock), problem.parameters.start, *observed]


def test_a_fleet_called_all_is_told_from_all_fleets():
    changed = varying.renamed(frames(), "recreational", "all")
    closed = pl.when(pl.col("cell") == "1").then(pl.lit("all"))
    changed["cells"] = frames()["cells"].with_columns(closed_to=closed)
    assert said(build(changed, renamed(USUAL, "recreational", "all")), "only the fleet called all")


# A 0 in these is a true value, or a position or a date.
TRUE_ZEROS = {"catch_t", "share", "eggs", "fish", "count", "proportion", "substrate"}
TRUE_ZEROS |= {"port_distance_nmi", "year", "age", "latitude", "longitude"}


@pytest.mark.parametrize(
    ("table", "column", "value"),
    [
        (table, column, value)
        for table, (required, optional) in COLUMNS.items()
        for column, type_ in (required | optional).items()
        for value in (0, None)
        if type_ == pl.Float64 and not (value == 0 and column in TRUE_ZEROS)
    ],
)
def test_a_zero_or_a_blank_is_not_taken_as_zero(table, column, value):
    given = frames()
    if column not in given[table].columns:
        given = given | {table: given[table].with_columns(pl.lit(0.3).alias(column))}
        if column == "cv":
            rows = varying.some_rows(given[table], column)
            zero, blank = (
                build(varying.with_value(given, table, "cv", rows, v)) for v in (0, None)
            )
            assert same(zero, blank)
            return
    varying.assert_not_taken_as_zero(build, build(given), given, table, column, value, same)


@pytest.mark.parametrize("quantity", ["weight_kg", "maturity", "natural_mortality"])
def test_a_zero_in_a_schedule_is_named(quantity):
    rows = frames()["at_age"].filter(pl.col("quantity") != quantity)
    own = pl.DataFrame(
        {"quantity": quantity, "age": range(21), "value": 0.5 * (np.arange(21) != 9)}
    )
    changed = pl.concat([rows, own], how="diagonal_relaxed")
    assert said(build({"at_age": changed}), f"{quantity} is 0 at age 9")


def test_schedules_beyond_the_plus_group_are_named():
    assert said(build(settings=USUAL | {"oldest_age": 12}), "Raise oldest_age to 20")
    assert len(usual().warnings) == 1


def test_a_catch_rate_of_zero_is_left_out_and_a_cv_of_zero_takes_the_settings():
    first = pl.int_range(pl.len()) == 0
    zero = build(varying.with_value(frames(), "indices", "value", first, 0))
    assert same(zero, build({"indices": frames()["indices"][1:]})) and said(zero, "rate of 0")
    settings = with_setting(USUAL, ["cpue", NAMES["cpue"], "cv"], 0.77)
    no_cv = build(varying.with_value(frames(), "indices", "cv", first, 0), settings)
    assert 0.77 in no_cv.problem.observed[f"cpue.{NAMES['cpue']}"].rows["cv"]


def test_a_plus_group_with_an_age_that_lacks_its_cv_takes_the_rule():
    rows = frames()["age_compositions"].with_columns(cv=pl.when(AGE < 16).then(0.2))
    built = build({"age_compositions": rows}, USUAL | {"oldest_age": 15})
    fitted = built.problem.observed["compositions.region"].rows
    assert set(fitted.filter(age=15)["cv"]) == {0}
    assert fitted.filter(age=14)["cv"].to_numpy() == pytest.approx(0.2)


def test_young_fish_that_one_survey_did_not_age_take_ages_from_other_years():
    name, otoliths = f"juveniles.{NAMES['juveniles']}", frames()["otoliths"]
    year = usual().problem.observed[name].rows["year"].max()
    small = pl.col("length_cm") <= otoliths.filter(age=1)["length_cm"].max()
    built = build({"otoliths": otoliths.remove(small, pl.col("date").dt.year() == year)})
    ours, full = (
        b.problem.observed[name].rows.filter(year=year)["observed"].sum() for b in (built, usual())
    )
    assert ours == pytest.approx(full, rel=0.1)
    assert said(built, "take their ages from those of all years")


def test_recaptures_must_have_a_release_and_be_fewer_than_the_fish_scanned():
    stray = frames()["recaptures"].head(1).with_columns(tag_id=pl.lit("stray"))
    built = build({"recaptures": pl.concat([frames()["recaptures"], stray])})
    assert said(built, "1 recaptures match no release")
    with pytest.raises(AnalysisError, match="too many for the fish scanned"):
        build({"scans": frames()["scans"].with_columns(pl.col("count") / 1e5)})


def fit_tables(taken_t=100.0, predicted=0.1):
    place = {"year": 1994, "season": "spring", "area": "A1", "age": 5, "release_area": ["A1", "A2"]}
    tags = {"data_set": "tags.1994", "observed": 0.0, "predicted": predicted, "scanned": 50.0}
    return {
        "spatial_catch": pl.DataFrame({"catch_t": [100.0], "taken_t": taken_t}),
        "spatial_tag_fit": pl.DataFrame(place | tags),
        "spatial_fit": pl.DataFrame({"data_set": list(usual().problem.observed), "residual": 0.0}),
    }


def test_a_fit_with_fewer_fish_than_were_caught_or_tagged_is_an_error():
    refuse_impossible(fit_tables(taken_t=99.0, predicted=20.0))
    with pytest.raises(AnalysisError, match="only 80 t of the 100 t"):
        refuse_impossible(fit_tables(taken_t=80.0))
    with pytest.raises(AnalysisError, match="A1 holds fewer fish than tags"):
        refuse_impossible(fit_tables(predicted=30.0))


def test_data_whose_residuals_were_not_tested_are_named():
    assert not _untested(usual().problem, fit_tables(predicted=2.0))
    unweighted = build(settings=with_setting(USUAL, ["eggs", NAMES["eggs"], "weight"], 0))
    (finding,) = _untested(unweighted.problem, fit_tables())
    assert f"eggs.{NAMES['eggs']} (its weight is 0); tags.1994 (too few" in finding


CLOSURE_CHANGES = {
    "fleets": ["longline"],
    "seasons": ["spring"],
    "cells": [2],
    "areas": ["A2"],
    "min_cover": 0.9,
    "includes": ["other"],
}


def closure_inputs(name="box", setup=None, more=None, **closure):
    closures = {name: {"cells": [1]} | closure, "other": {"cells": [9]}}
    settings = ClosuresSettings(closures=closures, **more or {})
    setup, warnings = setup or usual().problem.setup, []
    closed = {s.name: s.closed for s in given_scenarios(settings, setup, None, warnings)}
    return closed[name].tolist(), warnings + input_cautions(settings, setup)


def test_every_setting_of_a_closure_changes_it_or_warns():
    assert varying.setting_names(ClosureSettings) == {*CLOSURE_CHANGES, "polygons"}
    for name, value in CLOSURE_CHANGES.items():
        assert closure_inputs(**{name: value}) != closure_inputs(), name


def test_the_name_of_a_closure_or_of_its_fleet_changes_nothing():
    assert all(closure_inputs(name) == closure_inputs() for name in varying.AWKWARD_NAMES)
    changed = varying.renamed(frames(), "recreational", "all")
    setup = build(changed, renamed(USUAL, "recreational", "all")).problem.setup
    assert applies_to(ClosureSettings(cells=[1], fleets=["all"]), setup).any(0).sum() == 1


def test_closures_say_what_the_recent_catch_lacks_and_what_is_not_checked():
    assert not closure_inputs()[1]
    assert "has only 8 years" in closure_inputs(more={"recent_years": 20})[1][0]
    searches = {"searches": {"best": {"catch_multiplier": 2}}}
    assert "is not checked over all futures" in closure_inputs(more=searches)[1][0]
    catches = frames()["catches"].remove(fleet="recreational", year=1999)
    given = dict.fromkeys(("age_compositions", "scans", "recaptures", "releases"))
    setup = build(given | {"catches": catches}, USUAL | {"tags": {}}).problem.setup
    assert "recreational has no catch in 1999" in closure_inputs(setup=setup)[1][0]


def test_lengths_in_wider_classes_than_the_otoliths_are_named():
    scans = frames()["scans"].with_columns(pl.col("length_cm") // 5 * 5)
    assert said(build({"scans": scans}), "scans of 1994 are in classes of 5 cm")
    coarse = pl.when(area=scans["area"][0]).then(pl.col("length_cm") // 5 * 5)
    scans = frames()["scans"].with_columns(length_cm=coarse.otherwise("length_cm"))
    assert said(build({"scans": scans}), "Some lengths of the scans of 1994 are in classes of 5 cm")
