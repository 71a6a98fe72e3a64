"""A stratified sample of landings: its estimate, analytic variance and two-stage bootstrap."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..arrays import Array, Indices, Mask

# Replicates are drawn in batches of about this many bins, which stay in the processor's cache.
BATCH_BINS = 50_000


@dataclass(frozen=True)
class ClusterSample:
    """Fish counted by category (length class or age) in bins, grades, landings and strata.

    Each level is sorted by the one above, to which an index points. Strata are gathered in parts:
    those of one part share an age-length key. A survey's tows go in as landings.
    """

    counts: Array
    bin_kg: Array
    bin_grade: Indices
    grade_kg: Array
    grade_landing: Indices
    landing_ids: list[str | None]
    landing_kg: Array
    landing_stratum: Indices
    stratum_kg: Array
    stratum_part: Indices

    @classmethod
    def from_rows(cls, rows: pl.DataFrame, category: str, categories: NDArray[np.generic]) -> Self:
        """From rows with the columns that `raising.raise_lengths` gives, and `part`."""
        levels = ["part", "stratum_id", "sample_id", "grade", "bin"]
        rows = rows.sort(levels, maintain_order=True)
        part, stratum, landing, grade, bin_ = (
            rows.select(pl.struct(levels[: depth + 1]).rle_id()).to_series().to_numpy().astype(int)
            for depth in range(len(levels))
        )
        bins, grades, landings, strata = map(_starts, (bin_, grade, landing, stratum))
        counts = np.zeros((len(bins), len(categories)))
        column = np.searchsorted(categories, rows[category].to_numpy())
        np.add.at(counts, (bin_, column), rows["count"].to_numpy())
        return cls(
            counts=counts,
            bin_kg=_sum_runs(rows["kg"].to_numpy(), bin_),
            bin_grade=grade[bins],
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
        return _sum_runs(self.counts.sum(axis=1), self.grade_landing[self.bin_grade])

    @cached_property
    def raised(self) -> Array:
        """Numbers (landing, category): Σ_m W_km n_km / w_km, scaled up to the stratum's weight."""
        to_grade = self.grade_kg / np.bincount(self.bin_grade, self.bin_kg)
        landings = _sum_runs(
            self.counts * to_grade[self.bin_grade, None], self.grade_landing[self.bin_grade]
        )
        to_stratum = self.stratum_kg / np.bincount(self.landing_stratum, self.landing_kg)
        return landings * to_stratum[self.landing_stratum, None]

    @cached_property
    def total(self) -> float:
        return float(self.raised.sum())

    @cached_property
    def shares(self) -> Array:
        """The estimate (part, category), which sums to 1."""
        return _sum_runs(self.raised, self.landing_part) / self.total

    @property
    def degrees_of_freedom(self) -> float:
        """Satterthwaite's, which are fewer when a few large landings dominate."""
        if self.is_simple:
            return max(self.n_measured.sum() - 1, 1)
        squares = self.raised.sum(axis=1) ** 2
        free = 1 - (self.stratum_sizes > 1).sum() / len(squares)
        return max(min(free * squares.sum() ** 2 / (squares**2).sum(), len(squares) - 1), 1)

    def variance(self, keys: Array | None = None) -> Array:
        """The variance of the shares, or with keys (part, category, age), of the shares at age."""
        influence, rest = self.influence(keys)
        return (self.centred(influence) ** 2).sum(axis=0) + rest

    def influence(self, keys: Array | None = None) -> tuple[Array, Array]:
        """Each landing's pull on the estimate, and the variance that strata of one landing add.

        In a single stratum the pull is t_k (p_ka − p_a) / Σ t_k (Davies et al. 2003, section 2.2).
        """
        if keys is None:
            keys = np.repeat(np.eye(self.counts.shape[1])[None], len(self.shares), axis=0)
        size = self.raised.sum(axis=1) / self.total
        own = self.raised / self.raised.sum(axis=1, keepdims=True)
        estimate = np.einsum("gc,gca->a", self.shares, keys)
        pull, rest = np.zeros((len(size), len(estimate))), np.zeros(len(estimate))
        for part, key in enumerate(keys):
            here = self.landing_part == part
            at_age = own @ key
            pull[here] = size[here, None] * (at_age[here] - estimate)
            if self.is_simple:
                # Σ α_l (q_la − p_a)² / L, the second term of Quinn & Deriso (1999) eq. 8.14.
                for k in np.flatnonzero(here):
                    rest += size[k] ** 2 * own[k] @ (key - at_age[k]) ** 2 / self.n_measured[k]
            else:
                rest += (size[here & self.lonely] ** 2).sum() * at_age.var(axis=0, ddof=1)
        return pull, rest

    def centred(self, values: Array) -> Array:
        """Deviations from the stratum's ratio to weight, whose squares sum to a variance."""
        stratum = self.landing_stratum
        share = self.landing_kg / np.bincount(stratum, self.landing_kg)[stratum]
        sizes = self.stratum_sizes[stratum]
        deviations = values - share[:, None] * _sum_runs(values, stratum)[stratum]
        return deviations * np.sqrt(sizes / np.maximum(sizes - 1, 1))[:, None]

    def resample(self, rng: np.random.Generator, replicates: int) -> tuple[Array, Indices]:
        """Bootstrap shares (replicate, part, category), and how often each landing was drawn.

        K − 1 landings are drawn from a stratum's K (Rao & Wu 1988), and then, afresh for each
        draw, as many bins from each grade as were measured.
        """
        times = draw_within(rng, self.stratum_sizes, replicates)
        numbers = np.zeros((replicates, *self.shares.shape))
        if not self.lonely.all():
            batch = max(BATCH_BINS // len(self.counts), 1)
            for start in range(0, replicates, batch):
                rows = slice(start, start + batch)
                numbers[rows] = self._redraw_bins(rng, times[rows] * ~self.lonely)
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

    def _redraw_bins(self, rng: np.random.Generator, times: Indices) -> Array:
        replicates, n_bins = len(times), len(self.counts)
        drawn_kg = _sum_runs((times * self.landing_kg).T, self.landing_stratum).T
        # One entry for each draw of a grade, and below it one for each draw of a bin.
        grade_times = times[:, self.grade_landing]
        draws = np.repeat(np.arange(grade_times.size), grade_times.ravel())
        replicate, grade = np.divmod(draws, len(self.grade_kg))
        sizes = np.bincount(self.bin_grade)[grade]
        bins = (rng.random(sizes.sum()) * np.repeat(sizes, sizes)).astype(np.intp)
        bins += np.repeat(_starts(self.bin_grade)[grade], sizes)
        sample_kg = np.add.reduceat(self.bin_kg[bins], np.cumsum(sizes) - sizes)
        stratum = self.landing_stratum[self.grade_landing][grade]
        scale = self.grade_kg[grade] / sample_kg * self.stratum_kg[stratum]
        scale /= drawn_kg[replicate, stratum]
        bins += np.repeat(replicate * n_bins, sizes)
        weights = np.bincount(bins, np.repeat(scale, sizes), minlength=replicates * n_bins)
        ends = _starts(self.landing_part[self.grade_landing[self.bin_grade]])[1:]
        parts = zip(
            np.split(weights.reshape(replicates, n_bins), ends, axis=1),
            np.split(self.counts, ends),
            strict=True,
        )
        return np.stack([weight @ counts for weight, counts in parts], axis=1)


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
