"""The tables that an assessment takes as they are."""

from ...warehouse.tables import AT_AGE_QUANTITIES
from ..checks import Check, at_most, between, is_null, one_of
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
# No fish that is assessed by age weighs more on average.
_HEAVIEST_KG = 1000


def _cv_not_percent(highest: float) -> Check:
    return Check(
        "cv_not_percent",
        f"cv is at most {highest}",
        between("cv", high=highest),
        "cv is {cv}, which looks like a percentage. Give it as a fraction, such as 0.2.",
        "cv",
        "warn",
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
    Check(
        "fish_have_weight",
        "A catch of some fish is not 0 tonnes",
        one_of("weightless", False),
        "catch_t is 0, but catch_numbers is {catch_numbers}. The catch is taken as 0. If it was "
        "not weighed, enter an estimate of its tonnes.",
        "catch_t",
        "warn",
    ),
    Check(
        "mean_weight_possible",
        f"The fish of a catch weigh at most {_HEAVIEST_KG} kg each",
        between("mean_weight_kg", high=_HEAVIEST_KG),
        "{catch_t} t of {catch_numbers} fish is {mean_weight_kg:.0f} kg a fish. If the catch is in "
        "kilograms, name the column catch_kg; if the numbers are in thousands, name theirs "
        "catch_numbers (thousands).",
        "catch_t",
        "warn",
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
    _cv_not_percent(3),
    Check(
        "timed_like_its_series",
        "A series has a year_fraction in all its rows, or in none",
        one_of("untimed", False),
        "year_fraction is missing, although other rows of {series} have one, so this value is "
        "taken at mid-year. Enter it.",
        "year_fraction",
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
    _cv_not_percent(5),
    positive("effective_n"),
    positive("sample_size"),
    Check(
        "one_size",
        "The rows of a composition agree on its size",
        is_null("largest_size"),
        "the rows of this composition differ in effective_n or sample_size, and the largest, "
        "{largest_size}, is used. Give the size of the whole sample in every row.",
        action="warn",
    ),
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
    Check(
        "zero_possible",
        "No 0 stands where a value was not measured",
        is_null("against_zero"),
        "{quantity} of age {age}{in_year} is 0, but {against_zero}. If it was not measured, enter "
        "an estimate, such as that of the nearest year.",
        "value",
        "warn",
    ),
    Check(
        "no_blank_age",
        "No blank would be taken as 0, or shorten the ages",
        is_null("blank_ages"),
        "{quantity}{in_year} has no value for age {blank_ages} (line {blank_line}), and an "
        "assessment would count no {lost} there. Enter the value, as 0 if that is so.",
        action="warn",
    ),
    Check(
        "weights_in_kilograms",
        f"Weights are at most the stock's max_weight_g, or else {_HEAVIEST_KG} kg",
        at_most("heaviest_kg", "max_weight_kg"),
        "{quantity} reaches {heaviest_kg} here, which is too heavy for {stock}. If the weights are "
        "in grams, divide them by 1000.",
        "value",
        "warn",
    ),
    Check(
        "weights_in_one_unit",
        "Weights of one age are within a factor of 100",
        between("times_lightest", high=100),
        "{quantity} of age {age}{in_year} is {value}, which is {times_lightest:.0f} times another "
        "weight of that age. Give all weights in kilograms.",
        "value",
        "warn",
    ),
    Check(
        "mortality_possible",
        "Natural mortality is at most 5 a year",
        between("highest_mortality", high=5),
        "natural_mortality reaches {highest_mortality} here, which looks like a percentage. Give "
        "the instantaneous rate per year, such as 0.2.",
        "value",
        "warn",
    ),
    no_missing_year("{quantity} of {stock}", "Add the years between."),
)

SUITES = (CATCHES, CATCH_SHARES, INDICES, AGE_COMPOSITIONS, AT_AGE)
