import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tamure.analysis.sampling.key import build_key, length_class
from tamure.analysis.sampling.weight import length_weight


def key_of(pairs, classes_cm=()):
    otoliths = pl.DataFrame(pairs, schema={"class_cm": pl.Float64, "age": pl.Int64}, orient="row")
    return build_key(otoliths, classes_cm)


def test_a_length_on_a_boundary_opens_its_class():
    lengths = pl.DataFrame({"length_cm": [0.3, 0.39, 28.7, 28.699]})
    assert lengths.select(length_class(0.1))["class_cm"].to_list() == [0.3, 0.3, 28.7, 28.6]


def test_empty_classes_are_interpolated_by_length_and_copied_beyond_the_ends():
    key = key_of([(20, 1), (20, 1), (24, 2), (24, 3)], [10, 21, 30])
    assert key.classes_cm.tolist() == [10, 20, 21, 24, 30]
    assert key.filled.tolist() == [True, False, True, False, True]
    assert key.extrapolated.tolist() == [True, False, False, False, True]
    expected = [[1, 0, 0], [1, 0, 0], [0.75, 0.125, 0.125], [0, 0.5, 0.5], [0, 0.5, 0.5]]
    np.testing.assert_allclose(key.proportions, expected)


def test_a_filled_class_adds_its_fish_to_the_variance_of_its_lender():
    key = key_of([(20, 1), (20, 1), (20, 2), (20, 2), (20, 2)], [21])
    np.testing.assert_allclose(key.variance(np.array([0.5, 0.5])), 0.4 * 0.6 / 4)


def test_a_class_with_one_otolith_borrows_its_neighbours_spread():
    key = key_of([(20, 1), (20, 1), (21, 2), (22, 2), (22, 2), (30, 1), (30, 1)])
    only_that_class = np.array([0, 1, 0, 0])
    assert key.proportions[1].tolist() == [0, 1]
    np.testing.assert_allclose(key.variance(only_that_class), 2 * 3 / (5 * 4))
    drawn = key.resample(np.random.default_rng(1), np.tile(only_that_class, (4000, 1)))
    np.testing.assert_allclose(drawn.var(axis=0), 0.4 * 0.6, rtol=0.05)


def test_the_bootstrap_of_small_classes_has_the_analytic_variance():
    key = key_of([(20, 1), (20, 2), (21, 1), (21, 2), (21, 2)], [22])
    shares = np.array([0.5, 0.3, 0.2])
    drawn = key.resample(np.random.default_rng(1), np.tile(shares, (20_000, 1)))
    np.testing.assert_allclose(drawn.var(axis=0), key.variance(shares), rtol=0.03)


@settings(max_examples=50, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(st.integers(10, 25), st.integers(0, 6)), min_size=1, max_size=25),
    st.lists(st.integers(1, 40), max_size=12),
)
def test_no_key_loses_fish(pairs, classes_cm):
    key = key_of(pairs, classes_cm)
    np.testing.assert_allclose(key.proportions.sum(axis=1), 1)
    drawn = key.resample(np.random.default_rng(1), np.eye(len(key.classes_cm)))
    np.testing.assert_allclose(drawn.sum(axis=1), 1)
    assert (key.variance(np.ones(len(key.classes_cm))) >= 0).all()


def test_a_fitted_length_weight_curve_predicts_the_mean_weight():
    rng = np.random.default_rng(1)
    length_cm = rng.uniform(20, 60, 20_000)
    weight_g = 0.04 * length_cm**2.8 * rng.lognormal(-(0.3**2) / 2, 0.3, len(length_cm))
    fish = pl.DataFrame({"length_cm": length_cm, "weight_g": weight_g})
    assert length_weight(None, None, fish).kg(40) == pytest.approx(0.04e-3 * 40**2.8, rel=0.01)
    assert length_weight(None, None, fish.head(5)) is None


def test_a_row_of_several_weighed_fish_counts_as_that_many():
    fish = pl.DataFrame(
        {"length_cm": [20, 30, 40], "weight_g": [150, 700, 1200], "count": [20, 2, 8]}
    )
    each = fish.select(pl.col("length_cm", "weight_g").repeat_by("count").explode())
    grouped, single = (length_weight(None, None, frame) for frame in (fish, each))
    assert grouped.n_fish == 30
    assert (grouped.kg(35), grouped.cv(35)) == pytest.approx((single.kg(35), single.cv(35)))
