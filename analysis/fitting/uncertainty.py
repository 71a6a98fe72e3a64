"""Standard errors and intervals, of parameters and of anything calculated from them."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from ..contract import Z_95
from .fit import Fit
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


def delta_method(fit: Fit, function: ModelFunction, names: Collection[str]) -> dict[str, Estimate]:
    """The named outputs of `function` at the fit, with their standard errors."""
    varied = np.flatnonzero(np.diag(fit.covariance) > 0)
    steps = STEP * np.eye(len(fit.x))[:, varied]
    points = fit.x[:, None] + np.hstack([steps, -steps, np.zeros((len(fit.x), 1))])
    outputs = fit.objective.report(function, points, np.zeros(points.shape[1], int))
    covariance = fit.covariance[np.ix_(varied, varied)]
    estimates = {}
    for name in names:
        ahead, behind = np.split(outputs[name][..., :-1], 2, axis=-1)
        jacobian = (ahead - behind) / (2 * STEP)
        variance = np.vecdot(jacobian @ covariance, jacobian)
        estimates[name] = Estimate(outputs[name][..., -1], np.sqrt(np.maximum(variance, 0)))
    return estimates


def parameter_rows(fit: Fit) -> list[dict[str, Any]]:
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
