"""The whole model: the terms of its objective, and all that it reports."""

import jax.numpy as jnp
from jax import Array

from ...fitting.arrays import normal_nll, part
from ...fitting.objective import Values
from ...population.mortality import catch_penalty
from . import mortality, population
from .observations import Composition, Index
from .population import History, Stock
from .variation import Variation, deviation_penalty


@part
class Model:
    stock: Stock
    indices: dict[str, Index]
    compositions: dict[str, Composition]

    @property
    def variations(self) -> list[Variation]:
        return [
            self.stock.recruitment.variation,
            self.stock.mortality_variation,
            *(index.variation for index in self.indices.values()),
        ]


def components(values: Values, model: Model) -> dict[str, Array]:
    """The negative log-likelihood of each data set, and each penalty."""
    stock = model.stock
    history = population.run(values, stock)
    terms = {"catch": _catch_term(stock, history)}
    for kind, sets in (("index", model.indices), ("composition", model.compositions)):
        for name, data in sets.items():
            terms[f"{kind}.{name}"] = data.nll(values, data.predicted(values, stock, history))
    for variation in model.variations:
        terms |= variation.penalties(values)
    terms |= stock.recruitment.penalties(values)
    if stock.start.deviations != "none":
        terms["deviations.initial"] = deviation_penalty(
            stock.start.deviations, values["deviation.initial"], values["sigma.initial"]
        )
    return terms


def outputs(values: Values, model: Model) -> dict[str, Array]:
    stock = model.stock
    history = population.run(values, stock)
    years, numbers, rates = history.years, history.numbers, history.rates
    fishing_at_age = -jnp.log(mortality.escapement(stock.fishery, years, rates))
    latest = history.rows((len(numbers) - 2, len(numbers) - 1))
    reported = {
        "numbers": numbers,
        "recruits": numbers[:, 0],
        "biomass_t": (numbers * years.weight_t).sum(1),
        "ssb_t": history.ssb_t,
        "latest_ssb_at_age_t": mortality.spawning_at_age(stock.fishery, *latest),
        "ssb0_t": history.ssb0_t,
        "depletion": history.ssb_t / history.ssb0_t,
        "strength": history.strengths,
        "rates": rates,
        "catch_over_limit": history.catch_over_limit,
        "catch_t": mortality.catch_weight(stock.fishery, years, numbers, rates),
        "fishing_at_age": fishing_at_age,
        "fishing_mortality": fishing_at_age.max(1),
        "natural_mortality": years.natural_mortality,
    }
    for name, curve in stock.curves.items():
        reported[f"selectivity.{name}"] = curve.at_age(values)
    for name, index in model.indices.items():
        reported[f"index.{name}"] = index.predicted(values, stock, history)
        reported[f"index_sd.{name}"] = index.sd(values)
    for name, composition in model.compositions.items():
        reported[f"composition.{name}"] = composition.predicted(values, stock, history)
    for variation in model.variations:
        if variation.covariates:
            reported[f"multiplier.{variation.name}"] = variation.multiplier(values)
            effect = jnp.exp(variation.effect(values))
            expected = effect / effect[variation.first : variation.stop].mean(0)
            reported[f"expected.{variation.name}"] = expected
        for covariate in variation.covariates:
            reported[f"covariate.{covariate.name}"] = covariate.filled(values)
    return reported


def _catch_term(stock: Stock, history: History) -> Array:
    fishery = stock.fishery
    if fishery.equation == "pope":
        return catch_penalty(history.catch_over_limit, axis=(0, 1))
    predicted_t = mortality.catch_weight(fishery, history.years, history.numbers, history.rates)
    fished = fishery.catch_t > 0
    residual = jnp.log(jnp.where(fished, fishery.catch_t, 1) / jnp.where(fished, predicted_t, 1))
    return jnp.where(fished, normal_nll(residual, fishery.catch_sd), 0).sum((0, 1))
