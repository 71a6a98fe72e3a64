"""The `climate_proxy` analysis."""

from typing import Any

import numpy as np
import polars as pl

from ...contract import AnalysisError, Result, match_code, parameter_table, with_optional
from ...fitting.uncertainty import wald
from ...wording import year_ranges
from ..series import Series
from ..zeros import without_false_zeros
from . import tables
from .breaks import Break, assign_breaks, compare
from .extension import extend, without_breaks
from .pairs import MIN_CORRELATION, Pair, comparative_sums, cumulative_sums, months_of
from .records import comparable_pairs, find_splices, read_records
from .settings import ClimateProxySettings
from .wording import coverage_of_tests, describe_break, splice_warnings, unchecked_warnings, verdict


def compare_climate_proxies(settings: ClimateProxySettings, *, climate: pl.DataFrame) -> Result:
    """Compare climate series, date their breaks, and extend a target from the best of them.

    Args:
        settings: The keys of `kind = "climate_proxy"` in the settings reference.
        climate: A row for each value of each series.
            - series (text): The series.
            - year (integer): The calendar year.
            - value (number, in `unit`): Null if it was not measured.
            - month (integer, 1 to 12, optional): Null in an annual series.
            - unit (text, optional): One for each series.
            - filled (boolean, optional): Marks an estimate, for `fit_year_class` to warn of.
            - station, source_file (text, optional): A change within a series marks a splice.
            - source_line (integer, optional): With `source_file`, for messages to cite.

    Returns:
        A `Result` with these tables:
            - parameters: The number of breaks, their times and sizes, and the proxy's skill.
            - climate_series, climate_correlations: Each series' span, and each pair's likeness.
            - climate_cusums, climate_comparisons: Cumulative sums of one series, and of two.
            - climate_break_tests, climate_breaks, climate_splices: Shifts in level.
            - climate_proxy_ranking, climate_extended: The best proxy, and the longer `target`.

    Raises:
        AnalysisError: If a series has two values for one month, or a setting names no series.

    Example:
        >>> import numpy as np, polars as pl
        >>> from tamure.analysis import ClimateProxySettings, compare_climate_proxies
        >>> year, rng = np.arange(1960, 2020), np.random.default_rng(1)
        >>> air = pl.DataFrame({"series": "air", "year": year, "value": rng.normal(15, 1, 60)})
        >>> sea = air.tail(30).with_columns(series=pl.lit("sea"), value=pl.col("value") + 2)
        >>> sea = sea.with_columns(pl.col("value") + rng.normal(0, 0.2, 30))
        >>> settings = ClimateProxySettings(target="sea")
        >>> result = compare_climate_proxies(settings, climate=pl.concat([air, sea]))
        >>> result.tables["climate_extended"]["year"].min()
        1960
    """
    climate = with_optional(climate, month=pl.Int64, station=pl.String, source_file=pl.String)
    spliced_from = climate.filter(pl.col("station") != pl.col("series")).select("series", "station")
    parts = set(spliced_from.iter_rows())
    climate, warnings = without_false_zeros(climate)
    records, target = read_records(climate, settings, parts, warnings)
    target_name = target.name if target else None
    pairs = comparable_pairs(records, parts, settings.min_overlap_years, warnings)
    spliced = find_splices(records, climate, settings)
    comparisons = compare(records, pairs, target_name, np.random.default_rng(settings.seed))
    breaks = assign_breaks(comparisons, spliced, target_name)
    tested = [comparison.pair for comparison in comparisons if comparison.pair]
    results = {
        "climate_series": tables.series_table(records),
        "climate_correlations": tables.correlation_table(pairs),
        "climate_cusums": pl.concat(cumulative_sums(record) for record in records),
        "climate_break_tests": tables.comparison_table(comparisons),
        "climate_breaks": tables.break_table(breaks, spliced),
        "climate_splices": tables.splice_table(spliced, comparisons),
    }
    if tested:
        results["climate_comparisons"] = pl.concat(comparative_sums(pair) for pair in tested)
    if alone := [r.name for r in records if not any(r.name in pair.names for pair in tested)]:
        warnings.append(
            f"No series follows {', '.join(alone)} closely enough to be a reference (correlation "
            f"{MIN_CORRELATION}). Tested by itself, a series shows only its largest shifts."
        )
    warnings += splice_warnings(results["climate_splices"], breaks)
    units = {record.name: record.unit for record in records}
    findings = [describe_break(one, spliced, units[one.series]) for one in breaks]
    if not breaks:
        any_tested = any(comparison.tested for comparison in comparisons)
        findings.append(
            "No break was found." if any_tested else "No series is long enough to test."
        )
    findings += coverage_of_tests(records, comparisons, results["climate_splices"])
    parameters = [row for one in breaks for row in _break_parameters(one)]
    parameters.append({"parameter": "n_breaks", "estimate": len(breaks)})
    found = Result(results, findings, warnings)
    if target and len(records) > 1:
        years = (
            settings.first_year or min(record.first_year for record in records),
            settings.last_year or max(record.last_year for record in records),
        )
        if years[1] < years[0]:
            raise AnalysisError("`first_year` to `last_year` holds none of the data's years.")
        ranking = tables.ranking_table(target, records, pairs, comparisons, breaks, years)
        results["climate_proxy_ranking"] = ranking
        findings.insert(0, verdict(ranking.row(0, named=True), years))
        parameters += [_correlation(pair) for pair in pairs if target.name in pair.names]
        if proxy := _proxy(settings, target, records, ranking):
            parameters += _add_extension(found, settings, target, proxy, breaks)
            warnings += unchecked_warnings(results["climate_extended"], proxy, comparisons)
    warnings += _unused_settings(settings, results)
    return Result({"parameters": parameter_table(parameters), **results}, findings, warnings)


def _unused_settings(settings: ClimateProxySettings, results: dict[str, pl.DataFrame]) -> list[str]:
    warnings = []
    ranking = [n for n in ("target", "first_year", "last_year") if getattr(settings, n) is not None]
    if ranking and "climate_proxy_ranking" not in results:
        warnings.append(
            f"These settings are not used: {', '.join(ranking)}. Ranking proxies needs a target "
            "and at least one other series."
        )
    if not settings.adjust_breaks and "climate_extended" not in results:
        warnings.append("adjust_breaks is not used, as no series is extended.")
    return warnings


def _proxy(
    settings: ClimateProxySettings, target: Series, records: list[Series], ranking: pl.DataFrame
) -> Series | None:
    by_name = {record.name: record for record in records}
    usable = [by_name[name] for name in ranking.filter("usable")["series"]]
    if settings.extend_from is None:
        return next((r for r in usable if months_of(r)[0] < months_of(target)[0]), None)
    proxy = by_name[match_code(settings.extend_from, by_name, "varying climate series")]
    if not any(proxy is record for record in usable):
        raise AnalysisError(
            f"{target.name} cannot be extended from {proxy.name}. That needs another series with "
            f"{settings.min_overlap_years} years in common and a correlation of {MIN_CORRELATION}."
        )
    return proxy


def _add_extension(
    found: Result,
    settings: ClimateProxySettings,
    target: Series,
    proxy: Series,
    breaks: list[Break],
) -> list[dict[str, Any]]:
    """Add its table, finding and warnings, and return its parameters."""
    own = [one for one in breaks if one.series == proxy.name]
    removed = [one for one in own if one.reference and settings.adjust_breaks]
    extension = extend(target, without_breaks(proxy, removed))
    table = found.tables["climate_extended"] = extension.table
    found.findings.append(
        f"{target.name} is extended to {table['year'][0]}–{table['year'][-1]} from {proxy.name}"
        f"{', with its breaks taken out' if removed else ''}: {(~table['observed']).sum()} values "
        f"are predicted. In years left out of the fit, the typical error is {extension.rmse:.2g} "
        f"and the proxy explains {extension.skill:.0%} of the variance of the anomalies."
    )
    if len(own) > len(removed) or any(one.series == target.name for one in breaks):
        found.warnings.append(
            f"The extension of {target.name} still holds a break in it or in {proxy.name}."
        )
    if extension.skill <= 0:
        found.warnings.append(
            f"In years left out of the fit, {proxy.name} predicts {target.name} no better than its "
            "usual values do, so the extension says nothing of single years."
        )
    if extension.far_years:
        found.warnings.append(
            f"The extension of {target.name} is extrapolated in {year_ranges(extension.far_years)}"
            f": {proxy.name} is then far outside the range of the years that the two share."
        )
    if proxy.annual and not target.annual:
        found.warnings.append(f"{proxy.name} is annual, so the extension of {target.name} is too.")
    rows = [
        {"parameter": "proxy_slope", **wald(extension.slope, extension.slope_se)},
        {"parameter": "proxy_rmse", "estimate": extension.rmse},
        {"parameter": "proxy_skill", "estimate": extension.skill},
    ]
    return [{**row, "series": proxy.name} for row in rows]


def _correlation(pair: Pair) -> dict[str, Any]:
    lower, upper = pair.correlation_interval
    row = {"parameter": "correlation", "estimate": pair.correlation, "series": pair.series.name}
    return {**row, "lower": lower, "upper": upper, "interval_method": "fisher_z"}


def _break_parameters(one: Break) -> list[dict[str, Any]]:
    lower, upper = (month / 12 for month in one.interval)
    when = {"parameter": "break_time", "estimate": one.month / 12, "lower": lower, "upper": upper}
    rows = [
        {**when, "interval_method": "likelihood"},
        {"parameter": "break_shift", **wald(one.shift, one.shift_se)},
    ]
    return [{**row, "series": one.series, "year": one.month // 12} for row in rows]
