"""Estimates that the fit's own input contradicts."""

import numpy as np
import polars as pl

from ..codes import find_code
from ..contract import AnalysisError, where
from ..frames import refuse
from ..wording import amount, year_ranges
from .model.observations import TINY
from .problem import Problem, seen_at

# Numbers caught at age have errors of sampling and ageing. They cannot explain this ratio,
MAX_CAUGHT_PER_FISH = 2.0
# in a year class that gave at least this share of all the fish caught.
MIN_SHARE_OF_CATCH = 0.01


def check_possible(problem: Problem, x: np.ndarray) -> list[str]:
    """Refuse a stock with fewer fish than were caught or seen; warn if error might explain it."""
    seen = seen_at(problem, x)
    _check_biomass(problem, seen["numbers"])
    _check_observed(problem, seen)
    return _check_year_classes(problem, seen["numbers"])


def _check_biomass(problem: Problem, numbers: np.ndarray) -> None:
    """With Baranov's equation, a large `catch_cv` lets a fit leave a catch untaken."""
    stock = problem.model.stock
    catch_t = stock.fishery.catch_t[..., 0]
    whole_t = (numbers[:, None] * stock.catch_weight_t[..., 0]).sum(2)
    for year in np.flatnonzero((catch_t / whole_t).sum(1) > 1):
        rows = problem.frames.catches.filter(year=problem.years[year]).sort("catch_t")
        raise AnalysisError(
            f"{where(rows.row(-1, named=True))}: the catch of {amount(catch_t[year].sum())} t in "
            f"{problem.years[year]} is larger than the stock can give, as all its fish are "
            f"estimated to weigh {amount(whole_t[year, catch_t[year].argmax()])} t. Check the "
            "catch and its unit (tonnes). If it is right, lower the fleet's catch_cv, and check "
            "any absolute index or parameter that fixes the stock's size."
        )


def _check_observed(problem: Problem, seen: dict[str, np.ndarray]) -> None:
    """A 0 in the first year's numbers, say, leaves a year class empty for ever."""
    model = problem.model
    for kind, data, all_rows, name_column, value in (
        ("index", model.indices, problem.index_rows, "series", "value"),
        ("composition", model.compositions, problem.composition_rows, "fleet", "proportion"),
    ):
        for name in (name for name in data if data[name].weight.any()):
            none = pl.Series(seen[f"{kind}.{name}"].ravel() <= TINY * 1.001)
            refuse(
                all_rows[name].filter(none, pl.col(value) > 0).drop_nulls("age"),
                f"{{{name_column}}} found fish of age {{age}} in {{year}}, but the model has none "
                "that it could catch. Look for a 0 in the initial numbers or the selectivity, in "
                "at_age or under parameters, and give a value above 0.",
            )


def _check_year_classes(problem: Problem, numbers: np.ndarray) -> list[str]:
    """No year class can give more fish than it had when the model first counts it."""
    years, ages = problem.years, problem.ages
    rows = problem.frames.at_age.filter(quantity="catch_numbers")
    fleets = problem.model.stock.fishery.fleets
    ours = [name for name in rows["fleet"].drop_nulls().unique() if find_code(name, fleets)]
    rows = rows.filter(
        pl.col("fleet").is_in(ours).fill_null(True),
        pl.col("year").is_between(years[0], years[-2]),
        pl.col("age").is_between(ages[0], ages[-1] - problem.settings.plus_group),
        ~pl.col("plus_group"),
    )
    classes = (
        rows.group_by(year_class=pl.col("year") - pl.col("age"))
        .agg(
            pl.col("source_file", "source_line").sort_by("value").last(),
            caught=pl.col("value").sum(),
        )
        .filter(pl.col("caught") > MIN_SHARE_OF_CATCH * pl.col("caught").sum())
    )
    born = classes["year_class"].to_numpy()
    first_age = np.maximum(years[0] - born, ages[0])
    classes = classes.with_columns(fish=numbers[born + first_age - years[0], first_age - ages[0]])
    over = classes.filter(pl.col("caught") > pl.col("fish")).sort(pl.col("caught") / pl.col("fish"))
    if over.is_empty():
        return []
    worst = over.row(-1, named=True)
    others = f" So it is for year classes {year_ranges(over['year_class'][:-1])}." * (
        over.height > 1
    )
    message = (
        f"{where(worst)}: {amount(worst['caught'])} fish of year class {worst['year_class']} were "
        f"caught, but the model estimates that it had only {amount(worst['fish'])}.{others} Check "
        "catch_numbers and their unit against the catch in tonnes. If they are right, let that "
        "year class vary (recruitment.deviations, or start.deviations if it was born before the "
        "first year), or give the age compositions more weight."
    )
    if worst["caught"] > MAX_CAUGHT_PER_FISH * worst["fish"]:
        raise AnalysisError(message)
    return [message]
