"""The spatial model in plain vectorised NumPy, sharing no arithmetic with `analysis.spatial`.

It makes the example's truth, checks the fitted model in the tests, and is the baseline for speed.
It reads the same arrays: a `Stock`, and the data sets of a `Model`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import exprel, gammaln, log_ndtr, xlogy

Values = dict[str, Any]
TAIL = 5e-8


@dataclass
class Run:
    """Arrays by step."""

    numbers: np.ndarray
    harvest_rate: np.ndarray
    vulnerable_t: np.ndarray
    adult_rates: np.ndarray
    recruits: np.ndarray
    ssb_t: np.ndarray
    ssb0_t: float


def preference(values: Values, habitat: Any, when: str) -> np.ndarray:
    stage = "juvenile" if when == "juvenile" else "adult"
    log = np.zeros_like(habitat.temperature_c)
    log += habitat.log_exposure[("juvenile", "spawning", "resting").index(when)]
    for factor, found, optimum, width in (
        ("temperature", habitat.temperature_c, "temperature_c", "temperature_range_c"),
        ("depth", habitat.depth_m, f"{when}_depth_m", f"{stage}_depth_range_m"),
        ("substrate", habitat.substrate, f"{when}_substrate", f"{stage}_substrate_range"),
    ):
        if factor in habitat.factors:
            log -= ((found - values[optimum]) / values[width]) ** 2 / 2
    return np.exp(log / len(habitat.factors))


def rates_between(potential: np.ndarray, diffusion: float, neighbour: np.ndarray) -> np.ndarray:
    """(..., direction, cell), for `potential` = advection × preference."""
    linked = neighbour != np.arange(neighbour.shape[1])
    return diffusion * linked / exprel(potential[..., None, :] - potential[..., neighbour])


def move(fish: np.ndarray, rates: np.ndarray, neighbour: np.ndarray) -> np.ndarray:
    """exp(Q) times `fish`, as a Poisson mixture of the powers of I + Q/λ."""
    own = np.arange(len(fish))
    leaving = rates.sum(0)
    fastest = max(leaving.max(), 1e-3)
    arriving = rates[[[1], [0], [3], [2]], neighbour] * (neighbour != own)
    chances = (np.vstack([arriving, fastest - leaving]) / fastest).T[:, None, :].copy()
    sources = np.vstack([neighbour, own]).T.copy()
    k = np.arange(int(fastest + 8 * fastest**0.5 + 12))
    weights = np.exp(k * np.log(fastest) - fastest - gammaln(k + 1))
    weights = weights[: np.searchsorted(weights.cumsum(), 1 - TAIL) + 1]
    total = weights[0] * fish
    for weight in weights[1:]:
        fish = (chances @ fish.take(sources, 0))[:, 0]
        total += weight * fish
    return total / weights.sum()


def harvest_rates(
    biomass: np.ndarray,
    cost: np.ndarray,
    mu: float,
    catch: np.ndarray,
    area: np.ndarray,
    most: float,
) -> np.ndarray:
    """Of the cells given, where each area's utility is level and its catch is taken."""

    def total(by_cell: np.ndarray) -> np.ndarray:
        return np.bincount(area, by_cell, len(catch))[area]

    available = total(biomass)
    target = np.minimum(catch[area] / available, most)
    share = biomass / available
    appeal = np.log(share) - cost
    level = np.log(total(share * np.exp(appeal / mu)) / target)
    log_f, utility = np.minimum(appeal / mu - level, 1), mu * level - target
    for _ in range(200):
        f = np.exp(log_f)
        left, ease = np.exp(-f), 1 / (f + mu)
        excess, gain = (f + mu * log_f - appeal + utility) * ease, share * left * f
        surplus = total(share * (1 - left) - gain * excess) - target
        rise = np.clip(surplus / total(gain * ease), -1 - mu, 1 + mu)
        step = -excess - rise * ease
        log_f, utility = np.minimum(log_f + step, np.maximum(log_f + 0.5, -1)), utility + rise
        if step @ step < 1e-10:
            break
    return -np.expm1(-np.exp(log_f))


def per_recruit(stock: Any, adult_f: float, plus_f: float) -> tuple[np.ndarray, float]:
    fishing = np.where(np.arange(len(stock.spawning_t)) < stock.juveniles, 0, adult_f)
    fishing = np.r_[fishing[:-1], plus_f]
    survival = stock.survival.prod(0) * np.exp(-fishing)
    numbers = stock.first_survival * np.r_[1, survival[:-1].cumprod()]
    numbers[-1] /= 1 - survival[-1]
    spawning = stock.spawning_season
    alive = stock.survival[: spawning + 1].prod(0) * np.exp(
        -fishing * spawning / len(stock.survival)
    )
    return numbers, numbers * alive @ stock.spawning_t


def run(values: Values, stock: Any) -> Run:
    habitat, fishery, neighbour = stock.habitat, stock.fishery, stock.neighbour.astype(int)
    years, seasons, fleets, cells = stock.is_open.shape
    young, spawning, area = stock.juveniles, stock.spawning_season, fishery.area.astype(int)
    nursery = preference(values, habitat, "juvenile")
    half = np.array(habitat.in_spawning_half)[:, None]
    potential = values["adult_advection"] * np.where(
        half, preference(values, habitat, "spawning"), preference(values, habitat, "resting")
    )
    potential[:, spawning] *= values["spawning_multiplier"]
    adult_rates = rates_between(potential, values["adult_diffusion"], neighbour)
    potential = values["juvenile_advection"] * nursery
    young_rates = rates_between(potential, values["juvenile_diffusion"], neighbour)
    drift = rates_between(np.zeros(cells), values["larval_diffusion"], neighbour)

    def move_all(fish: np.ndarray, year: int, season: int) -> np.ndarray:
        juveniles = move(fish[:, :young], young_rates[year, season], neighbour)
        return np.hstack([juveniles, move(fish[:, young:], adult_rates[year, season], neighbour)])

    def disperse(eggs: np.ndarray) -> np.ndarray:
        return move(eggs.reshape(-1, 1), drift, neighbour)[:, 0] / eggs.sum()

    warmth = np.exp(values["beta"] * habitat.temperature_c[:, habitat.survival_season])
    settlement = nursery[:, habitat.settlement_season] * warmth
    usual = settlement.mean(0)
    spawners = np.ones((cells, 1))
    for step in range(2 * seasons + spawning + 1):
        spawners = move(spawners, adult_rates[0, step % seasons], neighbour)
    larvae = disperse(spawners)
    first_settling = larvae @ usual
    scale = values["mean_recruits"] / first_settling

    h, unfished_t = values["steepness"], per_recruit(stock, 0, 0)[1]
    ssb0_t = values["mean_recruits"] * unfished_t
    rates = zip(values["initial_f"], values["initial_plus_f"], strict=True)
    at_age, fished_t = (
        np.array(x) for x in zip(*(per_recruit(stock, *f) for f in rates), strict=True)
    )
    ratio = (larvae * usual) @ fished_t[stock.region] / (larvae @ usual) / unfished_t
    larvae *= scale * max((4 * h * ratio - 1 + h) / (5 * h - 1), 1e-9) / ratio
    fish = (larvae * usual)[:, None] * at_age[stock.region]
    for season in range(seasons):
        fish = move_all(fish, 0, season)

    numbers = np.empty((years * seasons, *fish.shape))
    harvest, vulnerable_t = np.zeros((2, years * seasons, fleets, cells))
    recruits, ssb_t = np.empty(years), np.empty(years)
    for year in range(years):
        for season in range(seasons):
            step = year * seasons + season
            numbers[step] = fish = move_all(fish, year, season) * stock.survival[season]
            for fleet, selectivity in enumerate(fishery.selectivity):
                catch_t = stock.catch_t[year, season, fleet]
                vulnerable_t[step, fleet] = fish @ (selectivity * fishery.weight_t) + 1e-12
                fished = stock.is_open[year, season, fleet] & (catch_t[area] > 0)
                harvest[step, fleet, fished] = harvest_rates(
                    vulnerable_t[step, fleet, fished],
                    values["travel"][fleet] * fishery.log_distance[fished],
                    values["interference"],
                    catch_t,
                    area[fished],
                    fishery.max_harvest_rate,
                )
                fish = fish * (1 - np.outer(harvest[step, fleet], selectivity))
        eggs = numbers[year * seasons + spawning] @ stock.spawning_t
        ssb_t[year], before = eggs.sum(), larvae
        larvae = disperse(eggs)
        settlers = ssb_t[year] / ssb0_t * (larvae @ usual) / first_settling
        total = values["mean_recruits"] * 4 * h * settlers / (1 - h + (5 * h - 1) * settlers)
        larvae *= total / (larvae @ usual)
        settled = (before if spawning == seasons - 1 else larvae) * settlement[year]
        recruits[year] = settled.sum()
        fish = np.c_[settled * stock.first_survival, fish[:, :-2], fish[:, -2:].sum(1)]
    adult_rates = adult_rates.reshape(-1, 4, cells)
    return Run(numbers, harvest, vulnerable_t, adult_rates, recruits, ssb_t, ssb0_t)


def caught(stock: Any, history: Run, step: int, fleet: int) -> np.ndarray:
    """(cell, age)"""
    rates = (
        history.harvest_rate[step, : fleet + 1, :, None]
        * stock.fishery.selectivity[: fleet + 1, None]
    )
    return history.numbers[step] * (1 - rates[:-1]).prod(0) * rates[-1]


def marked_shares(
    stock: Any,
    history: Run,
    first: int,
    released: np.ndarray,
    home: np.ndarray,
    retention: np.ndarray,
) -> np.ndarray:
    """(later step, area, group, adult age): the share of fish that bear each group's tags."""
    young, fishery, seasons = stock.juveniles, stock.fishery, len(stock.survival)
    areas = (np.arange(stock.catch_t.shape[-1])[:, None] == fishery.area).astype(float)
    tags, shares = np.zeros((len(fishery.area), *released.shape[1:])), []
    for step, joining in enumerate(released, first):
        numbers = history.numbers[step, :, young:]
        if step > first:
            if step % seasons == 0:
                plus = tags[..., -2:].sum(-1, keepdims=True)
                tags = np.concatenate([np.zeros_like(plus), tags[..., :-2], plus], axis=-1)
            flat = tags.reshape(len(tags), -1)
            tags = move(flat, history.adult_rates[step], stock.neighbour).reshape(tags.shape)
            tags *= stock.survival[step % seasons, young:] * retention[step - first - 1]
            shares.append(np.tensordot(areas, tags, 1) / (areas @ numbers)[:, None])
            rates = history.harvest_rate[step, :, :, None] * fishery.selectivity[:, None, young:]
            tags *= (1 - rates).prod(0)[:, None]
        tags += home.T[..., None] * numbers[:, None] * (joining / (home @ numbers))
    return np.array(shares)


def lognormal_nll(observed: Any, predicted: np.ndarray, cv: np.ndarray, *, scaled: bool) -> float:
    sd, seen = np.sqrt(np.log1p(cv**2)), observed.positive > 0
    z = (observed.log_value - np.log(predicted)) / sd
    for _ in range(50 if scaled else 0):
        below = np.where(seen, z, -np.exp(-(z**2) / 2 - log_ndtr(z)) / np.sqrt(2 * np.pi))
        step = (below / sd).sum() / (np.where(seen, 1, below * (below - z)) / sd**2).sum()
        z = z - step / sd
        if abs(step) < 1e-8:
            break
    return (np.log(sd * np.sqrt(2 * np.pi)) + z**2 / 2)[seen].sum() - log_ndtr(z[~seen]).sum()


def likelihood(values: Values, model: Any) -> dict[str, float]:
    """The weighted negative log-likelihood of each data set."""
    stock, history, terms = model.stock, run(values, model.stock), {}
    for name, data in model.data_sets.items():
        kind = name.split(".")[0]
        if kind in ("eggs", "juveniles"):
            density = history.numbers.reshape(-1, len(data.per_fish))[data.position] @ data.per_fish
            nll = lognormal_nll(data.observed, density, data.cv, scaled=True)
        elif kind == "cpue":
            rate, biomass = history.harvest_rate[:, data.fleet], history.vulnerable_t[:, data.fleet]
            catch, effort = (
                (data.steps @ (x @ data.cells.T) * data.place).sum(1)
                for x in (rate * biomass, rate)
            )
            nll = lognormal_nll(data.observed, catch / effort, data.cv, scaled=True)
        elif kind == "compositions":
            turns = zip(data.step, data.fleet, strict=True)
            catch = data.sources @ np.vstack(
                [data.cells @ caught(stock, history, *t) for t in turns]
            )
            share = (catch / catch.sum(1, keepdims=True) @ data.age_groups).ravel()[data.position]
            cv = np.where(data.cv > 0, data.cv, np.exp(data.rule[0]) * share ** data.rule[1])
            cv *= data.rule[2]
            nll = lognormal_nll(data.observed, share / np.sqrt(1 + cv**2), cv, scaled=False)
        else:
            given = (data.first_step, data.released, data.home, data.retention)
            mean = marked_shares(stock, history, *given) * data.scanned[:, :, None] + 1e-6
            nll = (mean - xlogy(data.recaptured, mean) + gammaln(data.recaptured + 1)).sum()
        terms[name] = model.weights[name] * nll
    return terms
