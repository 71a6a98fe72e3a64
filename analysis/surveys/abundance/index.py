"""The `abundance_index` table, by which surveys and tagging feed an assessment."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import polars as pl

from ...arrays import Indices
from ...contract import Z_95

ESTIMATE_SCHEMA = pl.Schema(dict.fromkeys(["estimate", "se", "cv", "lower", "upper"], pl.Float64))
ABUNDANCE_SCHEMA = pl.Schema(
    {
        "series": pl.String,
        "year": pl.Int64,
        "age": pl.Int64,
        "plus_group": pl.Boolean,
        "value": pl.Float64,
        "cv": pl.Float64,
        "unit": pl.String,
        "year_fraction": pl.Float64,
        "min_length_cm": pl.Float64,
    }
)


def lognormal(estimate: float, variance: float, quantile: float = Z_95) -> dict[str, Any]:
    """A positive estimate with its c.v. and interval. A NaN variance is an unknown one."""
    if np.isnan(variance):
        return {"estimate": float(estimate)} | dict.fromkeys(("se", "cv", "lower", "upper"))
    se = float(np.sqrt(variance))
    if estimate <= 0:
        return {"estimate": float(estimate), "se": se} | dict.fromkeys(("cv", "lower", "upper"))
    cv = se / float(estimate)
    factor = float(np.exp(quantile * np.sqrt(np.log1p(cv**2))))
    limits = {"lower": float(estimate) / factor, "upper": float(estimate) * factor}
    return {"estimate": float(estimate), "se": se, "cv": cv, **limits}


def with_ages(rows: list[dict[str, Any]], ages: Indices, plus: bool) -> list[dict[str, Any]]:
    """A row for each age, with its `age` and `plus_group`."""
    return [
        row | {"age": int(age), "plus_group": bool(plus and age == ages[-1])}
        for row, age in zip(rows, ages, strict=True)
    ]


def as_parameter(name: str, row: Mapping[str, Any], method: str) -> dict[str, Any]:
    """A row of `lognormal` as one of `parameters`."""
    kept = ("estimate", "se", "lower", "upper", "series", "year")
    named = {"parameter": name, "interval_method": None if row["lower"] is None else method}
    return named | {column: row.get(column) for column in kept}


def abundance_index(rows: Iterable[Mapping[str, Any]]) -> pl.DataFrame:
    """From rows of `lognormal`: fish if they have an age, or else tonnes, over any `per`."""
    return pl.DataFrame(
        [
            {"plus_group": False, **row} | {"value": row["estimate"], "unit": _unit(row)}
            for row in rows
        ],
        schema=ABUNDANCE_SCHEMA,
    )


def _unit(row: Mapping[str, Any]) -> str:
    unit = "t" if row.get("age") is None else "fish"
    return f"{unit} per {row['per']}" if row.get("per") else unit
