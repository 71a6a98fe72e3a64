"""What every data set gives: its part of the model, and the rows to which that is compared."""

from typing import NamedTuple

import numpy as np
import polars as pl

from ...contract import AnalysisError
from ...sampling.key import build_key, length_class
from ...sampling.recording import misfit_classes
from ...surveys.abundance.keys import note_filled_classes
from ...tags.growth.records import class_width_cm
from ..model.likelihood import DataSet
from ..model.observations import Lognormal
from .stock import Setup

LENGTH_CLASS_CM = 1.0
# Fewer make a worse key than the otoliths of a longer period do.
MIN_OTOLITHS = 100
MINOR_UNSAMPLED = 0.005
PADDING = 256


class Observed(NamedTuple):
    data: DataSet
    weight: float
    rows: pl.DataFrame
    """In the order of the predictions."""


def lognormal(rows: pl.DataFrame) -> tuple[pl.DataFrame, Lognormal]:
    """Rows with `observed` and `limit`. A value under its limit is known only to be so."""
    rows = rows.with_columns(censored=pl.col("observed") < pl.col("limit"))
    value = rows.select(pl.max_horizontal("observed", "limit")).to_numpy()[:, 0]
    positive = 1.0 - rows["censored"].to_numpy()
    count = int(rows["censored"].sum())
    zeros = np.argsort(positive, kind="stable")[: -(-count // PADDING) * PADDING]
    return rows, Lognormal(np.log(value), positive, zeros.astype(np.uint32))


def shares_at_age(
    setup: Setup, fish: pl.DataFrame, otoliths: pl.DataFrame, own: pl.Expr, what: str
) -> np.ndarray:
    """(row, age from 1) for rows with `step`, `length_cm` and `count` (appendix 1).

    The key is from the first of these that has enough otoliths: those that are `own` in the same
    season, those in the same year, any in the same year, and those of all years.
    """
    if otoliths.is_empty():
        raise AnalysisError(f"To turn the lengths of {what} into ages, add aged otoliths.")
    calendar, oldest = setup.calendar, setup.settings.oldest_age
    if (young := otoliths.filter(pl.col("plus_group"), pl.col("age") < oldest)).height:
        age = young["age"].min()
        raise AnalysisError(f"Some otoliths are aged only as {age}+. Set oldest_age = {age}.")
    # An otolith's own `year` is the stock's, which may start in another month.
    dated = calendar.step_of(pl.col("date")) // len(calendar.seasons) + int(calendar.years[0])
    otoliths = otoliths.with_columns(year=pl.coalesce(dated, "year"))
    _check_classes(setup, fish, otoliths, what)
    classes = fish.select(length_class(LENGTH_CLASS_CM)).to_numpy()[:, 0]
    steps, shares = fish["step"].to_numpy(), np.zeros((fish.height, oldest))
    for step in np.unique(steps):
        year = int(calendar.years[0] + step // len(calendar.seasons))
        same_year, same_season = pl.col("year") == year, calendar.step_of(pl.col("date")) == step
        choices = (otoliths.filter(c) for c in (own & same_season, own & same_year, same_year))
        aged = next((c for c in choices if c["count"].to_numpy().sum() >= MIN_OTOLITHS), None)
        if aged is None:
            aged = otoliths
            setup.ledger.note(
                f"A year with fewer than {MIN_OTOLITHS} otoliths takes its age-length key from all "
                "years, which blurs strong and weak year classes.",
                f"{what} in {year}",
            )
        here = steps == step
        aged = _with_unsampled_lengths(
            setup, aged, otoliths, fish.filter(here), f"{what} in {year}"
        )
        key = build_key(aged, classes[here], np.arange(oldest + 1))
        at = np.searchsorted(key.classes_cm, classes[here])
        at_length = np.bincount(at, fish["count"].to_numpy()[here], len(key.classes_cm))
        note_filled_classes(key, at_length.astype(float), f"{what} in {year}", setup.ledger)
        shares[here] = key.proportions[at, 1:]
    return shares


def _check_classes(setup: Setup, fish: pl.DataFrame, otoliths: pl.DataFrame, what: str) -> None:
    """Warn if the fish and the otoliths differ in their length classes, in whole or in part."""
    effect = "which biases the ages. Record both in the same classes."
    if (width_cm := class_width_cm(fish)) != (own_cm := class_width_cm(otoliths)):
        setup.ledger.note(
            f"The lengths of {what} are in classes of {width_cm or LENGTH_CLASS_CM:g} cm, and "
            f"those of the otoliths in classes of {own_cm or LENGTH_CLASS_CM:g} cm, {effect}"
        )
        return
    year = pl.col("step") // len(setup.calendar.seasons) + int(setup.calendar.years[0])
    tables = {what: fish.with_columns(year=year), "the otoliths": otoliths}
    for name, step_cm, place in misfit_classes(tables, LENGTH_CLASS_CM):
        setup.ledger.note(
            f"Some lengths of {name} are in classes of {step_cm:g} cm, unlike others in their "
            f"age-length key, {effect}",
            place,
        )


def _with_unsampled_lengths(
    setup: Setup, aged: pl.DataFrame, otoliths: pl.DataFrame, fish: pl.DataFrame, place: str
) -> pl.DataFrame:
    """The key's otoliths, and those of all years where many fish lie beyond their lengths.

    The nearest class's ages would leave no fish at an age that was merely not sampled.
    """
    beyond = ~pl.col("class_cm").is_between(aged["class_cm"].min(), aged["class_cm"].max())
    fish, lent = fish.with_columns(length_class(LENGTH_CLASS_CM)), otoliths.filter(beyond)
    share = fish.select(pl.col("count").filter(beyond).sum() / pl.col("count").sum()).item()
    if lent.is_empty() or not share > MINOR_UNSAMPLED:
        return aged
    setup.ledger.note(
        "Fish beyond the range of a key's otoliths take their ages from those of all years.",
        f"{place} ({share:.1%} of the fish)",
    )
    return pl.concat([aged, lent])
