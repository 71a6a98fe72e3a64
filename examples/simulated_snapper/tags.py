"""Two simulated tagging programmes: release at mid-year, then a year of scanning the catch."""

from datetime import date

import numpy as np

from .population import (
    AGES,
    LENGTHS_CM,
    LINF_CM,
    SELECTIVITY,
    STOCK,
    K,
    Population,
    draw_fish,
    fishing_mortality,
    total_mortality,
)
from .samples import AREAS, Rows

RELEASE_YEARS = (2012, 2021)
RELEASES = 8000
MIN_LENGTH_CM = 25
SCANNED_FRACTION = 0.6
DETECTION = 0.85
LOSS_AT_RELEASE = 0.02
DEATH_INTERCEPT, DEATH_PER_M = -4.6423, 0.0548
GROWTH_CV = 0.3
MOVED = 0.15


def simulate_tagging(rng: np.random.Generator, population: Population, rows: Rows) -> None:
    for year in RELEASE_YEARS:
        vulnerable = SELECTIVITY["longline"] * (LENGTHS_CM >= MIN_LENGTH_CM)
        ages, lengths_cm = draw_fish(rng, population.at(year, 0.5) * vulnerable, RELEASES)
        depths_m = rng.integers(8, 50, RELEASES)
        areas = rng.integers(len(AREAS), size=RELEASES)
        tags = [f"T{year}-{number + 1:04}" for number in range(RELEASES)]
        rows["tag_releases"] += [
            {
                "tag_id": tags[fish],
                "stock": STOCK,
                "date": date(year, 7, 2),
                "length_cm": int(lengths_cm[fish]),
                "programme": f"tags_{year}",
                "area": AREAS[areas[fish]],
                "fleet": "longline",
                "depth_m": int(depths_m[fish]),
            }
            for fish in range(RELEASES)
        ]
        dies = 1 / (1 + np.exp(-DEATH_INTERCEPT - DEATH_PER_M * depths_m))
        at_large = rng.random(RELEASES) < (1 - dies) * (1 - LOSS_AT_RELEASE)
        true_cm = lengths_cm + rng.uniform(-0.5, 0.5, RELEASES)
        vigour = rng.normal(1, GROWTH_CV, RELEASES)
        areas = np.where(rng.random(RELEASES) < MOVED, 1 - areas, areas)
        for months in range(12):
            day = date(year + (months + 6) // 12, (months + 6) % 12 + 1, 16)
            growth_cm = (LINF_CM - true_cm).clip(0) * (1 - np.exp(-K * (months + 0.5) / 12))
            now_cm = np.rint(true_cm + vigour * growth_cm).astype(int)
            age_index = np.minimum(ages + day.year - year, AGES[-1]) - 1
            half_month = np.exp(-total_mortality(day.year)[age_index] / 24)
            at_large &= rng.random(RELEASES) < half_month
            for fleet in SELECTIVITY:
                scanned = SCANNED_FRACTION * fishing_mortality(day.year, fleet) / 12
                _scan(rng, population, day, fleet, scanned, rows)
                chance = DETECTION * scanned[now_cm - LENGTHS_CM[0]]
                # The fish's death is already part of the total mortality of those left.
                seen = at_large & (rng.random(RELEASES) < chance)
                at_large &= ~seen
                half_month = np.minimum(1, half_month / (1 - chance))
                rows["tag_recaptures"] += [
                    {
                        "tag_id": tags[fish],
                        "date": day,
                        "length_cm": int(now_cm[fish]),
                        "area": AREAS[areas[fish]],
                        "fleet": fleet,
                    }
                    for fish in np.flatnonzero(seen)
                ]
            at_large &= rng.random(RELEASES) < half_month


def _scan(
    rng: np.random.Generator,
    population: Population,
    day: date,
    fleet: str,
    scanned: np.ndarray,
    rows: Rows,
) -> None:
    counts = rng.poisson(population.at(day.year, (day.month - 0.5) / 12).sum(axis=0) * scanned)
    rows["tag_scans"] += [
        {"stock": STOCK, "date": day, "length_cm": length_cm, "count": count, "fleet": fleet}
        for length_cm, count in zip(LENGTHS_CM.tolist(), counts.tolist(), strict=True)
        if count
    ]
