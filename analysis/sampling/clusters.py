"""A stratified sample of landings: its estimate, the parts of its variance, and its bootstrap."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from ..arrays import Array, Indices, Mask
from .scatter import Contrasts, Scatter


@dataclass(frozen=True)
class ClusterSample:
    """Fish counted by category (length class or age) in grades, landings and strata.

    Each level is sorted by the one above, to which an index points. Strata are gathered in parts:
    those of one part share an age-length key. A survey's tows go in as landings.
    """

    categories: Array | Indices
    counts: Array
    sample_kg: Array
    grade_kg: Array
    grade_landing: Indices
    landing_ids: list[str | None]
    landing_kg: Array
    landing_stratum: Indices
    stratum_kg: Array
    stratum_part: Indices

    @classmethod
    def from_rows(cls, rows: pl.DataFrame, category: str, categories: Array | Indices) -> Self:
        """From rows with the columns that `raising.raise_lengths` gives, and `part`."""
        # Strata go in the order of their landings, so that their names do not steer the bootstrap.
        rows = rows.with_columns(first=pl.col("sample_id").min().over("stratum_id"))
        levels = ["part", "first", "stratum_id", "sample_id", "grade"]
        rows = rows.sort(levels, maintain_order=True)
        part, _, stratum, landing, grade = (
            rows.select(pl.struct(levels[: depth + 1]).rle_id()).to_series().to_numpy().astype(int)
            for depth in range(len(levels))
        )
        grades, landings, strata = map(_starts, (grade, landing, stratum))
        counts = np.zeros((len(grades), len(categories)))
        column = np.searchsorted(categories, rows[category].to_numpy())
        np.add.at(counts, (grade, column), rows["count"].to_numpy())
        return cls(
            categories=categories,
            counts=counts,
            sample_kg=_sum_runs(rows["kg"].to_numpy(), grade),
            grade_kg=rows["grade_kg"].to_numpy()[grades],
            grade_landing=landing[grades],
            landing_ids=rows["sample_id"].gather(landings).to_list(),
            landing_kg=rows["landing_kg"].to_numpy()[landings],
            landing_stratum=stratum[landings],
            stratum_kg=rows["stratum_kg"].to_numpy()[strata],
            stratum_part=part[strata],
        )

    @property
    def n_landings(self) -> int:
        return sum(landing is not None for landing in self.landing_ids)

    @property
    def is_simple(self) -> bool:
        """With under two landings to compare, the fish are taken as a simple random sample."""
        return self.n_landings < 2

    @cached_property
    def stratum_sizes(self) -> Indices:
        return np.bincount(self.landing_stratum)

    @cached_property
    def lonely(self) -> Mask:
        """Which landings are the only one sampled in their stratum."""
        return self.stratum_sizes[self.landing_stratum] == 1

    @cached_property
    def landing_part(self) -> Indices:
        return self.stratum_part[self.landing_stratum]

    @cached_property
    def n_measured(self) -> Array:
        """Fish in each landing's sample."""
        return _sum_runs(self.counts.sum(axis=1), self.grade_landing)

    @cached_property
    def raised(self) -> Array:
        """Numbers (landing, category): Σ_m W_km n_km / w_km, scaled up to the stratum's weight."""
        return _sum_runs(self._raised_grades, self.grade_landing)

    @cached_property
    def _to_stratum(self) -> Array:
        sampled_kg = np.bincount(self.landing_stratum, self.landing_kg)
        return (self.stratum_kg / sampled_kg)[self.landing_stratum]

    @cached_property
    def _raised_grades(self) -> Array:
        factor = self.grade_kg / self.sample_kg * self._to_stratum[self.grade_landing]
        return self.counts * factor[:, None]

    @cached_property
    def total(self) -> float:
        return float(self.raised.sum())

    @cached_property
    def shares(self) -> Array:
        """The estimate (part, category), which sums to 1."""
        return _sum_runs(self.raised, self.landing_part) / self.total

    @cached_property
    def contrasts(self) -> Contrasts:
        """Each landing is as large as the share of the catch's weight that it stands for."""
        stands_for_kg = self.landing_kg * self._to_stratum
        return Contrasts.of(stands_for_kg / stands_for_kg.sum(), self.landing_stratum)

    def within(self, keys: Array | None = None) -> Array:
        """The variance (landing, category) from measuring only some of each landing's fish.

        With keys (part, category, age) it is that of the shares at age. For a simple random sample
        it is Σ α_l (q_la − p_a)² / L, the second term of Quinn & Deriso (1999) eq. 8.14.
        """
        if self.is_simple:
            numbers, landing, n = self.raised, np.arange(len(self.raised)), self.n_measured
        else:
            numbers, landing = self._raised_grades, self.grade_landing
            n = np.maximum(self.counts.sum(axis=1) - 1, 1)
        fish = numbers.sum(axis=1, keepdims=True)
        mean = self._keyed(numbers / fish, landing, keys)
        square = self._keyed(numbers / fish, landing, None if keys is None else keys**2)
        spread = np.maximum(square - mean**2, 0)
        return _sum_runs((fish / self.total) ** 2 * spread / n[:, None], landing)

    def deviations(self, keys: Array | None = None) -> Array:
        """How each landing's pull on the estimate, for its weight, differs from its stratum's.

        The pull is t_k (p_ka − p_a) / Σ t_k (Davies et al. 2003, section 2.2).
        """
        shares = self._keyed(self.raised / self.total, np.arange(len(self.raised)), keys)
        pull = shares - shares.sum(axis=1, keepdims=True) * shares.sum(axis=0)
        return self.contrasts.deviations(pull / self.contrasts.sizes[:, None])

    def scatter(self, keys: Array | None = None, ages: Indices | None = None) -> Scatter:
        """How the landings differ in their shares, or with keys, in the ages of their lengths."""
        p = self.shares.sum(axis=0) if keys is None else np.einsum("gc,gca->a", self.shares, keys)
        contrasts, squares = self.contrasts, self.contrasts.sizes**2
        categories = self.categories if ages is None else ages
        unseen = Scatter.unseen(
            categories, (p * (1 - p)) ** 2, squares.sum() * bool(self.n_landings)
        )
        if self.is_simple:
            return unseen
        by_chance = contrasts.variances(self.within(keys) / squares[:, None])
        return Scatter.from_moments(
            unseen,
            excess=self.deviations(keys) ** 2 - by_chance,
            gain=contrasts.variances(np.ones((len(squares), 1)))[:, 0],
            chance=contrasts.variances(1 / self.n_measured[:, None])[:, 0],
            squared_shares=squares,
            freedom=contrasts.freedom,
        )

    def _keyed(self, values: Array, landing: Indices, keys: Array | None) -> Array:
        """Each row of values through the key of its landing."""
        if keys is None:
            return values
        keyed = np.zeros((len(values), keys.shape[2]))
        for part, key in enumerate(keys):
            here = self.landing_part[landing] == part
            keyed[here] = values[here] @ key
        return keyed

    def resample(self, rng: np.random.Generator, replicates: int) -> tuple[Array, Indices]:
        """Bootstrap shares (replicate, part, category), and how often each landing was drawn.

        K − 1 landings are drawn from a stratum's K (Rao & Wu 1988). They are drawn whole: the
        differences between them already hold the variance between their bins and their fish.
        """
        times = draw_within(rng, self.stratum_sizes, replicates)
        drawn_kg = _sum_runs((times * self.landing_kg * self._to_stratum).T, self.landing_stratum)
        weights = times * ~self.lonely * (self.stratum_kg / drawn_kg.T)[:, self.landing_stratum]
        numbers = np.zeros((replicates, *self.shares.shape))
        for part in range(len(self.shares)):
            here = self.landing_part == part
            numbers[:, part] = weights[:, here] @ self.raised[here]
        size = self.raised.sum(axis=1)
        own = self.raised / size[:, None]
        for k in np.flatnonzero(self.lonely):
            if self.is_simple:
                n = max(round(self.n_measured[k]), 1)
                drawn = rng.multinomial(n, own[k], size=replicates) / n
            else:
                drawn = own[rng.integers(len(own), size=replicates)]
            numbers[:, self.landing_part[k]] += size[k] * drawn
        return numbers / numbers.sum(axis=(1, 2), keepdims=True), times


def draw_within(rng: np.random.Generator, sizes: Indices, replicates: int) -> Indices:
    """How often each member is drawn when n − 1, and at least 1, are drawn from each group of n."""
    draws, total = np.maximum(sizes - 1, 1), sizes.sum()
    drawn = (rng.random((replicates, draws.sum())) * np.repeat(sizes, draws)).astype(np.intp)
    drawn += np.repeat(np.cumsum(sizes) - sizes, draws) + total * np.arange(replicates)[:, None]
    return np.bincount(drawn.ravel(), minlength=replicates * total).reshape(replicates, total)


def _starts(index: Indices) -> Indices:
    return np.flatnonzero(np.diff(index, prepend=-1))


def _sum_runs(values: Array, index: Indices) -> Array:
    return np.add.reduceat(values, _starts(index), axis=0)
