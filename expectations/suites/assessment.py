"""The tables that an assessment takes as they are."""

from ...warehouse.tables import AT_AGE_QUANTITIES
from ..checks import Check, at_most, between, one_of
from .common import YEAR, in_range, no_missing_year, not_negative, positive, suite

_SUMS_TO_ONE = Check(
    "sums_to_one",
    "Proportions sum to 1, within 0.01",
    between("total", 0.99, 1.01),
    "the proportions that begin here sum to {total:.3f}, and are stored as given. "
    "Check for a missing or mistyped age.",
    action="warn",
)
_PLUS_GROUP_LAST = Check(
    "plus_group_last",
    "No age is above the plus group",
    at_most("age", "plus_age"),
    "age is {age}, but {plus_age}+ already holds all older fish. Correct one of the two.",
    "age",
)

CATCHES = suite(
    "catches",
    YEAR,
    not_negative("catch_t"),
    not_negative("catch_numbers"),
    Check(
        "not_a_total",
        "No row is the sum of a catch's seasons or areas",
        one_of("sum_of_its_parts", False),
        "catch_t is {catch_t}, the sum of the rows that {fleet} has by season or area in {year}, "
        "and would be counted twice. Remove it.",
        "catch_t",
    ),
    Check(
        "not_beside_its_parts",
        "A catch is not given both whole and by season or area",
        one_of("beside_its_parts", False),
        "{fleet} also has catches by season or area in {year}, and all are added together. "
        "If this row is their total, remove it.",
        action="warn",
    ),
    no_missing_year("fleet {fleet} of {stock}", "Enter each year's catch, as 0 if there was none."),
)

CATCH_SHARES = suite("catch_shares", YEAR, not_negative("share"))

INDICES = suite(
    "indices",
    YEAR,
    not_negative("value"),
    not_negative("age"),
    positive("cv"),
    in_range("year_fraction", 0, 1),
    Check(
        "cv_not_percent",
        "cv is at most 3",
        between("cv", high=3),
        "cv is {cv}, which looks like a percentage. Give it as a fraction, such as 0.2.",
        "cv",
        "warn",
    ),
    no_missing_year("{series}, otherwise annual,", "Add the value if there is one."),
)

AGE_COMPOSITIONS = suite(
    "age_compositions",
    YEAR,
    not_negative("age"),
    in_range("proportion", 0, 1, "Give a share of the fish, and not a percentage or a count."),
    not_negative("cv"),
    positive("effective_n"),
    positive("sample_size"),
    _PLUS_GROUP_LAST,
    _SUMS_TO_ONE,
)

AT_AGE = suite(
    "at_age",
    Check(
        "quantity_known",
        "The quantity is a known one",
        one_of("quantity", *AT_AGE_QUANTITIES),
        f"quantity is {{quantity}}. Use one of {', '.join(AT_AGE_QUANTITIES)}.",
        "quantity",
    ),
    YEAR,
    not_negative("age"),
    not_negative("value"),
    Check(
        "fraction_at_most_one",
        "Maturity and other fractions are at most 1",
        between("fraction", high=1),
        "{quantity} is {value}, and cannot be above 1. Give it as a fraction.",
        "value",
    ),
    _PLUS_GROUP_LAST,
    _SUMS_TO_ONE,
    no_missing_year("{quantity} of {stock}", "Add the years between."),
)

SUITES = (CATCHES, CATCH_SHARES, INDICES, AGE_COMPOSITIONS, AT_AGE)
