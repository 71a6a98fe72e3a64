"""A tagging programme's releases, scans and recaptures, by season, area and age."""

import numpy as np
import polars as pl

from ...contract import AnalysisError
from ...frames import refuse
from ...tags.biomass import corrections
from ...tags.growth.records import unknown_tags
from ..model.tags import Programme
from ..settings import ProgrammeSettings
from .frames import Frames
from .observed import Observed, shares_at_age
from .stock import Setup

# Less than this share of the tags, aged as juveniles by the tail of a key, is not worth a warning.
MINOR_SHARE = 0.01


def programme(
    setup: Setup, frames: Frames, otoliths: pl.DataFrame, name: str, settings: ProgrammeSettings
) -> Observed:
    calendar, ledger, young = setup.calendar, setup.ledger, setup.stock.juveniles
    if nameless := frames["releases"]["programme"].null_count():
        ledger.note(f"{nameless:,} tag releases have no programme, and are left out.")
    for warning in unknown_tags(frames["releases"], frames["recaptures"]):
        ledger.note(warning)
    given = frames["releases"].filter(pl.col("programme") == name)
    releases = _placed(setup, given, "tag_releases")
    if releases.is_empty():
        raise AnalysisError(f"Programme {name} has no usable releases.{ledger.left_out}")
    first = int(releases["step"].to_numpy().min())
    # A whole season, as its scans may be summed under one date while its recaptures are not.
    end = pl.col("date").max().dt.offset_by(f"{settings.recapture_months}mo")
    last = releases.select(calendar.step_of(end)).item()
    scans = frames["scans"].filter(calendar.step_of(pl.col("date")).is_between(first + 1, last))
    scans = _placed(setup, scans.filter(pl.col("count") > 0), "tag_scans")
    if scans.is_empty():
        raise AnalysisError(
            f"No fish were scanned for the tags of {name} in the seasons after their release, "
            f"within {settings.recapture_months} months. Add tag_scans, with areas."
        )
    steps = int(scans["step"].to_numpy().max()) - first + 1
    releases = ledger.keep(
        releases, "tag_releases", pl.col("step") < first + steps - 1, "no later season has scans"
    ).with_row_index("fish")
    groups, group = np.unique(releases["at"].to_numpy(), return_inverse=True)

    def adult_shares(fish: pl.DataFrame, what: str) -> np.ndarray:
        of_fishery = pl.col("survey").is_null()
        return shares_at_age(setup, fish, otoliths, of_fishery, f"the {what} of {name}")[:, young:]

    shares = adult_shares(releases.with_columns(count=pl.lit(1.0)), "releases")
    if (juvenile := 1 - shares.sum(1).mean()) > MINOR_SHARE:
        ledger.note(
            f"{juvenile:.1%} of the tags of {name} were on fish younger than adult_age. They and "
            "their recaptures are left out."
        )
    caught = frames["recaptures"].join(given, "tag_id", how="semi", maintain_order="left")
    recaptures, at_once = _recaptures(setup, caught, releases, scans, last)
    corrections.note_uncorrected(settings, ledger)
    alive = corrections.survival(settings, releases, ledger) * (1 - settings.initial_tag_loss)
    alive[at_once] -= 1
    released = np.zeros((steps, len(groups), shares.shape[1]))
    np.add.at(released, (releases["step"] - first, group), alive[:, None] * shares)

    detection = corrections.detection(settings, scans, ledger)
    noticed = scans.select(pl.col("count") * detection).to_numpy()
    scanned = np.zeros((steps - 1, len(setup.grid.areas), shares.shape[1]))
    at = (scans["step"] - first - 1, scans["at"])
    np.add.at(scanned, at, noticed * adult_shares(scans, "scans"))

    seasons, ages = len(calendar.seasons), np.arange(shares.shape[1])
    step, area, fish, release_step = (
        recaptures.select("step", "at", "fish", "released").to_numpy().T
    )
    aged = np.minimum(ages + (step // seasons - release_step // seasons)[:, None], ages[-1])
    recaptured = np.zeros((*scanned.shape[:2], len(groups), len(ages)))
    at = (step[:, None] - first - 1, area[:, None], group[fish, None], aged)
    np.add.at(recaptured, at, shares[fish])
    if (unscanned := (recaptured * (scanned == 0)[:, :, None]).sum()) >= 0.5:
        ledger.note(
            f"{unscanned:.0f} recaptures of {name} are left out, as no fish of their age was "
            "scanned in that area and season."
        )
    recaptured *= (scanned > 0)[:, :, None]
    for table, rows in (("tag_releases", releases), ("tag_scans", scans)):
        ledger.use(rows, table)

    lengths = calendar.lengths[np.arange(first, first + steps) % seasons]
    data = Programme(
        released=np.maximum(released, 0),
        home=(groups[:, None] == setup.stock.fishery.area).astype(float),
        # From the middle of one season to the middle of the next.
        retention=corrections.retention(settings, 365.25 * (lengths[1:] + lengths[:-1]) / 2),
        scanned=scanned,
        recaptured=recaptured,
        first_step=first,
    )
    step, area, group, age = np.indices(recaptured.shape).reshape(4, -1)
    areas = pl.Series(setup.grid.areas)
    rows = pl.DataFrame(
        calendar.labels(step + first + 1)
        | {"release_area": areas[groups[group]], "area": areas[area], "age": age + young + 1}
        | {"observed": recaptured.ravel(), "scanned": scanned[step, area, age]}
    )
    return Observed(data, settings.weight, rows)


def _placed(setup: Setup, rows: pl.DataFrame, table: str) -> pl.DataFrame:
    """The rows that the model covers, with their `step` and the position `at` of their area."""
    rows = rows.with_columns(
        step=setup.calendar.step_of(pl.col("date")), at=setup.grid.area_of(rows)
    )
    in_years = pl.col("step").is_between(0, setup.calendar.steps - 1)
    rows = setup.ledger.keep(rows, table, in_years, "outside the model's years")
    return setup.ledger.keep(rows, table, pl.col("at").is_not_null(), "not in an area of cells")


def _recaptures(
    setup: Setup, caught: pl.DataFrame, releases: pl.DataFrame, scans: pl.DataFrame, last: int
) -> tuple[pl.DataFrame, np.ndarray]:
    """Those that the scans could have found, and the releases caught in their own season."""
    ledger, table = setup.ledger, "tag_recaptures"
    tags = releases.select("tag_id", "fish", released="step")
    rows = caught.join(tags, "tag_id", how="left", maintain_order="left")
    rows = ledger.keep(rows, table, pl.col("fish").is_not_null(), "their release is left out")
    rows = ledger.keep(rows, table, pl.col("tag_id").is_first_distinct(), "caught before")
    when = setup.calendar.step_of(pl.col("date"))
    later = when > pl.col("released")
    at_once = rows.filter(~later)["fish"].to_numpy()
    rows = ledger.keep(rows, table, later, "caught in the season of release")
    rows = _placed(setup, ledger.keep(rows, table, when <= last, "after the scans"), table)
    looked = set(scans.select("step", "at", "fleet").unique().iter_rows())
    somewhere = {key[:2] for key in looked}
    found = [
        (step, at) in somewhere
        and (fleet is None or bool({(step, at, fleet), (step, at, None)} & looked))
        for step, at, fleet in rows.select("step", "at", "fleet").iter_rows()
    ]
    reason = "their fleet's catch was not scanned in that area and season"
    rows = ledger.keep(rows, table, pl.lit(pl.Series(found, dtype=pl.Boolean)), reason)
    examined = scans.group_by("step", "at").agg(pl.col("count").sum())
    refuse(
        rows.with_columns(found=pl.len().over("step", "at"))
        .join(examined, ["step", "at"], maintain_order="left")
        .filter(pl.col("found") > pl.col("count").ceil()),
        "area {area} has {found:,} recaptures in the season of {date}, too many for the fish "
        "scanned there ({count:,.0f}). tag_scans must count every fish examined, tagged or not.",
    )
    ledger.use(rows, table)
    return rows, at_once
