"""The true population. It shares no code with the analyses that are tested against it."""

from dataclasses import dataclass

import numpy as np

STOCK = "SIM 1"
YEARS = range(1985, 2025)
SAMPLED_YEARS = range(2010, 2025)
AGES = np.arange(1, 41)
"""The last is a plus group. Fish have their birthday on 1 January."""
LENGTHS_CM = np.arange(5, 91)
"""Fish are measured to the nearest centimetre."""

R0 = 3e6
STEEPNESS = 0.85
NATURAL_MORTALITY = 0.1
BETA_PER_C = 0.9
PROCESS_SD = 0.2
LINF_CM, K, T0, LENGTH_CV = 58.8, 0.102, -1.11, 0.09
WEIGHT_A, WEIGHT_B = 0.04467, 2.793
MATURITY = np.clip((AGES - 2) / 3, 0, 1)

WEIGHT_KG = WEIGHT_A * LENGTHS_CM**WEIGHT_B / 1000
# Gear selects by length.
SELECTIVITY = {
    "longline": 1 / (1 + 19 ** ((28 - LENGTHS_CM) / 4)),
    "trawl": 1 / (1 + 19 ** ((25 - LENGTHS_CM) / 4)),
}
_FISHING = {
    "longline": np.interp(YEARS, [1985, 2002, 2012, 2024], [0.01, 0.08, 0.07, 0.06]),
    "trawl": np.interp(YEARS, [1985, 1998, 2012, 2024], [0.01, 0.07, 0.04, 0.035]),
}


def length_at_age(year_fraction: float = 0.5) -> np.ndarray:
    """Probabilities by age and length. The growth curve at a whole age is that of mid-year."""
    mean_cm = LINF_CM * (1 - np.exp(-K * (AGES[:, None] + year_fraction - 0.5 - T0)))
    density = np.exp(-0.5 * ((LENGTHS_CM - mean_cm) / (LENGTH_CV * mean_cm)) ** 2)
    return density / density.sum(axis=1, keepdims=True)


WEIGHT_AT_AGE_KG = length_at_age() @ WEIGHT_KG


def fishing_mortality(year: int, fleet: str) -> np.ndarray:
    """By length."""
    return _FISHING[fleet][year - YEARS[0]] * SELECTIVITY[fleet]


def total_mortality(year: int) -> np.ndarray:
    """By age."""
    fishing = [length_at_age() @ fishing_mortality(year, fleet) for fleet in SELECTIVITY]
    return NATURAL_MORTALITY + np.sum(fishing, axis=0)


def spawning_biomass_t(numbers: np.ndarray) -> float:
    return float(numbers @ (MATURITY * WEIGHT_AT_AGE_KG)) / 1000


@dataclass(frozen=True)
class Population:
    numbers: dict[int, np.ndarray]
    """By age at the start of each year, and of the year after the last."""
    ssb0_t: float

    def at(self, year: int, year_fraction: float) -> np.ndarray:
        """Numbers by age and length."""
        alive = self.numbers[year] * np.exp(-total_mortality(year) * year_fraction)
        return alive[:, None] * length_at_age(year_fraction)

    def catch(self, year: int, fleet: str) -> np.ndarray:
        """Numbers by age and length, from Baranov's equation."""
        mortality = total_mortality(year)
        exposed = self.numbers[year] * (1 - np.exp(-mortality)) / mortality
        return exposed[:, None] * length_at_age() * fishing_mortality(year, fleet)

    def catch_t(self, year: int, fleet: str) -> float:
        return float(self.catch(year, fleet).sum(axis=0) @ WEIGHT_KG) / 1000


def simulate_population(rng: np.random.Generator, anomaly_c: dict[int, float]) -> Population:
    """From an unfished equilibrium, with Beverton-Holt recruitment times a year-class strength."""
    unfished = R0 * np.exp(-NATURAL_MORTALITY * (AGES - 1))
    unfished[-1] /= 1 - np.exp(-NATURAL_MORTALITY)
    ssb0_t = spawning_biomass_t(unfished)
    signal = BETA_PER_C * np.array([anomaly_c[year] for year in YEARS])
    strengths = np.exp(signal + rng.normal(0, PROCESS_SD, len(YEARS)))
    numbers = {YEARS[0]: unfished}
    for year, strength in zip(YEARS, strengths / strengths.mean(), strict=True):
        share = spawning_biomass_t(numbers[year]) / ssb0_t
        expected = R0 * 4 * STEEPNESS * share / (1 - STEEPNESS + (5 * STEEPNESS - 1) * share)
        survivors = numbers[year] * np.exp(-total_mortality(year))
        numbers[year + 1] = np.r_[expected * strength, survivors[:-2], survivors[-2:].sum()]
    return Population(numbers, ssb0_t)


def draw_fish(
    rng: np.random.Generator, numbers: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """The ages and lengths of fish drawn at random from numbers by age and length."""
    cells = rng.choice(numbers.size, count, p=numbers.ravel() / numbers.sum())
    return AGES[cells // len(LENGTHS_CM)], LENGTHS_CM[cells % len(LENGTHS_CM)]
