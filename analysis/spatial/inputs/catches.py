"""Catches by season, fleet and area, with totals apportioned by shares (section 2.3.2)."""

from collections import defaultdict
from typing import Any

import numpy as np
import polars as pl

from ...contract import AnalysisError, match_code, where
from ...frames import refuse
from ...sampling.ledger import Ledger
from ...wording import year_ranges
from .calendar import Calendar
from .grid import Grid

Row = dict[str, Any]
Shares = dict[str, dict[int | None, list[Row]]]
"""By the fleet or total that they can divide, and then by year."""
# Rows of 0 are often left out, so a year may lack places that give this much of a fleet's catch.
MAX_UNREPORTED = 0.1


def apportion(
    catches: pl.DataFrame,
    shares: pl.DataFrame,
    order: list[str] | None,
    grid: Grid,
    calendar: Calendar,
    ledger: Ledger,
) -> tuple[list[str], np.ndarray]:
    """The fleets in the order in which they fish, and tonnes by (year, season, fleet, area)."""
    dividing = _shares(shares, catches["fleet"].unique().to_list(), grid, calendar)
    catches = calendar.with_seasons(calendar.inside(catches, "catches", ledger))
    if missing := sorted(set(calendar.years) - set(catches["year"])):
        raise AnalysisError(
            f"There are no catches for {year_ranges(missing)}. Add them, as 0 if none was taken, "
            "or change first_year or last_year."
        )
    area = grid.index("area")
    covered = {
        row["area"]: _areas(row, grid, area)
        for row in catches.unique("area", maintain_order=True).iter_rows(named=True)
    }
    members = {
        name: {share["fleet"] for listed in by_year.values() for share in listed}
        for name, by_year in dividing.items()
    }
    shape = (len(calendar.years), len(calendar.seasons), len(grid.areas))
    tonnes: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(shape))
    reported: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(shape, bool))
    given: dict[tuple[int, str, int, int], Row] = {}
    for row in catches.iter_rows(named=True):
        year, areas = row["year"] - calendar.years[0], covered[row["area"]]
        seasons = [i for i, name in enumerate(calendar.seasons) if row["season"] in (None, name)]
        own = members.get(row["fleet"], {row["fleet"]})
        for fleet in own:
            reported[fleet][year][np.ix_(seasons, areas)] = True
        parts = [(row["fleet"], seasons[0], areas[0], row["catch_t"])]
        if len(seasons) * len(areas) > 1 or own != {row["fleet"]}:
            parts = _divided(row, seasons, areas, dividing.get(row["fleet"], {}))
        for fleet, season, at, catch_t in parts:
            if (other := given.setdefault((year, fleet, season, at), row)) is not row:
                raise AnalysisError(
                    f"{where(row)}: the catch of {fleet} in area {grid.areas[at]} in "
                    f"{calendar.seasons[season]} {row['year']} is also in another row "
                    f"({where(other)}). Remove the total or its parts."
                )
            tonnes[fleet][year, season, at] = catch_t

    if not any(array.any() for array in tonnes.values()):
        raise AnalysisError("Every catch is 0, so nothing gives the stock a scale.")
    for fleet, own_t in tonnes.items():
        first = next(row for key, row in given.items() if key[1] == fleet)
        _check_complete(fleet, first, own_t, reported[fleet], calendar, ledger)
    fleets = sorted(tonnes) if order is None else [match_code(f, tonnes, "fleet") for f in order]
    if sorted(fleets) != sorted(tonnes):
        raise AnalysisError(f"fleets must list each of {', '.join(sorted(tonnes))} once.")
    return fleets, np.stack([tonnes[fleet] for fleet in fleets], axis=2)


def _shares(shares: pl.DataFrame, caught: list[str], grid: Grid, calendar: Calendar) -> Shares:
    """A share that divides nothing is refused, as the others would take its part of the catch."""
    shares = calendar.with_seasons(shares).with_columns(at=grid.area_of(shares))
    refuse(shares.filter(pl.col("at").is_null()), 'no cell is in the area "{area}".')
    refuse(
        shares.filter(~pl.struct("fleet", "year", "season", "at").is_first_distinct()),
        "{fleet} has another share for area {area} in {season}. Keep one.",
    )
    idle = shares.filter(~pl.col("fleet").is_in(caught))
    refuse(
        idle.filter(pl.col("part_of").is_null()),
        "{fleet} has no catches, and this share has no part_of. Name the total that it divides.",
    )
    refuse(
        idle.filter(~pl.col("part_of").is_in(caught)),
        "neither {fleet} nor {part_of} has catches for this share to divide. Correct or remove it.",
    )
    dividing: Shares = defaultdict(lambda: defaultdict(list))
    for share in shares.iter_rows(named=True):
        share["position"] = calendar.seasons.index(share["season"])
        for name in {share["fleet"], share["part_of"]} - {None}:
            dividing[name][share["year"]].append(share)
    return dividing


def _areas(row: Row, grid: Grid, area: np.ndarray) -> list[int]:
    inside = grid.place(row)[1]
    if np.isin(area[~inside], area[inside]).any():
        raise AnalysisError(
            f'{where(row)}: "{row["area"]}" holds only part of an area. Give catches by area, by '
            "regions of whole areas, or for the whole stock."
        )
    return np.unique(area[inside]).tolist()


def _divided(
    row: Row, seasons: list[int], areas: list[int], by_year: dict[int | None, list[Row]]
) -> list[tuple[str, int, int, float]]:
    """A row of catches as its fleets, seasons and areas, each with its tonnes."""
    listed = by_year.get(row["year"]) or by_year.get(None, [])
    shares = [share for share in listed if share["at"] in areas and share["position"] in seasons]
    total = sum(share["share"] for share in shares)
    if row["catch_t"] > 0 and total == 0:
        raise AnalysisError(
            f"{where(row)}: the catch of {row['fleet']} in {row['year']} is not for one fleet, "
            "area and season, and catch_shares has no share to divide it by. Split the row, or "
            f"add shares whose fleet or part_of is {row['fleet']}."
        )
    return [
        (s["fleet"], s["position"], s["at"], row["catch_t"] * s["share"] / (total or 1))
        for s in shares
    ]


def _check_complete(
    fleet: str,
    first: Row,
    catch_t: np.ndarray,
    reported: np.ndarray,
    calendar: Calendar,
    ledger: Ledger,
) -> None:
    """`reported` is whether any row speaks for the fleet, by (year, season, area) as `catch_t`."""
    active = reported.any((1, 2))
    years = calendar.years[active]
    if gaps := sorted(set(range(years[0], years[-1])) - set(years)):
        raise AnalysisError(
            f"{where(first)}: {fleet} has catches before and after {year_ranges(gaps)}, but none "
            "then. Add them, as 0 if none was taken."
        )
    if not active.all():
        ledger.note(f"{fleet} has catches only for {year_ranges(years)}, and none otherwise.")
    usual_t = catch_t.sum(0) / np.maximum(reported.sum(0), 1)
    lacking = (usual_t * ~reported[active]).sum((1, 2)) / (usual_t.sum() or 1)
    # The latest first: closures project the last years' catch.
    for year, share in zip(years[::-1], lacking[::-1], strict=True):
        if share > MAX_UNREPORTED:
            ledger.note(
                "Catches have no row for seasons or areas that usually give much of a fleet's "
                "catch, and are taken as 0 there. Add the rows, or end the model at a whole year.",
                f"{fleet} in {year} ({share:.0%} of its usual catch)",
            )
