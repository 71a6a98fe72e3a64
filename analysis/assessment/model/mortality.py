"""Natural and fishing mortality within a year.

Every function takes one year's arrays, or many years' with a leading axis. `rates` are (fleet,
replicate): exploitation rates of fully selected fish with Pope's catch equation, and instantaneous
rates F with Baranov's.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ...fitting.arrays import Data, join, part, static
from ...population.mortality import baranov_catch, pope_escapement, pope_exploitation, survival

Time = float | np.ndarray
"""A fraction of the year: one for all, or (year, 1, 1)."""


class Year(NamedTuple):
    """The schedules in force, each (age, replicate), or (fleet, age, replicate)."""

    natural_mortality: Array
    weight_t: Array
    maturity: Array
    natural_before_spawning: Array
    fishing_before_spawning: Array | None
    """None if it follows from the time of spawning."""
    selectivity: Array
    catch_weight_t: Array


@part
class Fishery:
    catch_t: Data
    """(year, fleet, replicate)"""
    catch_sd: Data
    """(fleet, 1): of log catch, with Baranov's equation."""
    max_exploitation: Data
    fleets: tuple[str, ...] = static()
    equation: str = static()
    times: tuple[float, ...] = static()
    """When each fleet takes its catch, with Pope's equation."""
    spawning_time: float = static()

    @property
    def pulses(self) -> dict[float, list[int]]:
        """The fleets that fish at each time, in order."""
        return {t: [f for f, own in enumerate(self.times) if own == t] for t in sorted(self.times)}

    def fished_by(self, time: float) -> bool:
        """Whether any catch has been taken by this time of year."""
        return time > 0 and (self.equation == "baranov" or time >= min(self.times))


def exploitation(
    fishery: Fishery, year: Year, numbers: Array, catch_t: Array, *, smooth: bool = False
) -> tuple[Array, Array]:
    """Pope's rates that take the catch, and the catch over its limit.

    Maunder & Starr (1998), eq. 1.3–1.6. The second result is, by fleet, how many times the catch
    exceeds the most that can be taken; at least 1.
    Rates stop at `max_exploitation`, or if `smooth` bend there toward 1, as a search needs.
    """
    rates: dict[int, Array] = {}
    catch_over_limit: dict[int, Array] = {}
    left = numbers
    for time, fleets in fishery.pulses.items():
        present = left * survival(year.natural_mortality, time) if time else left
        chosen = np.array(fleets) if len(fleets) < len(fishery.fleets) else slice(None)
        selectivity = year.selectivity[chosen]
        weight_t = year.catch_weight_t[chosen]
        wanted = pope_exploitation(catch_t[chosen], present, selectivity, weight_t, age_axis=-2)
        if len(fleets) == 1:
            peak = wanted[0] * selectivity[0].max(0)
        else:
            peak = (wanted[:, None, :] * selectivity).sum(0).max(0)
        excess = jnp.maximum(peak / fishery.max_exploitation, 1)
        taken = wanted / excess
        if smooth:
            cap = fishery.max_exploitation
            taken *= 1 + (1 - cap) * (excess - 1) / (1 - cap + cap * (excess - 1))
        left = left * pope_escapement(taken[:, None, :], selectivity, fleet_axis=0)
        for position, fleet in enumerate(fleets):
            rates[fleet], catch_over_limit[fleet] = taken[position][None], excess[None]
    order = range(len(fishery.fleets))
    return join([rates[f] for f in order]), join([catch_over_limit[f] for f in order])


def escapement(fishery: Fishery, year: Year, rates: Array, time: Time | None = None) -> Array:
    """The share of each age that fishing has left by a time, or by the year's end.

    At the very time of a pulse half of it has been taken, but time 0 is before everything.
    """
    at_age = rates[..., None, :] * year.selectivity
    if fishery.equation == "baranov":
        return survival(at_age.sum(-3), time)
    left = jnp.ones(())
    for pulse, fleets in fishery.pulses.items():
        share = 1.0 if time is None else np.heaviside(time - pulse, 0.5) * (np.asarray(time) > 0)
        if np.any(share):
            left *= pope_escapement(share, sum(at_age[..., fleet, :, :] for fleet in fleets))
    return left


def share_alive(fishery: Fishery, year: Year, rates: Array, time: Time | None = None) -> Array:
    """The share of each age alive at a time, or at the year's end (eq. 1.1)."""
    if time is not None and not np.any(time):
        return jnp.ones(())
    return survival(year.natural_mortality, time) * escapement(fishery, year, rates, time)


def catch_per_unit_rate(fishery: Fishery, year: Year, rates: Array, fleet: int) -> Array:
    """A fleet's catch at age, per fish at the start of the year and per unit of its rate."""
    selectivity = year.selectivity[..., fleet, :, :]
    if fishery.equation == "baranov":
        total = year.natural_mortality + (rates[..., None, :] * year.selectivity).sum(-3)
        return baranov_catch(1, selectivity, total)
    time = fishery.times[fleet]
    just_before = max(time - 1e-9, 0)
    natural = survival(year.natural_mortality, time)
    return selectivity * natural * escapement(fishery, year, rates, just_before)


def catch_weight(fishery: Fishery, year: Year, numbers: Array, rates: Array) -> Array:
    """Tonnes caught, by fleet."""
    per_rate = [
        (
            numbers
            * catch_per_unit_rate(fishery, year, rates, f)
            * year.catch_weight_t[..., f, :, :]
        ).sum(-2)
        for f in range(len(fishery.fleets))
    ]
    return rates * jnp.stack(per_rate, axis=-2)


def spawning_biomass(fishery: Fishery, year: Year, numbers: Array, rates: Array) -> Array:
    return spawning_at_age(fishery, year, numbers, rates).sum(-2)


def spawning_at_age(fishery: Fishery, year: Year, numbers: Array, rates: Array) -> Array:
    share = year.fishing_before_spawning
    if share is None:
        unfished = escapement(fishery, year, rates, fishery.spawning_time)
    elif fishery.equation == "baranov":
        unfished = escapement(fishery, year, rates) ** share
    else:
        unfished = 1 - share * (1 - escapement(fishery, year, rates))
    natural = survival(year.natural_mortality, year.natural_before_spawning)
    return numbers * unfished * (natural * year.maturity * year.weight_t)
