"""How well the model fits the indices and the ages."""

import numpy as np
import polars as pl

from ... import plotting
from ...blocks import Block, Figure, Heading, Paragraph, Table
from ...view import View
from .. import _residuals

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
        shown, cut = plotting.at_most(fleets, MAX_FLEETS, "sets of ages")
        found += [Paragraph(cut.strip())] if cut else []
        found += [*map(_samples, shown), _age_residuals(fleets)]
    caption = "The terms of the objective: negative log-likelihoods, penalties and priors."
    labels = {"component": "Term", "nll": "Value"}
    return [*found, Table(view.table("likelihood_components"), caption, labels, {"nll": ",.2f"})]


def _indices(rows: pl.DataFrame) -> list[Figure]:
    groups = rows.sort("series", "age", "year").partition_by("series", "age")
    groups, cut = plotting.at_most(groups, MAX_INDEX_PANELS, "indices")
    titles = [
        group["series"][0]
        + ("" if group["age"][0] is None else f", age {group['age'][0]}")
        + ("" if group["fitted"][0] else " (not fitted)")
        for group in groups
    ]
    named = [f"{title}\n({group['unit'][0]})" for title, group in zip(titles, groups, strict=True)]
    fit, panels = plotting.panels(named, "Year", "Index", height_in=1.85, share_y=False)
    for axes, group in zip(panels, groups, strict=True):
        plotting.whiskers(axes, group["year"], group["lower"], group["upper"], plotting.GREY)
        axes.plot(group["year"], group["observed"], "ko", markersize=3, label="Observed")
        mark = "_" if group.height < 4 else None
        axes.plot(group["year"], group["predicted"], marker=mark, markersize=12, label="Predicted")
        plotting.from_zero(axes)
        plotting.whole_ticks(axes)
    plotting.legend(fit)

    residuals, panels = plotting.panels(titles, "Year", "Standardised residual", height_in=1.7)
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
    samples, cut = plotting.at_most(
        rows.partition_by(keys), MAX_SAMPLE_PANELS, "samples", last=True
    )
    caption = f"Proportions at age of {rows['fleet'][0]}, at the ages fitted.{cut}"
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
    shown, cut = plotting.at_most(fleets, 2 * MAX_FLEETS, "sets of ages")
    canvas = _residuals.by_year_and_age({rows["fleet"][0]: rows for rows in shown})
    caption = (
        f"Standardised residuals of the proportions at age. {_residuals.KEY} A diagonal of one "
        f"kind is a year class that fits badly; a row, a fault in selectivity.{cut}"
    )
    return Figure(canvas, caption, pl.concat(fleets))
