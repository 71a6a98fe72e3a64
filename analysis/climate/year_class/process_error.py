"""The model in which climate explains only a part of each year class's strength.

    log ρ_y = β·T_y + ε_y        ε_y ~ Normal(0, σ²)

σ maximises the restricted likelihood: ε, β and the total mortalities are integrated out by
Laplace's approximation. The others are at their joint mode given σ.

This stands beside `fitting.laplace` because its Hessian has a closed form, which makes it some
twenty times faster, and it is refitted for each test of a forecast.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, stats
from scipy.optimize import minimize_scalar

from ...arrays import Array
from ...fitting.convergence import ConvergenceError
from ...fitting.profile_limits import profile_limit
from .multinomial import Multinomial

SIGMA_RANGE = (1e-3, 5.0)
_MAX_STEPS = 100


@dataclass(frozen=True)
class ProcessEstimates:
    sigma: float
    beta: float
    beta_se: float
    degrees_of_freedom: int
    log_strength: Array
    """β·T + ε by year class, with T centred; NaN for one that is in no sample."""
    log_strength_se: Array
    total_mortality: Array
    nll: float

    @property
    def t_95(self) -> float:
        return float(stats.t.ppf(0.975, self.degrees_of_freedom))

    @property
    def p_value(self) -> float:
        return float(2 * stats.t.sf(abs(self.beta) / self.beta_se, self.degrees_of_freedom))


class ProcessError:
    """Without a climate, all of a year class's strength is process error."""

    def __init__(self, model: Multinomial, climate: Array | None) -> None:
        samples = model.samples
        self._present = samples.present
        self._fish = samples.fish[:, self._present]
        self._used = samples.used[:, self._present]
        self._size = self._fish.sum(axis=1, keepdims=True)
        ages = samples.ages[:, self._present]
        self._age = ages - (self._fish * ages).sum(axis=1, keepdims=True) / self._size
        self._classes = count = int(self._present.sum())
        # The parameters are (log strengths, β if there is a climate, ζ). This maps them to ε.
        blocks = [np.eye(count), np.zeros((count, len(self._size)))]
        if climate is not None:
            values = climate[self._present]
            blocks.insert(1, (values.mean() - values)[:, None])
        to_errors = np.hstack(blocks)
        self._penalty = to_errors.T @ to_errors
        self._first_zeta = count + (climate is not None)
        self._mode = np.r_[np.zeros(self._first_zeta), model.null.total_mortality[0]]

    @cached_property
    def best(self) -> ProcessEstimates:
        found = minimize_scalar(
            lambda log_sigma: self._laplace(np.exp(log_sigma))[0],
            bounds=tuple(np.log(SIGMA_RANGE)),
            method="bounded",
            options={"xatol": 1e-3},
        )
        return self.at(float(np.exp(found.x)))  # pyright: ignore[reportAttributeAccessIssue]

    def sigma_interval(self) -> tuple[float, float | None]:
        """The 95% profile limits of σ. The upper is None if it is beyond the range searched."""
        best = self.best

        def rise(sigma: float) -> float:
            return self._laplace(sigma)[0] - best.nll

        first = max(best.sigma / 3, 0.03)
        lower, upper = (profile_limit(rise, best.sigma, end, first=first) for end in SIGMA_RANGE)
        return lower or 0.0, upper

    def at(self, sigma: float) -> ProcessEstimates:
        nll, factor = self._laplace(sigma)
        se = np.sqrt(np.diag(linalg.cho_solve(factor, np.eye(len(self._mode)))))
        count = self._classes
        by_class = np.full((2, len(self._present)), np.nan)
        by_class[:, self._present] = self._mode[:count], se[:count]
        has_climate = self._first_zeta > count
        # A year class with next to no fish says nothing of σ. Level, trend and β cost one each.
        seen = int(np.sum(self._fish.sum(axis=0) >= 1))
        return ProcessEstimates(
            sigma=sigma,
            beta=float(self._mode[count]) if has_climate else 0.0,
            beta_se=float(se[count]) if has_climate else 0.0,
            degrees_of_freedom=max(seen - 3, 2),
            log_strength=by_class[0],
            log_strength_se=by_class[1],
            total_mortality=self._mode[self._first_zeta :],
            nll=nll,
        )

    def _objective(self, parameters: Array, sigma: float) -> tuple[float, Array]:
        """Λ with the penalty on ε, and the expected fish."""
        log = parameters[: self._classes] - parameters[self._first_zeta :, None] * self._age
        log = np.where(self._used, log, -1e10)
        log -= log.max(axis=1, keepdims=True)
        log -= np.log(np.exp(log).sum(axis=1, keepdims=True))
        penalty = parameters @ self._penalty @ parameters / (2 * sigma**2)
        return float(penalty - np.sum(self._fish * log)), self._size * np.exp(log)

    def _laplace(self, sigma: float) -> tuple[float, tuple[Array, bool]]:
        """Move to the mode; return the restricted likelihood and the Hessian's Cholesky factor."""
        classes, zetas = slice(self._classes), slice(self._first_zeta, None)
        value, expected = self._objective(self._mode, sigma)
        for _ in range(_MAX_STEPS):
            hessian = self._penalty / sigma**2
            gradient = hessian @ self._mode
            gradient[classes] += (expected - self._fish).sum(axis=0)
            gradient[zetas] -= (expected * self._age).sum(axis=1)
            age = self._age - (expected * self._age).sum(axis=1, keepdims=True) / self._size
            hessian[classes, classes] += np.diag(expected.sum(axis=0))
            hessian[classes, classes] -= expected.T @ (expected / self._size)
            hessian[zetas, classes] -= expected * age  # only the lower triangle is read
            hessian[zetas, zetas] += np.diag((expected * age**2).sum(axis=1))
            try:
                factor = linalg.cho_factor(hessian, lower=True, check_finite=False)
            except linalg.LinAlgError:
                break
            step = -linalg.cho_solve(factor, gradient, check_finite=False)
            if -gradient @ step < 1e-10:
                volume = np.log(np.diag(factor[0])).sum() + self._classes * np.log(sigma)
                return value + float(volume), factor
            limit = value + 1e-9 * abs(value)
            while (trial := self._objective(self._mode + step, sigma))[0] > limit:
                step /= 2
            self._mode, (value, expected) = self._mode + step, trial
        raise ConvergenceError(
            "The fit with process error did not converge. The samples hold too few fish to tell "
            "year classes apart: lower `min_age`, or add samples."
        )
