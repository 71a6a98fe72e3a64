"""Movement between the cells of a grid, toward the habitat that fish prefer."""

from typing import NamedTuple

import numpy as np

from .backend import Numeric, numpy_or_jax

# Nearer to 0 than this, B(x) is its Taylor series, as the quotient loses its digits.
SERIES_LIMIT = 0.02


def log_habitat_preference(found: Numeric, optimum: Numeric, width: Numeric) -> Numeric:
    """The logarithm of a bell curve of preference, which is 1 at the optimum.

        ln P = −½ ((x − optimum) / width)²

    x is a cell's depth, temperature or substrate, and the other two are in its unit. After Bentley
    et al. (2004), eq. 3 to 5.
    """
    return -0.5 * ((found - optimum) / width) ** 2


class MovementRate(NamedTuple):
    leaving: Numeric
    """From cell i to cell j, per fish in i and per season."""
    returning: Numeric
    """From j to i."""
    bernoulli_derivative: Numeric
    """B′(φ_i − φ_j), for the gradient."""


def movement_rate(diffusion: Numeric, potential_difference: Numeric) -> MovementRate:
    """Advection and diffusion between neighbours i and j (Scharfetter & Gummel 1969).

        q(i → j) = κ B(φ_i − φ_j)        B(x) = x / (eˣ − 1)

    κ is diffusion, in cells² a season. A cell's potential φ is advection times its preference.
    The rates are never negative, and fish left alone settle to N ∝ exp(φ).
    """
    value, reverse, derivative = _bernoulli(potential_difference)
    return MovementRate(diffusion * value, diffusion * reverse, derivative)


@np.errstate(divide="ignore", invalid="ignore")
def _bernoulli(x: Numeric) -> tuple[Numeric, Numeric, Numeric]:
    """B(x), B(−x) = B(x) + x, and B′(x) = B(x) (1 − B(−x)) / x."""
    xp = numpy_or_jax(x)
    size = xp.abs(x)
    small = size < SERIES_LIMIT
    lesser = xp.where(small, 1 - size / 2 + x**2 / 12 * (1 - x**2 / 60), size / (xp.exp(size) - 1))
    value, reverse = lesser + xp.maximum(-x, 0), lesser + xp.maximum(x, 0)
    derivative = xp.where(small, x / 6 * (1 - x**2 / 30) - 1 / 2, value * (1 - reverse) / x)
    return value, reverse, derivative
