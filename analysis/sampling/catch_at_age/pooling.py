"""The precision of each composition, drawing on other years where it has few landings."""

from collections.abc import Sequence

import numpy as np

from ...frames import Columns
from ...wording import label
from ..composition import effective_n
from ..ledger import Ledger
from ..variance import Precision, VarianceParts
from .estimate import Estimate
from .settings import CatchAtAgeSettings

# On 8 degrees of freedom a standard error is itself uncertain by a quarter.
FEW_DEGREES_OF_FREEDOM = 8


def pool_years(
    settings: CatchAtAgeSettings, estimates: Sequence[Estimate], ledger: Ledger
) -> tuple[list[Precision], list[Precision | None]]:
    """The precision of each estimate at age, and at length."""
    by_landing = settings.method == "key" and settings.resample_otoliths == "landing"
    of_ages = [(each.group, each.parts) for each in estimates]
    of_lengths = [
        (each.group, each.at_length and VarianceParts.of(each.at_length.sample))
        for each in estimates
    ]
    at_age = [
        parts.precision(_other_years(group, of_ages), by_landing=by_landing)
        for group, parts in of_ages
    ]
    at_length = [
        parts and parts.precision(_other_years(group, of_lengths)) for group, parts in of_lengths
    ]
    for estimate, precision in zip(estimates, at_age, strict=True):
        _note_doubts(estimate, precision, ledger)
    return at_age, at_length


def _other_years(
    group: Columns, compositions: Sequence[tuple[Columns, VarianceParts | None]]
) -> list[VarianceParts]:
    """Of the same fleet, area and season, the nearest first."""
    if group["year"] is None:
        return []
    found = [
        (abs(other["year"] - group["year"]), other["year"], parts)
        for other, parts in compositions
        if parts and other["year"] not in (None, group["year"])
        if other | {"year": None} == group | {"year": None}
    ]
    return [parts for *_, parts in sorted(found, key=lambda each: each[:2])]


def _note_doubts(estimate: Estimate, precision: Precision, ledger: Ledger) -> None:
    place = label(estimate.group)
    if np.isnan(effective_n(estimate.proportions, precision.variance)):
        ledger.note(
            "The samples show no variation in age, so there is no effective sample size.", place
        )
    if estimate.n_landings == 1 and precision.landing_freedom:
        ledger.note(
            "With only one landing sampled, the differences between landings are taken from "
            "other years.",
            place,
        )
    elif estimate.n_landings == 1:
        ledger.note(
            "With only one landing sampled, its fish are taken as a simple random sample. "
            "Differences between landings are then missing, so the variances are too small.",
            place,
        )
    if 0 < precision.landing_freedom < FEW_DEGREES_OF_FREEDOM:
        ledger.note(
            "Too few landings were sampled, in all the years together, to show how landings "
            "differ. So se, cv and effective_n are rough, and effective_n is more often too high "
            "than too low. Add other years, or use fewer strata.",
            f"{place} ({estimate.n_landings} sampled)",
        )
    if estimate.n_landings > 1 and estimate.parts.schooling and not precision.schooling_freedom:
        ledger.note(
            "The otoliths do not name two landings or more, so age at length is taken to be the "
            "same in every landing. If fish school by age, the variances are too small and "
            "effective_n too high. Give the otoliths their sample_id.",
            place,
        )
