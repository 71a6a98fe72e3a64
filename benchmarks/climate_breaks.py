"""How often the break test finds, dates and invents a station shift, in simulation.

Each trial has 40 years of monthly sea temperature, warming by 0.02 °C a year, and one station that
follows it with noise of its own. It is run once as it is and once with a shift of 0.5 °C at a
random date at least five years from either end. The first scenario is judged.
"""

import json
import sys
from pathlib import Path

import numpy as np
import polars as pl

from tamure.analysis import ClimateProxySettings, compare_climate_proxies

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from climate import simulated

TRIALS = 150
SHIFT_C = 0.5
# name: the station's noise (s.d. in °C, monthly autocorrelation), and the s.d. of its slow drift
SCENARIOS = {
    "close station": (0.3, 0.3, 0.0),
    "noisy station": (0.5, 0.5, 0.0),
    "close station that drifts": (0.3, 0.3, 0.15),
}


def breaks(sea: np.ndarray, air: np.ndarray) -> pl.DataFrame:
    climate = pl.concat(simulated.climate_frame(n, 0, v) for n, v in (("sea", sea), ("air", air)))
    result = compare_climate_proxies(ClimateProxySettings(target="sea"), climate=climate)
    return result.tables["climate_breaks"]


def trial(rng: np.random.Generator, sd: float, correlation: float, drift: float) -> dict:
    sea = simulated.temperatures(rng, 40, warming_per_year=0.02)
    air = simulated.station(rng, sea, sd=sd, correlation=correlation)
    air += simulated.red_noise(rng, sea.size, drift, 0.95).reshape(sea.shape)
    month = rng.integers(60, 420)
    found = breaks(sea, air + SHIFT_C * (np.arange(sea.size) >= month).reshape(sea.shape))
    largest = found.filter(series="air").sort("shift").tail(1)
    when = month / 12
    return {
        "false_alarm": breaks(sea, air).height > 0,
        "found": largest.height,
        "found_within_a_year": ((largest["time"] - when).abs() <= 1 + 1e-9).any(),
        "extra_break": found.height > 1,
        "interval_covers": (largest["time_lower"] <= when + 1e-9).all()
        and (largest["time_upper"] >= when - 1e-9).all()
        if largest.height
        else None,
        "shift_c": largest["shift"].max(),
    }


def main() -> None:
    results = {}
    for seed, (name, noise) in enumerate(SCENARIOS.items()):
        rng = np.random.default_rng(seed)
        trials = pl.DataFrame([trial(rng, *noise) for _ in range(TRIALS)])
        results[name] = trials.mean().select(pl.all().round(3)).row(0, named=True)
        print(f"{name}: {results[name]}", flush=True)
    close = results["close station"]
    met = close["found_within_a_year"] >= 0.9 and close["false_alarm"] <= 0.1
    print(json.dumps({"trials": TRIALS, **results, "met": met}))


if __name__ == "__main__":
    main()
