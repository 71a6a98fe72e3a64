"""A fleet's weight at age in every year, from the mean weights in its sampled catch.

Gear takes the larger fish of an age, so a fleet's fish are seldom of the stock's mean weight.
"""

import numpy as np
import polars as pl

from ...arrays import Array, ratio
from ...codes import find_code
from .context import Context

# Weights of one age have a c.v. near 0.3, so the mean of this many fish is within about 4%.
ENOUGH_FISH = 50
# The usual weight counts as this many fish beside a year's own: (0.3 / 0.07)², as if mean weight
# at age truly varied by 7% between years.
USUAL_FISH = 20
# Neither gear nor season makes a whole catch this many times heavier or lighter than the stock.
MAX_RATIO = 3.0


def sampled_catch_weight_kg(context: Context, fleet: str, stock_kg: Array) -> Array:
    """By (year, age); `stock_kg` itself if the fleet's compositions have no mean weights."""
    fish, total_kg = _sampled(context, fleet)
    if not fish.any():
        return stock_kg
    _check_scale(context, fleet, total_kg.sum() / fish.sum(), (fish * stock_kg).sum() / fish.sum())
    usual_kg = _usual_kg(fish, total_kg, stock_kg, context.settings.plus_group)
    n = fish.sum(1, keepdims=True)
    condition = np.nan_to_num(ratio(total_kg.sum(1), (fish * usual_kg).sum(1)), nan=1)[:, None]
    expected_kg = usual_kg * (n * condition + USUAL_FISH) / (n + USUAL_FISH)
    return (total_kg + USUAL_FISH * expected_kg) / (fish + USUAL_FISH)


def _sampled(context: Context, fleet: str) -> tuple[Array, Array]:
    """The otoliths by (year, age), and their total weight.

    A sample's plus group says nothing of any one age in it, so it counts only if the model's own
    plus group holds it whole.
    """
    frame, years, ages = context.frames.age_compositions, context.years, context.ages
    pooled = context.settings.plus_group
    rows = frame.filter(pl.col("fleet") == (find_code(fleet, frame["fleet"].unique()) or ""))
    otoliths = pl.col("proportion") * pl.coalesce("sample_size", "effective_n")
    # The seasons or areas of a year count by their catches, if those are all known.
    caught = pl.col("catch_numbers")
    by_catch = caught * (otoliths.sum() / caught.sum()).over("year")
    known = ((caught.null_count() == 0) & (caught.sum() > 0)).over("year")
    age = pl.col("age")
    rows = rows.with_columns(fish=pl.when(known).then(by_catch).otherwise(otoliths)).filter(
        pl.col("fish") > 0,
        pl.col("mean_weight_kg") > 0,
        pl.col("year").is_between(years[0], years[-1]),
        age >= ages[0],
        (~pl.col("plus_group") & (age <= ages[-1])) | ((age >= ages[-1]) & pooled),
    )
    cell = rows["year"].to_numpy() - years[0], rows["age"].to_numpy().clip(max=ages[-1]) - ages[0]
    fish, total_kg = np.zeros((2, len(years), len(ages)))
    np.add.at(fish, cell, rows["fish"].to_numpy())
    np.add.at(total_kg, cell, (rows["fish"] * rows["mean_weight_kg"]).to_numpy())
    return fish, total_kg


def _usual_kg(fish: Array, total_kg: Array, stock_kg: Array, plus_group: bool) -> Array:
    """The stock's weight, plus what the fleet's fish of that age exceed it by over all years.

    An age with few fish joins its neighbours, and takes their excess in kilograms or in percent,
    whichever is less.
    """
    n = fish.sum(0)
    ages = np.arange(len(n))
    apart = np.abs(ages[:, None] - ages).astype(float)
    if plus_group:
        # Its excess comes from its mix of ages too, so it is the last that a true age turns to.
        apart[:-1, -1] = len(n)
    within = (apart[:, None, :] <= apart[:, :, None]) @ n
    reach = np.where(within >= min(ENOUGH_FISH, n.sum()) - 1e-6, apart, np.inf).min(1)
    near = apart <= reach[:, None]
    caught_kg, theirs_kg = (
        np.array([total_kg.sum(0), (fish * stock_kg).sum(0)]) @ near.T / (near @ n)
    )
    share = np.nan_to_num(ratio(stock_kg, theirs_kg), nan=1).clip(max=1)
    return stock_kg + (caught_kg - theirs_kg) * share


def _check_scale(context: Context, fleet: str, sampled_kg: float, stock_kg: float) -> None:
    if not stock_kg / MAX_RATIO <= sampled_kg <= stock_kg * MAX_RATIO:
        context.warnings.append(
            f"The fish sampled from {fleet} weigh {sampled_kg:.3g} kg on average, but the stock's "
            f"fish of the same ages weigh {stock_kg:.3g} kg. Check the units of the stock's "
            "weights and of the length-weight curve, or give catch_weight_kg in at_age."
        )
