"""Catch at age, by age-length key or by direct sampling."""

import numpy as np
import polars as pl

from ...contract import Result, with_optional
from ...wording import label
from ..composition import effective_n, mean_weighted_cv
from ..market import PLACES
from ..samples import Samples, prepare_samples
from ..tidy import stacked
from ..unused import note_unused
from ..variance import Precision
from .by_key import estimate_by_key
from .direct import estimate_directly
from .estimate import Estimate
from .pooling import pool_years
from .settings import CatchAtAgeSettings

SCHOOLING_TO_MENTION = 1.2


def estimate_catch_at_age(
    settings: CatchAtAgeSettings,
    *,
    otoliths: pl.DataFrame,
    lengths: pl.DataFrame | None = None,
    landings: pl.DataFrame | None = None,
) -> Result:
    """Proportions at age in the landed catch, with analytic and bootstrap variances.

    The frames are one stock's rows of the input tables of the same names. With one simple random
    sample of lengths it reproduces Quinn & Deriso (1999) Table 8.3, for Hauraki Gulf snapper.
    """
    samples = prepare_samples(settings, otoliths, lengths, landings, settings.years)
    estimate = estimate_by_key if settings.method == "key" else estimate_directly
    estimates, tables = estimate(settings, samples)
    _note_unused(settings, samples, estimates)
    at_age, at_length = pool_years(settings, estimates, samples.ledger)
    strata = with_optional(tables["catch_strata"], **dict.fromkeys(PLACES, pl.String))
    tables = {
        **stacked(list(map(Estimate.tables, estimates, at_age, at_length))),
        **tables,
        "catch_strata": strata.select(*PLACES, pl.exclude(PLACES)),
        "sample_accounting": samples.ledger.table(),
    }
    return Result(tables, _findings(settings, estimates, at_age), samples.ledger.warnings)


def _note_unused(settings: CatchAtAgeSettings, samples: Samples, estimates: list[Estimate]) -> None:
    idle = {} if settings.bootstraps else {"seed": "bootstraps is 0"}
    if settings.method == "direct":
        of_keys = ("key_by", "survey_otoliths", "resample_otoliths")
        idle |= dict.fromkeys(of_keys, 'method = "direct" uses no key')
        if all(each.at_length is None for each in estimates):
            idle["length_class_cm"] = "no fish have a length"
    note_unused(settings, samples, idle)
    for name, columns in (("by", settings.by), ("key_by", settings.key_by or [])):
        for column in columns:
            absent = not any(frame[column].count() for frame in (samples.lengths, samples.otoliths))
            if absent and (name, column) != ("by", "fleet"):
                samples.ledger.note(f"The setting {name} has {column}, but no sample has one.")
    for year in sorted(set(settings.years or []) - {each.group["year"] for each in estimates}):
        samples.ledger.note("Chosen years with no usable samples have no estimate.", str(year))


def _findings(
    settings: CatchAtAgeSettings, estimates: list[Estimate], precisions: list[Precision]
) -> list[str]:
    method = "an age-length key" if settings.method == "key" else "direct age sampling"
    last_year = estimates[-1].group["year"]
    latest, precision = max(
        (
            pair
            for pair in zip(estimates, precisions, strict=True)
            if pair[0].group["year"] == last_year
        ),
        key=lambda pair: (np.nan_to_num(pair[0].catch_numbers), pair[0].n_landings),
    )
    top = int(latest.proportions.argmax())
    plus = "+" if latest.has_plus_group and top == len(latest.ages) - 1 else ""
    n = effective_n(latest.proportions, precision.variance)
    worth = "" if np.isnan(n) else f", as precise as {n:,.0f} fish aged at random"
    findings = [
        f"In {label(latest.group)} the commonest age is {latest.ages[top]}{plus}, at "
        f"{latest.proportions[top]:.1%} of the catch by {method}.",
        f"Its {latest.n_otoliths:,.0f} otoliths give a mean weighted c.v. of "
        f"{mean_weighted_cv(precision.variance):.3f}{worth}.",
    ]
    if len(estimates) > 1:
        cvs = [mean_weighted_cv(each.variance) for each in precisions]
        findings.append(
            f"Over all {len(estimates)} compositions the mean weighted c.v. runs from "
            f"{min(cvs):.3f} to {max(cvs):.3f} ({label(estimates[np.argmax(cvs)].group)})."
        )
    if precision.design_effect > SCHOOLING_TO_MENTION:
        findings.append(
            "Fish of one length are more alike in age within landings than between them. In "
            f"{label(latest.group)} that multiplies the variance by {precision.design_effect:.1f}, "
            "which the c.v.s and the effective sample size include."
        )
    if pooled := sum(each.other_years > 0 for each in precisions):
        findings.append(
            f"{pooled} of {len(estimates)} compositions have too few landings to show well how "
            "landings differ, so their variances draw on the nearest years too."
        )
    filled = [each.at_length.filled.sum() if each.at_length else 0 for each in estimates]
    if max(filled) > 0:
        findings.append(
            f"Length classes with no otoliths hold up to {max(filled):.2%} of a catch; their ages "
            "are filled in from the nearest aged classes."
        )
    return findings
