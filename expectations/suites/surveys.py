"""Survey strata, tows and their catches."""

from ..checks import Check, between, not_null, one_of
from .common import DATE, POSITION, not_negative, positive, suite

STRATA = suite("strata", positive("area_km2"))

# The least slip of a unit, hours for minutes, is a factor of 60.
_MAX_EFFORT_RATIO = 25


def _usual_effort(column: str) -> Check:
    return Check(
        f"{column}_usual",
        f"A valid tow's {column} is within a factor of {_MAX_EFFORT_RATIO} of its survey's median",
        between(f"{column}_ratio", 1 / _MAX_EFFORT_RATIO, _MAX_EFFORT_RATIO),
        f"{column} is {{{column}}}, but the usual tow of {{survey}} has {{usual_{column}:g}}. "
        "Catches are divided by it: check both, and their units.",
        column,
        "warn",
    )


STATIONS = suite(
    "stations",
    DATE,
    *POSITION,
    not_negative("depth_m"),
    not_negative("swept_km2"),
    not_negative("minutes"),
    Check(
        "valid_tow_has_effort",
        "A valid tow's swept area and duration are above 0",
        between("valid_effort", 0, strict_low=True),
        "swept_km2 or minutes is 0 in a valid tow. Correct it, leave it blank if unknown, or set "
        "valid to false.",
    ),
    _usual_effort("swept_km2"),
    _usual_effort("minutes"),
    Check(
        "catches_recorded",
        "Each year of a survey has a catch or a length",
        one_of("year_delivered", True),
        "no tow of {survey} in {year} has a catch or length, so its catches are unknown. Add "
        "them; if nothing was caught, confirm it with a catch_kg of 0 in station_catches.",
        action="warn",
    ),
    Check(
        "stratum_known",
        "In a survey with strata, the tow is in one of them",
        one_of("stratum_known", True),
        "stratum {stratum} of {survey} is not in strata, so this tow stands for no area. "
        "Add the stratum, or correct the tow's.",
        "stratum",
        "warn",
    ),
)

_IMPOSSIBLE = (
    "the catch weight of {stock} is {catch_kg:.6g} kg, which is impossibly WRONG for "
    "{fish:.6g} fish of about {mean_cm:.0f} cm, so it is left out of densities and indices. Check "
    "the units of the weight and of the lengths. If both are right, set the stock's "
    "length_weight_a and length_weight_b to fit them."
)

STATION_CATCHES = suite(
    "station_catches",
    Check(
        "station_found",
        "The tow is in stations",
        not_null("station_row"),
        "station_id {station_id} is not in stations. Add the tow, or correct the id.",
        "station_id",
    ),
    not_negative("catch_kg"),
    not_negative("catch_numbers"),
    not_negative("eggs"),
    Check(
        "sampled_fraction_in_range",
        "sampled_fraction is above 0 and at most 1",
        between("sampled_fraction", 0, 1, strict_low=True),
        "sampled_fraction is {sampled_fraction}. Give the share of the catch that was measured, "
        "above 0 and at most 1, or leave it blank.",
        "sampled_fraction",
    ),
    Check(
        "weight_not_zero",
        "A catch that held fish weighs more than 0",
        one_of("weighs_nothing", False),
        "catch_kg is 0, but tow {station_id} has {fish:.6g} fish of {stock}, so the catch is taken "
        "as not weighed. Enter its weight, or leave it blank.",
        "catch_kg",
        "warn",
    ),
    Check(
        "weight_not_too_light",
        "A catch is not impossibly light for its lengths",
        one_of("too_light", False),
        _IMPOSSIBLE.replace("WRONG", "light"),
        "catch_kg",
        "warn",
    ),
    Check(
        "weight_not_too_heavy",
        "A catch that was all measured is not impossibly heavy for its lengths",
        one_of("too_heavy", False),
        _IMPOSSIBLE.replace("WRONG", "heavy"),
        "catch_kg",
        "warn",
    ),
    Check(
        "subsample_declared",
        "A catch far heavier than the fish measured has a sampled_fraction",
        one_of("looks_subsampled", False),
        "the catch of {stock} weighs {catch_kg:.6g} kg, far more than the {fish:.6g} fish measured "
        "can weigh. Both are used. If those fish are a subsample, give sampled_fraction or "
        "catch_numbers. If not, check the unit of the weight.",
        "catch_kg",
        "warn",
    ),
    Check(
        "numbers_possible",
        "catch_numbers is no fewer than the fish measured, and is 0 only if nothing was caught",
        one_of("numbers_possible", True),
        "catch_numbers is {catch_numbers}, but the weight or the lengths of tow {station_id} show "
        "more {stock}, so the catch is taken as not counted. Correct it, or leave it blank.",
        "catch_numbers",
        "warn",
    ),
    parents={"stations": "station_row"},
)

SUITES = (STRATA, STATIONS, STATION_CATCHES)
