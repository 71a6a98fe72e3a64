"""A plus group's schedules, where the data go on to ages beyond the model's last."""

import numpy as np
import polars as pl

from ...at_age import NEGLIGIBLE_CHANGE
from ...population.mortality import survival, survivorship
from ..settings import AssessmentSettings
from .context import Context

_NOT_SCHEDULES = ("catch_numbers", "initial_numbers", "initial_proportion")


def older_ages(
    settings: AssessmentSettings, at_age: pl.DataFrame, growth: pl.DataFrame | None, oldest: int
) -> np.ndarray:
    """The ages above the model's last that its plus group holds, and some schedule lists."""
    listed = [*at_age.filter(~pl.col("quantity").is_in(_NOT_SCHEDULES))["age"]]
    listed += [] if growth is None else [*growth["age"]]
    return np.arange(oldest + 1, max(listed, default=0) + 1 if settings.plus_group else 0)


def unfished_shares(context: Context, natural_mortality: np.ndarray) -> np.ndarray:
    """Each age's share of the plus group's fish without fishing, as (year, age)."""
    alive = survival(natural_mortality[:, len(context.ages) - 1 :])
    fish = survivorship(alive, plus_group=True, age_axis=1)
    return fish / fish.sum(1, keepdims=True)


def pooled(
    context: Context, what: str, table: np.ndarray, *, by: np.ndarray | None = None
) -> np.ndarray:
    """A table at the model's ages. The plus group has a mean by number, or number × `by`."""
    if not context.older_ages.size:
        return table
    last = len(context.ages) - 1
    shares = context.plus_group_shares * (1 if by is None else by[:, last:])
    return with_plus_value(context, what, table, np.average(table[:, last:], 1, shares))


def with_plus_value(
    context: Context, what: str, table: np.ndarray, value: np.ndarray
) -> np.ndarray:
    last = len(context.ages) - 1
    if not np.allclose(value, table[:, last], rtol=NEGLIGIBLE_CHANGE):
        context.pooled[what] = float(table[0, last]), float(value[0])
    return np.c_[table[:, :last], value]


def pooling_warnings(context: Context) -> list[str]:
    if not context.pooled:
        return []
    age = context.ages[-1]
    changes = "; ".join(
        f"{what} is {mean:.4g} ({own:.4g} at age {age})"
        for what, (own, mean) in context.pooled.items()
    )
    return [
        f"The schedules run to age {context.older_ages[-1]}, but the model's last age is {age}+. "
        f"The older ages are pooled into that plus group, as they occur in an unfished stock: "
        f"{changes}. A fished stock has fewer old fish, so the results are approximate. To avoid "
        f"that, set oldest_age = {context.older_ages[-1]}."
    ]
