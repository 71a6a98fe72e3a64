"""The report's section for a simulation study."""

import numpy as np
import polars as pl

from .. import plotting
from ..blocks import Block, Figure, Table, Topic
from ..view import View

TOPIC = Topic("Simulation study", place=140)

_MODELS = {
    "traditional": "Traditional",
    "environmental": "Environmental",
    "environmental_process_error": "With process error",
}
_POWER = {
    "failed": ("Failed fits", "d"),
    "percent_significant": ("Significant (%)", ".1f"),
    "percent_significant_calibrated": ("By surrogates (%)", ".1f"),
    "mean_beta": ("Mean β", ".2f"),
    "beta_error": ("Error in β", ".2f"),
}
_STOCK = {
    "mean_r0": ("Mean recruits", ",.0f"),
    "r0_error": ("Error in recruits", ".2f"),
    "depletion_bias": ("Bias in depletion", "+.2f"),
    "depletion_error": ("Error in depletion", ".2f"),
}
_COVERAGE = {
    "intervals": ("Intervals", "d"),
    "mean_lower": ("Mean lower limit", ",.0f"),
    "mean_upper": ("Mean upper limit", ",.0f"),
    "percent_within": ("Truth within (%)", ".1f"),
    "percent_true_below": ("Below (%)", ".1f"),
    "percent_true_above": ("Above (%)", ".1f"),
}


def section(view: View) -> list[Block]:
    summary, coverage = view.table("simulation_summary"), view.table("simulation_coverage")
    published = view.table("simulation_published")
    found: list[Block] = [
        _slopes(view.table("simulation_fits"), summary, published),
        _detections(summary, published),
        _table(
            summary,
            _POWER,
            published,
            "Finding the effect. The error is the mean absolute relative error, or the mean "
            "absolute error where the true β is 0.",
        ),
        _table(summary, _STOCK, published, "Estimating the stock. Bias and errors are relative."),
    ]
    if not coverage.is_empty():
        caption = "95% likelihood-profile intervals for mean recruitment."
        found.append(_table(coverage, _COVERAGE, published, caption))
    failed = view.table("simulation_fits").drop_nulls("failure")
    if not failed.is_empty():
        counts = failed.group_by("model", "failure").len("fits").sort("model", "failure")
        found.append(Table(counts, "Why fits failed, over all scenarios.", {"failure": "Reason"}))
    return found


def _published_for(published: pl.DataFrame, statistic: str) -> dict[tuple[str, str], float]:
    if published.is_empty():
        return {}
    rows = published.filter(statistic=statistic).select("scenario", "model", "published")
    return {(scenario, model): value for scenario, model, value in rows.iter_rows()}


def _panels(
    summary: pl.DataFrame, x_label: str
) -> tuple[plotting.Canvas, dict[str, plotting.Axes]]:
    truths = dict(summary.select("scenario", "true_beta").iter_rows())
    titles = [f"{name}: true β = {beta:g}" for name, beta in truths.items()]
    canvas, panels = plotting.panels(titles, x_label, "", columns=2, height_in=1.4)
    panels[0].set_yticks(range(len(_MODELS)), _MODELS.values())
    panels[0].set_ylim(len(_MODELS) - 0.5, -0.5)
    return canvas, dict(zip(truths, panels, strict=True))


def _mark_published(panels: dict[str, plotting.Axes], values: dict[tuple[str, str], float]) -> None:
    for (scenario, model), value in values.items():
        style = {"color": plotting.VERMILION, "markersize": 13, "markeredgewidth": 1.6}
        panels[scenario].plot(value, list(_MODELS).index(model), "|", label="Published", **style)


def _slopes(fits: pl.DataFrame, summary: pl.DataFrame, published: pl.DataFrame) -> Figure:
    canvas, panels = _panels(summary, "Estimated slope β of log recruitment on the covariate")
    for row in summary.drop_nulls("mean_beta").iter_rows(named=True):
        axes, y = panels[row["scenario"]], list(_MODELS).index(row["model"])
        betas = fits.filter(scenario=row["scenario"], model=row["model"])["beta"].drop_nulls()
        axes.axvline(row["true_beta"], color=plotting.GREY, linewidth=0.6)
        for tail, width in ((0.025, 1), (0.25, 4)):
            axes.hlines(
                y, *np.quantile(betas, [tail, 1 - tail]), color=plotting.SKY, linewidth=width
            )
        axes.plot(row["mean_beta"], y, "o", color=plotting.BLUE, label="Mean")
    _mark_published(panels, _published_for(published, "mean_beta"))
    plotting.legend(canvas)
    caption = "Slopes estimated from simulated data: the mean, the middle half and the middle 95%."
    return Figure(canvas, caption, summary)


def _detections(summary: pl.DataFrame, published: pl.DataFrame) -> Figure:
    canvas, panels = _panels(summary, "Data sets in which the effect is significant (%)")
    for row in summary.drop_nulls("percent_significant").iter_rows(named=True):
        axes, y = panels[row["scenario"]], list(_MODELS).index(row["model"])
        axes.barh(y, row["percent_significant"], 0.6, color=plotting.SKY, label="Usual test")
        if (calibrated := row["percent_significant_calibrated"]) is not None:
            axes.barh(y, calibrated, 0.3, color=plotting.BLUE, label="Calibrated by surrogates")
        if row["true_beta"] == 0:
            axes.axvline(5, color=plotting.GREY, linewidth=0.6)
        axes.set_xlim(0, 102)
    _mark_published(panels, _published_for(published, "percent_significant"))
    plotting.legend(canvas)
    caption = (
        "How often each model finds an effect. Where there is none, a fair test finds it in 5%."
    )
    return Figure(canvas, caption, summary)


def _table(
    rows: pl.DataFrame, columns: dict[str, tuple[str, str]], published: pl.DataFrame, caption: str
) -> Table:
    keys = list(rows.select("scenario", "model").iter_rows())
    table = rows.select("scenario", pl.col("model").replace(_MODELS), *columns)
    formats = {}
    for name, (_, pattern) in columns.items():
        if theirs := _published_for(published, name):
            cells = [
                ("–" if value is None else format(value, pattern))
                + (f" ({theirs[key]:,g})" if key in theirs else "")
                for key, value in zip(keys, rows[name], strict=True)
            ]
            table = table.with_columns(pl.Series(name, cells))
        else:
            formats[name] = pattern
    labels = {name: label for name, (label, _) in columns.items()}
    brackets = " Published figures are in brackets." if len(formats) < len(columns) else ""
    return Table(table, caption + brackets, labels, formats, numbers=rows)
