"""Covariates in the years to come, beside the range of values over which they were fitted."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ...climate.windows import window_means
from ...fitting.arrays import Data
from ...wording import listed
from ..model.variation import Covariate, Variation
from ..problem import seen_at
from .ensemble import Ensemble
from .settings import ProjectionSettings

# A year class is seen once a survey or a sample has met it with this share of full selectivity.
MIN_SELECTIVITY = 0.1
# A value beyond the range by less than this share of its width is a finding, but not a warning.
SLIGHTLY = 0.05
SCHEMA = {
    "covariate": str,
    "process": str,
    "year": int,
    "value": float,
    "lowest_fitted": float,
    "highest_fitted": float,
    "value_used": float,
}


@dataclass(frozen=True)
class Drivers:
    """The covariates of one process. Values are on the model's scale, and (year, draw)."""

    ensemble: Ensemble
    variation: Variation
    hold: bool
    seen: int
    """The position after the last year whose effect the fitted data show."""

    def past(self) -> np.ndarray:
        """The multiplier that the assessment expects in each of its years."""
        return self._expected(self._past_values())

    def held(self) -> np.ndarray:
        """What `hold_covariates` multiplies that by, in the years that no data have shown."""
        pairs = zip(self.variation.covariates, self._past_values(), strict=True)
        ratio = self._expected([self._used(c, values) for c, values in pairs]) / self.past()
        ratio[: self.seen] = 1
        return ratio

    def future(self, years: np.ndarray, models: np.ndarray) -> np.ndarray:
        """A covariate not yet observed takes its value in the past year that `models` gives."""
        series = []
        for covariate, past in zip(self.variation.covariates, self._past_values(), strict=True):
            values = self._observed(covariate, years)[:, None]
            drawn = np.take_along_axis(past, models, axis=0)
            series.append(self._used(covariate, np.where(np.isnan(values), drawn, values)))
        return self._expected(series) if series else np.ones(models.shape)

    def table(self, years: np.ndarray) -> pl.DataFrame:
        """A row for each value observed in these years, in the series' own unit."""
        rows = []
        for covariate in self.variation.covariates:
            scaling = self.ensemble.problem.scalings[covariate.name]
            for year, value in zip(years.tolist(), self._observed(covariate, years), strict=True):
                if not np.isnan(value):
                    figures = np.array(
                        [value, *self._range(covariate), self._used(covariate, value)]
                    )
                    figures = scaling.centre + scaling.unit * figures
                    rows.append((covariate.name, self.variation.name, year, *figures.tolist()))
        return pl.DataFrame(rows, SCHEMA, orient="row")

    def _range(self, covariate: Covariate) -> tuple[float, float]:
        known = np.setdiff1d(
            np.arange(self.variation.first, self.variation.stop), covariate.missing
        )
        shown = known[known < self.seen]
        values = covariate.observed[shown if shown.size else known]
        return values.min(), values.max()

    def _used(self, covariate: Covariate, values: np.ndarray) -> np.ndarray:
        return np.clip(values, *self._range(covariate)) if self.hold else values

    def _observed(self, covariate: Covariate, years: np.ndarray) -> np.ndarray:
        """By year; NaN if it has not been observed."""
        problem, name = self.ensemble.problem, covariate.name
        window, scaling = problem.settings.covariates[name], problem.scalings[name]
        assert problem.frames.climate is not None
        means = window_means(
            problem.frames.climate,
            window.series or name,
            window.start_month,
            window.months,
            year_classes=years.tolist(),
        )
        return (means["value"].to_numpy() - scaling.centre) / scaling.unit

    def _past_values(self) -> list[np.ndarray]:
        shape, values = (self.variation.years, self.ensemble.width), self.ensemble.values
        return [np.broadcast_to(c.filled(values), shape) for c in self.variation.covariates]

    def _expected(self, series: list[np.ndarray]) -> np.ndarray:
        variation = self.variation
        if not series:
            return np.ones((variation.years, 1))

        def response(series: list[Data]) -> np.ndarray:
            pairs = zip(variation.covariates, series, strict=True)
            return np.exp(np.sum([c.effect(self.ensemble.values, own) for c, own in pairs], axis=0))

        past = response(self._past_values())
        return response(series) / past[variation.first : variation.stop].mean(0)


def recruitment_drivers(settings: ProjectionSettings, ensemble: Ensemble) -> Drivers:
    variation = ensemble.problem.model.stock.recruitment.variation
    seen = variation.stop
    if variation.covariates:
        unseen = int((ensemble.problem.year_classes > _newest_seen(ensemble)).sum())
        seen = int(np.clip(variation.years - unseen, variation.first + 1, variation.stop))
    return Drivers(ensemble, variation, settings.hold_covariates, seen)


def mortality_drivers(settings: ProjectionSettings, ensemble: Ensemble) -> Drivers:
    variation = ensemble.problem.model.stock.mortality_variation
    return Drivers(ensemble, variation, settings.hold_covariates, variation.stop)


def _newest_seen(ensemble: Ensemble) -> int:
    """The model estimates younger year classes too, but from their covariates alone."""
    problem = ensemble.problem
    model, outputs = problem.model, seen_at(problem, ensemble.best)
    newest = problem.year_classes[0]
    for name, data in (*model.indices.items(), *model.compositions.items()):
        if not data.weight.any():
            continue
        rows = np.array(data.years)
        selectivity = outputs[f"selectivity.{data.curve}"][rows]
        met = selectivity >= MIN_SELECTIVITY * selectivity.max(1, keepdims=True)
        if data is model.indices.get(name):
            met &= model.indices[name].per_fish[..., 0] > 0
        else:
            met &= problem.ages >= problem.composition_rows[name]["age"].min()
        newest = (problem.years[rows, None] - problem.ages)[met].max(initial=newest)
    return int(newest)


def extrapolations(table: pl.DataFrame) -> tuple[list[str], list[str]]:
    """The findings and the warnings about values outside the range that was fitted."""
    value, low, high = pl.col("value"), pl.col("lowest_fitted"), pl.col("highest_fitted")
    beyond = pl.max_horizontal(low - value, value - high) / (high - low)
    outside = table.with_columns(beyond=beyond).filter(pl.col("beyond") > 1e-9)
    findings, warnings = [], []
    for rows in outside.partition_by("covariate"):
        first = rows.row(0, named=True)
        worst = rows.sort("beyond", "year", descending=[True, False])
        when = "for year class" if first["process"] == "recruitment" else "in"
        values = listed([f"{v:.4g} {when} {year}" for year, v in worst["year", "value"].rows()])
        opening = (
            f"{first['covariate']} is {values}, but its effect on "
            f"{first['process'].replace('_', ' ')} was fitted only from "
            f"{first['lowest_fitted']:.4g} to {first['highest_fitted']:.4g}."
        )
        if first["value_used"] != first["value"]:
            findings.append(f"The covariate {opening} The projection holds it to that range.")
            continue
        findings.append(
            f"This advice rests on an extrapolation: the covariate {opening} Check the value, or "
            "set hold_covariates = true to hold it to that range."
        )
        if worst["beyond"][0] > SLIGHTLY:
            warnings.append(findings[-1])
    return findings, warnings
