"""The mode, draws from the normal approximation, and what the data say about each parameter."""

import logging
import math
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from scipy import stats

from ..contract import AnalysisError
from ..fitting.fit import Fit, fit, fit_many
from ..fitting.mcmc import sample
from ..fitting.objective import Objective
from ..fitting.parameters import Parameter
from ..fitting.posterior import Posterior
from ..fitting.profiles import profile
from .model.likelihood import Alone, outputs
from .problem import Problem
from .settings import SpatialSamplerSettings

TOLERANCE = 1e-3
# The least that a bell curve's range may be in the first search, as a share of its usual start.
NARROWEST_AT_FIRST = 0.4
SLICE_POINTS = 7
# A parameter whose standard error is above this share of its prior's is mostly prior.
MAX_SD_RATIO = 0.5
MAX_DRAW_ROUNDS = 200

_log = logging.getLogger(__name__)


def find_mode(
    problem: Problem, start: np.ndarray | None = None, curvature: np.ndarray | None = None
) -> Fit:
    objective, parameters = problem.objective(), problem.parameters
    _log.info("Compiling the spatial model, then fitting %d parameters", parameters.free.sum())
    start = _large_enough(objective, parameters.start if start is None else start.copy())
    search = {"tolerance": TOLERANCE, "max_iterations": problem.settings.max_iterations}
    rough = _with_broad_habitats(objective, start, curvature=curvature, **search)
    return fit(objective, rough, **search)


def _with_broad_habitats(objective: Objective, start: np.ndarray, **search: Any) -> np.ndarray:
    """A first search. Narrow bell curves pick out single cells, which makes many false modes."""
    parameters = objective.parameters
    is_range = np.array(["_range" in p.name for p in parameters.each])
    floor = np.where(is_range, parameters.start + math.log(NARROWEST_AT_FIRST), -np.inf)
    bounds = np.maximum(parameters.lower, floor), parameters.upper
    return fit_many(objective, start, bounds=bounds, check_hessian=False, **search).x[:, 0]


def _large_enough(objective: Objective, start: np.ndarray) -> np.ndarray:
    """The start, with recruits raised until no area runs out of fish, which makes a cliff."""
    parameters = objective.parameters
    (size,) = parameters.find("mean_recruits")
    recruits = parameters.each[size]
    while (
        recruits.free and not recruits.start_is_set and start[size] + 0.5 < parameters.upper[size]
    ):
        if objective.components(start[:, None])["catch"][0] < 1e-6:
            break
        start[size] += 0.5
    return start


def seen_at(mode: Fit) -> dict[str, np.ndarray]:
    found = mode.objective.report(Alone(outputs), mode.x[:, None])
    return {name: array[..., 0] for name, array in found.items()}


def normal_draws(mode: Fit, count: int, seed: int) -> np.ndarray:
    """(parameter, draw) on the search scale. A draw that breaks a bound is drawn again."""
    parameters, rng = mode.objective.parameters, np.random.default_rng(seed)
    varied = np.diag(mode.covariance) > 0
    root = np.linalg.cholesky(mode.covariance[np.ix_(varied, varied)])
    lower, upper = parameters.lower[varied, None], parameters.upper[varied, None]
    kept = np.empty((varied.sum(), 0))
    for _ in range(MAX_DRAW_ROUNDS):
        x = mode.x[varied, None] + root @ rng.standard_normal((len(root), count))
        kept = np.hstack([kept, x[:, ((lower <= x) & (x <= upper)).all(0)]])
        if kept.shape[1] >= count:
            draws = np.repeat(mode.x[:, None], count, axis=1)
            draws[varied] = kept[:, :count]
            return draws
    raise AnalysisError(
        "The normal approximation lies almost wholly outside the parameters' bounds. Widen the "
        "narrowest bounds, or fix those parameters."
    )


def information(problem: Problem, mode: Fit, slices: pl.DataFrame | None) -> pl.DataFrame:
    """How far the data narrow each prior, on the search scale, and which data set does most."""
    parameters, se = problem.parameters, np.sqrt(np.diag(mode.covariance))
    ratios = {
        p.label: None if mode.at_bound[i] else se[i] / prior_on_search_scale(p).std()
        for i, p in enumerate(parameters.each)
        if p.free
    }
    table = pl.DataFrame(
        {"parameter": list(ratios), "sd_ratio": pl.Series(ratios.values(), dtype=pl.Float64)}
    ).with_columns(determined=(pl.col("sd_ratio") < MAX_SD_RATIO).fill_null(False))
    if slices is None:
        return table.with_columns(main_data_set=pl.lit(None, pl.String))
    # A data set's gradient says where it pulls; its curvature says how much it knows.
    curvature = {
        key: np.polyfit(_search_scale(problem, key[0], rows["value"]), rows["nll"], 2)[0]
        for key, rows in slices.drop_nulls("nll").group_by("parameter", "component")
        if key[1] in problem.observed and rows.height > 2
    }
    main = {label: name for (label, name), _ in sorted(curvature.items(), key=lambda kv: kv[::-1])}
    return table.with_columns(main_data_set=pl.col("parameter").replace_strict(main, default=None))


def likelihood_slices(problem: Problem, mode: Fit) -> pl.DataFrame:
    """Each parameter over three standard errors each way, the others held (section 6.6.3)."""
    _log.info("Slicing the likelihood")
    return pl.concat(
        profile(mode, int(position), points=SLICE_POINTS, refit=False).table().drop("converged")
        for position in np.flatnonzero(problem.parameters.free)
    )


def sample_posterior(problem: Problem, mode: Fit, settings: SpatialSamplerSettings) -> Posterior:
    sampled = replace(mode, objective=problem.objective(for_sampler=True))
    return sample(sampled, settings, seed=problem.settings.seed, emulate=settings.emulator)


def _search_scale(problem: Problem, label: str, values: pl.Series) -> np.ndarray:
    parameter = problem.parameters.each[problem.parameters.labels.index(label)]
    x = np.array([parameter.to_search_scale(value) for value in values])
    return x - x.mean()


def prior_on_search_scale(parameter: Parameter) -> Any:
    """A SciPy distribution: exact for the default priors, and rough for one of another shape."""
    prior = parameter.prior
    lower, upper = (parameter.to_search_scale(v) for v in (parameter.lower, parameter.upper))
    if prior is None:
        return stats.uniform(lower, upper - lower)
    mean, sd = prior.mean, prior.sd
    if parameter.log:
        sd = math.sqrt(math.log1p((prior.sd / prior.mean) ** 2))
        mean = math.log(prior.mean) - sd**2 / 2
    return stats.truncnorm((lower - mean) / sd, (upper - mean) / sd, mean, sd)
