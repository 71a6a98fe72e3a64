"""The input frames, with their optional columns filled in and in a fixed order."""

import math
from typing import Any

import polars as pl

from ...contract import AnalysisError, with_optional
from ...frames import refuse

Frames = dict[str, pl.DataFrame]
_TEXT, _WHOLE, _REAL = pl.String, pl.Int64, pl.Float64
_WHEN_WHERE = {"season": _TEXT, "area": _TEXT}
_CAUGHT = {"area": _TEXT, "fleet": _TEXT}
# Required columns, then optional ones.
COLUMNS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "cells": (
        {"cell": _TEXT, "latitude": _REAL, "longitude": _REAL, "depth_m": _REAL, "area": _TEXT},
        {"substrate": _REAL, "exposure": _REAL, "port_distance_nmi": _REAL}
        | {"region": _TEXT, "zone": _TEXT, "closed_to": _TEXT, "land_between": _TEXT},
    ),
    "cell_temperatures": (
        {"cell": _TEXT, "year": _WHOLE, "month": _WHOLE},
        {"temperature_c": _REAL},
    ),
    "climate": (
        {"series": _TEXT, "year": _WHOLE},
        {"month": _WHOLE, "value": _REAL, "unit": _TEXT},
    ),
    "catches": ({"fleet": _TEXT, "year": _WHOLE, "catch_t": _REAL}, _WHEN_WHERE),
    "catch_shares": (
        {"fleet": _TEXT, **_WHEN_WHERE, "share": _REAL},
        {"year": _WHOLE, "part_of": _TEXT},
    ),
    "at_age": (
        {"quantity": _TEXT, "age": _WHOLE, "value": _REAL},
        {"fleet": _TEXT, "year": _WHOLE, "plus_group": pl.Boolean},
    ),
    "indices": (
        {"series": _TEXT, "year": _WHOLE, "value": _REAL},
        {**_WHEN_WHERE, "cv": _REAL, "age": _WHOLE},
    ),
    "age_compositions": (
        {"fleet": _TEXT, "year": _WHOLE, "age": _WHOLE, "proportion": _REAL},
        {**_WHEN_WHERE, "cell": _TEXT, "sample": _TEXT, "plus_group": pl.Boolean}
        | {"cv": _REAL, "effective_n": _REAL},
    ),
    "tows": (
        {"survey": _TEXT, "station_id": _TEXT, "date": pl.Date},
        dict.fromkeys(("latitude", "longitude", "eggs", "fish", "swept_km2", "minutes"), _REAL),
    ),
    "tow_lengths": ({"station_id": _TEXT, "length_cm": _REAL, "fish": _REAL}, {}),
    "releases": (
        {"tag_id": _TEXT, "date": pl.Date, "length_cm": _REAL},
        {"programme": _TEXT, **_CAUGHT, "depth_m": _REAL, "shot_kg": _REAL},
    ),
    "recaptures": ({"tag_id": _TEXT, "date": pl.Date}, _CAUGHT),
    "scans": ({"date": pl.Date, "length_cm": _REAL, "count": _REAL}, _CAUGHT),
}
_NEVER_NEGATIVE = ("catch_t", "share", "count", "eggs", "fish", "port_distance_nmi")
_RANGES = dict.fromkeys(_NEVER_NEGATIVE, (0, math.inf, "cannot be negative")) | {
    "month": (1, 12, "must be from 1 to 12"),
    "proportion": (0, 1, "must be from 0 to 1, and not a percentage or a count"),
}


def tidy(given: dict[str, pl.DataFrame | None]) -> Frames:
    return {name: _tidy(name, given.get(name)) for name in COLUMNS}


def _tidy(name: str, frame: pl.DataFrame | None) -> pl.DataFrame:
    required, optional = COLUMNS[name]
    columns = required | optional | {"source_file": _TEXT, "source_line": _WHOLE}
    if frame is None or frame.is_empty():
        return pl.DataFrame(schema=columns)
    if "stock" in frame.columns and frame["stock"].n_unique() > 1:
        raise AnalysisError(f"{name} holds several stocks. Pass the rows of one.")
    frame = with_optional(frame.fill_nan(None), **columns)
    frame = frame.select(pl.col(column).cast(type_) for column, type_ in columns.items())
    for column in required:
        refuse(frame.filter(pl.col(column).is_null()), f"every row of {name} needs a {column}.")
    for column, (least, most, rule) in _RANGES.items():
        if column in columns:
            outside = ~pl.col(column).is_between(least, most)
            refuse(frame.filter(outside), f"in {name}, {column} {rule}.")
    if "length_cm" in required:
        refuse(frame.filter(pl.col("length_cm") <= 0), f"in {name}, length_cm must be above 0.")
    if name == "cells":
        refuse(frame.filter(pl.col("depth_m") <= 0), "cell {cell} needs a depth_m above 0.")
    return frame.sort(list(columns))
