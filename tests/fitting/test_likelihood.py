"""Small models in NumPy, through the same contract as those in JAX."""

import subprocess
import sys

import numpy as np
import pytest

from tamure.analysis.fitting.convergence import ConvergenceError
from tamure.analysis.fitting.fit import fit
from tamure.analysis.fitting.likelihood import NumpyLikelihood, with_differences
from tamure.analysis.fitting.multistart import best_fit
from tamure.analysis.fitting.parameters import Parameter
from tamure.analysis.fitting.uncertainty import delta_method_of, parameter_rows

SAMPLE = np.random.default_rng(1).normal(3, 2, 200)


def normal(sets):
    mean, sd = sets.T[..., None]
    return (np.log(sd) + ((SAMPLE - mean) / sd) ** 2 / 2).sum(axis=-1)


def model(nll, *parameters):
    return NumpyLikelihood(with_differences(nll), parameters)


@pytest.mark.parametrize("search", [fit, best_fit])
@pytest.mark.parametrize("scale", [None, 7.0])
def test_a_normal_sample_gives_its_closed_forms(search, scale):
    found = search(model(normal, Parameter("mean", 0, scale=scale), Parameter("sd", 1, 0.01)))
    sd = SAMPLE.std()
    assert found.estimates == pytest.approx({"mean": SAMPLE.mean(), "sd": sd}, rel=1e-6)
    assert parameter_rows(found)[0]["se"] == pytest.approx(sd / 200**0.5, rel=1e-3)
    variance = delta_method_of(lambda x: x[1] ** 2, found.x, found.covariance)
    assert variance == pytest.approx((sd**2, sd**2 / 10), rel=1e-3)


@pytest.mark.parametrize("search", [fit, best_fit])
def test_a_parameter_on_its_bound_has_no_interval(search):
    mean = Parameter("mean", 0, upper=0.9, scale=0.3)
    found = search(model(normal, mean, Parameter("sd", 1, 0.01)))
    row = {"parameter": "mean", "estimate": 0.9, "interval_method": "at_bound"}
    assert parameter_rows(found)[0] == row
    assert found.estimates["sd"] == pytest.approx(np.sqrt(((SAMPLE - 0.9) ** 2).mean()))


@pytest.mark.parametrize(("known_sd", "start"), [(1.5, 0.0), (1.5, 1.0), (2.5, 1.0)])
def test_a_parameter_that_enters_squared_ends_at_zero_only_if_that_is_best(known_sd, start):
    def nll(sets):
        return normal(np.column_stack([sets[:, 0], np.hypot(known_sd, sets[:, 1])]))

    found = best_fit(model(nll, Parameter("mean", 0), Parameter("extra_sd", start, 0.0)))
    expected = np.sqrt(max(SAMPLE.var() - known_sd**2, 0))
    assert found.estimates["extra_sd"] == pytest.approx(expected, rel=1e-5)
    assert found.at_bound.tolist() == [False, expected == 0]


def test_the_best_of_several_starts_wins():
    def wells(sets):
        return (sets[:, 0] ** 2 - 4) ** 2 + sets[:, 0]

    found = best_fit(model(wells, Parameter("x", 2)), other_starts=[{"x": -2}])
    assert found.estimates["x"] < 0


@pytest.mark.parametrize(
    ("nll", "message"),
    [
        (lambda x: (x[:, 0] + x[:, 1] - 1) ** 2, "do not determine a and b"),
        (lambda x: x[:, 0] ** 2 + np.exp(-x[:, 1]), "do not determine b"),
        (lambda x: x[:, 0] ** 2 - x[:, 1] ** 2, "do not determine"),
        (lambda x: x[:, 0] * np.nan, "not finite"),
    ],
    ids=["ridge", "runs off", "saddle", "nan"],
)
def test_what_is_no_optimum_is_no_result(nll, message):
    with pytest.raises(ConvergenceError, match=message):
        best_fit(model(nll, Parameter("a", 0, scale=1), Parameter("b", 0, scale=1)))


def test_the_small_analyses_do_not_import_jax():
    code = (
        "import sys; from tamure.analysis import estimate_reader_error, fit_tag_growth; "
        "import tamure.analysis.climate.year_class.run, tamure.analysis.climate.proxy.run; "
        "sys.exit('jax' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
