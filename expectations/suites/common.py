"""The checks that several tables share."""

from ...warehouse.tables import TABLES
from ..checks import Check, Suite, at_most, between, is_null, not_null, one_of


def suite(table: str, *checks: Check, parents: dict[str, str] | None = None) -> Suite:
    """The checks that every table has, then its own."""
    shared = [
        Check(
            "not_a_copy",
            "No file repeats another",
            is_null("copy_of"),
            "all of this file's rows are also in {copy_of}. It was delivered twice: remove it.",
        ),
        Check("readable", "Every value can be read", is_null("fault_column"), "{fault}"),
        *(given(column.name) for column in TABLES[table].columns if column.required),
    ]
    if parents:
        shared.append(
            Check(
                "parent_accepted",
                "The row that it belongs to was accepted",
                is_null("rejected_parent"),
                "the row belongs to {rejected_parent}, which was rejected. Mend that row.",
            )
        )
        shared.append(
            Check(
                "parent_unambiguous",
                "The row that it belongs to is not given twice, differently",
                is_null("contested_parent"),
                "the row could belong to any of {contested_parent}, which share an id but differ. "
                "Give each its own id.",
            )
        )
    # Last among the rejections, so that a row that is wrong in itself is told so.
    return Suite(table, [*shared, *checks, *_unique(table)], parents or {})


def _unique(table: str) -> list[Check]:
    key = ", ".join(TABLES[table].key)
    reason = (
        f"the row has the same key ({key}) as {{duplicate_of}}. Remove or correct one of the two."
    )
    return [Check("unique", f"No two rows share {key}", is_null("duplicate_of"), reason)] * bool(
        key
    )


def given(column: str) -> Check:
    cure = "Enter it, or 0 if nothing was caught" if column == "catch_t" else "Enter it"
    reason = f"{column} is missing. {cure}."
    return Check(f"{column}_given", f"{column} is given", not_null(column), reason, column)


def positive(column: str) -> Check:
    return Check(
        f"{column}_positive",
        f"{column} is above 0",
        between(column, 0, strict_low=True),
        f"{column} is {{{column}}}, and must be above 0. Correct it.",
        column,
    )


def not_negative(column: str) -> Check:
    return Check(
        f"{column}_not_negative",
        f"{column} is 0 or more",
        between(column, 0),
        f"{column} is {{{column}}}, and cannot be negative. Correct it.",
        column,
    )


def in_range(column: str, low: float, high: float, cure: str = "Correct it.") -> Check:
    return Check(
        f"{column}_in_range",
        f"{column} is from {low} to {high}",
        between(column, low, high),
        f"{column} is {{{column}}}, and must be from {low} to {high}. {cure}",
        column,
    )


def no_missing_year(series: str, cure: str) -> Check:
    return Check(
        "no_missing_year",
        "No year is skipped",
        between("years_skipped", high=0),
        f"{series} has no rows between {{previous_year}} and {{year}}. {cure}",
        "year",
        "warn",
    )


# Small years are allowed: simulations count from 1.
YEAR = in_range("year", 0, 2200)

DATE = Check(
    "date_plausible",
    "The date is from 1800 to 2200",
    between("calendar_year", 1800, 2200),
    "date is {date}. Correct its year.",
    "date",
)

AGE = (
    not_negative("age"),
    Check(
        "age_possible",
        "age is at most the stock's max_age",
        at_most("age", "max_age"),
        "age is {age}, above the {max_age} allowed for {stock}. Correct it, or raise max_age.",
        "age",
    ),
)

NO_OVERLAP = Check(
    "no_overlap",
    "No two files cover the same stock, time, fleet and area",
    one_of("overlaps_another_file", False),
    "another file also has {stock} of this time, fleet and area, and both are counted. "
    "Check that no fish is there twice.",
    action="warn",
)

LENGTH = (
    positive("length_cm"),
    Check(
        "length_not_too_long",
        "length_cm is at most the stock's max_length_cm",
        at_most("length_cm", "max_length_cm"),
        "length_cm is {length_cm}, above the {max_length_cm} allowed for {stock}. "
        "If the column is in millimetres, name it length_mm.",
        "length_cm",
    ),
    Check(
        "length_not_too_short",
        "length_cm is at least the stock's min_length_cm",
        at_most("min_length_cm", "length_cm"),
        "length_cm is {length_cm}, below the {min_length_cm} allowed for {stock}. "
        "Correct it, or lower min_length_cm.",
        "length_cm",
    ),
    Check(
        "length_not_millimetres",
        "In a stock with no max_length_cm, no length looks like millimetres",
        at_most("length_cm", "usual_max_cm"),
        "length_cm is {length_cm}, which looks like millimetres. If it is, name the column "
        "length_mm; if not, set max_length_cm for {stock}.",
        "length_cm",
        "warn",
    ),
)

POSITION = (
    Check(
        "position_not_swapped",
        "Latitude and longitude have not changed places",
        one_of("position_swapped", False),
        "latitude {latitude} and longitude {longitude} are far from the other rows, but near "
        "them if swapped. Swap them back.",
        "latitude",
    ),
    in_range("latitude", -90, 90, "Latitude and longitude may be swapped: check both."),
    in_range("longitude", -180, 360, "Give it in decimal degrees east."),
)
