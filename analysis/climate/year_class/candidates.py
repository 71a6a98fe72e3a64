"""The climate windows that compete to explain year-class strength."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import polars as pl

from ...arrays import Array
from ...contract import AnalysisError
from ..series import Series, read_series
from ..windows import window_months, window_name
from .settings import YearClassSettings

_MONTHLY_SCAN = (list(range(-5, 7)), [3, 6])
_ANNUAL_SCAN = ([-11, 1], [12])


@dataclass(frozen=True)
class Window:
    series: Series
    start_month: int
    months: int
    eligible: bool
    """Whether the settings allow it to be the one reported, or it is only scanned."""

    @property
    def period(self) -> str:
        return window_name(self.start_month, self.months)

    @property
    def name(self) -> str:
        return f"{self.series.name}, {self.period}"

    def means(self, year_classes: np.ndarray) -> Array:
        return window_months(self.series, self.start_month, self.months, year_classes).mean(axis=1)

    def row(self) -> dict[str, str | int]:
        return {
            "series": self.series.name,
            "start_month": self.start_month,
            "months": self.months,
            "period": self.period,
        }


def candidate_windows(climate: pl.DataFrame, settings: YearClassSettings) -> list[Window]:
    """Every series, start month and length of the scan, including any that the settings fix."""
    names = settings.series_names or sorted(climate["series"].unique())
    if not names:
        raise AnalysisError("There are no climate data. Add the table climate.")
    if settings.series is None and len(names) > 1:
        raise AnalysisError(
            f"The climate data have the series {', '.join(names)}. "
            "Set `series` to one of them, or to a list to scan."
        )
    records = {record.name: record for record in (read_series(climate, name) for name in names)}
    windows = []
    for _, record in sorted(records.items()):
        starts, lengths = _ANNUAL_SCAN if record.annual else _MONTHLY_SCAN
        starts = _including(settings.scan_start_months or starts, settings.start_month)
        lengths = _including(settings.scan_months or lengths, settings.months)
        for months, start in product(lengths, starts):
            eligible = settings.start_month in (None, start) and settings.months in (None, months)
            windows.append(Window(record, start, months, eligible))
    return windows


def _including(scanned: list[int], fixed: int | None) -> list[int]:
    return sorted({*scanned} if fixed is None else {*scanned, fixed})
