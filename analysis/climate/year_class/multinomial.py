"""Gilbert & Taylor's (2001, §3.2) estimator, for thousands of climate series at once.

    π_ia ∝ exp(β·T[year_i − a] − ζ_i·a)        Λ = −Σ M_i p_ia log π_ia

Λ is convex, and its Hessian is diagonal but for the row of β, so a Newton step needs no solver:
only the means, variances and covariance of climate and year class under each sample's π.
That is why it stands beside `fitting.fit`: benchmarks/year_class.py needs its speed.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array, Mask
from ...contract import Z_95
from ...fitting.convergence import ConvergenceError
from ...fitting.profile_limits import profile_limit
from .samples import Samples

_MAX_STEPS = 100
_MAX_LOG_CHANGE = 4.0  # in one step, of a year class's strength or of one year's survival
_MAX_LOG_EFFECT = 20.0  # e^20 times the recruits in a mildly warm year
_CELLS_IN_CACHE = 400_000
_TINY = 1e-300


@dataclass(frozen=True)
class Effects:
    """A row per climate series."""

    beta: Array
    total_mortality: Array
    """ζ, with a column per sample."""
    nll: Array
    beta_se: Array


class Multinomial:
    """The likelihood of a set of samples. A climate is a value for each of their year classes."""

    def __init__(self, samples: Samples) -> None:
        self.samples = samples
        self._present = samples.present
        self._fish = samples.fish[:, self._present]
        self._used = samples.used[:, self._present].astype(float)
        self._size = self._fish.sum(axis=1)
        years = samples.year_classes[self._present]
        self._year = years - years.mean()
        self._mean_year = self._fish @ self._year / self._size
        # Younger than the sample's mean age by this much. Centred so, ζ drops out of Σ M p log.
        self._youth = (self._year - self._mean_year[:, None]) * self._used

    @cached_property
    def null(self) -> Effects:
        """The fit with β = 0: plain catch curves."""
        flat = np.zeros((1, len(self._year)))
        return self._newton(flat, np.zeros(1), np.zeros((1, len(self._size))), 1e-12, fixed=True)

    def fit(self, climate: Array, *, tolerance: float = 1e-10) -> Effects:
        """Fit each row of `climate`, until a step is due to lower Λ by less than `tolerance`.

        That last step is still taken, so the error left in Λ is far smaller.
        """
        scaled, slope, spread = self._standardised(np.atleast_2d(climate))
        start = self.null.total_mortality
        chunk = max(1, _CELLS_IN_CACHE // self._used.size)
        parts = [
            self._newton(part, np.zeros(len(part)), start, tolerance)
            for part in np.split(scaled, range(chunk, len(scaled), chunk))
        ]
        beta = np.concatenate([part.beta for part in parts]) / spread
        return Effects(
            beta,
            np.concatenate([part.total_mortality for part in parts]) - (beta * slope)[:, None],
            np.concatenate([part.nll for part in parts]),
            np.concatenate([part.beta_se for part in parts]) / spread,
        )

    def profile(self, climate: Array, betas: Array) -> Array:
        """Λ at each β, with the total mortalities refitted."""
        scaled, _, spread = self._standardised(np.tile(climate, (len(betas), 1)))
        start = self.null.total_mortality
        return self._newton(scaled, betas * spread, start, 1e-10, fixed=True).nll

    def profile_interval(self, climate: Array, fit: Effects) -> tuple[float, float] | None:
        """The 95% limits of β; None if Λ never rises enough on one side."""
        spread = self._standardised(climate[None])[2][0]
        beta, first = fit.beta[0], min(Z_95 * fit.beta_se[0], 1 / spread)

        def rise(value: float) -> float:
            return self.profile(climate, np.array([value]))[0] - fit.nll[0]

        lower, upper = (
            profile_limit(rise, beta, beta + side * _MAX_LOG_EFFECT / spread, first=first)
            for side in (-1, 1)
        )
        return None if lower is None or upper is None else (lower, upper)

    def probabilities(self, log_strength: Array, total_mortality: Array) -> Array:
        """π, by sample and year class."""
        log = log_strength - total_mortality[:, None] * self.samples.ages
        log = np.where(self.samples.used, log, -np.inf)
        weight = np.exp(log - log.max(axis=1, keepdims=True))
        return weight / weight.sum(axis=1, keepdims=True)

    def informative(self, climate: Array) -> Mask:
        """For each row, whether it departs from a straight line within some sample.

        A straight line in year class is one in age too, which total mortality absorbs.
        """
        values = np.atleast_2d(climate)[:, self._present]
        count = self._used.sum(axis=1)
        year = (self._year - (self._used @ self._year / count)[:, None]) * self._used
        centred = values - values.mean(axis=1, keepdims=True)
        squares = centred**2 @ self._used.T - (centred @ self._used.T) ** 2 / count
        left = (squares - (centred @ year.T) ** 2 / (year**2).sum(axis=1)).sum(axis=1)
        return left > 1e-10 * (centred**2).sum(axis=1) + 1e-20 * (values**2).sum(axis=1)

    def _standardised(self, climate: Array) -> tuple[Array, Array, Array]:
        """Without the level and trend that cancel from π, and at unit variance."""
        values = climate[:, self._present]
        slope = values @ self._year / (self._year @ self._year)
        left = values - values.mean(axis=1, keepdims=True) - slope[:, None] * self._year
        spread = np.maximum(left.std(axis=1), 1e-150)
        return left / spread[:, None], slope, spread

    def _newton(
        self, climate: Array, beta: Array, start: Array, tolerance: float, *, fixed: bool = False
    ) -> Effects:
        """Damped Newton steps from `start`, a row of ζ for all. Each fit stops when it is done."""
        count, size = len(climate), self._size
        year = np.broadcast_to(self._year, climate.shape)
        terms = np.stack(
            [np.ones_like(climate), climate, year, climate**2, climate * year, year**2], axis=1
        )
        observed = climate @ self._fish.sum(axis=0)
        done = Effects(
            np.empty(count), np.empty((count, len(size))), np.empty(count), np.empty(count)
        )
        rows, zeta, best = np.arange(count), start, np.full(count, np.inf)
        beta_step, zeta_step = np.zeros(count), np.zeros((count, len(size)))
        workspace = np.empty((count, *self._used.shape))
        for _ in range(_MAX_STEPS):
            survival = np.einsum("fs,sy->fsy", zeta, self._youth, out=workspace[: len(zeta)])
            np.exp(survival, out=survival)
            survival *= self._used
            strength = np.exp(beta[:, None] * terms[:, 1])
            sums = ((terms * strength[:, None]) @ survival.transpose(0, 2, 1)).transpose(1, 0, 2)
            t, y, tt, ty, yy = sums[1:] / sums[0]
            nll = np.log(sums[0]) @ size - beta * observed
            overshot = ~(nll <= best + 1e-12 * np.abs(best))

            variance, covariance = np.maximum(yy - y * y, 1e-12), ty - t * y
            misfit = y - self._mean_year
            pull = covariance / variance
            gradient = (t - pull * misfit) @ size - observed
            information = np.maximum((tt - t * t - pull * covariance) @ size, _TINY)
            new_beta = np.zeros(len(rows)) if fixed else -gradient / information
            new_zeta = -misfit / variance - pull * new_beta[:, None]
            gain = ((misfit * misfit / variance) @ size - gradient * new_beta) / 2
            longest = np.maximum(2 * np.abs(new_beta), np.abs(new_zeta).max(axis=1))
            share = _MAX_LOG_CHANGE / np.maximum(longest, _MAX_LOG_CHANGE)

            # After an overshoot, go back half of the last step in place of taking a new one.
            beta_step = np.where(overshot, beta_step / 2, share * new_beta)
            zeta_step = np.where(overshot[:, None], zeta_step / 2, share[:, None] * new_zeta)
            direction = np.where(overshot, -1.0, 1.0)
            beta, zeta = beta + direction * beta_step, zeta + direction[:, None] * zeta_step
            best = np.where(overshot, best, nll)

            ends = ~overshot & (gain < tolerance)
            if ends.any():
                ended = rows[ends]
                done.beta[ended], done.total_mortality[ended] = beta[ends], zeta[ends]
                done.nll[ended], done.beta_se[ended] = (nll - gain)[ends], information[ends] ** -0.5
                if ends.all():
                    return done
                going = ~ends
                rows, terms, observed, best = (
                    rows[going],
                    terms[going],
                    observed[going],
                    best[going],
                )
                beta, beta_step = beta[going], beta_step[going]
                zeta, zeta_step = zeta[going], zeta_step[going]
        raise ConvergenceError(
            "The multinomial fit did not converge. Look for a sample with nearly all its fish at "
            "one age, or a climate value far from the rest."
        )
