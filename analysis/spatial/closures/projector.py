"""Projections with the spatial model. Every scenario is run on the same replicates."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
import polars as pl

from ...contract import AnalysisError
from ...fitting.arrays import Data
from ...population.mortality import CATCH_SHORTFALL
from ...wording import listed
from ..inputs.habitat import optional_column
from ..inputs.stock import Setup
from ..model.effort import Fishing
from ..model.habitat import Values
from ..model.likelihood import COMPILER_OPTIONS, taken_t
from ..model.population import State, Stock, run
from ..parameters import as_values, declare
from .grounds import area_cost, pooled, travel_cost
from .settings import ClosuresSettings

UNFISHED_DRAWS = 3
MAX_UNFISHED_YEARS = 400

_compiled = partial(jax.jit, compiler_options=COMPILER_OPTIONS)


class Present(NamedTuple):
    """Where one draw of the parameters leaves the stock."""

    state: State
    ssb_t: Data
    ssb0_t: Data
    recent_catch_t: Data
    """(season, fleet, cell), in a mean recent year."""
    recent_effort: Data
    """(fleet,)"""
    took_past_catch: Data


class Replicate(NamedTuple):
    values: Values
    present: Present
    cost: Data
    """(fleet, cell): what lowers the log utility of fishing there."""
    temperature_years: Data
    """(year,): the past year whose temperatures it has."""
    strength: Data


class Paths(NamedTuple):
    """What happened. Each has a leading axis of draws."""

    ssb_t: Data
    """(year,)"""
    catch_t: Data
    """(year, fleet)"""
    effort: Data
    """(year, fleet)"""
    effort_nmi: Data
    """(year, fleet): effort times its distance from port."""
    cell_effort: Data
    """(fleet, cell), in a mean year."""
    cell_catch_t: Data


@dataclass(frozen=True)
class Projector:
    stock: Stock
    catch_t: np.ndarray
    """(season, fleet, area), in a mean recent year."""
    distance_nmi: np.ndarray | None
    within_area: bool
    recent_years: int
    replicates: list[Replicate]

    @classmethod
    def of(
        cls, settings: ClosuresSettings, setup: Setup, draws: list[Values], rng: np.random.Generator
    ) -> Self:
        stock, fitted = setup.stock, len(setup.calendar.years)
        recent_years = min(settings.recent_years, fitted)
        catch_t = stock.catch_t[-recent_years:].mean(0)
        if not catch_t.any():
            raise AnalysisError(
                f"Nothing was caught in the last {recent_years} years, so there is no catch to "
                "project. Raise recent_years."
            )
        on_device, sigma = jax.device_put(stock), settings.recruitment_sigma
        within_area, replicates = settings.displacement == "within_area", []
        for values, own in zip(draws, rng.spawn(len(draws)), strict=True):
            present, recent = jax.device_get(_present(values, on_device, recent_years))
            cost = travel_cost(values, stock.fishery)
            if not within_area:
                cost += area_cost(values, stock.fishery, recent)
            temperature_years = own.integers(fitted, size=settings.years)
            strength = own.lognormal(-(sigma**2) / 2, sigma, settings.years)
            replicates.append(Replicate(values, present, cost, temperature_years, strength))
        distance_nmi = optional_column(setup.grid, "port_distance_nmi")
        return cls(stock, catch_t, distance_nmi, within_area, recent_years, replicates)

    @property
    def present(self) -> Present:
        """With a leading axis of draws."""
        return _stacked([replicate.present for replicate in self.replicates])

    def project(self, closed: np.ndarray, catch_multiplier: float) -> Paths:
        """`closed` is (season, fleet, cell)."""
        given = self._fishing(closed, catch_multiplier)
        paths = _stacked(
            [jax.device_get(_project(replicate, *given)[0]) for replicate in self.replicates]
        )
        if not all(np.isfinite(array).all() for array in paths):
            raise AnalysisError(
                f"The model breaks down at {catch_multiplier:g} times the recent catch, as the "
                "stock dies out. Lower catch_multipliers or years."
            )
        return paths

    def unfished_depletion(self) -> float:
        """Where a stock never fished settles, as a share of B0. Past years come in turn."""
        stock, found = self.stock, []
        given, fitted = self._fishing(np.array(False), 0), len(stock.strength)
        unfished = jax.device_put(replace(stock, catch_t=0 * stock.catch_t))
        # Until the youngest fish of today have all but died.
        lifetime = stock.survival.shape[1] - 5 / np.log(stock.survival[:, -1]).sum()
        for replicate in self.replicates[:UNFISHED_DRAWS]:
            spared = {name: 0 * replicate.values[name] for name in ("initial_f", "initial_plus_f")}
            present = _present(replicate.values | spared, unfished, self.recent_years)[0]
            replicate = replicate._replace(present=jax.device_get(present))
            ssb_t, years = [], np.arange(len(replicate.temperature_years))
            while len(ssb_t) < min(lifetime, MAX_UNFISHED_YEARS) + fitted:
                temperature_years = (len(ssb_t) + years) % fitted
                replicate = replicate._replace(
                    temperature_years=temperature_years, strength=np.ones(len(years))
                )
                paths, state = jax.device_get(_project(replicate, *given))
                replicate = replicate._replace(present=replicate.present._replace(state=state))
                ssb_t.extend(paths.ssb_t)
            found.append(np.mean(ssb_t[-fitted:]) / replicate.present.ssb0_t)
        return float(np.median(found))

    def _fishing(self, closed: np.ndarray, catch_multiplier: float) -> tuple[Data, ...]:
        """What `_project` takes besides a replicate."""
        stock, catch_t, area = self.stock, catch_multiplier * self.catch_t, self.stock.fishery.area
        is_open = stock.is_open[-1] & ~closed & (catch_t[..., area] > 0)
        if not self.within_area:
            catch_t, area = pooled(catch_t, is_open), np.zeros_like(area)
        # The model's cost is travel times log_distance, which then is the replicate's own `cost`.
        fishery = replace(stock.fishery, area=area, log_distance=np.ones(len(area)))
        distance_nmi = np.zeros(len(area)) if self.distance_nmi is None else self.distance_nmi
        return jax.device_put((replace(stock, fishery=fishery), catch_t, is_open, distance_nmi))


def parameter_draws(setup: Setup, draws: pl.DataFrame) -> list[Values]:
    """The rows of `spatial_draws` as the model takes them, in the order of `draw`."""
    declared = declare(setup)
    if draws.is_empty() or not {"draw", "parameter", "value"} <= set(draws.columns):
        raise AnalysisError("spatial_draws needs rows of draw, parameter and value.")
    if differ := set(declared.labels) ^ set(draws["parameter"]):
        raise AnalysisError(
            f"The draws are not of this model: they differ in {listed(sorted(differ))}. Pass the "
            "settings and frames with which it was fitted."
        )
    wide = draws.sort("draw").pivot(
        "parameter", index="draw", values="value", aggregate_function="first"
    )
    matrix = wide.select(pl.col(wide.columns[1:]).cast(pl.Float64))[declared.labels].to_numpy()
    if matrix.size != draws.height or not np.isfinite(matrix).all():
        raise AnalysisError("Every draw of spatial_draws needs one value of every parameter.")
    return [as_values(declared, np.array(row)) for row in matrix]


@partial(_compiled, static_argnums=2)
def _present(values: Values, stock: Stock, recent_years: int) -> tuple[Present, Fishing]:
    """With the fishing of the recent years, by (step, fleet, cell)."""
    history = run(values, stock)
    recent = Fishing(*(array[-recent_years:] for array in history.fishing))
    present = Present(
        history.final,
        history.ssb_t[-1],
        history.ssb0_t,
        recent.catch_t.mean(0),
        recent.effort.sum((1, 3)).mean(0),
        taken_t(stock, history).sum() >= (1 - CATCH_SHORTFALL) * stock.catch_t.sum(),
    )
    return present, Fishing(*(array.reshape(-1, *array.shape[2:]) for array in recent))


@_compiled
def _project(
    replicate: Replicate, stock: Stock, catch_t: Data, is_open: Data, distance_nmi: Data
) -> tuple[Paths, State]:
    years = len(replicate.temperature_years)
    ahead = replace(
        stock,
        catch_t=jnp.broadcast_to(catch_t, (years, *catch_t.shape)),
        is_open=jnp.broadcast_to(is_open, (years, *is_open.shape)),
        strength=replicate.strength,
        habitat=replace(
            stock.habitat, temperature_c=stock.habitat.temperature_c[replicate.temperature_years]
        ),
    )
    history = run(replicate.values | {"travel": replicate.cost}, ahead, replicate.present.state)
    caught_t, effort = history.fishing.catch_t.sum(1), history.fishing.effort.sum(1)
    paths = Paths(
        history.ssb_t,
        caught_t.sum(2),
        effort.sum(2),
        effort @ distance_nmi,
        effort.mean(0),
        caught_t.mean(0),
    )
    return paths, history.final


def _stacked(each: list[Data]) -> Data:
    return jax.tree.map(lambda *arrays: np.stack(arrays), *each)
