"""The simulated stock's true parameters, its biology and its catches."""

import numpy as np
import polars as pl
from scipy.special import expit

STOCK = "SIM 2"
AGES = np.arange(1, 21)
LENGTH_CM = 58.8 * (1 - np.exp(-0.102 * (AGES + 1.11)))
LENGTH_CV = 0.07
# Age at half selection, the share selected of the oldest fish, the share of the commercial catch.
FLEETS = {
    "longline": (5.0, 1.0, 0.48),
    "pair_trawl": (4.5, 0.9, 0.05),
    "single_trawl": (4.0, 0.6, 0.25),
    "danish_seine": (4.2, 0.7, 0.15),
    "other": (5.0, 0.8, 0.07),
    "recreational": (3.8, 0.6, 0.0),
}
SEASON_SHARES = {"summer": 0.28, "autumn": 0.2, "winter": 0.17, "spring": 0.35}
TRUTH = {
    # Estimates that survive in section 6.6.2 of the paper.
    "temperature_c": 18.7,
    "temperature_range_c": 6.6,
    "juvenile_depth_m": 17.0,
    "juvenile_depth_range_m": 13.9,
    "spawning_depth_m": 22.0,
    "resting_depth_m": 49.0,
    "spawning_multiplier": 2.2,
    # Assumed.
    "mean_recruits": 4.4e7,
    "steepness": 0.9,
    "beta": 0.6,
    "initial_f": np.array([0.07, 0.11]),
    "initial_plus_f": np.array([0.05, 0.14]),
    "larval_diffusion": 1.0,
    "juvenile_diffusion": 0.2,
    "adult_diffusion": 0.5,
    "juvenile_advection": 3.0,
    "adult_advection": 3.0,
    "adult_depth_range_m": 22.0,
    "juvenile_substrate": 1.8,
    "spawning_substrate": 2.5,
    "resting_substrate": 3.5,
    "juvenile_substrate_range": 1.5,
    "adult_substrate_range": 2.5,
    "interference": 0.5,
    "travel": np.array([0.3, 0.1, 0.15, 0.2, 0.4, 0.7]),
}


def make_schedules() -> pl.DataFrame:
    """Natural mortality is the paper's Table 3, and weight its equation 44."""
    schedules: dict[tuple[str, str | None], np.ndarray] = {
        ("weight_kg", None): 0.04467e-3 * LENGTH_CM**2.793,
        ("maturity", None): (AGES >= 4).astype(float),
    }
    for fleet, (half, oldest, _) in FLEETS.items():
        curve = expit(1.8 * (AGES - half)) * np.interp(AGES, [7, 20], [1, oldest]) * (AGES >= 4)
        schedules["selectivity", fleet] = curve / curve.max()
    rows = [("natural_mortality", None, age, m) for age, m in enumerate((0.6, 0.3, 0.15, 0.075))]
    rows += [
        (*key, int(age), round(float(value), 4))
        for key, values in schedules.items()
        for age, value in zip(AGES, values, strict=True)
    ]
    table = pl.DataFrame(rows, ["quantity", "fleet", "age", "value"], orient="row")
    return table.with_columns(plus_group=pl.col("age") == pl.col("age").max().over("quantity"))


def make_catches(rng: np.random.Generator, years: np.ndarray) -> pl.DataFrame:
    """Yearly commercial and recreational totals."""
    commercial_t = np.interp(years, [1983, 1986, 1988, 1997], [6900, 6600, 5600, 4600])
    recreational_t = np.interp(years, [1983, 1999], [1900, 2700])
    return pl.concat(
        pl.DataFrame({"year": years, "fleet": fleet, "catch_t": tonnes})
        for fleet, tonnes in (
            ("commercial", (commercial_t * rng.lognormal(0, 0.05, len(years))).round()),
            ("recreational", recreational_t.round()),
        )
    )


def make_shares(areas: list[str], grounds: np.ndarray) -> pl.DataFrame:
    """The shares that divide those totals, in proportion to `grounds` (fleet, area)."""
    rows = [
        (fleet, "commercial" if share else None, area, season, round((share or 1) * w * part, 5))
        for (fleet, (_, _, share)), weights in zip(FLEETS.items(), grounds, strict=True)
        for area, w in zip(areas, weights / weights.sum(), strict=True)
        for season, part in SEASON_SHARES.items()
    ]
    return pl.DataFrame(rows, ["fleet", "part_of", "area", "season", "share"], orient="row")
