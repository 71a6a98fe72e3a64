"""The spreading of catches over cells, from light fishing to more than there is."""

import jax
import numpy as np
import pytest

from tamure.analysis.spatial.model import effort
from tamure.analysis.spatial.parameters import LIMITS

CELLS, AGES, FLEETS, AREAS = 50, 6, 3, 4
MOST = 0.9
fish = jax.jit(effort.fish)


def season(seed, heaviest):
    """Densities over orders of magnitude, and catches up to `heaviest` of the open stock."""
    rng = np.random.default_rng(seed)
    area = np.r_[np.arange(AREAS), rng.integers(0, AREAS, CELLS - AREAS)].astype(np.uint32)
    selectivity = rng.uniform(0.1, 1, (FLEETS, AGES))
    fishery = effort.Fishery(
        area, selectivity, rng.uniform(1e-4, 3e-3, AGES), rng.uniform(-3, 3, CELLS), np.array(MOST)
    )
    numbers = 1e4 * rng.lognormal(0, rng.uniform(0, 5), (CELLS, 1)) * rng.random((CELLS, AGES))
    is_open = rng.random((FLEETS, CELLS)) < 0.7
    member = np.eye(AREAS)[area]
    open_t = (is_open * (selectivity * fishery.weight_t @ numbers.T)) @ member
    catch_t = open_t * heaviest * rng.choice([0, 1e-9, 1e-3, 0.1, 0.5, 1], open_t.shape)
    mu = np.exp(rng.uniform(*np.log(LIMITS["interference"])))
    return (numbers, mu, rng.uniform(*LIMITS["travel"], FLEETS), catch_t, is_open, fishery), member


@pytest.mark.parametrize("heaviest", [0.2, 0.9, 3])
def test_each_catch_is_taken_exactly_from_open_cells_of_equal_utility(heaviest):
    for seed in range(300):
        given, member = season(seed, heaviest)
        numbers, mu, travel, catch_t, is_open, fishery = given
        survivors, did = jax.device_get(fish(*given))

        available_t = MOST * (did.vulnerable_t * is_open) @ member
        np.testing.assert_allclose(
            did.catch_t @ member, np.minimum(catch_t, available_t), rtol=1e-8
        )
        assert not did.harvest_rate[~is_open].any()
        assert survivors.min() >= 0
        lost_t = (numbers - survivors) @ fishery.weight_t
        np.testing.assert_allclose(
            lost_t, did.catch_t.sum(0), rtol=1e-6, atol=1e-13 * numbers.max()
        )

        log_f = did.log_effort
        utility = np.log(did.vulnerable_t) - np.exp(log_f) - mu * log_f
        utility -= travel[:, None] * fishery.log_distance
        for fleet, area in np.argwhere(catch_t > 0):
            assert np.ptp(utility[fleet, is_open[fleet] & (fishery.area == area)]) < 1e-7


def test_a_catch_with_no_open_cell_is_not_taken_and_harms_nothing_else():
    given, member = season(1, 0.2)
    catch_t, is_open = given[3] + 1e-3, given[4] & (given[5].area != 0)
    _, did = fish(*given[:3], catch_t, is_open, given[5])
    np.testing.assert_allclose(did.catch_t @ member, catch_t * [0, 1, 1, 1], rtol=1e-8)


@jax.jit
@jax.value_and_grad
def score(point, rest, weights):
    survivors, did = effort.fish(*point, *rest)
    parts = (survivors / 1e4, did.harvest_rate, did.vulnerable_t / 10)
    return sum((w * part).sum() for w, part in zip(weights, parts, strict=True))


@pytest.mark.parametrize(("seed", "heaviest"), [(1, 0.2), (2, 0.2), (3, 0.8), (4, 3), (5, 3)])
def test_the_adjoint_matches_finite_differences(seed, heaviest):
    given, _ = season(seed, heaviest)
    rng, point, rest = np.random.default_rng(seed), given[:3], given[3:]
    weights = [rng.normal(size=shape) for shape in ((CELLS, AGES), *[(FLEETS, CELLS)] * 2)]
    for which, gradient in enumerate(score(point, rest, weights)[1]):
        way = point[which] * rng.normal(size=gradient.shape)
        ahead, behind = (
            score(
                tuple(x + step * way if i == which else x for i, x in enumerate(point)),
                rest,
                weights,
            )[0]
            for step in (1e-5, -1e-5)
        )
        assert float((gradient * way).sum()) == pytest.approx(
            float(ahead - behind) / 2e-5, rel=1e-5
        )
