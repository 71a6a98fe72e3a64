"""The stock, year by year."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from ...fitting.arrays import Data, join, part, static, take
from ...fitting.objective import Values
from ...population.mortality import grow_older, survivorship
from . import mortality
from .mortality import Fishery, Year
from .recruitment import Recruitment
from .selectivity import Curve
from .variation import Variation


@part
class Start:
    given: Data
    """(age, 1): numbers, or numbers per tonne of initial biomass."""
    fleet_shares: Data
    """(fleet, 1): how the fishing before the first year was shared."""
    state: str = static()
    deviations: str = static()


@part
class Stock:
    """Schedules are (year, age, 1)."""

    weight_t: Data
    maturity: Data
    natural_mortality: Data
    natural_before_spawning: Data
    fishing_before_spawning: Data | None
    catch_weight_t: Data
    fishery: Fishery
    curves: dict[str, Curve]
    recruitment: Recruitment
    mortality_variation: Variation
    start: Start
    fleet_curves: tuple[str, ...] = static()
    plus_group: bool = static()


class History(NamedTuple):
    years: Year
    numbers: Array
    """(year, age, replicate), at the start of the year."""
    rates: Array
    catch_over_limit: Array
    ssb_t: Array
    ssb0_t: Array
    strengths: Array

    def rows(self, positions: tuple[int, ...]) -> tuple[Year, Array, Array]:
        """The schedules, numbers and fishing rates of some years."""
        return jax.tree.map(lambda a: take(a, positions), (self.years, self.numbers, self.rates))


def schedules(values: Values, stock: Stock) -> Year:
    """Every year's schedules, with natural mortality at its mean."""
    curves = [stock.curves[name].at_age(values) for name in stock.fleet_curves]
    return Year(
        stock.natural_mortality * values["natural_mortality"][0],
        stock.weight_t,
        stock.maturity,
        stock.natural_before_spawning,
        stock.fishing_before_spawning,
        jnp.stack(jnp.broadcast_arrays(*curves), axis=1),
        stock.catch_weight_t,
    )


def spawning_per_recruit(stock: Stock, year: Year, rates: Array) -> tuple[Array, Array]:
    """Equilibrium numbers at age and spawning biomass, from one recruit a year."""
    alive = mortality.share_alive(stock.fishery, year, rates)
    numbers = survivorship(alive, plus_group=stock.plus_group)
    return numbers, mortality.spawning_biomass(stock.fishery, year, numbers, rates)


def run(values: Values, stock: Stock) -> History:
    fishery, recruitment = stock.fishery, stock.recruitment
    years = schedules(values, stock)
    first = jax.tree.map(lambda a: a[0], years)
    varies = stock.mortality_variation
    if varies.covariates or varies.deviations != "none":
        by_year = varies.multiplier(values)[:, None, :]
        years = years._replace(natural_mortality=years.natural_mortality * by_year)

    strengths = recruitment.strengths(values)
    # Year classes already in the water in the first year; the rest recruit one year after another.
    early = len(strengths) - (len(stock.weight_t) - 1)
    numbers, ssb_before_t, ssb0_t = _first_year(values, stock, first, strengths[:early])
    arriving = join([strengths[early:], jnp.ones((1, 1))])
    baranov = fishery.equation == "baranov"
    fishing = _fishing_mortality(values, fishery) if baranov else fishery.catch_t

    def one_year(
        state: tuple[Array, Array], given: tuple[Year, Array, Array]
    ) -> tuple[tuple[Array, Array], tuple[Array, Array, Array]]:
        numbers, spawners_t = state
        year, fishing, strength = given
        if baranov:
            rates, catch_over_limit = fishing, jnp.ones_like(fishing)
        else:
            rates, catch_over_limit = mortality.exploitation(
                fishery, year, numbers, fishing, smooth=True
            )
        if recruitment.curve != "constant":
            # The last `age` years' spawning biomass, oldest first.
            ssb_t = mortality.spawning_biomass(fishery, year, numbers, rates)
            spawners_t = join([spawners_t[1:], ssb_t[None]])
        recruits = recruitment.expected(values, spawners_t[0] / ssb0_t) * strength
        survivors = numbers * mortality.share_alive(fishery, year, rates)
        following = grow_older(survivors, recruits, plus_group=stock.plus_group)
        return (following, spawners_t), (numbers, rates, catch_over_limit)

    width = max(leaf.shape[-1] for leaf in jax.tree.leaves((values, stock)))
    lags = 1 if recruitment.curve == "constant" else recruitment.age
    state = (
        jnp.broadcast_to(numbers, (len(numbers), width)),
        jnp.broadcast_to(ssb_before_t, (lags, width)),
    )
    _, (numbers, rates, catch_over_limit) = jax.lax.scan(
        one_year, state, (years, fishing, arriving)
    )
    ssb_t = mortality.spawning_biomass(fishery, years, numbers, rates)
    return History(years, numbers, rates, catch_over_limit, ssb_t, ssb0_t, strengths)


def _fishing_mortality(values: Values, fishery: Fishery) -> Array:
    estimated = values["fishing_mortality"]
    by_year = estimated.reshape(-1, len(fishery.fleets), estimated.shape[-1])
    return join([by_year, jnp.zeros((1, len(fishery.fleets), 1))])


def _first_year(
    values: Values, stock: Stock, year: Year, strengths: Array
) -> tuple[Array, Array, Array]:
    """Numbers at age at the start, the spawning biomass before it, and the unfished one."""
    start, recruitment = stock.start, stock.recruitment
    no_fishing = jnp.zeros_like(start.fleet_shares)
    unfished, unfished_spawning_t = spawning_per_recruit(stock, year, no_fishing)
    ssb0_t = values["mean_recruits"][0] * unfished_spawning_t

    if start.state == "given":
        numbers = start.given * values.get("initial_biomass_t", 1.0)
        ssb_t = mortality.spawning_biomass(stock.fishery, year, numbers, no_fishing)
        average = recruitment.expected(values, ssb_t / ssb0_t) * unfished
    elif start.state == "fished":
        rates = values["initial_fishing"] * start.fleet_shares
        fished, spawning_t = spawning_per_recruit(stock, year, rates)
        recruits = recruitment.equilibrium(values, spawning_t / unfished_spawning_t)
        numbers = average = recruits * fished
        ssb_t = recruits * spawning_t
    else:
        numbers = average = values["mean_recruits"] * unfished
        ssb_t = ssb0_t

    young = len(strengths)
    older = numbers[young:]
    if start.deviations != "none":
        older = older * jnp.exp(values["deviation.initial"])
    return join([average[:young] * strengths[::-1], older]), ssb_t, ssb0_t
