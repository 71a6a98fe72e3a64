"""The population and its fishery, before any observation."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ...at_age import (
    NEGLIGIBLE_CHANGE,
    Axes,
    as_schedule,
    rows_of,
    tidy_at_age,
    unmeasured,
    zero_warnings,
)
from ...codes import find_code
from ...contract import AnalysisError
from ...frames import refuse
from ...population.mortality import survival
from ...sampling.ledger import Ledger
from ...wording import listed
from ..model.effort import Fishery
from ..model.population import Stock
from ..settings import SpatialSettings
from .calendar import Calendar
from .catches import apportion
from .frames import Frames
from .grid import Grid
from .habitat import build_habitat, optional_column

# A port inside a cell is still some way from its fish, and R^(−υ) is infinite at 0.
MIN_DISTANCE_NMI = 0.5


@dataclass(frozen=True)
class Setup:
    """The model's stock, and the names of the positions along its axes."""

    settings: SpatialSettings
    stock: Stock
    grid: Grid
    calendar: Calendar
    fleets: list[str]
    regions: list[str]
    """Empty if the cells have none."""
    ledger: Ledger

    @property
    def ages(self) -> np.ndarray:
        return np.arange(1, self.settings.oldest_age + 1)


def build_setup(settings: SpatialSettings, frames: Frames) -> Setup:
    ledger = Ledger()
    grid = Grid.of(frames["cells"])
    if cut_off := grid.cut_off():
        ledger.note(f"No fish can move between the main grid and cells {listed(cut_off)}.")
    calendar = Calendar.of(settings, frames["catches"])
    fleets, catch_t = apportion(
        frames["catches"], frames["catch_shares"], settings.fleets, grid, calendar, ledger
    )
    is_open, area = grid.open_to(fleets), grid.index("area")
    named_all = grid.cells["closed_to"].str.contains(r"(?i)(^|[;,])\s*all\s*([;,]|$)").any()
    if named_all and len(fleets) > 1 and (fleet := find_code("all", fleets)):
        ledger.note(
            f'"all" in closed_to shuts out only the fleet called {fleet}. To shut out every fleet, '
            "list them, or rename that fleet."
        )
    for fleet, at in np.argwhere(catch_t.any((0, 1))):
        if not is_open[fleet, area == at].any():
            raise AnalysisError(
                f"{fleets[fleet]} has a catch in area {grid.areas[at]}, but closed_to shuts it out "
                "of every cell there. Correct one or the other."
            )

    def at_age(quantity: str, fleet: str | None = None, youngest: int = 1) -> np.ndarray:
        return _schedule(frames["at_age"], quantity, fleet, youngest, settings.oldest_age, ledger)

    mortality, weight_t = at_age("natural_mortality", youngest=0), at_age("weight_kg") / 1000
    spawning_t = at_age("maturity") * weight_t
    of_fleet = (pl.col("quantity") == "weight_kg") & pl.col("fleet").is_in(fleets)
    if frames["at_age"].filter(of_fleet | (pl.col("quantity") == "catch_weight_kg")).height:
        ledger.note(
            "Catch weights, and weights by fleet, in at_age are not used: fish in every catch have "
            "the stock's weight_kg."
        )
    if not (mortality[-1] > 0 and spawning_t.any()):
        raise AnalysisError(
            "In at_age, the oldest age needs a natural_mortality above 0, and some age a maturity "
            "and a weight_kg above 0."
        )
    selectivity = np.stack([at_age("selectivity", fleet) for fleet in fleets])
    for fleet, curve in zip(fleets, selectivity, strict=True):
        if not curve.max() > 0:
            raise AnalysisError(f"The selectivity of {fleet} in at_age is 0 at every age.")
    distance_nmi = optional_column(grid, "port_distance_nmi")
    if distance_nmi is None:
        distance_nmi = np.ones(len(grid))
    log_distance = np.log(np.maximum(distance_nmi, MIN_DISTANCE_NMI))
    has_regions = optional_column(grid, "region") is not None
    spawning = calendar.position(settings.spawning_season or calendar.seasons[-1])
    if settings.spawning_season is None and len(calendar.seasons) > 1:
        ledger.note(
            f"It is assumed that fish spawn in {calendar.seasons[-1]}, the last season of the "
            "fishing year. Set spawning_season."
        )
    stock = Stock(
        neighbour=grid.neighbours,
        habitat=build_habitat(settings, frames, grid, calendar, spawning, ledger),
        fishery=Fishery(
            area=area,
            selectivity=selectivity / selectivity.max(1, keepdims=True),
            weight_t=weight_t,
            log_distance=log_distance - log_distance.mean(),
            max_harvest_rate=np.array(settings.max_harvest_rate),
        ),
        catch_t=catch_t,
        is_open=np.tile(is_open, (*catch_t.shape[:2], 1, 1)),
        strength=np.ones(len(calendar.years)),
        survival=survival(mortality[1:], calendar.lengths[:, None]),
        first_survival=survival(mortality[0]),
        spawning_t=spawning_t,
        region=grid.index("region") if has_regions else np.zeros(len(grid), np.uint32),
        juveniles=settings.adult_age - 1,
        spawning_season=spawning,
    )
    return Setup(settings, stock, grid, calendar, fleets, grid.names("region"), ledger)


def _schedule(
    at_age: pl.DataFrame,
    quantity: str,
    fleet: str | None,
    youngest: int,
    oldest: int,
    ledger: Ledger,
) -> np.ndarray:
    """One quantity of `at_age`, by age."""
    refuse(
        at_age.filter(pl.col("quantity") == quantity, pl.col("year").is_not_null()),
        "{quantity} is given for a year, but the spatial model takes one schedule for all years.",
    )
    rows = rows_of(tidy_at_age(at_age), quantity, fleet)
    if rows.is_empty():
        whose = f" of {fleet}" if fleet else ""
        raise AnalysisError(
            f"at_age has no {quantity}{whose}. Add it for ages {youngest} to {oldest}; an age such "
            "as 5+ covers all older fish."
        )
    axes = Axes(years=np.arange(1), ages=np.arange(youngest, oldest + 1))
    table = as_schedule(axes, rows, fleet)
    older = rows.filter(pl.col("age") > oldest)
    if not np.allclose(older["value"], table[0, -1], rtol=NEGLIGIBLE_CHANGE):
        ledger.note(
            f"at_age runs beyond the model's last age, {oldest}+, which takes the values of age "
            f"{oldest} alone. Raise oldest_age to {older['age'].max()}, or give one mean value for "
            f"{oldest}+.",
            f"{quantity} of {fleet}" if fleet else quantity,
        )
    if fleet is None:
        zeros = unmeasured(axes, quantity, table)
        for warning in zero_warnings(axes, rows, zeros, "It is used as given."):
            ledger.note(warning)
    return table[0]
