"""Catches by season, fleet and area, with totals apportioned by shares (section 2.3.2)."""

from collections import defaultdict
from typing import Any

import numpy as np
import polars as pl

from ...climate.windows import year_ranges
from ...contract import AnalysisError, match_code, where
from ...sampling.ledger import Ledger
from ...sampling.samples import refuse
from .calendar import Calendar
from .grid import Grid

Row = dict[str, Any]


def apportion(
    catches: pl.DataFrame,
    shares: pl.DataFrame,
    order: list[str] | None,
    grid: Grid,
    calendar: Calendar,
    ledger: Ledger,
) -> tuple[list[str], np.ndarray]:
    """The fleets in the order in which they fish, and tonnes by (year, season, fleet, area)."""
    catches = calendar.with_seasons(calendar.inside(catches, "catches", ledger))
    if missing := sorted(set(calendar.years) - set(catches["year"])):
        raise AnalysisError(
            f"There are no catches for {year_ranges(missing)}. Add them, as 0 if none was taken, "
            "or change first_year or last_year."
        )
    shares = calendar.with_seasons(shares).with_columns(at=grid.area_of(shares))
    refuse(shares.filter(pl.col("at").is_null()), 'no cell is in the area "{area}".')
    by_total: dict[tuple[str, int | None], list[Row]] = defaultdict(list)
    for share in shares.iter_rows(named=True):
        by_total[share["part_of"] or share["fleet"], share["year"]].append(share)

    area = grid.index("area")
    covered = {
        row["area"]: _areas(row, grid, area)
        for row in catches.unique("area", maintain_order=True).iter_rows(named=True)
    }
    shape = (len(calendar.years), len(calendar.seasons), len(grid.areas))
    tonnes: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(shape))
    given: dict[tuple[int, str, str, int], Row] = {}
    for row in catches.iter_rows(named=True):
        for part in _parts(row, covered[row["area"]], by_total, calendar):
            key = (row["year"], part["season"], part["fleet"], part["at"])
            if (other := given.setdefault(key, row)) is not row:
                raise AnalysisError(
                    f"{where(row)}: the catch of {part['fleet']} in area {grid.areas[part['at']]} "
                    f"in {part['season']} {row['year']} is also in another row ({where(other)}). "
                    "Remove the total or its parts."
                )
            year, season = row["year"] - calendar.years[0], calendar.seasons.index(part["season"])
            tonnes[part["fleet"]][year, season, part["at"]] = part["catch_t"]

    for (fleet,), rows in catches.group_by("fleet", maintain_order=True):
        years = rows["year"].to_numpy()
        if gaps := sorted(set(range(years.min(), years.max())) - set(years)):
            raise AnalysisError(
                f"{where(rows.row(0, named=True))}: {fleet} has catches before and after "
                f"{year_ranges(gaps)}, but none then. Add them, as 0 if none was taken."
            )
        if years.min() > calendar.years[0] or years.max() < calendar.years[-1]:
            ledger.note(f"{fleet} has catches only for {year_ranges(years)}, and none otherwise.")
    if not any(array.any() for array in tonnes.values()):
        raise AnalysisError("Every catch is 0, so nothing gives the stock a scale.")
    fleets = sorted(tonnes) if order is None else [match_code(f, tonnes, "fleet") for f in order]
    if sorted(fleets) != sorted(tonnes):
        raise AnalysisError(f"fleets must list each of {', '.join(sorted(tonnes))} once.")
    return fleets, np.stack([tonnes[fleet] for fleet in fleets], axis=2)


def _areas(row: Row, grid: Grid, area: np.ndarray) -> set[int]:
    inside = grid.place(row)[1]
    if np.isin(area[~inside], area[inside]).any():
        raise AnalysisError(
            f'{where(row)}: "{row["area"]}" holds only part of an area. Give catches by area, by '
            "regions of whole areas, or for the whole stock."
        )
    return set(area[inside].tolist())


def _parts(
    row: Row, areas: set[int], by_total: dict[tuple[str, int | None], list[Row]], calendar: Calendar
) -> list[Row]:
    """A row of catches as its catches by fleet, season and area."""
    seasons = calendar.seasons if row["season"] is None else [row["season"]]
    listed = by_total.get((row["fleet"], row["year"])) or by_total.get((row["fleet"], None), [])
    of_one_fleet = all(share["fleet"] == row["fleet"] for share in listed)
    if len(areas) == len(seasons) == 1 and of_one_fleet:
        return [row | {"season": seasons[0], "at": min(areas)}]
    shares = [share for share in listed if share["at"] in areas and share["season"] in seasons]
    total = sum(share["share"] for share in shares)
    if row["catch_t"] > 0 and total == 0:
        raise AnalysisError(
            f"{where(row)}: the catch of {row['fleet']} in {row['year']} is not for one fleet, "
            "area and season, and catch_shares has no share to divide it by. Split the row, or "
            f"add shares whose fleet or part_of is {row['fleet']}."
        )
    return [share | {"catch_t": row["catch_t"] * share["share"] / (total or 1)} for share in shares]
