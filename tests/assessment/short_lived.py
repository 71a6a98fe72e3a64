"""A simulated anchovy: one fleet, no compositions, and a spawning stock of mostly recruits."""

import numpy as np
import polars as pl
from assessment.small_stock import at_age

YEARS = np.arange(1996, 2021)
M, R0, SIGMA = 1.0, 5e9, 0.8
WEIGHT_KG = np.array([0.012, 0.022, 0.03, 0.035])


def simulate(min_age=1, last_strength=1.0, surveyed_to=2020):
    """Gives settings, frames and the true spawning biomass up to 2021."""
    rng, ages = np.random.default_rng(2), min_age + np.arange(4)
    maturity = 1.0 * (ages >= 1)
    strengths = rng.lognormal(0, SIGMA, len(YEARS))
    numbers = R0 * np.exp(-M * np.arange(4))
    numbers[-1] /= 1 - np.exp(-M)
    catch_t, ssb_t, indices = [], [], []
    for year, strength in enumerate([*strengths / strengths.mean(), last_strength], YEARS[0]):
        numbers[0] = R0 * strength
        ssb_t.append(numbers @ (maturity * WEIGHT_KG) / 1000)
        errors = rng.lognormal(0, 0.1, 2)
        indices += [
            ("eggs", year, None, errors[0] * ssb_t[-1]),
            ("young", year, min_age, errors[1] * numbers[0] / 1e6),
        ]
        rate = min(0.05 * (year - 1995), 0.4)
        catch_t.append(rate * np.exp(-M / 2) * numbers @ WEIGHT_KG / 1000)
        alive = numbers * np.exp(-M) * (1 - rate)
        numbers = np.r_[0, alive[:-2], alive[-2:].sum()]
    settings = {
        "min_age": min_age,
        "selectivity": {"seine": {"form": "flat"}},
        "indices": {
            "eggs": {"selectivity": "mature", "absolute": True, "year_fraction": 0, "cv": 0.1},
            "young": {"year_fraction": 0, "cv": 0.1},
        },
        "parameters": {"natural_mortality": M, "recruitment_sigma": SIGMA},
    }
    surveys = pl.DataFrame(indices, ["series", "year", "age", "value"], orient="row")
    frames = {
        "catches": pl.DataFrame({"fleet": "seine", "year": YEARS, "catch_t": catch_t[:-1]}),
        "indices": surveys.filter(pl.col("year") <= surveyed_to),
        "at_age": at_age(ages, weight_kg=WEIGHT_KG, maturity=maturity),
    }
    return settings, frames, np.array(ssb_t)
