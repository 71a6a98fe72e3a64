"""What the builders of the model's parts share."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from ...at_age import Axes
from ...contract import AnalysisError, where
from ...fitting.parameters import Parameter
from ...wording import year_ranges
from ..settings import AssessmentSettings
from .frames import Frames


@dataclass(kw_only=True)
class Context(Axes):
    """Its `years` are those fished, and one more."""

    settings: AssessmentSettings
    frames: Frames
    blocks: dict[str, list[Parameter]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    plus_group_shares: np.ndarray = field(default_factory=lambda: np.ones((1, 1)))
    """(year, age): how the plus group's fish divide between the last age and `older_ages`."""
    pooled: dict[str, tuple[float, float]] = field(default_factory=dict)
    """The schedules that pooling changed: their value at the last age, and in the plus group."""
    read: set[tuple[str, str | None]] = field(default_factory=set)
    """The quantities of `at_age` that the model has taken, each with its fleet."""

    @property
    def first_year(self) -> int:
        return int(self.years[0])

    @property
    def last_year(self) -> int:
        """The last with a catch."""
        return int(self.years[-2])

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
