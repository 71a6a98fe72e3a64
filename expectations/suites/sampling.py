"""Landings, and the fish measured and aged from landings and tows."""

from dataclasses import replace

from ..checks import Check, at_most, between, is_null, not_null, one_of
from .common import (
    AGE,
    DATE,
    LENGTH,
    NO_OVERLAP,
    YEAR,
    no_missing_year,
    not_negative,
    positive,
    suite,
)

LANDINGS = suite(
    "landings",
    DATE,
    not_negative("weight_kg"),
    no_missing_year("{stock}", "Check that no file is missing."),
)

_SAMPLE = (
    Check(
        "stock_known",
        "The row or its landing gives the stock",
        one_of("stock_known", True),
        "stock is missing, and no landing of a single stock gives it. Enter it.",
        "stock",
    ),
    Check(
        "sample_found",
        "The sample is in landings or stations",
        one_of("sample_found", True),
        "sample_id {sample_id} is no landing or station of {stock}. Add it, or correct the id.",
        "sample_id",
    ),
    Check(
        "sample_unambiguous",
        "The sample is not both a landing and a station",
        one_of("sample_ambiguous", False),
        "sample_id {sample_id} is both a landing and a station. Give them different ids.",
        "sample_id",
    ),
    Check(
        "year_known",
        "The row or its sample gives the year",
        not_null("year"),
        "the row has neither a sample_id nor a year. Enter one.",
        "year",
    ),
    YEAR,
    not_negative("count"),
    Check(
        "year_agrees",
        "The row's year is its sample's",
        one_of("year_agrees", True),
        "year is {given_year}, but sample {sample_id} is dated {date}, so {year} is used. "
        "Check the date and the stock's year_start_month.",
        "year",
        "warn",
    ),
    Check(
        "count_known",
        "In a file with counts, every row has one",
        one_of("count_known", True),
        "count is missing, and is taken as 1. Enter it.",
        "count",
        "warn",
    ),
)

LENGTHS = suite(
    "lengths",
    *_SAMPLE,
    *LENGTH,
    Check(
        "weights_positive",
        "The grade's and the sample's weights are above 0",
        one_of("weights_positive", True),
        "grade_weight_kg or sample_weight_kg is 0 or less. Correct it, or leave it blank.",
    ),
    Check(
        "weights_agree",
        "The rows of a grade agree on its weights",
        one_of("weights_agree", True),
        "the rows of a grade of sample {sample_id} differ in grade_weight_kg or "
        "sample_weight_kg. Each is one total for the whole grade: repeat it, or give it once.",
    ),
    Check(
        "sample_within_landing",
        "A sample is no heavier than its landing",
        one_of("heavier_than_landing", False),
        "the fish measured in sample {sample_id} weigh at least {sample_kg:.1f} kg, more than the "
        "{landed_kg} kg landed. Check the landing's weight and its unit, the counts, and the "
        "units of the stock's length-weight curve.",
        "sample_id",
    ),
    Check(
        "sample_within_grade",
        "A sample is no heavier than its grade",
        one_of("heavier_than_grade", False),
        "the fish measured in a grade of sample {sample_id} weigh more than the whole grade. "
        "Check the grade's weight and its unit, and the counts.",
        "grade_weight_kg",
    ),
    Check(
        "sample_weight_fits_lengths",
        "A sample's weight is possible for its lengths",
        one_of("weight_fits_lengths", True),
        "sample_weight_kg is {weighed_kg} for sample {sample_id}, but fish of its lengths would "
        "weigh about {likely_kg:.2f} kg. Check the weight, the lengths, their units and the "
        "stock's length-weight curve.",
        "sample_weight_kg",
        "warn",
    ),
    Check(
        "length_weight_curve_possible",
        "The stock's length-weight curve gives possible weights",
        one_of("curve_possible", True),
        "the length-weight curve of {stock} gives these fish a condition factor of "
        "{curve_condition:.4f}, and that of most fish is near 1. Give length_weight_a for grams "
        "and centimetres, and check the unit of the lengths.",
        "length_cm",
        "warn",
    ),
    Check(
        "grades_weighed",
        "Every grade of a graded landing has a weight",
        one_of("grades_weighed", True),
        "a grade of sample {sample_id} has no grade_weight_kg. Such grades share the rest of the "
        "landing's weight, as one random sample. Enter the weights.",
        "grade_weight_kg",
        "warn",
    ),
    Check(
        "grades_add_up",
        "A landing's grades add up to its weight, within 5%",
        one_of("grades_add_up", True),
        "the grades of sample {sample_id} add up to {graded_kg} kg, but {landed_kg} kg was landed. "
        "Check the weights, and that every grade was measured.",
        "grade_weight_kg",
        "warn",
    ),
    Check(
        "sample_weight_known",
        "A landing's sample was weighed, or its stock has a length-weight curve",
        one_of("scalable", True),
        "samples of {stock} such as {sample_id} have no weight, and cannot be scaled to their "
        "landings. Give sample_weight_kg, or set the stock's length_weight_a and length_weight_b.",
        "sample_weight_kg",
        "warn",
    ),
    Check(
        "sample_in_one_file",
        "A sample's lengths are all in one file",
        one_of("in_one_file", True),
        "sample {sample_id} has lengths in another file too. Check that no fish is there twice.",
        "sample_id",
        "warn",
    ),
    NO_OVERLAP,
    parents={"landings": "landing_row", "stations": "station_row", "station_catches": "catch_row"},
)

OTOLITHS = suite(
    "otoliths",
    *_SAMPLE,
    *LENGTH,
    *AGE,
    replace(
        positive("weight_g"),
        reason="weight_g is {weight_g}. Correct it, or leave it blank if the fish was not weighed.",
    ),
    Check(
        "weight_possible",
        "weight_g is at most the stock's max_weight_g",
        at_most("weight_g", "max_weight_g"),
        "weight_g is {weight_g}, above the {max_weight_g} allowed for {stock}. "
        "Correct it, or raise max_weight_g.",
        "weight_g",
    ),
    Check(
        "age_whole",
        "age is in whole years",
        is_null("decimal_age"),
        "age is {decimal_age}. Growth curves take it as it is, and all else as {age}.",
        "age",
        "warn",
    ),
    Check(
        "weight_fits_length",
        "The weight is no outlier for the length",
        one_of("weight_in_doubt", False),
        "weight_g is {weight_g}, but {weight_doubt}.",
        "weight_g",
        "warn",
    ),
    Check(
        "age_fits_length",
        "The length is no outlier for the age",
        between("length_score", high=1),
        "length_cm is {length_cm}, but {stock} of age {likely_age} are about "
        "{expected_length_cm:.0f} cm. Check the age and the length.",
        "age",
        "warn",
    ),
    Check(
        "age_0_is_an_age",
        "Fish of age 0 are shorter than most of age 2 and over",
        one_of("too_long_for_0", False),
        "age is 0, but at {length_cm} cm the fish is longer than most of age 2 and over. Analyses "
        "take such a 0 to mean that the fish was not aged. Leave all unknown ages blank.",
        "age",
        "warn",
    ),
    parents={"landings": "landing_row", "stations": "station_row"},
)

READINGS = suite(
    "readings",
    Check(
        "fish_unambiguous",
        "A reading with no stock fits at most one otolith",
        one_of("fish_ambiguous", False),
        "several stocks have a fish {fish_id}. Give this reading's stock.",
        "stock",
    ),
    *AGE,
    positive("round"),
    Check(
        "reading_0_is_an_age",
        "No fish is read as both 0 and 3 or more",
        one_of("zero_is_code", False),
        "age is 0, but the other readings of fish {fish_id} are about {others_age}. If 0 means "
        "that the otolith could not be read, leave it blank.",
        "age",
        "warn",
    ),
)

SUITES = (LANDINGS, LENGTHS, OTOLITHS, READINGS)
