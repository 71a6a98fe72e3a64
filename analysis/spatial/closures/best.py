"""The best closure of a given size, judged by projecting the stock."""

import logging
from dataclasses import dataclass
from functools import cache

import numpy as np
import polars as pl

from ...contract import AnalysisError
from ..inputs.grid import Grid
from .projector import Projector
from .scenarios import Scenario
from .search import Cells, Search
from .settings import SearchSettings

# Per unit of catch lost beyond what is allowed, in shares of B0: more than any closure can gain.
PENALTY = 1000.0

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SearchTask:
    name: str
    settings: SearchSettings
    applies: np.ndarray
    catch_multiplier: float
    grid: Grid
    projector: Projector


@dataclass(frozen=True)
class Best:
    scenario: Scenario
    progress: pl.DataFrame
    finding: str
    warnings: list[str]


def find_best(task: SearchTask) -> Best:
    name, settings, grid, projector = task.name, task.settings, task.grid, task.projector
    size, ssb0_t = round(settings.size * len(grid)), projector.present.ssb0_t
    if not 0 < size < len(grid):
        raise AnalysisError(
            f"searches.{name}: a size of {settings.size:g} is {size} of the {len(grid)} cells. "
            "It must close some, and leave some open."
        )
    _log.info("Searching for %s, a closure of %d cells", name, size)

    def closed(cells: Cells) -> np.ndarray:
        return task.applies & np.isin(np.arange(len(grid)), list(cells))

    @cache
    def outcome(cells: Cells) -> tuple[float, float]:
        paths = projector.project(closed(cells), task.catch_multiplier)
        return float((paths.ssb_t[:, -1] / ssb0_t).mean()), float(paths.catch_t.sum())

    def catch_loss(cells: Cells) -> float:
        return round(1 - outcome(cells)[1] / outcome(frozenset())[1], 8)

    def score(cells: Cells) -> float:
        return outcome(cells)[0] - PENALTY * max(catch_loss(cells) - settings.max_catch_loss, 0)

    found = Search(
        score,
        grid.neighbours,
        grid.cells.select("column", "row").to_numpy(),
        size=size,
        connected=settings.connected,
        candidates=settings.candidates,
    ).run()
    if found is None:
        raise AnalysisError(
            f"searches.{name}: no {size} cells of the grid are connected. Lower size, or set "
            "connected = false."
        )
    best = found.improvements[-1][1]
    progress = pl.DataFrame(
        [(name, n, outcome(cells)[0], catch_loss(cells)) for n, cells in found.improvements],
        ["scenario", "candidate", "depletion", "catch_loss"],
        orient="row",
    )
    ending = (
        "No exchange of one cell improves it."
        if found.settled
        else "Not every exchange of a cell was tried, so more candidates may find a better one."
    )
    finding = (
        f"{name} is the best closure of {size} cells among {found.judged:,} candidates, judged at "
        f"{task.catch_multiplier:g} times the recent catch. {ending}"
    )
    warnings = []
    if catch_loss(best) > settings.max_catch_loss:
        warnings.append(
            f"The search for {name} found no closure that costs at most "
            f"{settings.max_catch_loss:.0%} of the catch. This one costs {catch_loss(best):.1%}."
        )
    return Best(Scenario(name, "search", closed(best)), progress, finding, warnings)
