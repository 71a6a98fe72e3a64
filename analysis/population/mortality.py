"""Natural and fishing mortality, the catch, and the numbers at age that they leave.

M, F and Z = M + F are instantaneous rates, per year. An exploitation rate u is a share of the fish.
"""

from .backend import Numeric, numpy_or_jax

# Steers a fit away from stocks too small to have given the catch.
CATCH_PENALTY_WEIGHT = 1000.0
# A catch counts as taken if it falls short by less than this share.
CATCH_SHORTFALL = 1e-4


def survival(mortality: Numeric, years: Numeric = None) -> Numeric:
    """The share of fish that live through t years at the rate Z. By default t is 1.

    S = e^(−Zt)
    """
    xp = numpy_or_jax(mortality, years)
    return xp.exp(-mortality if years is None else -mortality * years)


def exploitation_rate(fishing_mortality: Numeric) -> Numeric:
    """The share of fish that a year at the rate F would take, if none died of other causes.

    u = 1 − e^(−F)
    """
    return -numpy_or_jax(fishing_mortality).expm1(-fishing_mortality)


def instantaneous_rate(share_dying: Numeric) -> Numeric:
    """The rate per year at which a share u dies in a year: the inverse of `exploitation_rate`.

    F = −ln(1 − u)
    """
    return -numpy_or_jax(share_dying).log1p(-share_dying)


def lorenzen_mortality(
    length_cm: Numeric, reference_length_cm: Numeric, reference_mortality: Numeric
) -> Numeric:
    """Natural mortality per year, inversely proportional to length L (Lorenzen 2000).

        M = M_r L_r / L

    M_r is the natural mortality of fish of the reference length L_r.
    """
    return reference_mortality * reference_length_cm / length_cm


def baranov_catch(
    numbers: Numeric, fishing_mortality: Numeric, total_mortality: Numeric
) -> Numeric:
    """Fish caught in a year when fishing and natural deaths go on together (Baranov 1918).

        C = N (F / Z) (1 − e^(−Z))

    N is the number of fish at the start of the year, and F is one fleet's rate at that age. Z is M
    plus the F of every fleet; it may be 0.
    """
    total = total_mortality + 1e-12
    return numbers * fishing_mortality * -numpy_or_jax(total).expm1(-total) / total


def pope_exploitation(
    catch_t: Numeric,
    numbers: Numeric,
    selectivity: Numeric,
    weight_t: Numeric,
    *,
    age_axis: int = -1,
) -> Numeric:
    """The share of fully selected fish that gives a catch taken at one instant (Pope 1972).

        u = C / Σ_a N_a s_a w_a

    C is the catch in tonnes. At age a, N is the number of fish alive at that instant, s is their
    selectivity, and w is the weight of one in tonnes. u is above 1 if there are too few fish.
    """
    vulnerable_t = (numbers * (selectivity * weight_t)).sum(age_axis)
    return catch_t / (vulnerable_t + 1e-100)


def pope_escapement(
    exploitation: Numeric, selectivity: Numeric, *, fleet_axis: int | None = None
) -> Numeric:
    """The share of an age that is left by a catch taken at one instant (Pope 1972).

        1 − Σ_f u_f s_f

    u is fleet f's exploitation rate, and s its selectivity. With no `fleet_axis` there is no sum.
    """
    taken = exploitation * selectivity
    return 1 - (taken if fleet_axis is None else taken.sum(fleet_axis))


def catch_penalty(catch_ratio: Numeric, *, axis: tuple[int, ...] | None = None) -> Numeric:
    """What a fit adds to its negative log-likelihood for catches that the stock could not give.

        1000 Σ (ln r)²

    r is the catch that could be taken over the catch that was reported, or the inverse.
    """
    return CATCH_PENALTY_WEIGHT * (numpy_or_jax(catch_ratio).log(catch_ratio) ** 2).sum(axis)


def survivorship(yearly_survival: Numeric, *, plus_group: bool, age_axis: int = 0) -> Numeric:
    """Equilibrium numbers at age, at the start of the year, from one recruit a year.

        l_1 = 1        l_(a+1) = l_a S_a        in a plus group A, l_A = l_(A−1) S_(A−1) / (1 − S_A)

    S_a is the share of age a that survives the year. The plus group is the sum of a geometric
    series over all older ages. Maunder & Watters (2003), eq. I.7 and I.8.
    """
    xp = numpy_or_jax(yearly_survival)
    alive = xp.moveaxis(yearly_survival, age_axis, 0)
    # In JAX, a running sum has a faster gradient than a running product.
    later = xp.exp(xp.cumsum(xp.log(alive[:-1]), axis=0))
    numbers = xp.concatenate([xp.ones_like(alive[:1]), later])
    if plus_group:
        numbers = xp.concatenate([numbers[:-1], numbers[-1:] / (1 - alive[-1:])])
    return xp.moveaxis(numbers, 0, age_axis)


def grow_older(survivors: Numeric, recruits: Numeric, *, plus_group: bool) -> Numeric:
    """Next year's numbers at age, from this year's survivors N. Age is the first axis.

        N′_1 = R        N′_(a+1) = N_a        in a plus group A, N′_A = N_(A−1) + N_A

    R is the recruits. Without a plus group the oldest fish die. Maunder & Watters (2003), eq. I.3
    and I.4.
    """
    xp = numpy_or_jax(survivors, recruits)
    youngest = xp.broadcast_to(recruits, survivors.shape[1:])[None]
    if plus_group:
        return xp.concatenate([youngest, survivors[:-2], survivors[-2:-1] + survivors[-1:]])
    return xp.concatenate([youngest, survivors[:-1]])
