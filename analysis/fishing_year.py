"""Where a date falls in the fishing year, which is named by the year in which it ends."""

import datetime as dt

import polars as pl


def fishing_year(date: pl.Expr, start_month: int) -> pl.Expr:
    return (date.dt.year() + ((date.dt.month() >= start_month) & (start_month > 1))).cast(pl.Int64)


def middle_of(dates: pl.Series, start_month: int) -> tuple[int, float]:
    """The fishing year of the median date, and the share of that year gone by then."""
    date: dt.date = dates.sort()[len(dates) // 2]
    start = dt.date(date.year - (date.month < start_month), start_month, 1)
    days = (start.replace(year=start.year + 1) - start).days
    return start.year + (start_month > 1), (date - start).days / days
