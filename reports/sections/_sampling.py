"""What the sections on sampled fish share."""

from collections.abc import Sequence

import polars as pl

from ..blocks import Table
from ..plotting import at_most
from ..view import View


def titled(frame: pl.DataFrame, columns: Sequence[str], blank: str = "All samples") -> pl.DataFrame:
    """Add `group`: the columns' values in words."""
    words = pl.concat_str(columns, separator=" ", ignore_nulls=True)
    return frame.with_columns(group=pl.when(words == "").then(pl.lit(blank)).otherwise(words))


def last_groups(frame: pl.DataFrame, most: int) -> tuple[list[str], str]:
    """The groups to draw, and a sentence for the caption if some are left out."""
    names = frame["group"].unique(maintain_order=True).to_list()
    return at_most(names, most, "groups", last=True)


def of_group(frame: pl.DataFrame, name: str) -> pl.DataFrame:
    return frame.filter(pl.col("group") == name)


def accounting(view: View, what: str = "every measured fish and otolith of the stock") -> Table:
    return Table(
        view.table("sample_accounting"),
        f"What became of {what}.",
        labels={"table_name": "Table", "outcome": "Outcome", "n_rows": "Rows", "n_fish": "Fish"},
        formats={"n_rows": ",.0f", "n_fish": ",.0f"},
    )
