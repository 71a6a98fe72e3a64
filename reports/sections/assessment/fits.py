"""How well the model fits the indices and the ages."""

import numpy as np
import polars as pl

from ... import plotting
from ...blocks import Block, Figure, Heading, Table
from ...view import View

MAX_INDEX_PANELS = 12
MAX_SAMPLE_PANELS = 12
MAX_FLEETS = 4


def blocks(view: View) -> list[Block]:
    found: list[Block] = [Heading("Fits to the data")]
    indices, ages = view.table("index_fit"), view.table("composition_fit")
    if not indices.is_empty():
        found += _indices(indices)
    if not ages.is_empty():
        fleets = ages.partition_by("fleet")
        found += [_samples(rows) for rows in fleets[:MAX_FLEETS]]
        found.append(_age_residuals(fleets))
    caption = "The terms of the objective: negative log-likelihoods, penalties and priors."
    labels = {"component": "Term", "nll": "Value"}
    return [*found, Table(view.table("likelihood_components"), caption, labels, {"nll": ",.2f"})]


def _indices(rows: pl.DataFrame) -> list[Figure]:
    groups = rows.sort("series", "age", "year").partition_by("series", "age")
    cut = f" The first {MAX_INDEX_PANELS} of {len(groups)} are shown." * (
        len(groups) > MAX_INDEX_PANELS
    )
    groups = groups[:MAX_INDEX_PANELS]
    titles = [
        group["series"][0]
        + ("" if group["age"][0] is None else f", age {group['age'][0]}")
        + ("" if group["fitted"][0] else " (not fitted)")
        for group in groups
    ]
    layout = {"share_x": True, "height_in": 1.7}
    fit, panels = plotting.panels(titles, "Year", "Index (its own unit)", share_y=False, **layout)
    for axes, group in zip(panels, groups, strict=True):
        bars = group.drop_nulls("lower")
        axes.vlines(bars["year"], bars["lower"], bars["upper"], color=plotting.GREY, linewidth=0.8)
        axes.plot(group["year"], group["observed"], "o", color=plotting.BLACK, label="Observed")
        mark = "_" if group.height < 4 else None
        axes.plot(group["year"], group["predicted"], marker=mark, markersize=12, label="Predicted")
        axes.set_ylim(bottom=0)
        plotting.whole_ticks(axes)
    plotting.legend(fit)

    residuals, panels = plotting.panels(titles, "Year", "Standardised residual", **layout)
    for axes, group in zip(panels, groups, strict=True):
        known = group.drop_nulls("residual")
        axes.axhspan(-1.96, 1.96, color=plotting.GREY, alpha=0.15, linewidth=0)
        axes.axhline(0, color=plotting.GREY, linewidth=0.6)
        axes.vlines(known["year"], 0, known["residual"], linewidth=0.8)
        axes.plot(known["year"], known["residual"], "o")
        plotting.whole_ticks(axes)
    return [
        Figure(fit, f"Abundance indices, with the 95% range of their errors.{cut}", rows),
        Figure(
            residuals,
            "Log of observed over predicted, in standard deviations. About 95% should lie in the "
            f"grey band, with no long runs on one side.{cut}",
            rows,
        ),
    ]


def _samples(rows: pl.DataFrame) -> Figure:
    keys = ["year", "sample", "season", "area"]
    samples = rows.partition_by(keys)
    caption = f"Proportions at age of {rows['fleet'][0]}, over the ages fitted."
    if len(samples) > MAX_SAMPLE_PANELS:
        caption += f" The last {MAX_SAMPLE_PANELS} of {len(samples)} samples are shown."
        samples = samples[-MAX_SAMPLE_PANELS:]
    titles = [" ".join(str(s[key][0]) for key in keys if s[key][0] is not None) for s in samples]
    columns = 3 if len(samples) <= 6 else 4
    canvas, panels = plotting.panels(
        titles, "Age (years)", "Proportion", columns=columns, height_in=1.4
    )
    for axes, sample in zip(panels, samples, strict=True):
        # One outline draws much faster than a bar for each age.
        edges = np.r_[sample["age"], sample["age"][-1] + 1] - 0.5
        axes.stairs(sample["observed"], edges, fill=True, color="#CCCCCC", label="Observed")
        axes.plot(sample["age"], sample["predicted"], "o-", markersize=2.5, label="Predicted")
        plotting.whole_ticks(axes)
    plotting.legend(canvas)
    return Figure(canvas, caption, rows)


def _age_residuals(fleets: list[pl.DataFrame]) -> Figure:
    shown = fleets[: 2 * MAX_FLEETS]
    titles = [rows["fleet"][0] for rows in shown]
    canvas, panels = plotting.panels(
        titles, "Year", "Age (years)", columns=2, height_in=2.8, share_x=False, share_y=False
    )
    widest = max(max(rows["year"].n_unique(), rows["age"].n_unique()) for rows in shown)
    area = min(120, 900 / widest / min(len(shown), 2))
    for axes, rows in zip(panels, shown, strict=True):
        for sign, colour in ((1, plotting.BLUE), (-1, plotting.VERMILION)):
            side = rows.filter(sign * pl.col("residual") > 0)
            sizes = area * side["residual"].abs().clip(upper_bound=6)
            axes.scatter(side["year"], side["age"], sizes, colour, alpha=0.65, linewidths=0)
        axes.margins(0.08)
        axes.yaxis.get_major_locator().set_params(integer=True)  # pyright: ignore[reportCallIssue]
        plotting.whole_ticks(axes)
    for label, size, colour in (
        ("+1", 1, plotting.BLUE),
        ("+2", 2, plotting.BLUE),
        ("−2", 2, plotting.VERMILION),
    ):
        panels[0].scatter([], [], area * size, colour, alpha=0.65, linewidths=0, label=label)
    plotting.legend(canvas)
    caption = (
        "Standardised residuals of the proportions at age; blue is more fish than predicted. A "
        "diagonal of one colour is a year class that fits badly; a row, a fault in selectivity."
    )
    if len(fleets) > MAX_FLEETS:
        caption += f" Of the {len(fleets)} data sets, not all are drawn; the download has them all."
    return Figure(canvas, caption, pl.concat(fleets))
