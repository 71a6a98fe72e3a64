"""The model's time steps: each season of each fishing year."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from ...codes import find_code
from ...contract import AnalysisError, match_code
from ...fishing_year import fishing_year
from ...frames import refuse
from ...sampling.ledger import Ledger
from ...seasons import QUARTERS
from ...wording import year_ranges
from ..settings import SpatialSettings


@dataclass(frozen=True)
class Calendar:
    years: np.ndarray
    months: dict[str, list[int]]
    """Of each season, both in the order of the fishing year."""

    @classmethod
    def of(cls, settings: SpatialSettings, catches: pl.DataFrame) -> Self:
        if catches.is_empty():
            raise AnalysisError("The stock has no catches. Add data/catches.csv.")
        start = settings.year_start_month

        def elapsed(month: int) -> int:
            return (month - start) % 12

        named = {name: sorted(m, key=elapsed) for name, m in (settings.seasons or QUARTERS).items()}
        months = dict(sorted(named.items(), key=lambda item: [*map(elapsed, item[1])]))
        in_order = [elapsed(month) for season in months.values() for month in season]
        if in_order != list(range(12)) or not all(months.values()):
            raise AnalysisError(
                "The seasons are the model's time steps, so they must be unbroken runs of months "
                f"that fill the fishing year, which starts in month {start}. Change seasons or "
                "year_start_month."
            )
        caught = catches["year"].to_numpy()
        years = np.arange(
            settings.first_year or caught.min(), (settings.last_year or caught.max()) + 1
        )
        if not years.size:
            raise AnalysisError(
                f"first_year and last_year leave no year of the catches, {year_ranges(caught)}."
            )
        return cls(years, months)

    @property
    def seasons(self) -> list[str]:
        return list(self.months)

    @property
    def steps(self) -> int:
        return len(self.years) * len(self.months)

    @property
    def lengths(self) -> np.ndarray:
        """Of each season, in years."""
        return np.array([len(months) for months in self.months.values()]) / 12

    def position(self, season: str) -> int:
        return self.seasons.index(match_code(season, self.seasons, "season"))

    def step_of(self, date: pl.Expr) -> pl.Expr:
        """The step that holds a date, which may be before 0 or after the last."""
        positions = {month: i for i, months in enumerate(self.months.values()) for month in months}
        year = fishing_year(date, next(iter(positions))) - int(self.years[0])
        season = date.dt.month().cast(pl.Int64).replace_strict(positions, return_dtype=pl.Int64)
        return year * len(self.months) + season

    def labels(self, step: np.ndarray) -> dict[str, pl.Series]:
        year, season = np.divmod(step, len(self.months))
        return {"year": pl.Series(year + self.years[0]), "season": pl.Series(self.seasons)[season]}

    def with_seasons(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Rows with `season` in the model's spelling. Null stays null."""
        codes = {
            name: find_code(name, self.seasons) for name in rows["season"].drop_nulls().unique()
        }
        refuse(
            rows.filter(pl.col("season").is_in([name for name in codes if not codes[name]])),
            f'"{{season}}" is not one of the seasons, {", ".join(self.seasons)}. Correct it, or '
            "name the stock's seasons in tamure.toml.",
        )
        return rows.with_columns(pl.col("season").replace(codes))

    def covering(self, year: int, season: str | None) -> list[int]:
        """The steps of a season, or of a whole year."""
        first = (year - int(self.years[0])) * len(self.months)
        return [first + i for i, name in enumerate(self.months) if season in (None, name)]

    def inside(self, rows: pl.DataFrame, table: str, ledger: Ledger) -> pl.DataFrame:
        within = pl.col("year").is_between(self.years[0], self.years[-1])
        if (lost := rows.filter(~within)).height:
            ledger.note(
                f"{lost.height:,} rows of {table}, for {year_ranges(lost['year'])}, are left out: "
                f"the model runs over {year_ranges(self.years)}."
            )
        return rows.filter(within)
