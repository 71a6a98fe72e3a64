"""The report on `survey_index`."""

import numpy as np
import polars as pl

from ..blocks import Block, Figure, Heading, Paragraph, Table, Topic
from ..plotting import BLUE, GREY, at_most, band, from_zero, panels, single, whiskers, whole_ticks
from ..view import View

TOPIC = Topic("Survey index", place=80)

MAX_SERIES = 3
MAX_YEARS = 6
_PER = {None: "", "km2": " per km²", "hour": " per hour", "tow": " per tow"}


def section(view: View) -> list[Block]:
    totals = view.table("survey_totals")
    names = totals["series"].unique(maintain_order=True).to_list()
    blocks: list[Block] = []
    shown, cut = at_most(names, MAX_SERIES, "series")
    for name in shown:
        if len(names) > 1:
            blocks.append(Heading(name))
        own = totals.filter(series=name)
        per = _PER[own["per"][0]]
        blocks.append(_totals(own, view.settings()["recruit_age"]))
        if (at_age := _of_series(view, "survey_numbers_at_age", name)).height:
            blocks.append(_ages(at_age, per))
        if (at_length := _of_series(view, "survey_numbers_at_length", name)).height:
            blocks.append(_lengths(at_length, per, view.settings()["length_class_cm"]))
        blocks += _map(view.table("survey_tows").filter(series=name))
    if cut:
        blocks.append(Paragraph(cut.strip()))
    strata = view.table("survey_strata")
    if strata.height and strata["stratum"].count():
        for (per,), own in totals.partition_by("per", as_dict=True).items():
            if (rows := strata.filter(pl.col("series").is_in(own["series"].implode()))).height:
                blocks.append(_strata(rows.drop("per", strict=False), _PER[per]))
    return blocks


def _strata(strata: pl.DataFrame, per: str) -> Table:
    return Table(
        strata.sort("series", "year", descending=[False, True], maintain_order=True),
        "Each stratum's part of the biomass index, newest year first.",
        labels={
            "area_km2": "Area (km²)",
            "n_tows": "Tows",
            "biomass_t": f"Biomass (t{per})",
            "cv": "c.v.",
        },
        formats={"cv": ".0%"},
    )


def _of_series(view: View, table: str, name: str) -> pl.DataFrame:
    rows = view.table(table)
    return rows.filter(pl.col("estimate") > 0, series=name) if rows.height else rows


def _totals(totals: pl.DataFrame, recruit_age: int) -> Figure:
    per = _PER[totals["per"][0]]
    labels = {
        "biomass": ("Biomass", f"Tonnes{per}"),
        "numbers": ("All fish", f"Fish{per}"),
        "recruits": (f"Recruits at age {recruit_age}", f"Fish{per}"),
    }
    quantities = [quantity for quantity in labels if quantity in totals["quantity"]]
    canvas, grid = panels([labels[q][0] for q in quantities], "Fishing year", "", share_y=False)
    for axes, quantity in zip(grid, quantities, strict=True):
        own = totals.filter(quantity=quantity)
        whiskers(axes, own["year"], own["lower"], own["upper"])
        axes.plot(own["year"], own["estimate"], "o", color=BLUE)
        axes.set_ylabel(labels[quantity][1])
        from_zero(axes)
        axes.set_xlim(totals["year"].to_numpy().min() - 0.8, totals["year"].to_numpy().max() + 0.8)
        whole_ticks(axes)
        axes.locator_params(axis="x", nbins=4)
    scale = (
        "They are mean catch rates." if per else "They are absolute only if catchability is known."
    )
    return Figure(canvas, f"The survey's indices, with 95% intervals. {scale}", totals)


def _ages(at_age: pl.DataFrame, per: str) -> Figure:
    plus = " The last age is a plus group." if at_age["plus_group"].any() else ""
    if at_age["year"].n_unique() == 1:
        canvas, axes = single("Age (years)", f"Fish{per}", height_in=3.0)
        axes.bar(at_age["age"], at_age["estimate"], color=BLUE, alpha=0.5)
        whiskers(axes, at_age["age"], at_age["lower"], at_age["upper"])
        whole_ticks(axes)
        return Figure(canvas, f"Numbers at age, with 95% intervals.{plus}", at_age)
    canvas, axes = single("Fishing year", "Age (years)", height_in=4.0)
    estimate = at_age["estimate"].to_numpy()
    size = 250 * estimate / estimate.max()
    axes.scatter(at_age["year"], at_age["age"], s=size, color=BLUE, alpha=0.6, linewidths=0)
    whole_ticks(axes, "xy")
    caption = (
        f"Numbers at age. Area is in proportion to numbers, up to "
        f"{_rounded(estimate.max())} fish{per}; "
        f"a strong year class runs up a diagonal.{plus}"
    )
    return Figure(canvas, caption, at_age)


def _rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.12g}"


def _newest(rows: pl.DataFrame) -> tuple[list[int], str]:
    return at_most(rows["year"].unique().sort().to_list(), MAX_YEARS, "years", last=True)


def _with_empty_classes(rows: pl.DataFrame, width_cm: float) -> pl.DataFrame:
    """A class with no fish has no row, and a line would pass over it."""
    seen = rows.select("length_cm", "estimate", "lower", "upper").cast(pl.Float64)
    beside = pl.concat(
        seen.select(pl.col("length_cm") + step, estimate=0.0, lower=0.0, upper=0.0)
        for step in (-width_cm, width_cm)
    )
    both = pl.concat([seen, beside]).with_columns(pl.col("length_cm").round(6))
    return both.unique("length_cm", keep="first", maintain_order=True).sort("length_cm")


def _lengths(at_length: pl.DataFrame, per: str, width_cm: float) -> Figure:
    years, cut = _newest(at_length)
    canvas, grid = panels([str(year) for year in years], "Length (cm)", f"Fish{per}", height_in=1.7)
    for axes, year in zip(grid, years, strict=True):
        own = _with_empty_classes(at_length.filter(year=year), width_cm)
        axes.plot(own["length_cm"], own["estimate"], color=BLUE, linewidth=1)
        band(axes, own["length_cm"], own["lower"], own["upper"])
    from_zero(grid[0])
    return Figure(canvas, f"Numbers at length, with 95% intervals.{cut}", at_length)


def _map(tows: pl.DataFrame) -> list[Block]:
    names = {"recruits": "recruits", "kg": "kilograms", "fish": "fish"}
    column = next((name for name in names if tows[name].count()), "kg")
    tows = tows.drop_nulls(["latitude", "longitude", column])
    if tows.is_empty():
        return []
    years, cut = _newest(tows)
    drawn = tows.filter(pl.col("year").is_in(years))
    if np.ptp(drawn["longitude"].to_numpy()) > 180:
        drawn = drawn.with_columns(pl.col("longitude") % 360)
    titles = [str(year) for year in years]
    height_in = 2.3 if len(years) > 1 else 4.0
    canvas, grid = panels(titles, "Longitude (°E)", "Latitude (°N)", height_in=height_in)
    most = drawn[column].to_numpy().max()
    for axes, year in zip(grid, years, strict=True):
        own = drawn.filter(year=year)
        none, some = own.filter(pl.col(column) == 0), own.filter(pl.col(column) > 0)
        axes.plot(none["longitude"], none["latitude"], "+", color=GREY, markersize=4, mew=0.7)
        size = 5 + 200 * some[column] / most
        axes.scatter(
            some["longitude"], some["latitude"], s=size, color=BLUE, alpha=0.5, linewidths=0
        )
        axes.set_aspect(1 / np.cos(np.radians(drawn["latitude"].to_numpy().mean())))
        axes.locator_params(nbins=4 if len(years) == 1 else 2)
    caption = (
        f"Catch rates by tow, up to {_rounded(most)} {names[column]}{_PER[tows['per'][0]]} for the "
        f"largest circle. A cross is a tow that caught none.{cut}"
    )
    return [Figure(canvas, caption, tows)]
