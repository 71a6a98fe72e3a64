"""Changes in length at age between years, and their relation to climate."""

import calendar
from typing import Any

import numpy as np
import polars as pl
from scipy.stats import pearsonr

from ...arrays import Array
from ...climate.series import read_series
from ...climate.windows import window_months
from ...contract import Z_95, AnalysisError
from ...frames import Columns, groups, matching
from ...wording import label
from ..ledger import Ledger
from ..tidy import stacked, tidy
from .settings import GrowthSettings

SERIES_OF = ["area", "sex"]
MIN_YEARS = 4


def differences(settings: GrowthSettings, sizes: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """`growth_differences`: mean length at age less that in the reference year (eq. 11)."""
    year, wanted = pl.col("year"), settings.reference_year
    if wanted is not None and wanted not in sizes["year"]:
        years = ", ".join(map(str, sizes["year"].unique().sort()))
        raise AnalysisError(
            f"reference_year is {wanted}, but the years with estimates are {years}."
        )
    sizes = sizes.filter(~pl.col("plus_group")).with_columns(
        reference_year=year.min().over(SERIES_OF) if wanted is None else pl.lit(wanted, pl.Int64)
    )
    is_reference = year == pl.col("reference_year")
    for group, _ in groups(sizes.filter(~is_reference.any().over(SERIES_OF)), SERIES_OF):
        ledger.note("With no samples in reference_year there are no differences.", label(group))
    reference = sizes.filter(is_reference).select(
        *SERIES_OF, "age", reference_cm="mean_length_cm", reference_se="length_se_cm"
    )
    difference = pl.col("mean_length_cm") - pl.col("reference_cm")
    se = (pl.col("length_se_cm") ** 2 + pl.col("reference_se") ** 2).sqrt()
    return (
        sizes.filter(~is_reference)
        .join(reference, on=[*SERIES_OF, "age"], nulls_equal=True, maintain_order="left")
        .select(
            "year",
            *SERIES_OF,
            "age",
            "reference_year",
            difference_cm=difference,
            se=se,
            lower=difference - Z_95 * se,
            upper=difference + Z_95 * se,
            relative_difference=difference / pl.col("reference_cm"),
        )
    )


def climate_correlations(
    settings: GrowthSettings,
    sizes: pl.DataFrame,
    otoliths: pl.DataFrame,
    climate: pl.DataFrame | None,
    ledger: Ledger,
) -> dict[str, pl.DataFrame]:
    """Mean length at age against each of the twelve months before sampling, and their mean."""
    if climate is None or settings.series is None:
        raise AnalysisError(f'series is "{settings.series}", but there are no climate data.')
    record = read_series(climate, settings.series)
    parts = []
    sizes = sizes.filter(~pl.col("plus_group"), pl.col("n_otoliths") > 1)
    for group, rows in groups(sizes, SERIES_OF):
        own = otoliths.filter(matching({"area": group["area"]} if group["area"] else {}))
        first = _sampling_month(own, settings.year_start_month, group, ledger) - 12
        months = (np.arange(first, first + 12) - 1) % 12 + 1
        averaged = np.isin(months, settings.series_months or months)
        enough = rows.filter(pl.len().over("age") >= MIN_YEARS)["age"].unique().sort()
        for age in settings.series_ages or enough.head(3).to_list() or [None]:
            at_age = rows.filter(pl.col("age").eq_missing(age))
            years, length_cm = at_age["year"].to_numpy(), at_age["mean_length_cm"].to_numpy()
            monthly = window_months(record, first, 12, years)
            values = np.column_stack([monthly, monthly[:, averaged].mean(axis=1)])
            found = np.array([_correlation(length_cm, column) for column in values.T]).T
            n, r = found[:2]
            place = label({**group, "age": None if age is None else f"age {age}"})
            if np.isnan(r).any():
                ledger.note(
                    f"A correlation takes {MIN_YEARS} years or more with both a mean length and a "
                    "climate value, and both must vary; some are missing.",
                    place,
                )
            elif n.min() < len(years):
                ledger.note("Years with gaps in the climate series are not correlated.", place)
            if not np.isnan(r).all():
                parts.append(_tables(group, age, months, averaged, found))
                parts[-1]["growth_climate"] = tidy(
                    group,
                    SERIES_OF,
                    age=years * 0 + age,
                    year=years,
                    value=values[:, -1],
                    mean_length_cm=length_cm,
                ).with_columns(unit=pl.lit(record.unit, pl.String))
    tables = stacked(parts)
    if tables:
        # Bonferroni's correction, as the reader will look for the best month and age.
        adjusted = (pl.col("p_value") * pl.col("p_value").count()).clip(upper_bound=1)
        tables["growth_correlations"] = tables["growth_correlations"].with_columns(
            adjusted_p_value=adjusted
        )
    return tables


def _sampling_month(otoliths: pl.DataFrame, start: int, group: Columns, ledger: Ledger) -> int:
    """The median month of sampling, as 1 for January of the year that names the fishing year."""
    month = otoliths["month"].drop_nulls().to_numpy()
    if not len(month):
        ledger.note(
            "The otoliths have no dates, so the climate is that of the twelve months before the "
            "fishing year.",
            label(group),
        )
        month = np.array([start])
    return int(np.median(np.where((month >= start) & (start > 1), month - 12, month)) // 1)


def _correlation(length_cm: Array, values: Array) -> tuple[float, ...]:
    """The years that have both, and Pearson's r with its limits and p-value."""
    known = ~np.isnan(values)
    x, y = values[known], length_cm[known]
    if len(x) < MIN_YEARS or np.ptp(x) == 0 or np.ptp(y) == 0:
        return len(x), *[np.nan] * 4
    found: Any = pearsonr(x, y)
    return len(x), found.statistic, *found.confidence_interval(), found.pvalue


def _tables(
    group: Columns, age: int | None, months: np.ndarray, averaged: np.ndarray, found: Array
) -> dict[str, pl.DataFrame]:
    names, chosen = [calendar.month_abbr[month] for month in months], np.flatnonzero(averaged)
    window = ", ".join(names[position] for position in chosen)
    if len(chosen) > 2 and np.ptp(chosen) == len(chosen) - 1:
        window = f"{names[chosen[0]]}–{names[chosen[-1]]}"
    n, r, lower, upper, p_value = found
    table = tidy(
        group,
        SERIES_OF,
        age=np.full(len(r), age),
        months=[*names, window],
        months_before=[*range(12, 0, -1), None],
        n_years=n.astype(int),
        correlation=r,
        lower=lower,
        upper=upper,
        p_value=p_value,
    )
    return {"growth_correlations": table}
