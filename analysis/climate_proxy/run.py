"""The `climate_proxy` analysis."""

from itertools import combinations
from typing import Any

import numpy as np
import polars as pl

from ..climate.series import Series, month_name, read_series
from ..climate.windows import year_ranges
from ..contract import AnalysisError, Result, match_code, parameter_table, with_optional
from ..likelihood import wald
from . import tables
from .breaks import Break, Comparison, assign_breaks, compare
from .extension import extend, without_breaks
from .pairs import MIN_CORRELATION, Pair, comparative_sums, cumulative_sums, months_of
from .settings import ClimateProxySettings

_MAX_FILE_SPLICES = 5  # more files than this are a filing habit, such as one a year


def compare_climate_proxies(settings: ClimateProxySettings, *, climate: pl.DataFrame) -> Result:
    """Compare climate series, date their breaks, and extend a target from the best of them.

    `climate` has series, year, value and, unless a series is annual, month. A change of its
    optional `station` or `source_file` within a series marks a splice.
    """
    climate = with_optional(climate, month=pl.Int64, station=pl.String, source_file=pl.String)
    spliced_from = climate.filter(pl.col("station") != pl.col("series")).select("series", "station")
    parts = set(spliced_from.iter_rows())
    records, target, warnings = _read(climate, settings, parts)
    target_name = target.name if target else None
    pairs = _pairs(records, parts, settings.min_overlap_years, warnings)
    spliced = _splices(records, climate, settings)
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
    warnings += _splice_warnings(results["climate_splices"], breaks)
    units = {record.name: record.unit for record in records}
    findings = [_describe(one, spliced, units[one.series]) for one in breaks]
    if not breaks:
        findings.append(
            "No break was found." if comparisons else "No series is long enough to test."
        )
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
        findings.insert(0, _verdict(ranking.row(0, named=True), years))
        parameters += [_correlation(pair) for pair in pairs if target.name in pair.names]
        if proxy := _proxy(settings, target, records, ranking):
            parameters += _add_extension(found, settings, target, proxy, breaks)
            warnings += _unchecked_warnings(results["climate_extended"], proxy, comparisons)
    return Result({"parameters": parameter_table(parameters), **results}, findings, warnings)


def _read(
    climate: pl.DataFrame, settings: ClimateProxySettings, parts: set[tuple[str, str]]
) -> tuple[list[Series], Series | None, list[str]]:
    """The series in order of name, but the target last: it is then each pair's reference."""
    known = climate["series"].unique()
    if known.is_empty():
        raise AnalysisError("There are no climate data. Add the table climate.")
    whole = set(known) - {station for _, station in parts}
    named = (settings.target, settings.extend_from, *(settings.candidates or whole))
    names = {match_code(name, known, "climate series") for name in named if name is not None}
    target = settings.target and match_code(settings.target, known, "climate series")
    records = [read_series(climate, name) for name in sorted(names, key=lambda n: (n == target, n))]
    flat = [record.name for record in records if record.constant]
    cause = "constant from year to year (or only a year long)"
    if target in flat or len(flat) == len(records):
        raise AnalysisError(
            f"{target or ', '.join(flat)} is {cause}, so it has no anomalies to compare. "
            "Check its source."
        )
    records = [record for record in records if record.name not in flat]
    warnings = [f"{name} is left out: it is {cause}." for name in flat]
    return records, records[-1] if target else None, warnings


def _pairs(
    records: list[Series], parts: set[tuple[str, str]], min_overlap_years: int, warnings: list[str]
) -> list[Pair]:
    pairs, apart = [], []
    for pair in (Pair.of(*both) for both in combinations(records, 2)):
        if pair.names in parts or pair.names[::-1] in parts:
            continue  # a spliced series agrees with its own stations whatever is wrong with it
        # A series may be kept for only some months, so a year's worth is the months that it has.
        enough = len(pair.months) >= min_overlap_years * max(len(np.unique(pair.months % 12)), 1)
        if enough and not (pair.series.constant or pair.reference.constant):
            pairs.append(pair)
        else:
            apart.append(" with ".join(pair.names))
    if apart:
        warnings.append(
            f"Not compared, for want of {min_overlap_years} shared years of varying values "
            f"(`min_overlap_years`): {'; '.join(apart)}."
        )
    return pairs


def _splices(
    records: list[Series], climate: pl.DataFrame, settings: ClimateProxySettings
) -> dict[str, list[int]]:
    dates: dict[str, list[int]] = {}
    rows = climate.with_columns(
        at=12 * pl.col("year").cast(pl.Int64) + pl.col("month").fill_null(1) - 1
    )
    for record in records:
        own = rows.filter(pl.col("series") == record.name)
        by_station, by_file = (
            own.drop_nulls(column).group_by(column).agg(pl.col("at").min())["at"].sort()[1:]
            for column in ("station", "source_file")
        )
        few_files = by_file.to_list() if len(by_file) <= _MAX_FILE_SPLICES else []
        dates[record.name] = by_station.to_list() or few_files
    by_name = {record.name: record for record in records}
    for name, texts in settings.splices.items():
        name = match_code(name, by_name, "examined climate series")
        dates[name] = [12 * int(text[:4]) + int(text[5:]) - 1 for text in texts]
        months = months_of(by_name[name])
        for text, month in zip(texts, dates[name], strict=True):
            if not months[0] < month <= months[-1]:
                raise AnalysisError(
                    f"The splice {text} is outside the record of {name}, which runs from "
                    f"{months[0] // 12} to {months[-1] // 12}. Correct it in `splices`."
                )
    return {name: sorted(set(months)) for name, months in dates.items()}


def _splice_warnings(splices: pl.DataFrame, breaks: list[Break]) -> list[str]:
    """A test at a known date can see a shift that the search over all dates misses."""
    warnings = []
    for row in splices.filter(pl.col("lower") * pl.col("upper") > 0).iter_rows(named=True):
        month = 12 * row["year"] + row["month"] - 1
        if not any(one.series == row["series"] and one.near(month, month) for one in breaks):
            warnings.append(
                f"{row['series']} shifts by {row['shift']:+.2g} (95% interval {row['lower']:+.2g} "
                f"to {row['upper']:+.2g}) at its splice of {month_name(row['year'], row['month'])}."
                " The search over all dates did not count it as a break, so it is not taken out."
            )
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
    if proxy.annual and not target.annual:
        found.warnings.append(f"{proxy.name} is annual, so the extension of {target.name} is too.")
    rows = [
        {"parameter": "proxy_slope", **wald(extension.slope, extension.slope_se)},
        {"parameter": "proxy_rmse", "estimate": extension.rmse},
        {"parameter": "proxy_skill", "estimate": extension.skill},
    ]
    return [{**row, "series": proxy.name} for row in rows]


def _unchecked_warnings(
    extended: pl.DataFrame, proxy: Series, comparisons: list[Comparison]
) -> list[str]:
    """The target checks its proxy only where they overlap, which is where nothing is predicted."""
    years = set(extended.filter(~pl.col("observed"))["year"])
    for comparison in (c for c in comparisons if c.checks(proxy.name)):
        years -= set(range(comparison.months[0] // 12, comparison.months[-1] // 12 + 1))
    if not years:
        return []
    return [
        f"No other series checks {proxy.name} in {year_ranges(years)}, so a shift in it then could "
        "pass into the extension unseen. Add a second long series."
    ]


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


def _verdict(best: dict[str, Any], years: tuple[int, int]) -> str:
    if not best["usable"]:
        return f"No series overlaps and follows {best['target']} well enough to be its proxy."
    steadiness = "it has a break" if best["n_breaks"] else "no break was found in it"
    if best["stationarity"] == tables.UNTESTED:
        steadiness = "it could not be tested for breaks against another series"
    return (
        f"The best proxy for {best['target']} is {best['series']}: their anomalies correlate at "
        f"{best['correlation']:.2f}, it covers {best['coverage']:.0%} of {years[0]}–{years[1]}, "
        f"and {steadiness}."
    )


def _describe(one: Break, splices: dict[str, list[int]], unit: str | None) -> str:
    def date(month: int) -> str:
        return month_name(month // 12, None if one.comparison.series.annual else month % 12 + 1)

    splice = one.splice(splices)
    size = f"{one.shift:+.2g} {unit or ''}".strip()
    return (
        f"{one.series} shifts by {size} in {date(one.month)} (95% interval "
        f"{' to '.join(date(month) for month in one.interval)})"
        + (f", near its splice of {date(splice)}. " if splice else ". ")
        + (
            f"This is measured against {one.reference}, and laid to {one.series} because "
            f"{one.basis}."
            if one.reference
            else f"There is {one.basis}."
        )
    )
