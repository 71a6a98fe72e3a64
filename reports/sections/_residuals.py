"""The picture of age residuals that the population models share."""

from collections.abc import Mapping

import polars as pl
from matplotlib.figure import Figure as Canvas

from .. import plotting

LARGEST = 6
KEY = f"Filled circles are more fish than predicted; area grows with the residual, up to {LARGEST}."
_MORE = {"color": plotting.VERMILION, "alpha": 0.7, "linewidths": 0}
_FEWER = {"edgecolors": plotting.BLUE, "facecolors": "none", "linewidths": 0.8}


def by_year_and_age(panels: Mapping[str, pl.DataFrame]) -> Canvas:
    """A panel for each title, of rows with a year, an age and a residual."""
    canvas, grid = plotting.panels(
        list(panels), "Year", "Age (years)", columns=2, height_in=2.8, share_y=False
    )
    years = pl.concat(rows["year"] for rows in panels.values())
    widest = max(years.n_unique(), *(rows["age"].n_unique() for rows in panels.values()))
    area = min(120, 900 / widest / min(len(panels), 2))
    for axes, rows in zip(grid, panels.values(), strict=True):
        for sign, style in ((1, _MORE), (-1, _FEWER)):
            side = rows.filter(sign * pl.col("residual") > 0)
            sizes = area * side["residual"].abs().clip(upper_bound=LARGEST)
            axes.scatter(side["year"], side["age"], sizes, **style)
        axes.margins(0.08)
        plotting.whole_ticks(axes, "xy")
    for label, size, style in (("+1", 1, _MORE), ("+2", 2, _MORE), ("−2", 2, _FEWER)):
        grid[0].scatter([], [], area * size, label=label, **style)
    plotting.legend(canvas)
    return canvas
