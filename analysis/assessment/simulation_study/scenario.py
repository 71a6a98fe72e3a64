"""Fit and test every replicate of one scenario."""

import logging
from dataclasses import replace

import numpy as np
import polars as pl
from scipy import stats

from ...climate.surrogates import surrogates
from ...contract import Z_95
from ...fitting.fit import Fits, fit_many
from ...fitting.objective import Values
from ...fitting.profile_limits import distance_to_limit
from ..comparison import (
    MODELS,
    SIGNIFICANCE,
    failures,
    fit_models,
    held_in,
    regression,
    with_covariates,
)
from ..model import population
from ..model.likelihood import Model
from ..problem import Problem
from .estimator import NAME, by_year_class, objective_of, prepare
from .settings import SimulationStudySettings
from .simulator import Simulated, simulate

PROFILE_STEPS = 12
PROFILE_TOLERANCE = 2e-3

_log = logging.getLogger(__name__)


def scenario_rng(settings: SimulationStudySettings, name: str) -> np.random.Generator:
    """By name, so that adding a scenario changes no other."""
    return np.random.default_rng([settings.seed, *name.encode()])


def run_scenario(settings: SimulationStudySettings, name: str) -> pl.DataFrame:
    """A row for each replicate and model."""
    _log.info("Scenario %s: fitting four models to %d data sets", name, settings.replicates)
    scenario, rng = settings.scenarios[name], scenario_rng(settings, name)
    data = simulate(settings, scenario, rng)
    problem, start = prepare(settings, data)
    parameters, objective = problem.parameters, objective_of(problem)
    fits = fit_models(problem, objective, start)

    nothing = np.full(settings.replicates, np.nan)
    tables = []
    for model, (has_effects, has_deviations, simpler) in MODELS.items():
        fitted = fits[model]
        seen = objective.report(_status, fitted.x)
        reasons = failures(fitted, seen)
        beta = p_value = calibrated = failed = lower = upper = nothing
        if has_effects and simpler:
            reasons = [
                own or _null_failure(simpler, fits[simpler], replicate)
                for replicate, own in enumerate(reasons)
            ]
        usable = np.array([reason is None for reason in reasons])
        if has_effects and simpler:
            beta = fitted.x[parameters.in_blocks(f"beta.{NAME}")][0]
            p_value = stats.chi2.sf(2 * (fits[simpler].nll - fitted.nll), 1)
            if not has_deviations:
                calibrated, failed = _beats_surrogates(
                    settings, problem, data, fits, start, usable, rng
                )
        elif has_deviations:
            deviations = fitted.x[parameters.in_blocks("deviation.recruitment")]
            beta, p_value = regression(deviations, data.covariate)
        if scenario.profile and simpler:
            lower, upper = (_profile_limit(problem, model, fitted, usable, s) for s in (-1, 1))
        estimates = {
            "nll": fitted.nll,
            "beta": beta,
            "p_value": p_value,
            "beats_surrogates": calibrated,
            "failed_surrogates": failed,
            "r0": np.exp(fitted.x[parameters.in_blocks("mean_recruits")][0]),
            "r0_lower": lower,
            "r0_upper": upper,
            "depletion": seen["depletion"],
        }
        table = pl.DataFrame(
            {"scenario": name, "model": model, "replicate": np.arange(1, settings.replicates + 1)}
            | {key: np.where(usable, values, np.nan) for key, values in estimates.items()}
            | {
                "true_depletion": data.depletion,
                "failure": pl.Series(reasons, dtype=pl.String),
            }
        )
        table = table.fill_nan(None)
        tables.append(table.cast({"beats_surrogates": pl.Boolean, "failed_surrogates": pl.Int64}))
    return pl.concat(tables)


def _null_failure(model: str, fits: Fits, replicate: int) -> str | None:
    """A test needs only the null model's best likelihood, however poor its estimates."""
    if fits.verdicts.peaked[replicate]:
        return None
    return f"The {model} model, which its test needs, failed. {fits.cause(replicate)}"


def _status(values: Values, model: Model) -> Values:
    history = population.run(values, model.stock)
    return {
        "depletion": history.ssb_t[-2] / history.ssb0_t,
        "catch_over_limit": history.catch_over_limit,
    }


def _beats_surrogates(
    settings: SimulationStudySettings,
    problem: Problem,
    data: Simulated,
    fits: dict[str, Fits],
    start: np.ndarray,
    usable: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Whether the calibrated test (Appendix III) is significant, and the surrogates that failed.

    A replicate stops once enough surrogates have matched it to settle the answer. The answer is NaN
    if it depends on surrogates whose fits failed.
    """
    real, null = fits["environmental"], fits["constant"]
    allowed = int(SIGNIFICANCE * (settings.surrogates + 1)) - 1
    matched, failed = np.zeros((2, settings.replicates), int)
    hold = held_in(problem, "environmental")
    start = np.where(null.converged, null.x, start)
    for drawn in surrogates(data.covariate, settings.surrogates, rng):
        unsettled = np.flatnonzero(usable & (matched <= allowed))
        if not unsettled.size:
            break
        series = {NAME: by_year_class(drawn)}
        swapped = replace(problem, model=with_covariates(problem.model, series))
        refits = fit_many(
            objective_of(swapped),
            start[:, unsettled],
            columns=unsettled,
            hold=hold,
            curvature=_typical_curvature(real, usable),
            check_hessian=False,
            tolerance=1e-2,
        )
        # A search that stopped early still shows a match if it had already done as well.
        as_good = refits.nll <= real.nll[unsettled]
        matched[unsettled] += as_good
        failed[unsettled] += ~as_good & ~refits.verdicts.peaked
    undecided = (matched <= allowed) & (matched + failed > allowed)
    return np.where(undecided, np.nan, matched <= allowed), failed


def _typical_curvature(fits: Fits, usable: np.ndarray) -> np.ndarray:
    assert fits.hessians is not None
    return fits.hessians[usable].mean(0)


def _profile_limit(
    problem: Problem, model: str, fits: Fits, usable: np.ndarray, side: int
) -> np.ndarray:
    """Where the profile of mean recruitment has risen by 1.92; NaN if that is not found."""
    limit = np.full(len(usable), np.nan)
    if not usable.any():
        return limit
    assert fits.hessians is not None
    position = problem.parameters.find("mean_recruits")[0]
    hold = held_in(problem, model)
    hold[position] = True
    others = fits.searched != position
    curvature = _typical_curvature(fits, usable)[np.ix_(others, others)]
    columns = np.flatnonzero(usable)
    x, best = fits.x[:, columns], fits.x[position, columns]

    def rise(distance: np.ndarray, active: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        x[position, active] = best[active] + side * distance
        refits = fit_many(
            fits.objective,
            x[:, active],
            columns=columns[active],
            hold=hold,
            curvature=curvature,
            check_hessian=False,
            tolerance=1e-3,
        )
        x[:, active] = refits.x
        gradient = side * fits.objective(refits.x, columns[active])[1][position]
        return refits.nll - fits.nll[columns[active]], gradient, refits.converged

    se = np.sqrt(np.linalg.inv(fits.hessians[columns])[:, ~others, ~others][:, 0])
    distance = distance_to_limit(
        rise, Z_95 * se, tolerance=PROFILE_TOLERANCE, max_steps=PROFILE_STEPS
    )
    limit[columns] = np.exp(best + side * distance)
    return limit
