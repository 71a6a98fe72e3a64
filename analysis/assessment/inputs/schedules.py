"""Weight, maturity and the other schedules, as (year, age) arrays."""

import numpy as np
import polars as pl
from scipy.special import expit

from ...contract import AnalysisError, where, with_optional
from ...fitting.parameters import Parameter
from ...wording import year_ranges
from .codes import find_code
from .context import Context
from .frames import Frames

# Fish younger than any listed have none of these.
_ZERO_WHEN_YOUNG = ("selectivity", "maturity")


def rows_of(frames: Frames, quantity: str, fleet: str | None = None) -> pl.DataFrame:
    rows = frames.at_age.filter(pl.col("quantity") == quantity)
    if fleet is None:
        return rows.filter(pl.col("fleet").is_null())
    code = find_code(fleet, rows["fleet"].unique())
    return rows.clear() if code is None else rows.filter(pl.col("fleet") == code)


def schedule(
    context: Context, quantity: str, fleet: str | None = None, *, needed: np.ndarray | None = None
) -> np.ndarray | None:
    """A row with a year overrides one without. None if `at_age` does not have the quantity.

    The year after the last catch, and any that is not `needed`, may borrow from its neighbour.
    """
    rows = rows_of(context.frames, quantity, fleet)
    if rows.is_empty():
        return None
    years, ages = context.years, context.ages
    table = np.full((len(years), len(ages)), np.nan)
    for row in rows.sort("year", "age").iter_rows(named=True):
        when = np.ones(len(years), bool) if row["year"] is None else years == row["year"]
        which = ages >= row["age"] if row["plus_group"] else ages == row["age"]
        table[np.ix_(when, which)] = row["value"]
    listed = ~np.isnan(table).all(1)
    spare = (years == years[-1]) if needed is None else ~needed
    for position in np.flatnonzero(spare & ~listed) if listed.any() else ():
        table[position] = table[listed][np.abs(years[listed] - years[position]).argmin()]
    if quantity in _ZERO_WHEN_YOUNG:
        table[:, ages < rows["age"].to_numpy().min()] = 0
    gaps = np.isnan(table)
    if gaps.any():
        whose = f" of {fleet}" if fleet else ""
        when = f" in {year_ranges(years[gaps.any(1)])}" if rows["year"].is_not_null().any() else ""
        raise AnalysisError(
            f"{where(rows.row(-1, named=True))}: {quantity}{whose} has no value for age "
            f"{year_ranges(ages[gaps.any(0)])}{when}, and the model runs from age {ages[0]} to "
            f"{ages[-1]}. Add the rows (an age such as 20+ covers all older fish), or change "
            "min_age or oldest_age."
        )
    return table


def pooled_growth(frames: Frames) -> pl.DataFrame | None:
    if frames.growth_schedule is None:
        return None
    rows = with_optional(frames.growth_schedule, year=pl.Int64, area=pl.String, sex=pl.String)
    return rows.filter(pl.all_horizontal(pl.col("year", "area", "sex").is_null())).sort("age")


def from_growth(context: Context, column: str) -> np.ndarray:
    """A column of the growth analysis's curve, at each of the model's ages."""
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
    return np.array([known[age] for age in context.ages])


def stock_weight_kg(context: Context) -> np.ndarray:
    if context.frames.growth_schedule is not None:
        return _every_year(context, from_growth(context, "weight_kg"))
    return _required(context, "weight_kg", "or set growth to the name of a growth analysis")


def weight_seen_by(
    context: Context, name: str, otherwise: np.ndarray, needed: np.ndarray, *, fleet: bool
) -> np.ndarray:
    """The weights of the fish that a fleet or survey catches."""
    choices: list[tuple[str, str | None]] = [("catch_weight_kg", name), ("weight_kg", name)]
    if fleet:
        choices.append(("catch_weight_kg", None))
    for quantity, owner in choices:
        if (found := schedule(context, quantity, owner, needed=needed)) is not None:
            return found
    return otherwise


def maturity(context: Context) -> np.ndarray:
    if lengths_cm := context.settings.maturity_length_cm:
        beyond = (from_growth(context, "length_cm") - lengths_cm[0]) / np.ptp(lengths_cm)
        return _every_year(context, expit(np.log(19) * beyond))
    table = _required(context, "maturity", "or set maturity_length_cm")
    if not table[0].any():
        raise AnalysisError(f"No age is mature in {context.first_year}. Check maturity in at_age.")
    return table


def natural_mortality(context: Context) -> np.ndarray:
    """The schedule that the parameter `natural_mortality` multiplies."""
    settings = context.settings
    if settings.natural_mortality_by_length:
        length_cm = from_growth(context, "length_cm")
        given, table = False, _every_year(context, length_cm[-1] / length_cm)
    else:
        table = schedule(context, "natural_mortality")
        given = table is not None
    # A different name, so that a value meant as M can never be taken as a multiplier.
    name = "natural_mortality_scale" if given else "natural_mortality"
    if given and "natural_mortality" in settings.parameters:
        raise AnalysisError(
            "natural_mortality is both in at_age and under parameters. Remove one; to scale the "
            "values in at_age, use the parameter natural_mortality_scale."
        )
    if not given and name not in settings.parameters:
        raise AnalysisError(
            "Natural mortality is not given. Put natural_mortality in at_age, or set it under "
            "parameters, as in natural_mortality = 0.2."
        )
    start = 1.0 if given else 0.2
    context.blocks["natural_mortality"] = [Parameter(name, start, 1e-3, 10, log=True, free=False)]
    return _every_year(context, np.ones(len(context.ages))) if table is None else table


def _required(context: Context, quantity: str, alternative: str) -> np.ndarray:
    table = schedule(context, quantity)
    if table is None:
        raise AnalysisError(f"at_age has no {quantity} for the stock. Add it, {alternative}.")
    return table


def _every_year(context: Context, at_age: np.ndarray) -> np.ndarray:
    return np.tile(at_age, (len(context.years), 1))
