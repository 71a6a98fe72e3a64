"""Starting values of the right order of size, found from the data."""

import numpy as np

from ..fitting.objective import Objective
from ..fitting.parameters import Parameters
from .model.likelihood import outputs
from .model.observations import TINY
from .problem import Problem

# The stock starts large enough that no catch needs a higher fishing mortality than this.
GENTLE_FISHING = 0.35
# Mean recruitment is searched for up to this many times its start.
MAX_GROWTH = 1e6


def starting_values(problem: Problem, objective: Objective) -> np.ndarray:
    """A column for each replicate of the data."""
    parameters, stock = problem.parameters, problem.model.stock
    x = np.repeat(parameters.start[:, None], objective.replicates, axis=1)
    ours = parameters.free & ~np.array([p.start_is_set for p in parameters.each])
    recruits = parameters.in_blocks("mean_recruits") & ours
    biomass = parameters.in_blocks("initial_biomass_t") & ours
    fishing = parameters.in_blocks("fishing_mortality")
    catch_t = stock.fishery.catch_t[:-1]

    def look() -> dict[str, np.ndarray]:
        x[ours] = np.clip(x, parameters.lower[:, None], parameters.upper[:, None])[ours]
        return objective.report(outputs, x)

    typical_t = catch_t.sum(1).mean(0)
    x[biomass] = np.log(5 * typical_t)
    x[recruits] += np.log(5 * typical_t / look()["ssb0_t"])
    # The first years of a given stock cannot be helped by more recruits.
    helped = slice(len(catch_t) // 2 if stock.start.state == "given" else 0, None)
    for _ in range(12):
        seen = look()
        for _ in range(6 if fishing.any() else 0):
            moved = ours[fishing].reshape(catch_t.shape[:2])
            x[fishing & ours] += np.log(catch_t[moved] / seen["catch_t"][:-1][moved])
            seen = look()
        harsh = seen["fishing_mortality"][helped].max(0) > GENTLE_FISHING
        if not (harsh.any() and recruits.any()):
            break
        x[recruits | biomass] += np.log(1.6) * harsh
    match_catchability(problem, x, look(), ours)
    return x


def match_catchability(
    problem: Problem, x: np.ndarray, seen: dict[str, np.ndarray], which: np.ndarray
) -> None:
    """Set each q that is marked to its closed form (Maunder & Starr 1998, eq. 2.6)."""
    for name, index in problem.model.indices.items():
        residuals = index.log_observed - np.log(seen[f"index.{name}"] + TINY)
        for slot, position in enumerate(np.flatnonzero(problem.parameters.in_blocks(f"q.{name}"))):
            if which[position]:
                x[position] += residuals[np.equal(index.q_of_row, slot)].mean(0)


def with_ceiling(parameters: Parameters, x: np.ndarray) -> Parameters:
    """Bound the size of the stock, so that a fit that runs away stops and is seen to."""
    for position, p in enumerate(parameters.each):
        if p.essential and p.free and np.isinf(p.upper):
            parameters = parameters.changed(
                [position], upper=MAX_GROWTH * np.exp(x[position].max())
            )
    return parameters
