"""The look that all figures share."""

import math
from collections.abc import Sequence
from typing import Any, TypeVar

import polars as pl
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import MaxNLocator, ScalarFormatter

# Okabe and Ito's colours, which stay apart for colour-blind readers.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
BLUE, VERMILION, GREEN, PINK, ORANGE, SKY, BLACK, GREY = PALETTE
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
WIDTH_IN = 8.0
T = TypeVar("T")

STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9.5,
    "axes.formatter.useoffset": False,
    # A multiplier in the corner of an axis is easy to miss.
    "axes.formatter.limits": (-9, 15),
    "font.size": 9,
    "legend.frameon": False,
    "lines.markersize": 4,
    "svg.hashsalt": "tamure",
    # A dollar sign in a user's code is text, not mathematics.
    "text.parse_math": False,
}


def at_most(items: Sequence[T], most: int, noun: str, *, last: bool = False) -> tuple[list[T], str]:
    """The items to draw, and a sentence for the caption if some are left out."""
    if len(items) <= most:
        return list(items), ""
    cut = f" The {'last' if last else 'first'} {most} of {len(items)} {noun} are drawn."
    return list(items[-most:] if last else items[:most]), cut


def look(position: int, **more: Any) -> dict[str, Any]:
    """A colour and a marker: no two of the first 64 are alike, and they stay apart in grey."""
    lap, place = divmod(position, len(PALETTE))
    return {"color": PALETTE[place], "marker": MARKERS[(place + lap) % len(MARKERS)], **more}


def single(x_label: str, y_label: str, *, height_in: float = 3.4) -> tuple[Canvas, Axes]:
    """A figure of one panel."""
    canvas = Canvas(figsize=(WIDTH_IN, height_in), layout="constrained")
    axes = canvas.add_subplot()
    axes.set(xlabel=x_label, ylabel=y_label)
    return canvas, axes


def fitting_columns(count: int, most: int) -> int:
    """Four panels make a square, not a row of three and a stray."""
    return 2 if (count, most) == (4, 3) else min(most, count)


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
    columns = fitting_columns(len(titles), columns)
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


def whole_ticks(axes: Axes, which: str = "x") -> None:
    """Ticks for years or ages, on the x axis, the y axis or both (`xy`)."""
    for name in which:
        locator = MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
        (axes.xaxis if name == "x" else axes.yaxis).set_major_locator(locator)


def from_zero(axes: Axes) -> None:
    """Start the y axis at 0, with room above. Call it once all is drawn."""
    axes.set_ylim(0, 1.04 * axes.get_ylim()[1])


def tidy_ticks(canvas: Canvas) -> None:
    """What can be judged only when all is drawn. Years are on the x axis, and have four digits."""
    for axes in canvas.axes:
        shared = axes.get_shared_x_axes().get_siblings(axes)
        ends = {x for other in shared for x in other.dataLim.intervalx if math.isfinite(x)}
        if len(ends) == 1 and 1000 < (year := ends.pop()) < 10_000:
            # Matplotlib would put a century on either side of a lone year.
            axes.set_xlim(year - 0.8, year + 0.8)
        for axis, least in ((axes.xaxis, 10_000), (axes.yaxis, 1000)):
            plain = isinstance(axis.get_major_formatter(), ScalarFormatter)
            if plain and max(map(abs, axis.get_view_interval())) >= least:
                axis.set_major_formatter("{x:,.12g}")
                if axis is axes.xaxis and axis.get_view_interval()[1] >= 1e5:
                    # Such labels are about an inch wide.
                    room = int(axes.get_position().width * WIDTH_IN) + 1
                    axis.set_major_locator(MaxNLocator(room, steps=[1, 2, 5, 10]))


def band(axes: Axes, x: pl.Series, lower: pl.Series, upper: pl.Series, colour: str = BLUE) -> None:
    """A shaded interval, broken where a limit is null."""
    low, high = (limit.cast(pl.Float64).to_numpy() for limit in (lower, upper))
    axes.fill_between(x.to_numpy(), low, high, color=colour, alpha=0.18, linewidth=0)


def whiskers(
    axes: Axes, x: pl.Series, lower: pl.Series, upper: pl.Series, colour: str = BLUE
) -> None:
    """Upright intervals, left out where a limit is null."""
    low, high = (limit.cast(pl.Float64).to_numpy() for limit in (lower, upper))
    axes.vlines(x.to_numpy(), low, high, color=colour, linewidth=1)


def in_unit(label: str, unit: str | None) -> str:
    return f"{label} ({unit})" if unit else label
