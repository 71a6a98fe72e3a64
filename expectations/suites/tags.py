"""Tag releases, recaptures and the fish examined for tags."""

from ..checks import Check, between, not_null
from .common import DATE, LENGTH, NO_OVERLAP, not_negative, suite

RELEASES = suite("tag_releases", DATE, *LENGTH, not_negative("depth_m"), not_negative("shot_kg"))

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
