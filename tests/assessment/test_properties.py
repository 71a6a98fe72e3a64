"""What must hold for every setting, name and number. The models are built, and not fitted."""

from typing import get_args

import numpy as np
import polars as pl
import pytest
from assessment.built import (
    BIOLOGY,
    FRAMES,
    HALVES,
    LAST,
    PLAIN,
    build,
    essence,
    outcome,
    stacked,
    with_schedules,
    without,
    yearly,
)
from assessment.small_stock import WEIGHT_KG, at_age

from tamure.analysis import AssessmentSettings
from tamure.analysis.contract import Settings


def test_the_stock_of_these_tests_earns_no_warning():
    assert PLAIN.warnings == []


def paths(settings, path=()):
    names = {"fleets": "net", "selectivity": "net", "indices": "cpue", "compositions": "net"}
    names |= {"covariates": "sst", "parameters": "a50.net"}
    for key, field in settings.model_fields.items():
        kinds = [field.annotation, *get_args(field.annotation)]
        kinds += get_args(kinds[-1])
        table = next((k for k in kinds if isinstance(k, type) and issubclass(k, Settings)), None)
        if table is None:
            yield " ".join([*path, key])
        elif key != "diagnostics":
            yield from paths(table, (*path, key, *([names[key]] if key in names else [])))


# A value for each setting; with a dict after it, the other settings that it needs.
LOGNORMAL = {"compositions net likelihood": "lognormal"}
PRIOR = {"parameters a50.net": {"prior": "normal", "mean": 2, "sd": 1}}
CHANGES = {
    "areas": ["north"],
    "first_year": (1993, {"start state": "fished"}),
    "last_year": 2008,
    "min_age": 2,
    "oldest_age": 5,
    "plus_group": False,
    "growth": "growth",
    "maturity_length_cm": ((30, 40), {"growth": "growth"}),
    "natural_mortality_by_length": (True, {"growth": "growth"}),
    "length_cv": 0.2,
    "catch_equation": "baranov",
    "catch_year_fraction": 0.2,
    "spawning_year_fraction": 0.2,
    "max_exploitation": 0.7,
    "natural_mortality_deviations": "penalised",
    "surrogates": 50,
    "start state": "fished",
    "start deviations": "penalised",
    "recruitment curve": "ricker",
    "recruitment deviations": "integrated",
    "recruitment first_year_class": 1988,
    "recruitment last_year_class": 2005,
    "recruitment smoothing_sd": 0.3,
    "recruitment smoothed_year_classes": ((1992, 1996), {"recruitment smoothing_sd": 0.3}),
    "recruitment known_strengths": "cpue",
    "recruitment compare_with": ["cpue"],
    "recruitment compare_without": [1995],
    "fleets net selectivity": ("mature", {"selectivity": {}}),
    "fleets net year_fraction": 0.1,
    "fleets net catch_cv": 0.2,
    "fleets net first_year": 1995,
    "fleets net last_year": 2005,
    "selectivity net form": "double_normal",
    "selectivity net min_age": (2, {"compositions net min_age": 2}),
    "selectivity net max_age": 4,
    "selectivity net full_age": 4,
    "selectivity net blocks": [2004],
    "indices cpue series": "other",
    "indices cpue by_age": True,
    "indices cpue selectivity": "all",
    "indices cpue plus_group": True,
    "indices cpue unit": "fish",
    "indices cpue cv": 0.3,
    "indices cpue absolute": True,
    "indices cpue year_fraction": "mean",
    "indices cpue deviations": "penalised",
    "indices cpue weight": 2,
    "compositions net likelihood": "dirichlet_multinomial",
    "compositions net min_age": 2,
    "compositions net max_age": 5,
    "compositions net plus_group": False,
    "compositions net rescale": (False, LOGNORMAL),
    "compositions net effective_n": 20,
    "compositions net replace_zeros": (0.01, LOGNORMAL),
    "compositions net ageing_error": "readers",
    "compositions net ageing_cv": 0.1,
    "compositions net year_fraction": 0.2,
    "compositions net weight": 2,
    "covariates sst series": "wind",
    "covariates sst process": "natural_mortality",
    "covariates sst index": (
        "survey",
        {"covariates sst": {"process": "catchability", "index": "cpue"}},
    ),
    "covariates sst start_month": 3,
    "covariates sst months": 3,
    "covariates sst form": "regime",
    "covariates sst degree": 3,
    "covariates sst standardise": True,
    "parameters a50.net start": 1.1,
    "parameters a50.net lower": 1.1,
    "parameters a50.net upper": 4,
    "parameters a50.net prior": "log_uniform",
    "parameters a50.net mean": (3, PRIOR),
    "parameters a50.net sd": (3, PRIOR),
    "published ssb_t": ({1950: 100}, {"published source": "others"}),
    "published strength": ({1950: 1}, {"published source": "others"}),
    "stock": "another",
}
# These act on the queries before the model is built, or on the fit and its tables after.
OUTSIDE_THE_MODEL = {
    *("indices cpue analysis", "compositions net analysis", "compositions net francis"),
    *("seed", "check_catches", "compare_models", "max_iterations"),
    *("published source", "published values"),
}


def test_every_setting_is_tried():
    assert set(paths(AssessmentSettings)) == {*CHANGES, *OUTSIDE_THE_MODEL}


@pytest.mark.parametrize("path", CHANGES)
def test_a_setting_changes_the_model_or_is_spoken_of(path):
    value, needs = CHANGES[path] if isinstance(CHANGES[path], tuple) else (CHANGES[path], {})
    ages = FRAMES["age_compositions"].with_columns(
        pl.col("proportion") * (pl.int_range(pl.len()) > 0), stock=pl.lit("cod")
    )
    before = outcome(needs, age_compositions=ages)
    assert not isinstance(before, str), before
    assert outcome(needs | {path: value}, age_compositions=ages) != before


NAMES = [
    "all",
    "ALL",
    "mature",
    "total",
    "catch",
    "recruitment",
    "default",
    "2000",
    "3",
    "Q1.north",
]


@pytest.mark.parametrize("new", NAMES)
@pytest.mark.parametrize("old", ["net", "cpue", "survey", "sst"])
def test_a_name_changes_nothing(old, new):
    def named(name):
        return new if name == old else name

    def settings(named):
        return {
            "indices": {named("cpue"): {"selectivity": named("net")}},
            "selectivity": {named("net"): {"blocks": [2000]}},
            "covariates": {named("sst"): {}},
            "parameters": {
                f"a50.{named('net')}": {"upper": 4},
                f"a50.{named('net')}.2000": 2,
                f"q.{named('survey')}": {"upper": 9},
                f"q.{named('survey')}.2": 0.5,
                f"beta.{named('sst')}": {"lower": 0},
            },
        }

    frames = {
        table: rows.with_columns(pl.col("^(fleet|series)$").replace(old, new))
        for table, rows in FRAMES.items()
    }
    renamed = build(base=settings(named), **frames)
    assert essence(renamed, {new: old}) == essence(build(base=settings(str)))
    # cpue's selectivity is then a word that has two meanings.
    assert bool(renamed.warnings) == (old == "net" and new.lower() in ("all", "mature"))


SPELLINGS = {
    "case": (
        ({}, {}),
        (
            {
                "indices": {"CPUE": {"selectivity": "Net"}},
                "selectivity": {"N_et": {"blocks": [2000]}},
            },
            {},
        ),
    ),
    "case in the data": (
        ({}, {}),
        ({}, {"catches": FRAMES["catches"].with_columns(fleet=pl.Series(["net", "NET"] * 10))}),
    ),
    "row order": (({}, {}), ({}, {name: rows.reverse() for name, rows in FRAMES.items()})),
    "seasons": (({}, {}), ({}, {"catches": pl.concat(HALVES)})),
    "default curve": (({}, {}), ({"selectivity": {"default": {"blocks": [2000]}}}, {})),
    "yearly weights": (
        ({}, {}),
        ({}, {"at_age": stacked(without("weight_kg"), yearly(weight_kg=WEIGHT_KG))}),
    ),
    "catch weights": (({}, {}), ({}, with_schedules(at_age(catch_weight_kg=WEIGHT_KG)))),
    "older ages alike": (
        ({}, {}),
        ({"oldest_age": 6}, with_schedules(at_age([7, 8], weight_kg=WEIGHT_KG[-1], maturity=1))),
    ),
    "plus group": (
        ({"indices survey plus_group": True}, {}),
        ({}, {"indices": FRAMES["indices"].with_columns(plus_group=LAST)}),
    ),
    "no plus group": (
        ({}, {}),
        (
            {"indices survey plus_group": False},
            {"indices": FRAMES["indices"].with_columns(plus_group=LAST)},
        ),
    ),
    "cv": (
        ({}, {}),
        (
            {"indices cpue cv": 0.1, "indices survey cv": 0.2},
            {"indices": FRAMES["indices"].drop("cv")},
        ),
    ),
    "effective_n on one row": (
        ({}, {}),
        (
            {},
            {
                "age_compositions": FRAMES["age_compositions"].with_columns(
                    effective_n=pl.when(age=1).then("effective_n"), sample_size=900
                )
            },
        ),
    ),
    "absolute": (
        ({"indices cpue absolute": True, "parameters q": {"upper": 9}}, {}),
        ({"parameters q.cpue": 1, "parameters q": {"upper": 9}}, {}),
    ),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_two_spellings_give_one_model(name):
    one, other = (build(changes, **frames) for changes, frames in SPELLINGS[name])
    assert essence(one, {"NET": "net"}) == essence(other, {"NET": "net"})
    assert one.warnings == other.warnings == []


NUMBERS = [
    *(
        ("at_age", "value", {"quantity": name, "age": 4})
        for name in BIOLOGY["quantity"].unique().sort()
    ),
    ("catches", "catch_t", {}),
    *(("indices", column, {"series": "cpue"}) for column in ("value", "cv")),
    *(("indices", column, {"series": "survey", "age": 2}) for column in ("value", "cv")),
    *(("age_compositions", column, {}) for column in ("proportion", "effective_n")),
]


@pytest.mark.parametrize("bad", [0.0, None, np.nan, -1.0, np.inf])
@pytest.mark.parametrize(("table", "column", "of"), NUMBERS)
def test_a_number_that_was_not_measured_is_never_used_in_silence(table, column, of, bad):
    frames = FRAMES | {"at_age": BIOLOGY}
    spoilt = pl.when(year=2000, **of).then(pl.lit(bad, pl.Float64)).otherwise(column).alias(column)
    found = outcome({}, **frames | {table: frames[table].with_columns(spoilt)})
    if not isinstance(found, str):
        assert found[1], "there is no warning"
        if table == "at_age":
            assert found[0] == essence(build(**frames))
