"""Writes the example's data, and the truth beside it, from a seed."""

import csv
from collections import defaultdict
from pathlib import Path

import numpy as np

from . import population as biology
from .climate import simulate_climate
from .faults import plant_faults
from .population import SELECTIVITY, STOCK, WEIGHT_KG, YEARS, Population, simulate_population
from .samples import Rows, sample_landings, sample_surveys
from .tags import simulate_tagging
from .truth import true_tables

CPUE_CV = 0.15


def simulate(seed: int) -> tuple[Rows, Population]:
    """The rows of each input table, and the population that they were drawn from."""
    weather, recruitment, market, survey, tagging, logbooks = np.random.default_rng(seed).spawn(6)
    climate = simulate_climate(weather)
    population = simulate_population(recruitment, climate.window_anomaly_c())
    rows: Rows = defaultdict(list)
    rows["climate"] = climate.sea_daily.to_dicts() + climate.air_monthly.to_dicts()
    sample_landings(market, population, rows)
    sample_surveys(survey, population, rows)
    simulate_tagging(tagging, population, rows)
    _keep_logbooks(logbooks, population, rows)
    return rows, population


def write_files(directory: Path, *, seed: int = 1, faults: bool = True) -> None:
    rows, population = simulate(seed)
    truth = true_tables(population)
    if faults:
        truth["faults"] = plant_faults(rows)
    for folder in ("data", "truth"):
        (directory / folder).mkdir(parents=True, exist_ok=True)
    for name, frame in truth.items():
        frame.write_csv(directory / "truth" / f"{name}.csv")
    for name, table in rows.items():
        with (directory / "data" / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            columns = list(dict.fromkeys(column for row in table for column in row))
            writer = csv.DictWriter(file, columns, lineterminator="\n")
            writer.writeheader()
            writer.writerows(table)


def _keep_logbooks(rng: np.random.Generator, population: Population, rows: Rows) -> None:
    for year in YEARS:
        for fleet in SELECTIVITY:
            catch_t = round(population.catch_t(year, fleet), 1)
            rows["catches"].append(
                {"stock": STOCK, "year": year, "fleet": fleet, "catch_t": catch_t}
            )
    for year in YEARS[10:]:
        vulnerable_kg = population.at(year, 0.5).sum(axis=0) @ (SELECTIVITY["longline"] * WEIGHT_KG)
        rows["indices"].append(
            {
                "stock": STOCK,
                "series": "longline_cpue",
                "year": year,
                "value": round(1e-8 * vulnerable_kg * rng.lognormal(0, CPUE_CV), 4),
                "cv": CPUE_CV,
                "year_fraction": 0.5,
            }
        )
    for age, maturity in zip(biology.AGES[:5], biology.MATURITY[:5], strict=True):
        rows["at_age"].append(
            {
                "stock": STOCK,
                "quantity": "maturity",
                "age": f"{age}+" if maturity == 1 else age,
                "value": round(maturity, 4),
            }
        )
