"""The report on `tag_growth`."""

import numpy as np
import polars as pl
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from ..blocks import Block, Figure, Table, Topic
from ..plotting import BLUE, GREY, VERMILION, band, legend, panels, single
from ..view import View

TOPIC = Topic("Growth from tags", place=110)

MAX_POINTS = 1500


def section(view: View) -> list[Block]:
    increments = view.table("tag_increments")
    blocks: list[Block] = [
        _curve(view.table("tag_growth_curve"), increments),
        _residuals(increments),
    ]
    if len(view.variants) > 1:
        blocks.append(_comparison(view))
    matrices = view.table("tag_back_calculation")
    if matrices.height:
        blocks.append(_back_calculation(matrices))
    return blocks


def _curve(curve: pl.DataFrame, increments: pl.DataFrame) -> Figure:
    canvas, axes = single("Length at release (cm)", "Growth in a year (cm)")
    year = increments.filter(pl.col("days").is_between(305, 425))
    if year.height:
        axes.plot(
            year["release_length_cm"],
            year["increment_cm"] * 365.25 / year["days"],
            ".",
            color=GREY,
            label="Fish at liberty for 10 to 14 months",
            rasterized=year.height > MAX_POINTS,
        )
    length_cm, growth_cm = curve["length_cm"], curve["annual_growth_cm"]
    axes.plot(length_cm, growth_cm, color=BLUE, label="Mean")
    band(axes, length_cm, curve["lower"], curve["upper"])
    if (curve["individual_sd_cm"] > 0).any():
        for sign in (-1, 1):
            limit_cm = growth_cm + sign * 1.96 * curve["individual_sd_cm"]
            axes.plot(length_cm, limit_cm, "--", color=BLUE, linewidth=0.8, label="95% of fish")
    legend(canvas)
    caption = (
        "Annual growth, with the 95% interval of its mean shaded. The points are scaled to one "
        "year, and include measurement error, which the lines do not."
    )
    return Figure(canvas, caption, curve)


def _residuals(increments: pl.DataFrame) -> Figure:
    against = {
        "release_length_cm": "Length at release (cm)",
        "days": "Time at liberty (days)",
        "expected_cm": "Expected increment (cm)",
    }
    canvas, grid = panels([""] * 3, "", "Standardised residual", share_x=False)
    outlier = pl.col("outlier_probability") > 0.5
    for axes, (column, label) in zip(grid, against.items(), strict=True):
        axes.axhline(0, color=GREY, linewidth=0.8)
        for chosen, marker, colour in ((~outlier, ".", BLUE), (outlier, "x", VERMILION)):
            own = increments.filter(chosen)
            many = own.height > MAX_POINTS
            axes.plot(
                own[column], own["residual"], marker, color=colour, alpha=0.5, rasterized=many
            )
        axes.set_xlabel(label)
    crosses = " Crosses are probable outliers." if increments.filter(outlier).height else ""
    caption = (
        f"Residuals of the increments. A trend or a fan shows a term that is missing.{crosses}"
    )
    return Figure(canvas, caption, increments)


def _comparison(view: View) -> Table:
    names = ["n_recaptures", "nll", "aic", "g_alpha", "g_beta", "nu", "s", "m", "u", "w", "p"]
    wide = (
        view.table("parameters", None)
        .filter(pl.col("parameter").is_in(names))
        .pivot("parameter", index="variant", values="estimate")
        .select("variant", *names)
    )
    caption = "The variants' fits. A lower AIC is better, among fits to the same recaptures."
    formats = {"n_recaptures": ",.0f", "nll": ".1f", "aic": ".1f"} | dict.fromkeys(names[3:], ".2f")
    labels = {"n_recaptures": "Fish", "nll": "−ln L", "aic": "AIC"} | {n: n for n in names[3:]}
    return Table(wide, caption, labels, formats)


def _back_calculation(matrices: pl.DataFrame) -> Figure:
    last = int(matrices["months"].to_numpy().max())
    months = sorted({1, max(last // 2, 1), last})
    titles = [f"After {month} month{'s' * (month > 1)}" for month in months]
    canvas, grid = panels(titles, "Length when scanned (cm)", "Length at release (cm)")
    classes_cm = np.union1d(matrices["length_cm"], matrices["release_length_cm"])
    shown = matrices.filter(pl.col("months").is_in(months))
    norm = Normalize(0, shown["probability"].to_numpy().max())
    for axes, month in zip(grid, months, strict=True):
        own = shown.filter(months=month)
        chance = np.zeros((len(classes_cm), len(classes_cm)))
        then, now = (
            np.searchsorted(classes_cm, own[c]) for c in ("release_length_cm", "length_cm")
        )
        chance[then, now] = own["probability"]
        axes.pcolormesh(classes_cm, classes_cm, chance, norm=norm, cmap="Blues", rasterized=True)
        axes.plot(classes_cm, classes_cm, color=GREY, linewidth=0.6)
    canvas.colorbar(ScalarMappable(norm, "Blues"), ax=grid, label="Probability")
    caption = (
        "Back-calculation matrices: how long a scanned fish was at the time of release. The line "
        "is no growth. Fish that were then too short to be tagged drop out."
    )
    return Figure(canvas, caption, shown)
