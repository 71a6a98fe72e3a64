"""Climate series and grid cells."""

from ..checks import Check, between, not_null, one_of
from .common import POSITION, YEAR, in_range, no_missing_year, not_negative, positive, suite


def _no_stray_zero(column: str, fate: str = "") -> Check:
    return Check(
        "no_stray_zero",
        "No 0 lies far below all other values",
        one_of("stray_zero", False),
        f"{column} is 0, far from the other values{fate}. If it means not measured, leave it "
        "blank, or add missing = [0] to its [[source]]. If it is real, write 0.001.",
        column,
        "warn",
    )


CLIMATE = suite(
    "climate",
    Check(
        "year_known",
        "The row has a date or a year",
        not_null("year"),
        "the row has neither a date nor a year. Enter one.",
        "year",
    ),
    YEAR,
    not_negative("se"),
    Check(
        "not_a_filler",
        "No row of nines lies far outside its series",
        one_of("looks_like_filler", False),
        "value is {written_value}, which looks like a code for missing data. If it is, add it to "
        "fillers under [climate].",
        "value",
    ),
    _no_stray_zero("value", ", and {zero_fate}"),
    Check(
        "one_unit",
        "A series has one unit",
        one_of("unit_agrees", True),
        "unit is {unit}, but {series} begins in {series_unit}. Convert it, or name another series.",
        "unit",
    ),
    Check(
        "temperature_possible",
        "A temperature is from -90 to 60 °C",
        between("celsius", -90, 60),
        "value is {value} °C. If the series is in Fahrenheit or kelvin, set its unit to F or K.",
        "value",
    ),
    Check(
        "no_spike",
        "No value leaps away from both its neighbours",
        between("spike_score", high=1),
        "value is {value}, a spike far from its neighbours in {series}. Check it, and leave it "
        "blank if it is wrong.",
        "value",
        "warn",
    ),
    Check(
        "not_stuck",
        "No value is repeated for long",
        one_of("stuck", False),
        "{series} is stuck at {value} for {run_length} {resolution}s from here. Check the "
        "instrument's log, and leave the values blank if they are wrong.",
        "value",
        "warn",
    ),
    Check(
        "month_complete",
        "A month of daily values has days enough for a mean",
        one_of("month_kept", True),
        "{series} has only {days_in_month} daily values in month {month} of {year}, which counts "
        "as a gap. Add the rest, or lower min_completeness under [climate].",
        action="warn",
    ),
    no_missing_year("{series}", "Check that no file is missing."),
)

CELLS = suite("cells", *POSITION, positive("depth_m"), not_negative("port_distance_nmi"))

CELL_TEMPERATURES = suite(
    "cell_temperatures",
    Check(
        "cell_found",
        "The cell is in cells",
        not_null("cell_row"),
        "cell {cell} is not in cells. Add it, or correct the id.",
        "cell",
    ),
    YEAR,
    in_range("temperature_c", -3, 45, "If the column is in Fahrenheit, name it temperature_f."),
    _no_stray_zero("temperature_c"),
    parents={"cells": "cell_row"},
)

SUITES = (CLIMATE, CELLS, CELL_TEMPERATURES)
