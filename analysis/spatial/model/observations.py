"""Tows, catch rates and catch at age (sections 6.1 to 6.4): all lognormal.

A zero has no logarithm. It counts as a value below a limit, with the chance of being that low.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.scipy.special import log_ndtr

from ...fitting.arrays import Data, normal_nll, part, static
from .effort import Fishing, escapement
from .movement import rows
from .population import History, Stock

# Keeps the logarithm of a prediction finite.
TRACE = 1e-30
CATCHABILITY_STEPS = 8


class Comparison(NamedTuple):
    predicted: Array
    residual: Array
    """Standardised; for a zero, its expectation given that it is below the limit."""
    nll: Array


@part
class Lognormal:
    log_value: Data
    """Of each observation; for a zero, of its limit."""
    positive: Data
    """1, or 0 for a zero."""
    zeros: Data
    """Their positions, padded with others so that like data sets share their compiled code."""

    def compare(self, log_predicted: Array, sd: Array) -> Comparison:
        error = self.log_value - log_predicted
        z = error / sd
        limit, is_zero = rows(z, self.zeros), 1 - rows(self.positive, self.zeros)
        nll = self.positive @ normal_nll(error, sd) - is_zero @ log_ndtr(limit)
        residual = jnp.where(self.positive > 0, z, _mean_below(z))
        return Comparison(jnp.exp(log_predicted), residual, nll)

    def compare_scaled(self, abundance: Array, sd: Array) -> Comparison:
        """With the catchability that fits best (eq. 23, 27 and 31).

        Only `nll` has an exact gradient: see docs/methods/spatial-gradients.md, "Catchability".
        """
        log_abundance = jnp.log(abundance + TRACE)
        # The likelihood is flat in q at its best value, so q needs no derivative.
        error = lax.stop_gradient(self.log_value - log_abundance)
        precision = self.positive / sd**2
        total, mean = precision.sum(), precision @ error / precision.sum()
        limit, spread = rows(error, self.zeros), rows(sd, self.zeros)
        is_zero = 1 - rows(self.positive, self.zeros)

        def newton(_: Array, log_q: Array) -> Array:
            z = (limit - log_q) / spread
            below = _mean_below(z)
            score = total * (mean - log_q) + is_zero @ (below / spread)
            return log_q + score / (total + is_zero @ (below * (below - z) / spread**2))

        log_q = lax.fori_loop(0, CATCHABILITY_STEPS, newton, mean) if len(self.zeros) else mean
        return self.compare(log_q + log_abundance, sd)


def _mean_below(limit: Array) -> Array:
    """Of a standard normal variable."""
    return -jnp.exp(-normal_nll(limit, 1.0) - log_ndtr(limit))


def log_sd(cv: Data) -> Array:
    return jnp.sqrt(jnp.log(1 + cv**2))


def by_step(array: Array) -> Array:
    """Join the axes of year and season."""
    return array.reshape(-1, *array.shape[2:])


@part
class Tows:
    """Eggs (eq. 22) or young fish (eq. 26) in single tows."""

    observed: Lognormal
    position: Data
    """step × cells + cell"""
    per_fish: Data
    """(age,): what a fish adds to the density."""
    cv: Data

    def compare(self, stock: Stock, history: History) -> Comparison:
        # Summing ages first spares the gradient a scatter into a copy of all the numbers.
        abundance = rows((history.numbers @ self.per_fish).ravel(), self.position)
        return self.observed.compare_scaled(abundance, log_sd(self.cv))


@part
class CatchRates:
    """Vulnerable biomass, weighted by each cell's harvest rate (eq. 30 and 32)."""

    observed: Lognormal
    steps: Data
    """(observation, step): 1 for the seasons that it covers."""
    place: Data
    """(observation, place): 1 for its own."""
    cells: Data
    """(place, cell)"""
    cv: Data
    fleet: int = static()

    def compare(self, stock: Stock, history: History) -> Comparison:
        def total(by_cell: Array) -> Array:
            return ((self.steps @ (by_cell @ self.cells.T)) * self.place).sum(1)

        own = Fishing(*(by_step(by_fleet)[:, self.fleet] for by_fleet in history.fishing))
        abundance = total(own.catch_t) / (total(own.harvest_rate) + TRACE)
        return self.observed.compare_scaled(abundance, log_sd(self.cv))


@part
class Compositions:
    """Proportions at age in a fleet's catch from some cells (eq. 20 and 35 to 37)."""

    observed: Lognormal
    step: Data
    fleet: Data
    """With `step`: the turns at fishing that were sampled."""
    cells: Data
    """(place, cell)"""
    sources: Data
    """(sample, turn × places + place): 1 for the catches that make up the sample."""
    age_groups: Data
    """(age, group): single ages, and plus groups."""
    position: Data
    """sample × groups + group"""
    cv: Data
    """As given, or 0 to use the rule."""
    rule: Data
    """Intercept and slope of ln c.v. against ln proportion, and the multiplier of every c.v."""
    span: tuple[int, int] = static()
    """The first step sampled, and one past the last."""

    def compare(self, stock: Stock, history: History) -> Comparison:
        selectivity = stock.fishery.selectivity
        fleets = jnp.arange(len(selectivity))

        # One turn at a time, and remade for the gradient: memory is slower than this arithmetic.
        @jax.checkpoint
        def catch(turn: tuple[Array, ...]) -> Array:
            found, rates, fleet = turn
            for earlier in range(len(selectivity) - 1):
                found *= escapement(rates[earlier] * (earlier < fleet), selectivity[earlier])
            return (self.cells * ((fleets == fleet) @ rates)) @ found * rows(selectivity, fleet)

        sampled = (history.numbers, history.fishing.harvest_rate)
        turns = (rows(by_step(x)[slice(*self.span)], self.step - self.span[0]) for x in sampled)
        caught = lax.map(catch, (*turns, self.fleet))
        in_sample = self.sources @ caught.reshape(-1, caught.shape[-1])
        shares = in_sample / (in_sample.sum(1, keepdims=True) + TRACE**2) @ self.age_groups
        log_share = jnp.log(rows(shares.ravel(), self.position) + TRACE)
        intercept, slope, multiplier = self.rule
        cv = jnp.where(self.cv > 0, self.cv, jnp.exp(intercept + slope * log_share))
        # A sample's proportions add up to 1, so the prediction is their mean and not their median.
        sd = log_sd(multiplier * cv)
        return self.observed.compare(log_share - sd**2 / 2, sd)
