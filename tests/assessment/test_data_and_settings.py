"""Rows and settings that could be misread or passed over. Nothing here needs a fit."""

from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest
from assessment import small_stock
from assessment.small_stock import AGES, SELECTIVITY, SETTINGS, YEARS, at_age

from tamure.analysis import AnalysisError, AssessmentSettings, CatchAtAgeSettings
from tamure.analysis.assessment.problem import build_problem
from tamure.flows.kinds._from_analyses import _composition_rows

FRAMES = small_stock.simulate()
BIOLOGY = FRAMES["at_age"].filter(pl.col("quantity") != "selectivity")


def build(settings=None, **frames):
    return build_problem(AssessmentSettings(**SETTINGS | (settings or {})), **FRAMES | frames)


def adding(table, *rows):
    return {table: pl.concat([FRAMES[table], *rows], how="diagonal_relaxed")}


def with_fleets(*names):
    return adding("catches", *(FRAMES["catches"].with_columns(fleet=pl.lit(n)) for n in names))


def of_stock(table, *names):
    return pl.concat(FRAMES[table].with_columns(stock=pl.lit(name)) for name in names)


def test_sound_input_earns_no_warning():
    assert build().warnings == []


def test_tables_of_different_stocks_are_not_joined():
    frames = {"catches": of_stock("catches", "north"), "indices": of_stock("indices", "south")}
    with pytest.raises(AnalysisError, match="several stocks"):
        build(**frames)
    frames["catches"] = of_stock("catches", "north", "south")
    assert build({"stock": "North", "indices": {}}, **frames).index_rows == {}
    assert build({"stock": "South"}, **frames).frames.catches.height == len(YEARS)


@pytest.mark.parametrize("table", list(FRAMES))
def test_a_row_given_twice_is_refused(table):
    with pytest.raises(AnalysisError, match=f"{table} has more than one row for"):
        build(**adding(table, FRAMES[table][3]))


def test_samples_from_different_cells_stay_apart():
    cells = [FRAMES["age_compositions"].with_columns(cell=pl.lit(cell)) for cell in "ab"]
    sizes = build(age_compositions=pl.concat(cells)).model.compositions["net"].sample_size
    assert sizes.sum() == 2 * len(YEARS) * small_stock.FISH_AGED


def test_a_nan_is_a_missing_value():
    with pytest.raises(AnalysisError, match="every row of indices needs a value"):
        build(indices=FRAMES["indices"].with_columns(value=np.nan))


@pytest.mark.parametrize(("key_by", "shared"), [(None, True), (["fleet"], False)])
def test_fleets_that_share_an_age_length_key_earn_a_warning(key_by, shared):
    ages = pl.concat(
        FRAMES["age_compositions"].with_columns(fleet=pl.lit(name), area=pl.lit(None, pl.String))
        for name in ("net", "line")
    ).with_columns(mean_weight_kg=1.0, catch_numbers=1e5)
    feed = SimpleNamespace(
        result=lambda *_, **__: ages, settings_of=lambda _: CatchAtAgeSettings(key_by=key_by)
    )
    rows = pl.concat(_composition_rows(feed, name, "market") for name in ("net", "line"))
    warnings = build(age_compositions=rows, **with_fleets("line")).warnings
    assert ("line and net share an age-length key in 1991–2010" in str(warnings)) == shared


def test_a_selectivity_with_no_fleet_is_the_only_fleets():
    unowned = FRAMES["at_age"].with_columns(fleet=pl.lit(None, pl.String))
    assert build(at_age=unowned).model.stock.curves["net"].given[0, :, 0] == pytest.approx(
        SELECTIVITY
    )
    with pytest.raises(AnalysisError, match="several fleets, so selectivity needs one"):
        build(at_age=unowned, **with_fleets("line"))


def test_a_fleet_that_borrows_a_curve_passes_it_on():
    settings = {
        "fleets": {"line": {"selectivity": "net"}, "pot": {"selectivity": "line"}},
        "indices": {"cpue": {"selectivity": "line"}},
    }
    model = build(settings, **with_fleets("line", "pot")).model
    assert {*model.stock.fleet_curves, model.indices["cpue"].curve} == {"net"}
    settings["fleets"]["net"] = {"selectivity": "pot"}
    with pytest.raises(AnalysisError, match="in a circle"):
        build(settings, **with_fleets("line", "pot"))


def test_an_index_sees_the_catch_weights_given_for_it():
    weights = at_age(catch_weight_kg=7).with_columns(fleet=pl.lit("cpue"))
    assert build(**adding("at_age", weights)).model.indices["cpue"].per_fish == pytest.approx(0.007)


def test_an_index_older_than_the_model_is_pooled_in_its_plus_group():
    survey = pl.DataFrame(
        {"series": "survey", "year": 2000, "age": [5, 6, 7, 8], "value": [50, 30, 40, 0], "cv": 0.2}
    )
    problem = build(**adding("indices", survey))
    rows = problem.index_rows["survey"]
    assert rows["age", "value"].rows() == [(5, 50), (6, 70)]
    assert rows["cv"].to_list() == pytest.approx([0.2, np.hypot(6, 8) / 70])
    assert problem.warnings == []
    dying = build({"plus_group": False}, **adding("indices", survey))
    assert dying.index_rows["survey"]["value"].to_list() == [50, 30]


def test_an_ageing_cv_spreads_each_age_and_loses_no_fish():
    ages = np.arange(6)
    frames = {
        "at_age": at_age(ages, weight_kg=1, maturity=1, selectivity_net=1),
        "age_compositions": FRAMES["age_compositions"].with_columns(pl.col("age") - 1),
    }
    model = build({"min_age": 0, "compositions": {"net": {"ageing_cv": 0.25}}}, **frames).model
    read = np.rint(np.random.default_rng(1).normal(ages, 0.25 * ages, (100_000, 6))).clip(0, 5)
    shares = (read == ages[:, None, None]).mean(1)
    assert model.compositions["net"].to_classes[..., 0] == pytest.approx(shares, abs=0.006)


def test_known_strengths_stand_wherever_none_is_estimated():
    young = pl.DataFrame({"series": "young", "year": range(1990, 2011)}).with_columns(
        value=1 + pl.col("year") % 3 / 10
    )
    settings = {
        "recruitment": {"deviations": "none", "known_strengths": "young"},
        "parameters": {"natural_mortality": 0.3},
    }
    problem = build(settings, **adding("indices", young))
    assert problem.model.stock.recruitment.known[:, 0] == pytest.approx(young["value"])
    assert problem.warnings == []
    per_tow = adding("indices", young.with_columns(pl.col("value") * 300))
    assert "young averages 330" in build(settings, **per_tow).warnings[0]


def test_fleets_named_by_numbers_are_not_taken_for_ages():
    catches = pl.concat(FRAMES["catches"].with_columns(fleet=pl.lit(name)) for name in "12")
    settings = {"selectivity": {"default": {"form": "by_age"}}, "indices": {}}
    ages = FRAMES["age_compositions"].with_columns(fleet=pl.lit("1"))
    parameters = build(
        settings, catches=catches, indices=None, age_compositions=ages, at_age=BIOLOGY
    ).parameters

    def named(key):
        return [parameters.labels[position] for position in parameters.find(key)]

    assert named("selectivity.1.2") == ["selectivity.1.2"]
    assert named("selectivity.2") == [f"selectivity.2.{age}" for age in AGES]
    assert named("selectivity.3") == ["selectivity.1.3", "selectivity.2.3"]


NOISY_CLIMATE = pl.DataFrame(
    {"series": "sst", "year": range(1990, 2011), "value": np.resize([1.0, -1.0], 21), "se": 0.5}
)
SEASONAL = pl.concat(FRAMES["indices"].with_columns(season=pl.lit(s)) for s in ("spring", "autumn"))


@pytest.mark.parametrize(
    ("settings", "frames", "warning"),
    [
        ({}, adding("at_age", at_age(selectivity_nett=1)), "selectivity of nett is not used"),
        (
            {},
            adding("at_age", at_age(maturity=1).with_columns(fleet=pl.lit("net"))),
            "maturity of net is not used",
        ),
        ({}, adding("at_age", at_age(initial_numbers=1e5)), "initial_numbers is not used"),
        ({"last_year": 2008}, {}, "The catch for 2009–2010 is left out"),
        ({"first_year": 1993, "start": {"state": "fished"}}, {}, "catch for 1991–1992 is left out"),
        ({"covariates": {"sst": {}}}, {"climate": NOISY_CLIMATE}, "error is 24% of its variance"),
        ({"indices": {"cpue": {"selectivity": "net"}}}, {"indices": SEASONAL}, "but no year_frac"),
        ({}, {"at_age": BIOLOGY, "age_compositions": None}, "No ages are fitted for the select"),
        ({"fleets": {"net": {"catch_cv": 0.3}}}, {}, "fleets.net.catch_cv has no effect"),
        (
            {"catch_equation": "baranov", "fleets": {"net": {"year_fraction": 0.1}}},
            {},
            "fleets.net.year_fraction has no effect",
        ),
        (
            {"catch_equation": "baranov", "catch_year_fraction": 0.1},
            {},
            "catch_year_fraction has no effect",
        ),
        ({"selectivity": {"net": {"max_age": 4}}}, {}, "selectivity.net.max_age has no effect"),
        (
            {"compositions": {"net": {"likelihood": "lognormal", "effective_n": 9}}},
            {},
            "compositions.net.effective_n has no effect",
        ),
        (
            {"covariates": {"sst": {"degree": 3}}},
            {"climate": NOISY_CLIMATE},
            "covariates.sst.degree has no effect",
        ),
    ],
)
def test_what_is_not_used_is_said(settings, frames, warning):
    assert warning in " ".join(build(settings, **frames).warnings)
