"""A change of variables under which the posterior is close to a standard normal, with no bounds.

u = centre + root · z        x = u, bent by a logistic or softplus curve to stay within bounds
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from .fit import Fit
from .objective import Objective
from .optimiser import hessian, minimise


class Whitening(NamedTuple):
    """All but `fixed` are of the free parameters. Methods take NumPy or JAX's as `xp`."""

    fixed: Any
    """The whole vector, with 0 where it is free."""
    places: Any
    """(parameter, free parameter): puts the free ones in the whole vector."""
    lower: Any
    upper: Any
    per_log: Any
    """1 where the search is on a logarithm but the prior is of the value: that needs a Jacobian."""
    centre: Any
    root: Any

    def bounded(self, u: Any, xp: Any = np) -> tuple[Any, Any]:
        """The free part of x, and the logarithm of the Jacobian, less a constant."""
        low, high = xp.isfinite(self.lower), xp.isfinite(self.upper)
        lower, upper = xp.where(low, self.lower, 0), xp.where(high, self.upper, 0)
        rise, fall = xp.logaddexp(0, u), xp.logaddexp(0, -u)
        one_sided = xp.where(low, lower + rise, xp.where(high, upper - fall, u))
        x = xp.where(low & high, lower + (upper - lower) * xp.exp(-fall), one_sided)
        return x, (self.per_log * x - low * fall - high * rise).sum(-1)

    def vector(self, z: Any, xp: Any = np) -> tuple[Any, Any]:
        """The whole of x, on the last axis, and the logarithm of the Jacobian."""
        x, log_jacobian = self.bounded(self.centre + z @ self.root.T, xp)
        return self.fixed + x @ self.places.T, log_jacobian

    def gradient_in_u(self, u: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        """The gradient in u of an objective less the log Jacobian, from its gradient in x."""
        low, high = np.isfinite(self.lower), np.isfinite(self.upper)
        up, down = expit(u), expit(-u)
        span = np.where(low & high, self.upper - self.lower, 1)
        stretch = span * np.where(low, up, 1) * np.where(high, down, 1)
        return (gradient - self.per_log) * stretch - low * down + high * up

    def potential(self, objective: Objective, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The negative log density of each row of z, and its gradient.

        Through the fit's compiled gradient, as a second copy of that can take long to compile.
        """
        x, log_jacobian = self.vector(z)
        value, gradient = objective(x.T)
        by_u = self.gradient_in_u(self.centre + z @ self.root.T, gradient[self.places.any(1)].T)
        return value - log_jacobian, by_u @ self.root


def whiten(fit: Fit) -> Whitening:
    """From the fit's Hessian, at the cost of one gradient.

    The fit's own parabola stands in for the objective. With the Jacobian added it has a minimum
    inside the bounds, even for a parameter that was fitted at one.
    """
    parameters = fit.objective.parameters
    free = (np.diag(fit.covariance) > 0) | fit.at_bound
    mode, held = fit.x[free], fit.at_bound[free]
    precision = np.zeros((len(mode), len(mode)))
    precision[np.ix_(~held, ~held)] = np.linalg.inv(
        fit.covariance[np.ix_(free & ~fit.at_bound, free & ~fit.at_bound)]
    )
    precision[held, held] = np.abs(np.diag(fit.hessian))[fit.at_bound[free & ~parameters.random]]
    # There is a gradient at a bound, and where the fit was of the density on another scale.
    gradient = fit.objective(fit.x[:, None])[1][free, 0]
    tilt = np.where(held | (np.abs(gradient) > 0.1) & ~parameters.random.any(), gradient, 0)
    frame = Whitening(
        fixed=np.where(free, 0, fit.x),
        places=np.eye(len(free))[:, free],
        lower=parameters.lower[free],
        upper=parameters.upper[free],
        per_log=np.array([float(p.log and p.prior is not None) for p in parameters.each])[free],
        centre=None,
        root=None,
    )

    def parabola(u: np.ndarray, _: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, log_jacobian = frame.bounded(u)
        pull = (x - mode) @ precision
        value = np.vecdot(tilt + pull / 2, x - mode) - log_jacobian
        return value, frame.gradient_in_u(u, tilt + pull)

    far = np.full(len(mode), np.inf)
    start = _unbounded(mode, frame.lower, frame.upper)[None]
    centre = minimise(parabola, start, -far, far, tolerance=1e-4, max_iterations=500).x
    covariance = np.linalg.inv(hessian(parabola, centre, np.zeros(1, int))[0])
    return frame._replace(centre=centre[0], root=np.linalg.cholesky(covariance))


def _unbounded(x: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """The u that gives x, or a point just inside the bound at which x lies."""
    low, high = np.isfinite(lower), np.isfinite(upper)
    above = np.where(low, np.maximum(x - lower, 1e-6), 1)
    below = np.where(high, np.maximum(upper - x, 1e-6), 1)
    from_lower, from_upper = (gap + np.log(-np.expm1(-gap)) for gap in (above, below))
    return np.select([low & high, low, high], [np.log(above / below), from_lower, -from_upper], x)
