"""What the builders of the model's parts share."""

from dataclasses import dataclass, field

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
