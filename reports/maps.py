"""Maps of values on a grid of cells."""

import math
from collections.abc import Collection, Mapping

import numpy as np
import polars as pl
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import MaxNLocator

from . import plotting

NO_VALUE = "#B4B4B4"


class Lattice:
    """Rows of `spatial_cells`: cell, latitude, longitude, height_deg and width_deg."""

    def __init__(self, cells: pl.DataFrame) -> None:
        self.ids = cells["cell"].to_list()
        self.width, self.height = cells["width_deg"][0], cells["height_deg"][0]
        east, north = cells["longitude"].to_numpy(), cells["latitude"].to_numpy()
        # A grid may lie across the date line.
        east = east % 360 if np.ptp(east % 360) < np.ptp(east) - 1e-6 else east
        self.column = np.rint((east - east.min()) / self.width).astype(int)
        self.row = np.rint((north - north.min()) / self.height).astype(int)
        self.shape = (self.row.max() + 1, self.column.max() + 1)
        self.west, self.south = east.min() - self.width / 2, north.min() - self.height / 2
        self.aspect = 1 / math.cos(math.radians(north.mean()))

    def draw(self, axes: Axes, values: pl.DataFrame, norm: Normalize, colours: str) -> None:
        """`values` is two columns, the cell and its value. A cell without one is grey."""
        known = dict(values.iter_rows())
        image = np.full(self.shape, np.nan)
        image[self.row, self.column] = np.array([known.get(cell) for cell in self.ids], float)
        painted = colormaps[colours].with_extremes(bad=NO_VALUE)(norm(np.ma.masked_invalid(image)))
        painted[..., 3] = 0
        painted[self.row, self.column, 3] = 1
        east = self.west + self.shape[1] * self.width
        north = self.south + self.shape[0] * self.height
        extent = (self.west, east, self.south, north)
        axes.imshow(
            painted, origin="lower", extent=extent, aspect=self.aspect, interpolation="none"
        )
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))

    def outline(
        self, axes: Axes, cells: Collection[str], colour: str = plotting.BLACK, width: float = 0.8
    ) -> None:
        """Draw the boundary of some cells."""
        chosen = set(cells)
        inside = {
            (x, y)
            for cell, x, y in zip(self.ids, self.column, self.row, strict=True)
            if cell in chosen
        }
        edges = [
            [(x + max(east, 0), y + max(north, 0)), (x + 1 + min(east, 0), y + 1 + min(north, 0))]
            for x, y in sorted(inside)
            for east, north in ((-1, 0), (1, 0), (0, -1), (0, 1))
            if (x + east, y + north) not in inside
        ]
        lines = np.reshape(edges, (-1, 2, 2)) * (self.width, self.height) + (self.west, self.south)
        axes.add_collection(
            LineCollection(list(lines), colors=colour, linewidths=width), autolim=False
        )

    def maps(
        self,
        panels: Mapping[str, pl.DataFrame],
        label: str,
        *,
        columns: int = 3,
        signed: bool = False,
    ) -> tuple[Canvas, list[Axes]]:
        """One map for each title, on one colour scale: from 0, or centred on 0 if `signed`."""
        columns = plotting.fitting_columns(len(panels), columns)
        proportion = self.shape[0] * self.height * self.aspect / (self.shape[1] * self.width)
        height_in = (
            min(
                0.8 * plotting.WIDTH_IN / columns * proportion, 4 if len(panels) <= columns else 2.7
            )
            + 0.3
        )
        canvas, grid = plotting.panels(
            list(panels), "Longitude (°E)", "Latitude (°N)", columns=columns, height_in=height_in
        )
        sizes = pl.concat(values.to_series(1).cast(pl.Float64).abs() for values in panels.values())
        # A few extreme cells would leave the rest one colour.
        most = sizes.quantile(0.99) or sizes.quantile(1) or 1.0
        norm = CenteredNorm(0, most) if signed else Normalize(0, most)
        colours = "RdBu_r" if signed else "viridis"
        for axes, values in zip(grid, panels.values(), strict=True):
            self.draw(axes, values, norm, colours)
            if signed:
                self.outline(axes, self.ids, plotting.GREY, 0.4)
        beyond = ("both" if signed else "max") if (sizes > most).any() else "neither"
        scale = ScalarMappable(norm, colours)
        canvas.colorbar(scale, ax=grid, label=label, extend=beyond, shrink=0.8, aspect=25)
        return canvas, grid
