"""Simulated market samples, trawl surveys and otolith readings."""

from collections import Counter, defaultdict
from datetime import date, timedelta
from typing import Any

import numpy as np

from .population import (
    LENGTHS_CM,
    SAMPLED_YEARS,
    SELECTIVITY,
    STOCK,
    WEIGHT_A,
    WEIGHT_B,
    WEIGHT_KG,
    Population,
    draw_fish,
    fishing_mortality,
)

Rows = defaultdict[str, list[dict[str, Any]]]

AREAS = ("Inner Gulf", "Outer Gulf")
LANDINGS_PER_YEAR = 160
SAMPLED_LANDINGS = 16
"""Of each fleet in a year: two in each area and quarter, so that every stratum has a variance."""
OTOLITHS_PER_LANDING = 16
LANDING_TILT_SD = 0.025
"""Of the log of a landing's preference per centimetre: landings truly differ."""
LARGE_GRADE_CM = 36
FISH_PER_BIN = 35

SURVEY_CATCHABILITY = 0.4
# Area in km², share of the stock, and tows.
STRATA = {"shallow": (900, 0.45, 12), "middle": (1500, 0.45, 12), "deep": (1600, 0.1, 6)}

# Bias and standard deviation of a first reading, both per year of age.
READERS = {"reader A": (0.0, 0.035), "reader B": (0.0, 0.045), "reader C": (-0.03, 0.045)}


def sample_landings(rng: np.random.Generator, population: Population, rows: Rows) -> None:
    for year in SAMPLED_YEARS:
        for fleet in SELECTIVITY:
            shares = rng.gamma(4, size=LANDINGS_PER_YEAR)
            weights_kg = shares / shares.sum() * population.catch_t(year, fleet) * 1000
            for number, weight_kg in enumerate(weights_kg):
                # The sampled landings come first, and are spread over the quarters.
                day = _day_in_quarter(rng, year, number // len(AREAS) % 4)
                landing = {
                    "landing_id": f"{fleet[0].upper()}{year}-{number + 1:03}",
                    "stock": STOCK,
                    "fleet": fleet,
                    "date": day,
                    "weight_kg": round(weight_kg, 1),
                    "area": AREAS[number % len(AREAS)],
                }
                rows["landings"].append(landing)
                if number < SAMPLED_LANDINGS:
                    fraction = (day - date(year, 1, 1)).days / 365
                    tilt = np.exp(rng.normal(0, LANDING_TILT_SD) * (LENGTHS_CM - 35))
                    caught = population.at(year, fraction) * fishing_mortality(year, fleet) * tilt
                    ages, aged_cm = draw_fish(rng, caught, OTOLITHS_PER_LANDING)
                    _measure_landing(rng, landing, caught.sum(axis=0), aged_cm, rows)
                    _take_otoliths(rng, landing["landing_id"], ages, aged_cm, rows)


def sample_surveys(rng: np.random.Generator, population: Population, rows: Rows) -> None:
    for stratum, (area_km2, _, _) in STRATA.items():
        rows["strata"].append({"survey": "gulf_trawl", "stratum": stratum, "area_km2": area_km2})
    for year in SAMPLED_YEARS:
        available = population.at(year, 0.5) * SURVEY_CATCHABILITY
        taken: Counter[int] = Counter()
        for depth_band, (stratum, (area_km2, share, tows)) in enumerate(STRATA.items()):
            for tow in range(tows):
                station = f"S{year}-{depth_band + 1}{tow + 1:02}"
                swept_km2 = round(rng.uniform(0.025, 0.035), 4)
                rows["stations"].append(
                    {
                        "station_id": station,
                        "survey": "gulf_trawl",
                        "date": date(year, 6, 26) + timedelta(tow),
                        "stratum": stratum,
                        "latitude": round(-36.9 + 0.25 * (depth_band + rng.random()), 3),
                        "longitude": round(rng.uniform(174.9, 175.4), 3),
                        "depth_m": round(10 + 25 * (depth_band + rng.random())),
                        "swept_km2": swept_km2,
                    }
                )
                # One tow in ten meets no school, and leaves no row of catch.
                patch = rng.gamma(3, 1 / 3) * (rng.random() < 0.9) / 0.9
                count = rng.poisson(available.sum() * share * swept_km2 / area_km2 * patch)
                if count:
                    _measure_tow(rng, station, *draw_fish(rng, available, count), taken, rows)


def _day_in_quarter(rng: np.random.Generator, year: int, quarter: int) -> date:
    first, after = (date(year + q // 4, 3 * (q % 4) + 1, 1) for q in (quarter, quarter + 1))
    return first + timedelta(int(rng.integers((after - first).days)))


def _measure_landing(
    rng: np.random.Generator,
    landing: dict[str, Any],
    at_length: np.ndarray,
    aged_cm: np.ndarray,
    rows: Rows,
) -> None:
    """The fish whose otoliths are taken are among those measured."""
    large = LENGTHS_CM >= LARGE_GRADE_CM
    graded = landing["fleet"] == "longline"
    grades = {"small": ~large, "large": large} if graded else {None: large | ~large}
    for grade, within in grades.items():
        fish = at_length * within
        weight_kg = landing["weight_kg"] * (fish @ WEIGHT_KG) / (at_length @ WEIGHT_KG)
        bins = 4 // len(grades)
        aged = aged_cm[np.isin(aged_cm, LENGTHS_CM[within])]
        others = rng.choice(LENGTHS_CM, bins * FISH_PER_BIN - len(aged), p=fish / fish.sum())
        for bin_, lengths_cm in enumerate(np.split(np.r_[aged, others], bins)):
            _count_lengths(
                lengths_cm,
                rows,
                sample_id=landing["landing_id"],
                grade=grade,
                grade_weight_kg=round(weight_kg, 1) if graded else None,
                bin=f"{(grade or 'bin')[0]}{bin_ + 1}",
            )


def _measure_tow(
    rng: np.random.Generator,
    station: str,
    ages: np.ndarray,
    lengths_cm: np.ndarray,
    taken: Counter[int],
    rows: Rows,
) -> None:
    measured = min(len(ages), 150)
    rows["station_catches"].append(
        {
            "station_id": station,
            "stock": STOCK,
            "catch_kg": round((WEIGHT_A * lengths_cm**WEIGHT_B).sum() / 1000, 2),
            "sampled_fraction": round(measured / len(ages), 4),
        }
    )
    _count_lengths(lengths_cm[:measured], rows, sample_id=station)
    # A fixed allocation: the survey's first three fish of each length.
    chosen = []
    for position, length_cm in enumerate(lengths_cm[:measured]):
        taken[length_cm] += 1
        if taken[length_cm] <= 3:
            chosen.append(position)
    _take_otoliths(rng, station, ages[chosen], lengths_cm[chosen], rows)


def _count_lengths(lengths_cm: np.ndarray, rows: Rows, **sample: Any) -> None:
    for length_cm, count in sorted(Counter(lengths_cm.tolist()).items()):
        rows["lengths"].append({"stock": STOCK, **sample, "length_cm": length_cm, "count": count})


def _take_otoliths(
    rng: np.random.Generator, sample: str, ages: np.ndarray, lengths_cm: np.ndarray, rows: Rows
) -> None:
    for age, length_cm in zip(ages.tolist(), lengths_cm.tolist(), strict=True):
        fish = f"{len(rows['otoliths']) + 1:05}"
        weight_g = round(WEIGHT_A * length_cm**WEIGHT_B * rng.lognormal(0, 0.06))
        rows["otoliths"].append(
            {
                "fish_id": fish,
                "stock": STOCK,
                "sample_id": sample,
                "length_cm": length_cm,
                "weight_g": weight_g,
            }
        )
        first = {
            reader: max(0, round(age * rng.normal(1 + bias, sd)))
            for reader, (bias, sd) in READERS.items()
        }
        rounds = [first]
        # Read again together, every disagreement is settled, nearly always at the true age.
        if len(set(first.values())) > 1:
            agreed = age if rng.random() < 0.98 else sorted(first.values())[1]
            rounds.append(dict.fromkeys(READERS, agreed))
        rows["readings"] += [
            {"fish_id": fish, "reader": reader, "round": number, "age": read}
            for number, readings in enumerate(rounds, 1)
            for reader, read in readings.items()
        ]
