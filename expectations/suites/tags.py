"""Tag releases, recaptures and the fish examined for tags."""

from ..checks import Check, between, not_null
from .common import DATE, LENGTH, NO_OVERLAP, not_negative, suite


def _not_zero(column: str) -> Check:
    return Check(
        f"{column}_not_zero",
        f"{column} is not 0",
        between(column, 0, strict_low=True),
        f"{column} is 0, which the analyses take as not measured. Leave it blank.",
        column,
        "warn",
    )


RELEASES = suite(
    "tag_releases",
    DATE,
    *LENGTH,
    *(check(name) for check in (not_negative, _not_zero) for name in ("depth_m", "shot_kg")),
)

RECAPTURES = suite(
    "tag_recaptures",
    Check(
        "release_found",
        "The tag was released",
        not_null("release_row"),
        "tag_id {tag_id} is not in tag_releases. Add the release, or correct the id.",
        "tag_id",
    ),
    DATE,
    Check(
        "after_release",
        "The recapture is not before the release",
        between("days_at_liberty", 0),
        "tag {tag_id} is recaptured on {date}, before its release on {release_date}. "
        "Check both dates, and the id.",
        "date",
    ),
    *LENGTH,
    Check(
        "not_shrunk",
        "The fish has not shrunk by over a fifth",
        between("length_ratio", 0.8),
        "length_cm is {length_cm}, but tag {tag_id} was released at {release_length_cm} cm. "
        "Check both lengths, and the id.",
        "length_cm",
        "warn",
    ),
    parents={"tag_releases": "release_row"},
)

SCANS = suite("tag_scans", DATE, *LENGTH, not_negative("count"), NO_OVERLAP)

SUITES = (RELEASES, RECAPTURES, SCANS)
