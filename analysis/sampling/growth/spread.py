"""The spread of length at age, and means over it.

Weight and maturity are not straight in length, so their mean is not their value at the mean length.
"""

from collections.abc import Callable

import numpy as np

from ...arrays import Array, ratio
from ...population.selectivity import logistic
from .sums import Sums

# From one standard deviation at every age to one c.v. at every age.
POWERS = np.linspace(0, 2, 21)
# Standard normal deviates, close enough together for a knife-edged maturity curve.
Z = np.linspace(-6, 6, 2400)
DENSITY = np.exp(-(Z**2) / 2) / np.exp(-(Z**2) / 2).sum()


def mean_over_lengths(function: Callable[[Array], Array], mean_cm: Array, sd_cm: Array) -> Array:
    """E[f(L)] at each age, for L normal and never below 0."""
    return function(np.maximum(mean_cm[:, None] + sd_cm[:, None] * Z, 0)) @ DENSITY


def mature_share(mean_cm: Array, sd_cm: Array, l50_cm: float, l95_cm: float) -> Array:
    """The mature share of each age's weight, E[m(L) L³] / E[L³], for a logistic curve m.

    The mature fish of an age are its heavier ones, so their share by number would understate
    spawning biomass.
    """

    def mature(length_cm: Array) -> Array:
        return logistic(length_cm, l50_cm, l95_cm - l50_cm) * length_cm**3

    everyone = mean_over_lengths(lambda length_cm: length_cm**3, mean_cm, sd_cm)
    return mean_over_lengths(mature, mean_cm, sd_cm) / everyone


def length_sd_cm(sums: Sums, ages: Array, fitted_cm: Array, wanted_cm: Array) -> Array:
    """The standard deviation of length among fish of an age whose mean length is `wanted_cm`.

    The variance is c · mean^p, by maximum likelihood from the variances within whole ages. Beyond
    the lengths of those ages the c.v. stays as it is. It is NaN if no age has two otoliths.
    """
    mean_cm, variance, freedom = _within_ages(sums, ages, fitted_cm)
    if not len(mean_cm):
        return wanted_cm * np.nan
    scales = np.average(variance / mean_cm ** POWERS[:, None], axis=1, weights=freedom)
    best = np.argmin(scales * np.exp(POWERS * np.average(np.log(mean_cm), weights=freedom)))
    nearest_cm = wanted_cm.clip(mean_cm.min(), mean_cm.max())
    return wanted_cm * np.sqrt(scales[best] * nearest_cm ** POWERS[best]) / nearest_cm


def _within_ages(sums: Sums, ages: Array, fitted_cm: Array) -> tuple[Array, Array, Array]:
    """Each whole age's mean length, and the variance and degrees of freedom of its residuals.

    Residuals from the curve leave out the growth within a year that decimal ages show.
    """
    whole = (np.floor(ages)[:, None] == np.unique(np.floor(ages))).astype(float)
    weight, length_cm = sums.weight[0], sums.length_cm[0]
    residuals = length_cm - fitted_cm * weight
    squares = sums.length_squared[0] - 2 * fitted_cm * length_cm + fitted_cm**2 * weight
    mean_cm, bias, square = ratio(np.array([length_cm, residuals, squares]) @ whole, weight @ whole)
    n = sums.n_otoliths @ whole
    variance = np.maximum(square - bias**2, 0) * ratio(n, n - 1)
    return mean_cm[n > 1], variance[n > 1], n[n > 1] - 1
