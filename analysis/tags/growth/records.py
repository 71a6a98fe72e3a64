"""Tag releases and recaptures, checked and paired."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ...arrays import Array
from ...contract import AnalysisError, match_code, where
from ...frames import SOURCE, refuse, typed
from ...sampling.ledger import Ledger
from .model import Growth, Increments

_WILD_RESIDUAL = 5


def years(date: pl.Expr) -> pl.Expr:
    """A date as a decimal year: 2 July 1994 is 1994.5."""
    days = 365 + date.dt.is_leap_year().cast(pl.Int32)
    return date.dt.year() + (date.dt.ordinal_day() - 1) / days


def median_time(releases: pl.DataFrame) -> float:
    return float(np.median(releases.select(years(pl.col("date"))).to_numpy()))


def class_middle_cm(lengths_cm: Array, width_cm: float) -> float:
    """How far above its lower limit a class's recorded lengths are centred.

    Whole centimetres put the middle of a 1 cm class at 0 and of a 5 cm class at 2; exact lengths
    put them at 0.5 and 2.5.
    """
    step_cm = np.diff(np.unique(lengths_cm)).min(initial=width_cm)
    unit_cm = max(min(width_cm, 1.0), step_cm)
    within_cm = lengths_cm - np.floor(lengths_cm / unit_cm + 1e-9) * unit_cm
    return float(within_cm.mean() + (width_cm - unit_cm) / 2)


def class_width_cm(rows: pl.DataFrame, column: str = "length_cm") -> float | None:
    """The step between the lengths recorded, if they all fall on one of 2 cm or more."""
    steps_cm: Array = np.diff(np.unique(rows[column].to_numpy())).round(6).astype(float)
    if len(steps_cm) < 3 or (width_cm := float(steps_cm.min())) < 2:
        return None
    return None if (steps_cm % width_cm).any() else width_cm


def tag_table(frame: pl.DataFrame, **optional: type[pl.DataType]) -> pl.DataFrame:
    """A tag table with the columns that all three share."""
    shared = {"date": pl.Date, "length_cm": pl.Float64, "area": pl.String, "fleet": pl.String}
    return typed(frame, shared | optional | SOURCE)


def in_areas(frame: pl.DataFrame, areas: Sequence[str] | None, what: str) -> pl.DataFrame:
    if areas is None:
        return frame
    known = frame["area"].unique()
    return frame.filter(pl.col("area").is_in([match_code(area, known, what) for area in areas]))


def select_releases(
    releases: pl.DataFrame, programme: str | None, areas: Sequence[str] | None, ledger: Ledger
) -> pl.DataFrame:
    releases = tag_table(
        releases, tag_id=pl.String, programme=pl.String, depth_m=pl.Float64, shot_kg=pl.Float64
    )
    if releases.is_empty():
        raise AnalysisError("There are no tagged fish of this stock in data/tag_releases.csv.")
    refuse(releases.filter(pl.col("tag_id").is_duplicated()), "tag {tag_id} is released twice.")
    refuse(
        releases.filter(pl.col("date").is_null() | (pl.col("length_cm").fill_null(0) <= 0)),
        "tag {tag_id} needs a date and a length at release.",
    )
    if programme is not None:
        code = match_code(programme, releases["programme"].unique(), "tagging programme")
        if blank := releases["programme"].null_count():
            ledger.note(f"{blank:,} releases have no programme, and are left out.")
        releases = releases.filter(programme=code)
    if areas is not None and (blank := releases["area"].null_count()):
        ledger.note(f"{blank:,} releases have no area, and are left out.")
    return in_areas(releases, areas, "area of release")


def pair(releases: pl.DataFrame, recaptures: pl.DataFrame) -> pl.DataFrame:
    """Each recapture of these releases, with the release's columns named `release_…`."""
    released = releases.select(
        "tag_id", pl.col("date", "length_cm", "area", "fleet").name.prefix("release_")
    )
    pairs = (
        tag_table(recaptures, tag_id=pl.String)
        .join(released, on="tag_id")
        .with_columns(days=(pl.col("date") - pl.col("release_date")).dt.total_days())
        .sort("tag_id", "date", "length_cm")
    )
    refuse(
        pairs.filter(pl.col("days").fill_null(-1) < 0),
        "tag {tag_id} needs a date of recapture on or after its release on {release_date}.",
    )
    return pairs


def unknown_tags(releases: pl.DataFrame, recaptures: pl.DataFrame) -> list[str]:
    """A warning of recaptures whose release is not among all those given."""
    known = releases["tag_id"].cast(pl.String).implode()
    orphans = recaptures.filter(~pl.col("tag_id").cast(pl.String).is_in(known)).height
    return [f"{orphans:,} recaptures match no release, and are left out."] if orphans else []


def measured(pairs: pl.DataFrame, min_days: int = 0) -> tuple[pl.DataFrame, list[str]]:
    """One increment per fish, and warnings of the recaptures that give none."""
    rules = {
        "have no length (a blank or 0)": pl.col("length_cm") > 0,
        f"were at liberty for under {min_days} days": pl.col("days") >= min_days,
        # Increments from one release are not independent.
        "are of a fish that was measured again later": pl.col("tag_id").is_last_distinct(),
    }
    warnings = []
    for reason, keep in rules.items():
        kept = pairs.filter(keep)
        if lost := pairs.height - kept.height:
            warnings.append(f"{lost:,} recaptures {reason}, and are left out of the growth fit.")
        pairs = kept
    return pairs, warnings


def wild_increments(pairs: pl.DataFrame, growth: Growth, remedy: str) -> list[str]:
    """A warning of the increments that a fit with no outlier term cannot explain."""
    wild = pairs.filter(np.abs(growth.residuals(increments(pairs))) > _WILD_RESIDUAL)
    return [
        f"{where(first)}: the increment of tag {first['tag_id']} is over {_WILD_RESIDUAL} standard "
        f"deviations from the fit ({wild.height} such in all). Check the lengths, or {remedy}."
        for first in wild.head(1).to_dicts()
    ]


def unlike_lengths(pairs: pl.DataFrame) -> list[str]:
    """Warnings that lengths at recapture seem not to be measured as those at release were."""
    warnings = []
    width_cm = class_width_cm(pairs)
    lower_limits = width_cm is not None and pairs["length_cm"][0] % width_cm == 0
    if lower_limits and width_cm != class_width_cm(pairs, "release_length_cm"):
        warnings.append(
            f"The lengths at recapture are all multiples of {width_cm:g} cm, unlike those at "
            "release. If they are the lower limits of classes, growth is too low: give the middle "
            "of each class instead."
        )
    growth_cm = increments(pairs).growth_cm
    if growth_cm.mean() < -3 * growth_cm.std() / np.sqrt(len(growth_cm)):
        warnings.append(
            f"On average the fish are {-growth_cm.mean():.2g} cm shorter at recapture, so growth "
            "is too low unless that is allowed for. Check that both lengths are of one kind (fork "
            "or total) and in one unit."
        )
    return warnings


def increments(pairs: pl.DataFrame) -> Increments:
    columns = pairs.select(
        "release_length_cm", "length_cm", years(pl.col("release_date")), years(pl.col("date"))
    )
    return Increments(*(column.to_numpy() for column in columns))
