"""The spatial model against each kind of observation."""

import polars as pl
from matplotlib.axes import Axes

from ... import plotting
from ...blocks import Block, Figure, Heading, Table
from ...maps import Lattice
from ...view import View
from .. import _residuals

MAX_PANELS = 9
# The sum of n standard normal residuals has a standard deviation of √n.
_POOLED = pl.col("residual").sum() / pl.col("residual").count().sqrt()


def blocks(view: View, lattice: Lattice) -> list[Block]:
    found: list[Block] = [Heading("Fits to the data")]
    fitted, tags = view.table("spatial_fit"), view.table("spatial_tag_fit")
    if not fitted.is_empty():
        if (tows := _of_kind(fitted, "eggs", "juveniles")).height:
            found.append(_tows(lattice, tows))
        if (rates := _of_kind(fitted, "cpue")).height:
            found.append(_catch_rates(view, rates))
        if (ages := _of_kind(fitted, "compositions")).height:
            found.append(_compositions(ages))
    if not tags.is_empty():
        found.append(_tags(tags))
    return [*found, _components(view, fitted)]


def _of_kind(rows: pl.DataFrame, *kinds: str) -> pl.DataFrame:
    return rows.filter(pl.col("data_set").str.split(".").list.first().is_in(kinds))


def _tows(lattice: Lattice, tows: pl.DataFrame) -> Figure:
    pooled = tows.group_by("data_set", "cell", maintain_order=True).agg(
        tows=pl.len(), residual=_POOLED
    )
    surveys, cut = plotting.at_most(pooled.partition_by("data_set"), MAX_PANELS, "surveys")
    panels = {own["data_set"][0]: own.select("cell", "residual") for own in surveys}
    canvas, _ = lattice.maps(panels, "Standardised residual", signed=True)
    caption = (
        "Survey residuals, pooled over each cell's tows: red where more was caught than predicted, "
        "grey where there were no tows. Patches of one colour show habitat that the model misses."
    )
    return Figure(canvas, caption + cut, pooled)


def _catch_rates(view: View, rates: pl.DataFrame) -> Figure:
    seasons = view.table("spatial_catch")["season"].unique(maintain_order=True).to_list()
    middles = {season: (i + 0.5) / len(seasons) for i, season in enumerate(seasons)}
    time = pl.col("year") + pl.col("season").replace_strict(
        middles, default=0.5, return_dtype=pl.Float64
    )
    series = (
        rates.with_columns(time=time)
        .sort("data_set", "area", "time")
        .partition_by("data_set", "area")
    )
    series, cut = plotting.at_most(series, MAX_PANELS, "series")
    several = rates["data_set"].n_unique() > 1
    titles = [
        f"{own['data_set'][0]}: " * several + (own["area"][0] or "All areas") for own in series
    ]
    canvas, panels = plotting.panels(
        titles, "Year", "Catch rate (relative)", height_in=1.6, share_y=not several
    )
    for axes, own in zip(panels, series, strict=True):
        axes.plot(
            own["time"], own["observed"], "o", color=plotting.BLACK, markersize=2, label="Observed"
        )
        axes.plot(
            own["time"], own["predicted"], color=plotting.BLUE, linewidth=1, label="Predicted"
        )
        plotting.whole_ticks(axes)
        axes.locator_params(axis="x", nbins=4)
    for axes in panels if several else panels[:1]:
        plotting.from_zero(axes)
    plotting.legend(canvas)
    caption = "Catch rates by season. One catchability serves all the areas of a series."
    return Figure(canvas, caption + cut, rates)


def _compositions(ages: pl.DataFrame) -> Figure:
    keys = ("data_set", "year", "age")
    pooled = ages.group_by(keys).agg(residual=_POOLED).sort(keys)
    canvas = _residuals.by_year_and_age(
        {f"By {own['data_set'][0].split('.')[1]}": own for own in pooled.partition_by("data_set")}
    )
    caption = (
        "Standardised residuals of the proportions at age, pooled over each year's samples. "
        f"{_residuals.KEY} A diagonal of one kind is a year class that fits badly."
    )
    return Figure(canvas, caption, pooled)


def _tags(tags: pl.DataFrame) -> Figure:
    keys = ("data_set", "year", "season", "release_area", "area")
    pooled = tags.group_by(keys, maintain_order=True).agg(pl.sum("observed", "predicted"))
    programmes, cut = plotting.at_most(pooled.partition_by("data_set"), MAX_PANELS, "programmes")
    titles = [own["data_set"][0] for own in programmes]
    canvas, panels = plotting.panels(titles, "Predicted recaptures", "Observed recaptures")
    for axes, own in zip(panels, programmes, strict=True):
        _square_root_axes(axes)
        stayed = pl.col("area") == pl.col("release_area")
        for which, marker, label in (
            (stayed, "o", "In the area of release"),
            (~stayed, "^", "Elsewhere"),
        ):
            rows = own.filter(which)
            axes.plot(
                rows["predicted"], rows["observed"], marker, alpha=0.6, label=label, clip_on=False
            )
    most = 1.1 * max(1, pooled.select("observed", "predicted").to_numpy().max())
    for axes in panels:
        axes.plot([0, most], [0, most], color=plotting.GREY, linewidth=0.8)
        axes.set(xlim=(0, most), ylim=(0, most))
    plotting.legend(canvas)
    caption = (
        "Tag recaptures over all ages, for each season, area of release and area of recapture, on "
        "square-root scales. Points should scatter evenly about the line."
    )
    return Figure(canvas, caption + cut, pooled)


def _square_root_axes(axes: Axes) -> None:
    scale = (lambda count: abs(count) ** 0.5, lambda root: root**2)
    axes.set_xscale("function", functions=scale)
    axes.set_yscale("function", functions=scale)


def _components(view: View, fitted: pl.DataFrame) -> Table:
    table = view.table("likelihood_components")
    if not fitted.is_empty():
        summary = fitted.group_by(component="data_set").agg(
            n=pl.len(), zeros=pl.sum("censored"), rms=(pl.col("residual") ** 2).mean().sqrt()
        )
        table = table.join(summary, "component", how="left", maintain_order="left")
    labels = {
        "component": "Term",
        "nll": "Negative log-likelihood",
        "n": "Observations",
        "zeros": "Zeros",
        "rms": "Root mean square residual",
    }
    caption = (
        "The terms of the objective. A root mean square near 1 means that the c.v.s are about "
        "right. log_scale restates the priors on the scale of the search."
    )
    return Table(table, caption, labels, {"nll": ",.2f", "rms": ".2f"})
