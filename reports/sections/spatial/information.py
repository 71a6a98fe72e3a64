"""What the data say about each parameter of a spatial model."""

import polars as pl

from ... import plotting
from ...blocks import Block, Figure, Heading
from ...view import View

KINDS = ("eggs", "juveniles", "cpue", "compositions", "tags")
# One of each sort of parameter; the download has them all.
SLICED = (
    "mean_recruits",
    "beta",
    "temperature_c",
    "juvenile_depth_m",
    "spawning_depth_m",
    "adult_diffusion",
    "adult_advection",
    "larval_diffusion",
    "interference",
)


def blocks(view: View) -> list[Block]:
    slices = view.table("likelihood_slices")
    found: list[Block] = [Heading("What the data determine"), _narrowing(view)]
    return found if slices.is_empty() else [*found, _slices(slices)]


def _kind(column: str) -> pl.Expr:
    return pl.col(column).str.split(".").list.first().alias("kind")


def _narrowing(view: View) -> Figure:
    table = view.table("spatial_information")
    rows = (
        table.sort("sd_ratio", "parameter", nulls_last=True)
        .with_row_index()
        .with_columns(_kind("main_data_set"))
    )
    canvas, axes = plotting.single(
        "Standard error, as a share of the prior's standard deviation",
        "",
        height_in=1.2 + 0.15 * rows.height,
    )
    for kind, colour in zip(
        (*KINDS, None), (*plotting.PALETTE[: len(KINDS)], plotting.GREY), strict=True
    ):
        if (own := rows.filter(pl.col("kind").eq_missing(kind)).drop_nulls("sd_ratio")).height:
            axes.barh(own["index"], own["sd_ratio"], color=colour, label=kind)
    for position in rows.filter(pl.col("sd_ratio").is_null())["index"]:
        axes.text(0.01, position, "at a bound", va="center")
    axes.set_yticks(rows["index"], rows["parameter"], fontsize=8)
    axes.set(ylim=(rows.height - 0.4, -0.6), xlim=(0, max(1, axes.get_xlim()[1])))
    axes.axvline(0.5, color=plotting.GREY, linestyle="--", linewidth=0.8)
    plotting.legend(canvas, columns=5)
    caption = (
        "How far the data narrow each parameter's prior. One beyond the dashed line rests largely "
        "on its prior. The colour is that of the one data set whose slice is sharpest."
    )
    return Figure(canvas, caption, table)


def _slices(slices: pl.DataFrame) -> Figure:
    labels = slices["parameter"].unique(maintain_order=True).to_list()
    shown = sorted(labels, key=lambda label: label not in SLICED)[: len(SLICED)]
    summed = (
        slices.group_by("parameter", "value", _kind("component"), maintain_order=True)
        .agg(pl.sum("nll"))
        .with_columns(change=pl.col("nll") - pl.col("nll").min().over("parameter", "kind"))
    )
    canvas, panels = plotting.panels(
        shown,
        "Value of the parameter",
        "Rise in negative log-likelihood",
        height_in=1.7,
        share_x=False,
        share_y=False,
    )
    for axes, label in zip(panels, shown, strict=True):
        for position, kind in enumerate(KINDS):
            if (own := summed.filter(parameter=label, kind=kind)).height:
                axes.plot(
                    own["value"], own["change"], lw=1, ms=3, label=kind, **plotting.look(position)
                )
        axes.locator_params(nbins=4)
    plotting.legend(canvas, columns=5)
    caption = (
        f"Likelihood slices for {len(shown)} of the {len(labels)} parameters: each is moved three "
        "standard errors either way while the others are held. A steep curve is a data set that "
        "informs it, and curves that slope apart are in conflict. Slices are not intervals."
    )
    return Figure(canvas, caption, slices)
