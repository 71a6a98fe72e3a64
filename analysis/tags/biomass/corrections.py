"""Death at release, tag loss and detection (Bentley et al. 2004, appendices 4 to 6)."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np
import polars as pl
from scipy.special import expit

from ...arrays import Array
from ...contract import AnalysisError, match_code
from ...frames import refuse
from ...sampling.ledger import Ledger
from .settings import LogisticMortality, TagCorrections

T = TypeVar("T")
MONTH_DAYS = 365.25 / 12


def survival(settings: TagCorrections, releases: pl.DataFrame, ledger: Ledger) -> Array:
    """The chance that each fish survives being tagged."""
    if not isinstance(settings.release_mortality, dict):
        return np.full(releases.height, 1 - settings.release_mortality)
    alive = np.ones(releases.height)
    models = _by_fleet(settings.release_mortality, releases, "release_mortality", ledger)
    for fleet, model in models.items():
        own = (releases["fleet"] == fleet).to_numpy()
        if isinstance(model, LogisticMortality):
            alive[own] = expit(-_log_odds(model, releases.filter(own), fleet, ledger))
        else:
            alive[own] = 1 - model
    return alive


def detection(settings: TagCorrections, scans: pl.DataFrame, ledger: Ledger) -> pl.Expr:
    """The detection rate of a row's fleet."""
    if not isinstance(settings.detection_rate, dict):
        return pl.lit(settings.detection_rate, pl.Float64)
    rates = _by_fleet(settings.detection_rate, scans, "detection_rate", ledger)
    return pl.col("fleet").replace_strict(rates, default=None, return_dtype=pl.Float64)


def retention(settings: TagCorrections, days: Array) -> Array:
    """The share of tags that are still attached, of those that were after release."""
    return (1 - settings.monthly_tag_loss) ** (np.maximum(days, 0) / MONTH_DAYS)


def note_uncorrected(settings: TagCorrections, ledger: Ledger) -> None:
    assumptions = {
        "no fish dies of being tagged (release_mortality)": settings.release_mortality == 0,
        "no tag is lost (initial_tag_loss, monthly_tag_loss)": not (
            settings.initial_tag_loss or settings.monthly_tag_loss
        ),
        "every scanned tag is found (detection_rate)": settings.detection_rate == 1,
    }
    assumed = [assumption for assumption, made in assumptions.items() if made]
    if assumed:
        ledger.note(f"The estimate is too high unless {' and '.join(assumed)}.")


def _by_fleet(
    values: Mapping[str, T], rows: pl.DataFrame, setting: str, ledger: Ledger
) -> dict[str, T]:
    """Every fleet of the rows must have a value: a forgotten one would bias the estimate."""
    refuse(rows.filter(pl.col("fleet").is_null()), f"there is no fleet, and {setting} is by fleet.")
    keys = {}
    for fleet in rows["fleet"].unique().sort():
        try:
            keys[fleet] = match_code(fleet, values, "fleet")
        except AnalysisError:
            raise AnalysisError(
                f'{setting} has no value for the fleet "{fleet}", only for '
                f"{', '.join(values) or 'none'}. Add one."
            ) from None
    if unused := sorted(set(values) - set(keys.values())):
        ledger.note(
            f"The {setting} of {', '.join(unused)} is not used, as none of the records that count "
            "is of such a fleet."
        )
    return {fleet: values[key] for fleet, key in keys.items()}


def _log_odds(model: LogisticMortality, fish: pl.DataFrame, fleet: str, ledger: Ledger) -> Array:
    log_odds = np.full(fish.height, model.intercept)
    slopes = {"length_cm": model.per_cm, "shot_kg": model.per_shot_kg, "depth_m": model.per_depth_m}
    for column, slope in slopes.items():
        if slope == 0:
            continue
        # No fish is caught in a shot of 0 kg or at a depth of 0 m: a 0 was not measured.
        values = fish[column].replace(0, None)
        if not values.count():
            raise AnalysisError(
                f"The release_mortality of {fleet} depends on {column}, which none of its releases "
                "has. Add the column to data/tag_releases.csv, or drop the term."
            )
        if missing := values.null_count():
            ledger.note(
                f"{missing:,} releases by {fleet} have no {column} (blank or 0) and take its mean."
            )
        log_odds += slope * values.fill_null(strategy="mean").to_numpy()
    return log_odds
