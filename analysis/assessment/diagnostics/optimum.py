"""The jittered starts and likelihood profiles that an assessment's settings ask for."""

from functools import partial

import numpy as np

from ...contract import AnalysisError, Result, parameter_table
from ...fitting.checks import check_jitter, check_profiles
from ...fitting.objective import Objective
from ...fitting.profiles import Profile
from ..estimation import Assessment
from ..model.likelihood import outputs
from ..problem import Problem


def status(problem: Problem, seen: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The two figures that advice rests on, at each point that `outputs` was given."""
    last = len(problem.reported_years) - 1
    return {"ssb0_t": seen["ssb0_t"], "depletion": seen["depletion"][last]}


def check_optimum(assessment: Assessment) -> list[Result]:
    """Those asked for. A better fit is recorded, so that no advice rests on this one."""
    problem, fit = assessment.problem, assessment.fit
    settings, checks = problem.settings.diagnostics, []

    def derived(objective: Objective, x: np.ndarray) -> dict[str, np.ndarray]:
        return status(problem, objective.report(outputs, x))

    if wanted := _profiled(problem):
        cautions = partial(_profile_cautions, problem)
        checks.append(check_profiles(fit, wanted, derived, cautions=cautions))
    if settings.jitter:
        checks.append(
            check_jitter(
                fit,
                settings.jitter,
                derived,
                seed=problem.settings.seed,
                spread=settings.jitter_spread,
                max_iterations=problem.settings.max_iterations,
            )
        )
    results = [check.result for check in checks]
    if gains := [check.gain for check in checks if check.found_better]:
        row = {"parameter": "better_nll", "estimate": fit.nll - max(gains)}
        results.append(Result({"parameters": parameter_table([row])}))
    return results


def _profiled(problem: Problem) -> dict[int, list[float] | None]:
    """The position of each parameter to profile, with any values listed for it."""
    settings, parameters = problem.settings.diagnostics, problem.parameters
    wanted = {}
    for key in [*settings.profiles, *settings.profile_values]:
        positions = parameters.find(key)
        if len(positions) > 1:
            raise AnalysisError(
                f'diagnostics.profiles has "{key}", which is {len(positions)} parameters. Name '
                f'one, such as "{parameters.labels[positions[0]]}".'
            )
        # Two keys may spell one parameter.
        values = [*(wanted.get(positions[0]) or []), *settings.profile_values.get(key, [])]
        wanted[positions[0]] = values or None
    return wanted


def _profile_cautions(problem: Problem, found: Profile) -> list[str]:
    parameter = problem.parameters.each[found.position]
    penalised = [v.sigma_key for v in problem.model.variations if v.deviations == "penalised"]
    penalised += ["sigma.initial"] * (problem.model.stock.start.deviations == "penalised")
    if problem.parameters.in_blocks(*penalised)[found.position]:
        return [
            f"The profile of {found.label} is no guide to its value: with penalised deviations a "
            'larger one always fits better. Set deviations = "integrated".'
        ]
    # A fixed parameter is often one that the data cannot bound, and its finding says so.
    if parameter.free and (sides := _open_sides(found)):
        return [
            f"The profile of {found.label} does not reach its {sides} 95% limit, so the data may "
            f'not bound it. List values further out in diagnostics.profile_values."{found.label}".'
        ]
    return []


def _open_sides(found: Profile) -> str:
    """Those on which the profile ended short of both its limit and the parameter's bound."""
    if not found.converged.any():
        return ""
    parameters, x = found.objective.parameters, found.x[found.position, found.converged]
    at_bound = (
        x[0] <= parameters.lower[found.position] + 1e-9,
        x[-1] >= parameters.upper[found.position] - 1e-9,
    )
    sides = zip(("lower", "upper"), found.interval(), at_bound, strict=True)
    return " or ".join(side for side, limit, ended in sides if limit is None and not ended)
