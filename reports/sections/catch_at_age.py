"""Catch at age, after Figures 2 to 9 of Davies, Hartill & Walsh (2003)."""

import polars as pl

from .. import plotting
from ..blocks import Block, Figure, Heading, Table, Topic
from ..plotting import BLACK, BLUE, GREY, PALETTE, VERMILION
from ..view import View
from ._sampling import accounting, last_groups, of_group, titled

TOPIC = Topic("Catch at age", place=70)

PLACES = ["year", "area", "season", "fleet"]
MAX_PANELS = 6
# One rare age can have a c.v. that would flatten all the rest.
MAX_CV = 1.5
AGE, LENGTH = "Age (years)", "Length (cm)"


def section(view: View) -> list[Block]:
    ages = titled(view.table("catch_at_age"), PLACES)
    lengths, histograms, key = (
        titled(table, PLACES) if table.height else table
        for table in map(view.table, ("catch_at_length", "catch_bootstraps", "age_length_key"))
    )
    blocks: list[Block] = [_proportions(view, ages)]
    if ages["year"].n_unique() > 2:
        blocks.append(_year_classes(ages))
    blocks += [_summary(view), Heading("Lengths and otoliths")]
    if lengths.height:
        blocks.append(_lengths(lengths))
    if key.height:
        blocks.append(_key(key))
    if (strata := view.table("catch_strata")).height:
        blocks.append(_strata(strata))
    blocks += [accounting(view), Heading("Precision"), _cvs(ages, "age", AGE)]
    if lengths.height:
        blocks.append(_cvs(lengths, "length_cm", LENGTH))
    if histograms.height:
        blocks.append(_histograms(histograms))
    return blocks


def _proportions(view: View, base: pl.DataFrame) -> Figure:
    every = titled(view.table("catch_at_age", None), PLACES)
    names, cut = last_groups(base, MAX_PANELS)
    canvas, grid = plotting.panels(names, AGE, "Proportion of the catch", columns=2, height_in=1.7)
    drawn = every.filter(pl.col("group").is_in(names))
    variants = [name for name in view.variants if name in drawn["variant"]][: len(PALETTE)]
    if absent := [name for name in view.variants if name not in variants]:
        cut += f" The download also has {', '.join(absent)}."
    for name, axes in zip(names, grid, strict=True):
        for position, variant in enumerate(variants):
            rows = of_group(drawn, name).filter(pl.col("variant") == variant)
            age = rows["age"] + 0.6 * ((position + 0.5) / len(variants) - 0.5)
            look = plotting.look(position)
            axes.plot(age, rows["proportion"], linestyle="", markersize=3, label=variant, **look)
            plotting.whiskers(axes, age, rows["lower"], rows["upper"], look["color"])
        plotting.whole_ticks(axes)
    grid[0].set_ylim(bottom=0)
    if len(variants) > 1:
        plotting.legend(canvas)
    last = " The last age includes all older fish." if drawn["plus_group"].any() else ""
    caption = f"Proportions at age by number, with 95% intervals.{last}{cut}"
    return Figure(canvas, caption, every.drop("group"))


def _year_classes(ages: pl.DataFrame) -> Figure:
    ages = titled(ages, PLACES[1:], "All fleets")
    names, cut = last_groups(ages, 4)
    canvas, grid = plotting.panels(names, "Fishing year", AGE, columns=2, height_in=3.2)
    for name, axes in zip(names, grid, strict=True):
        rows = of_group(ages, name)
        area = 160 * rows["proportion"] / ages["proportion"].max()
        axes.scatter(rows["year"], rows["age"], s=area, alpha=0.6, linewidths=0)
        plotting.whole_ticks(axes, "xy")
    caption = (
        f"Proportions at age, as the areas of circles, up to {ages['proportion'].max():.0%}. "
        "Strong year classes show as diagonals."
    )
    return Figure(canvas, caption + cut, ages.select(*PLACES, "age", "proportion"))


def _summary(view: View) -> Table:
    labels = {
        "n_landings": "Landings sampled",
        "n_measured": "Fish measured",
        "n_otoliths": "Otoliths",
        "mwcv": "Mean weighted c.v.",
        "bootstrap_mwcv": "By bootstrap",
        "effective_n": "Effective sample size",
        "filled_fraction": "Catch in filled classes",
    }
    wide = view.table("parameters").pivot("parameter", index=PLACES, values="estimate")
    formats = dict.fromkeys(labels, ",.0f")
    formats |= {"mwcv": ".3f", "bootstrap_mwcv": ".3f", "filled_fraction": ".2%"}
    shown = wide.select(*PLACES, *(name for name in labels if name in wide.columns))
    return Table(shown, "The samples behind each composition, and its precision.", labels, formats)


def _lengths(lengths: pl.DataFrame) -> Figure:
    names, cut = last_groups(lengths, MAX_PANELS)
    canvas, grid = plotting.panels(names, LENGTH, "Proportion", columns=2, height_in=1.6)
    for name, axes in zip(names, grid, strict=True):
        rows = of_group(lengths, name)
        aged = rows["n_otoliths"] / max(rows["n_otoliths"].sum(), 1)
        axes.plot(rows["length_cm"], rows["proportion"], color=BLUE, label="Catch")
        axes.plot(rows["length_cm"], aged, "--", color=VERMILION, linewidth=1, label="Otoliths")
        if (filled := rows.filter("filled")).height:
            x, y = filled["length_cm"], filled["proportion"]
            axes.plot(x, y, "x", color=BLACK, label="No otoliths: ages filled in")
    plotting.legend(canvas)
    caption = (
        "Lengths of the catch and of the aged fish. Direct sampling needs the two to agree; a key "
        "needs otoliths wherever there is catch."
    )
    return Figure(canvas, caption + cut, lengths.drop("group"))


def _key(key: pl.DataFrame) -> Figure:
    name = key["group"][-1]
    canvas, axes = plotting.single(LENGTH, AGE)
    for filled, fill, label in ((False, BLUE, "From otoliths"), (True, "none", "Filled in")):
        if (rows := of_group(key, name).filter(pl.col("filled") == filled)).height:
            x, y, area = rows["length_cm"], rows["age"], 60 * rows["proportion"]
            edge = VERMILION if filled else "none"
            axes.scatter(x, y, s=area, facecolors=fill, edgecolors=edge, label=label)
    plotting.whole_ticks(axes, "y")
    plotting.legend(canvas)
    caption = (
        f"The age-length key ({name}). A circle's area is the share of the length class at that "
        "age. The download has every key."
    )
    return Figure(canvas, caption, key.drop("group"))


def _strata(strata: pl.DataFrame) -> Table:
    labels = {
        "n_landings": "Landings",
        "landed_kg": "Landed (kg)",
        "n_sampled": "Sampled",
        "sampled_kg": "Their weight (kg)",
        "n_fish": "Fish",
    }
    newest_first = strata.sort("year", descending=True, maintain_order=True)
    caption = "The strata of the landings, and how much of each was sampled."
    return Table(newest_first, caption, labels, dict.fromkeys(labels, ",.0f"))


def _cvs(table: pl.DataFrame, column: str, x_label: str) -> Figure:
    names, cut = last_groups(table, 4)
    canvas, grid = plotting.panels(names, x_label, "c.v. of the proportion", height_in=1.5)
    for name, axes in zip(names, grid, strict=True):
        rows = of_group(table, name)
        axes.plot(rows[column], rows["cv"], ".-", color=BLUE, markersize=2, label="Analytic")
        if rows["bootstrap_cv"].count():
            x, y = rows[column], rows["bootstrap_cv"]
            axes.plot(x, y, "o", color=VERMILION, fillstyle="none", label="Bootstrap")
        plotting.whole_ticks(axes)
    if grid[0].get_ylim()[1] > MAX_CV:
        cut = f" The axis stops at {MAX_CV:g}; higher values are in the download.{cut}"
    grid[0].set_ylim(0, min(grid[0].get_ylim()[1], MAX_CV))
    plotting.legend(canvas)
    caption = f"The precision of each proportion at {column.removesuffix('_cm')}.{cut}"
    return Figure(canvas, caption, table.select(*PLACES, column, "cv", "bootstrap_cv"))


def _histograms(histograms: pl.DataFrame) -> Figure:
    name = histograms["group"][-1]
    parts = of_group(histograms, name).partition_by("quantity", "value", as_dict=True)
    titles = [f"Age {value:g}" if of == "age" else f"{value:g} cm" for of, value in parts]
    canvas, grid = plotting.panels(
        titles, "Proportion", "Replicates", columns=4, height_in=1.5, share_x=False
    )
    for rows, axes in zip(parts.values(), grid, strict=True):
        axes.stairs(
            rows["n_replicates"], [*rows["lower"], rows["upper"][-1]], fill=True, color=GREY
        )
        axes.locator_params(axis="x", nbins=2, min_n_ticks=2)
    caption = (
        f"Bootstrap distributions of the commonest ages and length classes ({name}), as drawn. "
        "The c.v.s also allow for schooling and for few landings."
    )
    return Figure(canvas, caption, histograms.drop("group"))
