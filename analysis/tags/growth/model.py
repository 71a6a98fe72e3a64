"""The growth model of Francis (1988), and its reverse (Bentley et al. 2004, appendix 3)."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from ...arrays import Array
from ...fitting.convergence import ConvergenceError
from ...fitting.fit import Fit
from ...fitting.likelihood import NumpyLikelihood, with_differences
from ...fitting.multistart import best_fit
from ...fitting.parameters import Parameter
from ...fitting.uncertainty import Estimate, delta_method_of
from ...population.growth import (
    MIN_FORD_COEFFICIENT,
    ford_coefficient,
    francis_increment,
    francis_linf_cm,
    seasonal_growth,
)

NAMES = ("g_alpha", "g_beta", "nu", "s", "m", "u", "w", "p")


@dataclass(frozen=True)
class Increments:
    """Recaptured fish. Times are in years, and whole at the start of January."""

    release_cm: Array
    recapture_cm: Array
    release_time: Array
    recapture_time: Array

    @property
    def growth_cm(self) -> Array:
        return self.recapture_cm - self.release_cm


@dataclass(frozen=True)
class Growth:
    """The model at given values, which may be arrays. A term that is left out is zero."""

    alpha_cm: float
    beta_cm: float
    backward: bool
    """Whether growth is a function of length at recapture instead of length at release."""
    g_alpha: Any
    g_beta: Any
    s: Any
    nu: Any = 0.0
    m: Any = 0.0
    u: Any = 0.0
    w: Any = 0.0
    p: Any = 0.0

    @property
    def _curve(self) -> tuple[Any, Any, Any, Any]:
        return self.alpha_cm, self.beta_cm, self.g_alpha, self.g_beta

    @property
    def retained(self) -> Any:
        """e^(−k), the share of the gap to L∞ that is left after a year."""
        return ford_coefficient(*self._curve)

    @property
    def linf_cm(self) -> Any:
        return francis_linf_cm(*self._curve)

    def mean_cm(self, length_cm: Any, start: Any, end: Any) -> Array:
        """Expected growth between two times.

        Run back from the length at recapture, it is the same curve with time negative.
        """
        sign = -1 if self.backward else 1
        years = sign * (end - start + self._season(end) - self._season(start))
        return sign * francis_increment(length_cm, years, *self._curve)

    def sd_cm(self, mean_cm: Array) -> Array:
        return np.sqrt((self.nu * mean_cm) ** 2 + self.s**2)

    def expected_cm(self, fish: Increments) -> Array:
        length_cm = fish.recapture_cm if self.backward else fish.release_cm
        return self.mean_cm(length_cm, fish.release_time, fish.recapture_time)

    def residuals(self, fish: Increments) -> Array:
        """In standard deviations."""
        mean_cm = self.expected_cm(fish)
        return (fish.growth_cm - mean_cm - self.m) / self.sd_cm(mean_cm)

    def log_densities(self, fish: Increments) -> tuple[Array, Array]:
        """Each increment's likelihood as ordinary growth, and as an outlier."""
        mean_cm = self.expected_cm(fish)
        sd_cm = self.sd_cm(mean_cm)
        z = (fish.growth_cm - mean_cm - self.m) / sd_cm
        ordinary = np.log1p(-self.p) - z**2 / 2 - np.log(sd_cm * np.sqrt(2 * np.pi))
        with np.errstate(divide="ignore"):
            return ordinary, np.log(np.maximum(self.p, 0) / np.ptp(fish.growth_cm))

    def share_shorter(self, limits_cm: Array, length_cm: Array, start: Any, end: Any) -> Array:
        """P(length at `start` < each limit | length at `end`), fish by limit (eq. 47–52).

        Measurement bias and outliers belong to the tag returns, so neither is applied. A fish
        longer than L∞ is taken not to have grown, rather than to have shrunk.
        """
        mean_cm = np.maximum(self.mean_cm(length_cm, start, end), 0)
        return ndtr((limits_cm - (length_cm - mean_cm)[:, None]) / self.sd_cm(mean_cm)[:, None])

    def _season(self, time: Any) -> Any:
        if not np.any(self.u):
            return 0.0
        return seasonal_growth(time, self.u, self.w)


@dataclass(frozen=True)
class EstimatedGrowth:
    reference_cm: tuple[float, float]
    backward: bool
    names: list[str]
    values: Array
    covariance: Array

    def at(self, values: Array) -> Growth:
        named = dict(zip(self.names, values, strict=True))
        return Growth(*self.reference_cm, self.backward, **named)

    @property
    def growth(self) -> Growth:
        return self.at(self.values)

    def derived(self, function: Callable[[Growth], Any]) -> Estimate:
        """A function of the model, with its standard error by the delta method."""
        return delta_method_of(lambda x: function(self.at(x)), self.values, self.covariance)


def default_reference_cm(fish: Increments) -> tuple[float, float]:
    for percentiles in ((10, 90), (0, 100)):
        alpha_cm, beta_cm = np.percentile(fish.release_cm, percentiles, method="nearest")
        if alpha_cm < beta_cm:
            return float(alpha_cm), float(beta_cm)
    raise ConvergenceError("all recaptured fish had the same length at release")


def fit_growth(
    fish: Increments, reference_cm: tuple[float, float], terms: Collection[str], *, backward: bool
) -> tuple[EstimatedGrowth, Fit[NumpyLikelihood]]:
    if np.ptp(fish.growth_cm) == 0:
        raise ConvergenceError("every fish has the same increment")
    parameters, other_starts = _parameters(fish, reference_cm, terms)
    names = [parameter.name for parameter in parameters]
    if len(fish.release_cm) < (needed := 2 * len(names) + 2):
        raise ConvergenceError(
            f"{len(names)} parameters need {needed} measured recaptures, and there are "
            f"{len(fish.release_cm)}"
        )

    def nll(sets: Array) -> Array:
        growth = Growth(*reference_cm, backward, **dict(zip(names, sets.T[..., None], strict=True)))
        ordinary, outlier = growth.log_densities(fish)
        return -(np.logaddexp(ordinary, outlier) if "p" in names else ordinary).sum(axis=-1)

    fit = best_fit(NumpyLikelihood(with_differences(nll), parameters), other_starts=other_starts)
    if "w" in names:
        fit.x[names.index("w")] %= 1
    found = EstimatedGrowth(reference_cm, backward, names, fit.x, fit.covariance)
    if found.growth.retained <= MIN_FORD_COEFFICIENT:
        raise ConvergenceError("growth falls with length faster than any growth curve allows")
    return found, fit


def _parameters(
    fish: Increments, reference_cm: tuple[float, float], terms: Collection[str]
) -> tuple[list[Parameter], list[Mapping[str, float]]]:
    years = fish.recapture_time - fish.release_time
    if not years.any():
        raise ConvergenceError("every fish was recaptured on its day of release")
    rate = float(fish.growth_cm.sum() / years.sum())
    residuals = fish.growth_cm - rate * years
    # Rounding alone gives this much error. Without a floor, fish that did not grow could make the
    # likelihood infinite.
    steps = np.diff(np.unique(np.concatenate([fish.release_cm, fish.recapture_cm])))
    floor_cm = max(float(steps.min()) / np.sqrt(12), 1e-3)
    sd_cm = max(float(residuals.std()), 2 * floor_cm)
    robust_cm = max(float(np.median(np.abs(residuals))), 2 * floor_cm)
    tilt = min(abs(rate), reference_cm[1] - reference_cm[0]) / 8

    parameters = [
        Parameter("g_alpha", rate + tilt, scale=sd_cm),
        Parameter("g_beta", rate - tilt, scale=sd_cm),
        Parameter("s", sd_cm, floor_cm, scale=sd_cm / 2),
    ]
    starts: list[Mapping[str, float]] = []
    if "variability" in terms:
        parameters.append(Parameter("nu", 0.3, 0.0, 5.0, scale=0.3))
        starts.append({"s": robust_cm / 2, "nu": 0.6})
    if "bias" in terms:
        parameters.append(Parameter("m", 0.0, scale=sd_cm / 2))
    if "season" in terms:
        parameters += [Parameter("u", 0.3, 0.0, 1.0, scale=1.0), Parameter("w", 0.0, scale=0.2)]
        starts += [{"w": w} for w in (0.25, 0.5, 0.75)]
    if "outliers" in terms:
        # Just above zero, where one wild increment would make the gradient infinite.
        parameters.append(Parameter("p", 0.02, 1e-5, 0.5, scale=0.1))
        starts.append({"s": robust_cm, "p": 0.1})
    return parameters, starts
