"""The look that all figures share."""

import math
from typing import Any

import polars as pl
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import MaxNLocator

# Okabe and Ito's colours, which stay apart for colour-blind readers.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
BLUE, VERMILION, GREEN, PINK, ORANGE, SKY, BLACK, GREY = PALETTE
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
WIDTH_IN = 8.0

STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9.5,
    "axes.formatter.useoffset": False,
    "font.size": 9,
    "legend.frameon": False,
    "lines.markersize": 4,
    "svg.hashsalt": "tamure",
    # A dollar sign in a user's code is text, not mathematics.
    "text.parse_math": False,
}


def single(x_label: str, y_label: str, *, height_in: float = 3.4) -> tuple[Canvas, Axes]:
    """A figure of one panel."""
    canvas = Canvas(figsize=(WIDTH_IN, height_in), layout="constrained")
    axes = canvas.add_subplot()
    axes.set(xlabel=x_label, ylabel=y_label)
    return canvas, axes


def panels(
    titles: list[str],
    x_label: str,
    y_label: str,
    *,
    columns: int = 3,
    height_in: float = 2.0,
    share_x: bool = True,
    share_y: bool = True,
) -> tuple[Canvas, list[Axes]]:
    """A figure with one panel per title, each `height_in` high."""
    columns = min(columns, len(titles))
    rows = math.ceil(len(titles) / columns)
    canvas = Canvas(figsize=(WIDTH_IN, max(3.0, rows * height_in + 0.6)), layout="constrained")
    grid = list(canvas.subplots(rows, columns, sharex=share_x, sharey=share_y, squeeze=False).flat)
    for axes, title in zip(grid, titles, strict=False):
        axes.set_title(title)
    for position in range(len(titles), len(grid)):
        grid[position].remove()
        grid[position - columns].tick_params(labelbottom=True)
    canvas.supxlabel(x_label, fontsize="medium")
    canvas.supylabel(y_label, fontsize="medium")
    return canvas, grid[: len(titles)]


def legend(canvas: Canvas, *, columns: int = 4) -> None:
    """One legend above the panels, with each label once."""
    handles = {
        label: handle
        for axes in canvas.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if handles:
        canvas.legend(
            list(handles.values()), list(handles), loc="outside upper center", ncols=columns
        )


def whole_ticks(axes: Axes) -> None:
    """Ticks for years or ages on the x axis."""
    axes.xaxis.set_major_locator(
        MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    )


def band(axes: Axes, x: pl.Series, lower: pl.Series, upper: pl.Series, colour: str = BLUE) -> None:
    """A shaded interval, broken where a limit is null."""
    low, high = (limit.cast(pl.Float64).to_numpy() for limit in (lower, upper))
    axes.fill_between(x.to_numpy(), low, high, color=colour, alpha=0.18, linewidth=0)
