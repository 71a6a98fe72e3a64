"""The input frames, with their optional columns filled in and in a fixed order."""

from dataclasses import dataclass, replace
from typing import Any, Self

import polars as pl

from ...contract import AnalysisError, match_code, with_optional
from ..settings import AssessmentSettings

_SOURCE = {"source_file": pl.String, "source_line": pl.Int64}
_PLACE = {"season": pl.String, "area": pl.String}
COLUMNS: dict[str, dict[str, Any]] = {
    "catches": {"fleet": pl.String, "year": pl.Int64, "catch_t": pl.Float64, **_PLACE, **_SOURCE},
    "at_age": {
        "quantity": pl.String,
        "fleet": pl.String,
        "year": pl.Int64,
        "age": pl.Int64,
        "value": pl.Float64,
        "plus_group": pl.Boolean,
        **_SOURCE,
    },
    "indices": {
        "series": pl.String,
        "year": pl.Int64,
        "age": pl.Int64,
        **_PLACE,
        "value": pl.Float64,
        "cv": pl.Float64,
        "plus_group": pl.Boolean,
        "year_fraction": pl.Float64,
        **_SOURCE,
    },
    "age_compositions": {
        "fleet": pl.String,
        "year": pl.Int64,
        "sample": pl.String,
        **_PLACE,
        "age": pl.Int64,
        "proportion": pl.Float64,
        "plus_group": pl.Boolean,
        "cv": pl.Float64,
        "effective_n": pl.Float64,
        "sample_size": pl.Float64,
        **_SOURCE,
    },
}
# What an upstream analysis knows of its index that a file does not say.
FROM_ANALYSIS = {"min_length_cm": pl.Float64, "absolute": pl.Boolean}
_REQUIRED = {
    "catches": ("fleet", "year", "catch_t"),
    "at_age": ("quantity", "age", "value"),
    "indices": ("series", "year", "value"),
    "age_compositions": ("fleet", "year", "age", "proportion"),
}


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
        tables = {name: _tidy(name, given.get(name), settings.stock) for name in COLUMNS}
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


def _tidy(name: str, frame: pl.DataFrame | None, stock: str | None) -> pl.DataFrame:
    columns = COLUMNS[name] | (FROM_ANALYSIS if name == "indices" else {})
    if frame is None or frame.is_empty():
        return pl.DataFrame(schema=columns)
    for column in _REQUIRED[name]:
        if column not in frame.columns or frame[column].has_nulls():
            raise AnalysisError(f"Every row of {name} needs a {column}.")
    if "stock" in frame.columns and frame["stock"].n_unique() > 1:
        if stock is None:
            raise AnalysisError(f"{name} holds several stocks. Choose one with the setting stock.")
        frame = frame.filter(pl.col("stock") == match_code(stock, frame["stock"].unique(), "stock"))
    frame = with_optional(frame, **columns).select(pl.col(c).cast(t) for c, t in columns.items())
    if "plus_group" in columns:
        frame = frame.with_columns(pl.col("plus_group").fill_null(False))
    return frame.sort(list(columns))
