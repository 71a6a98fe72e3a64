"""Weighted sums of the otoliths by age, and their bootstrap: all that the estimates need."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from ...arrays import Array, Mask, ratio
from ..key import AgeLengthKey
from ..weight import LengthWeight


@dataclass(frozen=True)
class Sums:
    """Each is (1 + replicate, age): the estimate, and then its bootstrap."""

    weight: Array
    length_cm: Array
    length_squared: Array
    kg: Array
    legal: Array
    n_otoliths: Array
    """By age alone: those that carry any weight."""

    @classmethod
    def of(
        cls,
        fish: pl.DataFrame,
        weights: Array,
        ages: Array,
        curve: LengthWeight | None,
        legal_size_cm: float | None,
    ) -> Self:
        """From distinct fish (age, length_cm, count) and their weights (1 + replicate, fish)."""
        length_cm = fish["length_cm"].to_numpy()
        of_age = (fish["age"].to_numpy()[:, None] == ages).astype(float)
        sizes = (
            np.ones(len(length_cm)),
            length_cm,
            length_cm**2,
            curve.kg(length_cm) if curve else np.zeros(len(length_cm)),
            length_cm >= (legal_size_cm or 0) - 1e-9,
        )
        return cls(
            *(weights @ (of_age * size[:, None]) for size in sizes),
            n_otoliths=(fish["count"].to_numpy() * (weights[0] > 0)) @ of_age,
        )

    def __add__(self, other: Self) -> Self:
        return type(self)(**{name: sums + vars(other)[name] for name, sums in vars(self).items()})

    def __matmul__(self, regrouping: Array) -> Self:
        return type(self)(**{name: sums @ regrouping for name, sums in vars(self).items()})

    def at(self, ages: Mask) -> Self:
        return type(self)(**{name: sums[..., ages] for name, sums in vars(self).items()})

    def mean(self, sums: Array) -> Array:
        return ratio(sums, self.weight)


def distinct_fish(otoliths: pl.DataFrame) -> pl.DataFrame:
    columns = ["class_cm", "length_cm", "age", "sex"]
    return otoliths.group_by(columns).agg(pl.col("count").sort().sum()).sort(columns)


def equal_weights(fish: pl.DataFrame, rng: np.random.Generator, replicates: int) -> Array:
    """Every otolith counts once; the bootstrap redraws them as a simple random sample."""
    count = fish["count"].to_numpy()
    draws = max(round(count.sum()) - 1, 1)
    drawn = rng.multinomial(draws, count / count.sum(), size=replicates)
    return np.vstack([count, drawn * count.sum() / draws])


def frequency_weights(
    fish: pl.DataFrame, key: AgeLengthKey, shares: Array, rng: np.random.Generator
) -> Array:
    """n_la = α_l q_la A (Davies et al. 2003, eq. 10); the bootstrap redraws within classes.

    An empty class hands its share to the aged classes beside it. One beyond the aged range has
    none: its fish would be given the age of fish of another size.
    """
    count = fish["count"].to_numpy()
    class_ = np.searchsorted(key.classes_cm, fish["class_cm"].to_numpy())
    carried = (shares * ~key.extrapolated) @ key.lending
    weights = np.zeros((len(shares), len(count)))
    weights[0] = carried[0, class_] * count / key.n_otoliths[class_]
    for aged, draws in zip(np.flatnonzero(~key.filled), key.draws[~key.filled], strict=True):
        pool = np.flatnonzero(key.pools[aged, class_])
        drawn = rng.multinomial(draws, count[pool] / count[pool].sum(), size=len(shares) - 1)
        weights[1:, pool] += carried[1:, aged, None] * drawn / draws
    return np.nan_to_num(ratio(weights, weights.sum(axis=1, keepdims=True))) * count.sum()
