"""Otoliths for the age-length keys of surveys and tagging programmes."""

import polars as pl

from ...arrays import Array
from ...frames import SOURCE, typed
from ...sampling.ages import FALSE_AGE_0, is_false_age_0
from ...sampling.key import AgeLengthKey, length_class
from ...sampling.ledger import Ledger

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
    **SOURCE,
}


def typed_otoliths(otoliths: pl.DataFrame | None, width_cm: float) -> pl.DataFrame:
    """With every optional column, and `class_cm`."""
    rows = typed(otoliths, _COLUMNS, plus_group=False, count=1)
    return rows.filter(pl.col("count") > 0).with_columns(length_class(width_cm))


def aged_fish(otoliths: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """The otoliths that have both an age and a length."""
    usable = otoliths.drop_nulls("age").filter(pl.col("length_cm") > 0)
    if lost := otoliths["count"].to_numpy().sum() - usable["count"].to_numpy().sum():
        ledger.note(f"{lost:,.0f} otoliths lack an age or a length, and are in no age-length key.")
    if coded := usable.filter(is_false_age_0())["count"].sum():
        ledger.note(f"{coded:,.0f} otoliths are in no age-length key: {FALSE_AGE_0}.")
    return usable.filter(~is_false_age_0())


def note_filled_classes(key: AgeLengthKey, at_length: Array, place: str, ledger: Ledger) -> None:
    """Warn if a share of the fish that matters is aged by other length classes' otoliths."""
    for classes, message in (
        (key.filled & ~key.extrapolated, "Length classes with no otoliths are interpolated."),
        (key.extrapolated, "Fish beyond the range of the otoliths take the nearest class's ages."),
    ):
        if at_length[classes].sum() > 0.005 * at_length.sum():
            share = at_length[classes].sum() / at_length.sum()
            ledger.note(message, f"{place} ({share:.1%} of the fish)")
