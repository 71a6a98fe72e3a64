"""Fit a model once, with its covariance, or many times at once."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic

import numpy as np
from typing_extensions import TypeVar

from ..contract import AnalysisError
from .convergence import BRIEFLY, MAX_LOG_SE, ConvergenceError, Status, Verdicts, explain, judge
from .laplace import Marginal
from .likelihood import Likelihood
from .optimiser import HESSIAN_STEP, Evaluate, Search, hessian, minimise

if TYPE_CHECKING:
    from .objective import Objective

AnyLikelihood = TypeVar("AnyLikelihood", bound=Likelihood, default="Objective")
"""A plain `Fit` is of a model in JAX, and `Fit[NumpyLikelihood]` of one in NumPy."""

TOLERANCE = 1e-5
# The gradient of the marginal likelihood is a finite difference, and so less exact.
LAPLACE_TOLERANCE = 5e-4
LAPLACE_HESSIAN_STEP = 1e-3
MAX_ITERATIONS = 3000


@dataclass(frozen=True)
class Fits(Generic[AnyLikelihood]):
    """Many fits, one in each column. A failed one stays, and says why it failed."""

    objective: AnyLikelihood
    x: np.ndarray
    nll: np.ndarray
    """The objective, or its Laplace approximation if there are random effects."""
    searched: np.ndarray
    """Positions of the parameters that are neither fixed nor integrated out."""
    search: Search
    hessians: np.ndarray | None
    verdicts: Verdicts
    marginal: Marginal | None

    @property
    def converged(self) -> np.ndarray:
        return self.verdicts.status == Status.CONVERGED

    def cause(self, column: int) -> str | None:
        """Why a fit failed, in a few words that are the same for like failures."""
        if self.converged[column]:
            return None
        culprit = self.objective.parameters.each[self.searched[self.verdicts.culprit[column]]]
        return BRIEFLY[Status(self.verdicts.status[column])].format(culprit.label)

    def failure(self, column: int) -> str | None:
        """Why a fit failed, in full and with a cure."""
        if self.converged[column]:
            return None
        parameters = self.objective.parameters
        culprit = self.verdicts.culprit[column]
        position = self.searched[culprit]
        return explain(
            Status(self.verdicts.status[column]),
            parameters.each[position],
            parameters.each[self.searched[self.verdicts.partner[column]]],
            float(parameters.natural(self.x[:, column])[position]),
            self.search.gradient[column, culprit],
            self.search.evaluations[column],
        )


@dataclass(frozen=True)
class Fit(Generic[AnyLikelihood]):
    """A converged fit. Fixed parameters, and those at a bound, have no variance."""

    objective: AnyLikelihood
    x: np.ndarray
    nll: float
    covariance: np.ndarray
    hessian: np.ndarray
    """Of the searched parameters; as `curvature`, it speeds a refit."""
    at_bound: np.ndarray
    max_gradient: float
    warnings: list[str]

    @property
    def estimates(self) -> dict[str, float]:
        """By label, on the scale on which they are reported."""
        parameters = self.objective.parameters
        return dict(zip(parameters.labels, parameters.natural(self.x).tolist(), strict=True))


def fit_many(
    objective: AnyLikelihood,
    start: np.ndarray,
    *,
    columns: np.ndarray | None = None,
    hold: np.ndarray | None = None,
    bounds: tuple[np.ndarray, np.ndarray] | None = None,
    curvature: np.ndarray | None = None,
    check_hessian: bool = True,
    hessian_step: float = HESSIAN_STEP,
    tolerance: float | None = None,
    max_iterations: int = MAX_ITERATIONS,
) -> Fits[AnyLikelihood]:
    """Fit from each column of `start`, to the replicate of the data that `columns` gives it.

    One vector starts every replicate. Parameters marked in `hold` stay at their start.
    `bounds`, on the search scale, replace the parameters' own.
    """
    parameters = objective.parameters
    if start.ndim == 1:
        count = objective.replicates if columns is None else len(columns)
        start = np.repeat(start[:, None], count, axis=1)
    data_columns = np.arange(start.shape[1]) % objective.replicates if columns is None else columns
    free = parameters.free if hold is None else parameters.free & ~hold
    random = parameters.random & free
    searched = np.flatnonzero(free & ~random)
    if not searched.size:
        raise AnalysisError("Every parameter is fixed, so there is nothing to fit. Free one.")

    def joint(points: np.ndarray, problems: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        whole = start[:, problems]
        whole[free] = points.T
        value, gradient = objective(whole, data_columns[problems])
        return value, np.ascontiguousarray(gradient[free].T)

    marginal = Marginal(joint, start[free].T, random[free]) if random.any() else None
    evaluate: Evaluate = marginal or joint
    tolerance = tolerance or (LAPLACE_TOLERANCE if marginal else TOLERANCE)
    lower, upper = (b[searched] for b in bounds or (parameters.lower, parameters.upper))
    scale = parameters.scale[searched]
    squares = np.outer(scale, scale)

    def scaled(points: np.ndarray, problems: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        value, gradient = evaluate(points * scale, problems)
        return value, gradient * scale

    limits = lower / scale, upper / scale
    search = minimise(
        scaled,
        np.ascontiguousarray(start[searched].T) / scale,
        *limits,
        tolerance=tolerance,
        max_iterations=max_iterations,
        curvature=None if curvature is None else curvature * squares,
    )
    problems, hessians = np.arange(start.shape[1]), None
    if check_hessian:
        # For many fits, one-sided differences are good enough to judge by, at half the cost.
        known = search.gradient if len(problems) > 1 and not marginal else None
        step = LAPLACE_HESSIAN_STEP if marginal else hessian_step
        hessians = hessian(scaled, search.x, problems, gradient=known, step=step)
    each = [parameters.each[position] for position in searched]
    verdicts = judge(search, hessians, each, *limits, tolerance)

    # Back from the units of `scale`. Rounding must not take a parameter off its bound.
    ends = [search.x <= limits[0], search.x >= limits[1]]
    search.x = np.select(ends, [lower, upper], search.x * scale)
    search.gradient /= scale
    if hessians is not None:
        hessians /= squares
    x = start.copy()
    x[free] = (marginal.modes(search.x, problems)[0] if marginal else search.x).T
    return Fits(objective, x, search.value, searched, search, hessians, verdicts, marginal)


def fit(
    objective: AnyLikelihood,
    start: np.ndarray | None = None,
    *,
    hold: np.ndarray | None = None,
    curvature: np.ndarray | None = None,
    tolerance: float | None = None,
    max_iterations: int = MAX_ITERATIONS,
) -> Fit[AnyLikelihood]:
    """The maximum-likelihood fit. Raises `ConvergenceError`, naming a parameter and a cure."""
    start = objective.parameters.start if start is None else start
    fits = fit_many(
        objective,
        start[:, None],
        hold=hold,
        curvature=curvature,
        tolerance=tolerance,
        max_iterations=max_iterations,
    )
    return accept(fits, hold=hold)


def accept(fits: Fits[AnyLikelihood], *, hold: np.ndarray | None = None) -> Fit[AnyLikelihood]:
    """The first of `fits` with its covariance, if it converged."""
    if failure := fits.failure(0):
        raise ConvergenceError(failure)
    assert fits.hessians is not None
    parameters = fits.objective.parameters
    lower, upper = parameters.lower[fits.searched], parameters.upper[fits.searched]
    held = fits.search.held(lower, upper)[0]
    inner = np.ix_(~held, ~held)
    part = np.zeros_like(fits.hessians[0])
    part[inner] = np.linalg.inv(fits.hessians[0][inner])
    x = fits.x[:, 0]
    free = parameters.free if hold is None else parameters.free & ~hold
    covariance = np.zeros((len(x), len(x)))
    covariance[np.ix_(free, free)] = (
        fits.marginal.joint_covariance(x[free], part) if fits.marginal else part
    )
    at_bound = np.zeros(len(x), bool)
    at_bound[fits.searched[held]] = True

    values = parameters.natural(x)
    warnings = [
        f"{p.label} is at its bound, {values[i]:.4g}: it has no standard error, and the others "
        "treat it as known. Widen the bound, or fix it if that value is meant."
        if at_bound[i]
        else f"The data hardly determine {p.label} ({values[i]:.4g}). Fix it or give it a prior."
        for i, p in enumerate(parameters.each)
        if at_bound[i] or (p.log and covariance[i, i] > MAX_LOG_SE**2)
    ]
    return Fit(
        fits.objective,
        x,
        float(fits.nll[0]),
        covariance,
        fits.hessians[0],
        at_bound,
        float(fits.search.max_gradient(lower, upper)[0]),
        warnings,
    )
