"""Seasons that an analysis sets for itself."""

from typing import Annotated

import polars as pl
from pydantic import AfterValidator, Field

Month = Annotated[int, Field(ge=1, le=12)]


def _each_month_once(seasons: dict[str, list[int]]) -> dict[str, list[int]]:
    months = [month for season in seasons.values() for month in season]
    if len(months) != len(set(months)):
        raise ValueError("a month may be in only one of the seasons")
    return seasons


Seasons = Annotated[dict[str, list[Month]], AfterValidator(_each_month_once)]
QUARTERS = {"Q1": [1, 2, 3], "Q2": [4, 5, 6], "Q3": [7, 8, 9], "Q4": [10, 11, 12]}


def season_of_month(seasons: dict[str, list[int]] | None) -> pl.Expr:
    """`season`, from `month`: null for a month in none of them. The default is quarters."""
    names = {month: name for name, months in (seasons or QUARTERS).items() for month in months}
    month = pl.col("month").cast(pl.Int64)
    return month.replace_strict(names, default=None, return_dtype=pl.String).alias("season")
