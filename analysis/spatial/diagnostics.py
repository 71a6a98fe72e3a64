"""The checks that a spatial fit's settings ask for, and the draws that closures are judged on."""

import logging
from functools import partial

import numpy as np

from ..contract import Result
from ..fitting.checks import check_jitter, check_profiles
from ..fitting.fit import Fit
from ..fitting.objective import Objective
from ..fitting.posterior import Posterior
from ..fitting.posterior_tables import StockPosterior
from ..parallel import spread
from .estimation import normal_draws, sample_posterior
from .model.likelihood import Alone, trajectory
from .problem import Problem
from .results import draws_table

PROFILE_POINTS = 7
WORST_TRACED = 4

_log = logging.getLogger(__name__)


def checks_and_draws(problem: Problem, mode: Fit) -> list[Result]:
    """Those asked for. No draws are given, so no closure is judged, on a fit that fails one."""
    settings, asked, checks = problem.settings, problem.settings.diagnostics, []
    if asked.jitter:
        checks.append(
            check_jitter(
                mode, asked.jitter, _status_at, seed=settings.seed, spread=asked.jitter_spread
            )
        )
    if positions := profiled(problem):
        checks.append(check_profiles(mode, dict.fromkeys(positions), points=PROFILE_POINTS))
    results = [check.result for check in checks]
    if any(check.found_better for check in checks):
        finding = "A better fit was found, so this one gives no draws for closures."
        return [Result({}, [finding]), *results]
    if asked.mcmc is None:
        draws = normal_draws(mode, settings.draws, settings.seed)
        return [
            *results,
            Result({"spatial_draws": draws_table(problem.parameters, draws, "normal")}),
        ]
    posterior = sample_posterior(problem, mode, asked.mcmc)
    return [posterior_result(problem, mode, posterior), *results]


def profiled(problem: Problem) -> list[int]:
    keys = problem.settings.diagnostics.profiles
    return sorted({position for key in keys for position in problem.parameters.find(key)})


def posterior_result(problem: Problem, mode: Fit, posterior: Posterior) -> Result:
    """Chains that did not converge give their traces, and no estimates."""
    _log.info("Running the model for each of %d draws", posterior.x.shape[1])
    run = partial(mode.objective.report, Alone(trajectory))
    each = spread(run, [chain.T for chain in posterior.chains])
    seen = {name: np.concatenate([own[name] for own in each], -1) for name in each[0]}
    status = {name: draws for name, draws in _status(seen).items() if np.ptp(draws) > 1e-9}
    stock = StockPosterior(posterior, status, problem.setup.calendar.years, seen)
    tables = stock.tables(converged=not posterior.failure, worst_traced=WORST_TRACED)
    if posterior.failure:
        finding = "The MCMC did not converge, so it gives no estimates, and no draws for closures."
        return Result(tables, [finding], posterior.warnings)

    # Shuffled, so that the first few draws are as good as any.
    shuffled = np.random.default_rng(problem.settings.seed).permutation(posterior.x, axis=1)
    kept = shuffled[:, : problem.settings.draws]
    tables["spatial_draws"] = draws_table(problem.parameters, kept, "mcmc")
    finding = (
        f"By MCMC it is {stock.last_depletion()}. Over all parameters R-hat is at most "
        f"{posterior.r_hat.max():.3f} and the effective sample size at least "
        f"{posterior.effective_size.min():,.0f}, from {posterior.gradients:,} gradients with "
        f"{posterior.divergences} divergences."
    )
    if posterior.accepted is not None:
        finding += f" The model accepted {posterior.accepted:.0%} of the emulator's moves."
    return Result(tables, [finding], posterior.warnings)


def _status(seen: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {"ssb0_t": seen["ssb0_t"], "depletion": seen["depletion"][-1]}


def _status_at(objective: Objective, x: np.ndarray) -> dict[str, np.ndarray]:
    return _status(objective.report(Alone(trajectory), x))
