"""Survey strata, tows and their catches."""

from ..checks import Check, between, not_null, one_of
from .common import DATE, POSITION, not_negative, positive, suite

STRATA = suite("strata", positive("area_km2"))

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
    not_negative("eggs"),
    Check(
        "sampled_fraction_in_range",
        "sampled_fraction is above 0 and at most 1",
        between("sampled_fraction", 0, 1, strict_low=True),
        "sampled_fraction is {sampled_fraction}. Give the share of the catch that was measured, "
        "above 0 and at most 1, or leave it blank.",
        "sampled_fraction",
    ),
    parents={"stations": "station_row"},
)

SUITES = (STRATA, STATIONS, STATION_CATCHES)
