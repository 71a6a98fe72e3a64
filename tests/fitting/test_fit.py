"""The fitting machinery, on models whose answers are known in closed form."""

import jax.numpy as jnp
import numpy as np
import pytest
from pydantic import ValidationError
from scipy import optimize, stats

from tamure.analysis import AnalysisError
from tamure.analysis.fitting import objective as compiled
from tamure.analysis.fitting.convergence import ConvergenceError
from tamure.analysis.fitting.fit import fit, fit_many
from tamure.analysis.fitting.laplace import Marginal
from tamure.analysis.fitting.objective import Objective
from tamure.analysis.fitting.parameters import Parameter, Parameters
from tamure.analysis.fitting.prior_density import negative_log_density
from tamure.analysis.fitting.priors import Prior
from tamure.analysis.fitting.settings import Estimated
from tamure.analysis.fitting.uncertainty import delta_method, parameter_rows

X = np.linspace(0, 3, 30)
Y = 1 + 2 * X + np.random.default_rng(1).normal(0, 0.5, 30)


def line(values, data):
    (intercept, slope), sd = values["coefficient"], values["sd"][0]
    residuals = data["y"] - intercept - slope * data["x"]
    return {"data": (jnp.log(sd) + 0.5 * (residuals / sd) ** 2).sum(0)}


def at_two(values, data):
    return {"y": values["coefficient"][0] + 2 * values["coefficient"][1]}


def regression(x=X, y=Y, **settings):
    blocks = {
        "coefficient": [Parameter("intercept", 0.0), Parameter("slope", 0.0, of={"fleet": "a b"})],
        "sd": [Parameter("sd", 1.0, log=True)],
    }
    parameters = Parameters.from_blocks(blocks).with_settings(settings)
    return Objective(line, parameters, {"x": x[:, None], "y": y.reshape(len(x), -1)})


def test_estimates_and_errors_are_those_of_least_squares():
    design = np.c_[np.ones(30), X]
    expected, (squares,), *_ = np.linalg.lstsq(design, Y)
    covariance = squares / 30 * np.linalg.inv(design.T @ design)
    fitted = fit(regression())
    assert fitted.x[:2] == pytest.approx(expected, abs=1e-6)
    assert fitted.covariance[:2, :2] == pytest.approx(covariance, rel=1e-5)
    assert parameter_rows(fitted)[2]["se"] == pytest.approx(np.sqrt(squares / 30 / 60), rel=1e-5)
    derived = delta_method(fitted, at_two, ["y"])["y"]
    assert derived.se**2 == pytest.approx(np.array([1, 2]) @ covariance @ [1, 2], rel=1e-5)


def test_a_bound_holds_and_is_reported():
    fitted = fit(regression(slope=Estimated(upper=1.5)))
    assert fitted.x[:2] == pytest.approx([np.mean(Y - 1.5 * X), 1.5], abs=1e-6)
    assert "slope.a b is at its bound" in fitted.warnings[0]
    assert parameter_rows(fitted)[1]["interval_method"] == "at_bound"


def test_a_normal_prior_gives_the_conjugate_answer():
    prior = Estimated(prior="normal", mean=1, sd=0.05)
    fitted = fit(regression(**{"intercept": 1.0, "sd": 0.5, "slope.AB": prior}))
    precision = X @ X / 0.25 + 1 / 0.05**2
    assert fitted.x[1] == pytest.approx((X @ (Y - 1) / 0.25 + 1 / 0.05**2) / precision)
    assert fitted.covariance[1, 1] == pytest.approx(1 / precision)


def test_a_log_uniform_prior_counts_as_one_more_observation_of_the_spread():
    plain, with_prior = (
        fit(regression(**s)).x[2] for s in ({}, {"sd": Estimated(prior="log_uniform")})
    )
    assert np.exp(2 * (with_prior - plain)) == pytest.approx(30 / 31)


@pytest.mark.parametrize("family", ["normal", "lognormal", "beta"])
def test_each_prior_has_the_mean_and_sd_asked_for(family):
    grid = np.linspace(0.2, 1.2, 20001) if family == "beta" else np.linspace(1e-4, 3, 20001)
    density = np.exp(-negative_log_density(Prior(family, 0.7, 0.1, 0.2, 1.2), jnp.array(grid)))
    moments = [np.trapezoid(density * f, grid) for f in (1, grid, (grid - 0.7) ** 2)]
    assert moments == pytest.approx([1, 0.7, 0.01], rel=1e-4)


def test_replicates_fit_together_as_they_do_alone_without_recompiling():
    ys = Y[:, None] + np.random.default_rng(2).normal(0, 1, (30, 21))
    objective = regression(y=ys)
    fits = fit_many(objective, objective.parameters.start)
    assert fits.converged.all()
    assert fits.x[:2] == pytest.approx(np.polyfit(X, ys, 1)[::-1], abs=1e-5)
    compilations = objective.compiled(compiled._value_and_gradient)._cache_size()
    fit_many(regression(y=2 * ys), fits.x[:, :5], columns=np.arange(5))
    assert objective.compiled(compiled._value_and_gradient)._cache_size() == compilations


def test_one_bad_replicate_fails_alone_and_says_why():
    ys = np.tile(Y[:, None], 21)
    ys[0, 3] = np.nan
    objective = regression(y=ys)
    fits = fit_many(objective, objective.parameters.start)
    assert np.flatnonzero(~fits.converged).tolist() == [3]
    assert "not finite" in fits.failure(3)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (X, {"max_iterations": 2}, "still has a gradient .* Raise max_iterations"),
        (np.ones(30), {}, "cannot tell (intercept from slope|slope.a b from intercept)"),
        (np.zeros(30), {}, "say nothing about slope.a b.*fix it"),
    ],
)
def test_a_failed_fit_names_the_parameter_and_a_cure(x, options, message):
    with pytest.raises(ConvergenceError, match=message):
        fit(regression(x=x), **options)


def test_settings_that_make_no_sense_are_refused():
    with pytest.raises(AnalysisError, match='Did you mean "slope"'):
        regression(slop=1.0)
    with pytest.raises(AnalysisError, match="cannot be negative"):
        regression(sd=-1.0)
    with pytest.raises(ValidationError, match="needs its mean and sd"):
        Estimated(prior="normal", mean=1)
    with pytest.raises(ValidationError, match="between lower and upper"):
        Estimated(start=3, upper=2)


def groups(values, data):
    effects, sigma = values["effect"], values["sigma"][0]
    predictor = values["mean"] + effects
    terms = {"effects": -log_normal_density(effects, sigma).sum(0)}
    if "counts" in data:
        return terms | {"data": (jnp.exp(predictor) - data["counts"] * predictor).sum(0)}
    return terms | {"data": -log_normal_density(data["y"] - predictor, 0.5).sum(0)}


def log_normal_density(residual, sd):
    return -jnp.log(sd) - 0.5 * (residual / sd) ** 2 - 0.5 * np.log(2 * np.pi)


def mixed_model(**data):
    blocks = {
        "mean": [Parameter("mean", 0.0)],
        "sigma": [Parameter("sigma", 0.5, log=True)],
        "effect": [Parameter("effect", 0.0, random=True, of={"year": i}) for i in range(30)],
    }
    return Objective(
        groups, Parameters.from_blocks(blocks), {k: v[:, None] for k, v in data.items()}
    )


def test_laplace_is_exact_for_a_normal_model():
    fitted = fit(mixed_model(y=Y))
    shrinkage = 1 - 0.25 / Y.var()
    assert np.exp(fitted.x[1]) == pytest.approx(np.sqrt(Y.var() - 0.25), rel=1e-4)
    assert fitted.nll == pytest.approx(-stats.norm.logpdf(Y, Y.mean(), Y.std()).sum())
    assert fitted.x[2:] == pytest.approx(shrinkage * (Y - Y.mean()), abs=1e-4)
    assert fitted.covariance[0, 0] == pytest.approx(Y.var() / 30, rel=1e-3)
    # An effect's variance: given the parameters, then from the mean, then from sigma.
    moved = 2 * shrinkage * (1 - shrinkage) * (Y - Y.mean())
    expected = 0.25 * shrinkage + shrinkage**2 * Y.var() / 30 + moved**2 * fitted.covariance[1, 1]
    assert np.diag(fitted.covariance)[2:] == pytest.approx(expected, rel=1e-3)


def test_laplace_and_its_gradient_for_counts():
    counts = np.random.default_rng(3).poisson(np.exp(Y / 2)).astype(float)
    objective = mixed_model(counts=counts)

    def by_hand(theta):
        mean, variance = theta[0], np.exp(2 * theta[1])
        u = optimize.newton(lambda u: np.exp(mean + u) - counts + u / variance, np.log1p(counts))
        joint = np.exp(mean + u) - counts * (mean + u) + u**2 / variance / 2
        return (joint + np.log(variance * np.exp(mean + u) + 1) / 2).sum()

    def joint(x, problems):
        value, gradient = objective(x.T)
        return value, gradient.T

    parameters, theta = objective.parameters, np.array([1.0, -0.4])
    value, gradient = Marginal(joint, parameters.start[None], parameters.random)(
        theta[None], np.zeros(1, int)
    )
    slopes = [(by_hand(theta + step) - by_hand(theta - step)) / 2e-4 for step in 1e-4 * np.eye(2)]
    assert value[0] == pytest.approx(by_hand(theta), abs=1e-6)
    assert gradient[0] == pytest.approx(slopes, abs=1e-4)
    assert fit(objective).x[:2] == pytest.approx(optimize.minimize(by_hand, theta).x, abs=1e-3)
