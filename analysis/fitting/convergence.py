"""Whether a search ended at a true minimum; if not, which parameter is at fault and what to do."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..contract import AnalysisError
from .optimiser import Search, restricted
from .parameters import Parameter

# A Newton step may promise no more than this fall in the objective.
MAX_REMAINING_FALL = 1e-5
# The smallest eigenvalue of a Hessian scaled to a diagonal of ones.
MIN_EIGENVALUE = 1e-7
# In units of a parameter's `scale`: its standard error is then a hundred of them.
MIN_CURVATURE = 1e-4
# On the log scale: the 95% interval then spans eight orders of magnitude.
MAX_LOG_SE = 5.0


class Status(IntEnum):
    CONVERGED = 0
    NOT_FINITE = 1
    STILL_MOVING = 2
    NOT_IDENTIFIED = 3
    RAN_AWAY = 4


BRIEFLY = {
    Status.NOT_FINITE: "The likelihood is not finite at the start.",
    Status.STILL_MOVING: "The search did not settle in {}.",
    Status.NOT_IDENTIFIED: "The data do not determine {}.",
    Status.RAN_AWAY: "The data do not determine {}.",
}


class ConvergenceError(AnalysisError):
    """A fit did not converge."""


@dataclass(frozen=True)
class Verdicts:
    """One row per problem."""

    status: np.ndarray
    peaked: np.ndarray
    """Whether the likelihood can rise no further, even if that leaves a parameter undetermined."""
    culprit: np.ndarray
    """The position, among those searched, of the parameter most at fault."""
    partner: np.ndarray
    """The one with which it is confounded, or itself."""


def judge(
    search: Search,
    hessians: np.ndarray | None,
    searched: Sequence[Parameter],
    lower: np.ndarray,
    upper: np.ndarray,
    tolerance: float,
) -> Verdicts:
    """Without Hessians, only gradients and bounds are judged."""
    held = search.held(lower, upper)
    gradient = np.where(held, 0, np.nan_to_num(search.gradient))
    status = np.zeros(len(gradient), int)
    culprit = np.abs(gradient).argmax(1)
    partner = culprit.copy()
    moving = np.abs(gradient).max(1) > tolerance
    essential = np.array([p.essential for p in searched])
    lost = held & essential

    if hessians is not None:
        matrix = restricted(np.nan_to_num(hessians, nan=0, posinf=0, neginf=0), ~held)
        scaled = _unit_diagonal(matrix, np.array([p.scale is not None for p in searched]))
        singular = _singular(scaled)
        for row in np.flatnonzero(singular):
            flattest = np.abs(np.linalg.eigh(scaled[row]).eigenvectors[:, 0])
            order = np.argsort(-flattest)[:2]
            if essential[order[-1]] and flattest[order[-1]] > 0.1:
                order = order[::-1]
            if not moving[row]:
                culprit[row] = order[0]
                partner[row] = order[-1] if flattest[order[-1]] > 0.1 else order[0]
        matrix[singular] = np.eye(len(searched))
        covariance = np.linalg.inv(matrix)
        fall = np.vecdot(gradient, np.matvec(covariance, gradient)) / 2
        moving &= singular | (fall > MAX_REMAINING_FALL)
        vague = np.diagonal(covariance, axis1=1, axis2=2) > MAX_LOG_SE**2
        lost |= vague & essential & ~moving[:, None]
        status[singular] = Status.NOT_IDENTIFIED

    status[moving] = Status.STILL_MOVING
    ran_away = lost.any(1)
    status[ran_away] = Status.RAN_AWAY
    culprit[ran_away] = lost.argmax(1)[ran_away]
    finite = np.isfinite(search.value + search.gradient.sum(1))
    status[~finite] = Status.NOT_FINITE
    return Verdicts(status, finite & ~moving, culprit, partner)


def _unit_diagonal(matrix: np.ndarray, has_scale: np.ndarray) -> np.ndarray:
    """Each Hessian scaled to a diagonal of ones, with zeros for a parameter in which it is flat."""
    diagonal = np.abs(np.diagonal(matrix, axis1=1, axis2=2))
    flat = has_scale & (diagonal < MIN_CURVATURE)
    size = np.where(flat, np.inf, np.sqrt(np.maximum(diagonal, 1e-8)))
    return matrix / (size[:, :, None] * size[:, None, :])


def _singular(scaled: np.ndarray) -> np.ndarray:
    try:
        # Many times faster than eigenvalues, and nearly always the answer.
        np.linalg.cholesky(scaled - MIN_EIGENVALUE * np.eye(scaled.shape[1]))
    except np.linalg.LinAlgError:
        return np.linalg.eigvalsh(scaled)[:, 0] < MIN_EIGENVALUE
    return np.zeros(len(scaled), bool)


def explain(
    status: Status,
    culprit: Parameter,
    partner: Parameter,
    value: float,
    gradient: float,
    steps: int,
) -> str:
    name = culprit.label
    pin = f'fix it or give it a prior, with the key "{name}" under parameters'
    cure = f"{culprit.cure} Or {pin}." if culprit.cure else f"To cure it, {pin}."
    if status == Status.NOT_FINITE:
        return (
            "The fit could not start: the likelihood is not finite at the starting values. "
            "Check the numbers under parameters for a 0 or an impossible value."
        )
    if status == Status.STILL_MOVING:
        return (
            f"The fit did not converge: after {steps} iterations the likelihood still has a "
            f"gradient of {gradient:.2g} in {name}. Raise max_iterations or give it a better "
            f"start; failing that, {pin}."
        )
    if status == Status.RAN_AWAY:
        return (
            f"The fit did not converge: {name} ran to {value:.3g}, where it is at a bound or the "
            f"data no longer determine it. {cure}"
        )
    if partner is culprit:
        return f"The fit did not converge: the data say nothing about {name}. {cure}"
    return (
        f"The fit did not converge: the data cannot tell {name} from {partner.label} "
        f"(the Hessian is not positive definite). {cure}"
    )
