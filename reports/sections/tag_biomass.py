"""The report on `tag_biomass`."""

import numpy as np
import polars as pl

from ..blocks import Block, Figure, Table, Topic
from ..plotting import BLUE, GREY, at_most, legend, panels, single, whiskers, whole_ticks
from ..view import View
from ._sampling import accounting

TOPIC = Topic("Biomass from tags", place=90)

_CORRECTED = {
    "Released": ("releases", "effective_releases"),
    "Recaptured": ("recaptures", "corrected_recaptures"),
    "Scanned": ("scanned", "scanned_at_release"),
}
MAX_LEVELS = 30


def section(view: View) -> list[Block]:
    counts = ["releases", "effective_releases", "scanned", "effective_scanned", "recaptures"]
    blocks: list[Block] = [
        Table(
            view.table("tag_strata").drop("se", "lower", "upper"),
            "The Petersen estimate in each stratum of length at release. Effective releases "
            "survive with their tags; effective scans allow for tags since shed or missed.",
            labels={
                "from_cm": "From (cm)",
                "below_cm": "Below (cm)",
                "effective_releases": "Effective releases",
                "effective_scanned": "Effective scans",
                "biomass_t": "Biomass (t)",
                "estimate": "Fish",
                "cv": "c.v.",
            },
            formats=dict.fromkeys([*counts, "estimate"], ",.0f") | {"cv": ".0%"},
        ),
        _lengths(view.table("tag_lengths")),
        _mark_rates(view.table("tag_mark_rates")),
    ]
    at_age = view.table("tag_numbers_at_age")
    if at_age.height:
        blocks.append(_ages(at_age))
    if len(view.variants) > 1:
        biomass = view.table("parameters", None).filter(parameter="biomass_t")
        shown = biomass.select("variant", "year", "estimate", "lower", "upper")
        blocks.append(Table(shown, "Biomass (t) under each variant, with 95% intervals."))
    return [*blocks, accounting(view, "the programme's records")]


def _lengths(lengths: pl.DataFrame) -> Figure:
    canvas, grid = panels(list(_CORRECTED), "Length (cm)", "Fish", share_y=False)
    for axes, (raw, corrected) in zip(grid, _CORRECTED.values(), strict=True):
        length_cm = lengths["length_cm"]
        axes.fill_between(
            length_cm,
            lengths[raw],
            step="mid",
            color=GREY,
            alpha=0.4,
            linewidth=0,
            label="As recorded",
        )
        axes.step(length_cm, lengths[corrected], where="mid", color=BLUE, label="Corrected")
        axes.set_ylim(bottom=0)
    legend(canvas)
    caption = (
        "Releases are corrected for death and tag loss at release; recaptures, shown at their "
        "release lengths, for later tag loss and for detection; and scans for growth since release."
    )
    return Figure(canvas, caption, lengths)


def _mark_rates(rates: pl.DataFrame) -> Figure:
    splits = [
        split
        for split in ("month", "area", "fleet")
        if split == "month" or rates.filter(split_by=split).height > 1
    ]
    titles = [f"By {split}" for split in splits]
    canvas, grid = panels(titles, "", "Recaptures found ÷ expected", share_x=False)
    cuts, highest = "", 0.0
    for axes, split in zip(grid, splits, strict=True):
        own = rates.filter(pl.col("expected") > 0, split_by=split)
        levels, cut = at_most(own["level"].to_list(), MAX_LEVELS, f"{split}s")
        own, cuts = own.head(MAX_LEVELS), cuts + cut
        found, expected = own["recaptures"].to_numpy(), own["expected"].to_numpy()
        # The square root of a Poisson count has a standard deviation of one half.
        lower, upper = (np.sqrt(found) - 0.98).clip(min=0) ** 2, (np.sqrt(found + 1) + 0.98) ** 2
        at = np.arange(own.height)
        axes.axhline(1, color=GREY, linewidth=0.8)
        axes.vlines(at, lower / expected, upper / expected, color=BLUE)
        axes.plot(at, found / expected, "o", color=BLUE)
        step = 1 + own.height // 16 if split == "month" else 1
        axes.set_xticks(at[::step], levels[::step], rotation=90 * (own.height > 3))
        axes.set_xlim(-0.6, own.height - 0.4)
        highest = (found / expected).max(initial=highest)
    # A wide interval may run off the top, but no ratio may.
    grid[0].set_ylim(0, min(grid[0].get_ylim()[1], max(4, 1.1 * highest)))
    caption = (
        "Whether tags are evenly mixed, with approximate 95% intervals. Ratios that fall with time "
        "suggest uncorrected tag loss; differences between areas, too little mixing."
    )
    return Figure(canvas, caption + cuts, rates)


def _ages(at_age: pl.DataFrame) -> Figure:
    canvas, axes = single("Age at release (years)", "Fish", height_in=3.0)
    axes.bar(at_age["age"], at_age["estimate"], color=BLUE, alpha=0.5)
    whiskers(axes, at_age["age"], at_age["lower"], at_age["upper"])
    whole_ticks(axes)
    plus = " The last age is a plus group." if at_age["plus_group"].any() else ""
    caption = (
        "Numbers at age, with 95% intervals. Only fish long enough to be tagged are counted, so "
        f"the youngest ages are incomplete.{plus}"
    )
    return Figure(canvas, caption, at_age)
