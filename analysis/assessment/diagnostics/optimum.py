"""Is this the best fit, and which data put it there? Jittered starts and likelihood profiles."""

import logging

import numpy as np
import polars as pl

from ...contract import AnalysisError, Result, parameter_table
from ...fitting.jitter import jitter
from ...fitting.profiles import SAME_NLL, Profile, profile
from ..estimation import Assessment
from ..findings import three_figures
from ..model.likelihood import outputs
from ..problem import Problem

# Half the 95% point of chi-squared: a data set that loses more than this rejects the estimate.
CONFLICT_NLL = 1.92

_log = logging.getLogger(__name__)


def status(problem: Problem, seen: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The two figures that advice rests on, at each point that `outputs` was given."""
    last = len(problem.reported_years) - 1
    return {"ssb0_t": seen["ssb0_t"], "depletion": seen["depletion"][last]}


def check_optimum(assessment: Assessment) -> list[Result]:
    """Those asked for. A better fit is recorded, so that no advice rests on this one."""
    settings = assessment.problem.settings.diagnostics
    checks = []
    if settings.profiles or settings.profile_values:
        checks.append(_likelihood_profiles(assessment))
    if settings.jitter:
        checks.append(_jittered_starts(assessment))
    results = [result for result, _ in checks]
    if (gain := max((gain for _, gain in checks), default=0)) > SAME_NLL:
        row = {"parameter": "better_nll", "estimate": assessment.fit.nll - gain}
        results.append(Result({"parameters": parameter_table([row])}))
    return results


def _jittered_starts(assessment: Assessment) -> tuple[Result, float]:
    """With the most by which a start beat the fit."""
    problem, fit = assessment.problem, assessment.fit
    settings = problem.settings.diagnostics
    _log.info("Refitting from %d jittered starts", settings.jitter)
    found = jitter(
        fit,
        settings.jitter,
        seed=problem.settings.seed,
        spread=settings.jitter_spread,
        max_iterations=problem.settings.max_iterations,
    )
    figures = status(problem, fit.objective.report(outputs, found.fits.x))
    table = found.table().with_columns(
        pl.when(pl.col("outcome") != "failed").then(pl.Series(values)).alias(name)
        for name, values in figures.items()
    )
    gain = -table["change"].fill_null(0).to_numpy().min()
    return Result({"jitter_fits": table}, [found.finding], found.warnings), gain


def _likelihood_profiles(assessment: Assessment) -> tuple[Result, float]:
    """With the most by which a point beat the fit."""
    problem, fit = assessment.problem, assessment.fit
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

    tables, intervals, findings, warnings, gains = [], [], [], [], []
    for position, values in wanted.items():
        _log.info("Profiling %s", parameters.labels[position])
        found = profile(fit, position, values=values)
        figures = status(problem, found.objective.report(outputs, found.x))
        points = pl.DataFrame({"value": found.values} | figures).filter(found.converged)
        tables.append(found.table().join(points, on="value", how="left", maintain_order="left"))
        intervals.append(
            (found.label, found.estimate, parameters.each[position].free, *found.interval())
        )
        findings.append(profile_finding(found))
        warnings += found.warnings + _profile_cautions(problem, found)
        gains.append(found.gains.max())
    schema = {"parameter": str, "estimate": float, "free": bool, "lower": float, "upper": float}
    return Result(
        {
            "likelihood_profile": pl.concat(tables),
            "profile_intervals": pl.DataFrame(intervals, schema, orient="row"),
        },
        findings,
        warnings,
    ), max(gains)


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


def profile_finding(found: Profile) -> str:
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
