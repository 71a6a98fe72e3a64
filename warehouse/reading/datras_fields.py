"""What the tables made from DATRAS records share: keys, numbers and faults."""

import polars as pl

from .cells import recoding
from .datras_records import HAUL_KEY
from .source import Source, as_text

# Length codes: 1 mm and half-centimetre classes are written in mm; 1, 2 and 5 cm classes in cm.
_CLASSES_PER_CM = {".": 10, "0": 10, "1": 1, "2": 1, "5": 1}
Fault = tuple[pl.Expr, str, str, str]
"""When a row is bad; our column; the DATRAS field that shows it; and why."""


def number(field: str) -> pl.Expr:
    return pl.col(field).cast(pl.Float64, strict=False)


def measurement(field: str) -> pl.Expr:
    """A quantity for which 0 means that it was not measured."""
    return pl.when(number(field) > 0).then(number(field))


def text(value: pl.Expr) -> pl.Expr:
    return value.round_sig_figs(13).cast(pl.String).str.strip_suffix(".0")


def station_id(source: Source) -> pl.Expr:
    survey = pl.col("Survey")
    if "survey" in source.constants:
        survey = survey.fill_null(as_text(source.constants["survey"]))
    parts = [survey, *(pl.col(field).fill_null("") for field in HAUL_KEY)]
    return pl.concat_str(parts, separator=":", ignore_nulls=True)


def stock(source: Source) -> pl.Expr:
    """The stock that `species` gives for either code, or else the code itself."""
    stocks = recoding(source.species)
    codes = [pl.col("ValidAphiaID"), pl.col("SpecCode")]
    mapped = [code.replace_strict(stocks, default=None, return_dtype=pl.String) for code in codes]
    return pl.coalesce(*(mapped if stocks else ()), *codes)


def length_cm() -> pl.Expr:
    per_cm = pl.col("LngtCode").replace_strict(_CLASSES_PER_CM, default=None)
    return pl.coalesce(text(number("LngtClass") / per_cm), "LngtClass")


def with_faults(rows: pl.DataFrame, faults: list[Fault]) -> pl.DataFrame:
    """Mark each row with the first of these faults that it has."""
    found = [
        pl.when(test).then(
            pl.struct(
                fault_column=pl.lit(ours), fault_value=pl.col(field), fault_reason=pl.lit(why)
            )
        )
        for test, ours, field, why in faults
    ]
    broken = pl.when(pl.col("fault").is_not_null()).then(
        pl.struct(
            fault_column=pl.lit(None, pl.String),
            fault_value=pl.lit(None, pl.String),
            fault_reason="fault",
        )
    )
    return rows.with_columns(marks=pl.coalesce(broken, *found)).unnest("marks")


def garbled(field: str, ours: str) -> Fault:
    unreadable = pl.col(field).is_not_null() & ~number(field).is_finite().fill_null(False)
    return unreadable, ours, field, f"{field} is not a number"


def type_faults(ours: str) -> list[Fault]:
    """What keeps a haul's catch from being raised."""
    unknown = ~pl.col("DataType").is_in(["R", "S", "P", "C"]).fill_null(False)
    untimed = (pl.col("DataType") == "C") & measurement("HaulDur").is_null()
    why = "the haul's DataType is not R, S, P or C, so it cannot be raised"
    return [
        (unknown, ours, "DataType", why),
        (untimed, ours, "HaulDur", "DataType C gives catch per hour, but HaulDur is not usable"),
    ]


def length_fault() -> Fault:
    known = pl.col("LngtCode").is_in(list(_CLASSES_PER_CM)).fill_null(False)
    why = "LngtCode is not one of . 0 1 2 5, so the unit of the length is unknown"
    return pl.col("LngtClass").is_not_null() & ~known, "length_cm", "LngtCode", why
