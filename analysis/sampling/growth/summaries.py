"""The tables of one group of fish: its sizes at age and its curves."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from ...arrays import Array, ratio
from ...contract import Z_95, parameter_table
from ...frames import Columns
from ...wording import label
from ..ledger import Ledger
from ..tidy import number, tidy
from ..weight import LengthWeight
from .settings import GrowthSettings
from .spread import length_sd_cm, mean_over_lengths
from .sums import Sums
from .von_bertalanffy import Curves, fit_curves

PLACES = ("year", "area", "sex")
PARAMETERS = ("linf_cm", "k", "t0")
# L∞ is undetermined if the curve is still this far below it at the oldest age fitted,
MIN_REACHED = 0.75
# or if the top of its interval is this many times the bottom.
MAX_SPAN = 2.0
FITTED, LOOSE, ABRUPT, FAILED = "fitted", "linf undetermined", "k undetermined", "not fitted"
NOTES = {
    LOOSE: "The data cannot determine L∞, because growth barely slows over the ages fitted. Use "
    "the curve within those ages only, and not L∞ or k on their own.",
    ABRUPT: "The data cannot determine k or t0, because only the youngest age is still growing.",
    FAILED: "No curve was fitted: that takes three ages or more, and length that rises with age.",
}
NO_SPREAD = (
    "No age has two otoliths, so the spread of length at age is unknown. The weights in "
    "growth_schedule are those at the mean length, which are a few percent too low."
)


@dataclass(frozen=True)
class Ages:
    exact: Array
    """Every age in the sample, with the plus group as one."""
    plus_age: int | None
    min_age: int

    @property
    def whole(self) -> Array:
        return np.unique(np.floor(self.exact))

    @property
    def fitted(self) -> np.ndarray:
        """A plus group has no age to put on a curve."""
        limit = np.inf if self.plus_age is None else self.plus_age
        return (self.exact >= self.min_age) & (self.exact < limit)

    def by_whole_age(self, sums: Sums) -> Sums:
        return sums @ (np.floor(self.exact)[:, None] == self.whole).astype(float)


@dataclass(frozen=True)
class Summariser:
    settings: GrowthSettings
    ages: Ages
    schedule_ages: Array
    curve: LengthWeight | None
    ledger: Ledger

    def sizes(self, group: Columns, sums: Sums) -> pl.DataFrame:
        """`growth_at_age`, from sums by whole age."""
        ages, n = self.ages.whole, sums.n_otoliths
        length, kg, legal = (sums.mean(of) for of in (sums.length_cm, sums.kg, sums.legal))
        length_se, kg_se, legal_se = (standard_error(of, n) for of in (length, kg, legal))
        variance = np.maximum(sums.mean(sums.length_squared)[0] - length[0] ** 2, 0)
        has_weight = 1 if self.curve else np.nan
        has_legal = 100 if self.settings.legal_size_cm else np.nan
        if self.curve:
            kg_se = np.hypot(kg_se, kg[0] * self.curve.cv(length[0]))
        return tidy(
            group,
            PLACES,
            age=ages.astype(int),
            plus_group=ages == self.ages.plus_age,
            n_otoliths=n,
            mean_length_cm=length[0],
            length_se_cm=length_se,
            length_lower_cm=length[0] - Z_95 * length_se,
            length_upper_cm=length[0] + Z_95 * length_se,
            length_sd_cm=np.sqrt(variance * ratio(n, n - 1)),
            mean_weight_kg=kg[0] * has_weight,
            weight_se_kg=kg_se * has_weight,
            percent_legal=legal[0] * has_legal,
            percent_legal_se=legal_se * has_legal,
        ).filter(pl.col("n_otoliths") > 0)

    def fit(
        self, group: Columns, sums: Sums, *, weighted: bool, main: bool
    ) -> dict[str, pl.DataFrame]:
        """`growth_fits` and `growth_curves`, and of the main fit its schedule and parameters."""
        used = self.ages.fitted
        ages, weight = self.ages.exact[used], sums.weight[:, used]
        curves = fit_curves(ages, weight, sums.length_cm[:, used])
        rows = [_with_interval(name, getattr(curves, name)) for name in PARAMETERS]
        status = _status(curves, rows[0], ages[weight[0] > 0])
        if status == ABRUPT:
            rows[2] = {"parameter": "t0"}
        n_fish = sums.n_otoliths[used].sum()
        fitted_cm = curves.length_cm(ages)[0]
        squares = sums.length_squared[0, used] - 2 * fitted_cm * sums.length_cm[0, used]
        rss = np.maximum(np.where(weight[0] > 0, squares + fitted_cm**2 * weight[0], 0).sum(), 0)
        rss = number(rss * ratio(n_fish, weight[0].sum())) if status != FAILED else None
        wide = {
            f"{row['parameter']}{suffix}": np.array([row.get(column)], float)
            for row in rows
            for column, suffix in (("estimate", ""), ("lower", "_lower"), ("upper", "_upper"))
        }
        summary = {"weighted": [weighted], "status": [status], "n_fish": n_fish, **wide}
        tables = {"growth_fits": tidy(group, PLACES, **summary, rss=np.array([rss], float))}
        place = label(group) if group else "the pooled fit"
        if main and status != FITTED:
            self.ledger.note(NOTES[status], place)
        if status == FAILED:
            return tables
        tables["growth_curves"] = self._curve(group, curves, ages[weight[0] > 0], weighted)
        if main:
            if (lost := np.isnan(curves.rate).mean()) > 0.05:
                self.ledger.note(
                    "Some bootstrap replicates had no curve, so the intervals are too narrow.",
                    f"{place} ({lost:.0%})",
                )
            scalars = {"rss": rss, "n_fish": n_fish, "linf_determined": float(status != LOOSE)}
            rows += [{"parameter": name, "estimate": value} for name, value in scalars.items()]
            tables["parameters"] = parameter_table({**row, **group} for row in rows)
            tables["growth_schedule"] = self._schedule(group, curves, sums)
        return tables

    def _curve(self, group: Columns, curves: Curves, ages: Array, weighted: bool) -> pl.DataFrame:
        drawn = np.linspace(ages[0], ages[-1], 30)
        lengths = curves.length_cm(drawn)
        lower, upper = _percentiles(lengths[1:][~np.isnan(curves.rate[1:])])
        columns = {"age": drawn, "length_cm": lengths[0], "lower": lower, "upper": upper}
        return tidy(group, PLACES, weighted=weighted, **columns)

    def _schedule(self, group: Columns, curves: Curves, sums: Sums) -> pl.DataFrame:
        length_cm = np.maximum(curves.length_cm(self.schedule_ages)[0], 0)
        ages = self.ages.exact[self.ages.fitted]
        sd_cm = length_sd_cm(sums.at(self.ages.fitted), ages, curves.length_cm(ages)[0], length_cm)
        weight_kg = length_cm * np.nan
        if self.curve:
            weight_kg = mean_over_lengths(self.curve.kg, length_cm, np.nan_to_num(sd_cm))
            if np.isnan(sd_cm).any():
                self.ledger.note(NO_SPREAD, label(group) if group else "the pooled fit")
        sizes = {"length_cm": length_cm, "weight_kg": weight_kg, "length_sd_cm": sd_cm}
        return tidy(group, PLACES, age=self.schedule_ages.astype(int), **sizes)


def standard_error(values: Array, n_otoliths: Array) -> Array:
    """Over the replicates in which the age occurs; NaN for an age with one otolith."""
    replicates = values[1:]
    n = (~np.isnan(replicates)).sum(axis=0)
    deviations = replicates - ratio(np.nansum(replicates, axis=0), n)
    return np.where(n_otoliths > 1, np.sqrt(ratio(np.nansum(deviations**2, axis=0), n - 1)), np.nan)


def _with_interval(name: str, values: Array) -> dict[str, Any]:
    row: dict[str, Any] = {"parameter": name, "estimate": number(values[0])}
    replicates = values[1:][~np.isnan(values[1:])]
    if len(replicates) < 2 or np.isnan(values[0]):
        return row
    lower, upper = map(number, _percentiles(replicates))
    se = float(replicates.std(ddof=1)) if np.isfinite(replicates).all() else None
    return {**row, "se": se, "lower": lower, "upper": upper, "interval_method": "bootstrap"}


def _percentiles(replicates: Array) -> Array:
    if len(replicates) < 2:
        return np.full((2, *replicates.shape[1:]), np.nan)
    # Order statistics are not interpolated, as some may be infinite.
    rank = max(round((len(replicates) + 1) * 0.025), 1)
    return np.sort(replicates, axis=0)[[rank - 1, -rank]]


def _status(curves: Curves, linf: dict[str, Any], ages: Array) -> str:
    if np.isnan(curves.rate[0]):
        return FAILED
    if curves.abrupt[0]:
        return ABRUPT
    if curves.straight[0] or curves.length_cm(ages)[0, -1] < MIN_REACHED * curves.linf_cm[0]:
        return LOOSE
    if "upper" in linf and (linf["upper"] is None or linf["upper"] > MAX_SPAN * linf["lower"]):
        return LOOSE
    return FITTED
