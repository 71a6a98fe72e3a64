"""The releases, scans and recaptures that count, and the reason for every one that does not."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ...contract import AnalysisError, where
from ...frames import refuse
from ...sampling.key import length_class
from ...sampling.ledger import Ledger
from ...wording import label, listed
from ..growth.records import (
    class_width_cm,
    in_areas,
    pair,
    select_releases,
    tag_table,
    unknown_tags,
)
from .corrections import MONTH_DAYS, detection, retention, survival
from .settings import TagBiomassSettings

MONTH = pl.col("date").dt.month_start().alias("month")
_MAX_UNSCANNED = 0.2


@dataclass(frozen=True)
class Programme:
    """Each frame has `class_cm`, which for a recapture is its class at release."""

    releases: pl.DataFrame
    """With `effective`, the chance that the fish lives and keeps its tag at first."""
    scans: pl.DataFrame
    """With `detection`."""
    recaptures: pl.DataFrame
    """With `corrected`, the recaptures that each stands for had no tag been shed or missed."""
    all_recaptures: pl.DataFrame
    """Those from unscanned catches too, which still show growth."""


def assemble(
    settings: TagBiomassSettings,
    releases: pl.DataFrame,
    recaptures: pl.DataFrame,
    scans: pl.DataFrame,
    ledger: Ledger,
) -> Programme:
    released = select_releases(releases, settings.programme, None, ledger)
    released = _in_areas(settings, released, "tag_releases", "area of release", ledger)
    _check_release_phase(released, ledger)
    for warning in unknown_tags(releases, recaptures):
        ledger.note(f"{warning} If they are of this programme, the estimate is too high.")
    pairs = pair(released, recaptures).with_columns(
        length_class(settings.length_class_cm, "release_length_cm"), MONTH
    )
    shortest_cm = (settings.length_strata_cm or [0])[0]
    long_enough = pl.col("class_cm") >= shortest_cm - 1e-9
    too_short = "shorter at release than the first length stratum"
    released = released.with_columns(length_class(settings.length_class_cm))
    released = ledger.keep(released, "tag_releases", long_enough, too_short)
    if released.is_empty():
        raise AnalysisError(f"No tagged fish reaches {shortest_cm:g} cm, the first length stratum.")
    effective = survival(settings, released, ledger) * (1 - settings.initial_tag_loss)

    scans = _scans(settings, scans, released, ledger)
    counted = ledger.keep(pairs, "tag_recaptures", long_enough, too_short)
    counted = _in_phase(settings, counted, released, "tag_recaptures", ledger)
    counted = _from_scans(settings, counted, scans, ledger)
    if counted.is_empty():
        raise AnalysisError(
            f"No tag was recaptured in the scanned catch, so there is no estimate.{ledger.left_out}"
        )

    rate = detection(settings, scans, ledger)
    scans = scans.with_columns(detection=rate)
    usual = float(np.average(scans["detection"], weights=scans["count"]))
    kept = pl.Series(retention(settings, counted["days"].to_numpy().astype(float)))
    counted = counted.with_columns(corrected=1 / (rate.fill_null(usual) * kept))
    for table, rows in (("releases", released), ("scans", scans), ("recaptures", counted)):
        ledger.use(rows, f"tag_{table}")
    scans = _as_fine_as_releases(scans, released, ledger)
    scans = scans.with_columns(length_class(settings.length_class_cm))
    return Programme(released.with_columns(effective=effective), scans, counted, pairs)


def _in_areas(
    settings: TagBiomassSettings, rows: pl.DataFrame, table: str, what: str, ledger: Ledger
) -> pl.DataFrame:
    if settings.areas is not None:
        reason = "no area is recorded to choose them by"
        rows = ledger.keep(rows, table, pl.col("area").is_not_null(), reason)
    return in_areas(rows, settings.areas, what)


def _as_fine_as_releases(
    scans: pl.DataFrame, releases: pl.DataFrame, ledger: Ledger
) -> pl.DataFrame:
    """Scans in wide length classes, spread evenly over the centimetres of each."""
    width_cm = class_width_cm(scans)
    if width_cm is None or width_cm <= (class_width_cm(releases) or 0):
        return scans
    offsets_cm = np.linspace(0, width_cm, int(np.ceil(width_cm)), endpoint=False)
    if scans["length_cm"][0] % width_cm == 0:
        ledger.note(
            f"The lengths in tag_scans are all multiples of {width_cm:g} cm. They are taken as the "
            "lower limits of classes, and the fish are spread evenly over each class. To avoid "
            "this doubt, give the middle of each class instead."
        )
    else:
        offsets_cm -= offsets_cm.mean()
    parts = scans.join(
        pl.DataFrame({"offset": offsets_cm}), how="cross", maintain_order="left_right"
    )
    return parts.with_columns(
        pl.col("length_cm") + pl.col("offset"), pl.col("count") / len(offsets_cm)
    ).drop("offset")


def _check_release_phase(releases: pl.DataFrame, ledger: Ledger) -> None:
    if releases["programme"].n_unique() > 1:
        names = sorted(releases["programme"].fill_null("(blank)").unique())
        raise AnalysisError(
            f"The releases are of several programmes: {listed(names)}. Name one as `programme`."
        )
    first, last = releases["date"].sort().gather([0, -1])
    if (last - first).days > 366:
        raise AnalysisError(
            f"The releases run from {first} to {last}, too long for an estimate at one time. Part "
            "them with a programme column in data/tag_releases.csv, and name one as `programme`."
        )
    if (last - first).days > 4 * MONTH_DAYS:
        ledger.note(
            f"The releases run from {first} to {last}. Growth and death over that time are not "
            "allowed for."
        )


def _scans(
    settings: TagBiomassSettings, scans: pl.DataFrame, releases: pl.DataFrame, ledger: Ledger
) -> pl.DataFrame:
    scans = tag_table(scans, count=pl.Float64)
    if scans.is_empty():
        raise AnalysisError("No fish of this stock were examined for tags in data/tag_scans.csv.")
    refuse(
        scans.filter(
            pl.col("date").is_null()
            | (pl.col("length_cm").fill_null(0) <= 0)
            | (pl.col("count").fill_null(-1) < 0)
        ),
        "a scan needs a date, a length and a count.",
    )
    scans = _in_areas(
        settings, scans.filter(pl.col("count") > 0), "tag_scans", "scanned area", ledger
    )
    scans = _in_phase(settings, scans, releases, "tag_scans", ledger)
    if scans.is_empty():
        raise AnalysisError(f"No fish were scanned while the tags were at large.{ledger.left_out}")
    return scans.with_columns(MONTH)


def _in_phase(
    settings: TagBiomassSettings,
    rows: pl.DataFrame,
    releases: pl.DataFrame,
    table: str,
    ledger: Ledger,
) -> pl.DataFrame:
    first, last = releases["date"].sort().gather([0, -1])
    mixed = (pl.col("date") - first).dt.total_days() >= settings.mixing_days
    # Scans outside the phase are ordinary: they belong to other programmes.
    what, warn = table.removeprefix("tag_"), table != "tag_scans"
    early = f"{what} before any tag had been at liberty for mixing_days"
    rows = ledger.keep(rows, table, mixed, early, warn=warn)
    # The phase ends with a calendar month, as scans are often dated only to the month.
    end = pl.lit(last).dt.offset_by(f"{settings.recapture_months}mo").dt.month_end()
    late = f"{what} later than recapture_months"
    return ledger.keep(rows, table, pl.col("date") <= end, late, warn=warn)


def _from_scans(
    settings: TagBiomassSettings, pairs: pl.DataFrame, scans: pl.DataFrame, ledger: Ledger
) -> pl.DataFrame:
    """A tag from a catch that nobody counted has no denominator."""
    table = "tag_recaptures"
    mixed = pl.col("days") >= settings.mixing_days
    pairs = ledger.keep(pairs, table, mixed, "at liberty for less than mixing_days")

    chosen = settings.match_scans_by
    columns = [name for name in ("month", "fleet", "area") if chosen is None or name in chosen]
    if settings.areas is not None and "area" not in columns:
        columns.append("area")
    for column in sorted(set(columns) - {"month"}):
        if scans[column].count() and (blank := pairs[column].null_count()):
            ledger.note(f"{blank:,} recaptures have no {column}, and are taken as scanned.")

    if settings.match_scans_by is None:
        otherwise = pairs.filter(_scanned(pairs, scans, ["fleet", "area"]))
        unscanned = otherwise.filter(~pl.col("month").is_in(scans["month"].implode()))
        if unscanned.height > _MAX_UNSCANNED * otherwise.height:
            raise AnalysisError(
                f"{where(unscanned.row(0, named=True))}: this and {unscanned.height - 1:,} more of "
                f"{otherwise.height:,} recaptures are from months with no scans. If scans are "
                'dated only roughly, count them with match_scans_by = ["fleet", "area"]. If they '
                'came from unscanned catches, leave them out with ["month", "fleet", "area"].'
            )
    pairs = pairs.with_columns(scanned=_scanned(pairs, scans, columns))
    reason = f"no fish were scanned in their {', '.join(columns)}"
    pairs = ledger.keep(pairs, table, pl.col("scanned"), reason).drop("scanned")
    known = [column for column in columns if not scans[column].has_nulls()]
    for place in filter(None, (*([column] for column in known), known)):
        _refuse_more_tags_than_fish(pairs, scans, place)
    return pairs


def _refuse_more_tags_than_fish(pairs: pl.DataFrame, scans: pl.DataFrame, by: list[str]) -> None:
    scanned = scans.group_by(by).agg(pl.col("count").sum())
    rows = pairs.with_columns(found=pl.len().over(by)).join(scanned, by, maintain_order="left")
    for row in rows.filter(pl.col("found") > pl.col("count").ceil()).head(1).to_dicts():
        place = {name: f"{row[name]:%Y-%m}" if name == "month" else row[name] for name in by}
        raise AnalysisError(
            f"{where(row)}: {label(place)} has {row['found']:,} recaptures, too many for the fish "
            f"scanned there ({row['count']:,.0f}). data/tag_scans.csv must count every fish "
            "examined, tagged or not. Add those fish, or remove the recaptures that came from "
            "other catches."
        )


def _scanned(pairs: pl.DataFrame, scans: pl.DataFrame, columns: list[str]) -> pl.Series:
    """Whether some scan agrees with each recapture; a blank agrees with anything."""
    if not columns:
        return pl.Series([True] * pairs.height, dtype=pl.Boolean)
    cells = set(scans.select(columns).unique().iter_rows())
    found = {
        own: own in cells
        or any(
            all(a is None or b is None or a == b for a, b in zip(own, cell, strict=True))
            for cell in cells
        )
        for own in pairs.select(columns).unique().iter_rows()
    }
    return pl.Series([found[own] for own in pairs.select(columns).iter_rows()], dtype=pl.Boolean)
