"""Future year classes and natural mortality. Every scenario meets the same ones."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ..assessment.model.arrays import Data
from ..assessment.model.variation import Variation
from ..climate.windows import window_means
from ..contract import AnalysisError
from .ensemble import Ensemble, limits
from .settings import ProjectionSettings

# Year classes that have varied this many times as much as the projection assumes earn a warning.
MAX_SPREAD_RATIO = 1.25


@dataclass(frozen=True)
class Futures:
    start: Ensemble
    """The assessed stock, with chance added to year classes that no data have measured."""
    strength: np.ndarray
    """(year, draw): of the year class that recruits at the year's end."""
    mortality: np.ndarray
    """(year, draw): what multiplies M."""
    year_classes: pl.DataFrame
    warnings: list[str]


def draw_futures(
    settings: ProjectionSettings, ensemble: Ensemble, rng: np.random.Generator
) -> Futures:
    problem = ensemble.problem
    recruitment = problem.model.stock.recruitment
    variation, known = recruitment.variation, problem.year_classes
    classes = np.arange(known[variation.stop - 1] + 1, known[-1] + settings.years + 1)
    past = _expected(ensemble, variation, _past_covariates(ensemble, variation))
    residuals = ensemble.strength / past
    models = rng.integers(*_resampled(settings, ensemble), (len(classes), ensemble.width))
    expected, observed = _future_expected(ensemble, variation, classes, models)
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
    strength = expected * chance

    # Those already in the model, at their expected strength; a strength given as data stays.
    inside = len(known) - variation.stop
    given = np.r_[recruitment.known[variation.stop :, 0] > 0, np.zeros(settings.years, bool)]
    strength[given] = ensemble.strength[variation.stop :][given[:inside]]
    change = (strength[:inside] / ensemble.strength[variation.stop :])[::-1]

    lower, upper = limits(strength)
    table = pl.DataFrame(
        {
            "year_class": classes,
            "basis": np.select([given, observed], ["given", "covariates"], "random"),
            "strength": np.median(strength[:, 1:], axis=1),
            "lower": lower,
            "upper": upper,
        }
    )
    mortality = _mortality(settings, ensemble, rng)
    return Futures(_with_young(ensemble, change), strength[inside:], mortality, table, warnings)


def _with_young(ensemble: Ensemble, change: np.ndarray) -> Ensemble:
    """Scale the youngest year classes, newest first, in every draw but the best fit."""
    ages = len(ensemble.problem.ages)
    young = min(len(change), ages - 1)
    factor = np.ones((ages + 1, ensemble.width))
    factor[:young, 1:] = change[:young, 1:]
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


def _mortality(
    settings: ProjectionSettings, ensemble: Ensemble, rng: np.random.Generator
) -> np.ndarray:
    variation = ensemble.problem.model.stock.mortality_variation
    years = ensemble.problem.years[-1] + np.arange(settings.years)
    models = rng.integers(variation.first, variation.stop, (len(years), ensemble.width))
    sigma = ensemble.values.get(variation.sigma_key, np.zeros(1))[0]
    expected = _future_expected(ensemble, variation, years, models)[0]
    return expected * _lognormal(rng, sigma, models.shape)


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


def _past_covariates(ensemble: Ensemble, variation: Variation) -> list[np.ndarray]:
    shape = variation.years, ensemble.width
    return [np.broadcast_to(c.filled(ensemble.values), shape) for c in variation.covariates]


def _expected(
    ensemble: Ensemble, variation: Variation, covariates: list[np.ndarray]
) -> np.ndarray | float:
    """The multiplier that these values of the covariates lead one to expect."""
    if not covariates:
        return 1.0

    def response(series: list[Data]) -> np.ndarray:
        pairs = zip(variation.covariates, series, strict=True)
        return np.exp(np.sum([c.effect(ensemble.values, own) for c, own in pairs], axis=0))

    past = response(_past_covariates(ensemble, variation))
    return response(covariates) / past[variation.first : variation.stop].mean(0)


def _future_expected(
    ensemble: Ensemble, variation: Variation, years: np.ndarray, models: np.ndarray
) -> tuple[np.ndarray | float, np.ndarray]:
    """A covariate not yet observed takes a past year's value. Also gives the years observed."""
    problem = ensemble.problem
    series, observed = [], np.zeros(len(years), bool)
    for covariate, past in zip(
        variation.covariates, _past_covariates(ensemble, variation), strict=True
    ):
        name = covariate.name
        window, scaling = problem.settings.covariates[name], problem.scalings[name]
        assert problem.frames.climate is not None
        means = window_means(
            problem.frames.climate,
            window.series or name,
            window.start_month,
            window.months,
            year_classes=years.tolist(),
        )
        values = (means["value"].to_numpy()[:, None] - scaling.centre) / scaling.unit
        series.append(np.where(np.isnan(values), np.take_along_axis(past, models, axis=0), values))
        observed |= ~np.isnan(values[:, 0])
    return _expected(ensemble, variation, series), observed
