"""How the objective, and each data set's part of it, changes along one parameter."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ..contract import Z_95, AnalysisError
from .fit import Fit, fit_many
from .objective import Objective
from .profile_limits import profile_limit

# The default range, in standard errors; for a parameter with none, in its logarithm or its size.
REACH_SE = 3.0
REACH_WITHOUT_SE = 0.5
MAX_LOG_REACH = 2.5
POINTS = 9
TOLERANCE = 1e-3
# Objectives that differ by less are the same.
SAME_NLL = 0.01


@dataclass(frozen=True)
class Profile:
    """One column for each value of the parameter, in rising order."""

    fit: Fit
    objective: Objective
    """The fit's, but with the parameter free."""
    position: int
    x: np.ndarray
    nll: np.ndarray
    components: dict[str, np.ndarray]
    converged: np.ndarray

    @property
    def label(self) -> str:
        return self.fit.objective.parameters.each[self.position].label

    @property
    def values(self) -> np.ndarray:
        return self.fit.objective.parameters.natural(self.x)[self.position]

    @property
    def estimate(self) -> float:
        """The parameter's value in the fit."""
        return float(self.fit.objective.parameters.natural(self.fit.x)[self.position])

    @property
    def gains(self) -> np.ndarray:
        """By how much each refit beats the fit; 0 at a value that the fit was not free to take."""
        parameters, x = self.fit.objective.parameters, self.x[self.position]
        inside = (parameters.lower[self.position] <= x) & (x <= parameters.upper[self.position])
        allowed = inside & parameters.free[self.position] & self.converged
        return np.where(allowed, self.fit.nll - self.nll, 0)

    def table(self) -> pl.DataFrame:
        """`change` is from the component's own least value; null where the refit failed."""
        parts = []
        for component, nll in ({"total": self.nll} | self.components).items():
            kept = np.where(self.converged, nll, np.nan)
            change = kept - np.nanmin(kept, initial=np.inf)
            columns = {"parameter": self.label, "value": self.values, "component": component}
            columns |= {"nll": kept, "change": change, "converged": self.converged}
            parts.append(pl.DataFrame(columns, nan_to_null=True))
        return pl.concat(parts)

    def interval(self) -> tuple[float | None, float | None]:
        """95% limits by the likelihood ratio; None for one beyond the values that converged."""
        if not self.converged.any():
            return None, None
        x, nll = self.x[self.position, self.converged], self.nll[self.converged]
        # The fit is a point of the profile too, though the values listed may all lie far from it.
        if np.isfinite(at := self.fit.x[self.position]) and not np.isclose(x, at).any():
            place = np.searchsorted(x, at)
            x, nll = np.insert(x, place, at), np.insert(nll, place, self.fit.nll)
        # Refits are dear, and z = √(2 × rise) is nearly straight, so it is interpolated.
        z = np.sqrt(2 * (nll - min(nll.min(), self.fit.nll)))
        best, log = int(nll.argmin()), self.fit.objective.parameters.each[self.position].log

        def limit(side: slice) -> float | None:
            beyond = int(np.argmax(z[side] >= Z_95))
            if beyond == 0:
                return None
            end = x[side][beyond]
            found = profile_limit(
                lambda value: np.interp(value, x, z) ** 2 / 2, x[best], end, first=np.inf
            )
            return float(np.exp(found)) if log and found is not None else found

        return limit(slice(best, None, -1)), limit(slice(best, None))

    @property
    def warnings(self) -> list[str]:
        warnings = []
        if not self.converged.all():
            failed = ", ".join(f"{value:.4g}" for value in self.values[~self.converged])
            warnings.append(f"The profile of {self.label} has no converged fit at {failed}.")
        if (gain := self.gains).max() > SAME_NLL:
            warnings.append(
                f"The fit is not the best: at {self.label} = {self.values[gain.argmax()]:.4g} the "
                f"objective is {gain.max():.3g} lower. Give that as its start under parameters."
            )
        return warnings


def profile(
    fit: Fit,
    position: int,
    *,
    values: Sequence[float] | None = None,
    points: int = POINTS,
    refit: bool = True,
    tolerance: float = TOLERANCE,
) -> Profile:
    """Hold a parameter, free or fixed, at each value and refit the rest; or leave them, a slice."""
    objective, parameters = fit.objective, fit.objective.parameters
    parameter = parameters.each[position]
    if parameter.random and refit:
        raise AnalysisError(f"{parameter.label} is integrated out, so it has no profile.")
    if values is not None and parameter.log and min(values) <= 0:
        raise AnalysisError(f"{parameter.label} is positive, so its profile's values must be too.")
    grid = (
        _default_grid(fit, position, points)
        if values is None
        else np.unique([parameter.to_search_scale(value) for value in values])
    )
    if not parameter.free:
        freed = parameters.changed([position], free=True)
        same = {"width": objective.width, "compiler_options": objective.compiler_options}
        objective = Objective(objective.model, freed, objective.data, **same)
    x = np.repeat(fit.x[:, None], len(grid), axis=1)
    x[position] = grid
    nll, converged = None, np.ones(len(grid), bool)
    others = parameters.free & (np.arange(len(parameters)) != position)
    if refit and (others & ~parameters.random).any():
        x, nll, converged = _refit(fit, objective, position, x, tolerance)
    components = objective.components(x)
    joint = np.sum(list(components.values()), axis=0)
    if nll is None:
        nll = joint
    elif parameters.random.any():
        components["laplace"] = nll - joint
    found = Profile(fit, objective, position, x, nll, components, converged & np.isfinite(nll))
    if values is None and refit and (finer := _finer_grid(found, points)) is not None:
        return profile(fit, position, values=finer.tolist(), tolerance=tolerance)
    return found


def _finer_grid(found: Profile, points: int) -> np.ndarray | None:
    """More values about the least, if the profile is too steep for those tried to show it."""
    nll = np.where(found.converged, found.nll, np.inf)
    near = np.flatnonzero(nll < nll.min() + REACH_SE**2 / 2)
    if not 0 < len(near) <= 2 < points:
        return None
    low, high = found.values[np.clip([near[0] - 1, near[-1] + 1], 0, len(nll) - 1)]
    return np.union1d(found.values, np.linspace(low, high, points + 1)[1:-1])


def _default_grid(fit: Fit, position: int, points: int) -> np.ndarray:
    """Evenly spaced on each side of the estimate, which is one of them."""
    parameters = fit.objective.parameters
    centre, parameter = fit.x[position], parameters.each[position]
    if not np.isfinite(centre):
        raise AnalysisError(f"{parameter.label} is fixed at 0. List the values for its profile.")
    reach = REACH_SE * np.sqrt(fit.covariance[position, position])
    if parameter.log:
        reach = min(reach or REACH_WITHOUT_SE, MAX_LOG_REACH)
    reach = reach or REACH_WITHOUT_SE * (abs(centre) or 1)
    low = min(max(centre - reach, parameters.lower[position]), centre)
    high = max(min(centre + reach, parameters.upper[position]), centre)
    below = round((points - 1) * (centre - low) / (high - low))
    sides = np.linspace(centre, low, below + 1), np.linspace(centre, high, points - below)
    return np.unique(np.concatenate(sides))


def _refit(
    fit: Fit, objective: Objective, position: int, x: np.ndarray, tolerance: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    parameters, grid = fit.objective.parameters, x[position].copy()
    hold = np.arange(len(x)) == position
    kept = ~hold[parameters.free & ~parameters.random]
    curvature = fit.hessian[np.ix_(kept, kept)]

    def search(start: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        fits = fit_many(
            objective,
            start,
            hold=hold,
            curvature=curvature,
            check_hessian=False,
            tolerance=tolerance,
            max_iterations=600,
        )
        return fits.x, fits.nll, fits.converged

    if (variance := fit.covariance[position, position]) > 0:
        # Where the Hessian expects the others to move.
        reach = np.clip(grid - fit.x[position], *REACH_SE * np.sqrt(variance) * np.array([-1, 1]))
        x = x + np.outer(fit.covariance[position] / variance, reach)
        x[position] = grid
    x, nll, converged = search(x)
    if converged.any() and not converged.all():
        failed, good = np.flatnonzero(~converged), np.flatnonzero(converged)
        start = x[:, good[np.abs(good - failed[:, None]).argmin(1)]]
        start[position] = grid[failed]
        x[:, failed], nll[failed], converged[failed] = search(start)
    return x, nll, converged
