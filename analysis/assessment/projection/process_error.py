"""Process error: future year classes and natural mortality, the same for every scenario."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ...contract import AnalysisError
from ..inputs.context import Context
from ..inputs.series import year_class_series
from ..problem import Problem
from .covariates import Drivers, mortality_drivers
from .ensemble import Ensemble, limits
from .settings import ProjectionSettings

# Year classes that have varied this many times as much as the projection assumes earn a warning.
MAX_SPREAD_RATIO = 1.25


@dataclass(frozen=True)
class ProcessError:
    start: Ensemble
    """The assessed stock, with chance added to year classes that no data have measured."""
    strength: np.ndarray
    """(year, draw): of the year class that recruits at the year's end."""
    mortality: np.ndarray
    """(year, draw): what multiplies M."""
    year_classes: pl.DataFrame
    covariates: pl.DataFrame
    warnings: list[str]


def with_covariates_held(drivers: Drivers) -> Ensemble:
    """The assessed stock, less any extrapolation in its youngest year classes."""
    ensemble = drivers.ensemble
    if not drivers.hold:
        return ensemble
    change = np.where(ensemble.problem.model.stock.recruitment.known > 0, 1, drivers.held())
    return replace(_with_young(ensemble, change[::-1]), strength=ensemble.strength * change)


def draw_process_error(
    settings: ProjectionSettings, ensemble: Ensemble, drivers: Drivers, rng: np.random.Generator
) -> ProcessError:
    problem = ensemble.problem
    variation, known = drivers.variation, problem.year_classes
    classes = np.arange(known[variation.stop - 1] + 1, known[-1] + settings.years + 1)
    residuals = ensemble.strength / (drivers.past() * drivers.held())
    models = rng.integers(*_resampled(settings, ensemble), (len(classes), ensemble.width))
    warnings = []
    if settings.resample_year_classes:
        chance = np.take_along_axis(residuals, models, axis=0)
    else:
        deviations = np.log(residuals[variation.first : variation.stop])
        deviations -= deviations.mean(0)
        sigma, warnings = _recruitment_sigma(settings, ensemble, deviations)
        chance = _lognormal(
            rng, sigma, models.shape, settings.recruitment_autocorrelation, deviations[-1]
        )
    given = _given_strengths(problem, classes)
    strength = np.where(
        given[:, None] > 0, given[:, None], drivers.future(classes, models) * chance
    )

    # Those already in the model, at their expected strength. The best fit keeps that.
    inside = len(known) - variation.stop
    change = strength[:inside] / ensemble.strength[variation.stop :]
    change[:, 0] = 1

    observed = np.isin(classes, drivers.table(classes)["year"])
    lower, upper = limits(strength)
    table = pl.DataFrame(
        {
            "year_class": classes,
            "basis": np.select([given > 0, observed], ["given", "covariates"], "random"),
            "strength": np.median(strength[:, 1:], axis=1),
            "lower": lower,
            "upper": upper,
        }
    )
    # The last year class recruits after the last year.
    unseen = np.arange(known[drivers.seen - 1] + 1, classes[-1])
    years = problem.years[-1] + np.arange(settings.years)
    of_mortality = mortality_drivers(settings, ensemble)
    covariates = pl.concat(
        [drivers.table(unseen[~np.isin(unseen, classes[given > 0])]), of_mortality.table(years)]
    )
    mortality = _mortality(of_mortality, years, rng)
    start = _with_young(ensemble, change[::-1])
    return ProcessError(start, strength[inside:], mortality, table, covariates, warnings)


def _given_strengths(problem: Problem, classes: np.ndarray) -> np.ndarray:
    """By year class; 0 where `known_strengths` has none."""
    name, strengths = problem.settings.recruitment.known_strengths, {}
    if name:
        context = Context(
            problem.years, problem.ages, settings=problem.settings, frames=problem.frames
        )
        strengths = year_class_series(context, name)[1]
    return np.array([strengths.get(year, 0.0) for year in classes.tolist()])


def _with_young(ensemble: Ensemble, change: np.ndarray) -> Ensemble:
    """Scale the youngest year classes, newest first."""
    ages = len(ensemble.problem.ages)
    young = min(len(change), ages - 1)
    factor = np.ones((ages + 1, ensemble.width))
    factor[:young] = change[:young]
    before_t = ensemble.latest_ssb_at_age_t
    after_t = before_t * np.stack([factor[1:], factor[:-1]])
    ssb_t = ensemble.ssb_t.copy()
    ssb_t[-2:] *= after_t.sum(1) / before_t.sum(1)
    numbers = ensemble.numbers * factor[:-1]
    return replace(ensemble, numbers=numbers, ssb_t=ssb_t, latest_ssb_at_age_t=after_t)


def _resampled(settings: ProjectionSettings, ensemble: Ensemble) -> tuple[int, int]:
    """The range of past year classes, as positions, on which future ones are modelled."""
    variation = ensemble.problem.model.stock.recruitment.variation
    if settings.resample_year_classes is None:
        return variation.first, variation.stop
    classes = ensemble.problem.year_classes
    first, last = settings.resample_year_classes
    recruitment = ensemble.problem.model.stock.recruitment
    if variation.deviations == "none" and not (recruitment.has_known or variation.covariates):
        raise AnalysisError(
            "The assessment's year classes are all alike, so resample_year_classes would leave "
            "the future without chance. Set recruitment_sigma instead."
        )
    if not classes[variation.first] <= first <= last <= classes[variation.stop - 1]:
        raise AnalysisError(
            "resample_year_classes must run upward within the year classes that the assessment "
            f"estimates, {classes[variation.first]} to {classes[variation.stop - 1]}."
        )
    return first - classes[0], last - classes[0] + 1


def _recruitment_sigma(
    settings: ProjectionSettings, ensemble: Ensemble, deviations: np.ndarray
) -> tuple[np.ndarray | float, list[str]]:
    if settings.recruitment_sigma is not None:
        return settings.recruitment_sigma, []
    variation = ensemble.problem.model.stock.recruitment.variation
    if variation.deviations == "none" or len(deviations) < 2:
        return 0.0, [
            "The assessment has no recruitment deviations, so the projection has none, and "
            "understates the risks. Set recruitment_sigma."
        ]
    spread = float(deviations[:, 0].std(ddof=1))
    if variation.deviations == "free":
        return spread, []
    sigma = ensemble.values[variation.sigma_key][0]
    if spread <= MAX_SPREAD_RATIO * sigma[0]:
        return sigma, []
    return sigma, [
        f"Future year classes vary with the assessment's recruitment_sigma, {sigma[0]:.2g}, but "
        f"past ones have a spread of {spread:.2g}. Raise recruitment_sigma."
    ]


def _mortality(drivers: Drivers, years: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    variation, ensemble = drivers.variation, drivers.ensemble
    models = rng.integers(variation.first, variation.stop, (len(years), ensemble.width))
    sigma = ensemble.values.get(variation.sigma_key, np.zeros(1))[0]
    return drivers.future(years, models) * _lognormal(rng, sigma, models.shape)


def _lognormal(
    rng: np.random.Generator,
    sigma: np.ndarray | float,
    shape: tuple[int, ...],
    correlation: float = 0.0,
    last: np.ndarray | float = 0.0,
) -> np.ndarray:
    """With a long-run mean of 1, as the assessment's multipliers have."""
    deviations = sigma * np.sqrt(1 - correlation**2) * rng.standard_normal(shape)
    for row in deviations:
        row += correlation * last
        last = row
    return np.exp(deviations - np.square(sigma) / 2)
