"""Faults planted for the quality report to find. None changes what the analyses should estimate."""

from datetime import date
from typing import Any

import polars as pl

from .samples import Rows


def plant_faults(rows: Rows) -> pl.DataFrame:
    """Add the faults to the rows, and list them."""
    planted = []

    def note(table: str, position: int, outcome: str, fault: str) -> None:
        planted.append((f"data/{table}.csv", position + 2, outcome, fault))

    def add(table: str, fault: str, **changes: Any) -> None:
        rows[table].append(rows[table][0] | changes)
        note(table, len(rows[table]) - 1, "rejected", fault)

    add("lengths", "millimetres in a centimetre column", length_cm=315, count=1)
    add("otoliths", "a sample that is not in the landings", fish_id="99999", sample_id="L2031-001")
    add("readings", "an impossible age", round=3, age=140)
    add("landings", "a date that does not exist", landing_id="L2010-999", date="2010-02-30")
    add(
        "stations",
        "latitude and longitude swapped",
        station_id="S2010-199",
        latitude=175.1,
        longitude=-36.8,
    )
    recaptured = {row["tag_id"] for row in rows["tag_recaptures"]}
    tag = next(row["tag_id"] for row in rows["tag_releases"] if row["tag_id"] not in recaptured)
    add("tag_recaptures", "a recapture before its release", tag_id=tag, date=date(2011, 8, 16))

    rows["otoliths"][40]["weight_g"] *= 4
    note("otoliths", 40, "warned", "a weight far from the length-weight curve")
    # In spring, away from the months that drive recruitment.
    day = {row.get("date"): position for position, row in enumerate(rows["climate"])}
    rows["climate"][day[date(1991, 9, 14)]]["value"] += 9
    note("climate", day[date(1991, 9, 14)], "warned", "a spike")
    rows["climate"][day[date(1988, 10, 3)]]["value"] = -999.9
    note("climate", day[date(1988, 10, 3)], "missing", "a filler value")
    return pl.DataFrame(planted, ["source_file", "source_line", "outcome", "fault"], orient="row")
