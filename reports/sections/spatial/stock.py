"""Where the fish and the fishing are."""

import polars as pl

from ... import plotting
from ...blocks import Block, Figure, Heading
from ...maps import Lattice
from ...view import View

MAX_FLEETS = 9


def blocks(view: View, lattice: Lattice) -> list[Block]:
    density = view.table("spatial_density").filter(pl.col("year") == pl.col("year").max())
    return [
        Heading("The stock"),
        _biomass(view),
        _preference(lattice, density),
        _density(view, lattice, density),
        _effort(view, lattice),
    ]


def _biomass(view: View) -> Figure:
    history = view.table("stock_history", None)
    titles = ["Spawning biomass (thousand t)", "Recruits at age 0 (millions)"]
    canvas, panels = plotting.panels(titles, "Year", "", share_y=False)
    quantities = (("ssb", "_t", 1e3), ("recruits", "", 1e6))
    for axes, (stem, unit, scale) in zip(panels, quantities, strict=True):
        for position, variant in enumerate(view.variants):
            own = history.filter(variant=variant)
            style = plotting.look(position) if position else {}
            axes.plot(own["year"], own[stem + unit] / scale, label=variant, **style)
            if position == 0:
                lower, upper = (own[f"{stem}_{side}{unit}"] / scale for side in ("lower", "upper"))
                plotting.band(axes, own["year"], lower, upper)
        plotting.from_zero(axes)
        plotting.whole_ticks(axes)
    if len(view.variants) > 1:
        plotting.legend(canvas)
    return Figure(canvas, "The whole stock. The bands are the base case's 95% intervals.", history)


def _preference(lattice: Lattice, density: pl.DataFrame) -> Figure:
    seasons = density.partition_by("season")
    shown = [seasons[0], seasons[len(seasons) // 2]][: len(seasons)]
    panels = {f"Juveniles, {shown[0]['season'][0]}": shown[0].select("cell", "juvenile_preference")}
    panels |= {
        f"Adults, {own['season'][0]}": own.select("cell", "adult_preference") for own in shown
    }
    canvas, _ = lattice.maps(panels, "Preference (0 to 1)")
    caption = (
        f"Habitat preference in {density['year'][0]}, where 1 is ideal in every respect. Fish move "
        "toward neighbouring cells of higher preference."
    )
    return Figure(canvas, caption, density.select("year", "season", "cell", "^.*_preference$"))


def _density(view: View, lattice: Lattice, density: pl.DataFrame) -> Figure:
    seasons = density.partition_by("season")
    panels = {own["season"][0]: own.select("cell", "adult_biomass_t") for own in seasons}
    canvas, grid = lattice.maps(
        panels, "Adults (t in the cell)", columns=3 if len(panels) <= 6 else 4
    )
    for area in view.table("spatial_cells").partition_by("area"):
        for axes in grid:
            lattice.outline(axes, area["cell"].to_list(), "white", 0.6)
    caption = f"Adult biomass in each season of {density['year'][0]}. White lines divide the areas."
    return Figure(canvas, caption, density.drop("^.*_preference$"))


def _effort(view: View, lattice: Lattice) -> Figure:
    effort = view.table("spatial_effort").filter(pl.col("year") == pl.col("year").max())
    fleets, cut = plotting.at_most(effort.partition_by("fleet"), MAX_FLEETS, "fleets")
    panels = {own["fleet"][0]: own.filter("is_open").select("cell", "effort") for own in fleets}
    canvas, _ = lattice.maps(panels, "Effort (fishing mortality a year)")
    caption = (
        f"Where the model puts each fleet's effort in {effort['year'][0]}, as the mortality of a "
        "fully selected fish. Grey cells are closed to the fleet."
    )
    return Figure(canvas, caption + cut, effort)
