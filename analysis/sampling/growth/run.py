"""Sizes at age and von Bertalanffy curves, by year and area and pooled."""

import logging
from collections.abc import Iterator

import numpy as np
import polars as pl

from ...contract import AnalysisError, Result, parameter_table
from ...frames import Columns, groups
from ...wording import label
from ..ages import age_range
from ..raising import CUBE_LAW
from ..recording import check_length_classes, check_weights_of_classes
from ..samples import Samples, prepare_samples
from ..tidy import stacked
from . import checks
from .findings import growth_findings
from .settings import GrowthSettings
from .summaries import FAILED, NOTES, PLACES, Ages, Summariser
from .sums import Sums
from .trends import climate_correlations, differences
from .weighting import Weigher, Weights, make_weigher

log = logging.getLogger(__name__)
CELL = ["year", "area"]
Tables = dict[str, pl.DataFrame]


def estimate_growth(
    settings: GrowthSettings,
    *,
    otoliths: pl.DataFrame,
    lengths: pl.DataFrame | None = None,
    landings: pl.DataFrame | None = None,
    stations: pl.DataFrame | None = None,
    climate: pl.DataFrame | None = None,
) -> Result:
    """Mean length and weight at age, and von Bertalanffy curves with bootstrap intervals.

    Give the rows of one stock.
    Messages cite a row by its optional `source_file` (text) and `source_line` (integer).

    Args:
        settings: The keys of `kind = "growth"` in the settings reference.
        otoliths: As for `estimate_catch_at_age`. It needs `length_cm`; an age may be a decimal.
        lengths: As for `estimate_catch_at_age`. Their frequency weights the otoliths. Also:
            - scale_factor (number, optional): Raises the measured fish to their whole tow.
        landings: As for `estimate_catch_at_age`.
        stations: A row for each valid tow. Without it, all tows count alike.
            - station_id (text): The `sample_id` of its fish.
            - survey, stratum (text, optional): Where it belongs.
            - year (integer, optional): The fishing year.
            - area_km2 (number, km², optional): The area of its stratum.
            - swept_km2 (number, km², optional): The area that it swept.
            - minutes (number, minutes, optional): Its duration, if no area swept is known.
        climate: As for `compare_climate_proxies`, and monthly. Needed if `series` is set.

    Returns:
        A `Result` with these tables:
            - parameters: `linf_cm`, `k` and `t0` of each group, and the length-weight curve.
            - growth_at_age: Mean length and weight at each age.
            - growth_fits, growth_curves: The fitted curves, and points on them.
            - growth_schedule: Length and weight at age, as `fit_assessment` takes them.
            - growth_fish, growth_length_frequency: The otoliths, and what weights them.
            - growth_differences: Each year's lengths at age against the reference year's.
            - growth_correlations, growth_climate: Length at age against climate.
            - sample_accounting: What became of every row.

    Raises:
        AnalysisError: If no fish has both an age and a length, or no curve can be fitted.

    Example:
        >>> import numpy as np, polars as pl
        >>> from tamure.analysis import GrowthSettings, estimate_growth
        >>> age = np.repeat(np.arange(1, 13), 3)
        >>> length_cm = 60 * (1 - np.exp(-0.2 * age)) + np.tile([-1, 0, 1], 12)
        >>> otoliths = pl.DataFrame({"year": 2024, "age": age, "length_cm": length_cm})
        >>> result = estimate_growth(GrowthSettings(bootstraps=20), otoliths=otoliths)
        >>> round(result.tables["parameters"].filter(parameter="linf_cm")["estimate"][0])
        60
    """
    samples = prepare_samples(settings, otoliths, lengths, landings, settings.years)
    ledger = samples.ledger
    aged = ledger.keep(samples.otoliths, "otoliths", pl.col("length_cm") > 0, "no length")
    if aged.is_empty():
        raise AnalysisError(f"No otoliths have both an age and a length.{ledger.left_out}")
    check_weights_of_classes(aged, samples.curve or CUBE_LAW, ledger)
    checks.check_length_weight(samples.curve, aged, ledger)
    oldest = int(aged["age"].to_numpy().max())
    whole, has_plus_group = age_range(aged, settings.plus_age)
    plus_age = int(whole[-1]) if has_plus_group else None
    aged = aged.with_columns(pl.col("age").clip(upper_bound=plus_age)) if has_plus_group else aged
    last = oldest if settings.schedule_max_age is None else settings.schedule_max_age
    summariser = Summariser(
        settings,
        Ages(np.unique(aged["age"].to_numpy()), plus_age, settings.min_age),
        np.arange(last + 1.0),
        samples.curve,
        ledger,
    )
    weigher = make_weigher(settings, samples, stations)
    checks.check_settings_used(settings, set(weigher.sources), ledger)
    if weigher.sources:
        measured = {"lengths": samples.lengths, "otoliths": aged}
        check_length_classes(measured, settings.length_class_cm, ledger)
        checks.check_within_classes(aged, samples.lengths, ledger)
    tables = stacked(list(_estimates(summariser, weigher, aged)))
    weigher.account_for_lengths()
    if "growth_schedule" not in tables:
        raise AnalysisError(f"{NOTES[FAILED]}{ledger.left_out}")
    sizes = tables["growth_at_age"].filter(pl.col("year").is_not_null())
    if sizes.height:
        tables["growth_differences"] = differences(settings, sizes, ledger)
    if settings.series is not None:
        tables |= climate_correlations(settings, sizes, aged, climate, ledger)
    tables["parameters"] = pl.concat([tables["parameters"], _length_weight(samples)])
    tables["growth_fish"] = _fish(aged, plus_age)
    tables["sample_accounting"] = ledger.table()
    findings = growth_findings(tables, settings.reference_curve, weighted=bool(weigher.sources))
    return Result(tables, findings, ledger.warnings)


def _estimates(summariser: Summariser, weigher: Weigher, aged: pl.DataFrame) -> Iterator[Tables]:
    """The tables of each group and then of all together. Weights are always by year and area."""
    settings, main = summariser.settings, bool(weigher.sources)
    split = [column for column in CELL if column in settings.by]
    sexes = aged["sex"].drop_nulls().unique().sort().to_list() if "sex" in settings.by else [None]
    if "sex" in settings.by and (unsexed := aged.filter(pl.col("sex").is_null())["count"].sum()):
        summariser.ledger.note(f"{unsexed:,.0f} fish of unknown sex are only in the pooled fit.")
    aged = _in_cells(aged, by_area="area" in split)
    pooled: dict[bool, Sums] = {}
    for group, rows in groups(aged, split) if split else [({}, aged)]:
        log.info("Growth of %s", label(group))
        totals: dict[str | None, dict[bool, Sums]] = {sex: {} for sex in sexes}
        for cell, otoliths in groups(rows, CELL):
            weights = weigher.weigh(cell, otoliths)
            if weights.frequency is not None:
                yield {"growth_length_frequency": weights.frequency}
            sums = {sex: _sums(summariser, weights, sex) for sex in {None, *sexes}}
            totals = {sex: _added(total, sums[sex]) for sex, total in totals.items()}
            if otoliths["in_pool"][0]:
                pooled = _added(pooled, sums[None])
                _account(summariser, weights, otoliths)
        for sex, by_weighting in totals.items():
            named = {**group, "sex": sex}
            if any(value is not None for value in named.values()):
                yield from _summaries(summariser, named, by_weighting, main)
    yield from _summaries(summariser, {}, pooled, main)


def _in_cells(aged: pl.DataFrame, *, by_area: bool) -> pl.DataFrame:
    """A year in which some otoliths have no area is weighted as a whole, and its areas besides.

    Those otoliths are often a survey's, and without their small fish the pooled fit is biased.
    """
    area = pl.col("area")
    mixed = area.is_null().any().over("year")
    whole = aged.with_columns(area=pl.when(~mixed).then(area), in_pool=True)
    areas = aged.filter(mixed, area.is_not_null(), by_area).with_columns(in_pool=False)
    return pl.concat([whole, areas])


def _sums(summariser: Summariser, weights: Weights, sex: str | None) -> dict[bool, Sums]:
    own = weights.fish["sex"].eq_missing(sex) | (sex is None)
    sizes = summariser.ages.exact, summariser.curve, summariser.settings.legal_size_cm
    return {
        weighted: Sums.of(weights.fish.filter(own), values[:, own.to_numpy()], *sizes)
        for weighted, values in weights.by_weighting.items()
    }


def _added(total: dict[bool, Sums], more: dict[bool, Sums]) -> dict[bool, Sums]:
    return total | {key: total[key] + sums if key in total else sums for key, sums in more.items()}


def _summaries(
    summariser: Summariser, group: Columns, by_weighting: dict[bool, Sums], main: bool
) -> Iterator[Tables]:
    for weighted, sums in by_weighting.items():
        if not sums.n_otoliths.any():
            continue
        yield summariser.fit(group, sums, weighted=weighted, main=weighted == main)
        if weighted == main:
            yield {"growth_at_age": summariser.sizes(group, summariser.ages.by_whole_age(sums))}


def _account(summariser: Summariser, weights: Weights, otoliths: pl.DataFrame) -> None:
    ages, ledger = summariser.ages, summariser.ledger
    otoliths = ledger.keep(otoliths, "otoliths", weights.counted, weights.reason)
    fitted = pl.col("age").is_in(ages.exact[ages.fitted].tolist())
    reason = "in the means but not the curves: in the plus group, or under min_age"
    ledger.use(ledger.keep(otoliths, "otoliths", fitted, reason, warn=False), "otoliths")


def _length_weight(samples: Samples) -> pl.DataFrame:
    if samples.curve is None:
        samples.ledger.note(
            "There are no weights at age. Set length_weight_a and length_weight_b, or give the "
            "weight_g of some otoliths."
        )
        return parameter_table([])
    curve = samples.curve
    rows = [
        {"parameter": "length_weight_a", "estimate": curve.a},
        {"parameter": "length_weight_b", "estimate": curve.b},
        {"parameter": "n_weighed", "estimate": curve.n_fish},
    ]
    return parameter_table(rows if curve.n_fish else rows[:2])


def _fish(aged: pl.DataFrame, plus_age: int | None) -> pl.DataFrame:
    columns = [*PLACES, "age", "length_cm"]
    counted = aged.group_by(columns).agg(n_otoliths=pl.col("count").sort().sum()).sort(columns)
    return counted.with_columns(plus_group=pl.col("age").eq_missing(plus_age))
