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
    found = jitter(fit, settings.jitter, seed=problem.settings.seed, spread=settings.jitter_spread)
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
        wanted[positions[0]] = settings.profile_values.get(key) or None

    tables, intervals, findings, warnings, gains = [], [], [], [], []
    for position, values in wanted.items():
        _log.info("Profiling %s", parameters.labels[position])
        found = profile(fit, position, values=values)
        figures = status(problem, found.objective.report(outputs, found.x))
        points = pl.DataFrame({"value": found.values} | figures).filter(found.converged)
        tables.append(found.table().join(points, on="value", how="left", maintain_order="left"))
        estimate = float(parameters.natural(fit.x)[position])
        intervals.append((found.label, estimate, parameters.each[position].free, *found.interval()))
        findings.append(profile_finding(found))
        warnings += found.warnings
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


def profile_finding(found: Profile) -> str:
    """Names each term, such as `index.cpue`, that pulls away from the least total."""
    if not found.converged.any():
        return f"The profile of {found.label} failed."
    values, best = found.values[found.converged], int(found.nll[found.converged].argmin())
    lower, upper = found.interval()
    low = f"below {three_figures(values[0])}" if lower is None else three_figures(lower)
    high = f"above {three_figures(values[-1])}" if upper is None else three_figures(upper)
    pulls = []
    for name, nll in found.components.items():
        own = nll[found.converged]
        if "." in name and own[best] - own.min() > CONFLICT_NLL:
            pulls.append(f"{name} fits better {'above' if own.argmin() > best else 'below'} it")
    return (
        f"The profile of {found.label} is least at {three_figures(values[best])}, with a 95% "
        f"interval from {low} to {high}" + "".join(f"; {pull}" for pull in pulls) + "."
    )
