"""The simulated stock and its data (Maunder & Watters 2003, Appendix I).

It steps the years with its own code, so a fault in that or in the assessment's shows as a bias.
"""

from dataclasses import dataclass

import numpy as np

from ...population.growth import von_bertalanffy
from ...population.mortality import survival, survivorship
from .settings import ScenarioSettings, SimulationStudySettings


@dataclass(frozen=True)
class Simulated:
    """Years are on the first axis, and replicates on the last."""

    covariate: np.ndarray
    catch_kg: np.ndarray
    index: np.ndarray
    proportions: np.ndarray
    aged: np.ndarray
    """Whether each year's ages are used."""
    depletion: np.ndarray
    """Biomass at the start of the last year, over the unfished."""


def weight_kg(settings: SimulationStudySettings) -> np.ndarray:
    ages = np.arange(1, settings.ages + 1)
    return von_bertalanffy(ages, 1, settings.growth_k, 0) ** 3  # I.19, I.20


def simulate(
    settings: SimulationStudySettings, scenario: ScenarioSettings, rng: np.random.Generator
) -> Simulated:
    shape = settings.years, settings.replicates
    covariate = rng.normal(0, settings.covariate_sd, shape)
    strength = np.exp(scenario.beta * covariate + rng.normal(0, settings.recruitment_sigma, shape))
    recruits = settings.mean_recruits * strength / strength.mean(0)  # I.1, I.2
    exploitation = np.linspace(*settings.exploitation, settings.years)
    natural_survival = survival(settings.natural_mortality)
    at_age = np.full(settings.ages, natural_survival)
    unfished = settings.mean_recruits * survivorship(at_age, plus_group=True)  # I.7, I.8

    numbers = np.zeros((settings.years, settings.ages, settings.replicates))
    numbers[0] = unfished[:, None]
    numbers[:, 0] = recruits
    for year in range(1, settings.years):
        survivors = numbers[year - 1] * (1 - exploitation[year - 1]) * natural_survival
        numbers[year, 1:] = survivors[:-1]  # I.3
        numbers[year, -1] += survivors[-1]  # I.4
    biomass_kg = weight_kg(settings) @ numbers  # I.6

    error = rng.normal(-(settings.index_sigma**2) / 2, settings.index_sigma, shape)  # I.11, I.12
    shares = numbers / numbers.sum(1, keepdims=True)
    counts = rng.multinomial(settings.sample_size, shares.transpose(0, 2, 1))  # I.13
    first, last = scenario.composition_years or (1, settings.years)
    years = np.arange(1, settings.years + 1)
    return Simulated(
        covariate=covariate,
        catch_kg=exploitation[:, None] * biomass_kg,
        index=biomass_kg * np.exp(error),
        proportions=counts.transpose(0, 2, 1) / settings.sample_size,
        aged=(years >= first) & (years <= last),
        depletion=biomass_kg[-1] / (weight_kg(settings) @ unfished),
    )
