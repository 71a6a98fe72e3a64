"""From the mesh of the sea to cells: which there are, and which of them touch by water."""

import numpy as np
import polars as pl
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from .sea import Sea, parts

_PLACE = ["row", "column"]


def cells_with_habitat(sea: Sea, area: np.ndarray) -> pl.DataFrame:
    """From the north-west, each with its nodes. `area` is a node's, or −1 if it is not habitat.

    A peninsula can split a cell. Only the side with more habitat counts, or fish would cross it.
    """
    columns = {"row": sea.row, "column": sea.column, "depth_m": sea.depth_m}
    return (
        pl.DataFrame(columns | {"area": area, "water": sea.water_in_cell})
        .with_row_index("node")
        .filter(pl.col("area") >= 0)
        .filter(pl.col("water") == pl.col("water").mode().min().over(_PLACE))
        .group_by(_PLACE)
        .agg(
            pl.col("depth_m").mean(),
            pl.col("area").mode().min(),
            pl.col("water").first(),
            "node",
            cover=pl.len() / sea.nodes_a_cell,
        )
        .sort(_PLACE, descending=[True, False])
        .with_row_index("index")
    )


def adjacent_pairs(sea: Sea, cells: pl.DataFrame) -> pl.DataFrame:
    """Each cell's `index`, that of one `beside` it to the east or south, and if `land` divides."""
    water = sea.water_in_cell
    owner = np.full(water.max() + 1, -1)
    owner[cells["water"].to_numpy()] = cells["index"].to_numpy()
    ends = np.c_[owner[water[sea.routes.row]], owner[water[sea.routes.col]]]
    ends = ends[(ends >= 0).all(1) & (ends[:, 0] != ends[:, 1])]
    by_water = set(map(tuple, np.sort(ends, axis=1).tolist()))
    at = {(row, column): i for i, row, column in cells.select("index", *_PLACE).iter_rows()}
    adjacent = [
        (i, at[beside], (i, at[beside]) not in by_water)
        for (row, column), i in at.items()
        for beside in ((row, column + 1), (row - 1, column))
        if beside in at
    ]
    schema = {"index": pl.UInt32, "beside": pl.UInt32, "land": pl.Boolean}
    return pl.DataFrame(adjacent, schema, orient="row")


def chosen_cells(cells: pl.DataFrame, pairs: pl.DataFrame, min_cover: float) -> pl.DataFrame:
    """Those with enough habitat, and the few with less that join them, with their `part`.

    Where the shelf narrows round a headland no cell has much of it, and yet fish pass.
    """
    first, second = pairs.filter(~pl.col("land")).drop("land").to_numpy().T
    ends = (np.r_[first, second], np.r_[second, first])
    cover = cells["cover"].to_numpy()
    chosen, part = cover >= min_cover, parts(first, second, cells.height)
    for label in np.unique(part[chosen]):
        start = int(np.argmax(cover * (part == label)))
        while True:
            # Entering a chosen cell is all but free; of the others, fuller ones cost less.
            costs = np.where(chosen, 1e-9, 2 - cover)[ends[1]]
            graph = csr_array((costs, ends), shape=(cells.height,) * 2)
            cost, previous = dijkstra(graph, indices=start, return_predecessors=True)
            apart = np.flatnonzero(chosen & (part == label) & (cost >= 1))
            if not apart.size:
                break
            step = apart[cost[apart].argmin()]
            while step != start:
                chosen[step], step = True, previous[step]
    return cells.with_columns(part=part).filter(chosen)
