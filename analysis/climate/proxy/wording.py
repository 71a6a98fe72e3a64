"""The findings and warnings about breaks and proxies, in sentences."""

from typing import Any

import polars as pl

from ...wording import listed, year_ranges
from ..series import Series, month_name
from . import tables
from .breaks import Break, Comparison
from .pairs import months_of


def verdict(best: dict[str, Any], years: tuple[int, int]) -> str:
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


def describe_break(one: Break, splices: dict[str, list[int]], unit: str | None) -> str:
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


def coverage_of_tests(
    records: list[Series], comparisons: list[Comparison], splices: pl.DataFrame
) -> list[str]:
    """What the search for breaks could not look at, which it must not seem to have cleared."""
    short, unchecked = [], []
    for record in records:
        if not any(c.tested and record.name in c.names for c in comparisons):
            short.append(record.name)
        elif years := _unchecked(record, comparisons):
            unchecked.append(f"{record.name} in {year_ranges(years)}")
    unmeasured = [
        f"{row['series']} in {month_name(row['year'], row['month'])}"
        for row in splices.filter(pl.col("shift").is_null()).iter_rows(named=True)
    ]
    gaps = {
        "Too short to be tested for breaks": short,
        "Not tested against another series, so only a large shift would show": unchecked,
        "Splices at which no reference could measure a shift": unmeasured,
    }
    return [f"{what}: {listed(names)}." for what, names in gaps.items() if names]


def _unchecked(series: Series, comparisons: list[Comparison]) -> set[int]:
    """The years of a series that no test against another spans."""
    years = set((months_of(series) // 12).tolist())
    for comparison in (c for c in comparisons if c.checks(series.name)):
        years -= set(range(comparison.months[0] // 12, comparison.months[-1] // 12 + 1))
    return years


def splice_warnings(splices: pl.DataFrame, breaks: list[Break]) -> list[str]:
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


def unchecked_warnings(
    extended: pl.DataFrame, proxy: Series, comparisons: list[Comparison]
) -> list[str]:
    """The target checks its proxy only where they overlap, which is where nothing is predicted."""
    years = set(extended.filter(~pl.col("observed"))["year"]) & _unchecked(proxy, comparisons)
    if not years:
        return []
    return [
        f"No other series checks {proxy.name} in {year_ranges(years)}, so a shift in it then could "
        "pass into the extension unseen. Add a second long series."
    ]
