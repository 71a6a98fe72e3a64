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

    Give the rows of one stock. A `season` is one of those in the settings.
    Messages cite a row by its optional `source_file` (text) and `source_line` (integer).

    Args:
        settings: The keys of `kind = "spatial"` in the settings reference.
        cells: A row for each cell of a regular lattice, such as `build_grid` makes.
            - cell (text): The cell.
            - latitude, longitude (number, degrees): Its centre. North and east are positive.
            - depth_m (number, m): Its mean depth, above 0.
            - area (text): The area by which catches are reported.
            - region, zone (text, optional): Other groups of cells that data may name.
            - substrate (number, a score, optional): For every cell or for none.
            - exposure (number, a rank from 1, optional): For every cell or for none.
            - port_distance_nmi (number, nautical miles, optional): For every cell or for none.
            - closed_to (text, optional): Fleets, with semicolons between them, or "all".
            - land_between (text, optional): Adjacent cells that fish cannot cross to, likewise.
        catches: A row for a fleet's catch.
            - fleet (text): The fleet.
            - year (integer): The fishing year.
            - catch_t (number, tonnes): The catch.
            - season, area (text, optional): Where one is null, `catch_shares` divides the row.
        at_age: As for `fit_assessment`. It needs `natural_mortality` from age 0, and from age 1
            `weight_kg`, `maturity` and each fleet's `selectivity`.
        catch_shares: A row for a fleet's share of a catch, in one area and season.
            - fleet, season, area (text): Whose share it is.
            - share (number, any unit): The shares of a catch are scaled to add up to 1.
            - year (integer, optional): A year's own shares replace those with no year.
            - part_of (text, optional): The fleet under which `catches` holds the total.
        cell_temperatures: A row for each cell and month.
            - cell (text): The cell.
            - year, month (integer): The calendar year and month.
            - temperature_c (number, °C, optional): The monthly mean.
        climate: As for `compare_climate_proxies`, and monthly. Needed for `temperature_series`.
        indices: A row for each catch rate.
            - series (text): Its name in the setting `cpue`.
            - year (integer): The fishing year.
            - value (number, any unit): The catch rate.
            - cv (number, optional): Its coefficient of variation.
            - season, area (text, optional): Null for the whole year, or the whole stock.
            - age (integer, years, optional): Must be null, as rates at age are not fitted.
        age_compositions: A row for each age of each sample of a fleet's catch.
            - fleet (text): The fleet.
            - year (integer): The fishing year.
            - age (integer, years): The age.
            - proportion (number, 0 to 1): That age's share of the sample.
            - plus_group (boolean, optional): Whether the age means "this or older".
            - cv (number, optional): The proportion's coefficient of variation.
            - season, area, cell, sample (text, optional): `area` may name a region or zone.
            - effective_n (number, fish, optional): Not used by this model.
        tows: A row for each tow of the surveys named in `eggs` and `juveniles`.
            - survey, station_id (text): The survey and the tow.
            - date (date): Its day.
            - latitude, longitude (number, degrees, optional): They place it in a cell.
            - eggs (number, any unit, optional): Egg density or production.
            - fish (number, fish, optional): The number caught.
            - swept_km2 (number, km², optional): The area that it swept.
            - minutes (number, minutes, optional): Its duration, if no area swept is known.
        tow_lengths: A row for the fish of one length in a tow.
            - station_id (text): The tow.
            - length_cm (number, cm): The length recorded.
            - fish (number, fish): Raised to the whole tow.
        otoliths: As for `estimate_survey_index`. They give ages to the fish of tows and tags.
        releases: As for `fit_tag_growth`. It needs `programme` and `area`.
        recaptures: As for `fit_tag_growth`. It needs `area`.
        scans: As for `estimate_tag_biomass`. It needs `area`.

    Returns:
        A `Result` that `evaluate_closures` takes as it is. Its tables, by the settings, are:
            - parameters, stock_history: The estimates, and the whole stock by year.
            - spatial_cells, spatial_density, spatial_effort: The fish and the fishing by cell.
            - spatial_catch, spatial_fit, spatial_tag_fit, likelihood_components: The fit.
            - spatial_information, likelihood_slices: Which data inform each parameter.
            - spatial_draws: Draws of the parameters.
            - jitter_fits, likelihood_profile, profile_intervals: Checks of the fit.
            - posterior_summary, posterior_history, posterior_draws, mcmc_trace: MCMC.
            - sample_accounting: What became of every row.

    Raises:
        AnalysisError: If a cell is off the lattice, a catch cannot be placed, or the fit fails.

    Example:
        >>> import polars as pl
        >>> from tamure.analysis import SpatialSettings, fit_spatial
        >>> cells = pl.DataFrame({
        ...     "cell": ["a", "b", "c", "d"], "area": "gulf", "depth_m": [10, 20, 30, 40],
        ...     "latitude": [-36.0, -36.0, -36.1, -36.1], "longitude": [175.0, 175.1] * 2,
        ... })
        >>> years = pl.DataFrame({"year": range(2020, 2025), "season": "all", "area": "gulf"})
        >>> catches = years.with_columns(fleet=pl.lit("net"), catch_t=100)
        >>> indices = years.with_columns(series=pl.lit("cpue"), value=2040 - pl.col("year"))
        >>> schedules = {"natural_mortality": 0.2, "weight_kg": 1, "maturity": 1, "selectivity": 1}
        >>> at_age = pl.DataFrame(
        ...     {"quantity": name, "age": 0, "plus_group": True, "value": float(value)}
        ...     | {"fleet": "net" if name == "selectivity" else None}
        ...     for name, value in schedules.items()
        ... )
        >>> settings = SpatialSettings(
        ...     seasons={"all": list(range(1, 13))}, cpue={"cpue": {"fleet": "net", "cv": 0.2}}
        ... )
        >>> fit = fit_spatial(
        ...     settings, cells=cells, catches=catches, at_age=at_age, indices=indices
        ... )
        >>> fit.tables["spatial_cells"].height
        4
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
