"""The effects of covariates, and the comparison of the four models."""

import polars as pl

from ... import plotting
from ...blocks import Block, Figure, Heading, Table
from ...view import View


def blocks(view: View) -> list[Block]:
    """Of the base case, or else of the first variant that has them."""
    effects, comparison = (_first(view, name) for name in ("covariate_effect", "model_comparison"))
    if effects.is_empty():
        return []
    found: list[Block] = [Heading("The environment"), _effects(effects)]
    return found if comparison.is_empty() else [*found, _comparison(comparison)]


def _first(view: View, name: str) -> pl.DataFrame:
    rows = view.table(name, None)
    if rows.is_empty():
        return rows
    return rows.filter(variant=next(v for v in view.variants if v in rows["variant"]))


def _effects(rows: pl.DataFrame) -> Figure:
    groups = rows.partition_by("covariate")
    names = (plotting.in_unit(g["covariate"][0], g["unit"][0]) for g in groups)
    titles = [
        f"{name} on {g['process'][0].replace('_', ' ')}"
        for name, g in zip(names, groups, strict=True)
    ]
    canvas, panels = plotting.panels(
        titles,
        "Covariate",
        "Multiple of the mean",
        columns=2,
        height_in=2.8,
        share_x=False,
        share_y=False,
    )
    for axes, group in zip(panels, groups, strict=True):
        group = group.sort("value")
        if rows.filter(process=group["process"][0])["covariate"].n_unique() == 1:
            plotting.band(axes, group["value"], group["lower"], group["upper"])
            axes.plot(group["value"], group["expected"], label="Expected")
        else:
            axes.plot(group["value"], group["expected"], "_", label="Expected")
        for imputed, label, face in ((False, "A year", None), (True, "Covariate missing", "white")):
            years = group.filter(imputed=imputed)
            if years.height:
                style = {"color": plotting.BLACK, "markerfacecolor": face, "label": label}
                axes.plot(years["value"], years["multiplier"], "o", **style)
        plotting.from_zero(axes)
    plotting.legend(canvas)
    caption = (
        f"Each process against its covariate ({rows['variant'][0]} case). A band is the 95% "
        "interval of the relationship. A year that the data say little about is drawn toward it, "
        "so the scatter understates the process error."
    )
    return Figure(canvas, caption, rows)


def _comparison(rows: pl.DataFrame) -> Table:
    labels = {
        "model": "Model",
        "covariate": "Covariate",
        "beta": "β",
        "p_value": "p",
        "calibrated_p_value": "p by surrogates",
        "nll": "Objective",
        "n_parameters": "Parameters",
        "mean_recruits": "Mean recruits",
        "depletion": "Share of unfished",
        "failure": "Failure",
    }
    formats = {"beta": ".3g", "nll": ",.2f", "mean_recruits": ",.0f", "depletion": ".1%"}
    formats |= {"p_value": ".2g", "calibrated_p_value": ".2g"}
    table = rows.select(list(labels)).with_columns(pl.col("model").str.replace_all("_", " "))
    caption = (
        f"The four models of Maunder & Watters (2003), {rows['variant'][0]} case. The traditional "
        "β is a regression on the estimated deviations, and is biased toward 0. The environmental "
        "model's plain p is too small; read its p by surrogates."
    )
    return Table(table, caption, labels, formats)
