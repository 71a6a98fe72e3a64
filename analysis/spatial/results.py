"""A fitted spatial model as tidy tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from ..contract import parameter_table, with_optional
from ..fitting.fit import Fit
from ..fitting.parameters import Parameters
from ..fitting.uncertainty import Estimate, delta_method, parameter_rows
from .estimation import seen_at
from .model.likelihood import Alone, trajectory
from .problem import Problem

Seen = dict[str, np.ndarray]
_FIT_COLUMNS = {
    "year": pl.Int64,
    **dict.fromkeys(("season", "fleet", "area", "cell", "sample"), pl.String),
    "age": pl.Int64,
    "observed": pl.Float64,
    "censored": pl.Boolean,
}


def result_tables(problem: Problem, mode: Fit) -> dict[str, pl.DataFrame]:
    setup, seen = problem.setup, seen_at(mode)
    calendar, grid = setup.calendar, setup.grid
    estimates = delta_method(mode, Alone(trajectory), ("ssb_t", "ssb0_t", "depletion", "recruits"))
    terms = mode.objective.components(mode.x[:, None])
    when = {"year": calendar.years, "season": calendar.seasons}
    return {
        "parameters": _parameters(mode, estimates),
        "stock_history": _history(problem, seen, estimates),
        "likelihood_components": pl.DataFrame(
            {"component": list(terms), "nll": [float(term[0]) for term in terms.values()]}
        ),
        "spatial_cells": grid.cells.select(
            "cell", "latitude", "longitude", "depth_m", "area", "region", "zone", "closed_to",
            height_deg=grid.y.spacing,
            width_deg=grid.x.spacing,
        ),
        "spatial_density": long_table(
            when | {"cell": grid.ids},
            juvenile_preference=seen["preference"][:, :, 0],
            adult_preference=seen["preference"][:, :, 1],
            juveniles=seen["juveniles"],
            adult_biomass_t=seen["adult_t"],
        ),
        "spatial_effort": long_table(
            {"year": calendar.years, "fleet": setup.fleets, "cell": grid.ids},
            effort=seen["effort"],
            catch_t=seen["catch_t"],
            is_open=setup.stock.is_open.any(1),
        ),
        "spatial_catch": long_table(
            when | {"fleet": setup.fleets, "area": grid.areas},
            catch_t=setup.stock.catch_t,
            taken_t=seen["taken_t"],
        ),
        **_fits(problem, seen),
        "sample_accounting": setup.ledger.table(),
    }  # fmt: skip


def long_table(
    axes: Mapping[str, Sequence[Any] | np.ndarray], **arrays: np.ndarray
) -> pl.DataFrame:
    """Arrays as columns, with a row for each position along the named axes."""
    positions = np.indices([len(labels) for labels in axes.values()]).reshape(len(axes), -1)
    keys = {
        name: pl.Series(labels)[at]
        for (name, labels), at in zip(axes.items(), positions, strict=True)
    }
    return pl.DataFrame(keys | {name: array.ravel() for name, array in arrays.items()})


def draws_table(parameters: Parameters, x: np.ndarray, method: str) -> pl.DataFrame:
    """Every parameter, fixed ones too, in each column of `x`."""
    axes = {"draw": np.arange(1, x.shape[1] + 1), "parameter": parameters.labels}
    return long_table(axes, value=parameters.natural(x).T).with_columns(method=pl.lit(method))


def interval_columns(stem: str, unit: str) -> tuple[str, str, str]:
    return stem + unit, f"{stem}_lower{unit}", f"{stem}_upper{unit}"


def _parameters(mode: Fit, estimates: dict[str, Estimate]) -> pl.DataFrame:
    derived = {
        "ssb0_t": estimates["ssb0_t"],
        "depletion": Estimate(*(array[-1] for array in estimates["depletion"])),
    }
    rows: list[dict[str, Any]] = []
    for name, estimate in derived.items():
        figures = map(float, (*estimate, *estimate.log_interval()))
        row = dict(zip(("estimate", "se", "lower", "upper"), figures, strict=True))
        rows.append({"parameter": name, "interval_method": "delta_log", **row})
    summary = {
        "nll": mode.nll,
        "n_parameters": len(mode.hessian),
        "max_gradient": mode.max_gradient,
    }
    rows += parameter_rows(mode) + [{"parameter": k, "estimate": v} for k, v in summary.items()]
    return parameter_table(rows)


def _history(problem: Problem, seen: Seen, estimates: dict[str, Estimate]) -> pl.DataFrame:
    columns = {"year": problem.setup.calendar.years, "ssb_se_t": estimates["ssb_t"].se}
    for stem, unit in (("ssb", "_t"), ("depletion", ""), ("recruits", "")):
        estimate = estimates[stem + unit]
        names = interval_columns(stem, unit)
        columns |= dict(zip(names, (estimate.value, *estimate.log_interval()), strict=True))
    return pl.DataFrame(columns | {"catch_t": seen["taken_t"].sum((1, 2, 3))})


def _fits(problem: Problem, seen: Seen) -> dict[str, pl.DataFrame]:
    parts: dict[str, list[pl.DataFrame]] = {}
    for name, observed in problem.observed.items():
        table, rows = "spatial_tag_fit", observed.rows
        if not name.startswith("tags."):
            table, rows = (
                "spatial_fit",
                with_optional(rows, **_FIT_COLUMNS).select(list(_FIT_COLUMNS)),
            )
        rows = rows.select(
            pl.lit(name).alias("data_set"),
            pl.all(),
            predicted=seen[f"predicted.{name}"],
            residual=seen[f"residual.{name}"],
        )
        if "scanned" in rows.columns:
            rows = rows.filter(pl.col("scanned") > 0).drop("residual")
        parts.setdefault(table, []).append(rows)
    return {table: pl.concat(frames, how="vertical_relaxed") for table, frames in parts.items()}
