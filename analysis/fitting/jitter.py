"""Refits from scattered starts, which find out whether the optimum is only a local one."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from .fit import MAX_ITERATIONS, Fit, Fits, fit_many
from .profiles import SAME_NLL, TOLERANCE


@dataclass(frozen=True)
class Jitter:
    fit: Fit
    fits: Fits

    @property
    def outcomes(self) -> np.ndarray:
        """`same`, `better`, `worse` (another optimum) or `failed`, for each start."""
        change = self.fits.nll - self.fit.nll
        tests = [change < -SAME_NLL, change <= SAME_NLL, self.fits.converged]
        return np.select(tests, ["better", "same", "worse"], "failed")

    def table(self) -> pl.DataFrame:
        outcomes = self.outcomes.tolist()
        nll = np.where(np.isfinite(self.fits.nll), self.fits.nll, np.nan)
        failures = [self.fits.failure(i) if o == "failed" else None for i, o in enumerate(outcomes)]
        return pl.DataFrame(
            {
                "start": np.arange(1, len(nll) + 1),
                "outcome": outcomes,
                "nll": nll,
                "change": nll - self.fit.nll,
                "failure": pl.Series(failures, dtype=pl.String),
            },
            nan_to_null=True,
        )

    @property
    def finding(self) -> str:
        outcomes = self.outcomes.tolist()
        if set(outcomes) == {"failed"}:
            return f"All {len(outcomes)} jittered starts failed, so the optimum was not tested."
        others = {"better": "found a better one", "worse": "found a worse one", "failed": "failed"}
        rest = [f"{outcomes.count(key)} {text}" for key, text in others.items() if key in outcomes]
        opening = (
            f"{outcomes.count('same')} of {len(outcomes)} jittered starts reached the same fit"
        )
        return "; ".join([opening, *rest]) + "."

    @property
    def warnings(self) -> list[str]:
        outcomes, parameters = self.outcomes, self.fit.objective.parameters
        if (outcomes == "better").any():
            best = int(np.nanargmin(self.fits.nll))
            x, searched = self.fits.x[:, best], self.fits.searched
            se = np.sqrt(np.diag(self.fit.covariance))[searched]
            moved = np.abs(x[searched] - self.fit.x[searched]) / np.where(se > 0, se, 0.1)
            starts = ", ".join(
                f'"{parameters.labels[i]}" = {{ start = {parameters.natural(x)[i]:.4g} }}'
                for i in searched[np.argsort(-moved)[:3]]
            )
            return [
                f"The fit is only a local optimum: from jittered start {best + 1} the objective is "
                f"{self.fit.nll - self.fits.nll[best]:.3g} lower. Do not use these results; under "
                f"parameters, set {starts}."
            ]
        if (outcomes == "failed").mean() > 0.5:
            return [f"{self.finding} Lower jitter_spread, or raise max_iterations."]
        if (outcomes == "same").mean() < 0.5:
            return [f"Only {self.finding} The optimum is hard to find, so try more starts."]
        return []


def jitter(
    fit: Fit,
    starts: int,
    *,
    seed: int,
    spread: float = 0.3,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
) -> Jitter:
    """Each start is normal about the fit, with a standard deviation of `spread` times a scale.

    That is 1 for a logarithm, a quarter of the range between two bounds, and otherwise ten
    standard errors, up to 1.
    """
    parameters = fit.objective.parameters
    free = parameters.free
    lower, upper = parameters.lower[free, None], parameters.upper[free, None]
    logs = np.array([p.log for p in parameters.each])[free, None]
    se = np.sqrt(np.diag(fit.covariance))[free, None]
    otherwise = np.where(se > 0, np.minimum(10 * se, 1), 1)
    scale = np.select([logs, np.isfinite(upper - lower)], [1, (upper - lower) / 4], otherwise)
    steps = spread * scale * np.random.default_rng(seed).standard_normal((starts, free.sum())).T
    centre = fit.x[free, None]
    inside = (lower < centre + steps) & (centre + steps < upper)
    x = np.repeat(fit.x[:, None], starts, axis=1)
    x[free] = np.clip(np.where(inside, centre + steps, centre - steps), lower, upper)
    # The fit's Hessian is not lent, as it would steer every search back to the fit.
    fits = fit_many(
        fit.objective, x, check_hessian=False, tolerance=tolerance, max_iterations=max_iterations
    )
    return Jitter(fit, fits)
