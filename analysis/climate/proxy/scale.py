"""How much one series swings for each swing of another, when both have noise and either a break.

Each function takes annual means: two rows, signed so that they rise together.
"""

import numpy as np

from ...arrays import Array

Limits = tuple[float, float]
_MIN_YEARS = 7
_TRIMMING_ROUNDS = 4


def plausible_ratio(stretches: list[Array], limits: Limits) -> float:
    """The ratio of the spreads within these stretches. A regression slope would be too flat."""
    spreads = _centred(stretches).std(axis=1)
    return float(np.clip(spreads[0] / max(spreads[1], 1e-100), *limits))


def ratio_se(stretches: list[Array]) -> float:
    """Rough: a quarter of the range that the two regressions allow."""
    lower, upper = _slopes(_centred(stretches)) or (0, 0)
    return (upper - lower) / 4


def limits_from_changes(means: Array, fallback: float) -> Limits:
    """From year-to-year changes, less the few that agree worst: any shifts are among those."""
    limits = fallback, fallback
    if means.shape[1] >= _MIN_YEARS:
        changes = np.diff(means)
        for _ in range(_TRIMMING_ROUNDS):
            misfit = np.abs(changes[0] - np.sqrt(limits[0] * limits[1]) * changes[1])
            kept = np.argsort(misfit)[: -max(2, len(misfit) // 10)]
            limits = _slopes(changes[:, kept]) or limits
    return limits


def limits_across_step(means: Array, limits: Limits) -> Limits:
    """`limits`, narrowed by the agreement on either side of the step that fits best."""
    if means.shape[1] < _MIN_YEARS:
        return limits

    def misfit(values: Array) -> float:
        products = values @ values.T
        return np.sqrt(products[0, 0] * products[1, 1]) - products[0, 1]

    splits = (_centred(np.split(means, [year], axis=1)) for year in range(1, means.shape[1]))
    lower, upper = np.clip(_slopes(min(splits, key=misfit)) or limits, *limits)
    return lower, upper


def _slopes(values: Array) -> Limits | None:
    """Those of regressing each on the other, which bracket the truth, widened by an s.e."""
    spreads = values.std(axis=1)
    if spreads.min() <= 1e-12:
        return None
    agreement = np.clip(np.corrcoef(values[0], values[1])[0, 1], 0.5, 1)
    reach = np.exp(np.sqrt((1 - agreement**2) / values.shape[1])) / agreement
    return spreads[0] / spreads[1] / reach, spreads[0] / spreads[1] * reach


def _centred(stretches: list[Array]) -> Array:
    return np.hstack([stretch - stretch.mean(axis=1, keepdims=True) for stretch in stretches])
