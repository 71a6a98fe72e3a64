"""`closures`: a spatial analysis's settings, stock and draws, and the closures' polygons."""

import polars as pl

from ...analysis.contract import AnalysisError
from ...analysis.spatial.closures.settings import ClosuresSettings, no_draws
from ...warehouse.errors import InputError
from ...warehouse.reading.geojson import read_polygons
from ..kind import Feed, Kind
from .spatial import stock_inputs


def _files(settings: ClosuresSettings) -> dict[str, str]:
    return {name: own.polygons for name, own in settings.closures.items() if own.polygons}


def _inputs(settings: ClosuresSettings, feed: Feed) -> dict[str, pl.DataFrame]:
    draws = feed.result(settings.spatial, "spatial_draws", kinds=["spatial"])
    if draws.is_empty():
        raise AnalysisError(no_draws(settings.spatial))
    theirs = feed.settings_of(settings.spatial)
    frames = stock_inputs(theirs, feed) | {
        "spatial": pl.DataFrame({"settings": [theirs.model_dump_json()]}),
        "spatial_draws": draws,
    }
    try:
        polygons = [
            read_polygons(feed.file(path), path).with_columns(closure=pl.lit(name))
            for name, path in _files(settings).items()
        ]
    except InputError as error:
        raise AnalysisError(str(error)) from None
    return frames | ({"polygons": pl.concat(polygons)} if polygons else {})


KIND = Kind(
    settings=ClosuresSettings,
    function="evaluate_closures",
    inputs=_inputs,
    upstream=lambda settings: [settings.spatial],
    files=lambda settings: _files(settings).values(),
    headline=("final_depletion",),
    tables={
        "closure_scenarios": "a closure, a catch cut or the status quo, at one catch limit",
        "closure_outcomes": "a scenario's biomass, catch, catch rate, effort or travel",
        "closure_risks": "a scenario's probability of passing a limit, or of leaving catch untaken",
        "closure_projection": "the stock and its fishery in a future year of a scenario",
        "closure_effort": "a fleet's mean yearly effort and catch in a cell under a scenario",
        "closure_cells": "a cell that a scenario closes to a fleet in a season",
        "closure_search": "a closure that was the best so far in a search",
        "closure_grid": "a cell of the grid, with its size",
    },
)
