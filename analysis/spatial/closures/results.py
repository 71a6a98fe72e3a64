"""The scenarios' outcomes as tidy tables."""

from typing import Any

import numpy as np
import polars as pl
from scipy.stats import binomtest

from ...contract import parameter_table
from ..inputs.stock import Setup
from ..results import interval_columns, long_table
from .outcomes import Outcome
from .projector import Projector
from .scenarios import Scenario
from .settings import ClosuresSettings

_LIMITS = ("estimate", "lower", "upper")


def result_tables(
    settings: ClosuresSettings,
    setup: Setup,
    projector: Projector,
    outcomes: list[Outcome],
    interval_method: str,
) -> dict[str, pl.DataFrame]:
    base = {o.catch_multiplier: o for o in outcomes if o.scenario.measure == "none"}
    scenarios = {o.scenario.name: o.scenario for o in outcomes}.values()
    grid = setup.grid
    each = {
        "closure_outcomes": [_outcomes(setup, o, base[o.catch_multiplier]) for o in outcomes],
        "closure_risks": [_risks(settings, o) for o in outcomes],
        "closure_projection": [_years(settings, setup, o) for o in outcomes],
        "closure_effort": [_effort(setup, o) for o in outcomes],
        "closure_cells": [_closed(setup, scenario) for scenario in scenarios],
    }
    return {
        "parameters": _parameters(projector, outcomes, interval_method),
        "closure_scenarios": _scenarios(projector, outcomes),
        **{name: pl.concat(parts).fill_nan(None) for name, parts in each.items()},
        "closure_grid": grid.cells.select(
            "cell", "latitude", "longitude", height_deg=grid.y.spacing, width_deg=grid.x.spacing
        ),
    }


def _summary(quantity: str, draws: np.ndarray) -> np.ndarray:
    """The median and 95% limits. Catches have means, so that they add up to the catch limit."""
    median, lower, upper = np.quantile(draws, [0.5, 0.025, 0.975], axis=0)
    is_catch = quantity in ("catch_t", "catch_not_taken_t")
    return np.array([draws.mean(0) if is_catch else median, lower, upper])


def _keyed(outcome: Outcome, rows: pl.DataFrame) -> pl.DataFrame:
    return rows.select(*(pl.lit(v).alias(name) for name, v in outcome.key.items()), pl.all())


def _outcomes(setup: Setup, outcome: Outcome, base: Outcome) -> pl.DataFrame:
    """Differences from the status quo are taken within each replicate, where chance cancels."""
    fishing = np.flatnonzero(outcome.limit_t).tolist()

    def draws(own: Outcome) -> dict[tuple[str | None, str], np.ndarray]:
        found: dict[tuple[str | None, str], np.ndarray]
        found = {(None, quantity): path[:, -1] for quantity, path in own.of_stock().items()}
        for fleet, at in [(None, fishing), *((setup.fleets[i], [i]) for i in fishing)]:
            found |= {(fleet, q): v for q, v in own.of_fleets(at, yearly=False).items()}
        return found

    theirs = draws(base)
    rows = [
        (*key, *_summary(key[1], ours), *_summary(key[1], ours - theirs[key]))
        for key, ours in draws(outcome).items()
    ]
    figures = dict.fromkeys([*_LIMITS, *interval_columns("change", "")], pl.Float64)
    schema = {"fleet": pl.String, "quantity": pl.String} | figures
    return _keyed(outcome, pl.DataFrame(rows, schema, orient="row"))


def _risks(settings: ClosuresSettings, outcome: Outcome) -> pl.DataFrame:
    rows = []
    for event, happens in outcome.events(settings).items():
        for when, draws in (("last_year", happens[:, -1]), ("any_year", happens.any(1))):
            interval = binomtest(int(draws.sum()), len(happens)).proportion_ci(method="wilson")
            rows.append((event, when, float(draws.mean()), *map(float, interval)))
    names = ["event", "period", "probability", "lower", "upper"]
    return _keyed(outcome, pl.DataFrame(rows, names, orient="row"))


def _years(settings: ClosuresSettings, setup: Setup, outcome: Outcome) -> pl.DataFrame:
    columns = {"year": setup.calendar.years[-1] + 1 + np.arange(settings.years)}
    fleets = outcome.of_fleets(list(range(len(setup.fleets))), yearly=True)
    for quantity, draws in (outcome.of_stock() | fleets).items():
        stem = quantity.removesuffix("_t").removesuffix("_nmi")
        names = interval_columns(stem, quantity.removeprefix(stem))
        columns |= dict(zip(names, _summary(quantity, draws), strict=True))
    columns |= {f"p_{event}": draws.mean(0) for event, draws in outcome.events(settings).items()}
    return _keyed(outcome, pl.DataFrame(columns))


def _effort(setup: Setup, outcome: Outcome) -> pl.DataFrame:
    rows = long_table(
        {"fleet": setup.fleets, "cell": setup.grid.ids},
        effort=outcome.paths.cell_effort,
        catch_t=outcome.paths.cell_catch_t,
        is_open=(setup.stock.is_open[-1] & ~outcome.scenario.closed).any(0),
    )
    return _keyed(outcome, rows)


def _closed(setup: Setup, scenario: Scenario) -> pl.DataFrame:
    when = {"scenario": [scenario.name], "season": setup.calendar.seasons}
    rows = long_table(
        {**when, "fleet": setup.fleets, "cell": setup.grid.ids},
        closed=scenario.closed,
        already_closed=~setup.stock.is_open[-1],
    )
    return rows.filter("closed").drop("closed")


def _scenarios(projector: Projector, outcomes: list[Outcome]) -> pl.DataFrame:
    recent_t = projector.present.recent_catch_t.mean(0)
    rows = [
        {
            **outcome.key,
            "measure": outcome.scenario.measure,
            "catch_limit_t": outcome.limit_t.sum(),
            "cells": int(outcome.scenario.closed.any((0, 1)).sum()),
            "catch_displaced": recent_t[outcome.scenario.closed].sum() / recent_t.sum(),
            "equivalent_cut": _equivalent_cut(outcome, outcomes),
        }
        for outcome in outcomes
    ]
    return pl.DataFrame(rows).fill_nan(None)


def _equivalent_cut(outcome: Outcome, outcomes: list[Outcome]) -> float:
    """The plain cut that leaves as much spawning biomass, if it lies among those tried."""
    cuts = [
        other
        for other in outcomes
        if other.scenario.measure in ("none", "cut")
        and other.catch_multiplier == outcome.catch_multiplier
    ]

    def gain(own: Outcome) -> float:
        return float(np.median(own.depletion[:, -1] - cuts[0].depletion[:, -1]))

    gains, sizes = [gain(cut) for cut in cuts], [cut.scenario.cut for cut in cuts]
    if not outcome.scenario.closed.any() or len(cuts) < 2 or (np.diff(gains) <= 0).any():
        return np.nan
    return float(np.interp(gain(outcome), gains, sizes, np.nan, np.nan))


def _parameters(projector: Projector, outcomes: list[Outcome], method: str) -> pl.DataFrame:
    def row(name: str, draws: np.ndarray, **of: str) -> dict[str, Any]:
        figures = dict(zip(_LIMITS, _summary(name, draws).tolist(), strict=True))
        return {"parameter": name, **figures, "interval_method": method, **of}

    present = projector.present
    return parameter_table(
        [
            row("ssb0_t", present.ssb0_t),
            row("depletion", present.ssb_t / present.ssb0_t),
            {"parameter": "recent_catch_t", "estimate": projector.catch_t.sum()},
            {"parameter": "n_draws", "estimate": len(projector.replicates)},
            *(
                row(
                    "final_depletion",
                    o.depletion[:, -1],
                    series=f"{o.scenario.name}, ×{o.catch_multiplier:g}",
                )
                for o in outcomes
            ),
        ]
    )
