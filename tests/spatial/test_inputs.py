"""Frames into arrays: catches, temperatures, the grid, and what is refused."""

import datetime as dt

import jax
import numpy as np
import polars as pl
import pytest
from scipy.special import expit

from tamure.analysis import AnalysisError
from tamure.analysis.spatial.inputs.frames import tidy
from tamure.analysis.spatial.inputs.grid import Grid
from tamure.analysis.spatial.inputs.observed import shares_at_age
from tamure.analysis.spatial.inputs.stock import build_setup
from tamure.analysis.spatial.problem import build_problem
from tamure.analysis.spatial.results import long_table
from tamure.analysis.surveys.abundance.keys import typed_otoliths
from tamure.examples.spatial_snapper.simulate import example_settings, simulate


@pytest.fixture(scope="module")
def frames():
    return simulate(cells=40, areas=3, first_year=1992).frames()


def grid_of(latitude, longitude, **columns):
    cells = {"cell": list("abcdef"[: len(latitude)]), "latitude": latitude, "longitude": longitude}
    return Grid.of(
        tidy({"cells": pl.DataFrame(cells | {"depth_m": 9.0, "area": "x"} | columns)})["cells"]
    )


def beside(grid):
    return {
        cell: "".join(sorted({grid.ids[j] for j in grid.neighbours[:, i]} - {cell}))
        for i, cell in enumerate(grid.ids)
    }


def test_neighbours_follow_the_lattice_across_gaps_land_and_the_date_line():
    latitude = [-37.04, -37.04, -37.04, -36.96, -36.96, -36.79]
    longitude = [179.88, 179.96, -179.96, 179.96, -179.96, 179.88]
    grid = grid_of(latitude, longitude, land_between=[None, None, "e", None, None, None])
    assert beside(grid) == {"a": "b", "b": "acd", "c": "b", "d": "be", "e": "d", "f": ""}
    assert grid.cut_off() == ["f"]
    found = grid.locate(
        np.array([-36.93, -36.93, -36.87, np.nan]), np.array([-179.93, 180.07, 179.9, 0])
    )
    assert [grid.ids[i] if i >= 0 else None for i in found] == ["e", "e", None, None]


def test_longitudes_up_to_360_run_on_across_greenwich():
    grid = grid_of([55.0] * 3, [359.85, 359.95, 0.05])
    assert beside(grid) == {"a": "b", "b": "ac", "c": "b"}
    assert grid.locate(np.full(2, 55.0), np.array([-0.06, 0.06])).tolist() == [1, 2]
    assert grid.cells["longitude"].to_list() == pytest.approx([-0.15, -0.05, 0.05])


def test_a_cell_off_the_lattice_is_refused():
    with pytest.raises(AnalysisError, match="off the lattice"):
        grid_of([0.0] * 6, [0.0, 1, 2, 3.4, 4, 5])


def test_totals_are_divided_by_their_shares(frames):
    catches = pl.DataFrame(
        [
            ("commercial", 1992, None, None, 100.0),
            ("commercial", 1993, None, "South", 60.0),
            ("recreational", 1992, "Winter", "a1", 7.0),
            ("recreational", 1993, "spring", None, 0.0),
        ],
        ["fleet", "year", "season", "area", "catch_t"],
        orient="row",
    )
    shares = pl.DataFrame(
        [
            (None, "longline", "A1", "summer", 1.0),
            (None, "other", "A2", "spring", 3.0),
            (1993, "longline", "A1", "summer", 50.0),
            (1993, "longline", "A2", "autumn", 10.0),
            (1993, "other", "A3", "autumn", 20.0),
        ],
        ["year", "fleet", "area", "season", "share"],
        orient="row",
    ).with_columns(part_of=pl.lit("commercial"))
    given = frames | {
        "catches": catches,
        "catch_shares": shares,
        "cells": frames["cells"].drop("closed_to"),
    }
    setup = build_setup(example_settings(fleets=["other", "longline", "recreational"]), tidy(given))
    catch_t = setup.stock.catch_t
    assert {tuple(at): catch_t[tuple(at)] for at in np.argwhere(catch_t).tolist()} == {
        (0, 0, 1, 0): 25,
        (0, 3, 0, 1): 75,
        (0, 2, 2, 0): 7,
        (1, 1, 1, 1): 20,
        (1, 1, 0, 2): 40,
    }


def by_stratum(frames):
    """The example's catches, as a row for each year, season, fleet and area."""
    setup = build_setup(example_settings(), tidy(frames))
    when = {"year": setup.calendar.years, "season": setup.calendar.seasons}
    where = {"fleet": setup.fleets, "area": setup.grid.areas}
    return long_table(when | where, catch_t=setup.stock.catch_t), setup.stock.catch_t


def test_catches_may_be_a_total_in_some_years_and_by_fleet_in_others(frames):
    rows, expected_t = by_stratum(frames)
    apart = pl.col("year").is_in([1994, 1997])
    by_fleet = rows.filter(apart).group_by("year", "fleet").agg(pl.sum("catch_t"))
    catches = pl.concat([frames["catches"].filter(~apart), by_fleet])
    setup = build_setup(example_settings(), tidy(frames | {"catches": catches}))
    assert setup.stock.catch_t == pytest.approx(expected_t)
    assert not any("catch" in warning for warning in setup.ledger.warnings)


def test_a_year_whose_catches_are_unfinished_earns_a_warning(frames):
    rows = by_stratum(frames)[0]
    late = (pl.col("year") == 1999) & (pl.col("season") == "spring")

    def warned(catches):
        setup = build_setup(example_settings(), tidy(frames | {"catches": catches}))
        return [warning for warning in setup.ledger.warnings if "taken as 0" in warning]

    assert "longline in 1999 (35%" in warned(rows.filter(~late))[0]
    assert not warned(rows.with_columns(pl.col("catch_t") * ~late))


def test_missing_temperatures_are_the_series_plus_the_cells_usual_difference(frames):
    stock = build_setup(example_settings(), tidy(frames))
    winter = pl.col("month").is_between(7, 9)
    own = frames["cell_temperatures"].filter(winter, cell="17")
    series = frames["climate"].filter(winter)
    difference = own["temperature_c"].mean() - series.filter(pl.col("year") >= 1993)["value"].mean()
    found = stock.stock.habitat.temperature_c[:, 2, stock.grid.ids.index("17")]
    assert found[0] == pytest.approx(series.filter(year=1992)["value"].mean() + difference)
    assert found[3] == pytest.approx(own.filter(year=1995)["temperature_c"].mean())
    assert "in 1992, are filled from wharf_sst" in stock.ledger.warnings[0]


def test_a_fishing_year_takes_its_first_season_from_the_calendar_year_before(frames):
    setup = build_setup(example_settings(year_start_month=10, first_year=1995), tidy(frames))
    own = frames["cell_temperatures"].filter(pl.col("month") >= 10, cell="17", year=1994)
    assert setup.calendar.seasons == ["spring", "summer", "autumn", "winter"]
    found = setup.stock.habitat.temperature_c[0, 0, setup.grid.ids.index("17")]
    assert found == pytest.approx(own["temperature_c"].mean())
    dates = pl.DataFrame(
        {"date": [dt.date(1994, 9, 30), dt.date(1994, 10, 1), dt.date(1995, 10, 1)]}
    )
    assert dates.select(setup.calendar.step_of(pl.col("date"))).to_series().to_list() == [-1, 0, 4]


def test_every_tag_is_used_or_accounted_for(frames):
    releases, caught = frames["releases"], frames["recaptures"]
    spare = releases.join(caught, "tag_id", how="anti")["tag_id"][:3]
    odd = pl.DataFrame(
        {
            "tag_id": spare,
            "date": [dt.date(1993, 12, 1), dt.date(1994, 5, 1), dt.date(1994, 5, 1)],
            "area": ["A1", "elsewhere", "A1"],
            "fleet": ["longline", "longline", "other"],
        }
    )
    problem = build_problem(settings(), **frames | {"recaptures": pl.concat([caught, odd])})
    tags = problem.observed["tags.1994"].data
    alive = expit(4.6423 - 0.0548 * releases["depth_m"].to_numpy()).sum() * 0.98
    assert tags.released.sum() == pytest.approx(alive - 1)
    assert tags.recaptured.sum() == pytest.approx(caught.height)
    assert tags.scanned.sum() == pytest.approx(0.85 * frames["scans"]["count"].sum())
    account = problem.setup.ledger.table().filter(table_name="tag_recaptures")
    assert account["n_rows"].to_list() == [caught.height, 1, 1, 1]


def test_recaptures_of_releases_that_are_left_out_are_counted(frames):
    tag = pl.col("tag_id") == frames["recaptures"]["tag_id"][0]
    moved = frames["releases"].with_columns(area=pl.when(~tag).then("area"))
    ledger = build_problem(settings(), **frames | {"releases": moved}).setup.ledger
    account = ledger.table().filter(table_name="tag_recaptures")
    assert account["n_rows"].to_list() == [frames["recaptures"].height - 1, 1]


def test_scans_and_recaptures_end_together_with_a_season(frames):
    """Scans are often a season's total under one date, while recaptures have their own."""
    start = pl.col("date").dt.truncate("1q")
    dated = {
        "releases": frames["releases"].with_columns(start),
        "scans": frames["scans"].with_columns(start),
        "recaptures": frames["recaptures"].with_columns(start.dt.offset_by("80d")),
    }
    own = settings(tags={"1994": {"recapture_months": 7}})
    tags = build_problem(own, **frames | dated).observed["tags.1994"].data
    two_seasons = pl.col("date") < dt.date(1994, 7, 1)
    assert tags.scanned.sum() == pytest.approx(dated["scans"].filter(two_seasons)["count"].sum())
    assert tags.recaptured.sum() == pytest.approx(dated["recaptures"].filter(two_seasons).height)


def test_otoliths_fall_in_the_models_own_fishing_year(frames):
    """November 1994 is in 1995 here, though the stock's own year starts in January."""
    setup = build_setup(example_settings(year_start_month=10, first_year=1993), tidy(frames))
    dates = {"date": [dt.date(1994, 11, 1), dt.date(1995, 11, 1)], "year": [1994, 1995]}
    otoliths = pl.DataFrame(dates | {"age": [4, 6], "length_cm": 30.0, "count": 100})
    fish = pl.DataFrame({"date": [dt.date(1995, 2, 1)], "length_cm": 30.0, "count": 1.0})
    fish = fish.with_columns(step=setup.calendar.step_of(pl.col("date")))
    shares = shares_at_age(setup, fish, typed_otoliths(otoliths, 1), pl.lit(True), "tags")
    assert shares[0, setup.ages == 4] == 1


def test_what_is_assumed_or_not_used_is_said(frames):
    weights = frames["at_age"].filter(quantity="weight_kg").with_columns(fleet=pl.lit("other"))
    changed = {
        "at_age": pl.concat([frames["at_age"], weights]),
        "age_compositions": frames["age_compositions"].with_columns(effective_n=50),
        "releases": first_row(programme=None)(frames["releases"]),
    }
    own = settings(spawning_season=None, tags={"1994": {}})
    said = " ".join(build_problem(own, **frames | changed).setup.ledger.warnings)
    usual = " ".join(build_problem(settings(), **frames).setup.ledger.warnings)
    for words in (
        "fish spawn in spring",
        "weights by fleet",
        "effective_n",
        "1 tag releases have no programme",
        "no fish dies of being tagged",
    ):
        assert words in said and words not in usual, words


def test_row_order_does_not_matter(frames):
    shuffled = {
        name: rows.sample(fraction=1, shuffle=True, seed=1) for name, rows in frames.items()
    }
    models = (
        jax.tree.leaves(build_problem(settings(), **given).model) for given in (frames, shuffled)
    )
    for ours, theirs in zip(*models, strict=True):
        np.testing.assert_array_equal(ours, theirs)


def settings(**changes):
    return example_settings(**{"tags": {"1994": example_settings().tags["1994"]}} | changes)


def first_row(**values):
    first = pl.int_range(pl.len()) == 0
    return lambda rows: rows.with_columns(
        pl.when(first).then(pl.lit(value)).otherwise(name).alias(name)
        for name, value in values.items()
    )


@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        ("cells", first_row(closed_to="dredge"), 'closed_to names "dredge"'),
        ("cells", first_row(substrate=None), "cell 1 has no substrate"),
        ("cells", first_row(exposure=4), "exposure is 4, but"),
        (
            "cells",
            lambda c: c.with_columns(closed_to=pl.lit("other")),
            "other has a catch in area A1",
        ),
        ("cells", lambda c: c.with_columns(land_between=pl.lit("40")), 'land_between names "40"'),
        ("cells", first_row(zone="South"), "names different cells as region and as zone"),
        ("catches", lambda c: c.filter(pl.col("year") != 1995), "no catches for 1995"),
        ("catches", lambda c: c.remove(year=1995, fleet="commercial"), "before and after 1995"),
        (
            "catches",
            lambda c: pl.concat([c, first_row(fleet="dredge")(c.head(1))]),
            "no share to divide",
        ),
        ("catches", lambda c: pl.concat([c, first_row(fleet="other")(c.head(1))]), "another row"),
        ("catch_shares", first_row(part_of="comercial"), "neither longline nor comercial has"),
        ("catch_shares", first_row(part_of=None), "longline has no catches, and"),
        ("catch_shares", lambda s: pl.concat([s, s.head(1)]), "has another share"),
        ("cell_temperatures", first_row(month=0), "month must be from 1 to 12"),
        ("age_compositions", first_row(proportion=12.0), "not a percentage"),
        ("catches", lambda c: pl.concat([c, c.head(1)]), "also in another row"),
        ("catch_shares", first_row(area="A9"), 'no cell is in the area "A9"'),
        ("catch_shares", first_row(season="Q1"), '"Q1" is not one of the seasons'),
        ("at_age", lambda a: a.remove(fleet="other"), "no selectivity of other"),
        (
            "at_age",
            lambda a: a.filter(pl.col("age") > 0),
            "natural_mortality has no value for age 0",
        ),
        ("climate", lambda c: c.filter(pl.col("year") > 1992), "Temperatures are missing in 1992"),
        ("indices", first_row(cv=None), "longline_cpue has no cv"),
        ("indices", first_row(area="A9"), '"A9" is no area, region or zone'),
        ("age_compositions", first_row(age=2), "its selectivity in at_age is 0"),
        ("age_compositions", first_row(cell="99"), "cell 99 is not in cells"),
        ("tows", lambda t: t.with_columns(-pl.col("latitude")), "fewer than two usable tows"),
        ("otoliths", lambda o: o.clear(), "add aged otoliths"),
        ("scans", lambda s: s.clear(), "No fish were scanned"),
    ],
)
def test_bad_data_are_refused(frames, table, change, message):
    with pytest.raises(AnalysisError, match=message):
        build_problem(settings(), **frames | {table: change(frames[table])})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"seasons": {"warm": [11, 12, 1, 2], "cold": [*range(3, 11)]}}, "unbroken runs of months"),
        ({"fleets": ["longline"]}, "fleets must list each"),
        ({"spawning_season": "autumn", "survival_season": "summer"}, "must follow spawning_season"),
        ({"cpue": {"longline_cpeu": {"fleet": "longline"}}}, 'Did you mean "longline_cpue"'),
        ({"parameters": {"interference": 0}}, "interference must be fixed, or have finite bounds"),
        ({"parameters": {"adult_difusion": 1}}, 'Did you mean "adult_diffusion"'),
    ],
)
def test_bad_settings_are_refused(frames, changes, message):
    with pytest.raises(AnalysisError, match=message):
        build_problem(settings(**changes), **frames)


def test_a_series_alone_sets_survival_but_not_preference(frames):
    problem = build_problem(settings(), **frames | {"cell_temperatures": None})
    free = [p.name for p in problem.parameters.each if p.free]
    assert "beta" in free and "temperature_c" not in free
    assert problem.setup.stock.habitat.factors == ("depth", "substrate", "exposure")
