"""The variance to expect of each design, from the variance components of a real sample."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...arrays import Array
from ..composition import KeyedSample

DESIGNS = ("direct", "proportional_key", "fixed_key")


@dataclass(frozen=True)
class Components:
    """Variances by age, each of one landing or one fish: a design divides them by its numbers."""

    proportions: Array
    shares: Array
    """α_l."""
    spread: Array
    """q_la (1 − q_la), by class and age."""
    between_landings: Array
    """B, when the ages count as their landing does: in direct sampling."""
    between_keyed: Array
    """B, when a key pools the otoliths of all the landings."""
    between_classes: Array
    """Σ α_l (q_la − p_a)²: what measuring a fish tells of its age."""
    inequality: float
    """K Σ t_k² / (Σ t_k)²: the loss from taking equal samples of unequal landings."""
    clustering: float
    """The variance between landings in age at length, as a share of that between fish."""

    @classmethod
    def from_sample(cls, sample: KeyedSample) -> Self:
        lengths, (key,), p = sample.lengths, sample.keys, sample.proportions
        shares, n_landings = lengths.shares[0], lengths.n_landings
        spread = key.lending @ key.spread
        within_classes = shares @ spread
        apparent = shares @ (key.proportions - p) ** 2
        # The key's own noise makes the classes look more different in age than they are.
        noise = shares @ key.lending**2 @ (key.spread / np.maximum(key.n_otoliths, 1)[:, None])
        between_classes = np.maximum(apparent - noise + sample.key_variance, 0)
        size = lengths.raised.sum(axis=1) / lengths.total
        lengths_part, (ages_part, both) = sample.variance_parts.between()
        unequal = n_landings * lengths_part.concentration
        of_lengths = np.maximum(lengths_part.per_landing, 0)
        schooling = ages_part.per_landing + 2 * both.per_landing
        return cls(
            proportions=p,
            shares=shares,
            spread=spread,
            between_landings=unequal * np.maximum(of_lengths + schooling, 0),
            between_keyed=np.maximum(unequal * of_lengths + schooling, 0),
            between_classes=between_classes,
            inequality=float(n_landings * (size**2).sum()),
            clustering=float(max(schooling.sum(), 0) / max(within_classes.sum(), 1e-20)),
        )

    def variance(self, design: str, n_landings: int, n_otoliths: int, n_measured: float) -> Array:
        """Of the proportions at age, with the same number of fish taken from every landing."""
        within_classes = self.shares @ self.spread
        if design == "direct":
            within = self.inequality * (self.between_classes + within_classes) / n_otoliths
            return self.between_landings / n_landings + within
        lengths = self.between_keyed / n_landings
        lengths = lengths + self.inequality * self.between_classes / n_measured
        if design == "proportional_key":
            return lengths + within_classes / n_otoliths
        present = self.shares > 0
        allocation = fixed_allocation(self.shares[present] * n_measured, n_otoliths)
        return lengths + (self.shares[present] ** 2 / allocation) @ self.spread[present]


def fixed_allocation(available: Array, n_otoliths: float) -> Array:
    """The same number of otoliths from each class, or all its fish where it has fewer."""
    ordered = np.sort(available)
    total_at_each = np.cumsum(ordered) + ordered * np.arange(len(ordered))[::-1]
    return np.minimum(available, np.interp(n_otoliths, [0, *total_at_each], [0, *ordered]))
