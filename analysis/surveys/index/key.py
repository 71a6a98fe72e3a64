"""The age-length key of one survey in one year."""

import numpy as np
import polars as pl

from ...arrays import Array
from ...sampling.ages import age_range
from ...sampling.key import AgeLengthKey, build_key
from ...sampling.ledger import Ledger
from ...sampling.recording import check_length_classes
from ..abundance.keys import aged_fish
from .catches import Catches
from .settings import SurveyIndexSettings

# Otoliths stand for fish whose length differs from theirs by up to this share.
_REACH = 0.1


def year_key(
    settings: SurveyIndexSettings,
    tows: pl.DataFrame,
    series_tows: pl.DataFrame,
    otoliths: pl.DataFrame,
    lengths: pl.DataFrame,
    catches: Catches,
    ledger: Ledger,
) -> tuple[AgeLengthKey, bool] | None:
    """The year's key, and whether its last age is a plus group."""

    def taken_on(some: pl.DataFrame) -> pl.Expr:
        own = pl.col("sample_id").is_in(some["station_id"].implode())
        own &= pl.col("sample_type").ne_missing("landing")
        same_year = pl.col("year").is_in(some["year"].unique().implode())
        if settings.otoliths_from == "any":
            return own | same_year
        # Otoliths from a tow that was not valid still tell age from length.
        same_survey = pl.col("survey").is_in(some["survey"].unique().implode())
        in_time = pl.col("date").is_between(some["date"].min(), some["date"].max())
        return own | (same_survey & in_time)

    if catches.fish is None:
        return None
    place = f"{tows['series'][0]} {tows['year'][0]}"
    pooled = aged_fish(otoliths.filter(taken_on(series_tows)), ledger)
    if pooled.is_empty():
        ledger.note(
            "With no aged otoliths from the survey there are no numbers at age or recruit index. "
            'To use otoliths from elsewhere, set otoliths_from = "any".',
            tows["series"][0],
        )
        return None
    own = pooled.filter(taken_on(tows))
    if own.is_empty():
        ledger.note(
            "A year with no otoliths takes the key pooled over the other years. That evens out "
            "year classes wherever their lengths overlap.",
            place,
        )
        own = pooled
    elif (lent := _lent(own, pooled, catches, place, ledger)).height:
        own = pl.concat([own, lent])
    aged = own.select("length_cm", "count", survey=pl.lit(place))
    check_length_classes({"lengths": lengths, "otoliths": aged}, settings.length_class_cm, ledger)
    ages, plus = age_range(pooled, settings.plus_age)
    return build_key(own, catches.classes_cm, ages), plus


def _lent(
    own: pl.DataFrame, pooled: pl.DataFrame, catches: Catches, place: str, ledger: Ledger
) -> pl.DataFrame:
    """Other years' otoliths, for the lengths that the year's own do not cover.

    The year's nearest otoliths would give those fish another age, and leave their own at zero.
    """
    caught_cm = catches.classes_cm
    own_cm, pooled_cm = (_nearest(rows, caught_cm) for rows in (own, pooled))
    gap_cm = np.abs(own_cm - caught_cm)
    # However near they are, the year's otoliths cannot stand for a class of an age that they lack.
    lacking = pl.col("count").filter(~pl.col("age").is_in(own["age"].implode())).sum()
    unseen = pooled.filter((2 * lacking > pl.col("count").sum()).over("class_cm"))["class_cm"]
    far = (gap_cm > _REACH * caught_cm) | np.isin(pooled_cm, unseen.to_numpy())
    far &= np.abs(pooled_cm - caught_cm) < gap_cm
    if (
        catches.fish is not None
        and (fish := catches.fish[:, far].sum()) > 0.005 * catches.fish.sum()
    ):
        low_cm, high_cm = caught_cm[far][[0, -1]]
        span = f"{low_cm:g}" if low_cm == high_cm else f"{low_cm:g} to {high_cm:g}"
        ledger.note(
            "Lengths that the year's otoliths do not cover take their ages from the other years.",
            f"{place} ({span} cm, {fish / catches.fish.sum():.1%} of the fish caught)",
        )
    return pooled.filter(pl.col("class_cm").is_in(pooled_cm[far].tolist()))


def _nearest(otoliths: pl.DataFrame, classes_cm: Array) -> Array:
    aged_cm = otoliths["class_cm"].unique().sort().to_numpy()
    return aged_cm[np.abs(classes_cm[:, None] - aged_cm).argmin(axis=1)]
