"""Limits by the likelihood ratio, against roots that SciPy finds."""

import numpy as np
import pytest
from scipy import optimize, stats

from tamure.analysis.fitting.convergence import ConvergenceError
from tamure.analysis.fitting.profile_limits import distance_to_limit, profile_limit

RISE_95 = stats.chi2.ppf(0.95, 1) / 2


def poisson_rise(mean, count):
    return mean - count - count * np.log(mean / count)


def poisson_limit(count, end):
    return optimize.brentq(lambda mean: poisson_rise(mean, count) - RISE_95, count, end)


@pytest.mark.parametrize("first", [1e-3, 1, np.inf])
@pytest.mark.parametrize("end", [1e-9, 1e4])
@pytest.mark.parametrize("count", [1, 50])
def test_a_skewed_profile_gives_its_limit_from_any_guess(count, end, first):
    found = profile_limit(lambda mean: poisson_rise(mean, count), count, end, first=first)
    assert found == pytest.approx(poisson_limit(count, end), rel=1e-7)


def test_a_profile_that_levels_off_has_no_limit():
    assert profile_limit(lambda x: 1.9 * np.tanh(x**2), 0, -50, first=1) is None


def test_a_profile_that_cannot_be_calculated_is_not_taken_for_one_with_no_limit():
    with pytest.raises(ConvergenceError, match="did not converge"):
        profile_limit(lambda x: np.nan, 0, 5, first=1)


def test_many_limits_are_found_together_and_a_failed_refit_gives_none():
    counts = np.array([1.0, 4, 30, 900])

    def rise(distance, active):
        count = counts[active]
        return poisson_rise(count + distance, count), 1 - count / (count + distance), count != 30

    found = counts + distance_to_limit(rise, np.sqrt(counts), max_steps=6)
    expected = [np.nan if count == 30 else poisson_limit(count, 1e4) for count in counts]
    assert found == pytest.approx(expected, rel=1e-7, nan_ok=True)
