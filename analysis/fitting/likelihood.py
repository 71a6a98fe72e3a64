"""Maximum likelihood for small models, with SciPy. Only a proven optimum is ever returned."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from ..arrays import Array
from ..contract import Z_95, AnalysisError

Objective = Callable[[Array], tuple[float, Array]]
"""The negative log-likelihood and its gradient."""

# The most log-likelihood that a Newton step may still promise at an optimum.
_MAX_GAIN = 1e-5
# Curvature, in units of each parameter's own, below which a combination is undetermined.
_MIN_CURVATURE = 1e-7
_RESTARTS = 3


class NotConvergedError(AnalysisError):
    """No optimum was found, or the data do not determine it."""


@dataclass(frozen=True)
class Parameter:
    name: str
    start: float
    lower: float = -np.inf
    upper: float = np.inf
    scale: float = 1.0
    """A change that would matter; the optimiser works in these units."""


@dataclass(frozen=True)
class Fit:
    parameters: Sequence[Parameter]
    values: Array
    covariance: Array
    """The inverse Hessian, with zeros for a parameter on a bound."""
    nll: float
    on_bound: list[str]

    @property
    def estimates(self) -> dict[str, float]:
        return {p.name: float(v) for p, v in zip(self.parameters, self.values, strict=True)}

    def row(self, name: str) -> dict[str, Any]:
        """A parameter's estimate and its Wald interval, cut at its bounds."""
        at = list(self.estimates).index(name)
        if name in self.on_bound:
            return {"estimate": float(self.values[at]), "interval_method": "on bound"}
        row = wald(self.values[at], np.sqrt(self.covariance[at, at]))
        row["lower"] = max(row["lower"], self.parameters[at].lower)
        row["upper"] = min(row["upper"], self.parameters[at].upper)
        return row

    def derived(self, function: Callable[[Array], float]) -> dict[str, Any]:
        """A function of the parameters, with its interval by the delta method."""
        variance = delta_variance(function, self.values, self.covariance)
        return wald(function(self.values), float(np.sqrt(variance))) | {"interval_method": "delta"}


def wald(estimate: float, se: float) -> dict[str, Any]:
    return {
        "estimate": float(estimate),
        "se": float(se),
        "lower": float(estimate - Z_95 * se),
        "upper": float(estimate + Z_95 * se),
        "interval_method": "wald",
    }


def delta_variance(function: Callable[[Array], Any], values: Array, covariance: Array) -> Array:
    """The variance of each element of a function of estimates."""
    variances, directions = np.linalg.eigh(covariance)
    centre = np.asarray(function(values))
    total = np.zeros_like(centre, dtype=float)
    fraction = 1e-4
    for variance, direction in zip(variances, directions.T, strict=True):
        if variance > 0:
            moved = function(values + fraction * np.sqrt(variance) * direction)
            total += ((moved - centre) / fraction) ** 2
    return total


def with_differences(nll: Callable[[Array], Array]) -> Objective:
    """Give a gradient to a likelihood that takes one set of parameters per row."""

    def objective(values: Array) -> tuple[float, Array]:
        steps = 1e-6 * np.maximum(np.abs(values), 0.1)
        results = nll(np.vstack([values, values + np.diag(steps), values - np.diag(steps)]))
        up, down = results[1:].reshape(2, -1)
        return float(results[0]), (up - down) / (2 * steps)

    return objective


def maximise(
    objective: Objective,
    parameters: Sequence[Parameter],
    *,
    other_starts: Iterable[Mapping[str, float]] = (),
) -> Fit:
    """The best optimum from all starts; each of `other_starts` changes some starting values.

    The optimiser's own verdict is not trusted. A fit stands only if the Hessian is positive
    definite and a Newton step would gain nothing.
    """
    scale = np.array([p.scale for p in parameters])
    lower = np.array([p.lower for p in parameters]) / scale
    upper = np.array([p.upper for p in parameters]) / scale

    def scaled(x: Array) -> tuple[float, Array]:
        with np.errstate(all="ignore"):
            value, gradient = objective(x * scale)
        if not (np.isfinite(value) and np.isfinite(gradient).all()):
            return 1e100, np.zeros_like(x)
        return value, gradient * scale

    def descend(x: Array) -> tuple[float, Array]:
        found = minimize(
            scaled,
            np.clip(x, lower, upper),
            jac=True,
            method="L-BFGS-B",
            bounds=list(zip(lower, upper, strict=True)),
            options={"maxiter": 2000, "ftol": 1e-13, "gtol": 1e-6, "maxcor": 30},
        )
        return float(found.fun), found.x

    starts = [[start.get(p.name, p.start) for p in parameters] for start in ({}, *other_starts)]
    nll, x = min((descend(np.array(start) / scale) for start in starts), key=lambda end: end[0])
    if nll >= 1e100:
        raise NotConvergedError("the likelihood is not finite at any starting value")

    names = np.array([p.name for p in parameters])
    problem = ""
    for _ in range(_RESTARTS):
        x = _snap_to_bounds(scaled, x, lower, upper)
        nll, gradient = scaled(x)
        held = ((x <= lower) & (gradient > -1e-3)) | ((x >= upper) & (gradient < 1e-3))
        hessian = _hessian(scaled, x, np.flatnonzero(~held), lower, upper)
        if loose := _undetermined(hessian, names[~held]):
            problem = f"the data do not determine {' and '.join(loose)}"
        else:
            inverse = np.linalg.inv(hessian)
            if gradient[~held] @ inverse @ gradient[~held] / 2 < _MAX_GAIN:
                covariance = np.zeros((len(x), len(x)))
                covariance[np.ix_(~held, ~held)] = inverse
                covariance *= np.outer(scale, scale)
                return Fit(parameters, x * scale, covariance, nll, names[held].tolist())
            problem = "the search stopped short of an optimum"
        _, x = descend(x)
    raise NotConvergedError(problem)


def _snap_to_bounds(objective: Objective, x: Array, lower: Array, upper: Array) -> Array:
    """A parameter that enters squared only creeps towards a bound of zero; put it there."""
    nll = objective(x)[0]
    for bound in (lower, upper):
        for at in np.flatnonzero(np.abs(x - bound) < 1e-2):
            moved = np.where(np.arange(len(x)) == at, bound, x)
            if objective(moved)[0] <= nll + 1e-8:
                x = moved
    return x


def _hessian(
    objective: Objective, x: Array, free: NDArray[np.intp], lower: Array, upper: Array
) -> Array:
    hessian = np.zeros((len(free), len(free)))
    for row, at in enumerate(free):
        step = 1e-4 * (np.arange(len(x)) == at)
        up, down = np.minimum(x + step, upper), np.maximum(x - step, lower)
        hessian[row] = (objective(up)[1] - objective(down)[1])[free] / (up - down)[at]
    return (hessian + hessian.T) / 2


def _undetermined(hessian: Array, names: NDArray[np.str_]) -> list[str]:
    """The parameters along which the likelihood is flat or falls away."""
    diagonal = np.diag(hessian)
    if (flat := diagonal < 1e-4).any():
        return names[flat].tolist()
    curvatures, directions = np.linalg.eigh(hessian / np.sqrt(np.outer(diagonal, diagonal)))
    loose = directions[:, curvatures < _MIN_CURVATURE]
    return names[(loose**2).sum(axis=1) > 0.02].tolist()
