"""`at_age` and the growth curve as (year, age) arrays, with the ages inside the plus group."""

import numpy as np
import polars as pl

from ...at_age import as_schedule, carried_older, rows_of
from ...contract import AnalysisError, with_optional
from ...wording import year_ranges
from .context import Context
from .frames import Frames


def schedule(
    context: Context, quantity: str, fleet: str | None = None, *, needed: np.ndarray | None = None
) -> np.ndarray | None:
    """A row with a year overrides one without. None if `at_age` does not have the quantity.

    The year after the last catch, and any that is not `needed`, may borrow from its neighbour.
    """
    rows = rows_of(context.frames.at_age, quantity, fleet)
    if rows.is_empty():
        return None
    context.read.add((quantity, rows["fleet"][0]))
    return as_schedule(context, rows, fleet, needed=needed)


def pooled_growth(frames: Frames) -> pl.DataFrame | None:
    if frames.growth_schedule is None:
        return None
    rows = with_optional(frames.growth_schedule, year=pl.Int64, area=pl.String, sex=pl.String)
    return rows.filter(pl.all_horizontal(pl.col("year", "area", "sex").is_null())).sort("age")


def from_growth(context: Context, column: str) -> np.ndarray:
    """A column of the growth analysis's curve, at each of `schedule_ages`."""
    curve = pooled_growth(context.frames)
    if curve is None:
        raise AnalysisError("Length at age is needed. Set growth to the name of a growth analysis.")
    known = dict(curve.select("age", column).drop_nulls().iter_rows())
    if lacking := [age for age in context.ages if not known.get(age, 0) > 0]:
        raise AnalysisError(
            f"The growth analysis gives no positive {column} for age {year_ranges(lacking)}. "
            "Raise its schedule_max_age, or change min_age or oldest_age here. For weights, the "
            "stock needs length_weight_a and length_weight_b."
        )
    return _at_ages(context, known)


def length_sd_cm(context: Context) -> np.ndarray:
    """The spread of length at age; 0 where the growth analysis does not give it."""
    curve = pooled_growth(context.frames)
    assert curve is not None
    spread = with_optional(curve, length_sd_cm=pl.Float64).fill_nan(None)
    return _at_ages(context, dict(spread.select("age", pl.col("length_sd_cm").fill_null(0)).rows()))


def _at_ages(context: Context, known: dict[int, float]) -> np.ndarray:
    values = np.array([[known.get(age, np.nan) for age in context.schedule_ages]])
    return carried_older(context, values, ~(values > 0))[0]


def every_year(context: Context, at_age: np.ndarray) -> np.ndarray:
    return np.tile(at_age, (len(context.years), 1))
