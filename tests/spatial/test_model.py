"""The whole model against the NumPy one, and against a model with no space in it."""

from dataclasses import replace

import jax
import numpy as np
import polars as pl
import pytest
from scipy import optimize, stats

import support
from tamure.analysis import SpatialSettings
from tamure.analysis.spatial.inputs.frames import tidy
from tamure.analysis.spatial.inputs.observed import lognormal
from tamure.analysis.spatial.inputs.stock import build_setup
from tamure.analysis.spatial.model.likelihood import COMPILER_OPTIONS
from tamure.analysis.spatial.model.population import run
from tamure.analysis.spatial.parameters import as_values, declare
from tamure.examples.spatial_snapper import plain_model
from tamure.examples.spatial_snapper.fishery import TRUTH
from tamure.examples.spatial_snapper.simulate import simulate

quick_run = jax.jit(run, compiler_options=COMPILER_OPTIONS | {"xla_backend_optimization_level": 0})
MORTALITY = np.array([0.8, 0.4, 0.2, 0.2, 0.2, 0.2])
WEIGHT_T = np.array([0.1, 0.4, 0.9, 1.4, 2.0]) / 1000
MATURITY = np.array([0, 0, 0.6, 1, 1])
SELECTIVITY = {"line": np.array([0, 0.1, 0.5, 1, 1]), "net": np.array([0.2, 1, 1, 0.6, 0.4])}
SEASONS = {"wet": [7, 8, 9, 10], "dry": [11, 12, 1, 2, 3, 4, 5, 6]}
CATCH_T = np.random.default_rng(1).uniform(5, 40, (6, 2, 2))


def one_cell(spawning_season):
    schedules = {("natural_mortality", None): MORTALITY, ("weight_kg", None): WEIGHT_T * 1000}
    schedules |= {("maturity", None): MATURITY} | {
        ("selectivity", f): s for f, s in SELECTIVITY.items()
    }
    at_age = [
        (*key, age, float(v))
        for key, vs in schedules.items()
        for age, v in enumerate(vs, 6 - len(vs))
    ]
    catches = [
        (2001 + year, list(SEASONS)[season], list(SELECTIVITY)[fleet], CATCH_T[year, season, fleet])
        for year, season, fleet in np.ndindex(CATCH_T.shape)
    ]
    frames = {
        "cells": pl.DataFrame(
            {"cell": ["1"], "latitude": 50.0, "longitude": -4.0, "depth_m": 30.0, "area": "a"}
        ),
        "at_age": pl.DataFrame(at_age, ["quantity", "fleet", "age", "value"], orient="row"),
        "catches": pl.DataFrame(catches, ["year", "season", "fleet", "catch_t"], orient="row"),
    }
    settings = SpatialSettings(
        seasons=SEASONS,
        year_start_month=7,
        adult_age=3,
        oldest_age=5,
        spawning_season=spawning_season,
        parameters={"mean_recruits": 1e6, "steepness": 0.7, "initial_f": 0, "initial_plus_f": 0},
    )
    setup = build_setup(settings, tidy(frames))
    parameters = declare(setup)
    return as_values(parameters, parameters.natural(parameters.start)), setup.stock


def without_space(spawning):
    """Fished from an unfished state that is found by running the stock for two centuries."""
    numbers, larvae, ssb_t = np.zeros(5), 1e6, []
    for year in range(-200, len(CATCH_T)):
        for season, length in enumerate((4 / 12, 8 / 12)):
            numbers = numbers * np.exp(-MORTALITY[1:] * length)
            if season == spawning:
                ssb_t.append(numbers @ (MATURITY * WEIGHT_T))
            for fleet, selectivity in enumerate(SELECTIVITY.values() if year >= 0 else ()):
                rate = CATCH_T[year, season, fleet] / (numbers @ (selectivity * WEIGHT_T))
                numbers = numbers * (1 - rate * selectivity)
        depletion = ssb_t[-1] / ssb_t[199] if year >= 0 else 1
        earlier, larvae = larvae, 1e6 * 2.8 * depletion / (0.3 + 2.5 * depletion)
        young = (earlier if spawning else larvae) * np.exp(-MORTALITY[0])
        numbers = np.r_[young, numbers[:3], numbers[3:].sum()]
    return ssb_t[199], ssb_t[200:], numbers


@pytest.mark.parametrize("spawning", [0, 1])
def test_one_cell_is_a_model_without_space(spawning):
    values, stock = one_cell(list(SEASONS)[spawning])
    history, (ssb0_t, ssb_t, numbers) = quick_run(values, stock), without_space(spawning)
    assert ssb_t[-1] < 0.85 * ssb0_t
    np.testing.assert_allclose(history.ssb0_t, ssb0_t, rtol=1e-9)
    np.testing.assert_allclose(history.ssb_t, ssb_t, rtol=1e-9)
    np.testing.assert_allclose(history.final.numbers[0], numbers, rtol=1e-9)
    np.testing.assert_allclose(plain_model.run(values, stock).ssb_t, ssb_t, rtol=1e-9)


def test_a_stock_left_unfished_settles_at_its_b0_though_its_fish_gather():
    stock = simulate(cells=40, areas=3, first_year=1992).setup.stock
    history = plain_model.run(TRUTH, support.left_unfished(stock, np.tile(np.arange(8), 15)))
    assert history.ssb_t[-8:].mean() == pytest.approx(history.ssb0_t, rel=0.01)
    assert history.recruits[-8:].mean() == pytest.approx(TRUTH["mean_recruits"], rel=0.01)


def test_a_run_can_go_on_from_where_another_ended():
    values, stock = one_cell("dry")
    early, late = (
        replace(
            stock,
            habitat=replace(stock.habitat, temperature_c=stock.habitat.temperature_c[years]),
            **{name: getattr(stock, name)[years] for name in ("catch_t", "is_open", "strength")},
        )
        for years in (slice(3), slice(3, None))
    )
    resumed = quick_run(values, late, quick_run(values, early).final)
    np.testing.assert_allclose(resumed.ssb_t, without_space(1)[1][3:], rtol=1e-9)


@pytest.mark.parametrize("limit", [0.01, 1, 12])
def test_zeros_are_censored_and_catchability_is_the_best(limit):
    rng, sd = np.random.default_rng(2), np.full(200, 1.2)
    abundance = rng.lognormal(0, 1, 200)
    seen = 0.7 * abundance * rng.lognormal(0, sd)
    _, observed = lognormal(
        pl.DataFrame({"observed": seen * (seen >= limit), "limit": float(limit)})
    )

    def nll(log_q):
        spread = stats.norm(log_q + np.log(abundance), sd)
        return -np.where(
            seen < limit, spread.logcdf(np.log(limit)), spread.logpdf(np.log(seen))
        ).sum()

    best, found = (
        optimize.minimize_scalar(nll),
        jax.jit(type(observed).compare_scaled)(observed, abundance, sd),
    )
    assert float(found.nll) == pytest.approx(best.fun, abs=1e-8)
    np.testing.assert_allclose(found.predicted, np.exp(best.x) * abundance, rtol=1e-6)
