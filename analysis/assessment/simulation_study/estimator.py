"""The ordinary assessment model, set up as the paper's estimator and given every replicate."""

from dataclasses import replace

import numpy as np
import polars as pl

from ...fitting.objective import Objective
from ..comparison import with_covariates
from ..problem import Problem, build_problem
from ..settings import AssessmentSettings
from ..starting import starting_values, with_ceiling
from .settings import SimulationStudySettings
from .simulator import Simulated, weight_kg

NAME = "simulated"
# Replicates per call of the compiled gradient: enough to fill vector units, yet stay in cache.
WIDTH = 128


def prepare(settings: SimulationStudySettings, data: Simulated) -> tuple[Problem, np.ndarray]:
    """The problem with all the replicates as its data, and starting values for each."""
    problem = _one_replicate(settings, data)
    model = with_covariates(problem.model, {NAME: by_year_class(data.covariate)})
    catch_t = np.vstack([data.catch_kg / 1000, np.zeros(settings.replicates)])[:, None]
    ages = replace(
        model.compositions[NAME], observed=data.proportions, weight=1.0 * data.aged[:, None]
    )
    model = replace(
        model,
        stock=replace(model.stock, fishery=replace(model.stock.fishery, catch_t=catch_t)),
        indices={NAME: replace(model.indices[NAME], log_observed=np.log(data.index))},
        compositions={NAME: ages},
    )
    problem = replace(problem, model=model)
    start = starting_values(problem, objective_of(problem))
    return replace(problem, parameters=with_ceiling(problem.parameters, start)), start


def objective_of(problem: Problem) -> Objective:
    return problem.objective(width=WIDTH)


def by_year_class(covariate: np.ndarray) -> np.ndarray:
    """The model also recruits a year class after the last catch, which no data see."""
    return np.vstack([covariate, np.zeros(covariate.shape[1])])


def _one_replicate(settings: SimulationStudySettings, data: Simulated) -> Problem:
    years, ages = np.arange(1, settings.years + 1), np.arange(1, settings.ages + 1)
    assessment = AssessmentSettings.model_validate(
        {
            "catch_year_fraction": 0,
            "selectivity": {NAME: {"form": "flat"}},
            "indices": {NAME: {"year_fraction": 0}},
            "compositions": {NAME: {"effective_n": settings.sample_size}},
            "covariates": {NAME: {}},
            "parameters": {
                "natural_mortality": settings.natural_mortality,
                "recruitment_sigma": settings.recruitment_sigma,
            },
        }
    )
    schedules = {"weight_kg": weight_kg(settings), "maturity": np.ones(settings.ages)}
    return build_problem(
        assessment,
        catches=pl.DataFrame({"fleet": NAME, "year": years, "catch_t": data.catch_kg[:, 0] / 1000}),
        at_age=pl.concat(
            pl.DataFrame({"quantity": name, "age": ages, "value": values})
            for name, values in schedules.items()
        ),
        indices=pl.DataFrame({"series": NAME, "year": years, "value": data.index[:, 0]}),
        age_compositions=pl.DataFrame(
            {
                "fleet": NAME,
                "year": np.repeat(years, len(ages)),
                "age": np.tile(ages, len(years)),
                "proportion": data.proportions[:, :, 0].ravel(),
            }
        ),
        climate=pl.DataFrame(
            {"series": NAME, "year": np.r_[0, years], "value": by_year_class(data.covariate)[:, 0]}
        ),
    )
