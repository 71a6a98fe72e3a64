"""Length classes, and the age-length key over them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from ..arrays import Array, Indices, Mask
from ..contract import AnalysisError, with_optional

# Counts of up to this many fit in a byte.
FEW_OTOLITHS = 100


def length_class(width_cm: float, column: str = "length_cm") -> pl.Expr:
    """`class_cm`: the lower bound of the class that holds each length."""
    # 0.3 / 0.1 is just under 3 in floating point, hence the nudge.
    return ((pl.col(column) / width_cm + 1e-9).floor() * width_cm).round(6).alias("class_cm")


@dataclass(frozen=True)
class AgeLengthKey:
    """Otoliths by length class (rows) and age (columns).

    A class with no otoliths is filled by linear interpolation between the nearest aged classes on
    either side, or from the nearest one beyond the aged range. So `numbers_at_length @
    key.proportions` loses no fish.
    """

    classes_cm: Array
    ages: NDArray[np.int64]
    counts: Array

    @property
    def n_otoliths(self) -> Array:
        return self.counts.sum(axis=1)

    @property
    def filled(self) -> Mask:
        """Which classes have no otoliths of their own."""
        return self.n_otoliths == 0

    @property
    def extrapolated(self) -> Mask:
        """Which classes lie beyond the range of the aged fish."""
        aged = self.classes_cm[~self.filled]
        return (self.classes_cm < aged[0]) | (self.classes_cm > aged[-1])

    @cached_property
    def proportions(self) -> Array:
        """q_la, the share of each class at each age. Every row sums to 1."""
        return filled_proportions(self.classes_cm, self.counts)

    @cached_property
    def lending(self) -> Array:
        """The share of each class (rows) that takes its ages from each aged class (columns)."""
        return filled_proportions(self.classes_cm, np.diag(self.n_otoliths))

    @cached_property
    def pools(self) -> Array:
        """1 where a class (rows) takes its spread of ages from a class (columns).

        That is itself, and for a class with one otolith the nearest aged class on each side too.
        """
        aged = np.flatnonzero(~self.filled)
        pools = np.diag(~self.filled).astype(float)
        for position in np.flatnonzero(self.n_otoliths[aged] < 2):
            pools[aged[position], aged[max(position - 1, 0) : position + 2]] = 1
        return pools

    @cached_property
    def spread(self) -> Array:
        """The unbiased estimate of q_la (1 − q_la): the variance that one otolith carries."""
        pooled = self.pools @ self.counts
        n = pooled.sum(axis=1, keepdims=True)
        return pooled * (n - pooled) / np.maximum(n * (n - 1), 1)

    def rows_of(self, classes_cm: Array) -> Array:
        """1 where one of these classes (rows) is a class of the key (columns)."""
        return (classes_cm[:, None] == self.classes_cm).astype(float)

    def cells_of(self, otoliths: pl.DataFrame) -> tuple[Indices, Indices, Array]:
        """The row, the column and the count of each row of the key's own otoliths."""
        return (
            np.searchsorted(self.classes_cm, otoliths["class_cm"].to_numpy()),
            otoliths["age"].to_numpy().astype(int).clip(max=self.ages[-1]) - self.ages[0],
            otoliths["count"].to_numpy(),
        )

    def otolith_weights(self, at_length: Array) -> Array:
        """How much of `at_length` each otolith of a class stands for."""
        return (at_length @ self.lending) / np.where(self.filled, np.inf, self.n_otoliths)

    def variance(self, at_length: Array) -> Array:
        """The variance that the otoliths give to `at_length @ proportions`.

        Σ α_l² q_la (1 − q_la) / (A_l − 1), the first term of Quinn & Deriso (1999) eq. 8.14.
        """
        return (self.otolith_weights(at_length) ** 2 * self.n_otoliths) @ self.spread

    @property
    def draws(self) -> NDArray[np.int64]:
        """Otoliths to redraw in each class: one fewer than it has makes the variance unbiased."""
        return np.where(self.filled, 0, np.maximum(np.rint(self.n_otoliths) - 1, 1)).astype(int)

    def resample(self, rng: np.random.Generator, at_length: Array) -> Array:
        """Each row of `at_length` as ages, through a key redrawn within its length classes."""
        aged = ~self.filled
        pooled, draws = (self.pools @ self.counts)[aged], self.draws[aged]
        each_otolith = (self.lending[:, aged] / draws).T @ at_length.T
        at_age = np.zeros((len(self.ages), len(at_length)))
        for n, counts, weight in zip(draws, pooled, each_otolith, strict=True):
            ages = np.flatnonzero(counts)
            at_age[ages] += _multinomial(rng, n, counts[ages], len(weight)) * weight
        return at_age.T


def _multinomial(rng: np.random.Generator, n: int, counts: Array, replicates: int) -> Indices:
    """Counts (age, replicate) of n otoliths drawn from `counts`."""
    if n > FEW_OTOLITHS:
        return rng.multinomial(n, counts / counts.sum(), size=replicates).T
    # For few otoliths it is several times faster to draw each, and count those below each age.
    drawn = rng.random((n, replicates), dtype=np.float32)
    edges = (counts.cumsum()[:-1] / counts.sum()).astype(np.float32)
    below = np.zeros((len(counts) + 1, replicates), np.uint8)
    below[1:-1] = (drawn < edges[:, None, None]).view(np.uint8).sum(axis=1, dtype=np.uint8)
    below[-1] = n
    return (below[1:] - below[:-1]).astype(np.intp)


def build_key(
    otoliths: pl.DataFrame, classes_cm: ArrayLike, ages: ArrayLike | None = None
) -> AgeLengthKey:
    """The key of otoliths (class_cm, age, and optionally count), none of them null.

    Its rows are `classes_cm` and the otoliths' own classes, sorted. `ages` defaults to every age
    from the youngest to the oldest; a fish older than the last of them counts as that age.
    """
    otoliths = with_optional(otoliths, count=pl.lit(1.0)).filter(pl.col("count") > 0)
    if otoliths.is_empty():
        raise AnalysisError("An age-length key needs otoliths with both an age and a length.")
    own_cm = otoliths["class_cm"].cast(pl.Float64).to_numpy()
    age = otoliths["age"].cast(pl.Int64).to_numpy()
    all_cm = np.union1d(np.asarray(classes_cm, float), own_cm)
    all_ages = np.arange(age.min(), age.max() + 1) if ages is None else np.asarray(ages, np.int64)
    counts = np.zeros((len(all_cm), len(all_ages)))
    cells = np.searchsorted(all_cm, own_cm), np.searchsorted(all_ages, age.clip(max=all_ages[-1]))
    np.add.at(counts, cells, otoliths["count"].to_numpy())
    return AgeLengthKey(all_cm, all_ages, counts)


def filled_proportions(classes_cm: Array, counts: Array) -> Array:
    """Counts (..., class, age) as shares of each class, with the empty classes filled."""
    totals = counts.sum(axis=-1, keepdims=True)
    shares = counts / np.where(totals > 0, totals, 1)
    aged, index, end = totals[..., 0] > 0, np.arange(len(classes_cm)), len(classes_cm)
    below = np.maximum.accumulate(np.where(aged, index, -1), axis=-1)
    above = np.minimum.accumulate(np.where(aged, index, end)[..., ::-1], axis=-1)[..., ::-1]
    below, above = np.where(below < 0, above, below), np.where(above == end, below, above)
    gap_cm = classes_cm[above] - classes_cm[below]
    step = ((classes_cm - classes_cm[below]) / np.where(gap_cm > 0, gap_cm, np.inf))[..., None]
    lower, upper = (np.take_along_axis(shares, at[..., None], axis=-2) for at in (below, above))
    return (1 - step) * lower + step * upper
