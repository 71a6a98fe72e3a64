"""Simulated sea and air temperatures."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

FIRST_YEAR, LAST_YEAR = 1960, 2024
FIRST_SEA_YEAR = 1980
WINDOW_MONTHS = (2, 3, 4)
STATION_MOVE_YEAR = 1995
STATION_SHIFT_C = 0.5
_MONTHS = (LAST_YEAR - FIRST_YEAR + 1) * 12


@dataclass(frozen=True)
class Climate:
    sea_daily: pl.DataFrame
    air_monthly: pl.DataFrame

    def window_anomaly_c(self) -> dict[int, float]:
        """By year class: what drives recruitment."""
        day = pl.col("date").dt
        monthly = self.sea_daily.group_by(year=day.year(), month=day.month(), maintain_order=True)
        window = (
            monthly.agg(pl.col("value").mean())
            .filter(pl.col("month").is_in(WINDOW_MONTHS))
            .group_by("year", maintain_order=True)
            .agg(pl.col("value").mean())
        )
        return dict(window.with_columns(pl.col("value") - pl.col("value").mean()).iter_rows())


def simulate_climate(rng: np.random.Generator) -> Climate:
    anomaly_c = _persistent(rng, _MONTHS, sd=0.75, correlation=0.5)
    return Climate(_sea(rng, anomaly_c), _air(rng, anomaly_c))


def _sea(rng: np.random.Generator, anomaly_c: np.ndarray) -> pl.DataFrame:
    days = pl.date_range(date(FIRST_SEA_YEAR, 1, 1), date(LAST_YEAR, 12, 31), eager=True)
    # Months are counted from their middles, so that a day lies between two anomalies.
    month = (days.dt.year() - FIRST_YEAR) * 12 + days.dt.ordinal_day() / 365.25 * 12 - 0.5
    value = (
        17.3
        + 3.3 * _summer(month.to_numpy())
        + np.interp(month.to_numpy(), np.arange(_MONTHS), anomaly_c)
        + _persistent(rng, len(days), sd=0.3, correlation=0.6)
    )
    return pl.DataFrame({"series": "gulf_sst", "date": days, "value": value.round(1), "unit": "C"})


def _air(rng: np.random.Generator, anomaly_c: np.ndarray) -> pl.DataFrame:
    month = np.arange(_MONTHS)
    year = FIRST_YEAR + month // 12
    weather_c = rng.normal(0, 0.3, _MONTHS)

    def station(name: str, mean_c: float, link: float, noise_c: float) -> pl.DataFrame:
        shared = 4.2 * _summer(month) + link * anomaly_c + weather_c
        value = (mean_c + shared + rng.normal(0, noise_c, _MONTHS)).round(2)
        columns = {"series": name, "year": year, "month": month % 12 + 1, "value": value}
        return pl.DataFrame(columns | {"unit": "C"})

    moved = pl.col("year") >= STATION_MOVE_YEAR
    return pl.concat(
        [
            station("wharf_air", 15.2, 1.0, 0.15).filter(~moved),
            station("airport_air", 15.2 + STATION_SHIFT_C, 1.0, 0.15).filter(moved),
            station("lighthouse_air", 15.6, 1.0, 0.15),
            station("inland_air", 13.5, 0.4, 0.6),
        ]
    )


def _summer(month: np.ndarray) -> np.ndarray:
    return np.cos(2 * np.pi * (month - 1) / 12)


def _persistent(rng: np.random.Generator, count: int, sd: float, correlation: float) -> np.ndarray:
    values = rng.normal(0, sd, count)
    for step in range(1, count):
        values[step] = correlation * values[step - 1] + np.sqrt(1 - correlation**2) * values[step]
    return values
