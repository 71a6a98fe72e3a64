"""The whole model, in the form that `analysis.fitting` takes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ...fitting import objective
from ...fitting.arrays import Data, part
from ...population.mortality import catch_penalty
from .effort import membership
from .habitat import Values
from .observations import TRACE, CatchRates, Compositions, Tows
from .population import History, Stock, run
from .tags import Programme

DataSet = Tows | CatchRates | Compositions | Programme
VECTORS = ("initial_f", "initial_plus_f", "travel")
# Pass these to `jax.jit` for anything that runs the model. It is many thousands of loops of a few
# microseconds each, which XLA's older code generator compiles and runs faster, and which lose more
# by being handed to other threads or libraries than they gain.
COMPILER_OPTIONS = {
    "xla_cpu_use_fusion_emitters": False,
    "xla_cpu_experimental_ynn_fusion_type": "",
    "xla_cpu_enable_concurrency_optimized_scheduler": False,
    "xla_cpu_multi_thread_eigen": False,
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
}


@part
class Model:
    stock: Stock
    data_sets: dict[str, DataSet]
    weights: dict[str, Data]
    log_scale: dict[str, Data]
    """By block: 1 for a parameter whose density is wanted on the log scale, else 0."""


def terms(values: Values, model: Model) -> dict[str, Array]:
    """The weighted negative log-likelihood of each data set, and the penalty on catch not taken."""
    stock = model.stock
    history = run(values, stock)
    found = {
        name: model.weights[name] * data.compare(stock, history).nll
        for name, data in model.data_sets.items()
    }
    wanted = stock.catch_t > 0
    taken = jnp.where(wanted, taken_t(stock, history) + TRACE, 1) / jnp.where(
        wanted, stock.catch_t, 1
    )
    found["catch"] = catch_penalty(taken)
    found["log_scale"] = -jnp.stack(
        [(on * jnp.log(values[name] + TRACE)).sum() for name, on in model.log_scale.items()]
    ).sum()
    return found


def taken_t(stock: Stock, history: History) -> Array:
    """(year, season, fleet, area): less than `stock.catch_t` where the fish were not there."""
    return history.fishing.catch_t @ membership(stock.fishery.area, stock.catch_t.shape[-1]).T


def outputs(values: Values, model: Model) -> dict[str, Array]:
    """All that is reported of one run."""
    stock = model.stock
    history = run(values, stock)
    young, weight_t = stock.juveniles, stock.fishery.weight_t
    reported = {
        "ssb_t": history.ssb_t,
        "ssb0_t": history.ssb0_t,
        "depletion": history.ssb_t / history.ssb0_t,
        "recruits": history.recruits.sum(1),
        "preference": history.preference,
        "juveniles": history.numbers[..., :young].sum(-1),
        "adult_t": history.numbers[..., young:] @ weight_t[young:],
        "effort": history.fishing.effort.sum(1),
        "catch_t": history.fishing.catch_t.sum(1),
        "taken_t": taken_t(stock, history),
    }
    for name, data in model.data_sets.items():
        comparison = data.compare(stock, history)
        reported[f"predicted.{name}"] = comparison.predicted
        reported[f"residual.{name}"] = comparison.residual
    return reported


def trajectory(values: Values, model: Model) -> dict[str, Array]:
    """The few outputs that are wanted at many points."""
    found = outputs(values, model)
    return {name: found[name] for name in ("ssb_t", "ssb0_t", "depletion", "recruits")}


def with_replicate_axis(data: Any) -> Any:
    """Fitting wants replicates on the last axis of every array. This model runs one at a time."""
    return jax.tree.map(lambda leaf: np.asarray(leaf)[..., None], data)


@dataclass(frozen=True)
class Alone:
    """A function of this model, for an `Objective` of width 1."""

    function: Callable[[Values, Any], dict[str, Array]]

    def __call__(self, values: objective.Values, data: Any) -> dict[str, Array]:
        own = {name: v[:, 0] if name in VECTORS else v[0, 0] for name, v in values.items()}
        found = self.function(own, jax.tree.map(lambda leaf: leaf[..., 0], data))
        return {name: array[..., None] for name, array in found.items()}
