"""Otoliths for the age-length keys of surveys and tagging programmes."""

import polars as pl

from ..contract import with_optional
from ..likelihood import Array
from ..sampling.key import AgeLengthKey, length_class
from ..sampling.ledger import Ledger

_COLUMNS = {
    "year": pl.Int64,
    "date": pl.Date,
    "survey": pl.String,
    "area": pl.String,
    "sample_id": pl.String,
    "sample_type": pl.String,
    "length_cm": pl.Float64,
    "age": pl.Int64,
    "plus_group": pl.Boolean,
    "count": pl.Float64,
    "source_file": pl.String,
    "source_line": pl.Int64,
}


def typed_otoliths(otoliths: pl.DataFrame | None, width_cm: float) -> pl.DataFrame:
    """With every optional column, and `class_cm`."""
    otoliths = pl.DataFrame(schema=_COLUMNS) if otoliths is None else otoliths.fill_nan(None)
    return (
        with_optional(otoliths, **_COLUMNS)
        .select(pl.col(name).cast(type_) for name, type_ in _COLUMNS.items())
        .with_columns(pl.col("plus_group").fill_null(False), pl.col("count").fill_null(1))
        .filter(pl.col("count") > 0)
        .sort(pl.all())
        .with_columns(length_class(width_cm))
    )


def aged_fish(otoliths: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """The otoliths that have both an age and a length."""
    usable = otoliths.drop_nulls(["age", "length_cm"])
    if lost := otoliths["count"].to_numpy().sum() - usable["count"].to_numpy().sum():
        ledger.note(f"{lost:,.0f} otoliths lack an age or a length, and are in no age-length key.")
    return usable


def note_filled_classes(key: AgeLengthKey, at_length: Array, place: str, ledger: Ledger) -> None:
    """Warn if a share of the fish that matters is aged by other length classes' otoliths."""
    for classes, message in (
        (key.filled & ~key.extrapolated, "Length classes with no otoliths are interpolated."),
        (key.extrapolated, "Fish beyond the range of the otoliths take the nearest class's ages."),
    ):
        if at_length[classes].sum() > 0.005 * at_length.sum():
            share = at_length[classes].sum() / at_length.sum()
            ledger.note(message, f"{place} ({share:.1%} of the fish)")
