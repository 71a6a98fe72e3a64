"""Letting fleets move between areas, by the rule with which the model moves them within one.

The model takes each area's catch where utility is equal, so a fleet's utility u differs between
areas: some are fished though they pay less. Taking those differences as lasting costs, one level of
utility for the whole grid gives back the recent shares of the areas, and answers to what changes.
"""

import numpy as np

from ..model.effort import Fishery, Fishing
from ..model.habitat import Values

BALANCING_ROUNDS = 100


def travel_cost(values: Values, fishery: Fishery) -> np.ndarray:
    """(fleet, cell): υ ln R."""
    return np.outer(values["travel"], fishery.log_distance)


def area_cost(values: Values, fishery: Fishery, recent: Fishing) -> np.ndarray:
    """(fleet, cell): the cost of the cell's area. `recent` is (step, fleet, cell)."""
    mu, member = float(values["interference"]), np.eye(fishery.area.max() + 1)[fishery.area]
    utility = np.log(recent.vulnerable_t) - travel_cost(values, fishery)
    utility -= np.exp(recent.log_effort) + mu * recent.log_effort
    by_cell_t = np.asarray(recent.catch_t)
    catch_t = by_cell_t @ member
    utility = ratio((by_cell_t * utility) @ member, catch_t)
    utility -= ratio((catch_t * utility).sum(2, keepdims=True), catch_t.sum(2, keepdims=True))

    # Under light fishing, catch is proportional to exp(−u/μ). Find the factor for each area that
    # keeps its total catch, while every step keeps its own.
    at_one_level_t = catch_t * np.exp(np.where(catch_t > 0, utility, 0) / mu)
    by_area = np.ones(catch_t.shape[1:])
    for _ in range(BALANCING_ROUNDS):
        by_step = ratio(catch_t.sum(2), (at_one_level_t * by_area).sum(2))
        by_area = ratio(catch_t.sum(0), (at_one_level_t * by_step[..., None]).sum(0))
    return -mu * np.log(np.where(by_area > 0, by_area, 1))[:, fishery.area]


def pooled(catch_t: np.ndarray, is_open: np.ndarray) -> np.ndarray:
    """(season, fleet, area), all in the first area. A season with no grounds passes its own on."""
    kept_t = catch_t.sum(2) * is_open.any(2)
    all_t = np.zeros(catch_t.shape)
    all_t[..., 0] = kept_t * ratio(catch_t.sum((0, 2)), kept_t.sum(0))
    return all_t


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """0 where the bottom is."""
    return np.divide(top, bottom, out=np.zeros(top.shape), where=bottom > 0)
