"""MSY and the other reference points of each draw, with recruitment at its mean."""

from collections.abc import Callable
from dataclasses import dataclass

import jax
import numpy as np

from ...population.mortality import instantaneous_rate
from ..model.mortality import Year
from . import dynamics
from .dynamics import Equilibrium, OperatingModel

GRID_POINTS = 31
BISECTIONS = 22
DERIVATIVE_STEP = 1e-6


@dataclass(frozen=True)
class YieldCurve:
    """Equilibria as a function of fishing mortality: one number, or one for each draw."""

    model: OperatingModel
    year: Year
    numbers: np.ndarray

    @property
    def max_f(self) -> float:
        """The fishing mortality at `max_exploitation`."""
        return instantaneous_rate(float(self.model.stock.fishery.max_exploitation[0]))

    def __call__(self, fishing_mortality: float | np.ndarray) -> Equilibrium:
        rates = np.broadcast_to(np.asarray(fishing_mortality, float), self.numbers.shape[1:])
        return jax.device_get(dynamics.equilibrium(self.model, self.year, self.numbers, rates))


def reference_points(curve: YieldCurve, target: float) -> dict[str, np.ndarray]:
    """By name. A rate that is not reached below `curve.max_f` is that limit."""
    # Squares put the points closest where long-lived stocks have theirs.
    grid = curve.max_f * np.linspace(0, 1, GRID_POINTS) ** 2
    on_grid = [curve(rate) for rate in grid]

    def derivative(name: str, rate: np.ndarray) -> np.ndarray:
        return (
            getattr(curve(rate + DERIVATIVE_STEP), name) - getattr(curve(rate), name)
        ) / DERIVATIVE_STEP

    def peak(name: str) -> np.ndarray:
        best = np.argmax([getattr(point, name) for point in on_grid], axis=0)
        low, high = grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, GRID_POINTS - 1)]
        return _root(lambda rate: derivative(name, rate), low, high)

    f_msy, f_max = peak("yield_t"), peak("yield_per_recruit_t")
    none, ssb0_t = np.zeros_like(f_msy), np.asarray(curve.model.ssb0_t)
    tenth = 0.1 * derivative("yield_per_recruit_t", none)
    f_target = _root(lambda rate: curve(rate).ssb_t - target * ssb0_t, none, none + curve.max_f)
    at_msy = curve(f_msy)
    return {
        "msy_t": at_msy.yield_t,
        "ssb_msy_t": at_msy.ssb_t,
        "depletion_msy": at_msy.ssb_t / ssb0_t,
        "f_msy": f_msy,
        "f_target": f_target,
        "yield_target_t": curve(f_target).yield_t,
        "f_max": f_max,
        "max_yield_per_recruit_kg": 1000 * curve(f_max).yield_per_recruit_t,
        "f_0_1": _root(lambda rate: derivative("yield_per_recruit_t", rate) - tenth, none, f_max),
    }


def _root(
    falling: Callable[[np.ndarray], np.ndarray], low: np.ndarray, high: np.ndarray
) -> np.ndarray:
    """Where a function turns negative, for every draw at once; `high` itself if it never does."""
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        beyond = falling(middle) <= 0
        low, high = np.where(beyond, low, middle), np.where(beyond, middle, high)
    return high
