import numpy as np
import pytest

from tamure.analysis.fitting.likelihood import (
    NotConvergedError,
    Parameter,
    maximise,
    with_differences,
)

SAMPLE = np.random.default_rng(1).normal(3, 2, 200)


def normal(sets):
    mean, sd = sets.T[..., None]
    return (np.log(sd) + ((SAMPLE - mean) / sd) ** 2 / 2).sum(axis=-1)


def test_a_normal_sample_gives_its_closed_forms():
    fit = maximise(with_differences(normal), [Parameter("mean", 0), Parameter("sd", 1, 0.01)])
    sd = SAMPLE.std()
    assert fit.estimates == pytest.approx({"mean": SAMPLE.mean(), "sd": sd}, rel=1e-6)
    assert fit.row("mean")["se"] == pytest.approx(sd / 200**0.5, rel=1e-3)
    assert fit.derived(lambda x: x[1] ** 2)["se"] == pytest.approx(sd**2 / 10, rel=1e-3)


def test_a_parameter_on_its_bound_has_no_interval():
    fit = maximise(
        with_differences(normal), [Parameter("mean", 0, upper=1), Parameter("sd", 1, 0.01)]
    )
    assert fit.row("mean") == {"estimate": 1, "interval_method": "on bound"}
    assert fit.estimates["sd"] == pytest.approx(np.sqrt(((SAMPLE - 1) ** 2).mean()))


def test_the_best_of_several_starts_wins():
    def wells(sets):
        return (sets[:, 0] ** 2 - 4) ** 2 + sets[:, 0]

    fit = maximise(with_differences(wells), [Parameter("x", 2)], other_starts=[{"x": -2}])
    assert fit.estimates["x"] < 0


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
    with pytest.raises(NotConvergedError, match=message):
        maximise(with_differences(nll), [Parameter("a", 0), Parameter("b", 0)])
