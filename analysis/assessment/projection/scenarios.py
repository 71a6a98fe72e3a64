"""The stock under each constant catch and harvest rule."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..model.mortality import Year
from . import dynamics
from .dynamics import OperatingModel
from .process_error import ProcessError
from .settings import ProjectionSettings


class Rule(NamedTuple):
    """With every default filled in. Biomasses are shares of B0."""

    fishing_mortality: float
    trigger: float
    cutoff: float
    max_change: float | None
    assessment_cv: float


class Trajectory(NamedTuple):
    """Each is (year, draw)."""

    ssb_t: np.ndarray
    recruits: np.ndarray
    planned_t: np.ndarray
    catch_t: np.ndarray
    fishing_mortality: np.ndarray


@dataclass(frozen=True)
class Projector:
    settings: ProjectionSettings
    model: OperatingModel
    schedules: list[Year]
    process_error: ProcessError
    errors: np.ndarray
    """(year, draw), standard normal: how wrong each future assessment is."""

    def run(self, plan: float | Rule) -> Trajectory:
        ensemble, interim_t = self.process_error.start, self.settings.interim_catches_t
        stock = ensemble.problem.model.stock
        numbers = ensemble.numbers
        lags = np.arange(-max(stock.recruitment.age, 1), 0) + len(ensemble.ssb_t) - 1
        spawners_t = ensemble.ssb_t[np.maximum(lags, 0)]
        planned_t = np.full(ensemble.width, stock.fishery.catch_t[-2].sum())
        rows = []
        for step in range(self.settings.years):
            year = self.schedules[step]
            year = year._replace(
                natural_mortality=year.natural_mortality * self.process_error.mortality[step]
            )
            if step < len(interim_t):
                planned_t = np.full(ensemble.width, interim_t[step])
            elif isinstance(plan, Rule):
                planned_t = self._advice(plan, step, year, numbers, spawners_t[-1], planned_t)
            else:
                planned_t = np.full(ensemble.width, plan)
            after = dynamics.advance(
                self.model, year, numbers, spawners_t, planned_t, self.process_error.strength[step]
            )
            rows.append(
                (after.ssb_t, numbers[0], planned_t, after.catch_t, after.fishing_mortality)
            )
            numbers, spawners_t = np.asarray(after.numbers), np.asarray(after.spawners_t)
        return Trajectory(*np.array(rows).swapaxes(0, 1))

    def _advice(
        self,
        rule: Rule,
        step: int,
        year: Year,
        numbers: np.ndarray,
        last_ssb_t: np.ndarray,
        last_catch_t: np.ndarray,
    ) -> np.ndarray:
        problem = self.process_error.start.problem
        sd = np.sqrt(np.log1p(rule.assessment_cv**2))
        error = np.exp(sd * self.errors[step] - sd**2 / 2)
        spawns_first = len(problem.reported_years) == len(problem.years)
        ssb_t = dynamics.spawning_now(self.model, year, numbers) if spawns_first else last_ssb_t
        seen = error * np.asarray(ssb_t) / self.process_error.start.ssb0_t
        ramp = np.clip((seen - rule.cutoff) / max(rule.trigger - rule.cutoff, 1e-100), 0, 1)
        rate = rule.fishing_mortality * ramp
        catch_t = error * np.asarray(dynamics.catch_at(self.model, year, numbers, rate))
        if rule.max_change is None:
            return catch_t
        steady_t = np.clip(
            catch_t, *np.outer(1 + rule.max_change * np.array([-1, 1]), last_catch_t)
        )
        # A closed fishery could otherwise never reopen.
        return np.where((seen < self.settings.soft_limit) | (last_catch_t == 0), catch_t, steady_t)
