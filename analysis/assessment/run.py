"""`kind = "assessment"`."""

import polars as pl

from ..contract import Result
from ..fitted import with_inputs
from .comparison import compare_models
from .diagnostics.misfit import misfits
from .diagnostics.run import diagnose
from .estimation import estimate
from .findings import assumed_spawners, findings, unseen_spawners
from .problem import build_problem
from .results import result_tables
from .settings import AssessmentSettings


def fit_assessment(
    settings: AssessmentSettings,
    *,
    catches: pl.DataFrame | None = None,
    at_age: pl.DataFrame | None = None,
    indices: pl.DataFrame | None = None,
    age_compositions: pl.DataFrame | None = None,
    climate: pl.DataFrame | None = None,
    growth_schedule: pl.DataFrame | None = None,
    ageing_error: pl.DataFrame | None = None,
) -> Result:
    """Fit an age-structured model to catches, abundance indices and age compositions.

    The first four frames are the input tables of those names; `climate` has monthly or annual
    values; the last two are result tables of `growth` and `reader_error`. With the settings of the
    example hauraki-1998 it reproduces Tables 2, 4 and 5 of Maunder & Starr (1998).
    """
    frames = {
        "catches": catches,
        "at_age": at_age,
        "indices": indices,
        "age_compositions": age_compositions,
        "climate": climate,
        "growth_schedule": growth_schedule,
        "ageing_error": ageing_error,
    }
    problem = build_problem(settings, **frames)
    assessment = estimate(problem)
    tables = result_tables(assessment)
    warnings = (
        assessment.warnings
        + misfits(assessment.problem, tables)
        + assumed_spawners(assessment, tables)
    )
    warnings += unseen_spawners(problem, assessment.fit.x)
    result = Result(tables, findings(assessment, tables), warnings)
    extras = [compare_models(assessment)] if settings.compare_models else []
    for extra in (*extras, *diagnose(assessment)):
        for name, rows in extra.tables.items():
            tables[name] = pl.concat([tables[name], rows]) if name in tables else rows
        result.findings.extend(extra.findings)
        result.warnings.extend(extra.warnings)
    return with_inputs(result, settings, frames)
