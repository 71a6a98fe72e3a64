"""Simulated fisheries with a known truth, for the tests and the benchmarks."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import ndtr

LINF_CM, K, T0, LENGTH_CV = 58.8, 0.102, -1.11, 0.1
CURVE = {"length_weight_a": 0.04467, "length_weight_b": 2.793}
AGES, LENGTHS_CM = np.arange(3, 26), np.arange(25.0, 70)
PLUS_AGE = 16
KG = CURVE["length_weight_a"] / 1000 * LENGTHS_CM ** CURVE["length_weight_b"]
MONTHS, LANDINGS_A_STRATUM = (2, 5, 8), 600
LARGE = LENGTHS_CM >= 36
LARGE_BINS = np.repeat([False, True], [7, 3])


def mean_length_cm(age):
    return LINF_CM * (1 - np.exp(-K * (age - T0)))


@dataclass
class Fishery:
    """Landings in three seasons, which differ in weight and in the lengths and ages they take."""

    joint: np.ndarray
    by_length: np.ndarray
    by_age: np.ndarray
    weight_kg: np.ndarray

    @classmethod
    def simulate(cls, rng, *, length_sd=0.35, age_sd=0.0):
        """With `age_sd`, each landing favours some year classes, whatever their length."""
        mean_cm = mean_length_cm(AGES)
        edges = np.append(LENGTHS_CM, 200)[:, None]
        joint = np.diff(ndtr((edges - mean_cm) / (LENGTH_CV * mean_cm)), axis=0)
        joint *= np.exp(-0.22 * AGES + rng.normal(0, 0.5, len(AGES)))
        season = np.repeat(np.arange(len(MONTHS)), LANDINGS_A_STRATUM)
        weight_kg = rng.lognormal(np.log([4500, 7500, 3000])[season], 0.6).round(1)
        for_length = rng.normal(np.array([-0.3, 0.0, 0.4])[season], length_sd)
        for_age = rng.normal(0, age_sd, (len(season), len(AGES)))
        return cls(
            joint,
            np.exp(for_length[:, None] * (LENGTHS_CM.clip(max=55) - 35) / 8),
            np.exp(for_age),
            weight_kg,
        )

    def __post_init__(self):
        at_length = self.by_length * (self.by_age @ self.joint.T)
        self.scale = self.weight_kg / (at_length @ KG)
        self.at_length = at_length * self.scale[:, None]
        self.at_age = self.by_age * (self.by_length @ self.joint) * self.scale[:, None]

    @property
    def truth(self):
        """Proportions at ages 3 to 16+."""
        numbers = np.bincount(AGES.clip(max=PLUS_AGE) - AGES[0], self.at_age.sum(axis=0))
        return numbers / numbers.sum()

    @property
    def truth_at_length(self):
        return self.at_length.sum(axis=0) / self.at_length.sum()

    def sample(
        self, rng, *, design="fixed_key", n_landings=64, n_otoliths=800, n_fish=None, year=2000
    ):
        """Frames of landings, lengths in bins of two grades, and otoliths taken by the design."""
        sizes = np.bincount(np.arange(n_landings) % len(MONTHS))
        chosen = np.concatenate(
            [
                rng.choice(LANDINGS_A_STRATUM, size, replace=False) + stratum * LANDINGS_A_STRATUM
                for stratum, size in enumerate(sizes)
            ]
        )
        n_bins = n_landings * len(LARGE_BINS)
        in_bin = np.bincount(np.arange(n_fish or 30 * n_bins) % n_bins).reshape(n_landings, -1)
        in_grade = self.at_length[chosen, None] * (LARGE_BINS[:, None] == LARGE)
        counts = rng.multinomial(in_bin, in_grade / in_grade.sum(axis=2, keepdims=True))
        landing, bin_, length = np.nonzero(counts)
        first_id = year * 10_000
        lengths = pl.DataFrame(
            {
                "sample_id": first_id + chosen[landing],
                "grade": pl.Series(["small", "large"]).gather(LARGE_BINS[bin_].astype(int)),
                "grade_weight_kg": (in_grade @ KG)[landing, bin_].round(3),
                "bin": bin_,
                "length_cm": LENGTHS_CM[length],
                "count": counts[landing, bin_, length],
            }
        )
        where, length = self._to_age(rng, design, chosen, counts.sum(axis=1), n_otoliths)
        chances = (self.joint[length] * self.by_age[where]).cumsum(axis=1)
        age = AGES[(chances < rng.random((len(where), 1)) * chances[:, -1:]).sum(axis=1)]
        otoliths = pl.DataFrame(
            {
                "fish_id": first_id + np.arange(len(age)),
                "sample_id": first_id + where,
                "length_cm": LENGTHS_CM[length],
                "age": age,
            }
        )
        landings = pl.DataFrame(
            {
                "landing_id": first_id + np.arange(len(self.weight_kg)),
                "month": np.repeat(MONTHS, LANDINGS_A_STRATUM),
                "weight_kg": self.weight_kg,
            }
        ).with_columns(date=pl.date(year, "month", 15), fleet=pl.lit("longline"))
        return {"landings": landings.drop("month"), "lengths": lengths, "otoliths": otoliths}

    def _to_age(self, rng, design, chosen, measured, n_otoliths):
        """The landing and length class of each fish to age."""
        if design == "direct":
            shares = self.at_length[chosen] / self.at_length[chosen].sum(axis=1, keepdims=True)
            measured = rng.multinomial(n_otoliths // len(chosen), shares)
        landing, length = np.divmod(
            rng.permutation(np.repeat(np.arange(measured.size), measured.ravel())), len(LENGTHS_CM)
        )
        if design == "proportional_key":
            shares = self.at_length.sum(axis=0) / self.at_length.sum()
            taken = rank_within(length) < np.maximum(np.rint(n_otoliths * shares), 1)[length]
        else:
            taken = np.argsort(rank_within(length), kind="stable")[:n_otoliths]
        return chosen[landing[taken]], length[taken]


def rank_within(classes):
    """0 for the first fish of each class, 1 for the second, and so on."""
    order = np.argsort(classes, kind="stable")
    rank = np.empty(len(classes), int)
    rank[order] = np.arange(len(classes)) - np.searchsorted(classes[order], classes[order])
    return rank


def survey(rng, *, year=2000, n_measured=6000, per_class=12, shift_cm=0.0):
    """A random sample of a population's lengths, with a fixed number aged in each class."""
    ages = np.arange(1, 31)
    survival = np.exp(-0.25 * ages)
    age = rng.choice(ages, n_measured, p=survival / survival.sum())
    length_cm = rng.normal(mean_length_cm(age) + shift_cm, LENGTH_CV * mean_length_cm(age)).round(1)
    fish = pl.DataFrame({"year": year, "length_cm": length_cm, "age": age})
    aged = fish.filter(rank_within(length_cm.astype(int)) < per_class)
    return {
        "lengths": fish.group_by("year", "length_cm", maintain_order=True).len("count"),
        "otoliths": aged.with_row_index("fish_id", year * 10_000),
    }


def joined(years):
    """Several years' frames as one set."""
    return {name: pl.concat(frames[name] for frames in years) for name in years[0]}
