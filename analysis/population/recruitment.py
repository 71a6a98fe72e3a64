"""Stock-recruit curves, in terms of steepness (Maunder & Watters 2003, eq. II.5 and II.6).

Recruits R and spawning biomass S are shares of their unfished values R0 and B0, so S is the
depletion. Steepness h is R when S is 0.2.
"""

from .backend import Numeric, numpy_or_jax

# The depletion of a stock that cannot replace itself. It is above 0 so that it has a logarithm.
COLLAPSED = 1e-9


def beverton_holt(depletion: Numeric, steepness: Numeric) -> Numeric:
    """Recruits as a share of R0, rising to a limit (Beverton & Holt 1957).

        R = 4hS / (1 − h + (5h − 1) S)

    S is spawning biomass over B0. Steepness h is from 0.2 to 1, at which recruitment is constant.
    """
    return 4 * steepness * depletion / (1 - steepness + (5 * steepness - 1) * depletion)


def ricker(depletion: Numeric, steepness: Numeric) -> Numeric:
    """Recruits as a share of R0, rising to a peak and then falling (Ricker 1954).

        R = S (5h)^(1.25 (1 − S))

    S is spawning biomass over B0. Steepness h is above 0.2, and may be above 1.
    """
    xp = numpy_or_jax(depletion, steepness)
    return depletion * xp.exp(1.25 * xp.log(5 * steepness) * (1 - depletion))


def beverton_holt_equilibrium(spawning_ratio: Numeric, steepness: Numeric) -> Numeric:
    """Recruits as a share of R0 under constant fishing: the solution of R = beverton_holt(R · SPR).

        R = (4h SPR − (1 − h)) / ((5h − 1) SPR)

    SPR, the spawning potential ratio, is spawning biomass per recruit over its unfished value.
    R is next to 0 if the stock cannot replace itself.
    """
    depletion = (4 * steepness * spawning_ratio - (1 - steepness)) / (5 * steepness - 1)
    return numpy_or_jax(depletion).maximum(depletion, COLLAPSED) / spawning_ratio


def ricker_equilibrium(spawning_ratio: Numeric, steepness: Numeric) -> Numeric:
    """Recruits as a share of R0 under constant fishing: the solution of R = ricker(R · SPR).

        R = (1 + ln SPR / (1.25 ln 5h)) / SPR

    SPR, the spawning potential ratio, is spawning biomass per recruit over its unfished value.
    R is next to 0 if the stock cannot replace itself.
    """
    xp = numpy_or_jax(spawning_ratio, steepness)
    depletion = 1 + xp.log(spawning_ratio) / (1.25 * xp.log(5 * steepness))
    return xp.maximum(depletion, COLLAPSED) / spawning_ratio
