"""Checks of a model's input rows. The load checks files, but a program can pass its own frames."""

from collections.abc import Mapping, Sequence
from math import inf

import polars as pl

from .contract import code_key
from .frames import refuse


def refuse_blanks(table: str, frame: pl.DataFrame, columns: Sequence[str]) -> None:
    for column in columns:
        refuse(frame.filter(pl.col(column).is_null()), f"every row of {table} needs a {column}.")


def refuse_out_of_range(table: str, frame: pl.DataFrame, highest: Mapping[str, float]) -> None:
    """Each of these columns must be finite, and from 0 to its highest value."""
    for column, limit in highest.items():
        sound = pl.col(column).is_finite() & pl.col(column).is_between(0, limit)
        allowed = "0 or more" if limit == inf else f"from 0 to {limit}"
        refuse(frame.filter(~sound), f"{column} in {table} is {{{column}}}. It must be {allowed}.")


def refuse_repeats(table: str, frame: pl.DataFrame, key: Sequence[str]) -> None:
    repeats = frame.filter(~pl.struct(key).is_first_distinct()).head(1)
    shared = ", ".join(f"{column} {{{column}}}" for column in key if repeats[column].count())
    refuse(repeats, f"{table} has more than one row for {shared}. Keep one, or combine them.")


def spelt_one_way(frame: pl.DataFrame, column: str) -> pl.DataFrame:
    """As in the warehouse, names that differ only in case or spacing are one name."""
    names = sorted(frame[column].drop_nulls().unique())
    first = {code_key(name): name for name in reversed(names)}
    spellings = {name: code for name in names if (code := first[code_key(name)]) != name}
    return (
        frame.with_columns(pl.col(column).replace(spellings)).sort(pl.all()) if spellings else frame
    )
