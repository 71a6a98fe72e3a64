"""The types of arrays, and arithmetic that gives NaN where there is no answer."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def ratio(top: Any, bottom: Any) -> Array:
    """NaN where the divisor is not above 0."""
    return top / np.where(bottom > 0, bottom, np.nan)
