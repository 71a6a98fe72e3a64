"""Scattered starts, profiles and MCMC, in the tables that an assessment writes for them."""

import logging
from functools import partial

import numpy as np
import polars as pl

from ..assessment.diagnostics.optimum import profile_finding
from ..assessment.diagnostics.posterior import long_draws
from ..contract import Result
from ..fitting.fit import Fit
from ..fitting.jitter import jitter
from ..fitting.posterior import Posterior, summarise
from ..fitting.profiles import SAME_NLL, profile
from ..parallel import spread
from .estimation import normal_draws, sample_posterior
from .model.likelihood import Alone, trajectory
from .problem import Problem
from .results import draws_table, interval_columns

PROFILE_POINTS = 7
WORST_TRACED = 4

_log = logging.getLogger(__name__)


def _status(seen: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {"ssb0_t": seen["ssb0_t"], "depletion": seen["depletion"][-1]}


def checks_and_draws(problem: Problem, mode: Fit) -> list[Result]:
    """Those asked for. No draws are given, so no closure is judged, on a fit that fails one."""
    settings, checks = problem.settings, []
    if settings.diagnostics.jitter:
        checks.append(_scattered_starts(problem, mode))
    if profiled(problem):
        checks.append(_profiles(problem, mode))
    results = [result for result, _ in checks]
    if any(bettered for _, bettered in checks):
        finding = "A better fit was found, so this one gives no draws for closures."
        return [Result({}, [finding]), *results]
    if settings.diagnostics.mcmc is None:
        draws = normal_draws(mode, settings.draws, settings.seed)
        return [
            *results,
            Result({"spatial_draws": draws_table(problem.parameters, draws, "normal")}),
        ]
    posterior = sample_posterior(problem, mode, settings.diagnostics.mcmc)
    return [posterior_result(problem, mode, posterior), *results]


def _scattered_starts(problem: Problem, mode: Fit) -> tuple[Result, bool]:
    """With whether one beat the fit."""
    own = problem.settings.diagnostics
    _log.info("Refitting from %d scattered starts", own.jitter)
    found = jitter(mode, own.jitter, seed=problem.settings.seed, spread=own.jitter_spread)
    figures = pl.DataFrame(_status(mode.objective.report(Alone(trajectory), found.fits.x)))
    ended = pl.when(pl.col("outcome") != "failed").then(pl.col(figures.columns))
    table = found.table().hstack(figures).with_columns(ended)
    result = Result({"jitter_fits": table}, [found.finding], found.warnings)
    return result, "better" in found.outcomes


def profiled(problem: Problem) -> list[int]:
    keys = problem.settings.diagnostics.profiles
    return sorted({position for key in keys for position in problem.parameters.find(key)})


def _profiles(problem: Problem, mode: Fit) -> tuple[Result, bool]:
    """With whether a point beat the fit."""
    parameters, found = problem.parameters, []
    for position in profiled(problem):
        _log.info("Profiling %s", parameters.labels[position])
        found.append(profile(mode, position, points=PROFILE_POINTS))
    values = parameters.natural(mode.x)
    intervals = pl.DataFrame(
        [
            (p.label, values[p.position], parameters.each[p.position].free, *p.interval())
            for p in found
        ],
        {"parameter": str, "estimate": float, "free": bool, "lower": float, "upper": float},
        orient="row",
    )
    result = Result(
        {"likelihood_profile": pl.concat(p.table() for p in found), "profile_intervals": intervals},
        [profile_finding(p) for p in found],
        [warning for p in found for warning in p.warnings],
    )
    return result, any(p.gains.max() > SAME_NLL for p in found)


def posterior_result(problem: Problem, mode: Fit, posterior: Posterior) -> Result:
    """Chains that did not converge give their traces, and no estimates."""
    _log.info("Running the model for each of %d draws", posterior.x.shape[1])
    run = partial(mode.objective.report, Alone(trajectory))
    each = spread(run, [chain.T for chain in posterior.chains])
    seen = {name: np.concatenate([own[name] for own in each], -1) for name in each[0]}
    status = {name: draws for name, draws in _status(seen).items() if np.ptp(draws) > 1e-9}
    by_chain = np.stack(list(status.values()), -1).reshape(*posterior.chains.shape[:2], -1)
    summary = posterior.summary()
    worst = summary.sort("effective_size")["parameter"][:WORST_TRACED]
    labels, values = problem.parameters.labels, problem.parameters.natural(posterior.x)
    draws, converged = dict(zip(labels, values, strict=True)), posterior.failure is None
    shown = pl.when(pl.lit(converged)).then(pl.col("median", "sd", "lower", "upper"))
    both = pl.concat([summarise(list(status), by_chain), summary])
    tables = {
        "posterior_summary": both.with_columns(shown, converged=converged),
        "mcmc_trace": long_draws(posterior, status | draws, [*status, *worst]),
    }
    if not converged:
        finding = "The MCMC did not converge, so it gives no estimates, and no draws for closures."
        return Result(tables, [finding], posterior.warnings)

    history = {"year": problem.setup.calendar.years}
    for stem, unit in (("ssb", "_t"), ("depletion", "")):
        limits = np.quantile(seen[stem + unit], [0.5, 0.025, 0.975], axis=1)
        history |= dict(zip(interval_columns(stem, unit), limits, strict=True))
    tables["posterior_history"] = pl.DataFrame(history)
    tables["posterior_draws"] = long_draws(posterior, draws, summary["parameter"].to_list())
    # Shuffled, so that the first few draws are as good as any.
    shuffled = np.random.default_rng(problem.settings.seed).permutation(posterior.x, axis=1)
    kept = shuffled[:, : problem.settings.draws]
    tables["spatial_draws"] = draws_table(problem.parameters, kept, "mcmc")
    now = tables["posterior_history"].row(-1, named=True)
    finding = (
        f"By MCMC it is {now['depletion']:.1%} (95% credible interval {now['depletion_lower']:.1%}–"
        f"{now['depletion_upper']:.1%}). Over all parameters R-hat is at most "
        f"{posterior.r_hat.max():.3f} and the effective sample size at least "
        f"{posterior.effective_size.min():,.0f}, from {posterior.gradients:,} gradients with "
        f"{posterior.divergences} divergences."
    )
    if posterior.accepted is not None:
        finding += f" The model accepted {posterior.accepted:.0%} of the emulator's moves."
    return Result(tables, [finding], posterior.warnings)
