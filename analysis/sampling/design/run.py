"""The precision and cost of each sampling design, and the cheapest that meets a target."""

from itertools import product
from typing import Any

import numpy as np
import polars as pl

from ...arrays import ratio
from ...contract import AnalysisError, Result, parameter_table
from ...frames import Columns
from ...wording import label
from ..composition import KeyedSample, effective_n, mean_weighted_cv
from ..ledger import Ledger
from ..market import key_market_samples
from ..samples import FROM_SURVEY, prepare_samples
from ..tidy import stacked, tidy
from ..unused import note_unused
from .precision import DESIGNS, Components
from .settings import SamplingDesignSettings

PLACES = ("year", "fleet")
NAMES = {
    "direct": "direct sampling",
    "proportional_key": "a key with proportional allocation",
    "fixed_key": "a key with fixed allocation",
}
FEW_LANDINGS = 10


def evaluate_sampling_design(
    settings: SamplingDesignSettings,
    *,
    otoliths: pl.DataFrame,
    lengths: pl.DataFrame | None = None,
    landings: pl.DataFrame | None = None,
) -> Result:
    """The mean weighted c.v. to expect of each number of landings and otoliths, for each fleet.

    It needs one year's samples of one stock, from two landings or more.

    Args:
        settings: The keys of `kind = "sampling_design"` in the settings reference.
        otoliths: As for `estimate_catch_at_age`. It needs `length_cm`.
        lengths: As for `estimate_catch_at_age`. It needs `sample_id`.
        landings: As for `estimate_catch_at_age`.

    Returns:
        A `Result` with these tables:
            - design_precision: The c.v. and cost of each design and sample size.
            - design_cv_at_age: Each age's c.v. under the cheapest plan of a design.
            - sample_accounting: What became of every row.
            - parameters: The cheapest cost, and the precision of the samples in hand.

    Raises:
        AnalysisError: If no fleet has lengths from two landings, or no fish is aged.

    Example:
        >>> import polars as pl
        >>> from tamure.analysis import SamplingDesignSettings, evaluate_sampling_design
        >>> fish = pl.DataFrame(
        ...     {"year": 2024, "sample_id": f"L{n % 7}", "length_cm": 30 + n % 9, "age": 3 + n % 4}
        ...     for n in range(200)
        ... )
        >>> settings = SamplingDesignSettings(n_landings=[10, 20], n_otoliths=[200])
        >>> result = evaluate_sampling_design(settings, otoliths=fish, lengths=fish)
        >>> result.tables["design_precision"]["design"].unique().sort().to_list()
        ['direct', 'fixed_key', 'proportional_key']
    """
    year = settings.year or _last_year(settings, otoliths, lengths, landings)
    years = None if year is None else [year]
    samples = prepare_samples(settings, otoliths, lengths, landings, years)
    market = key_market_samples(
        settings, samples, by=["fleet"], key_by=[], survey_otoliths=settings.survey_otoliths
    )
    note_unused(settings, samples, {"seed": "this analysis draws no random numbers"})
    parts, findings = [], []
    for group, sample in market.compositions:
        if sample.lengths.is_simple:
            samples.ledger.note(
                "With under two landings sampled, nothing shows how landings differ, and no design "
                "can be judged.",
                label(group),
            )
            continue
        tables = _evaluate(settings, group, sample, samples.ledger)
        parts.append(tables)
        findings.append(_finding(settings, group, tables["design_precision"], samples.ledger))
    if not parts:
        raise AnalysisError(
            f"No fleet has lengths from two landings or more{f' in {year}' if year else ''}, so "
            "nothing shows how landings differ. Give the lengths their landing's sample_id, or "
            "choose another year."
        )
    costs = (settings.cost_per_landing, settings.cost_per_otolith, settings.cost_per_length)
    findings.append(
        "The costs are {:g} a landing, {:g} an otolith and {:g} a length.".format(*costs)
    )
    tables = {**stacked(parts), "sample_accounting": samples.ledger.table()}
    return Result(tables, findings, samples.ledger.warnings)


def _last_year(
    settings: SamplingDesignSettings,
    otoliths: pl.DataFrame,
    lengths: pl.DataFrame | None,
    landings: pl.DataFrame | None,
) -> int | None:
    samples = prepare_samples(settings, otoliths, lengths, landings, None)
    aged = samples.otoliths.filter(~FROM_SURVEY | settings.survey_otoliths)["year"]
    measured = samples.lengths.filter(~FROM_SURVEY)["year"]
    return max(set(aged.drop_nulls().unique()) & set(measured.drop_nulls().unique()), default=None)


def _evaluate(
    settings: SamplingDesignSettings, group: Columns, sample: KeyedSample, ledger: Ledger
) -> dict[str, pl.DataFrame]:
    components = Components.from_sample(sample)
    per_landing = settings.lengths_per_landing or max(round(sample.lengths.n_measured.mean()), 1)
    tried = product(DESIGNS, sorted(set(settings.n_landings)), sorted(set(settings.n_otoliths)))
    # Direct sampling ages a fish or more of every landing; a key ages only fish that it measures.
    plans = [
        (design, k, n, n if design == "direct" else k * per_landing)
        for design, k, n in tried
        if (n >= k if design == "direct" else n <= k * per_landing)
    ]
    variances = np.array([components.variance(*plan) for plan in plans])
    design, k, n, measured = map(np.array, zip(*plans, strict=True))
    fleets = settings.fleets_sharing_key
    cost = fleets * (k * settings.cost_per_landing + measured * settings.cost_per_length)
    cost = cost + n * settings.cost_per_otolith * np.where(design == "direct", fleets, 1)
    mwcv = mean_weighted_cv(variances)
    meets = mwcv <= settings.target_cv
    covers = k >= len(sample.lengths.stratum_kg)
    by_cost = np.lexsort((mwcv, cost))
    cheapest = np.zeros(len(plans), bool)
    for name in DESIGNS:
        cheapest[by_cost[(meets & covers & (design == name))[by_cost]][:1]] = True
    precision = tidy(
        group,
        PLACES,
        design=design,
        n_landings=k,
        n_otoliths=n,
        n_measured=measured,
        mwcv=mwcv,
        effective_n=effective_n(components.proportions, variances),
        cost=cost.astype(float),
        meets_target=meets,
        covers_strata=covers,
        cheapest=cheapest,
    )
    ages, p = sample.keys[0].ages, components.proportions
    chosen = np.flatnonzero(cheapest)
    at_age = tidy(
        group,
        PLACES,
        design=np.repeat(design[chosen], len(ages)),
        age=np.tile(ages, len(chosen)),
        proportion=np.tile(p, len(chosen)),
        cv=ratio(np.sqrt(variances[chosen]), p).ravel(),
    )
    return {
        "design_precision": precision,
        "design_cv_at_age": at_age,
        "parameters": _parameters(group, sample, components, cost[cheapest], ledger),
    }


def _parameters(
    group: Columns, sample: KeyedSample, components: Components, costs: np.ndarray, ledger: Ledger
) -> pl.DataFrame:
    n_landings = sample.lengths.n_landings
    if n_landings < FEW_LANDINGS:
        ledger.note(
            f"Under {FEW_LANDINGS} landings show only roughly how landings differ, so the "
            "predictions are rough too.",
            label(group),
        )
    if not sample.otoliths_are_traced:
        ledger.note(
            "The otoliths do not name two landings or more, so age at length is assumed to be the "
            "same in every landing.",
            label(group),
        )
    values = {
        "mwcv": mean_weighted_cv(sample.variance_parts.precision().variance),
        "n_landings": n_landings,
        "n_otoliths": sample.n_otoliths,
        "n_measured": sample.lengths.counts.sum(),
        "landing_inequality": components.inequality,
        "age_clustering": components.clustering,
        **({"cheapest_cost": costs.min()} if len(costs) else {}),
    }
    return parameter_table(
        {"parameter": name, "estimate": float(value), **group} for name, value in values.items()
    )


def _finding(
    settings: SamplingDesignSettings, group: Columns, precision: pl.DataFrame, ledger: Ledger
) -> str:
    def plan(row: dict[str, Any]) -> str:
        return (
            f"{NAMES[row['design']]}, {row['n_landings']} landings and {row['n_otoliths']:,} "
            f"otoliths (c.v. {row['mwcv']:.3f}, cost {row['cost']:,.0f})"
        )

    target = f"a mean weighted c.v. of {settings.target_cv:g}"
    cheapest = precision.filter("cheapest").sort("cost", "mwcv").to_dicts()
    if cheapest:
        return f"For {label(group)} the cheapest way to {target} is {plan(cheapest[0])}."
    ledger.note(
        "No design that was tried meets the target with a landing or more for each stratum. Raise "
        "target_cv, or add larger n_landings and n_otoliths.",
        label(group),
    )
    best = precision.sort("mwcv", "cost").row(0, named=True)
    return f"For {label(group)} no design tried reaches {target}; the closest is {plan(best)}."
