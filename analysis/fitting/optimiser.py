"""Bounded BFGS for many problems at once, each with its own line search.

SciPy's optimisers take one problem at a time, and would spend far longer in Python than a batched
gradient takes. Here the first axis of every array is the problem.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

Evaluate = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
"""(points, which problem each belongs to) -> (values, gradients)"""

HESSIAN_STEP = 1e-5
MAX_STEP = 2.0
RESTART_AFTER = 150


@dataclass
class Search:
    """Where each problem's search stands."""

    x: np.ndarray
    value: np.ndarray
    gradient: np.ndarray
    evaluations: np.ndarray

    def held(self, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        return _held(self.x, self.gradient, lower, upper)

    def max_gradient(self, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """The largest gradient along which each problem could still move."""
        return np.abs(np.where(self.held(lower, upper), 0, self.gradient)).max(1, initial=0)


def minimise(
    evaluate: Evaluate,
    start: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    *,
    tolerance: float,
    max_iterations: int,
    curvature: np.ndarray | None = None,
) -> Search:
    """Search until no gradient exceeds `tolerance`. `curvature` is a guess at a typical Hessian."""
    problems = np.arange(len(start))
    x = np.clip(start, lower, upper)
    search = Search(x, *evaluate(x, problems), np.zeros(len(x), int))
    stuck = ~np.isfinite(search.value + search.gradient.sum(1))
    for attempt in range(max_iterations):
        going = ~stuck & (search.max_gradient(lower, upper) > tolerance)
        active = problems[going & (search.evaluations < max_iterations)]
        if not active.size:
            break
        if attempt == 0:
            # Replicates are alike, so one Hessian starts them all.
            first = active[:1]
            guess = hessian(evaluate, x[first], first) if curvature is None else curvature[None]
            inverse = np.repeat(positive_inverse(guess), len(active), axis=0)
        else:
            loose = ~search.held(lower, upper)[active]
            inverse = positive_inverse(
                restricted(hessian(evaluate, search.x[active], active), loose)
            )
        before = search.value[active]
        budget = min(RESTART_AFTER, max_iterations - search.evaluations[active].min())
        _descend(evaluate, search, active, inverse, lower, upper, tolerance, budget)
        stuck[active] = (attempt > 0) & (before - search.value[active] < 1e-10)
    return search


def hessian(
    evaluate: Evaluate,
    x: np.ndarray,
    problems: np.ndarray,
    *,
    gradient: np.ndarray | None = None,
    step: float = HESSIAN_STEP,
) -> np.ndarray:
    """Differences of the exact gradient: central, or forward if `gradient` at `x` is given."""
    count, size = x.shape

    def moved(by: float) -> np.ndarray:
        points = (x[:, None, :] + by * np.eye(size)).reshape(count * size, size)
        return evaluate(points, np.repeat(problems, size))[1].reshape(count, size, size)

    if gradient is None:
        matrix = (moved(step) - moved(-step)) / (2 * step)
    else:
        matrix = (moved(step / 100) - gradient[:, None, :]) / (step / 100)
    return (matrix + matrix.transpose(0, 2, 1)) / 2


def restricted(matrix: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Hessians in which the parameters that are not kept have rows of the identity."""
    return np.where(kept[:, :, None] & kept[:, None, :], matrix, np.eye(kept.shape[1]))


def positive_inverse(matrix: np.ndarray) -> np.ndarray:
    """The inverse with eigenvalues made positive, so that its steps go downhill at a saddle too."""
    values, vectors = np.linalg.eigh(np.nan_to_num(matrix, nan=0, posinf=0, neginf=0))
    return (vectors / np.maximum(np.abs(values), 1e-2)[:, None, :]) @ vectors.transpose(0, 2, 1)


def _held(x: np.ndarray, gradient: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Which parameters are pressed against a bound."""
    return ((x <= lower) & (gradient > 0)) | ((x >= upper) & (gradient < 0))


def _descend(
    evaluate: Evaluate,
    search: Search,
    active: np.ndarray,
    inverse: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    tolerance: float,
    budget: int,
) -> None:
    """Each pass tries one step for every unfinished problem, and takes it or shortens it."""
    x, value, gradient = search.x[active], search.value[active], search.gradient[active]
    length = np.ones(len(active))
    held = _held(x, gradient, lower, upper)
    for _ in range(budget):
        direction = -np.matvec(inverse, np.where(held, 0, gradient))
        direction[held] = 0
        reach = length * MAX_STEP / np.maximum(np.abs(direction).max(1), MAX_STEP)
        trial = np.clip(x + reach[:, None] * direction, lower, upper)
        trial_value, trial_gradient = evaluate(trial, active)

        step = trial - x
        promised = np.vecdot(gradient, step)
        rounding = 1e-13 * (1 + np.abs(value))
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            finite = np.isfinite(trial_value + trial_gradient.sum(1))
            taken = finite & (trial_value <= value + 1e-4 * np.minimum(promised, 0) + rounding)
            parabola = np.nan_to_num(-promised / (2 * (trial_value - value - promised)))
            change = np.where(held | ~taken[:, None], 0, trial_gradient - gradient)
        _update(inverse, step, change)
        length = np.where(taken, 1, length * np.clip(parabola, 0.1, 0.5))
        x = np.where(taken[:, None], trial, x)
        value = np.where(taken, trial_value, value)
        gradient = np.where(taken[:, None], trial_gradient, gradient)

        search.x[active], search.value[active], search.gradient[active] = x, value, gradient
        search.evaluations[active] += 1
        held = _held(x, gradient, lower, upper)
        going = (np.abs(np.where(held, 0, gradient)).max(1) > tolerance) & (length > 1e-8)
        if not going.any():
            return
        if not going.all():
            active, x, value, gradient, inverse, length, held = (
                array[going] for array in (active, x, value, gradient, inverse, length, held)
            )


def _update(inverse: np.ndarray, step: np.ndarray, change: np.ndarray) -> None:
    """The BFGS update of the inverse Hessian, skipped where the curvature is not positive."""
    curvature = np.vecdot(step, change)
    usable = curvature > 1e-10 * np.sqrt(np.vecdot(step, step) * np.vecdot(change, change))
    rho = np.divide(1, curvature, out=np.zeros_like(curvature), where=usable)
    carried = np.matvec(inverse, change)
    scale = (1 + rho * np.vecdot(change, carried)) / 2
    other = rho[:, None] * (scale[:, None] * step - carried)
    inverse += np.stack([step, other], axis=2) @ np.stack([other, step], axis=1)
