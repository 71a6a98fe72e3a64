"""One assessment, ready to fit: the model, its parameters and the input rows behind it."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ..at_age import rows_of
from ..climate.zeros import without_false_zeros
from ..contract import AnalysisError, match_code
from ..fitting.objective import Objective
from ..fitting.parameters import Parameters
from .inputs.catch_at_age import with_catch_at_age
from .inputs.catches import build_fishery, with_owned_selectivity
from .inputs.compositions import build_compositions
from .inputs.context import Context
from .inputs.curve_parameters import curves_without_ages
from .inputs.frames import Frames
from .inputs.indices import build_index
from .inputs.missing_covariates import missing_covariate_warnings
from .inputs.parameter_choices import choose_parameters
from .inputs.plus_group import older_ages, pooling_warnings
from .inputs.schedules import pooled_growth
from .inputs.series import abundance_series, year_class_series
from .inputs.stock import build_stock
from .inputs.unused import unused_schedules, unused_settings
from .inputs.upstream import upstream_warnings
from .inputs.variations import Scaling
from .model.likelihood import Model, components, outputs
from .settings import AssessmentSettings


@dataclass(frozen=True)
class Problem:
    settings: AssessmentSettings
    frames: Frames
    model: Model
    parameters: Parameters
    years: np.ndarray
    """The years fished, and one more."""
    ages: np.ndarray
    index_rows: dict[str, pl.DataFrame]
    composition_rows: dict[str, pl.DataFrame]
    """In the order of the model's arrays: by sample, then by age class."""
    scalings: dict[str, Scaling]
    year_class_series: dict[str, dict[int, float]]
    warnings: list[str]

    @property
    def year_classes(self) -> np.ndarray:
        newest = self.years[-1] - self.settings.min_age
        return np.arange(newest + 1 - self.model.stock.recruitment.variation.years, newest + 1)

    @property
    def reported_years(self) -> np.ndarray:
        """With the year after the last catch, if spawning comes before any of its fishing."""
        fishery, share = self.model.stock.fishery, self.model.stock.fishing_before_spawning
        fished = fishery.fished_by(fishery.spawning_time) if share is None else share[-1].any()
        return self.years[:-1] if fished else self.years

    def objective(self, *, width: int = 8) -> Objective:
        return Objective(components, self.parameters, self.model, width=width)


def seen_at(problem: Problem, x: np.ndarray) -> dict[str, np.ndarray]:
    """All that the model reports at one vector."""
    reported = problem.objective().report(outputs, x[:, None])
    return {name: value[..., 0] for name, value in reported.items()}


def build_problem(settings: AssessmentSettings, **frames: pl.DataFrame | None) -> Problem:
    """Takes the frames of `fit_assessment`."""
    tidy = with_owned_selectivity(with_catch_at_age(Frames.tidy(settings, **frames)))
    warnings = []
    if settings.covariates and tidy.climate is not None:
        climate, warnings = without_false_zeros(tidy.climate)
        tidy = replace(tidy, climate=climate)
    years, ages = _years(settings, tidy), _ages(settings, tidy)
    older = older_ages(settings, tidy.at_age, pooled_growth(tidy), ages[-1])
    context = Context(years, ages, older, settings=settings, frames=tidy, warnings=warnings)
    scalings: dict[str, Scaling] = {}
    fishery = build_fishery(context)
    series = abundance_series(context, fishery)
    stock, curves = build_stock(context, fishery, series, scalings)
    indices = {
        name: build_index(context, stock, curves, scalings, name, own)
        for name, own in series.items()
    }
    surveys = {name: (index, series[name].rows) for name, index in indices.items()}
    compositions = build_compositions(context, stock, curves, surveys)
    curves.check_all_used()
    for covariate in settings.covariates.values():
        if covariate.index is not None:
            match_code(covariate.index, indices, "fitted index")
    model = Model(stock, indices, {name: part for name, (part, _) in compositions.items()})
    if not any(part.weight.any() for part in (*indices.values(), *model.compositions.values())):
        raise AnalysisError(
            "There is nothing to fit. Add indices or age_compositions for the stock."
        )
    parameters = choose_parameters(context, model)
    aged = [name for name, own in series.items() if own.rows["age"].count()]
    context.warnings += [
        *pooling_warnings(context),
        *upstream_warnings(tidy),
        *unused_settings(context, model),
        *unused_schedules(context, model),
        *missing_covariate_warnings(settings, model, parameters, scalings),
        *curves_without_ages(context, model, parameters, aged),
    ]
    return Problem(
        settings,
        tidy,
        model,
        parameters,
        context.years,
        context.ages,
        {name: own.rows for name, own in series.items()},
        {name: rows for name, (_, rows) in compositions.items()},
        scalings,
        dict(year_class_series(context, name) for name in settings.recruitment.compare_with),
        list(dict.fromkeys(context.warnings)),
    )


def _years(settings: AssessmentSettings, frames: Frames) -> np.ndarray:
    caught = frames.catches["year"].to_numpy()
    if not caught.size:
        raise AnalysisError("The stock has no catches. Put them in data/catches.csv.")
    first = caught.min() if settings.first_year is None else settings.first_year
    last = caught.max() if settings.last_year is None else settings.last_year
    if last <= first:
        raise AnalysisError(
            f"The model would run from {first} to {last}, but needs two years or more."
        )
    if first > caught.min() and settings.start.state == "unfished":
        before = frames.catches.filter(pl.col("year") < first, pl.col("catch_t") > 0)
        if not before.is_empty():
            raise AnalysisError(
                f"The stock was fished before first_year, {first}, so it cannot start unfished. "
                'Set start.state = "fished", or start earlier.'
            )
    return np.arange(first, last + 2)


def _ages(settings: AssessmentSettings, frames: Frames) -> np.ndarray:
    if settings.growth and frames.growth_schedule is None:
        raise AnalysisError(f"The growth_schedule of {settings.growth} was not given.")
    growth = pooled_growth(frames)
    weighed = (rows_of(frames.at_age, "weight_kg") if growth is None else growth)["age"].to_numpy()
    if not weighed.size:
        raise AnalysisError(
            "at_age has no weight_kg for the stock. Add it, or set growth to a growth analysis."
        )
    oldest = weighed.max() if settings.oldest_age is None else settings.oldest_age
    if oldest < settings.min_age + 2:
        raise AnalysisError(
            f"The model would have ages {settings.min_age} to {oldest}, but needs three or more. "
            "Change min_age or oldest_age."
        )
    return np.arange(settings.min_age, oldest + 1)
