"""Weights, maturity, natural mortality and selectivity in the years to come.

A year has the values that `at_age` gives for it, and otherwise the means of recent years.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from ...at_age import Axes, as_listed, carried_older, rows_of
from ...codes import find_code
from ...wording import year_ranges
from ..inputs import biology
from ..inputs.context import Context
from ..inputs.plus_group import older_ages, pooled
from ..inputs.schedules import pooled_growth
from ..model.mortality import Year
from ..problem import Problem
from ..settings import SelectivitySettings
from . import dynamics
from .dynamics import OperatingModel
from .settings import ProjectionSettings


class Schedule(NamedTuple):
    values: np.ndarray
    """(year, age, 1): each projected year, and then the recent mean."""
    given: np.ndarray
    """(year,): whether `at_age` has a value for that projected year."""
    varies: bool
    """Whether the past years differ."""
    skipped: set[int]
    """Recent years with a 0 that was left out of the mean."""


@dataclass(frozen=True)
class Schedules:
    years: list[Year]
    usual: Year
    """That of the reference points."""
    varies: bool
    findings: list[str]


def future_schedules(
    settings: ProjectionSettings, problem: Problem, model: OperatingModel
) -> Schedules:
    stock = problem.model.stock
    found = _stock_schedules(settings, problem)
    fleets = [f"catch_weight_kg of {fleet}" for fleet in stock.fishery.fleets]
    caught = [_catch_weights(settings, problem, f) for f in range(len(fleets))]
    catch_weight_t = np.stack([(own or found["weight_kg"]).values for own in caught], axis=1)
    found |= {name: own for name, own in zip(fleets, caught, strict=True) if own}
    latest = np.asarray(dynamics.latest_selectivity(model))
    curves = [_selectivity(settings, problem, name) for name in stock.fleet_curves]
    scale = np.asarray(model.values["natural_mortality"][0])

    def year(step: int) -> Year:
        at = {name: own.values[step] for name, own in found.items()}
        selectivity = latest
        if any(curves):
            own = [c.values[step] if c else latest[f] for f, c in enumerate(curves)]
            selectivity = np.stack(np.broadcast_arrays(*own))
        return Year(
            at["natural_mortality"] * scale,
            at["weight_kg"],
            at["maturity"],
            at["natural_mortality_before_spawning"],
            at.get("fishing_before_spawning"),  # pyright: ignore[reportArgumentType]
            selectivity,  # pyright: ignore[reportArgumentType]
            catch_weight_t[step],
        )

    given = np.any([own.given for own in (*found.values(), *filter(None, curves))], axis=0)
    usual = year(-1)
    # Years with no rows of their own share one set of arrays, which may be large.
    years = [year(step) if given[step] or any(curves) else usual for step in range(settings.years)]
    varies = any(own.varies for own in found.values())
    return Schedules(years, usual, varies, _findings(problem, found, given))


def _stock_schedules(settings: ProjectionSettings, problem: Problem) -> dict[str, Schedule]:
    """By their names in `at_age`, though weights are in tonnes."""
    stock, theirs = problem.model.stock, problem.settings
    quantities = {
        "weight_kg": (stock.weight_t, problem.frames.growth_schedule is not None),
        "maturity": (stock.maturity, theirs.maturity_length_cm),
        "natural_mortality": (stock.natural_mortality, theirs.natural_mortality_by_length),
        "natural_mortality_before_spawning": (stock.natural_before_spawning, False),
        "fishing_before_spawning": (stock.fishing_before_spawning, False),
    }
    found = {}
    for quantity, (fitted, from_growth) in quantities.items():
        if fitted is not None:
            rows = rows_of(problem.frames.at_age, quantity)
            found[quantity] = _schedule(
                settings, problem, fitted, rows.clear() if from_growth else rows
            )
    return found


def _catch_weights(settings: ProjectionSettings, problem: Problem, fleet: int) -> Schedule | None:
    """None if the fleet's fish have the stock's weights."""
    stock = problem.model.stock
    name, fitted = stock.fishery.fleets[fleet], stock.catch_weight_t[:, fleet]
    for choice in (("catch_weight_kg", name), ("weight_kg", name), ("catch_weight_kg", None)):
        if not (rows := rows_of(problem.frames.at_age, *choice)).is_empty():
            return _schedule(settings, problem, fitted, rows)
    if np.array_equal(fitted, stock.weight_t):
        return None
    sampled = stock.fishery.catch_t[:-1, fleet] > 0
    return _schedule(settings, problem, fitted, problem.frames.at_age.clear(), sampled)


def _schedule(
    settings: ProjectionSettings,
    problem: Problem,
    fitted: np.ndarray,
    rows: pl.DataFrame,
    measured: np.ndarray | bool = True,
) -> Schedule:
    """`fitted` is the assessment's table, made from `rows` if there are any."""
    past, years = fitted[:-1, :, 0], problem.years[:-1]
    zero = np.zeros(past.shape, bool)
    if not rows.is_empty():
        listed = as_listed(Axes(years, problem.ages), rows)
        measured = _measured(rows["quantity"][0], listed)
        zero = (listed == 0) & ~measured & measured.any(0)
    measured = np.broadcast_to(measured, past.shape)
    usual = [
        _recent_mean(own, known, settings.recent_years)
        for own, known in zip(past.T, measured.T, strict=True)
    ]
    ahead = _ahead(settings, problem, fitted, rows)
    values = np.vstack([np.where(np.isnan(ahead), usual, ahead), usual])
    skipped = years[zero.any(1)].tolist()
    return Schedule(
        values[..., None],
        _any_given(ahead),
        bool(np.ptp(past, axis=0).any()),
        {year for year in skipped if year > years[-1] - settings.recent_years},
    )


def _any_given(ahead: np.ndarray) -> np.ndarray:
    return np.count_nonzero(~np.isnan(ahead), axis=1) > 0


def _recent_mean(values: np.ndarray, measured: np.ndarray, count: int) -> float:
    """If none of the recent years was measured, the last that were stand in for them."""
    choices = values[-count:][measured[-count:]], values[measured][-count:], values[-count:]
    return float(next(choice for choice in choices if choice.size).mean())


def _ahead(
    settings: ProjectionSettings, problem: Problem, fitted: np.ndarray, rows: pl.DataFrame
) -> np.ndarray:
    """(projected year, age), in the model's units; NaN where no row is dated in that year."""
    theirs, frames, ages = problem.settings, problem.frames, problem.ages
    years = problem.years[-1] + np.arange(settings.years)
    rows = rows.filter(pl.col("year") >= years[0])
    if rows.is_empty():
        return np.full((len(years), len(ages)), np.nan)
    older = older_ages(theirs, frames.at_age, pooled_growth(frames), ages[-1])
    past = Context(problem.years, ages, older, settings=theirs, frames=frames)
    # That finds how the plus group's fish divide between its ages.
    biology.natural_mortality(past)
    shares = np.tile(past.plus_group_shares[-1], (len(years), 1))
    context, quantity = replace(past, years=years, plus_group_shares=shares), rows["quantity"][0]
    listed = as_listed(context, rows)
    blank = ~_measured(quantity, listed)
    values = pooled(
        context, quantity, carried_older(context, np.where(blank, np.nan, listed), blank)
    )
    values /= 1000 if quantity.endswith("_kg") else 1
    # The assessment has the first of these years too.
    values[0] = np.where(np.isnan(values[0]), np.nan, fitted[-1, :, 0])
    return values


def _measured(quantity: str, listed: np.ndarray) -> np.ndarray:
    """A 0 is a true value only where it can be one."""
    positive = listed > 0
    if quantity.endswith("_before_spawning"):
        return ~np.isnan(listed)
    some = positive.any(1, keepdims=True)
    if quantity == "selectivity":
        return ~np.isnan(listed) & some
    if quantity == "maturity":
        too_young = ~np.logical_or.accumulate(positive, axis=1)
        return positive | ((listed == 0) & too_young & some)
    return positive


def _selectivity(settings: ProjectionSettings, problem: Problem, name: str) -> Schedule | None:
    """A curve that `at_age` gives by year. Each year keeps the latest that is not all 0."""
    tables, none = problem.settings.selectivity, SelectivitySettings()
    own, default = tables.get(find_code(name, tables) or "", none), tables.get("default", none)
    rows = rows_of(problem.frames.at_age, "selectivity", name)
    if not rows["year"].count() or (own.form or default.form or "given") != "given":
        return None
    fitted = problem.model.stock.curves[name].given
    usual = next((curve for curve in fitted[::-1, :, 0] if curve.any()), fitted[-1, :, 0])
    youngest = default.min_age if own.min_age is None else own.min_age
    ahead = _ahead(settings, problem, fitted, rows) * (problem.ages >= (youngest or 0))
    values = [usual]
    for curve in ahead:
        values.append(np.where(np.isnan(curve), values[-1], curve))
    return Schedule(np.array([*values[1:], usual])[..., None], _any_given(ahead), True, set())


def _findings(problem: Problem, found: dict[str, Schedule], given: np.ndarray) -> list[str]:
    lines = [
        f"Values of 0 for {name} in {year_ranges(own.skipped)} are taken as not measured, and are "
        "left out of its recent mean."
        for name, own in found.items()
        if own.skipped
    ]
    if given.any():
        years = year_ranges(problem.years[-1] + np.flatnonzero(given))
        lines.append(f"The rows of at_age for {years} are used in place of recent means.")
    return lines
