"""The estimates beside outside indices of year-class strength, and beside published figures."""

import polars as pl

from ... import plotting
from ...blocks import Block, Figure, Heading, Table
from ...view import View

_NAMES = {
    "ssb_t": "Spawning biomass (t)",
    "ssb0_t": "Unfished biomass (t)",
    "depletion": "Share of unfished",
    "mean_recruits": "Mean recruits",
}


def blocks(view: View) -> list[Block]:
    found: list[Block] = []
    pairs = view.table("year_class_index")
    if not pairs.is_empty():
        found += [
            Heading("Other indices of year-class strength"),
            _pairs(pairs),
            _correlations(view),
        ]
    published = view.table("published_comparison", None)
    if not published.is_empty():
        found += [Heading("Published figures"), *_published(published)]
    return found


def _pairs(rows: pl.DataFrame) -> Figure:
    groups = rows.drop_nulls("strength").partition_by("series")
    titles = [group["series"][0] for group in groups]
    canvas, panels = plotting.panels(
        titles,
        "Index (relative)",
        "Estimated strength (mean = 1)",
        columns=2,
        height_in=2.6,
        share_x=False,
    )
    for axes, group in zip(panels, groups, strict=True):
        axes.plot(group["value"], group["strength"], "o")
        if group.height <= 20:
            for year, x, y in group.select("year_class", "value", "strength").iter_rows():
                axes.annotate(str(year), (x, y), (4, 2), textcoords="offset points", size="small")
        axes.margins(0.12)
    return Figure(canvas, "The base case's year classes against each index.", rows)


def _correlations(view: View) -> Table:
    labels = {
        "series": "Index",
        "without": "Leaving out",
        "n": "Year classes",
        "correlation": "Correlation",
        "p_value": "p",
    }
    caption = "Pearson correlations of the estimated strengths with each index; p is two-sided."
    formats = {"correlation": ".2f", "p_value": ".3f"}
    return Table(view.table("year_class_correlation"), caption, labels, formats)


def _published(rows: pl.DataFrame) -> list[Block]:
    source = "; ".join(rows["source"].unique(maintain_order=True))
    # A variant that only inherits the base case's figures has none of its own.
    figures = ["quantity", "year", "published"]
    inherited = rows.filter(variant="base").select(figures)
    rows = pl.concat(
        own
        for own in rows.partition_by("variant")
        if own["variant"][0] == "base" or not own.select(figures).equals(inherited)
    )
    found: list[Block] = []
    strengths = rows.filter(quantity="strength")
    if not strengths.is_empty():
        cell = pl.Series(
            "cell",
            [
                f"{'–' if ours is None else f'{ours:.2f}'} ({theirs:.2f})"
                for ours, theirs in strengths.select("estimate", "published").iter_rows()
            ],
        )
        wide = strengths.with_columns(cell).pivot("variant", index="year", values="cell")
        caption = f"Year-class strengths, with those of {source} in brackets."
        labels = {name: name for name in wide.columns} | {"year": "Year class"}
        found.append(Table(wide, caption, labels, numbers=strengths))
    others = rows.filter(pl.col("quantity") != "strength")
    if not others.is_empty():
        published = pl.col("published")
        difference = pl.when(published != 0).then(pl.col("estimate") / published - 1)
        table = others.drop("source").with_columns(
            pl.col("quantity").replace(_NAMES), difference=difference
        )
        caption = f"Estimates beside those of {source}."
        found.insert(0, Table(table, caption, formats={"difference": "+z.1%"}))
    return found
