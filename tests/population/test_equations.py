"""Each equation against a closed form, a published value or the process that it sums up."""

import jax
import jax.numpy as jnp
import numpy as np
import polars as pl
import pytest
from scipy import integrate, linalg, special

from support import ROOT
from tamure.analysis.population import growth, mortality, movement, recruitment, selectivity
from tamure.analysis.spatial.model import effort
from tamure.analysis.spatial.model import population as spatial

CURVES = [
    (recruitment.beverton_holt, recruitment.beverton_holt_equilibrium),
    (recruitment.ricker, recruitment.ricker_equilibrium),
]


def close(expected, rel=1e-10):
    return pytest.approx(expected, rel=rel)


def test_von_bertalanffy_starts_at_t0_and_halves_the_gap_to_linf_in_ln2_over_k():
    ages = -1.11 + np.array([0, 1, 2, np.inf]) * np.log(2) / 0.102
    assert growth.von_bertalanffy(ages, 60, 0.102, -1.11) == close([0, 30, 45, 60])


def test_snapper_weights_follow_from_the_published_curves():
    """Maunder & Starr (1998), Table 3.1. The example has the weights to five decimals."""
    rows = pl.read_csv(ROOT / "examples/hauraki_1998/data/at_age.csv", infer_schema=False)
    age, kg = rows.filter(quantity="weight_kg")["age", "value"][:30].cast(pl.Float64).to_numpy().T
    length_cm = growth.von_bertalanffy(age, 58.8, 0.102, -1.11)
    assert growth.length_weight_kg(length_cm, 0.04467, 2.793) == pytest.approx(kg, abs=5e-6)
    assert growth.length_weight_kg(10, 0.01, 3) == close(0.01)


@pytest.mark.parametrize("years", [-0.5, 0, 0.3, 1, 7])
def test_francis_increments_follow_the_von_bertalanffy_curve(years):
    g_alpha, g_beta = (60 - np.array([30, 50])) * (1 - np.exp(-0.15))
    curve, ages = (30, 50, g_alpha, g_beta), np.array([2, 5, 20])
    before, after = (growth.von_bertalanffy(at, 60, 0.15, 0) for at in (ages, ages + years))
    assert growth.francis_increment(before, years, *curve) == close(after - before)
    assert growth.francis_linf_cm(*curve) == close(60)
    assert growth.ford_coefficient(*curve) == close(np.exp(-0.15))


def test_francis_increments_are_linear_if_growth_does_not_slow():
    assert growth.francis_increment(42, 2.5, 30, 50, 4, 4) == close(10)


def test_seasonal_growth_is_the_integral_of_a_cosine_that_peaks_at_w():
    grown, _ = integrate.quad(lambda t: 1 + 0.6 * np.cos(2 * np.pi * (t - 0.2)), 0.1, 1.45)
    start, end = growth.seasonal_growth(np.array([0.1, 1.45]), 0.6, 0.2)
    assert 1.35 + end - start == close(grown)


@pytest.mark.parametrize("steepness", [0.25, 0.7, 1])
@pytest.mark.parametrize("curve", [recruitment.beverton_holt, recruitment.ricker])
def test_steepness_is_recruitment_at_a_fifth_of_b0(curve, steepness):
    assert curve(np.array([0.2, 1]), steepness) == close([steepness, 1])


def test_the_stock_recruit_curves_have_their_classic_shapes():
    """S/R is a straight line in S for Beverton-Holt, and ln(R/S) is for Ricker."""
    s = np.linspace(0.1, 2, 8)
    for line in (s / recruitment.beverton_holt(s, 0.7), np.log(recruitment.ricker(s, 0.7) / s)):
        assert np.diff(line, 2) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("spawning_ratio", [0.05, 0.4, 1])
@pytest.mark.parametrize(("curve", "equilibrium"), CURVES)
def test_an_equilibrium_is_where_the_generations_settle(curve, equilibrium, spawning_ratio):
    recruits = 1.0
    for _ in range(500):
        recruits = curve(recruits * spawning_ratio, 0.6)
    assert (recruits < 1e-9) == (spawning_ratio == 0.05)
    assert equilibrium(spawning_ratio, 0.6) == pytest.approx(recruits, abs=1e-7)


def test_the_logistic_passes_through_its_two_points_and_does_not_overflow():
    found = selectivity.logistic(np.array([-1e5, 2.5, 4, 5.5, 1e5]), 4, 1.5)
    assert found == close([0, 0.05, 0.5, 0.95, 1])


def test_the_double_normal_halves_at_one_width_on_each_side():
    found = selectivity.double_normal(np.array([2, 4, 6, 16, 26]), 6, 2, 10)
    assert found == close([1 / 16, 0.5, 1, 0.5, 1 / 16])


def test_rates_and_shares_convert():
    assert mortality.survival(np.log(2)) == close(0.5)
    assert mortality.survival(np.log(2), 3) == close(1 / 8)
    assert mortality.exploitation_rate(np.log(4)) == close(0.75)
    assert mortality.instantaneous_rate(0.75) == close(np.log(4))
    assert mortality.lorenzen_mortality(np.array([15, 60]), 60, 0.2) == close([0.8, 0.2])


@pytest.mark.parametrize(("f", "z"), [(0.3, 0.5), (0.1, 2.5), (2, 2), (0, 0.2), (0, 0)])
def test_baranov_is_the_integral_of_the_catch_over_the_year(f, z):
    caught, _ = integrate.quad(lambda t: f * 1000 * np.exp(-z * t), 0, 1)
    assert mortality.baranov_catch(1000, f, z) == close(caught)


def test_popes_exploitation_removes_the_catch_of_each_fleet():
    numbers, weight_t = np.array([1000.0, 500, 200]), np.array([1, 2, 5]) / 1000
    curves = np.array([[0, 0.5, 1], [1, 1, 1]])
    rates = mortality.pope_exploitation(np.array([0.3, 0.9]), numbers, curves, weight_t)
    assert rates == close([0.2, 0.3])
    assert mortality.pope_escapement(0.2, curves[0]) == close([1, 0.9, 0.8])
    left = mortality.pope_escapement(rates[:, None], curves, fleet_axis=0)
    assert (numbers * (1 - left)) @ weight_t == close(1.2)


def test_the_catch_penalty_is_0_only_if_the_catch_is_taken():
    ratios = np.exp([[0, 0], [0.1, -0.2]])
    assert mortality.catch_penalty(ratios, axis=(1,)) == close([0, 50])


def test_survivorship_with_one_rate_is_a_geometric_series():
    alive = np.full(4, 0.5)
    assert mortality.survivorship(alive, plus_group=False) == close([1, 0.5, 0.25, 0.125])
    assert mortality.survivorship(alive, plus_group=True) == close([1, 0.5, 0.25, 0.25])
    assert mortality.survivorship(alive[:1], plus_group=True) == close([2])


@pytest.mark.parametrize("plus_group", [False, True])
def test_survivorship_is_where_constant_recruitment_settles(plus_group):
    alive, numbers = np.random.default_rng(1).uniform(0.2, 0.9, (5, 3)), np.zeros((5, 3))
    for _ in range(400):
        numbers = mortality.grow_older(numbers * alive, 1, plus_group=plus_group)
    assert mortality.survivorship(alive, plus_group=plus_group) == close(numbers)
    assert mortality.survivorship(alive.T, plus_group=plus_group, age_axis=-1) == close(numbers.T)


def test_preference_is_a_bell_curve():
    found = np.exp(movement.log_habitat_preference(np.array([30, 40, 10]), 30, 10))
    assert found == close(np.exp([0, -0.5, -2]))


def test_movement_rates_are_the_bernoulli_function_on_both_sides_of_its_series():
    x = np.array([-30, -2, -0.0201, -0.0199, 0, 1e-9, 0.0199, 0.0201, 2, 30])
    rate = movement.movement_rate(0.4, x)
    assert rate.leaving == close(0.4 / special.exprel(x))
    assert rate.returning == close(0.4 / special.exprel(-x))
    difference = (1 / special.exprel(x + 1e-5) - 1 / special.exprel(x - 1e-5)) / 2e-5
    assert rate.bernoulli_derivative == close(difference, rel=1e-8)


def test_two_cells_settle_to_the_exponential_of_their_potential():
    out, back, _ = movement.movement_rate(0.4, np.array(1.5))
    here, there = linalg.expm(200 * np.array([[-out, back], [out, -back]])) @ [1, 0]
    assert here / there == close(np.exp(1.5))


def test_the_spatial_models_tuned_forms_are_the_same_equations():
    f = np.array([1e-9, 9e-5, 2e-4, 0.3, 5])
    assert np.asarray(effort._harvest_rate(f)) == close(mortality.exploitation_rate(f))
    numbers, recruits = np.arange(12.0).reshape(3, 4), np.array([20.0, 30, 40])
    expected = mortality.grow_older(numbers.T, recruits, plus_group=True).T
    assert np.asarray(spatial.grow_older(numbers, recruits)) == close(expected)


IN_BOTH = {
    "von_bertalanffy": lambda x: growth.von_bertalanffy(np.arange(3), 60, x, -1),
    "seasonal_growth": lambda x: growth.seasonal_growth(0.1, 0.5, x),
    "ricker": lambda x: recruitment.ricker(0.5, x),
    "ricker_equilibrium": lambda x: recruitment.ricker_equilibrium(0.9, x),
    "beverton_holt_equilibrium": lambda x: recruitment.beverton_holt_equilibrium(0.9, x),
    "logistic": lambda x: selectivity.logistic(np.arange(3), 1.2, x),
    "double_normal": lambda x: selectivity.double_normal(np.arange(3), 1.2, x, 2),
    "survival": lambda x: mortality.survival(0.2, x),
    "baranov_catch": lambda x: mortality.baranov_catch(10, x, x + 0.2),
    "survivorship": lambda x: mortality.survivorship(x, plus_group=True),
    "movement_rate": lambda x: movement.movement_rate(0.4, x).leaving,
}


@pytest.mark.parametrize("name", IN_BOTH)
def test_an_equation_gives_the_same_in_numpy_and_compiled_by_jax(name):
    x = np.array([0.3, 0.6, 0.9])
    in_numpy = IN_BOTH[name](x)
    assert isinstance(in_numpy, np.ndarray)
    assert np.asarray(jax.jit(IN_BOTH[name])(jnp.asarray(x))) == close(in_numpy, rel=1e-13)
