"""`kind = "closures"`."""

from dataclasses import replace

import numpy as np
import polars as pl

from ...contract import AnalysisError, Result
from ...fitted import inputs_of
from ...parallel import spread
from ..inputs.frames import COLUMNS, tidy
from ..inputs.stock import Setup, build_setup
from ..model.habitat import Values
from ..settings import SpatialSettings
from .best import SearchTask, find_best
from .findings import cautions, findings, input_cautions
from .outcomes import project_scenario
from .projector import Projector, parameter_draws
from .results import result_tables
from .scenarios import applies_to, given_scenarios
from .settings import ClosuresSettings, no_draws


def evaluate_closures(
    settings: ClosuresSettings,
    spatial: Result | SpatialSettings | pl.DataFrame,
    *,
    spatial_draws: pl.DataFrame | None = None,
    polygons: pl.DataFrame | None = None,
    **frames: pl.DataFrame | None,
) -> Result:
    """Project closures, catch cuts and the status quo over the draws of a fitted spatial model.

    Give it the result of `fit_spatial`. `spatial_draws` and `frames` are for draws that were
    stored, as in a warehouse.

    Args:
        settings: The keys of `kind = "closures"` in the settings reference.
        spatial: The result of `fit_spatial`. Or the settings that it was given, as they are or
            in a frame of one row:
            - settings (text): The settings as JSON.
        spatial_draws: The table `spatial_draws` of `fit_spatial`, as it is.
        polygons: A row for each polygon of the closures that set `polygons`.
            - closure (text): The closure's name in the settings.
            - geometry (text): WKT or GeoJSON, in degrees of longitude and then latitude.
            - source_file (text, optional): With `feature`, for messages to cite.
            - feature (integer, optional): Its number in that file.
        **frames: As for `fit_spatial`: the frames that it was given.

    Returns:
        A `Result` with these tables:
            - closure_scenarios, closure_cells, closure_grid: The scenarios, and what they close.
            - closure_outcomes, closure_risks, parameters: What each does to stock and fishery.
            - closure_projection, closure_effort: Each scenario by year, and by cell.
            - closure_search: The progress of each search for the best closure.

    Raises:
        AnalysisError: If the fit has no draws, or a closure names a place that is not there.
        TypeError: If frames or draws come with a result.

    Example:
        With the `fit` of the example of `fit_spatial`:

        >>> from tamure.analysis import ClosuresSettings, evaluate_closures
        >>> options = ClosuresSettings(closures={"reserve": {"cells": ["a"]}}, years=5, draws=20)
        >>> result = evaluate_closures(options, fit)
        >>> "reserve" in result.tables["closure_scenarios"]["scenario"]
        True
    """
    if isinstance(spatial, Result):
        beside = {"spatial_draws": spatial_draws, **frames}
        theirs, data = inputs_of(spatial, SpatialSettings, "fit_spatial", beside)
        drawn = spatial.tables.get("spatial_draws")
        return evaluate_closures(settings, theirs, spatial_draws=drawn, polygons=polygons, **data)
    if unknown := sorted(frames.keys() - {*COLUMNS, "otoliths"}):
        raise TypeError(f"evaluate_closures() takes no frame called {unknown[0]}")
    if spatial_draws is None:
        raise AnalysisError(no_draws("The spatial analysis"))
    if isinstance(spatial, pl.DataFrame):
        spatial = SpatialSettings.model_validate_json(spatial.item())
    setup, warnings = build_setup(spatial, tidy(frames)), []
    scenarios = given_scenarios(settings, setup, polygons, warnings)
    warnings += input_cautions(settings, setup)
    draws, spare = _set_aside(settings, parameter_draws(setup, spatial_draws), warnings)
    for_replicates, for_searches = np.random.default_rng(settings.seed).spawn(2)
    multipliers = sorted({float(multiplier) for multiplier in settings.catch_multipliers})

    found = spread(find_best, _search_tasks(settings, setup, spare, for_searches))
    scenarios += [best.scenario for best in found]
    projector = Projector.of(settings, setup, draws, for_replicates)
    tasks = [(projector, scenario, level) for level in multipliers for scenario in scenarios]
    outcomes = spread(project_scenario, tasks)

    by_mcmc = "mcmc" in spatial_draws.get_column("method", default=pl.Series([""]))
    method = "posterior" if by_mcmc else "normal_draws"
    tables = result_tables(settings, setup, projector, outcomes, method)
    if found:
        tables["closure_search"] = pl.concat(best.progress for best in found)
    warnings += [warning for best in found for warning in best.warnings]
    return Result(
        tables,
        findings(tables, len(draws), by_mcmc) + [best.finding for best in found],
        warnings + cautions(settings, projector, tables),
    )


def _set_aside(
    settings: ClosuresSettings, draws: list[Values], warnings: list[str]
) -> tuple[list[Values], list[Values]]:
    """The draws for the scenarios, and others for searches, which luck would otherwise flatter."""
    wanted = max((search.draws for search in settings.searches.values()), default=0)
    spare = min(wanted, max(len(draws) - settings.draws, len(draws) // 2))
    if wanted and not spare:
        raise AnalysisError("A search needs draws of its own, and spatial_draws has only one.")
    kept = min(settings.draws, len(draws) - spare)
    if kept < settings.draws or spare < wanted:
        searches = f", and {spare} more for searches" if wanted else ""
        warnings.append(
            f"The spatial analysis kept {len(draws)} draws, so there are only {kept} futures"
            f"{searches}. Raise its setting draws to {settings.draws + wanted}."
        )
    return draws[:kept], draws[::-1][:spare]


def _search_tasks(
    settings: ClosuresSettings, setup: Setup, draws: list[Values], rng: np.random.Generator
) -> list[SearchTask]:
    if not settings.searches:
        return []
    projector = Projector.of(settings, setup, draws, rng)
    search_tasks = []
    for name, search in settings.searches.items():
        try:
            applies = applies_to(search, setup)
        except AnalysisError as error:
            raise AnalysisError(f"searches.{name}: {error}") from None
        own = replace(projector, replicates=projector.replicates[: search.draws])
        search_tasks.append(
            SearchTask(name, search, applies, settings.searched_at(search), setup.grid, own)
        )
    return search_tasks
