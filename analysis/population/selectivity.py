"""Curves from 0 to 1, for selectivity and maturity. x is an age or a length, in any one unit."""

import numpy as np

from .backend import Numeric, expit, numpy_or_jax


def logistic(x: Numeric, x50: Numeric, x50_to_95: Numeric) -> Numeric:
    """The logistic ogive, as CASAL writes it (Bull et al. 2012).

        s = 1 / (1 + 19^((x50 − x) / x50_to_95))

    It is 0.5 at x50, and 0.95 at x50 + x50_to_95.
    """
    return expit(np.log(19) * (x - x50) / x50_to_95)


def double_normal(x: Numeric, peak: Numeric, left_width: Numeric, right_width: Numeric) -> Numeric:
    """A dome made of two half bell curves, as CASAL writes it (Bull et al. 2012).

        s = 2^(−((x − peak) / width)²)

    The width is `left_width` below the peak and `right_width` above it. The curve is 1 at the
    peak, and 0.5 at one width from it.
    """
    xp = numpy_or_jax(x, peak, left_width, right_width)
    offset = x - peak
    return xp.exp2(-((offset / xp.where(offset < 0, left_width, right_width)) ** 2))
