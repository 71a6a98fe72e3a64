"""What the sections on sampled fish share."""

from collections.abc import Sequence

import polars as pl
from matplotlib.axes import Axes

from ..blocks import Table
from ..view import View


def titled(frame: pl.DataFrame, columns: Sequence[str], blank: str = "All samples") -> pl.DataFrame:
    """Add `group`: the columns' values in words."""
    words = pl.concat_str(columns, separator=" ", ignore_nulls=True)
    return frame.with_columns(group=pl.when(words == "").then(pl.lit(blank)).otherwise(words))


def last_groups(frame: pl.DataFrame, most: int) -> tuple[list[str], str]:
    """The groups to draw, and a sentence for the caption if some are left out."""
    names = frame["group"].unique(maintain_order=True).to_list()
    cut = f" The last {most} of {len(names)} are drawn; the download has them all."
    return names[-most:], cut if len(names) > most else ""


def of_group(frame: pl.DataFrame, name: str) -> pl.DataFrame:
    return frame.filter(pl.col("group") == name)


def whiskers(axes: Axes, x: pl.Series, lower: pl.Series, upper: pl.Series, colour: str) -> None:
    axes.vlines(x.to_numpy(), lower.to_numpy(), upper.to_numpy(), color=colour, linewidth=0.9)


def accounting(view: View) -> Table:
    return Table(
        view.table("sample_accounting"),
        "What became of every measured fish and otolith of the stock.",
        labels={"table_name": "Table", "outcome": "Outcome", "n_rows": "Rows", "n_fish": "Fish"},
        formats={"n_rows": ",.0f", "n_fish": ",.0f"},
    )
