"""What must hold for every setting, name and number. The models are built, and not fitted."""

import copy
import dataclasses
from typing import get_args

import numpy as np
import polars as pl
import pytest
from assessment import small_stock
from assessment.small_stock import AGES, MATURITY, SELECTIVITY, WEIGHT_KG, YEARS, at_age

from tamure.analysis import AnalysisError, AssessmentSettings
from tamure.analysis.assessment.problem import build_problem
from tamure.analysis.contract import Settings

RNG = np.random.default_rng(3)
SIMULATED = small_stock.simulate()
BY_YEAR = pl.DataFrame({"year": YEARS})
LENGTH_CM = 60 * (1 - np.exp(-0.4 * AGES))
GROWTH = pl.DataFrame({"age": AGES, "length_cm": LENGTH_CM, "weight_kg": 1.1 * WEIGHT_KG})


def stacked(*frames):
    return pl.concat(frames, how="diagonal_relaxed")


SURVEY = BY_YEAR.join(pl.DataFrame({"age": [1, 2, 3]}), how="cross").with_columns(
    series=pl.lit("survey"),
    value=pl.Series(RNG.lognormal(0, 0.1, 3 * len(YEARS))) / pl.col("age"),
    cv=0.2,
    year_fraction=0.3,
)
FRAMES = {
    "catches": SIMULATED["catches"],
    "indices": stacked(SIMULATED["indices"], SURVEY),
    "age_compositions": SIMULATED["age_compositions"],
    "at_age": at_age(weight_kg=WEIGHT_KG, maturity=MATURITY, natural_mortality=0.3),
    "climate": pl.concat(
        pl.DataFrame({"series": name, "year": np.arange(1985, 2013).repeat(12)}).with_columns(
            month=pl.int_range(pl.len()) % 12 + 1, value=RNG.normal(15, 2, 28 * 12)
        )
        for name in ("sst", "wind")
    ),
}
BASE = {
    "indices": {"cpue": {"selectivity": "net"}},
    "selectivity": {"net": {"blocks": [2000]}},
    "covariates": {"sst": {}},
}


def build(changes=None, base=BASE, **frames):
    """`changes` has paths, such as ("fleets", "net", "catch_cv"), or those joined by spaces."""
    settings = copy.deepcopy(base)
    for path, value in (changes or {}).items():
        *tables, key = path.split() if isinstance(path, str) else path
        table = settings
        for name in tables:
            table = table.setdefault(name, {})
        table[key] = value
    return build_problem(AssessmentSettings(**settings), **FRAMES | frames)


def essence(problem, names=None):
    """All that the objective is computed from, with each curve in its place and no names."""
    names, curves = names or {}, problem.model.stock.curves

    def plain(value):
        if dataclasses.is_dataclass(value):
            fields = {k: v for k, v in vars(value).items() if k not in ("name", "fleets", "curves")}
            if "fleet_curves" in fields:
                fields["fleet_curves"] = [curves[name] for name in value.fleet_curves]
            if "years" in fields and "curve" in fields:
                fields["curve"] = curves[value.curve]
            return [plain(field) for field in fields.values()]
        if isinstance(value, dict):
            return {names.get(key, key): plain(own) for key, own in value.items()}
        if isinstance(value, list | tuple):
            return [plain(own) for own in value]
        return value.round(12).tolist() if isinstance(value, np.ndarray) else value

    parameters = {
        (p.name, *(names.get(part, part) for part in p.of.values())): (
            *(p.start, p.free, p.random),
            *((p.lower, p.upper, p.prior) if p.free else ()),
        )
        for p in problem.parameters.each
    }
    return plain(problem.model), parameters, problem.year_class_series


PLAIN = build()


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


def outcome(changes, **frames):
    growth = {"growth_schedule": GROWTH} if "growth" in changes else {}
    try:
        problem = build(copy.deepcopy(changes), **growth | frames)
    except AnalysisError as error:
        return str(error)
    return essence(problem), problem.warnings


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


def yearly(**schedules):
    return at_age(**schedules).join(BY_YEAR, how="cross")


def with_schedules(*rows):
    return {"at_age": stacked(FRAMES["at_age"], *rows)}


def without(quantity):
    return FRAMES["at_age"].filter(pl.col("quantity") != quantity)


LAST = (pl.col("age") == 3).fill_null(False)
HALVES = [FRAMES["catches"].with_columns(pl.col("catch_t") / 2, season=pl.lit(s)) for s in "ab"]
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


BIOLOGY = yearly(
    weight_kg=WEIGHT_KG,
    catch_weight_kg=1.1 * WEIGHT_KG,
    maturity=MATURITY,
    natural_mortality=0.3,
)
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


def test_a_catch_weight_of_zero_is_no_fault_where_nothing_was_caught():
    year, age = pl.col("year"), pl.col("age")
    uncaught = (year == 2000) | ((year == 2003) & (age == 1))
    frames = {
        "catches": FRAMES["catches"].with_columns(pl.col("catch_t") * (year != 2000)),
        "age_compositions": FRAMES["age_compositions"].filter(~uncaught),
    }
    weighed = (pl.col("quantity") != "catch_weight_kg") | ~uncaught
    problem = build(at_age=BIOLOGY.with_columns(pl.col("value") * weighed), **frames)
    assert problem.warnings == []
    assert essence(problem) == essence(build(at_age=BIOLOGY, **frames))


def test_a_maturity_of_zero_stands_where_maturity_varies_that_much():
    varying = pl.Series(np.resize([0.6, 0.9, 0.1, 0, 0.8], len(YEARS)))
    rows = BY_YEAR.with_columns(quantity=pl.lit("maturity"), age=2, value=varying)
    problem = build(**with_schedules(rows))
    assert problem.model.stock.maturity[:-1, 1, 0] == pytest.approx(varying)
    assert problem.warnings == []


def test_pooling_keeps_the_unfished_stock():
    """Numbers, biomass and spawning biomass per recruit, against a sum over 300 ages."""
    ages = np.arange(1, 13)
    schedules = {
        "weight_kg": 0.01 * ages**2,
        "maturity": ages / 12,
        "natural_mortality": 0.1 + 1 / ages,
        "selectivity_net": 1 - ages / 20,
    }
    changes = {"oldest_age": 5, "selectivity": {}}
    stock = build(changes, at_age=at_age(ages, **schedules)).model.stock
    weight_kg, maturity, m, selected = (np.r_[v, [v[-1]] * 288] for v in schedules.values())
    fish = np.exp(-np.r_[0, m[:-1]].cumsum())
    ours = fish[:5].copy()
    ours[-1] /= 1 - np.exp(-stock.natural_mortality[0, -1, 0])
    ours_kg = 1000 * ours * stock.weight_t[0, :, 0]
    assert ours.sum() == pytest.approx(fish.sum())
    assert ours_kg.sum() == pytest.approx(fish @ weight_kg)
    assert ours_kg @ stock.maturity[0, :, 0] == pytest.approx(fish @ (weight_kg * maturity))
    assert ours @ stock.curves["net"].given[0, :, 0] == pytest.approx(fish @ selected)


def renamed_series(old, new):
    return {"indices": FRAMES["indices"].with_columns(pl.col("series").replace(old, new))}


def survey_with(*columns, **named):
    return {"indices": stacked(SIMULATED["indices"], SURVEY.with_columns(*columns, **named))}


CLOSED = {"catches": FRAMES["catches"].with_columns(pl.col("catch_t") * (pl.col("year") != 2000))}
POOLED = survey_with(pl.col("value") * (1 + 3 * LAST))
SHARES = at_age(fishing_before_spawning=0.1, natural_mortality_before_spawning=0.1)
NO_DEVIATIONS = {"covariates": {}, "recruitment deviations": "none"}


@pytest.mark.parametrize(
    ("changes", "frames", "warning", "cure"),
    [
        ({}, POOLED, "survey rises again at its last age", {"indices survey plus_group": True}),
        ({}, POOLED, "or false if it does not", {"indices survey plus_group": False}),
        (
            {},
            renamed_series("survey", "net"),
            "name of a fleet",
            {"indices net selectivity": "all"},
        ),
        ({}, survey_with(pl.col("cv") * ~LAST), "has a cv of 0", {"indices survey cv": 0.3}),
        (
            {},
            with_schedules(yearly(weight_kg=WEIGHT_KG).with_columns(pl.col("year") - 2)),
            "rows of at_age for 1989–1990 are not used",
            {"first_year": 1991},
        ),
    ],
)
def test_a_warnings_advice_silences_it(changes, frames, warning, cure):
    assert warning in " ".join(build(changes, **frames).warnings)
    assert build(changes | cure, **frames).warnings == []


@pytest.mark.parametrize(
    ("changes", "frames", "warning"),
    [
        ({"growth": "g"}, {"growth_schedule": GROWTH}, "weight_kg is not used, as growth is set"),
        (
            {"selectivity net form": "logistic"},
            with_schedules(at_age(selectivity_net=SELECTIVITY)),
            "selectivity of net is not used, as the settings give it another form",
        ),
        (
            {},
            with_schedules(at_age(weight_kg=1).with_columns(fleet=pl.lit("survey"))),
            "weight_kg of survey is not used, as none of its data are in tonnes",
        ),
        (
            {"start state": "given"},
            with_schedules(at_age(initial_numbers=1e5 * (AGES != 1))),
            "initial_numbers is 0 at age 1, though older fish are common",
        ),
        (
            {"covariates sst months": 3},
            {"climate": FRAMES["climate"].filter(month=1).drop("month")},
            "the choice of months has no effect",
        ),
        (
            {},
            {
                "climate": FRAMES["climate"].with_columns(
                    (pl.col("value") + 9) * (pl.col("year") != 2000)
                )
            },
            "has no value for 2000",
        ),
        ({"spawning_year_fraction": 0.3}, with_schedules(SHARES), "spawning_year_fraction has no"),
        (
            {"catch_year_fraction": 0.3, "fleets net year_fraction": 0.1},
            {},
            "catch_year_fraction has no effect",
        ),
        (NO_DEVIATIONS | {"recruitment last_year_class": 2000}, {}, "last_year_class has no"),
        (NO_DEVIATIONS | {"recruitment first_year_class": 1995}, {}, "first_year_class has no"),
        ({"selectivity default full_age": 3}, {}, "selectivity.default.full_age has no effect"),
        ({"parameters": {"a50": 2, "a50.net": 3}}, {}, '"a50" has no effect'),
        ({"parameters": {"a50.2000": 2, "a50.net": 3}}, {}, "both name a50.net.2000"),
        (
            {"indices cpue absolute": True, "parameters q.cpue": {}},
            {},
            "indices.cpue.absolute has no effect",
        ),
        (
            {"recruitment deviations": "integrated", "parameters recruitment_deviation upper": 1},
            {},
            "have no effect, as it is integrated out",
        ),
        ({"indices cpue weight": 0, "parameters q.cpue": {}}, {}, "its data have a weight of 0"),
        (
            {"catch_equation": "baranov", "parameters fishing_mortality.2000": 0.2},
            CLOSED,
            "there is no catch then",
        ),
        (
            {},
            {"age_compositions": FRAMES["age_compositions"].filter(pl.col("year") < 2000)},
            "No ages are fitted for the selectivity of net from 2000",
        ),
        (
            {},
            {"age_compositions": FRAMES["age_compositions"].with_columns(effective_n="age")},
            "differs between the ages of one sample",
        ),
        (
            {},
            survey_with(year_fraction=pl.when(pl.col("year") != 2000).then(0.3)),
            "no year_fraction in 2000, so the median",
        ),
        (
            {"indices survey absolute": True},
            survey_with(area=pl.lit("north"))
            | {"catches": pl.concat(HALVES).rename({"season": "area"})},
            "is of area north, but is absolute",
        ),
    ],
)
def test_what_the_model_passes_over_is_said(changes, frames, warning):
    assert warning in " ".join(build(changes, **frames).warnings)


@pytest.mark.parametrize(
    ("changes", "frames", "message"),
    [
        ({"indices CPUE": {"weight": 2}}, {}, "which are the same name"),
        ({"parameters q.cpue": 0}, {}, "q.cpue is fixed at 0"),
        ({"parameters natural_mortality_scale": 0}, {}, "would never die"),
        ({"indices survey selectivity": "mature"}, {}, "have a selectivity or a weight of 0"),
        ({}, survey_with(plus_group=pl.col("age") == 2), "a younger plus group already holds"),
        (
            {},
            {"at_age": stacked(without("weight_kg"), at_age(weight_kg=WEIGHT_KG * (AGES < 6)))},
            "no other year has a weight for these mature fish",
        ),
        (
            {"selectivity": {}},
            with_schedules(at_age(selectivity_net=0)),
            "its selectivity in at_age is 0 at every age",
        ),
    ],
)
def test_what_has_no_meaning_is_refused(changes, frames, message):
    with pytest.raises(AnalysisError, match=message):
        build(changes, **frames)


def free(problem, key):
    return [problem.parameters.each[i].free for i in problem.parameters.find(key)]


@pytest.mark.parametrize("setting", [{"upper": 2}, 0.2])
def test_a_key_for_every_f_leaves_a_closed_year_unfished(setting):
    changes = {"catch_equation": "baranov", "parameters fishing_mortality": setting}
    parameters = build(changes, **CLOSED).parameters
    closed = parameters.each[parameters.find("fishing_mortality.2000")[0]]
    assert (closed.start, closed.free) == (0, False)


def test_nothing_is_estimated_from_data_of_no_weight():
    changes = {
        "indices survey": {"weight": 0, "deviations": "integrated"},
        "selectivity survey form": "logistic",
        "covariates wind": {"process": "catchability", "index": "survey"},
        "parameters": {"q": {"upper": 9}, "index_sigma": {}},
    }
    problem = build(changes)
    assert free(problem, "q") == free(problem, "index_sigma") == [True, False]
    for key in ("a50.survey", "beta.wind", "catchability_sigma"):
        assert free(problem, key) == [False]
    assert "No catch or fitted data depend on the selectivity of survey" in str(problem.warnings)


def test_a_surveys_ages_are_timed_by_its_season():
    times = {"spring": 0.2, "autumn": 0.8}

    def seasonal(rows, **columns):
        return pl.concat(rows.with_columns(season=pl.lit(s), **columns) for s in times)

    index = seasonal(SIMULATED["indices"], series=pl.lit("trip"))
    index = index.with_columns(year_fraction=pl.col("season").replace_strict(times))
    ages = seasonal(FRAMES["age_compositions"], fleet=pl.lit("trip"))
    problem = build(
        indices=stacked(FRAMES["indices"], index),
        age_compositions=stacked(FRAMES["age_compositions"], ages),
    )
    seasons = problem.composition_rows["trip"].filter(age=1)["season"]
    assert problem.model.compositions["trip"].times == tuple(times[s] for s in seasons)
    assert problem.warnings == []


@pytest.mark.parametrize("factor", [1.2, 1000])
def test_catch_weights_in_another_unit_than_the_stocks_are_named(factor):
    problem = build(**with_schedules(at_age(catch_weight_kg=WEIGHT_KG * factor)))
    assert any("Give both in kilograms" in text for text in problem.warnings) == (factor == 1000)
