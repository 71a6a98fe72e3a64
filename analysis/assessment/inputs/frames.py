"""The input frames, with their optional columns filled in and in a fixed order."""

from dataclasses import dataclass, replace
from math import inf
from typing import Any, Self

import polars as pl

from ...at_age import AT_AGE_COLUMNS, tidy_at_age
from ...contract import AnalysisError, match_code
from ...frames import SOURCE, typed
from ...row_checks import refuse_blanks, refuse_out_of_range, refuse_repeats, spelt_one_way
from ..settings import AssessmentSettings

_PLACE = {"season": pl.String, "area": pl.String}
COLUMNS: dict[str, dict[str, Any]] = {
    "catches": {"fleet": pl.String, "year": pl.Int64, "catch_t": pl.Float64, **_PLACE, **SOURCE},
    "at_age": AT_AGE_COLUMNS,
    "indices": {
        "series": pl.String,
        "year": pl.Int64,
        "age": pl.Int64,
        **_PLACE,
        "value": pl.Float64,
        "cv": pl.Float64,
        "plus_group": pl.Boolean,
        "year_fraction": pl.Float64,
        **SOURCE,
    },
    "age_compositions": {
        "fleet": pl.String,
        "year": pl.Int64,
        "sample": pl.String,
        **_PLACE,
        "cell": pl.String,
        "age": pl.Int64,
        "proportion": pl.Float64,
        "plus_group": pl.Boolean,
        "cv": pl.Float64,
        "effective_n": pl.Float64,
        "sample_size": pl.Float64,
        **SOURCE,
    },
}
# What an upstream analysis knows of its rows that a file does not say.
_FROM_ANALYSIS: dict[str, dict[str, Any]] = {
    "indices": {"min_length_cm": pl.Float64, "absolute": pl.Boolean, "caveat": pl.String},
    "age_compositions": {
        "age_length_key": pl.String,
        "caveat": pl.String,
        "mean_weight_kg": pl.Float64,
        "catch_numbers": pl.Float64,
    },
}
_REQUIRED = {
    "catches": ("fleet", "year", "catch_t"),
    "indices": ("series", "year", "value"),
    "age_compositions": ("fleet", "year", "age", "proportion"),
}
# The highest that each may be. None may be negative.
_LIMITS = {
    "indices": {"cv": inf, "year_fraction": 1},
    "age_compositions": {"proportion": inf, "cv": inf, "effective_n": inf, "sample_size": inf},
}
_KEY = ("series", "fleet", "year", "sample", "season", "area", "age")


@dataclass(frozen=True)
class Frames:
    catches: pl.DataFrame
    at_age: pl.DataFrame
    indices: pl.DataFrame
    age_compositions: pl.DataFrame
    climate: pl.DataFrame | None = None
    growth_schedule: pl.DataFrame | None = None
    ageing_error: pl.DataFrame | None = None

    @classmethod
    def tidy(cls, settings: AssessmentSettings, **given: pl.DataFrame | None) -> Self:
        present = {name: rows for name in COLUMNS if (rows := given.get(name)) is not None}
        own = _of_one_stock(present, settings.stock)
        tables = {name: _tidy(name, own.get(name)) for name in COLUMNS}
        frames: dict[str, Any] = given | tables
        return cls(**frames)._in_areas(settings.areas)

    def _in_areas(self, areas: list[str] | None) -> Self:
        if areas is None:
            return self
        placed = ("catches", "indices", "age_compositions")
        known = pl.concat(getattr(self, name)["area"] for name in placed).unique()
        chosen = [match_code(area, known, "area") for area in areas]
        inside = pl.col("area").is_null() | pl.col("area").is_in(chosen)
        return replace(self, **{name: getattr(self, name).filter(inside) for name in placed})


def _of_one_stock(tables: dict[str, pl.DataFrame], stock: str | None) -> dict[str, pl.DataFrame]:
    """A row that names no stock is of this one."""
    named = {name: rows for name, rows in tables.items() if "stock" in rows.columns}
    stocks = {code for rows in named.values() for code in rows["stock"].drop_nulls().unique()}
    if len(stocks) < (2 if stock is None else 1):
        return tables
    if stock is None:
        raise AnalysisError("The tables hold several stocks. Choose one with the setting stock.")
    ours = (pl.col("stock") == match_code(stock, stocks, "stock")).fill_null(True)
    return tables | {name: rows.filter(ours) for name, rows in named.items()}


def _tidy(name: str, frame: pl.DataFrame | None) -> pl.DataFrame:
    if name == "at_age":
        return tidy_at_age(frame)
    columns = COLUMNS[name] | _FROM_ANALYSIS.get(name, {})
    defaults = {"plus_group": False} if "plus_group" in columns else {}
    frame = typed(None if frame is None or frame.is_empty() else frame, columns, **defaults)
    refuse_blanks(name, frame, _REQUIRED[name])
    refuse_out_of_range(name, frame, _LIMITS.get(name, {}))
    frame = spelt_one_way(frame, "series" if "series" in columns else "fleet")
    if "cell" in columns:
        # The model has no cells, so the fish of each are a sample of their own.
        label = pl.concat_str("sample", "cell " + pl.col("cell"), separator=", ", ignore_nulls=True)
        sample = pl.when(pl.col("cell").is_null()).then("sample").otherwise(label)
        frame = frame.with_columns(sample=sample, cell=pl.lit(None, pl.String))
    refuse_repeats(name, frame, [column for column in _KEY if column in columns])
    return frame
