"""The Laplace approximation, with random effects u integrated out of the objective f(θ, u):

    marginal(θ) = f(θ, û) + ½ ln det H − (n/2) ln 2π,        H = ∂²f/∂u² at the best u, û

Its gradient needs third derivatives, but only as Σ ∇(vᵀHv) over the columns v of a square root of
H⁻¹. Each of those is a second difference of the exact gradient along v, so nothing new is built.
"""

import numpy as np

from .optimiser import Evaluate, minimise

INNER_TOLERANCE = 1e-8
HESSIAN_STEP = 1e-4
# In conditional standard deviations of the random effects.
THIRD_DERIVATIVE_STEP = 5e-3


class Marginal:
    """An `Evaluate` of the other parameters, made from one of the parameters in `start`."""

    def __init__(self, joint: Evaluate, start: np.ndarray, random: np.ndarray) -> None:
        self._joint = joint
        self._random = random
        # Each problem's best point so far, from which the next inner search starts.
        self._best = start.copy()
        self._best_value = np.full(len(start), np.inf)
        self._curvature: np.ndarray | None = None

    def __call__(self, theta: np.ndarray, problems: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        random = self._random
        x, value, gradient = self.modes(theta, problems)
        rows = self.hessian_rows(x, problems)
        inner = rows[:, :, random]
        usable = np.isfinite(value + rows.sum((1, 2)))
        inner[~usable] = np.eye(random.sum())
        values, vectors = np.linalg.eigh((inner + inner.transpose(0, 2, 1)) / 2)
        usable &= values[:, 0] > 0
        values[~usable] = 1
        roots = (vectors / np.sqrt(values)[:, None, :]).transpose(0, 2, 1)

        ahead, behind = self._either_side(x, problems, THIRD_DERIVATIVE_STEP * roots)
        trace = (ahead + behind - 2 * gradient[:, None, :]).sum(1) / THIRD_DERIVATIVE_STEP**2
        total = gradient + trace / 2
        # û moves with θ, by −H⁻¹ ∂²f/∂u∂θ.
        pull = np.vecmat(np.matvec(roots, total[:, random]), roots)
        by_theta = total[:, ~random] - np.vecmat(pull, rows[:, :, ~random])
        marginal = np.where(usable, value + np.log(values / (2 * np.pi)).sum(1) / 2, np.inf)

        for point in np.flatnonzero(marginal < self._best_value[problems]):
            self._best[problems[point]] = x[point]
            self._best_value[problems[point]] = marginal[point]
            self._curvature = inner[point]
        return marginal, by_theta

    def modes(
        self, theta: np.ndarray, problems: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Whole vectors with the best random effects, and the joint objective and gradient."""
        random = self._random
        x = self._best[problems]
        x[:, ~random] = theta

        def inner(u: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            whole = x[points]
            whole[:, random] = u
            value, gradient = self._joint(whole, problems[points])
            return value, gradient[:, random]

        unbounded = np.full(random.sum(), np.inf)
        search = minimise(
            inner,
            x[:, random],
            -unbounded,
            unbounded,
            tolerance=INNER_TOLERANCE,
            max_iterations=600,
            curvature=self._curvature,
        )
        x[:, random] = search.x
        value, gradient = self._joint(x, problems)
        found = search.max_gradient(-unbounded, unbounded) < 1e-4
        return x, np.where(found, value, np.inf), gradient

    def hessian_rows(self, x: np.ndarray, problems: np.ndarray) -> np.ndarray:
        """The rows of the joint Hessian that belong to the random effects."""
        size = self._random.sum()
        steps = np.broadcast_to(HESSIAN_STEP * np.eye(size), (len(x), size, size))
        ahead, behind = self._either_side(x, problems, steps)
        return (ahead - behind) / (2 * HESSIAN_STEP)

    def joint_covariance(self, x: np.ndarray, covariance: np.ndarray) -> np.ndarray:
        """Extend the first problem's covariance of θ to the random effects."""
        random = self._random
        rows = self.hessian_rows(x[None], np.zeros(1, int))[0]
        conditional = np.linalg.inv(rows[:, random])
        sensitivity = np.eye(len(x))[:, ~random]
        sensitivity[random] = -conditional @ rows[:, ~random]
        joint = sensitivity @ covariance @ sensitivity.T
        joint[np.ix_(random, random)] += (conditional + conditional.T) / 2
        return joint

    def _either_side(
        self, x: np.ndarray, problems: np.ndarray, steps: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Gradients after each of several steps in the random effects, forward and back."""
        count, size, _ = steps.shape
        points = np.tile(x[None, :, None, :], (2, 1, size, 1))
        points[0][:, :, self._random] += steps
        points[1][:, :, self._random] -= steps
        owners = np.tile(np.repeat(problems, size), 2)
        gradients = self._joint(points.reshape(-1, x.shape[1]), owners)[1]
        ahead, behind = gradients.reshape(2, count, size, -1)
        return ahead, behind
