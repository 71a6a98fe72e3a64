"""One composition, by either method, and its tables."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from scipy.special import stdtrit

from ...arrays import Array, Indices, ratio
from ...contract import parameter_table
from ...frames import Columns, matching
from ..clusters import ClusterSample
from ..composition import effective_n, mean_weighted_cv
from ..tidy import number, tidy
from ..variance import Precision, VarianceParts

PLACES = ("year", "area", "season", "fleet")
N_HISTOGRAMS = 4
N_BARS = 20


@dataclass(frozen=True)
class AtLength:
    classes_cm: Array
    sample: ClusterSample
    replicates: Array
    n_otoliths: Array
    filled: Array
    """The share of the catch, by class, whose ages come from other classes."""


@dataclass(frozen=True)
class Estimate:
    group: Columns
    ages: Indices
    has_plus_group: bool
    proportions: Array
    parts: VarianceParts
    replicates: Array
    mean_length_cm: Array
    mean_weight_kg: Array
    catch_numbers: float
    """NaN if the landings or the weight of a fish are unknown."""
    n_otoliths: float
    n_landings: int
    at_length: AtLength | None

    def tables(self, at_age: Precision, at_length: Precision | None) -> dict[str, pl.DataFrame]:
        tables = {"catch_at_age": self._at_age(at_age), "parameters": self._parameters(at_age)}
        if self.at_length is not None and at_length is not None:
            tables["catch_at_length"] = self._at_length(self.at_length, at_length)
        if len(self.replicates):
            tables["catch_bootstraps"] = self._histograms()
        return tables

    def _at_age(self, precision: Precision) -> pl.DataFrame:
        p, se = self.proportions, np.sqrt(precision.variance)
        lower, upper = interval(p, se, precision.freedom)
        bootstrap_se = precision.bootstrap_se(self.replicates)
        return tidy(
            self.group,
            PLACES,
            age=self.ages,
            plus_group=(self.ages == self.ages[-1]) & self.has_plus_group,
            proportion=p,
            se=se,
            cv=ratio(se, p),
            lower=lower,
            upper=upper,
            bootstrap_se=bootstrap_se,
            bootstrap_cv=ratio(bootstrap_se, p),
            effective_n=float(effective_n(p, precision.variance)),
            sample_size=self.n_otoliths,
            catch_numbers=p * self.catch_numbers,
            mean_length_cm=self.mean_length_cm,
            mean_weight_kg=self.mean_weight_kg,
        )

    def _at_length(self, lengths: AtLength, precision: Precision) -> pl.DataFrame:
        p, se = lengths.sample.shares.sum(axis=0), np.sqrt(precision.variance)
        return tidy(
            self.group,
            PLACES,
            length_cm=lengths.classes_cm,
            proportion=p,
            se=se,
            cv=ratio(se, p),
            bootstrap_cv=ratio(precision.bootstrap_se(lengths.replicates), p),
            n_measured=lengths.sample.counts.sum(axis=0),
            n_otoliths=lengths.n_otoliths,
            filled=lengths.filled > 0,
        )

    def _parameters(self, precision: Precision) -> pl.DataFrame:
        values = {
            "mwcv": mean_weighted_cv(precision.variance),
            "bootstrap_mwcv": precision.bootstrap_se(self.replicates).sum(),
            "effective_n": effective_n(self.proportions, precision.variance),
            "design_effect": precision.design_effect,
            "years_pooled": precision.other_years + 1,
            "n_landings": self.n_landings,
            "n_otoliths": self.n_otoliths,
            "catch_numbers": self.catch_numbers,
        }
        if self.at_length is not None:
            values["n_measured"] = self.at_length.sample.counts.sum()
            values["filled_fraction"] = self.at_length.filled.sum()
        rows: list[dict[str, Any]] = [
            {"parameter": name, "estimate": number(value), **self.group}
            for name, value in values.items()
        ]
        return parameter_table(row for row in rows if row["estimate"] is not None)

    def _histograms(self) -> pl.DataFrame:
        """The bootstrap distributions of the commonest ages and length classes."""
        sets = [("age", self.ages.astype(float), self.proportions, self.replicates)]
        if (lengths := self.at_length) is not None:
            shares = lengths.sample.shares.sum(axis=0)
            sets.append(("length_cm", lengths.classes_cm, shares, lengths.replicates))
        rows = []
        for quantity, classes, shares, replicates in sets:
            for column in np.sort(np.argsort(-shares, kind="stable")[:N_HISTOGRAMS]):
                counts, edges = np.histogram(replicates[:, column].round(9), N_BARS)
                of = np.full(N_BARS, classes[column])
                rows.append(([quantity] * N_BARS, of, edges[:-1], edges[1:], counts))
        names = ("quantity", "value", "lower", "upper", "n_replicates")
        columns = map(np.concatenate, zip(*rows, strict=True))
        return tidy(self.group, PLACES, **dict(zip(names, columns, strict=True)))


def interval(p: Array, se: Array, degrees_of_freedom: Array | float) -> tuple[Array, Array]:
    """Wilson's 95% interval, with Student's t and each age's own effective sample size.

    It is NaN for a proportion of 0 or 1, which has none.
    """
    inside = np.where((p > 0) & (p < 1 - 1e-12), p, np.nan)
    reach = (stdtrit(degrees_of_freedom, 0.975) * se) ** 2
    pull = reach / (inside * (1 - inside))
    half = np.sqrt(reach + pull**2 / 4)
    return (inside + pull / 2 - half) / (1 + pull), (inside + pull / 2 + half) / (1 + pull)


def catch_numbers(group: Columns, sample: ClusterSample, strata: pl.DataFrame) -> float:
    """Fish in all the group's landings: unsampled strata take the sampled ones' mean weight."""
    if strata.is_empty() or not sample.n_landings:
        return np.nan
    landed_kg = strata.filter(matching(group))["landed_kg"].to_numpy().sum()
    return sample.total * landed_kg / sample.stratum_kg.sum()
