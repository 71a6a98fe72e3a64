"""The model's outputs at many parameter vectors."""

from collections.abc import Collection

import numpy as np

from ...fitting.objective import Objective
from ..model.likelihood import outputs

POINTS_AT_ONCE = 256


def outputs_at(
    objective: Objective, x: np.ndarray, names: Collection[str]
) -> dict[str, np.ndarray]:
    """Only those named, and of `numbers` only the last year's: the rest would fill the memory."""
    parts: dict[str, list[np.ndarray]] = {name: [] for name in names}
    for first in range(0, x.shape[1], POINTS_AT_ONCE):
        seen = objective.report(outputs, x[:, first : first + POINTS_AT_ONCE])
        seen["numbers"] = seen["numbers"][-1].copy()
        for name in names:
            parts[name].append(seen[name])
    return {name: np.concatenate(arrays, axis=-1) for name, arrays in parts.items()}
