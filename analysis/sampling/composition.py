"""Proportions at age from a length sample and its keys, with their variances."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from ..arrays import Array, Indices
from .clusters import ClusterSample, draw_within
from .key import AgeLengthKey, build_key, filled_proportions
from .schooling import schooling
from .variance import VarianceParts

BATCH_CELLS = 2_000_000


@dataclass(frozen=True)
class KeyedSample:
    """p_a = Σ α_l q_la, summed over the parts of a length sample, each with its own key."""

    rows: pl.DataFrame
    lengths: ClusterSample
    keys: list[AgeLengthKey]
    otoliths: list[pl.DataFrame]

    @classmethod
    def from_rows(cls, rows: pl.DataFrame, otoliths: list[pl.DataFrame], ages: Indices) -> Self:
        """From raised lengths, and the otoliths of each value of their `part`, in order."""
        classes_cm = np.unique(
            np.concatenate([f["class_cm"].to_numpy() for f in (rows, *otoliths)])
        )
        keys = [build_key(frame, classes_cm, ages) for frame in otoliths]
        return cls(rows, ClusterSample.from_rows(rows, "class_cm", classes_cm), keys, otoliths)

    @cached_property
    def _stacked(self) -> Array:
        return np.stack([key.proportions for key in self.keys])

    @cached_property
    def joint(self) -> Array:
        """r_la = α_l q_la."""
        return np.einsum("gl,gla->la", self.lengths.shares, self._stacked)

    @property
    def proportions(self) -> Array:
        return self.joint.sum(axis=0)

    @cached_property
    def used_otoliths(self) -> list[pl.DataFrame]:
        """Of each key, those that give their ages to some of the measured fish."""
        return [
            frame.filter(key.otolith_weights(shares)[key.cells_of(frame)[0]] > 0)
            for key, shares, frame in zip(
                self.keys, self.lengths.shares, self.otoliths, strict=True
            )
        ]

    @property
    def n_otoliths(self) -> float:
        return float(sum(frame["count"].to_numpy().sum() for frame in self.used_otoliths))

    @cached_property
    def n_otolith_landings(self) -> int:
        return pl.concat(frame["sample_id"] for frame in self.otoliths).drop_nulls().n_unique()

    @property
    def otoliths_are_traced(self) -> bool:
        """Whether each otolith names its landing, and there are two landings or more."""
        named = not any(frame["sample_id"].has_nulls() for frame in self.otoliths)
        return named and self.n_otolith_landings > 1

    @cached_property
    def key_variance(self) -> Array:
        """The variance that the otoliths give, if they are independent within length classes."""
        pairs = zip(self.keys, self.lengths.shares, strict=True)
        return np.sum([key.variance(shares) for key, shares in pairs], axis=0)

    @cached_property
    def variance_parts(self) -> VarianceParts:
        ages = self.keys[0].ages
        return VarianceParts(
            measuring=self.lengths.within(self._stacked).sum(axis=0),
            n_measured=float(self.lengths.n_measured.sum()),
            landings=self.lengths.scatter(self._stacked, ages),
            key=self.key_variance,
            key_freedom=float(sum(key.draws.sum() for key in self.keys)),
            schooling=schooling(self.lengths, self.keys, self.otoliths),
        )

    def resample(
        self, rng: np.random.Generator, replicates: int, *, by_landing: bool = False
    ) -> tuple[Array, Array]:
        """Bootstrap proportions at age and at length, each (replicate, ·)."""
        shares, times = self.lengths.resample(rng, replicates)
        if not by_landing:
            parts = (key.resample(rng, shares[:, part]) for part, key in enumerate(self.keys))
            return np.sum(list(parts), axis=0), shares.sum(axis=1)
        weights = self._unit_weights(rng, times)
        at_age = np.zeros((replicates, self.joint.shape[1]))
        batch = max(BATCH_CELLS // self.joint.size, 1)
        for part in range(len(self.keys)):
            for start in range(0, replicates, batch):
                rows = slice(start, start + batch)
                drawn = self._reweighted_key(part, weights[rows])
                at_age[rows] += (shares[rows, part, None] @ drawn)[:, 0]
        return at_age, shares.sum(axis=1)

    def _unit_weights(self, rng: np.random.Generator, times: Indices) -> Array:
        sizes = self.lengths.stratum_sizes[self.lengths.landing_stratum]
        if self._n_outside:
            outside = draw_within(rng, np.array([self._n_outside]), len(times))
            times = np.hstack([times, outside])
            sizes = np.append(sizes, np.full(self._n_outside, self._n_outside))
        return times * sizes / np.maximum(sizes - 1, 1)

    def _reweighted_key(self, part: int, weights: Array) -> Array:
        key, (unit, class_, age, count) = self.keys[part], self._cells[part]
        by_unit = np.zeros((weights.shape[1], *key.counts.shape))
        np.add.at(by_unit, (unit, class_, age), count)
        counts = np.tensordot(weights, by_unit, axes=1)
        # A replicate that draws none of a key's landings keeps the key as it was.
        counts[counts.sum(axis=(1, 2)) == 0] = key.counts
        return filled_proportions(key.classes_cm, counts)

    @cached_property
    def _units(self) -> dict[str | None, int]:
        """The otoliths' samples, numbered as the length sample's landings and then on from there.

        Those of other fleets and of strata with one landing come last, and form one stratum.
        """
        landings = enumerate(self.lengths.landing_ids)
        inside = {name: k for k, name in landings if not self.lengths.lonely[k]}
        names = {name for frame in self.otoliths for name in frame["sample_id"].unique()}
        outside = sorted(names - set(inside), key=str)
        return inside | {name: k for k, name in enumerate(outside, len(self.lengths.landing_ids))}

    @property
    def _n_outside(self) -> int:
        return len(self._units) - int((~self.lengths.lonely).sum())

    @cached_property
    def _cells(self) -> list[tuple[Indices, Indices, Indices, Array]]:
        """Of each key's otoliths: the unit, class, age and count."""
        return [
            (np.array([self._units[name] for name in frame["sample_id"]]), *key.cells_of(frame))
            for key, frame in zip(self.keys, self.otoliths, strict=True)
        ]


def mean_weighted_cv(variance: Array) -> Array:
    """Σ p_a cv_a, which is the sum of the standard errors, over the last axis."""
    return np.sqrt(variance).sum(axis=-1)


def effective_n(proportions: Array, variance: Array) -> Array:
    """The size of the simple random sample that is as precise; NaN if there is no variance."""
    total = variance.sum(axis=-1)
    return (proportions * (1 - proportions)).sum() / np.where(total > 1e-20, total, np.nan)
