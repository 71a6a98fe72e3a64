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

    With one simple random sample of lengths it reproduces Quinn & Deriso (1999) Table 8.3, for
    Hauraki Gulf snapper. Give the rows of one stock.
    Messages cite a row by its optional `source_file` (text) and `source_line` (integer).

    Args:
        settings: The keys of `kind = "catch_at_age"` in the settings reference.
        otoliths: A row for each fish whose otolith was taken, or for several alike.
            - age (number, years): Null if it was not aged.
            - length_cm (number, cm, optional): Needed for an age-length key.
            - count (number, fish, optional): The default is 1.
            - plus_group (boolean, optional): Whether the age means "this or older".
            - weight_g (number, g, optional): Gives a length-weight curve, if the settings do not.
            - sex (text, optional): Used by `estimate_growth` alone.
            - readers (integer, optional): How many read it, to tell unread from not agreed.
            - sample_id (text, optional): Its landing or tow.
            - sample_type (text, optional): "landing", or "station" for a survey tow.
            - date (date, optional): Gives the year and month, where those are null.
            - year, month (integer, optional): The fishing year, and the calendar month.
            - fleet, area, stratum (text, optional): Those of its landing take their place.
            - survey (text, optional): The survey of its tow.
        lengths: A row for the fish of one length in a sample. Without it, the otoliths stand in.
            - length_cm (number, cm): The length recorded.
            - count (number, fish, optional): The default is 1.
            - grade, bin (text, optional): The size grade, and the box within the sample.
            - grade_weight_kg (number, kg, optional): The landed weight of the grade.
            - sample_weight_kg (number, kg, optional): The weight of the grade's measured fish.
            - sample_id, sample_type, fleet, area, stratum, survey (text, optional): As above.
            - date (date, optional): As above.
            - year, month (integer, optional): As above.
        landings: A row for each landing, sampled or not. The samples are raised to them.
            - landing_id (text): The `sample_id` of its fish.
            - weight_kg (number, kg): The weight landed.
            - fleet, area, stratum (text, optional): Where it belongs.
            - date (date, optional): As above.
            - year, month (integer, optional): As above.

    Returns:
        A `Result` with these tables:
            - catch_at_age, catch_at_length: The compositions, with their c.v.s.
            - age_length_key: Each age's share of a length class, if a key is used.
            - catch_strata: How much of each stratum was sampled.
            - catch_bootstraps: Histograms of the bootstrap.
            - sample_accounting: What became of every row.
            - parameters: The mean weighted c.v., effective sample size and total numbers.

    Raises:
        AnalysisError: If no fish is aged, a value is impossible, or a setting names no data.

    Example:
        >>> import polars as pl
        >>> from tamure.analysis import CatchAtAgeSettings, estimate_catch_at_age
        >>> lengths = pl.DataFrame({"year": 2024, "length_cm": [30, 40], "count": [60, 40]})
        >>> otoliths = pl.DataFrame({"year": 2024, "length_cm": [30, 30, 40], "age": [3, 4, 4]})
        >>> result = estimate_catch_at_age(CatchAtAgeSettings(), otoliths=otoliths, lengths=lengths)
        >>> result.tables["catch_at_age"].select("age", pl.col("proportion").round(2)).rows()
        [(3, 0.3), (4, 0.7)]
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
        of_keys = ("survey_otoliths", "resample_otoliths")
        idle |= dict.fromkeys(of_keys, 'method = "direct" uses no key')
        # A variant cannot unset what it inherits, so an empty list must serve.
        if settings.key_by:
            idle["key_by"] = 'method = "direct" uses no key. Set key_by = []'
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
