"""A small simulated stock, made without the assessment's code."""

import numpy as np
import polars as pl

YEARS = np.arange(1991, 2011)
AGES = np.arange(1, 7)
M, R0, SIGMA, INDEX_CV, FISH_AGED = 0.3, 1e6, 0.4, 0.1, 200
WEIGHT_KG = 3 * (1 - np.exp(-0.4 * AGES)) ** 3
MATURITY = np.array([0, 0.5, 1, 1, 1, 1])
SELECTIVITY = np.array([0.2, 0.7, 1, 1, 1, 1])
SETTINGS = {
    "indices": {"cpue": {"selectivity": "net", "year_fraction": 0}},
    "parameters": {"natural_mortality": M, "recruitment_sigma": SIGMA},
}


def at_age(ages=AGES, **schedules):
    """A keyword such as `selectivity_net` is that fleet's."""
    parts = []
    for name, values in schedules.items():
        fleet = name.removeprefix("selectivity_") if name.startswith("selectivity_") else None
        columns = {"age": ages, "value": np.zeros(len(ages)) + values}
        parts.append(
            pl.DataFrame(columns).with_columns(
                quantity=pl.lit("selectivity" if fleet else name), fleet=pl.lit(fleet, pl.String)
            )
        )
    return pl.concat(parts)


def simulate(seed=1, creep=0.0):
    """`creep` is the yearly rise in the log of catchability over the last eight years."""
    rng = np.random.default_rng(seed)
    strengths = rng.lognormal(0, SIGMA, len(YEARS))
    numbers = R0 * np.exp(-M * (AGES - 1))
    numbers[-1] /= 1 - np.exp(-M)
    catches, indices, compositions = [], [], []
    rates = np.interp(YEARS, [1991, 2002, 2010], [0.05, 0.45, 0.2])
    for year, rate, strength in zip(YEARS, rates, strengths / strengths.mean(), strict=True):
        numbers[0] = R0 * strength
        caught = numbers * np.exp(-M / 2) * SELECTIVITY * rate
        catches.append({"fleet": "net", "year": year, "catch_t": caught @ WEIGHT_KG / 1000})
        error = rng.lognormal(creep * max(year - 2002, 0), INDEX_CV)
        value = 1e-6 * error * numbers @ (SELECTIVITY * WEIGHT_KG)
        indices.append({"series": "cpue", "year": year, "value": value, "cv": INDEX_CV})
        shares = rng.multinomial(FISH_AGED, caught / caught.sum()) / FISH_AGED
        compositions += [
            {"fleet": "net", "year": year, "age": age, "proportion": share}
            for age, share in zip(AGES, shares, strict=True)
        ]
        alive = numbers * np.exp(-M) * (1 - SELECTIVITY * rate)
        numbers = np.r_[0, alive[:-2], alive[-2:].sum()]
    return {
        "catches": pl.DataFrame(catches),
        "indices": pl.DataFrame(indices),
        "age_compositions": pl.DataFrame(compositions).with_columns(effective_n=FISH_AGED),
        "at_age": at_age(weight_kg=WEIGHT_KG, maturity=MATURITY, selectivity_net=SELECTIVITY),
    }
