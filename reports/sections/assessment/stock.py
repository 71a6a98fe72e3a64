"""The estimated stock: its biomass, fishing, year classes and selectivity."""

import polars as pl
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from ... import plotting
from ...blocks import Block, Figure, Heading, Table
from ...view import View

MAX_CURVES = 12


def blocks(view: View) -> list[Block]:
    history = view.table("stock_history", None)
    found: list[Block] = [Heading("The stock"), _biomass(view, history)]
    if len(view.variants) > 1:
        found.append(_status(view, history))
    return [*found, _fishing(view), _strengths(view), _selectivity(view)]


def _by_variant(axes: Axes, view: View, rows: pl.DataFrame, x: str, y: str) -> None:
    for position, variant in enumerate(view.variants):
        own = rows.filter(variant=variant)
        # Staggered marks tell apart lines that lie on one another.
        step = max(2, own.height // 6)
        other = plotting.look(position, linewidth=1, markevery=(position % step, step))
        style = other if position else {"linewidth": 2.2, "zorder": 3}
        axes.plot(own[x], own[y], label=variant, **style)
    plotting.from_zero(axes)
    plotting.whole_ticks(axes)


def _about_band(view: View, lower: pl.Series) -> str:
    whose = "the base case's" if len(view.variants) > 1 else "a"
    return f" The band is {whose} 95% interval." if lower.count() else " The fit gave no interval."


def _biomass(view: View, history: pl.DataFrame) -> Figure:
    canvas, axes = plotting.single("Year", "Spawning biomass (t)", height_in=3.8)
    base = history.filter(variant="base")
    plotting.band(axes, base["year"], base["ssb_lower_t"], base["ssb_upper_t"])
    published = view.table("published_comparison")
    if not published.is_empty() and (theirs := published.filter(quantity="ssb_t")).height:
        style = {"color": plotting.BLACK, "markerfacecolor": "none", "markersize": 7, "zorder": 4}
        axes.plot(theirs["year"], theirs["published"], "o", label=theirs["source"][0], **style)
    _by_variant(axes, view, history, "year", "ssb_t")
    if len(axes.lines) > 1:
        plotting.legend(canvas)
    caption = "Spawning biomass." + _about_band(view, base["ssb_lower_t"])
    return Figure(canvas, caption, history)


def _status(view: View, history: pl.DataFrame) -> Table:
    parameters = view.table("parameters", None)
    table = history.group_by("variant", maintain_order=True).last()
    for name in ("ssb0_t", "mean_recruits"):
        values = parameters.filter(parameter=name).select("variant", pl.col("estimate").alias(name))
        table = table.join(values, on="variant", maintain_order="left")
    labels = {
        "variant": "Variant",
        "year": "Year",
        "ssb_t": "Spawning biomass (t)",
        "ssb0_t": "Unfished (t)",
        "depletion": "Share of unfished",
        "depletion_lower": "Its lower limit",
        "depletion_upper": "Its upper limit",
        "mean_recruits": "Mean recruits",
    }
    formats = {name: ".1%" if "depletion" in name else ",.0f" for name in list(labels)[2:]}
    caption = "The stock in the last year under each variant, with 95% intervals."
    return Table(table.select(list(labels)), caption, labels, formats, whole=True)


def _fishing(view: View) -> Figure:
    history = view.table("stock_history")
    titles = {
        "depletion": "Spawning biomass / unfished",
        "fishing_mortality": "Fishing mortality (per year)",
        "catch_t": "Catch (t)",
    }
    canvas, panels = plotting.panels(list(titles.values()), "Year", "", share_y=False)
    for axes, name in zip(panels, titles, strict=True):
        rows = history.drop_nulls(name)
        if name == "catch_t":
            axes.bar(rows["year"], rows[name], color=plotting.GREY)
        else:
            plotting.band(axes, rows["year"], rows[f"{name}_lower"], rows[f"{name}_upper"])
            axes.plot(rows["year"], rows[name])
        plotting.from_zero(axes)
        plotting.whole_ticks(axes)
    panels[0].yaxis.set_major_formatter(PercentFormatter(1))
    caption = (
        "Status, fishing and catch, with 95% intervals. Fishing mortality is that "
        "of the most heavily fished age."
    )
    return Figure(canvas, caption, history)


def _strengths(view: View) -> Figure:
    strengths = view.table("year_class_strength", None)
    canvas, axes = plotting.single("Year class", "Strength (mean = 1)", height_in=3.8)
    base = strengths.filter(variant="base")
    plotting.band(axes, base["year_class"], base["lower"], base["upper"])
    axes.axhline(1, color=plotting.GREY, linewidth=0.6)
    caption = "Year-class strengths." + _about_band(view, base["lower"])
    assumed = base.filter(pl.col("basis") != "estimated")
    if assumed.height:
        style = {"color": plotting.BLUE, "markerfacecolor": "white", "markersize": 6, "zorder": 4}
        axes.plot(assumed["year_class"], assumed["strength"], "o", **style)
        caption += " Hollow points are not estimated from the fish: they are given, or expected."
    _by_variant(axes, view, strengths, "year_class", "strength")
    if len(view.variants) > 1:
        plotting.legend(canvas)
    return Figure(canvas, caption, strengths)


def _selectivity(view: View) -> Figure:
    rows = view.table("selectivity_at_age")
    curves, cut = plotting.at_most(rows.partition_by("curve"), MAX_CURVES, "curves")
    titles = [curve["curve"][0] for curve in curves]
    canvas, panels = plotting.panels(titles, "Age (years)", "Selectivity", height_in=1.5)
    for axes, curve in zip(panels, curves, strict=True):
        blocks = curve.partition_by("from_year")
        named = len(blocks) <= len(plotting.PALETTE)
        for position, block in enumerate(blocks):
            shade = None if named else colormaps["viridis"](0.9 * position / len(blocks))
            label = f"from {block['from_year'][0]}"
            axes.plot(block["age"], block["selectivity"], color=shade, label=label)
        if len(blocks) > 1:
            # Of many, the first and the last show which way the shades run.
            lines = list(axes.lines)
            axes.legend(handles=lines if named else [lines[0], lines[-1]], fontsize="small")
        plotting.whole_ticks(axes)
    plotting.from_zero(panels[0])
    return Figure(canvas, f"Selectivity at age.{cut}", rows)
