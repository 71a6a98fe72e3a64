"""Observed against fitted proportions (Gilbert & Taylor 2001, §3.3)."""

import numpy as np
import polars as pl
from scipy.special import betainc

from ...arrays import Array
from .samples import KEY
from .study import Study


def fit_table(study: Study, rng: np.random.Generator) -> pl.DataFrame:
    """A row per sample and age. Proportions and sizes are of the ages used, as π is."""
    model, process = study.final.model, study.process
    samples = model.samples
    rows, columns = np.nonzero(samples.used)
    size, fish = samples.fish.sum(axis=1)[rows], samples.fish[rows, columns]
    expected, without_climate, with_process = (
        model.probabilities(log_strength, mortality)[rows, columns]
        for log_strength, mortality in (
            (study.beta * study.final.climate[0], study.final.fits.total_mortality[0]),
            (np.zeros(len(samples.year_classes)), model.null.total_mortality[0]),
            (process.log_strength, process.total_mortality),
        )
    )
    table = samples.about.select(*KEY, "label")[rows].with_columns(
        age=samples.ages[rows, columns],
        year_class=samples.year_classes[columns],
        observed=fish / size,
        expected=expected,
        expected_null=without_climate,
        expected_process=with_process,
        residual=scaled_residuals(fish, size, expected),
        residual_process=scaled_residuals(fish, size, with_process),
        quantile=randomised_quantiles(fish, size, expected, rng),
        quantile_process=randomised_quantiles(fish, size, with_process, rng),
    )
    return table.sort(*KEY, "age")


def scaled_residuals(fish: Array, size: Array, expected: Array) -> Array:
    return (fish / size - expected) / np.sqrt(np.maximum(expected * (1 - expected), 1e-300) / size)


def randomised_quantiles(
    fish: Array, size: Array, expected: Array, rng: np.random.Generator
) -> Array:
    """Uniform between the binomial's F(fish − 1) and F(fish).

    Effective numbers are seldom whole, so F is the incomplete beta function that it equals.
    """
    rest = np.maximum(size - fish, 0)
    below = np.where(fish > 0, betainc(rest + 1, fish, 1 - expected), 0)
    through = np.where(rest > 0, betainc(rest, fish + 1, 1 - expected), 1)
    return below + rng.random(len(fish)) * (through - below)
