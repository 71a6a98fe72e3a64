"""What the builders of the model's parts share."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from ...contract import AnalysisError, where
from ...fitting.parameters import Parameter
from ...wording import year_ranges
from ..settings import AssessmentSettings
from .frames import Frames


@dataclass
class Context:
    settings: AssessmentSettings
    frames: Frames
    years: np.ndarray
    """The years fished, and one more."""
    ages: np.ndarray
    blocks: dict[str, list[Parameter]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    older_ages: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    """Ages above the last that are in the plus group, and have schedules of their own."""
    plus_group_shares: np.ndarray = field(default_factory=lambda: np.ones((1, 1)))
    """(year, age): how the plus group's fish divide between the last age and `older_ages`."""
    pooled: dict[str, tuple[float, float]] = field(default_factory=dict)
    """The schedules that pooling changed: their value at the last age, and in the plus group."""
    read: set[tuple[str, str | None]] = field(default_factory=set)
    """The quantities of `at_age` that the model has taken, each with its fleet."""

    @property
    def schedule_ages(self) -> np.ndarray:
        return np.r_[self.ages, self.older_ages]

    @property
    def first_year(self) -> int:
        return int(self.years[0])

    @property
    def last_year(self) -> int:
        """The last with a catch."""
        return int(self.years[-2])

    def cells_of(self, row: dict[str, Any]) -> tuple[np.ndarray, ...]:
        """Where a row of `at_age` belongs in a table of `years` by `schedule_ages`."""
        years, ages = self.years, self.schedule_ages
        when = np.ones(len(years), bool) if row["year"] is None else years == row["year"]
        return np.ix_(when, ages >= row["age"] if row["plus_group"] else ages == row["age"])

    def observed_in_years(self, rows: pl.DataFrame, what: str, latest: int) -> pl.DataFrame:
        """Rows that the model's years cover. Others are an error, unless the user cut them off."""
        sides = (
            ("first_year", self.first_year, pl.col("year") < self.first_year),
            ("last_year", self.last_year, pl.col("year") > latest),
        )
        for setting, year, outside in sides:
            lost = rows.filter(outside)
            if lost.is_empty():
                continue
            years = year_ranges(lost["year"])
            if getattr(self.settings, setting) is None:
                raise AnalysisError(
                    f"{where(lost.row(0, named=True))}: {what} has data for {years}, but the "
                    f"catches run from {self.first_year} to {self.last_year}. Add the missing "
                    f"catches, or set {setting} = {year} to leave those data out."
                )
            self.warnings.append(f"{what} for {years} is left out, as {setting} is {year}.")
            rows = rows.filter(~outside)
        return rows
