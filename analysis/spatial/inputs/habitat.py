"""Temperature, depth, substrate and exposure by cell."""

import re

import numpy as np
import polars as pl

from ...climate.series import Series, read_series
from ...climate.zeros import is_false_zero, without_false_zeros
from ...contract import AnalysisError, where
from ...frames import refuse
from ...sampling.ledger import Ledger
from ...wording import listed, year_ranges
from ..model.habitat import Habitat
from ..settings import SpatialSettings
from .calendar import Calendar
from .frames import Frames
from .grid import Grid


def build_habitat(
    settings: SpatialSettings,
    frames: Frames,
    grid: Grid,
    calendar: Calendar,
    spawning: int,
    ledger: Ledger,
) -> Habitat:
    count = len(calendar.seasons)
    half = [(spawning + later) % count for later in range((count + 1) // 2)]
    if settings.spawning_half is not None:
        half = [calendar.position(season) for season in settings.spawning_half]
    after = list(range(spawning + 1, count) or range(count))
    survival = after[min(1, len(after) - 1)]
    if settings.survival_season is not None:
        survival = calendar.position(settings.survival_season)
        if survival not in after:
            raise AnalysisError("survival_season must follow spawning_season in the fishing year.")

    temperature_c = _temperature(settings, frames, grid, calendar, ledger)
    substrate = optional_column(grid, "substrate")
    log_exposure = _log_exposure(settings, grid, ledger)
    used = {
        "temperature": temperature_c,
        "depth": 1,
        "substrate": substrate,
        "exposure": log_exposure,
    }
    if temperature_c is not None and not np.ptp(temperature_c, axis=-1).any():
        # The same in every cell, it can move no fish, though it still sets survival at age 0.
        used["temperature"] = None
    if temperature_c is None:
        if settings.survival_season is not None:
            ledger.note("survival_season is not used, as the model has no temperatures.")
        temperature_c = np.zeros((len(calendar.years), count, len(grid)))
    return Habitat(
        temperature_c=temperature_c,
        usual_temperature_c=temperature_c[:, survival].mean(),
        depth_m=grid.cells["depth_m"].to_numpy(),
        substrate=np.zeros(len(grid)) if substrate is None else substrate,
        log_exposure=np.zeros((3, len(grid))) if log_exposure is None else log_exposure,
        factors=tuple(name for name, values in used.items() if values is not None),
        in_spawning_half=tuple(season in half for season in range(count)),
        settlement_season=after[0],
        survival_season=survival,
    )


def optional_column(grid: Grid, column: str) -> np.ndarray | None:
    """A column that every cell has, or None if no cell has it."""
    if not grid.cells[column].count():
        return None
    refuse(
        grid.cells.filter(pl.col(column).is_null()),
        f"cell {{cell}} has no {column}. Give one for every cell, or for none.",
    )
    return grid.cells[column].to_numpy()


def _log_exposure(settings: SpatialSettings, grid: Grid, ledger: Ledger) -> np.ndarray | None:
    if settings.exposure is None:
        if grid.cells["exposure"].count():
            ledger.note("cells.exposure is not used, as the setting exposure gives no factors.")
        return None
    rank = optional_column(grid, "exposure")
    if rank is None:
        raise AnalysisError("The setting exposure needs a column exposure in cells.")
    factors = np.array(list(settings.exposure.model_dump().values()))
    refuse(
        grid.cells.filter(~np.isin(rank, np.arange(factors.shape[1]) + 1)),
        f"exposure is {{exposure:g}}, but the setting exposure has ranks 1 to {factors.shape[1]}.",
    )
    return np.log(factors[:, rank.astype(int) - 1])


def _filling_series(climate: pl.DataFrame, name: str, ledger: Ledger) -> Series:
    climate, warnings = without_false_zeros(climate)
    for warning in warnings:
        ledger.note(warning)
    series = read_series(climate, name)
    if series.annual:
        raise AnalysisError(f"temperature_series must be monthly, and {series.name} is annual.")
    if series.unit is not None and not re.search(r"(\b|deg)c\b|celsius", series.unit.lower()):
        ledger.note(
            f"{series.name} is in {series.unit}, but as temperature_series it is taken to be in "
            "°C. Convert it, or name another series."
        )
    return series


def _temperature(
    settings: SpatialSettings, frames: Frames, grid: Grid, calendar: Calendar, ledger: Ledger
) -> np.ndarray | None:
    """(year, season, cell). Gaps are filled as in section 2.2.2, but season by season."""
    rows = frames["cell_temperatures"].drop_nulls("temperature_c")
    false_zero = is_false_zero("temperature_c", "month")
    for row in (zeros := rows.filter(false_zero)).head(1).to_dicts():
        ledger.note(
            f"{where(row)}: cell {row['cell']} is at 0 °C, far from all other temperatures of its "
            f"month. Such a 0 is taken as not measured ({zeros.height:,} in all)."
        )
    rows = rows.filter(~false_zero)
    if rows.is_empty() and settings.temperature_series is None:
        return None
    refuse(rows.filter(~pl.col("cell").is_in(grid.ids)), "cell {cell} is not in cells.")
    # Temperatures from outside the model's years still tell how each cell differs from the series.
    span = np.r_[calendar.years[0] - 1, calendar.years[-1], rows["year"].to_numpy()]
    first, last = span.min() - 1, span.max() + 1
    monthly = np.full((last - first + 1, 12, len(grid)), np.nan)
    cell = rows["cell"].replace_strict(grid.ids, range(len(grid)), return_dtype=pl.Int64)
    monthly[rows["year"] - first, rows["month"] - 1, cell] = rows["temperature_c"]
    start = settings.year_start_month
    years = np.arange(first, last) + (start > 1)

    def seasonal(monthly: np.ndarray) -> np.ndarray:
        """A season that lacks a month has no mean."""
        by_year = monthly.reshape(-1, monthly.shape[2])[start - 1 :][: 12 * len(years)]
        ends = np.cumsum([len(months) for months in calendar.months.values()])[:-1]
        parts = np.split(by_year.reshape(len(years), 12, -1), ends, axis=1)
        return np.stack([part.mean(1) for part in parts], axis=1)

    by_cell, wanted = seasonal(monthly), np.isin(years, calendar.years)
    gaps = np.isnan(by_cell[wanted])
    advice = "Add every month, or name a temperature_series in climate to fill the gaps."
    if settings.temperature_series is not None and gaps.any():
        series = _filling_series(frames["climate"], settings.temperature_series, ledger)
        reference = seasonal(series.between(first, last)[..., None])
        difference = np.ma.masked_invalid(by_cell - reference).mean(0).filled(np.nan)
        by_cell = np.where(
            np.isnan(by_cell), reference + (difference if rows.height else 0), by_cell
        )
        ledger.note(
            f"{gaps.mean():.0%} of the cells' seasonal temperatures, in "
            f"{year_ranges(calendar.years[gaps.any((1, 2))])}, are filled from {series.name}."
        )
        gaps = np.isnan(by_cell[wanted])
        advice = (
            f"To fill them, {series.name} must cover those seasons, and overlap each cell's own "
            "temperatures in that season of some year."
        )
    if gaps.any():
        raise AnalysisError(
            f"Temperatures are missing in {year_ranges(calendar.years[gaps.any((1, 2))])} for "
            f"cells {listed(np.array(grid.ids)[gaps.any((0, 1))].tolist())}. {advice}"
        )
    return by_cell[wanted]
