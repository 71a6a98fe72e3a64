"""What a scenario does to the stock and the fleets, draw by draw."""

import logging
from dataclasses import dataclass

import numpy as np

from ...population.mortality import CATCH_SHORTFALL
from .grounds import ratio
from .projector import Paths, Projector
from .scenarios import Scenario
from .settings import ClosuresSettings

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    scenario: Scenario
    catch_multiplier: float
    paths: Paths
    depletion: np.ndarray
    """(draw, year)"""
    limit_t: np.ndarray
    """(fleet,): the yearly catch that is allowed."""
    recent_rate: np.ndarray
    """(draw, fleet): catch per unit of effort, which puts all fleets' effort in one unit."""
    recent_t: np.ndarray
    """(draw, fleet)"""
    has_distances: bool

    @property
    def key(self) -> dict[str, str | float]:
        return {"scenario": self.scenario.name, "catch_multiplier": self.catch_multiplier}

    def of_stock(self) -> dict[str, np.ndarray]:
        return {"ssb_t": self.paths.ssb_t, "depletion": self.depletion}

    def of_fleets(self, fleets: list[int], *, yearly: bool) -> dict[str, np.ndarray]:
        """By (draw, year), or by draw over all years. A rate with no effort behind it is NaN."""

        def total(array: np.ndarray) -> np.ndarray:
            summed = array[..., fleets].sum(-1)
            return summed if yearly else summed.mean(1)

        paths, rate = self.paths, self.recent_rate[:, None]
        catch_t, effort = total(paths.catch_t), total(paths.effort * rate)
        with np.errstate(invalid="ignore", divide="ignore"):
            found = {
                "catch_t": catch_t,
                "catch_not_taken_t": total(self._not_taken_t),
                "catch_rate": catch_t / effort,
                "effort": effort / total(self.recent_t[:, None]),
                "travel_nmi": total(paths.effort_nmi * rate) / effort,
            }
        if not self.has_distances:
            found["travel_nmi"] = np.full(effort.shape, np.nan)
        return found

    def events(self, settings: ClosuresSettings) -> dict[str, np.ndarray]:
        """By (draw, year)."""
        return {
            "below_target": self.depletion < settings.target,
            "below_soft_limit": self.depletion < settings.soft_limit,
            "below_hard_limit": self.depletion < settings.hard_limit,
            "catch_not_taken": self._not_taken_t.sum(-1) > 0,
        }

    @property
    def _not_taken_t(self) -> np.ndarray:
        short_t = self.limit_t - self.paths.catch_t
        return np.where(short_t > CATCH_SHORTFALL * self.limit_t, short_t, 0)


def project_scenario(task: tuple[Projector, Scenario, float]) -> Outcome:
    projector, scenario, catch_multiplier = task
    _log.info("Projecting %s at %g times the recent catch", scenario.name, catch_multiplier)
    scale, present = catch_multiplier * (1 - scenario.cut), projector.present
    paths = projector.project(scenario.closed, scale)
    recent_t = present.recent_catch_t.sum((1, 3))
    return Outcome(
        scenario,
        catch_multiplier,
        # Only the mean maps are reported, and those of every draw are large.
        paths._replace(
            cell_effort=paths.cell_effort.mean(0), cell_catch_t=paths.cell_catch_t.mean(0)
        ),
        paths.ssb_t / present.ssb0_t[:, None],
        scale * projector.catch_t.sum((0, 2)),
        ratio(recent_t, present.recent_effort),
        recent_t,
        projector.distance_nmi is not None,
    )
