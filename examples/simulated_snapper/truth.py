"""What the analyses should find."""

import numpy as np
import polars as pl

from . import climate, samples, tags
from . import population as biology
from .population import AGES, LENGTHS_CM, SAMPLED_YEARS, WEIGHT_KG, YEARS, Population


def true_tables(population: Population) -> dict[str, pl.DataFrame]:
    history = [
        {"year": year, "ssb_t": biology.spawning_biomass_t(numbers), "recruits": numbers[0]}
        for year, numbers in population.numbers.items()
    ]
    return {
        "parameters": _parameters(population),
        "stock_history": pl.DataFrame(history),
        "catch_at_age": pl.concat(
            pl.DataFrame(
                {"year": year, "fleet": fleet, "age": AGES, "proportion": caught / caught.sum()}
            )
            for year in SAMPLED_YEARS
            for fleet in biology.SELECTIVITY
            for caught in [population.catch(year, fleet).sum(axis=1)]
        ),
        "survey": pl.DataFrame(
            {
                "year": year,
                "biomass_t": seen.sum(axis=0) @ WEIGHT_KG / 1000,
                "age_1_fish": seen[0].sum(),
            }
            for year in SAMPLED_YEARS
            for seen in [population.at(year, 0.5) * samples.SURVEY_CATCHABILITY]
        ),
        "tag_biomass": pl.DataFrame(
            {
                "year": year,
                "min_length_cm": tags.MIN_LENGTH_CM,
                "biomass_t": fish @ WEIGHT_KG / 1000,
            }
            for year in tags.RELEASE_YEARS
            for fish in [population.at(year, 0.5).sum(axis=0) * (LENGTHS_CM >= tags.MIN_LENGTH_CM)]
        ),
        "readers": pl.DataFrame(
            {"reader": reader, "bias_per_year": bias, "sd_per_year": sd}
            for reader, (bias, sd) in samples.READERS.items()
        ),
    }


def _parameters(population: Population) -> pl.DataFrame:
    last_t = biology.spawning_biomass_t(population.numbers[YEARS[-1] + 1])
    values = {
        "r0": biology.R0,
        "ssb0_t": population.ssb0_t,
        "depletion": last_t / population.ssb0_t,
        "steepness": biology.STEEPNESS,
        "natural_mortality": biology.NATURAL_MORTALITY,
        "beta": biology.BETA_PER_C,
        "process_sd": biology.PROCESS_SD,
        "start_month": climate.WINDOW_MONTHS[0],
        "months": len(climate.WINDOW_MONTHS),
        "station_move_year": climate.STATION_MOVE_YEAR,
        "station_shift_c": climate.STATION_SHIFT_C,
        "linf_cm": biology.LINF_CM,
        "k": biology.K,
        "t0": biology.T0,
        "growth_at_30_cm": (biology.LINF_CM - 30) * (1 - np.exp(-biology.K)),
        "growth_at_50_cm": (biology.LINF_CM - 50) * (1 - np.exp(-biology.K)),
        "survey_catchability": samples.SURVEY_CATCHABILITY,
    }
    return pl.DataFrame({"parameter": list(values), "value": [float(v) for v in values.values()]})
