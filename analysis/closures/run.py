"""`kind = "closures"`."""

from dataclasses import replace

import numpy as np
import polars as pl

from ..contract import AnalysisError, Result
from ..parallel import spread
from ..spatial.inputs.frames import COLUMNS, tidy
from ..spatial.inputs.stock import Setup, build_setup
from ..spatial.model.habitat import Values
from ..spatial.settings import SpatialSettings
from .best import Quest, find_best
from .findings import cautions, findings
from .futures import Projector, parameter_draws
from .outcomes import project_scenario
from .results import result_tables
from .scenarios import applies_to, given_scenarios
from .settings import ClosuresSettings


def evaluate_closures(
    settings: ClosuresSettings,
    *,
    spatial: SpatialSettings | pl.DataFrame,
    spatial_draws: pl.DataFrame,
    polygons: pl.DataFrame | None = None,
    **frames: pl.DataFrame | None,
) -> Result:
    """Project closures, catch cuts and the status quo over the draws of a fitted spatial model.

    `spatial` is the settings that `fit_spatial` was given, or a frame whose one cell holds them as
    JSON. `frames` are the frames that it was given, and `spatial_draws` is its result. `polygons`
    has a `closure` and a `geometry` (WKT or GeoJSON text) for the closures that set `polygons`.
    """
    if unknown := sorted(frames.keys() - {*COLUMNS, "otoliths"}):
        raise TypeError(f"evaluate_closures() takes no frame called {unknown[0]}")
    if isinstance(spatial, pl.DataFrame):
        spatial = SpatialSettings.model_validate_json(spatial.item())
    setup, warnings = build_setup(spatial, tidy(frames)), []
    scenarios = given_scenarios(settings, setup, polygons, warnings)
    draws = parameter_draws(setup, spatial_draws)
    for_futures, for_searches = np.random.default_rng(settings.seed).spawn(2)
    multipliers = sorted({float(multiplier) for multiplier in settings.catch_multipliers})

    found = spread(find_best, _quests(settings, setup, draws, for_searches))
    scenarios += [best.scenario for best in found]
    projector = Projector.of(settings, setup, draws[: settings.draws], for_futures)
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
        findings(tables) + [best.finding for best in found],
        warnings + cautions(settings, setup, projector, tables),
    )


def _quests(
    settings: ClosuresSettings, setup: Setup, draws: list[Values], rng: np.random.Generator
) -> list[Quest]:
    """Searches have futures of their own, so that what they find is not flattered by luck."""
    if not settings.searches:
        return []
    most = max(search.draws for search in settings.searches.values())
    projector = Projector.of(settings, setup, draws[::-1][:most], rng)
    quests = []
    for name, search in settings.searches.items():
        try:
            applies = applies_to(search, setup)
        except AnalysisError as error:
            raise AnalysisError(f"searches.{name}: {error}") from None
        level = search.catch_multiplier or max(settings.catch_multipliers)
        own = replace(projector, futures=projector.futures[: search.draws])
        quests.append(Quest(name, search, applies, level, setup.grid, own))
    return quests
