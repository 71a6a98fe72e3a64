"""A test for steps in the mean of an autocorrelated series, at unknown dates.

The statistic is the largest squared t of a step, with its variance inflated for the residuals'
autocorrelation. It is taken on means of up to a year, since stations drift apart and back over
years in a way that month-to-month correlation does not reveal. Its distribution comes from
simulating first-order autoregressive noise like the series' own.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.signal import lfilter

from ...arrays import Array

_MIN_SIMULATIONS = 2000
_BATCH = 200
_ENOUGH_AS_LARGE = 40  # then p is known to about 15%, and simulation stops (Besag and Clifford)
_MIN_BLOCKS = 36
_BLOCK_MARGIN = 2
_MAX_LAG_ONE = 0.95


@dataclass(frozen=True)
class Step:
    """Positions are those of the first value at the new level."""

    at: int
    earliest: int
    latest: int
    shift: float
    shift_se: float
    p_value: float


def min_segment(per_year: int) -> int:
    """The fewest values on either side of a step: a year of months, or three annual values."""
    return max(per_year, 3)


def long_enough(count: int, per_year: int) -> bool:
    """Whether so many values can be tested for a step."""
    return count >= 3 * min_segment(per_year)


def find_cuts(
    stretch: Callable[[int, int], Array],
    count: int,
    per_year: int,
    level: float,
    rng: np.random.Generator,
) -> tuple[float, dict[int, float]]:
    """The p-value for there being any step, and the rough position and p-value of each.

    `stretch(start, stop)` gives the values to test between two of the `count` positions.
    """
    found: dict[int, float] = {}

    def split(start: int, stop: int, level: float) -> float:
        part = stretch(start, stop)
        if not long_enough(len(part), per_year) or np.ptp(part) < 1e-9:
            return 1.0
        p_value, at = _test(part, per_year, level, rng)
        if p_value <= level:
            found[start + at] = p_value
            split(start, start + at, level / 2)
            split(start + at, stop, level / 2)
        return p_value

    return split(0, count, level), found


def measure_steps(values: Array, doubt: Array, cuts: dict[int, float], per_year: int) -> list[Step]:
    """Date and size each step on the stretch between its neighbours."""
    margin = min_segment(per_year)
    steps: list[Step] = []
    for at, stop in pairwise([*sorted(cuts), len(values)]):
        start = steps[-1].at if steps else 0
        part = values[start:stop]
        explained = _explained(part[None], margin)[0]
        variance = _long_run_variance(part, margin + int(explained.argmax()), per_year)
        # The median of the dates' likelihood is off by a year less often than its peak is.
        weight = np.cumsum(np.exp((explained - explained.max()) / (2 * variance)))
        dates = start + margin + np.searchsorted(weight / weight[-1], [0.5, 0.025, 0.975])
        shift = shift_at(part, doubt[start:stop], dates[0] - start, per_year)
        steps.append(Step(int(dates[0]), int(dates[1]), int(dates[2]), *shift, cuts[at]))
    return steps


def shift_at(values: Array, doubt: Array, at: int, per_year: int) -> tuple[float, float]:
    """The change of mean at a given position, and its standard error.

    `doubt` is a systematic error of one s.e. in the values, whose own change adds to the error.
    """
    shift, drift = (part[at:].mean() - part[:at].mean() for part in (values, doubt))
    variance = _long_run_variance(values, at, per_year) * (1 / at + 1 / (len(values) - at))
    return float(shift), float(np.sqrt(variance + drift**2))


def _test(
    values: Array, per_year: int, level: float, rng: np.random.Generator
) -> tuple[float, int]:
    """The p-value, and the position of the step that gives it."""
    blocks = _block_means(values, per_year)
    statistic, lag_one, first, last = (result[0] for result in _largest(blocks[None]))
    # Fitting a step takes some autocorrelation with it: find the true one that would leave this.
    memory = lag_one
    for _ in range(3):
        memory += lag_one - np.mean(_largest(_noise(rng, len(blocks), memory))[1])
        memory = float(np.clip(memory, 0, _MAX_LAG_ONE))
    as_large = count = 1
    while count < max(_MIN_SIMULATIONS, 10 / level) and as_large < _ENOUGH_AS_LARGE:
        as_large += int(np.sum(_largest(_noise(rng, len(blocks), memory))[0] >= statistic))
        count += _BATCH
    margin = min_segment(per_year)
    start, stop = (int(end) * len(values) // len(blocks) for end in (first, last))
    return as_large / count, start + margin + int(
        _explained(values[None, start:stop], margin).argmax()
    )


def _largest(rows: Array) -> tuple[Array, Array, np.ndarray, np.ndarray]:
    """Each row's highest score, the autocorrelation beside it, and the span in which it was found.

    In a long series the first and last two thirds are searched too, or a shift and a shift back
    would each hide the other by passing for autocorrelation.
    """
    count = rows.shape[1]
    parts = [(0, count - count // 3), (count // 3, count)] if count >= _MIN_BLOCKS else []
    spans = np.array([(0, count), *parts])
    scores, lag_ones = np.stack([_score(rows[:, start:stop]) for start, stop in spans], axis=1)
    best = scores.argmax(axis=0)
    return scores.max(axis=0), lag_ones[best, np.arange(len(rows))], spans[best, 0], spans[best, 1]


def _score(rows: Array) -> Array:
    """For each row, the squared t of its best step, and the autocorrelation of what is left."""
    explained = _explained(rows, _BLOCK_MARGIN)
    residuals = _residuals(rows, _BLOCK_MARGIN + explained.argmax(axis=1))
    variance, lag_one = _moments(residuals)
    return np.array([explained.max(axis=1) / _inflated(variance, lag_one), lag_one])


def _explained(rows: Array, margin: int) -> Array:
    """The sum of squares that a step explains, at each position with `margin` on both sides."""
    count = rows.shape[1]
    before = np.arange(margin, count - margin + 1)
    sums = (rows - rows.mean(axis=1, keepdims=True)).cumsum(axis=1)[:, before - 1]
    return sums**2 * (count / (before * (count - before)))


def _residuals(rows: Array, at: np.ndarray) -> Array:
    before = np.arange(rows.shape[1]) < at[:, None]
    first, second = (rows.mean(axis=1, where=part, keepdims=True) for part in (before, ~before))
    return rows - np.where(before, first, second)


def _moments(residuals: Array) -> tuple[Array, Array]:
    """Each row's variance and lag-one autocorrelation."""
    variance = np.maximum((residuals**2).mean(axis=1), 1e-100)
    products = (residuals[:, 1:] * residuals[:, :-1]).sum(axis=1)
    return variance, products / (variance * residuals.shape[1])


def _inflated(variance: Array, lag_one: Array) -> Array:
    lag_one = np.clip(lag_one, 0, _MAX_LAG_ONE)
    return variance * (1 + lag_one) / (1 - lag_one)


def _long_run_variance(values: Array, at: int, per_year: int) -> float:
    """n times the variance of a mean of n values, once the step is taken out."""
    blocks = _block_means(_residuals(values[None], np.array([at]))[0], per_year)
    variance, lag_one = _moments(blocks[None])
    lost = 2 / len(blocks)  # to the two means
    return float(_inflated(variance / (1 - lost), lag_one + lost)[0]) * len(values) / len(blocks)


def _block_means(values: Array, per_year: int) -> Array:
    """Means of about a year, or of less where that would leave too few."""
    count = min(max(len(values) // per_year, _MIN_BLOCKS), len(values))
    edges = np.arange(count + 1) * len(values) // count
    return np.add.reduceat(values, edges[:-1]) / np.diff(edges)


def _noise(rng: np.random.Generator, count: int, lag_one: float) -> Array:
    shocks = rng.standard_normal((_BATCH, count))
    shocks[:, 0] /= np.sqrt(1 - lag_one**2)
    return np.asarray(lfilter([1], [1, -lag_one], shocks))
