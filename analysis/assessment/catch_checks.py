"""Catches that are larger than the stock."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl

from ..contract import AnalysisError, where
from ..fitting.fit import Fits
from .inputs.catches import MAX_FISHING_MORTALITY
from .problem import Problem, seen_at

# With Baranov's equation, a catch missed by this many standard deviations was not taken.
MAX_CATCH_MISFIT = 6.0
# A year's catch of this many times any other's is put to the test.
OUTLYING_CATCH_RATIO = 2.5
# How much better the data must fit without it, in log-likelihood.
CLEARLY_BETTER = 2.0


def check_taken(problem: Problem, x: np.ndarray) -> None:
    """Refuse a fit that could not take a catch."""
    seen = seen_at(problem, x)
    fishery = problem.model.stock.fishery
    wanted_t, taken_t = fishery.catch_t[:-1, :, 0], seen["catch_t"][:-1]
    if fishery.equation == "pope":
        failed = seen["catch_over_limit"][:-1] > 1
        limit = f"max_exploitation, {problem.settings.max_exploitation:.0%} of an age"
    else:
        failed = seen["rates"][:-1] >= MAX_FISHING_MORTALITY * (1 - 1e-6)
        failed |= taken_t < wanted_t * np.exp(-MAX_CATCH_MISFIT * fishery.catch_sd[:, 0])
        limit = "what the other data allow"
    if not failed.any():
        return
    year = int(np.flatnonzero(failed.any(1))[0])
    row = _largest_row(problem, year, int(np.argmax(wanted_t[year] * failed[year])))
    raise AnalysisError(
        f"{where(row)}: the catch of {row['catch_t']:,.0f} t by {row['fleet']} in {row['year']} is "
        f"larger than the stock can give. All fleets took {wanted_t[year].sum():,.0f} t from a "
        f"biomass of {seen['biomass_t'][year]:,.0f} t, which is beyond {limit}. Check the catch "
        "and its unit (tonnes), the weights at age, and any parameter that fixes the stock's size."
    )


def check_outlier(problem: Problem, fits: Fits, search: Callable[[Problem], Fits]) -> list[str]:
    """Refuse, or warn of, one year's catch that is far above the rest.

    A fit can take almost any catch by inventing recruits to be caught. So refit with an ordinary
    catch in its place, and see whether that stock could have given it.
    """
    stock = problem.model.stock
    catch_t = stock.fishery.catch_t
    totals = catch_t.sum((1, 2))
    second, year = (int(position) for position in np.argsort(totals)[-2:])
    if totals[second] == 0 or totals[year] < OUTLYING_CATCH_RATIO * totals[second]:
        return []
    row = _largest_row(problem, year, int(catch_t[year].argmax()))
    opening = (
        f"{where(row)}: the catch of {row['catch_t']:,.0f} t by {row['fleet']} in {row['year']}"
    )
    if problem.settings.check_catches:
        lowered_t = catch_t.copy()
        lowered_t[year] *= totals[second] / totals[year]
        stock = replace(stock, fishery=replace(stock.fishery, catch_t=lowered_t))
        ordinary = replace(problem, model=replace(problem.model, stock=stock))
        other = search(ordinary)
        biomass_t = seen_at(ordinary, other.x[:, 0])["biomass_t"][year]
        worse = not fits.converged[0] or fits.nll[0] > other.nll[0] + CLEARLY_BETTER
        if other.converged[0] and worse and totals[year] > biomass_t:
            raise AnalysisError(
                f"{opening} is larger than the stock can give. All fleets took {totals[year]:,.0f} "
                f"t, and the other data put the biomass at {biomass_t:,.0f} t. Check the catch and "
                "its unit (tonnes); if it is right, set check_catches = false."
            )
    return [
        f"{opening} makes that year's total {totals[year] / totals[second]:.1f} times any other's. "
        "Check it and its unit (tonnes)."
    ]


def _largest_row(problem: Problem, year: int, fleet: int) -> dict:
    rows = problem.frames.catches.filter(
        pl.col("year") == problem.years[year],
        pl.col("fleet") == problem.model.stock.fishery.fleets[fleet],
    )
    return rows.sort("catch_t").row(-1, named=True)
