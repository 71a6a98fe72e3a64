"""Growth, after Figures 14 to 25 and Tables 6 and 7 of Davies, Hartill & Walsh (2003)."""

import math
from typing import Any

import numpy as np
import polars as pl
from matplotlib import colormaps
from matplotlib.axes import Axes

from .. import plotting
from ..blocks import Block, Figure, Heading, Table, Topic
from ..plotting import BLACK, BLUE, GREEN, GREY, PALETTE, VERMILION
from ..view import View
from ._sampling import accounting, last_groups, of_group, titled

TOPIC = Topic("Growth", place=100)

PLACES = ["year", "area", "sex"]
POOLED = "Pooled"
MAX_PANELS = 6
MAX_POINTS = 600
MAX_NAMED_YEARS = 8
FEW_OTOLITHS = 5
AGE, LENGTH = "Age (years)", "Length (cm)"


def section(view: View) -> list[Block]:
    fits = view.table("growth_fits")
    sizes = view.table("growth_at_age").filter(~pl.col("plus_group"))
    yearly = sizes.filter(pl.col("year").is_not_null())
    # Means of a few old fish scatter so widely that they would hide the rest.
    solid = yearly.filter(pl.col("n_otoliths").median().over("age") >= FEW_OTOLITHS)
    oldest = (solid if solid.height else sizes)["age"].max()
    blocks: list[Block] = [_curves(view, fits, sizes), _fits(fits)]
    if (frequency := view.table("growth_length_frequency")).height:
        blocks.append(_frequency(titled(frequency, PLACES[:2])))
    if sizes["percent_legal"].count():
        blocks.append(_legal(sizes))
    if sizes["mean_weight_kg"].count():
        blocks.append(_weights(view, yearly if yearly.height else sizes, oldest))
    if (differences := view.table("growth_differences")).height:
        blocks += [Heading("Changes between years"), _by_year(yearly, oldest)]
        blocks.append(_differences(differences, oldest))
    if (correlations := view.table("growth_correlations")).height:
        series = view.settings()["series"]
        blocks.append(_correlations(correlations, series))
        blocks.append(_regressions(view.table("growth_climate"), correlations, series))
    return [*blocks, accounting(view)]


def _reference_cm(curve: dict[str, float], ages: np.ndarray) -> np.ndarray:
    return curve["linf_cm"] * np.maximum(-np.expm1(-curve["k"] * (ages - curve["t0"])), 0)


def _curves(view: View, fits: pl.DataFrame, sizes: pl.DataFrame) -> Figure:
    fits, sizes, curves = (
        titled(t, PLACES, POOLED) for t in (fits, sizes, view.table("growth_curves"))
    )
    fish, reference = (
        view.table("growth_fish").filter(~pl.col("plus_group")),
        view.settings()["reference_curve"],
    )
    # With one group, the pooled fit is that group's again.
    names, cut = last_groups(fits.tail(1) if fits["group"].n_unique() == 2 else fits, MAX_PANELS)
    canvas, grid = plotting.panels(names, AGE, LENGTH, height_in=2.4)
    for name, axes in zip(names, grid, strict=True):
        group = of_group(fits, name).select(PLACES).row(0, named=True)
        own = fish.filter(True, *(pl.col(c) == v for c, v in group.items() if v is not None))
        points = own.select("age", "length_cm").unique().sort("age", "length_cm")
        points = points.gather_every(points.height // MAX_POINTS + 1)
        axes.plot(*points.to_numpy().T, ".", color=GREY, alpha=0.4, markersize=2, label="Otoliths")
        means = of_group(sizes, name)
        axes.plot(means["age"], means["mean_length_cm"], "D", color=BLACK, ms=2.5, label="Mean")
        for weighted, style, colour in ((False, ":", VERMILION), (True, "-", BLUE)):
            if (rows := of_group(curves, name).filter(weighted=weighted)).height:
                label = "Weighted" if weighted else "Unweighted"
                axes.plot(rows["age"], rows["length_cm"], style, color=colour, label=label)
                plotting.band(axes, rows["age"], rows["lower"], rows["upper"], colour)
        if reference and points.height:
            ages = np.linspace(points["age"][0], points["age"][-1], 30)
            axes.plot(ages, _reference_cm(reference, ages), "--", color=GREEN, label="Reference")
        plotting.whole_ticks(axes)
    grid[0].set_ylim(bottom=0)
    plotting.legend(canvas, columns=5)
    bands = " with 95% bootstrap bands" if curves["lower"].count() else ""
    caption = (
        f"Von Bertalanffy curves{bands}, and mean length at age. A plus group is not drawn, and a "
        f"panel shows at most {MAX_POINTS} of the otoliths."
    )
    return Figure(canvas, caption + cut, curves.drop("group"))


def _fits(fits: pl.DataFrame) -> Table:
    def written(row: dict[str, Any], name: str, spec: str) -> str | None:
        value, lower, upper = (row[name + suffix] for suffix in ("", "_lower", "_upper"))
        if value is None or lower is None:
            return None if value is None else format(value, spec)
        top = "no limit" if upper is None else format(upper, spec)
        return f"{value:{spec}} ({lower:{spec}} to {top})"

    columns = {"linf_cm": ".1f", "k": ".3f", "t0": ".2f"}
    fits = fits.reverse()
    table = fits.select(*PLACES, "weighted", "n_fish", "status").with_columns(
        pl.Series(name, [written(row, name, spec) for row in fits.to_dicts()], pl.String)
        for name, spec in columns.items()
    )
    labels = {"n_fish": "Otoliths", "linf_cm": "L∞ (cm)", "k": "k (per year)", "t0": "t0 (years)"}
    caption = "Von Bertalanffy parameters, with 95% intervals. The first fit is the pooled one."
    return Table(table, caption, labels, {"n_fish": ",.0f"}, numbers=fits)


def _frequency(frequency: pl.DataFrame) -> Figure:
    names, cut = last_groups(frequency, MAX_PANELS // 2)
    canvas, grid = plotting.panels(names, LENGTH, "Proportion")
    for name, axes in zip(names, grid, strict=True):
        rows = of_group(frequency, name)
        x = rows["length_cm"].to_numpy()
        axes.fill_between(
            x, rows["proportion"].to_numpy(), color=GREY, alpha=0.4, lw=0, label="Used"
        )
        for source, colour in (("survey", BLUE), ("commercial", VERMILION)):
            if rows[source].count():
                axes.plot(x, rows[source], color=colour, linewidth=1, label=source.capitalize())
        for join_cm in rows.filter("at_join")["length_cm"]:
            axes.axvline(join_cm, color=BLACK, linestyle=":", linewidth=1, label="Join")
    plotting.legend(canvas)
    caption = "The length frequency that weights the otoliths, and its sources on the same scale."
    return Figure(canvas, caption + cut, frequency.drop("group"))


def _legal(sizes: pl.DataFrame) -> Table:
    pooled = sizes.filter(pl.all_horizontal(pl.col(PLACES).is_null()))
    partial = pooled.filter(pl.col("percent_legal").is_between(0.5, 99.5))["age"]
    ages = (partial if len(partial) else pooled["age"]).head(8).to_list()
    wide = (
        titled(sizes.filter(pl.col("age").is_in(ages)), PLACES, POOLED)
        .pivot("age", index="group", values="percent_legal")
        .select("group", *map(str, ages))
        .reverse()
    )
    labels = {"group": "Group", **{str(age): f"Age {age}" for age in ages}}
    caption = "The percentage of fish at or over the legal size, at some ages."
    return Table(wide, caption, labels, {str(age): ".0f" for age in ages})


def _year_lines(axes: Axes, rows: pl.DataFrame, years: list[int | None], column: str) -> None:
    named = years[:: -math.ceil(len(years) / MAX_NAMED_YEARS)]
    for (year,), line in rows.partition_by("year", as_dict=True).items():
        colour = colormaps["viridis"](0.9 * years.index(year) / max(len(years) - 1, 1))
        label = str(year or "Observed") if year in named else None
        axes.plot(line["age"], line[column], ".-", color=colour, lw=0.9, markersize=3, label=label)
    plotting.whole_ticks(axes)


def _year_figure(
    table: pl.DataFrame, oldest: Any, column: str, y_label: str, caption: str
) -> Figure:
    named = titled(table, PLACES[1:], "All areas")
    names, cut = last_groups(named, MAX_PANELS)
    canvas, grid = plotting.panels(names, AGE, y_label, height_in=2.4)
    if table["year"].n_unique() > MAX_NAMED_YEARS:
        caption += " Years run from dark to light, and only some are named."
    if (table["age"] > oldest).any():
        cut += f" Ages over {oldest} have few otoliths and are only in the download."
    for name, axes in zip(names, grid, strict=True):
        rows = of_group(named, name).filter(pl.col("age") <= oldest)
        _year_lines(axes, rows, table["year"].unique().sort().to_list(), column)
    return Figure(canvas, caption + cut, table)


def _by_year(yearly: pl.DataFrame, oldest: Any) -> Figure:
    figure = _year_figure(
        yearly, oldest, "mean_length_cm", "Mean length (cm)", "Mean length at age by year."
    )
    plotting.legend(figure.canvas, columns=8)
    return figure


def _differences(differences: pl.DataFrame, oldest: Any) -> Figure:
    years = ", ".join(map(str, differences["reference_year"].unique().sort()))
    caption = (
        f"Mean length at age less that in the reference year ({years}): below 0, fish were "
        "smaller. The download has the intervals."
    )
    figure = _year_figure(differences, oldest, "difference_cm", "Difference (cm)", caption)
    for axes in figure.canvas.axes:
        axes.axhline(0, color=BLACK, linewidth=0.8)
    plotting.legend(figure.canvas, columns=8)
    return figure


def _weights(view: View, sizes: pl.DataFrame, oldest: Any) -> Figure:
    caption = "Mean weight at age, in the samples and over the lengths about the pooled curve."
    figure = _year_figure(sizes, oldest, "mean_weight_kg", "Mean weight (kg)", caption)
    pooled = view.table("growth_schedule").filter(pl.all_horizontal(pl.col(PLACES).is_null()))
    pooled = pooled.filter(pl.col("age").is_between(sizes["age"].min(), oldest))
    values = dict(view.table("parameters").select("parameter", "estimate").iter_rows())
    ages, reference = pooled["age"].to_numpy(), view.settings()["reference_curve"]
    for axes in figure.canvas.axes:
        axes.plot(ages, pooled["weight_kg"], color=VERMILION, label="Pooled curve")
        if reference:
            grams = (
                values["length_weight_a"]
                * _reference_cm(reference, ages) ** values["length_weight_b"]
            )
            axes.plot(ages, grams / 1000, "--", color=BLACK, label="Reference")
    plotting.legend(figure.canvas, columns=5)
    return figure


def _correlations(correlations: pl.DataFrame, series: str) -> Figure:
    monthly = titled(correlations.drop_nulls("months_before"), PLACES[1:], "All areas")
    names, cut = last_groups(monthly, 4)
    y_label = "Correlation with mean length"
    canvas, grid = plotting.panels(
        names, "Month before sampling", y_label, columns=2, share_x=False
    )
    ages, older = plotting.at_most(monthly["age"].unique().sort().to_list(), len(PALETTE), "ages")
    for name, axes in zip(names, grid, strict=True):
        own = of_group(monthly, name)
        for position, age in enumerate(ages):
            rows, look = own.filter(age=age), plotting.look(position)
            x = 0.4 * ((position + 0.5) / len(ages) - 0.5) - rows["months_before"]
            axes.plot(x, rows["correlation"], linewidth=1, label=f"Age {age}", **look)
            plotting.whiskers(axes, x, rows["lower"], rows["upper"], look["color"] + "55")
        axes.set_xticks(-own["months_before"].head(12), own["months"].head(12), fontsize=7)
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.set_ylim(-1, 1)
    plotting.legend(canvas)
    caption = (
        f"Correlation over years between mean length at age and {series} in each month, with 95% "
        "intervals that do not allow for the number of months tried."
    )
    return Figure(canvas, caption + older + cut, correlations)


def _regressions(points: pl.DataFrame, correlations: pl.DataFrame, series: str) -> Figure:
    def named(table: pl.DataFrame) -> pl.DataFrame:
        return titled(table.with_columns(of=pl.format("age {}", "age")), [*PLACES[1:], "of"])

    means, known = named(correlations.filter(pl.col("months_before").is_null())), named(points)
    names, cut = last_groups(means, MAX_PANELS)
    x_label = plotting.in_unit(f"Mean of {series}", points["unit"][0])
    canvas, grid = plotting.panels(names, x_label, "Mean length (cm)", share_y=False)
    for name, axes in zip(names, grid, strict=True):
        x, y = of_group(known, name).select("value", "mean_length_cm").drop_nulls().to_numpy().T
        row = of_group(means, name).row(0, named=True)
        axes.plot(x, y, "o", color=BLUE)
        if row["correlation"] is not None:
            ends = np.array([x.min(), x.max()])
            axes.plot(ends, np.polyval(np.polyfit(x, y, 1), ends), color=BLACK, linewidth=1)
            axes.set_title(f"{name}, r = {row['correlation']:.2f}")
    caption = f"Each year's mean length against the mean of {series} over {means['months'][-1]}."
    return Figure(canvas, caption + cut, points)
