"""Is this the best fit, and which data put it there? Jitter and profiles as tables and findings."""

import logging
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from ..contract import Result
from ..wording import three_figures
from .fit import MAX_ITERATIONS, Fit
from .jitter import jitter
from .objective import Objective
from .profiles import POINTS, SAME_NLL, Profile, profile

Derived = Callable[[Objective, np.ndarray], dict[str, np.ndarray]]
"""Quantities to list beside each refit, such as depletion, for each column of parameters."""

# Half the 95% point of chi-squared: a data set that loses more than this rejects the estimate.
CONFLICT_NLL = 1.92

_log = logging.getLogger(__name__)


class Check(NamedTuple):
    result: Result
    gain: float
    """The most by which a refit's objective is below the fit's."""

    @property
    def found_better(self) -> bool:
        return self.gain > SAME_NLL


def check_jitter(
    fit: Fit,
    starts: int,
    derived: Derived,
    *,
    seed: int,
    spread: float,
    max_iterations: int = MAX_ITERATIONS,
) -> Check:
    """The table `jitter_fits`."""
    _log.info("Refitting from %d jittered starts", starts)
    found = jitter(fit, starts, seed=seed, spread=spread, max_iterations=max_iterations)
    table = found.table().with_columns(
        pl.when(pl.col("outcome") != "failed").then(pl.Series(values)).alias(name)
        for name, values in derived(fit.objective, found.fits.x).items()
    )
    gain = -table["change"].fill_null(0).to_numpy().min()
    return Check(Result({"jitter_fits": table}, [found.finding], found.warnings), gain)


def check_profiles(
    fit: Fit,
    wanted: Mapping[int, Sequence[float] | None],
    derived: Derived | None = None,
    *,
    points: int = POINTS,
    cautions: Callable[[Profile], list[str]] = lambda _: [],
) -> Check:
    """The tables `likelihood_profile` and `profile_intervals`.

    `wanted` has the position of each parameter, with its values, or None for the default range.
    `cautions` gives the model's own warnings about a profile.
    """
    parameters, profiles = fit.objective.parameters, []
    for position, values in wanted.items():
        _log.info("Profiling %s", parameters.labels[position])
        profiles.append(profile(fit, position, values=values, points=points))
    intervals = pl.DataFrame(
        [(p.label, p.estimate, parameters.each[p.position].free, *p.interval()) for p in profiles],
        {"parameter": str, "estimate": float, "free": bool, "lower": float, "upper": float},
        orient="row",
    )
    result = Result(
        {
            "likelihood_profile": pl.concat(_profile_table(p, derived) for p in profiles),
            "profile_intervals": intervals,
        },
        [_profile_finding(p) for p in profiles],
        [warning for p in profiles for warning in p.warnings + cautions(p)],
    )
    return Check(result, max(p.gains.max() for p in profiles))


def _profile_table(found: Profile, derived: Derived | None) -> pl.DataFrame:
    if derived is None:
        return found.table()
    points = pl.DataFrame({"value": found.values} | derived(found.objective, found.x))
    return found.table().join(
        points.filter(found.converged), on="value", how="left", maintain_order="left"
    )


def _profile_finding(found: Profile) -> str:
    """Names each term, such as `index.cpue`, that pulls away from the least total."""
    if not found.converged.any():
        return f"The profile of {found.label} failed."
    values, best = found.values[found.converged], int(found.nll[found.converged].argmin())
    lower, upper = found.interval()
    least, tried = values[best], [*values, found.estimate]
    if found.fit.nll < found.nll[found.converged][best]:
        least = found.estimate
    if lower is not None and upper is not None:
        interval = f"with a 95% interval from {three_figures(lower)} to {three_figures(upper)}"
    else:
        interval = "with " + " and ".join(
            f"no {side} 95% limit {way} to {three_figures(end)}"
            if limit is None
            else f"its {side} 95% limit at {three_figures(limit)}"
            for side, limit, way, end in (
                ("lower", lower, "down", min(tried)),
                ("upper", upper, "up", max(tried)),
            )
        )
    pulls = []
    for name, nll in found.components.items():
        own = nll[found.converged]
        if "." in name and own[best] - own.min() > CONFLICT_NLL:
            pulls.append(f"{name} fits better {'above' if own.argmin() > best else 'below'} it")
    if failed := int((~found.converged).sum()):
        pulls.append(f"{failed} of its {len(found.converged)} refits failed")
    opening = f"The profile of {found.label} is least at {three_figures(least)}, {interval}"
    return "; ".join([opening, *pulls]) + "."
