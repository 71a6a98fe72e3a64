"""What other analyses give an assessment: a fleet's weights, and rows that replace a file's."""

from types import SimpleNamespace

import duckdb
import numpy as np
import polars as pl
import pytest
from assessment import small_stock
from assessment.small_stock import AGES, SETTINGS, YEARS, at_age

from tamure.analysis import (
    AnalysisError,
    AssessmentSettings,
    CatchAtAgeSettings,
    TagBiomassSettings,
)
from tamure.analysis.assessment.inputs.frames import COLUMNS
from tamure.analysis.assessment.problem import build_problem
from tamure.analysis.frames import typed
from tamure.flows.kinds.assessment import inputs

FRAMES = small_stock.simulate()
STOCK_KG = FRAMES["at_age"].filter(quantity="weight_kg").sort("age")["value"].to_numpy()
AGE = pl.col("age")


def sampled(times=1.2, otoliths=1e7):
    """Compositions whose fish weigh so many times the stock's."""
    kg = AGE.replace_strict(AGES, STOCK_KG) * times
    return FRAMES["age_compositions"].with_columns(mean_weight_kg=kg, sample_size=pl.lit(otoliths))


def build(compositions, **frames):
    return build_problem(
        AssessmentSettings(**SETTINGS), **FRAMES | frames | {"age_compositions": compositions}
    )


def times_the_stocks(compositions, **frames):
    """The fleet's weights by (year, age), as multiples of the stock's."""
    return 1000 * build(compositions, **frames).model.stock.catch_weight_t[:, 0, :, 0] / STOCK_KG


def test_well_sampled_weights_are_taken_as_they_are():
    times = 1 + (pl.col("year") - YEARS[0]) / 100 + AGE * (pl.col("year") % 3) / 50
    rows = sampled(times).sort("year", "age")
    expected = rows.select(times).to_numpy().reshape(len(YEARS), -1)
    assert times_the_stocks(rows)[:-1] == pytest.approx(expected, rel=1e-3)
    assert build(rows).warnings == []


def test_years_that_were_not_sampled_take_the_mean_of_the_others():
    rows = sampled(1 + 0.3 / AGE).filter(pl.col("year") > 2000)
    assert times_the_stocks(rows)[[0, -1]] == pytest.approx(np.tile(1 + 0.3 / AGES, (2, 1)))


@pytest.mark.parametrize("missing", [0, None, np.nan])
def test_ages_with_no_weight_borrow_the_excess_of_their_neighbours(missing):
    rows = sampled(pl.when(AGE.is_between(2, 4)).then(1.2).otherwise(missing))
    found = times_the_stocks(rows)[0]
    assert found[:4] == pytest.approx(1.2)
    assert (found[4:] - 1) * STOCK_KG[4:] == pytest.approx(0.2 * STOCK_KG[3])


def test_a_plus_group_is_not_given_to_any_one_of_its_ages():
    rows = sampled(pl.when(AGE < 4).then(1).otherwise(2)).filter(AGE <= 4)
    assert times_the_stocks(rows.with_columns(plus_group=AGE == 4)) == pytest.approx(1)


def test_ages_beyond_the_models_join_its_plus_group():
    rows = sampled(1)
    older = rows.filter(age=AGES[-1]).with_columns(AGE + 2, pl.col("mean_weight_kg") * 2)
    found = times_the_stocks(pl.concat([rows, older]))
    assert found[0] == pytest.approx([*np.ones(len(AGES) - 1), 1.5])


def test_seasons_count_by_their_catches():
    seasons = [
        sampled(times).with_columns(season=pl.lit(name), catch_numbers=pl.col("proportion") * fish)
        for name, times, fish in (("early", 1.0, 9e5), ("late", 1.5, 1e5))
    ]
    assert times_the_stocks(pl.concat(seasons)) == pytest.approx(1.05)


def test_noisy_means_come_out_nearer_the_truth_than_they_went_in():
    """Simulated: 60 otoliths a year, weights with a c.v. of 0.3, and 7% of true variation."""
    rng, n = np.random.default_rng(1), FRAMES["age_compositions"].height
    rows = sampled(1, 60).sort("year", "age")
    true = rng.normal(1.1, 0.07, n)
    seen = true * rng.gamma(shape := np.ceil(60 * rows["proportion"].to_numpy()) / 0.09, 1 / shape)
    found = times_the_stocks(rows.with_columns(pl.col("mean_weight_kg") * seen))[:-1].ravel()
    assert np.std(found - true) < 0.7 * np.std(seen - true)
    assert found.mean() == pytest.approx(1.1, abs=0.03)


@pytest.mark.parametrize("fleet", [None, "net"])
def test_catch_weights_in_at_age_win(fleet):
    own = at_age(catch_weight_kg=7).with_columns(fleet=pl.lit(fleet, pl.String))
    given = pl.concat([FRAMES["at_age"], own], how="diagonal_relaxed")
    assert times_the_stocks(sampled(), at_age=given) * STOCK_KG == pytest.approx(7)


def test_weights_on_another_scale_than_the_stocks_are_named():
    assert "Check the units" in build(sampled(1000)).warnings[0]


def fed(settings, theirs, *, in_files=True):
    """The problem, from a warehouse of the small stock and one analysis with these settings."""
    database = duckdb.connect()
    database.execute(
        """create schema curated;
        create table curated.stocks as select 'S' as stock, 1 as year_start_month;
        create table curated.landings as select 'S' as stock, unnest(['net', 'line']) as fleet;
        create table curated.tag_releases as select 'S' as stock, unnest(['N', 'S']) as area"""
    )
    for name, columns in COLUMNS.items():
        rows = typed(FRAMES[name], columns, source_file=f"{name}.csv", source_line=2)
        rows = rows if in_files or name != "age_compositions" else rows.clear()
        database.register("given", rows.with_columns(stock=pl.lit("S")))
        database.execute(f"create table curated.{name} as from given")
    index = FRAMES["indices"].with_columns(
        age=None, plus_group=False, year_fraction=0.5, min_length_cm=None, unit=pl.lit("t")
    )
    results = {"abundance_index": index, "catch_at_age": sampled().with_columns(area=None)}
    feed = SimpleNamespace(
        sql=lambda query, **named: database.sql(query, params=named).pl(),
        result=lambda _, table, **__: results[table],
        settings_of=lambda _: theirs,
        kind_of=lambda _: "tag_biomass",
    )
    settings = AssessmentSettings(**SETTINGS | settings, stock="S")
    return build_problem(settings, **inputs(settings, feed))


AGES_FROM = {"compositions": {"net": {"analysis": "market"}}}


def from_tags(name, **index):
    return {
        "indices": SETTINGS["indices"] | {name: {"analysis": "tags", "selectivity": "all", **index}}
    }


@pytest.mark.parametrize(
    ("settings", "theirs", "in_files", "said"),
    [
        (AGES_FROM, CatchAtAgeSettings(stock="S"), False, None),
        (AGES_FROM, CatchAtAgeSettings(stock="S"), True, "age_compositions.csv line 2: the rows"),
        (AGES_FROM, CatchAtAgeSettings(stock="S", year_start_month=10), False, "in month 10"),
        (AGES_FROM, CatchAtAgeSettings(stock="S", fleets=["line"]), False, "landings of line"),
        (from_tags("tags"), TagBiomassSettings(stock="S", areas=["n", "s"]), True, None),
        (from_tags("cpue"), TagBiomassSettings(stock="S"), True, "cpue for 1991–2010 are not used"),
        (from_tags("tags"), TagBiomassSettings(stock="S", areas=["N"]), True, "the fish of N,"),
        (from_tags("tags", absolute=False), TagBiomassSettings(stock="S", areas=["N"]), True, None),
    ],
)
def test_rows_replaced_and_results_of_another_scope_are_named(settings, theirs, in_files, said):
    warnings = fed(settings, theirs, in_files=in_files).warnings
    assert [said in warning for warning in warnings] == ([True] if said else [])


def test_an_index_cannot_be_fitted_in_another_unit_than_its_own():
    with pytest.raises(AnalysisError, match='gives this index in "t"'):
        fed(from_tags("tags", unit="fish"), TagBiomassSettings(stock="S"))
