"""The best fit from several starts, for a small model whose parameters the user does not set."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from .convergence import ConvergenceError, Status
from .fit import Fit, Fits, accept, fit_many
from .likelihood import NumpyLikelihood

# Both are in units of a parameter's scale. The step is long, as the gradient may be a difference.
_NEAR_BOUND = 1e-2
_HESSIAN_STEP = 1e-4


def best_fit(
    likelihood: NumpyLikelihood, *, other_starts: Iterable[Mapping[str, float]] = ()
) -> Fit[NumpyLikelihood]:
    """Each of `other_starts` changes some starting values.

    Raises `ConvergenceError` with only the cause, as a clause, since the cure depends on the model.
    """
    parameters = likelihood.parameters
    ends = [
        _descend(likelihood, np.array([start.get(p.label, p.start) for p in parameters.each]))
        for start in ({}, *other_starts)
    ]
    _, x = min(ends, key=lambda end: end[0])
    fits, held = _judged(likelihood, x)
    if not fits.converged[0]:
        x = fit_many(likelihood, fits.x, hold=held, check_hessian=False).x[:, 0]
        fits, held = _judged(likelihood, x)
    if not fits.converged[0]:
        raise ConvergenceError(_cause(fits))
    found = accept(fits, hold=held)
    return replace(found, at_bound=found.at_bound | held)


def _judged(likelihood: NumpyLikelihood, x: np.ndarray) -> tuple[Fits[NumpyLikelihood], np.ndarray]:
    """Whether a point is an optimum, and the parameters that were held on their bounds."""
    x, held = _try_bounds(likelihood, x)
    fits = fit_many(likelihood, x[:, None], hold=held, hessian_step=_HESSIAN_STEP, max_iterations=0)
    return fits, held


def _descend(likelihood: NumpyLikelihood, start: np.ndarray) -> tuple[float, np.ndarray]:
    """The objective and the point at which a first search ends.

    It is L-BFGS-B, beside `optimiser.minimise`, because these likelihoods can have several optima
    and the path decides which is found: another search would change the results of some data.
    """
    parameters, scale = likelihood.parameters, likelihood.parameters.scale
    lower, upper = parameters.lower / scale, parameters.upper / scale

    def scaled(x: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = likelihood((x * scale)[:, None])
        if not (np.isfinite(value[0]) and np.isfinite(gradient).all()):
            return 1e100, np.zeros_like(x)
        return value[0], gradient[:, 0] * scale

    found = minimize(
        scaled,
        np.clip(start / scale, lower, upper),
        jac=True,
        method="L-BFGS-B",
        bounds=list(zip(lower, upper, strict=True)),
        options={"maxiter": 2000, "ftol": 1e-13, "gtol": 1e-6, "maxcor": 30},
    )
    return float(found.fun), found.x * scale


def _try_bounds(likelihood: NumpyLikelihood, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Move each parameter that is near a bound onto it, or away from it, if the fit is better.

    One that enters squared has no gradient at a bound of zero. A search only creeps towards an
    optimum there, and cannot leave when the optimum is elsewhere. So values decide, not gradients.
    Also returns which parameters must be held, having no gradient to hold them on their bounds.
    """
    parameters, near = likelihood.parameters, _NEAR_BOUND * likelihood.parameters.scale
    on_bound = np.zeros(len(x), bool)
    for bound, inwards in ((parameters.lower, near), (parameters.upper, -near)):
        for at in np.flatnonzero(np.abs(x - bound) < near):
            tried = np.repeat(x[:, None], 3, axis=1)
            tried[at] = bound[at], x[at], bound[at] + inwards[at]
            nll, gradient = likelihood(tried)
            best = np.argmin(np.nan_to_num(nll, nan=np.inf) - [1e-8, 0, 0])
            x, on_bound[at] = tried[:, best], best == 0 and gradient[at, 0] == 0
    return x, on_bound


def _cause(fits: Fits[NumpyLikelihood]) -> str:
    verdicts, labels = fits.verdicts, fits.objective.parameters.labels
    if verdicts.status[0] == Status.NOT_FINITE:
        return "the likelihood is not finite at any starting value"
    if verdicts.status[0] == Status.STILL_MOVING:
        return "the search stopped short of an optimum"
    at_fault = np.unique(fits.searched[[verdicts.culprit[0], verdicts.partner[0]]])
    return f"the data do not determine {' and '.join(labels[i] for i in at_fault)}"
