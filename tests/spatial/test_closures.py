"""On a small simulated coast, with draws made by hand round its true parameters."""

import logging
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest
import shapely
from distributed import get_task_stream
from pydantic import ValidationError
from scipy.special import wrightomega

import support
from tamure.analysis import AnalysisError, ClosuresSettings, evaluate_closures
from tamure.analysis.spatial.closures.grounds import area_cost, travel_cost
from tamure.analysis.spatial.closures.scenarios import given_scenarios
from tamure.analysis.spatial.inputs.frames import tidy
from tamure.analysis.spatial.inputs.stock import build_setup
from tamure.analysis.spatial.model.effort import Fishing
from tamure.analysis.spatial.parameters import as_values, declare
from tamure.analysis.spatial.results import draws_table
from tamure.examples.spatial_snapper import plain_model, simulate
from tamure.flows.cluster import compute_on_worker, task_runner
from tamure.flows.fingerprints import science_fingerprint
from tamure.flows.job import Job
from tamure.flows.reproduce import reproduce_run
from tamure.reports.html import items_of
from tamure.reports.results import view_of
from tamure.reports.sections.closures import section
from tamure.warehouse import query
from tamure.warehouse.database import open_published

SIZES = {"cells": 40, "areas": 3, "first_year": 1992}
YEARS = 8
STOCK_FRAMES = ("cells", "catches", "catch_shares", "at_age", "cell_temperatures", "climate")


class World:
    """Every year has the same temperatures, so that the future is known."""

    def __init__(self):
        tables = simulate.simulate(**SIZES).tables
        self.varying = {name: tables[name] for name in STOCK_FRAMES}
        usual = tables["cell_temperatures"].filter(year=1999).drop("year")
        years = pl.DataFrame({"year": range(1992, 2000)})
        self.indices = tables["indices"]
        self.frames = self.varying | {"cell_temperatures": usual.join(years, how="cross")}
        self.spatial = simulate.example_settings()
        self.setup = build_setup(self.spatial, tidy(self.frames))
        declared = declare(self.setup)
        x = np.tile(simulate.true_vector(declared)[:, None], 5)
        x[declared.find("mean_recruits")] += np.linspace(-0.2, 0.2, 5)
        self.draws = draws_table(declared, x, "normal")
        self.values = [as_values(declared, column) for column in declared.natural(x).T]

    def evaluate(self, frames=None, **settings):
        given = {"spatial": self.spatial, "spatial_draws": self.draws, **self.frames}
        defaults = {"years": YEARS, "draws": 5, "catch_multipliers": [1], "catch_cuts": []}
        return evaluate_closures(ClosuresSettings(**defaults | settings), **given | (frames or {}))

    def in_one_run(self, values, closed, scale):
        """The past and the future together, in the NumPy model."""
        stock = self.setup.stock

        def then(past, future):
            return np.concatenate([past, [future] * YEARS])

        temperature_c = stock.habitat.temperature_c
        whole = replace(
            stock,
            catch_t=then(stock.catch_t, scale * stock.catch_t[-3:].mean(0)),
            is_open=then(stock.is_open, stock.is_open[-1] & ~closed),
            strength=then(stock.strength, 1),
            habitat=replace(stock.habitat, temperature_c=then(temperature_c, temperature_c[-1])),
        )
        return plain_model.run(values, whole)

    def polygon(self, cells):
        """A GeoJSON shape that covers most of each cell, and nothing of the others."""
        at = self.frames["cells"].filter(pl.col("cell").is_in(cells))
        squares = shapely.buffer(
            shapely.points(at["longitude"], at["latitude"]), 0.035, cap_style="square"
        )
        return shapely.to_geojson(shapely.union_all(squares))


@pytest.fixture(scope="module")
def world():
    return World()


def figure(result, scenario, quantity, fleet=None, **where):
    rows = result.tables["closure_outcomes"].filter(scenario=scenario, quantity=quantity, **where)
    return rows.row(by_predicate=pl.col("fleet").eq_missing(fleet), named=True)


def test_projections_match_one_unbroken_run_of_the_numpy_model(world):
    cells = [str(n) for n in range(15, 22)]
    closure = {"cells": cells, "fleets": ["Longline"], "seasons": ["spring", "summer"]}
    result = world.evaluate(
        closures={"box": closure},
        catch_cuts=[0.2],
        catch_multipliers=[1.3],
        displacement="within_area",
        soft_limit=0.27,
    )
    closed = np.zeros((4, 6, 40), bool)
    closed[[0, 3], 0] = np.isin(world.setup.grid.ids, cells)
    cases = {
        "status quo": (closed & False, 1.3),
        "20% cut": (closed & False, 1.04),
        "box": (closed, 1.3),
    }
    distance_nmi = world.setup.grid.cells["port_distance_nmi"].to_numpy()
    last, risks = {}, set()
    for name, case in cases.items():
        runs = [world.in_one_run(values, *case) for values in world.values]
        depletion = np.array([run.ssb_t[-YEARS:] / run.ssb0_t for run in runs])
        rows = result.tables["closure_projection"].filter(scenario=name)
        assert rows["year"].to_list() == list(range(2000, 2000 + YEARS))
        found = rows.select("depletion_lower", "depletion", "depletion_upper").to_numpy().T
        assert found == pytest.approx(np.quantile(depletion, [0.025, 0.5, 0.975], axis=0), rel=1e-5)
        last[name] = depletion[:, -1]
        change = np.median(last[name] - last["status quo"])
        assert figure(result, name, "depletion")["change"] == pytest.approx(change, abs=1e-6)
        risk = result.tables["closure_risks"].filter(
            scenario=name, event="below_soft_limit", period="any_year"
        )
        assert risk["probability"].item() == (depletion < 0.27).any(1).mean()
        risks.add(risk["probability"].item())

        rate = np.array([run.harvest_rate[:, 0] for run in runs])
        catch_t = (rate * [run.vulnerable_t[:, 0] for run in runs]).sum(2)
        effort = -np.log1p(-rate)
        future, recent = slice(-4 * YEARS, None), slice(-4 * (YEARS + 3), -4 * YEARS)
        cpue = [catch_t[:, at].sum(1) / effort[:, at].sum((1, 2)) for at in (future, recent)]
        travel_nmi = effort[:, future].sum(1) @ distance_nmi / effort[:, future].sum((1, 2))
        for quantity, draws in (("catch_rate", cpue[0] / cpue[1]), ("travel_nmi", travel_nmi)):
            estimate = figure(result, name, quantity, "longline")["estimate"]
            assert estimate == pytest.approx(np.median(draws), rel=1e-5)
    assert risks - {0, 1}


def test_the_catch_of_a_closed_area_or_season_is_displaced_or_else_reported(world):
    closures = {
        "area": {"areas": ["a2"]},
        "spring": {"areas": ["North", "South"], "seasons": ["spring"]},
        "no longlines": {"areas": ["North", "South"], "fleets": ["longline"]},
        "both": {"includes": ["area", "no longlines"]},
    }
    catch_t = world.setup.stock.catch_t[-3:].mean(0)
    moved = world.evaluate(closures=closures, catch_multipliers=[0.5])
    stuck = world.evaluate(closures=closures, catch_multipliers=[0.5], displacement="within_area")
    longline_t = catch_t[:, 0].sum()
    lost_t = {
        "area": (0, catch_t[..., 1].sum()),
        "spring": (0, catch_t[3].sum()),
        "no longlines": (longline_t, longline_t),
        "both": (longline_t, longline_t + catch_t[:, 1:, 1].sum()),
    }
    for name, amounts_t in lost_t.items():
        for result, lost in zip((moved, stuck), amounts_t, strict=True):
            assert figure(result, name, "catch_not_taken_t")["estimate"] == pytest.approx(lost / 2)
            taken_t = figure(result, name, "catch_t")["estimate"]
            assert taken_t == pytest.approx((catch_t.sum() - lost) / 2)
    effort = moved.tables["closure_effort"].filter(scenario="area")
    assert effort.filter(~pl.col("is_open"))["effort"].sum() == 0
    shut = effort.group_by("cell").agg(pl.col("is_open").any()).filter(~pl.col("is_open"))
    assert set(world.frames["cells"].filter(area="A2")["cell"]) <= set(shut["cell"])
    displaced = moved.tables["closure_scenarios"].filter(scenario="area")["catch_displaced"].item()
    assert displaced == pytest.approx(catch_t[..., 1].sum() / catch_t.sum())
    assert figure(moved, "no longlines", "catch_rate", "longline")["estimate"] is None
    assert any("cannot be taken" in warning for warning in moved.warnings)
    assert any("leaves no grounds to longline" in warning for warning in moved.warnings)


def test_area_costs_give_back_the_recent_catch_of_each_area(world):
    stock, values = world.setup.stock, world.values[2]
    past = plain_model.run(values, stock)
    rate, vulnerable_t = past.harvest_rate[-12:], past.vulnerable_t[-12:]
    recent = Fishing(rate, vulnerable_t, np.log(np.where(rate > 0, -np.log1p(-rate), 1)))
    mu, member = values["interference"], np.eye(3)[stock.fishery.area]

    def caught_t(cost):
        """By (fleet, area), with one utility everywhere: f + μ ln f = appeal − u."""
        appeal = np.log(vulnerable_t) - cost
        low, high = np.full((2, 12, 6, 1), [[[[-50.0]]], [[[50.0]]]])
        for _ in range(60):
            utility = (low + high) / 2
            effort = mu * wrightomega((appeal - utility) / mu - np.log(mu))
            catch_t = (rate > 0) * vulnerable_t * -np.expm1(-effort)
            over = (catch_t - recent.catch_t).sum(2, keepdims=True) > 0
            low, high = np.where(over, utility, low), np.where(over, high, utility)
        return catch_t.sum(0) @ member

    wanted_t, travel = stock.catch_t[-3:].sum((0, 1)), travel_cost(values, stock.fishery)
    assert caught_t(travel) != pytest.approx(wanted_t, rel=0.1)
    both = travel + area_cost(values, stock.fishery, recent)
    assert caught_t(both) == pytest.approx(wanted_t, rel=0.01)


def test_free_fleets_leave_an_area_before_it_is_fished_out(world):
    def most_effort(displacement):
        result = world.evaluate(
            closures={"x": {"cells": [1]}}, catch_multipliers=[1.8], displacement=displacement
        )
        rows = result.tables["closure_effort"].filter(scenario="status quo")
        return (
            rows.join(world.frames["cells"], "cell")
            .group_by("area")
            .agg(pl.sum("effort"))["effort"]
            .max()
        )

    assert most_effort("anywhere") < 0.8 * most_effort("within_area")


def test_a_refuge_buffers_a_limit_that_is_far_too_high(world):
    result = world.evaluate(closures={"south": {"areas": ["South"]}}, catch_multipliers=[4])
    assert figure(result, "south", "depletion")["change_lower"] > 0.05
    years = result.tables["closure_projection"]
    limit_t = result.tables["closure_scenarios"]["catch_limit_t"][0]
    total_t = (years["catch_t"] + years["catch_not_taken_t"]).to_numpy()
    assert total_t == pytest.approx(limit_t, rel=1e-4)
    assert years["p_catch_not_taken"][-1] == 1


def test_every_scenario_meets_the_same_futures(world):
    shut = world.frames["cells"].filter(closed_to="all")["cell"].to_list()
    settings = {"closures": {"idle": {"cells": shut}}, "recruitment_sigma": 0.6}
    result = world.evaluate(world.varying, **settings)
    idle = figure(result, "idle", "ssb_t")
    assert (idle["change_lower"], idle["change_upper"]) == pytest.approx((0, 0), abs=1e-4)
    assert any("idle changes nothing" in warning for warning in result.warnings)
    for changed in ({"seed": 2}, {"recruitment_sigma": 0}):
        other = world.evaluate(world.varying, **settings | changed)
        assert figure(other, "idle", "ssb_t")["estimate"] != pytest.approx(idle["estimate"])


@pytest.mark.validate
def test_a_cluster_gives_exactly_the_serial_results_whatever_the_order_of_rows(world):
    search = {"candidates": 10, "draws": 1}
    settings = ClosuresSettings(
        years=YEARS,
        draws=3,
        recruitment_sigma=0.6,
        closures={"x": {"areas": ["A2"]}},
        searches={"small": search, "large": search | {"size": 0.2}},
    )
    spatial = pl.DataFrame({"settings": [world.spatial.model_dump_json()]})
    frames = world.varying | {"spatial": spatial, "spatial_draws": world.draws}
    serial = evaluate_closures(settings, **frames)
    backwards = {name: rows.reverse() for name, rows in frames.items()}
    job, science = Job("x", "base", "closures", settings, backwards), science_fingerprint()
    with task_runner("local:2") as runner, get_task_stream(runner.client) as stream:
        spread = runner.client.submit(lambda: compute_on_worker(job, science)).result().result
    workers = [task["worker"] for task in stream.data if "piece" in str(task["key"])]
    # Two searches, and then six scenarios at two catch limits.
    assert len(workers) == 14 and len(set(workers)) == 2
    assert all(table.equals(spread.tables[name]) for name, table in serial.tables.items())
    assert (spread.findings, spread.warnings) == (serial.findings, serial.warnings)


def test_the_search_finds_the_best_of_all_pairs_of_cells(world):
    grid = world.setup.grid
    pairs = {(i, int(j)) for beside in grid.neighbours for i, j in enumerate(beside) if i < j}
    closures = {f"{i}-{j}": {"cells": [grid.ids[i], grid.ids[j]]} for i, j in sorted(pairs)}
    one = world.draws.filter(draw=3)
    result = world.evaluate(
        {"spatial_draws": pl.concat([one, one.with_columns(pl.col("draw") + 1)])},
        closures=closures,
        searches={"best": {"size": 0.05, "candidates": 200}},
    )
    gains = result.tables["closure_outcomes"].filter(quantity="depletion")["change"]
    assert gains[-1] == gains[:-1].max() > 0
    assert any("No exchange of one cell improves it" in finding for finding in result.findings)
    assert any("only 1 futures, and 1 more for searches" in warning for warning in result.warnings)


def test_the_search_does_not_win_by_stopping_the_fishery(world):
    search = {"size": 0.5, "candidates": 30, "draws": 1}
    searches = {"free": search | {"max_catch_loss": 1}, "held": search | {"max_catch_loss": 0.02}}
    result = world.evaluate(searches=searches, catch_multipliers=[2], draws=2)
    last = result.tables["closure_search"].group_by("scenario").last()
    free, held = (last.row(by_predicate=pl.col("scenario") == n, named=True) for n in searches)
    assert held["catch_loss"] <= 0.02 < free["catch_loss"]
    assert held["depletion"] < free["depletion"]


def test_a_search_is_judged_on_other_draws_than_it_was_tuned_on(world):
    """The last draw has the most recruits, so it is kindest to a large closure."""
    search = {"size": 0.4, "candidates": 10, "draws": 1, "max_catch_loss": 0}
    draws = world.draws.filter(pl.col("draw").is_in([1, 5]))
    high = {"catch_multipliers": [1.5]}
    result = world.evaluate({"spatial_draws": draws}, searches={"x": search}, **high)
    first = {"spatial_draws": draws.filter(draw=1)}
    alone = world.evaluate(first, closures={"x": {"cells": [1]}}, **high)
    assert figure(result, "status quo", "ssb_t") == figure(alone, "status quo", "ssb_t")
    tuned = result.tables["closure_search"].row(-1, named=True)
    assert (
        tuned["catch_loss"] == 0 and tuned["depletion"] > figure(result, "x", "depletion")["upper"]
    )
    assert any("Over all futures x costs" in warning for warning in result.warnings)


def test_risks_are_put_so_that_they_cannot_be_misread(world):
    """The stock starts below this limit, and with all fishing stopped it soon passes it."""
    result = world.evaluate(
        closures={"all": {"areas": ["North", "South"]}}, soft_limit=0.42, target=0.5
    )
    assert figure(result, "all", "catch_t")["estimate"] == 0
    # Wilson's limit for 0 of n is z² / (n + z²), which is 0.434 for 5.
    assert "with a risk of over 56% in some year and under 44% in the last" in result.findings[0]


def test_it_warns_if_the_unfished_stock_does_not_settle_at_b0(world):
    assert not [w for w in world.evaluate(closures={"x": {"cells": [1]}}).warnings if "B0" in w]
    weak = {"steepness": 0.3, "initial_f": np.zeros(2), "initial_plus_f": np.zeros(2)}
    stock, values = world.setup.stock, world.values[2] | weak
    run = plain_model.run(values, support.left_unfished(stock, np.zeros(100, int)))
    name = pl.col("parameter")
    value = pl.when(name == "steepness").then(0.3).when(name.str.starts_with("initial")).then(0)
    draws = {"spatial_draws": world.draws.with_columns(value=value.otherwise("value"))}
    (warning,) = (
        w for w in world.evaluate(draws, closures={"x": {"cells": [1]}}).warnings if "B0" in w
    )
    assert f"settles at about {run.ssb_t[-1] / run.ssb0_t:.0%} of its B0" in warning


def test_it_warns_if_and_only_if_recruitment_cannot_vary(world):
    def warned(frames):
        result = world.evaluate(frames, closures={"x": {"cells": [1]}}, draws=2)
        return any("recruitment does not vary" in warning for warning in result.warnings)

    beta = pl.col("parameter") == "beta"
    flat = world.draws.with_columns(value=pl.when(beta).then(0).otherwise("value"))
    assert warned(world.varying | {"spatial_draws": flat})
    assert warned(world.frames)
    assert not warned(world.varying)


def closed_by(world, geometry, warnings=None, **closure):
    settings = ClosuresSettings(closures={"x": {"polygons": "x.geojson"} | closure})
    polygons = pl.DataFrame({"closure": "x", "geometry": [geometry]})
    closed = given_scenarios(settings, world.setup, polygons, [] if warnings is None else warnings)[
        -1
    ].closed
    return set(np.array(world.setup.grid.ids)[closed.any((0, 1))])


def test_polygons_close_the_cells_that_they_mostly_cover(world):
    shape = world.polygon(["7", "8", "30"])
    assert closed_by(world, shape) == {"7", "8", "30"}
    with pytest.raises(AnalysisError, match="at most 71% of a cell"):
        closed_by(world, shape, min_cover=0.8)
    with pytest.raises(AnalysisError, match="cover no part of the grid"):
        closed_by(world, shapely.box(164, 35, 168, 38).wkt)


def test_holes_stay_open_and_parts_that_close_nothing_are_named(world):
    hole = shapely.from_geojson(world.polygon(["20"]))
    ring = shapely.box(160, -40, 170, -30).difference(hole)
    parts = shapely.MultiPolygon([ring, shapely.box(150, -40, 151, -39)])
    warnings = []
    closed = closed_by(world, shapely.to_geojson(shapely.GeometryCollection([parts])), warnings)
    assert closed == set(world.setup.grid.ids) - {"20"}
    assert "has 2 parts, of which 1 closed no cell" in warnings[0]


def test_a_polygon_may_cross_the_date_line(world):
    cells = world.frames["cells"]
    middle = cells["longitude"].unique().sort()[cells["longitude"].n_unique() // 2] + 1 / 24
    moved = cells.with_columns((pl.col("longitude") - middle) % 360 - 180)
    there = SimpleNamespace(setup=build_setup(world.spatial, tidy(world.frames | {"cells": moved})))
    near = moved.filter(pl.col("longitude").abs() > 179.9)
    assert near["longitude"].min() < 0 < near["longitude"].max()
    across = "POLYGON ((179.91 -40, -179.91 -40, -179.91 -30, 179.91 -30, 179.91 -40))"
    assert closed_by(there, across) == set(near["cell"])


@pytest.mark.parametrize(
    ("closure", "message"),
    [
        ({"cells": [1, 999]}, "closures.x: these are not in cells: 999"),
        ({"cells": [1], "fleets": ["longlines"]}, 'Did you mean "longline"'),
        ({"cells": [1], "seasons": ["monsoon"]}, 'no season "monsoon"'),
        ({"areas": ["A9"]}, 'no area, region or zone "A9"'),
        ({"polygons": "x.geojson"}, "no row whose closure is"),
    ],
)
def test_unknown_names_are_refused(world, closure, message):
    with pytest.raises(AnalysisError, match=message):
        world.evaluate(closures={"x": closure})


def test_draws_must_be_whole_and_of_this_model(world):
    for draws, message in (
        (world.draws.filter(pl.col("parameter") != "beta"), "differ in beta"),
        (None, "its chains did not converge"),
        (world.draws.slice(1), "one value of every parameter"),
    ):
        with pytest.raises(AnalysisError, match=message):
            world.evaluate({"spatial_draws": draws}, closures={"x": {"cells": [1]}})


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "nothing to evaluate"),
        ({"closures": {"x": {"fleets": ["trawl"]}}}, "say what to close"),
        ({"closures": {"x": {"includes": ["y"]}}}, "must be another of the closures"),
        ({"closures": {"x": {"cells": [1]}}, "searches": {"x": {}}}, "two scenarios"),
    ],
)
def test_settings_that_make_no_sense(settings, message):
    with pytest.raises(ValidationError, match=message):
        ClosuresSettings(**settings)


FIXED = {name: np.mean(v) for name, v in simulate.TRUTH.items() if name != "mean_recruits"}
# Only the size of the stock is fitted, and only to catch rates, so that MCMC is quick.
PROJECT = f"""
[stock."SIM 2"]
seasons = {{ summer = [1, 2, 3], autumn = [4, 5, 6], winter = [7, 8, 9], spring = [10, 11, 12] }}

[analysis.spatial]
kind = "spatial"
fleets = ["longline", "pair_trawl", "single_trawl", "danish_seine", "other", "recreational"]
exposure = {{ juvenile = [1, 0.5, 0.25], spawning = [1, 0.5, 0.25], resting = [0.25, 1, 0.5] }}
cpue.longline_cpue.fleet = "longline"
parameters = {{ {", ".join(f"{name} = {value}" for name, value in FIXED.items())} }}
diagnostics.slices = false

[analysis.options]
kind = "closures"
years = {YEARS}
draws = 5
closures.reserve.polygons = "data/reserve.geojson"
"""


@pytest.mark.validate
def test_a_project_follows_its_polygons_and_the_newest_draws(world, tmp_path, caplog):
    tables = {
        name: rows.with_columns(stock=pl.lit("SIM 2")) if name[:2] in ("ca", "at", "in") else rows
        for name, rows in (world.frames | {"indices": world.indices}).items()
    }
    project = support.make_project(tmp_path, PROJECT, **tables)
    reserve, settings = project / "data" / "reserve.geojson", project / "tamure.toml"

    def closed():
        return set(query(project, "select cell from latest.closure_cells")["cell"])

    def check_draws(method, interval_method):
        """B0 is in proportion to the recruits, so it tells which draws were projected."""
        draws = query(project, "from latest.spatial_draws where parameter = 'mean_recruits'")
        assert set(draws["method"]) == {method}
        truth = simulate.TRUTH
        per_recruit_t = plain_model.run(truth, world.setup.stock).ssb0_t / truth["mean_recruits"]
        first_t = per_recruit_t * draws.filter(pl.col("draw") <= 5)["value"].to_numpy()
        row = query(project, "from latest.parameters").filter(
            analysis="options", parameter="ssb0_t"
        )
        limits_t = np.quantile(first_t, [0.025, 0.5, 0.975])
        assert row.select("lower", "estimate", "upper").row(0) == pytest.approx(limits_t)
        assert row["interval_method"].item() == interval_method

    reserve.write_text(world.polygon(["7", "8"]))
    with caplog.at_level(logging.WARNING, "tamure"):
        support.run(project)
    assert "reserve.geojson" not in caplog.text
    assert closed() == {"7", "8"}
    check_draws("normal", "normal_draws")
    assert not support.run(project).changed
    with open_published(project) as connection:
        blocks = section(view_of(connection, "options", 1)[1])
    assert [item["type"] for item in items_of("options", blocks, 1)].count("figure") == 5

    reserve.unlink()
    assert "data/reserve.geojson cannot be opened" in str(support.run(project, check=False).failed)
    assert [done.faults for done in reproduce_run(project, 1)] == [[], []]
    reserve.write_text(world.polygon(["20"]))
    assert support.run(project).ran == ["options"]
    assert closed() == {"20"}

    mcmc = "diagnostics.mcmc = { chains = 2, warmup = 20, draws = 200 }"
    support.edit(settings, "diagnostics.slices", f"{mcmc}\ndiagnostics.slices")
    assert "sampled by MCMC" in support.run(project).findings["options"][-1]
    check_draws("mcmc", "posterior")

    # Too short to converge. The warehouse still holds the draws of the two earlier versions.
    support.edit(settings, "draws = 200", "draws = 10")
    summary = support.run(project, check=False)
    assert summary.ran == ["spatial"]
    assert "spatial has no draws to project, as its chains did not" in summary.failed["options"]
    assert query(project, "select distinct run_id from results.spatial_draws").height == 2
