"""95% limits by the likelihood ratio: where a profile has risen by 1.92 from its least value.

The search is on z = √(2 × rise), which reaches 1.96 there. It is a straight line for a normal
likelihood and nearly so for most others, so Newton's method needs few refits.
"""

from collections.abc import Callable

import numpy as np

from ..contract import Z_95
from .convergence import ConvergenceError

Rise = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray | None, np.ndarray | bool]]
"""(distances from the estimates, which problem each belongs to) -> (the profile's rise, its
gradient along the distance if that is known, whether the refit converged)"""

MAX_GROWTH = 3.0


def distance_to_limit(
    rise: Rise,
    first: np.ndarray,
    *,
    farthest: float = np.inf,
    tolerance: float = 1e-8,
    max_steps: int = 100,
) -> np.ndarray:
    """How far each problem's limit is from its estimate, on one side. `first` is a guess at that.

    Infinite if the limit is beyond `farthest`, and NaN if z never came within `tolerance`.
    """
    limit, active = np.full(len(first), np.nan), np.arange(len(first))
    distance = np.minimum(first, farthest)
    # The limit lies between `near` and `far`.
    near, last, last_z = np.zeros((3, len(first)))
    far = np.full(len(first), np.inf)
    for _ in range(max_steps):
        risen, gradient, converged = rise(distance, active)
        z = np.sqrt(2 * np.maximum(risen, 1e-12))
        near, far = np.where(z < Z_95, distance, near), np.where(z < Z_95, far, distance)
        # Rounding in the profile may be more than the tolerance.
        closed = np.isfinite(z) & (far - near < 1e-9 * distance)
        found = converged & ((np.abs(z - Z_95) < tolerance) | closed)
        beyond = converged & ~found & (near >= farthest)
        limit[active[found]], limit[active[beyond]] = distance[found], np.inf

        with np.errstate(divide="ignore", invalid="ignore"):
            z_gradient = (z - last_z) / (distance - last) if gradient is None else gradient / z
            newton = distance + (Z_95 - z) / np.maximum(z_gradient, 1e-9)
        reach = np.minimum(MAX_GROWTH * distance, farthest)
        bracketed = (newton > near) & (newton < np.minimum(far, reach))
        following = np.where(bracketed, newton, np.minimum((near + far) / 2, reach))
        active, last, last_z, distance, near, far = (
            array[~(found | beyond)] for array in (active, distance, z, following, near, far)
        )
        if not active.size:
            break
    return limit


def profile_limit(
    rise: Callable[[float], float], estimate: float, end: float, *, first: float
) -> float | None:
    """The limit between `estimate` and `end`, or None if the profile has not reached it by then.

    `rise` is that of the profile at a value, and `first` is a guess at the limit's distance.
    """
    side = np.sign(end - estimate)
    (distance,) = distance_to_limit(
        lambda distances, _: (np.array([rise(estimate + side * distances[0])]), None, True),
        np.array([first]),
        farthest=abs(end - estimate),
    )
    if np.isnan(distance):
        raise ConvergenceError(
            f"The search for a profile's 95% limit between {estimate:.4g} and {end:.4g} did not "
            "converge. Look for an extreme value in the data."
        )
    return None if np.isinf(distance) else float(estimate + side * distance)
