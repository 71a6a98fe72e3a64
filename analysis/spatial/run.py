"""`kind = "spatial"`."""

import polars as pl

from ..contract import Result
from ..fitted import with_inputs
from . import diagnostics, estimation
from .findings import findings, misfits, refuse_impossible
from .problem import build_problem
from .results import result_tables
from .settings import SpatialSettings


def fit_spatial(
    settings: SpatialSettings,
    *,
    cells: pl.DataFrame,
    catches: pl.DataFrame,
    at_age: pl.DataFrame,
    catch_shares: pl.DataFrame | None = None,
    cell_temperatures: pl.DataFrame | None = None,
    climate: pl.DataFrame | None = None,
    indices: pl.DataFrame | None = None,
    age_compositions: pl.DataFrame | None = None,
    tows: pl.DataFrame | None = None,
    tow_lengths: pl.DataFrame | None = None,
    otoliths: pl.DataFrame | None = None,
    releases: pl.DataFrame | None = None,
    recaptures: pl.DataFrame | None = None,
    scans: pl.DataFrame | None = None,
) -> Result:
    """Fit the seasonal, spatial, age-structured model of Bentley, Davies & McNeill (2004).

    The first eight frames are the input tables of those names, for one stock; `climate` is monthly.
    `tows` is `curated.survey_densities`, `tow_lengths` the `fish` at each `length_cm` of each
    `station_id`, `otoliths` is `curated.final_ages`, and the last three are the tag tables.
    """
    frames = {
        "cells": cells,
        "catches": catches,
        "at_age": at_age,
        "catch_shares": catch_shares,
        "cell_temperatures": cell_temperatures,
        "climate": climate,
        "indices": indices,
        "age_compositions": age_compositions,
        "tows": tows,
        "tow_lengths": tow_lengths,
        "otoliths": otoliths,
        "releases": releases,
        "recaptures": recaptures,
        "scans": scans,
    }
    problem = build_problem(settings, **frames)
    # A misspelt name should not have to wait for the fit.
    diagnostics.profiled(problem)
    mode = estimation.find_mode(problem)
    tables = result_tables(problem, mode)
    refuse_impossible(tables)
    if settings.diagnostics.slices:
        tables["likelihood_slices"] = estimation.likelihood_slices(problem, mode)
    tables["spatial_information"] = estimation.information(
        problem, mode, tables.get("likelihood_slices")
    )
    verdict, *said = findings(problem, tables)
    warnings = problem.setup.ledger.warnings + mode.warnings + misfits(problem, tables)

    checks = diagnostics.checks_and_draws(problem, mode)
    for check in checks:
        tables |= check.tables
        warnings += check.warnings
    result = Result(
        {name: table for name, table in tables.items() if not table.is_empty()},
        [verdict, *(finding for check in checks for finding in check.findings), *said],
        warnings,
    )
    return with_inputs(result, settings, frames)
