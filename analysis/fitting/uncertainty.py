"""Standard errors and intervals, of parameters and of anything calculated from them."""

from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..contract import Z_95
from .fit import AnyLikelihood, Fit

if TYPE_CHECKING:
    from .objective import ModelFunction

STEP = 1e-5
# Keeps the limits of an undetermined quantity finite.
MAX_LOG_SPREAD = 50.0


class Estimate(NamedTuple):
    value: np.ndarray
    se: np.ndarray

    def log_interval(self) -> tuple[np.ndarray, np.ndarray]:
        """95% limits of a positive quantity, symmetric in its logarithm."""
        cv = np.divide(self.se, self.value, out=np.zeros_like(self.se), where=self.value > 0)
        spread = np.exp(np.minimum(Z_95 * cv, MAX_LOG_SPREAD))
        return self.value / spread, self.value * spread


def wald(estimate: Any, se: Any, method: str = "wald") -> dict[str, Any]:
    """Part of a row of the `parameters` table, with 95% limits of ± 1.96 standard errors."""
    return {
        "estimate": float(estimate),
        "se": float(se),
        "lower": float(estimate - Z_95 * se),
        "upper": float(estimate + Z_95 * se),
        "interval_method": method,
    }


def delta_method_of(
    function: Callable[[np.ndarray], Any], x: np.ndarray, covariance: np.ndarray
) -> Estimate:
    """Each element of a function of the estimates `x`, with its standard error.

    variance = J Σ Jᵀ, where J is the function's Jacobian and Σ is the covariance of `x`.
    """
    points = points_about(x, np.diag(covariance) > 0)
    return _propagate(np.stack([function(point) for point in points.T], axis=-1), covariance)


def delta_method(
    fit: Fit, function: "ModelFunction", names: Collection[str]
) -> dict[str, Estimate]:
    """`delta_method_of` for the named outputs of a model in JAX, which takes all points at once."""
    points = points_about(fit.x, np.diag(fit.covariance) > 0)
    outputs = fit.objective.report(function, points, np.zeros(points.shape[1], int))
    return {name: _propagate(outputs[name], fit.covariance) for name in names}


def points_about(x: np.ndarray, varied: np.ndarray) -> np.ndarray:
    """Columns with a step ahead in each varied parameter, then a step back in each, then `x`."""
    steps = STEP * np.eye(len(x))[:, varied]
    return x[:, None] + np.hstack([steps, -steps, np.zeros((len(x), 1))])


def jacobian(outputs: np.ndarray) -> np.ndarray:
    """By central differences, from outputs whose last axis follows `points_about`."""
    ahead, behind = np.split(outputs[..., :-1], 2, axis=-1)
    return (ahead - behind) / (2 * STEP)


def _propagate(outputs: np.ndarray, covariance: np.ndarray) -> Estimate:
    varied, derivatives = np.diag(covariance) > 0, jacobian(outputs)
    variance = np.vecdot(derivatives @ covariance[np.ix_(varied, varied)], derivatives)
    return Estimate(outputs[..., -1], np.sqrt(np.maximum(variance, 0)))


def parameter_rows(fit: Fit[AnyLikelihood]) -> list[dict[str, Any]]:
    """Rows for the `parameters` table, with Wald intervals on the search scale."""
    parameters = fit.objective.parameters
    se = np.sqrt(np.maximum(np.diag(fit.covariance), 0))
    logs = np.array([p.log for p in parameters.each])
    spread = np.where(logs, np.minimum(Z_95 * se, MAX_LOG_SPREAD), Z_95 * se)
    values = parameters.natural(fit.x)
    lower = parameters.natural(np.maximum(fit.x - spread, parameters.lower))
    upper = parameters.natural(np.minimum(fit.x + spread, parameters.upper))
    rows = []
    for i, p in enumerate(parameters.each):
        row = {"parameter": p.name, "estimate": values[i], **p.of}
        if se[i] > 0:
            row |= {
                "se": se[i] * values[i] if p.log else se[i],
                "lower": lower[i],
                "upper": upper[i],
                "interval_method": "wald_log" if p.log else "wald",
            }
        elif fit.at_bound[i]:
            row["interval_method"] = "at_bound"
        else:
            # The number as typed, not after a round trip through its logarithm.
            typed = p.start if np.isclose(p.start, values[i], rtol=1e-12, atol=0) else values[i]
            row |= {"estimate": typed, "interval_method": "fixed"}
        rows.append(row)
    return rows
