"""The precision and cost of sampling designs."""

import numpy as np
import polars as pl

from .. import plotting
from ..blocks import Block, Figure, Table, Topic
from ..plotting import BLACK
from ..view import View
from ._sampling import accounting, last_groups, of_group, titled

TOPIC = Topic("Sampling design", place=130)

PLACES = ["year", "fleet"]
NAMES = {"direct": "Direct", "proportional_key": "Proportional key", "fixed_key": "Fixed key"}
MAX_FLEETS = 3
MWCV = "Mean weighted c.v."


def section(view: View) -> list[Block]:
    plans = titled(view.table("design_precision"), PLACES)
    target = view.settings()["target_cv"]
    blocks: list[Block] = []
    if (cheapest := plans.filter("cheapest")).height:
        blocks.append(_cheapest(cheapest, target))
    blocks += [_frontier(plans, target), _surfaces(plans, target)]
    if (ages := view.table("design_cv_at_age")).height:
        blocks.append(_at_age(titled(ages, PLACES)))
    return [*blocks, accounting(view)]


def _cheapest(cheapest: pl.DataFrame, target: float) -> Table:
    labels = {
        "n_landings": "Landings",
        "n_otoliths": "Otoliths",
        "n_measured": "Fish measured",
        "mwcv": MWCV,
        "effective_n": "Effective sample size",
        "cost": "Cost",
    }
    rows = cheapest.sort(*PLACES, "cost").select(*PLACES, pl.col("design").replace(NAMES), *labels)
    caption = f"The cheapest plan of each design that reaches a mean weighted c.v. of {target:g}."
    return Table(rows, caption, labels, dict.fromkeys(labels, ",.0f") | {"mwcv": ".3f"})


def _frontier(plans: pl.DataFrame, target: float) -> Figure:
    best = (
        plans.filter("covers_strata")
        .sort("cost", "mwcv")
        .filter(pl.col("mwcv") == pl.col("mwcv").cum_min().over("group", "design"))
    )
    names, cut = last_groups(plans, MAX_FLEETS)
    canvas, grid = plotting.panels(names, "Cost (in the unit of the settings)", MWCV)
    for name, axes in zip(names, grid, strict=True):
        for position, (design, label) in enumerate(NAMES.items()):
            rows = of_group(best, name).filter(design=design)
            style = plotting.look(position, markevery=rows["cheapest"].arg_true().to_list())
            axes.plot(rows["cost"], rows["mwcv"], linewidth=1, label=label, **style)
        axes.axhline(target, color=BLACK, linestyle=":", linewidth=1, label="Target")
        axes.locator_params(axis="x", nbins=4)
    # Beyond a few times the cheapest cost the designs run together.
    if (costs := plans.filter("cheapest")["cost"].to_numpy()).any():
        grid[0].set_xlim(0, 3 * costs.max())
    grid[0].set_ylim(bottom=0)
    plotting.legend(canvas)
    caption = "The best precision that each cost buys. Marks are the cheapest plans on target."
    return Figure(canvas, caption + cut, best.drop("group"))


def _surfaces(plans: pl.DataFrame, target: float) -> Figure:
    names, cut = last_groups(plans, MAX_FLEETS)
    pairs = [(name, design) for name in names for design in NAMES]
    titles = [f"{name}: {NAMES[design].lower()}" for name, design in pairs]
    canvas, grid = plotting.panels(titles, "Otoliths", MWCV)
    tried = plans["n_landings"].unique().sort().to_numpy()
    spaced = np.geomspace(tried[0], tried[-1], 4)
    shown = np.unique(tried[np.abs(tried[:, None] - spaced).argmin(axis=0)])
    for (name, design), axes in zip(pairs, grid, strict=True):
        for position, n_landings in enumerate(shown):
            rows = of_group(plans, name).filter(design=design, n_landings=n_landings)
            x, y, label = rows["n_otoliths"], rows["mwcv"], f"{n_landings} landings"
            style = plotting.look(
                position,
                markersize=3,
                markevery=0.2 if len(x) > 1 else 1,
            )
            axes.plot(x, y, linewidth=1, label=label, **style)
        axes.axhline(target, color=BLACK, linestyle=":", linewidth=1, label="Target")
    grid[0].set_ylim(bottom=0)
    plotting.legend(canvas, columns=5)
    caption = (
        "Precision by the number of otoliths, for some of the numbers of landings tried. Where a "
        "line flattens, only more landings help."
    )
    return Figure(canvas, caption + cut, plans.drop("group"))


def _at_age(ages: pl.DataFrame) -> Figure:
    names, cut = last_groups(ages, MAX_FLEETS)
    canvas, grid = plotting.panels(names, "Age (years)", "c.v. of the proportion")
    for name, axes in zip(names, grid, strict=True):
        for position, (design, label) in enumerate(NAMES.items()):
            rows = of_group(ages, name).filter(design=design)
            axes.plot(rows["age"], rows["cv"], lw=1, label=label, **plotting.look(position))
        plotting.whole_ticks(axes)
    grid[0].set_ylim(bottom=0)
    plotting.legend(canvas)
    caption = "The c.v. of each age under each design's cheapest plan."
    return Figure(canvas, caption + cut, ages.drop("group"))
