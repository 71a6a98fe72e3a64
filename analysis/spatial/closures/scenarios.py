"""What each scenario closes."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl
import shapely

from ...contract import AnalysisError, match_code
from ...wording import listed
from ..grid.polygons import origin, polygons_of
from ..inputs.grid import Grid
from ..inputs.stock import Setup
from .settings import STATUS_QUO, Applies, ClosureSettings, ClosuresSettings, cut_name


@dataclass(frozen=True)
class Scenario:
    name: str
    measure: Literal["none", "cut", "closure", "search"]
    closed: np.ndarray
    """(season, fleet, cell), besides what is closed already."""
    cut: float = 0.0


def given_scenarios(
    settings: ClosuresSettings, setup: Setup, polygons: pl.DataFrame | None, warnings: list[str]
) -> list[Scenario]:
    """The status quo first, then the cuts, then the closures that the settings spell out."""
    nothing = np.zeros(setup.stock.is_open.shape[1:], bool)
    own = {}
    for name, closure in settings.closures.items():
        try:
            cells = _cells(name, closure, setup.grid, polygons, warnings)
            own[name] = applies_to(closure, setup) & cells
        except AnalysisError as error:
            raise AnalysisError(f"closures.{name}: {error}") from None
    return [
        Scenario(STATUS_QUO, "none", nothing),
        *(Scenario(cut_name(cut), "cut", nothing, cut) for cut in sorted(set(settings.catch_cuts))),
        *(
            Scenario(name, "closure", np.any([own[n] for n in (name, *closure.includes)], axis=0))
            for name, closure in settings.closures.items()
        ),
    ]


def applies_to(rule: Applies, setup: Setup) -> np.ndarray:
    """(season, fleet, 1)"""

    def chosen(names: list[str] | None, known: list[str], what: str) -> np.ndarray:
        return np.isin(known, [match_code(name, known, what) for name in names or known])

    seasons = chosen(rule.seasons, setup.calendar.seasons, "season")
    return np.outer(seasons, chosen(rule.fleets, setup.fleets, "fleet"))[..., None]


def _cells(
    name: str,
    closure: ClosureSettings,
    grid: Grid,
    polygons: pl.DataFrame | None,
    warnings: list[str],
) -> np.ndarray:
    if unknown := [cell for cell in closure.cells if cell not in grid.ids]:
        raise AnalysisError(f"these are not in cells: {listed(unknown)}. Correct or remove them.")
    inside = np.isin(grid.ids, closure.cells)
    places = [place for level in ("area", "region", "zone") for place in grid.names(level)]
    for area in closure.areas:
        inside |= grid.place({"area": match_code(area, places, "area, region or zone")})[1]
    if closure.polygons is not None:
        own = pl.DataFrame()
        if polygons is not None and "closure" in polygons.columns:
            own = polygons.filter(closure=name)
        if own.is_empty():
            raise AnalysisError(f'the frame polygons has no row whose closure is "{name}".')
        inside |= _covered(own, grid, closure.min_cover, warnings)
    return inside


def _covered(polygons: pl.DataFrame, grid: Grid, least: float, warnings: list[str]) -> np.ndarray:
    east = grid.x.origin + grid.x.spacing * grid.cells["column"].to_numpy()
    north = grid.y.origin + grid.y.spacing * grid.cells["row"].to_numpy()
    half_x, half_y = grid.x.spacing / 2, grid.y.spacing / 2
    boxes = shapely.box(east - half_x, north - half_y, east + half_x, north + half_y)
    shapes = polygons_of(polygons, float(east.mean()))
    overlaps = shapely.intersection(boxes, shapely.union_all(shapes))
    # Rounded so that a line through the centres closes all of those cells or none.
    cover = (shapely.area(overlaps) / shapely.area(boxes)).round(2)
    inside = cover >= least
    if not cover.any():
        raise AnalysisError(
            "the polygons cover no part of the grid. Check that longitude comes first, that south "
            "and west are negative, and that they are not far smaller than a cell."
        )
    if not inside.any():
        raise AnalysisError(
            f"the polygons cover at most {cover.max():.0%} of a cell, so close none. Lower "
            "min_cover, or use a finer grid."
        )
    closed = shapely.union_all(boxes[inside])
    for row, shape in zip(polygons.iter_rows(named=True), shapes, strict=True):
        parts = shapely.get_parts(shape)
        idle = shapely.area(shapely.intersection(parts, closed)) == 0
        if idle.all():
            warnings.append(f"{origin(row)} closes no cell: it is too small, or off the grid.")
        elif idle.any():
            warnings.append(
                f"{origin(row)} has {len(parts)} parts, of which {idle.sum()} closed no cell: too "
                "small, or off the grid."
            )
    if not 2 / 3 < inside.sum() / cover.sum() < 1.5:
        warnings.append(
            f"The polygons of {polygons['closure'][0]} cover the area of {cover.sum():.1f} cells "
            f"but close {inside.sum()}, so the grid represents them poorly."
        )
    return inside
