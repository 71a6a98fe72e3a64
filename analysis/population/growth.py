"""Growth in length and weight. Lengths are in centimetres, and times in years."""

import numpy as np

from .backend import Numeric, numpy_or_jax

# The least e^(−k): a fish cannot close more than the whole gap to L∞ in a year.
MIN_FORD_COEFFICIENT = 1e-4


def von_bertalanffy(age: Numeric, linf_cm: Numeric, k: Numeric, t0: Numeric) -> Numeric:
    """Mean length at age, in cm (von Bertalanffy 1938).

        L = L∞ (1 − e^(−k (age − t0)))

    L∞ is the mean length of very old fish, k is how fast it is approached, per year, and t0 is the
    age at which the curve has length 0.
    """
    return -linf_cm * numpy_or_jax(age, k, t0).expm1(-k * (age - t0))


def length_weight_kg(length_cm: Numeric, a: Numeric, b: Numeric) -> Numeric:
    """Mean weight at length, in kg (Bentley et al. 2004, eq. 44).

        W = a Lᵇ / 1000

    a is in the usual units, grams for L in cm. The length may also be a polars expression.
    """
    return a / 1000 * length_cm**b


def ford_coefficient(
    alpha_cm: Numeric, beta_cm: Numeric, g_alpha: Numeric, g_beta: Numeric
) -> Numeric:
    """Ford's growth coefficient: the share of the gap to L∞ that is left after a year.

        e^(−k) = 1 + (g_α − g_β) / (α − β)

    g_α and g_β are the mean growth in a year, in cm, of fish of lengths α and β (Francis 1988).
    """
    return 1 + (g_alpha - g_beta) / (alpha_cm - beta_cm)


def francis_linf_cm(
    alpha_cm: Numeric, beta_cm: Numeric, g_alpha: Numeric, g_beta: Numeric
) -> Numeric:
    """The length at which growth stops, in the symbols of `ford_coefficient` (Francis 1988).

    L∞ = (β g_α − α g_β) / (g_α − g_β) = α + g_α / (1 − e^(−k))
    """
    return alpha_cm + g_alpha / (1 - ford_coefficient(alpha_cm, beta_cm, g_alpha, g_beta))


def francis_increment(
    length_cm: Numeric,
    years: Numeric,
    alpha_cm: Numeric,
    beta_cm: Numeric,
    g_alpha: Numeric,
    g_beta: Numeric,
) -> Numeric:
    """Mean growth, in cm, of a fish of length L over t years (Francis 1988; GROTAG). NumPy only.

        ΔL = (L∞ − L)(1 − e^(−kt))

    L∞ and k come from `francis_linf_cm` and `ford_coefficient`. It is computed as one year's growth
    times (1 − e^(−kt)) / (1 − e^(−k)), which also holds where g_α ≤ g_β and L∞ is infinite or
    negative. A negative t runs the curve backwards.
    """
    from scipy.special import exprel  # Slow to import, and needed by no other curve.

    ford = ford_coefficient(alpha_cm, beta_cm, g_alpha, g_beta)
    annual_cm = g_alpha + (length_cm - alpha_cm) * (ford - 1)
    minus_k = np.log(np.maximum(ford, MIN_FORD_COEFFICIENT))
    return annual_cm * years * exprel(minus_k * years) / exprel(minus_k)


def seasonal_growth(time: Numeric, u: Numeric, w: Numeric) -> Numeric:
    """How far the seasons have put growth ahead of the calendar, in years (Francis 1988).

        φ(T) = u sin(2π (T − w)) / 2π

    Between times T₁ and T₂ a fish grows for T₂ − T₁ + φ(T₂) − φ(T₁) years. Growth is fastest at the
    fraction w of the year, when it is 1 + u times its mean.
    """
    return u * numpy_or_jax(time, w).sin(2 * np.pi * (time - w)) / (2 * np.pi)
