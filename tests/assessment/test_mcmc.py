"""The sampler, profiles and jitter, on models whose answers have closed forms."""

import pickle

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

from tamure.analysis.checkpoints import Checkpoints, saving_to
from tamure.analysis.fitting import mcmc, mixing
from tamure.analysis.fitting.fit import fit
from tamure.analysis.fitting.jitter import jitter
from tamure.analysis.fitting.objective import Objective
from tamure.analysis.fitting.parameters import Parameter, Parameters
from tamure.analysis.fitting.priors import Prior
from tamure.analysis.fitting.profiles import profile
from tamure.analysis.fitting.sampler_settings import SamplerSettings
from tamure.analysis.parallel import spreading_with

SETTINGS = SamplerSettings(chains=2, warmup=100, draws=1500)
COVARIANCE = np.array([[1e4, 0.99], [0.99, 1e-4]])
TRACES = []


@jax.custom_vjp
def half_square(x):
    """Has no forward mode, like a model with a hand-written adjoint."""
    return x**2 / 2


half_square.defvjp(lambda x: (x**2 / 2, x), lambda x, seed: (seed * x,))


def known(values, data):
    TRACES.append(1)
    pair, share, rate = values["pair"], values["share"][0], values["rate"][0]
    return {
        "normal": jnp.einsum("ir,ij,jr->r", pair, np.linalg.inv(COVARIANCE), pair) / 2,
        "binomial": -2 * jnp.log(share + 1e-12) - 6 * jnp.log(1 - share + 1e-12),
        "poisson": 2 * rate - data["count"] * jnp.log(rate),
        "at_bound": half_square(values["floored"][0] + values["fixed"][0]),
    }


@pytest.fixture(scope="module")
def fitted():
    prior = Prior("lognormal", 2.0, 1.5, 0, np.inf)
    blocks = {
        "pair": [Parameter("wide", 1.0), Parameter("narrow", 0.0, upper=5)],
        "share": [Parameter("share", 0.5, 0, 1)],
        "rate": [Parameter("rate", 1.0, log=True)],
        "floored": [Parameter("floored", 1.0, lower=0)],
        "fixed": [Parameter("fixed", 1.0, free=False)],
        "prior_only": [Parameter("prior_only", 1.0, log=True, prior=prior)],
    }
    return fit(
        Objective(known, Parameters.from_blocks(blocks), {"count": np.array([5.0])}, width=1)
    )


@pytest.fixture(scope="module")
def posterior(fitted):
    return mcmc.sample(fitted, SETTINGS, seed=1)


@pytest.mark.parametrize(
    ("label", "truth"),
    [
        ("wide", stats.norm(0, 100)),
        ("narrow", stats.norm(0, 0.01)),
        ("share", stats.beta(3, 7)),
        ("rate", stats.gamma(5, scale=0.5)),
        ("floored", stats.truncnorm(1, np.inf, loc=-1)),
        ("prior_only", stats.lognorm(np.sqrt(np.log(1.5625)), scale=1.6)),
    ],
)
def test_draws_follow_the_known_posterior(posterior, label, truth):
    draws = posterior.parameters.natural(posterior.x)[posterior.parameters.labels.index(label)]
    assert stats.kstest(draws, truth.cdf).statistic < 0.04


def test_whitening_makes_a_badly_scaled_posterior_cheap(posterior):
    assert posterior.failure is None
    # Scales a million times apart would otherwise need the deepest tree, of 1,023 gradients.
    assert posterior.gradients / (2 * 1600) < 8
    assert posterior.effective_size.min() > 500
    assert "fixed" not in posterior.summary()["parameter"]


class Stopping(Checkpoints):
    def __init__(self, stop_after):
        self.saved, self.left = {}, stop_after

    def load(self, name):
        return self.saved.get(name)

    def save(self, name, content):
        self.saved[name] = content
        self.left -= 1
        if self.left == 0:
            raise InterruptedError


def test_a_stopped_run_resumes_to_the_same_draws(fitted, posterior):
    store = Stopping(stop_after=66)  # In the second chain's warm-up.
    with saving_to(store):
        with pytest.raises(InterruptedError):
            mcmc.sample(fitted, SETTINGS, seed=1)
        resumed = mcmc.sample(fitted, SETTINGS, seed=1)
    assert np.array_equal(resumed.chains, posterior.chains)
    assert store.left == 66 - 2 * 1600 // mcmc.ITERATIONS_PER_CHECKPOINT


def test_chains_sent_elsewhere_give_the_same_draws_and_compile_nothing(fitted, posterior):
    def elsewhere(function, items):
        return [function(pickle.loads(pickle.dumps(item))) for item in items[::-1]][::-1]

    traces = len(TRACES)
    with spreading_with(elsewhere):
        assert np.array_equal(mcmc.sample(fitted, SETTINGS, seed=1).chains, posterior.chains)
    assert len(TRACES) == traces


def test_chains_that_disagree_or_diverge_are_a_failure(posterior):
    def altered(chains, divergences=0):
        return mcmc.Posterior(posterior.parameters, posterior.sampled, chains, divergences, 0, 0)

    apart = posterior.chains.copy()
    apart[0, :, 0] += 100
    assert "R-hat of wide" in altered(apart).failure
    assert "effective sample size" in altered(posterior.chains[:, :30]).failure
    assert "target_acceptance" in altered(posterior.chains, 31).failure
    assert "did not converge" in altered(np.ones_like(apart)).failure


def test_effective_size_of_an_autoregression_and_r_hat_of_unequal_spreads():
    noise = np.random.default_rng(1).standard_normal((4, 5000, 1))
    walk = noise.copy()
    for step in range(1, 5000):
        walk[:, step] += 0.8 * walk[:, step - 1]
    assert mixing.effective_size(walk)[0] == pytest.approx(20000 * 0.2 / 1.8, rel=0.15)
    assert mixing.r_hat(walk)[0] < 1.01
    assert mixing.r_hat(noise * np.array([1, 1, 1, 4])[:, None, None])[0] > 1.05


def test_a_profile_refits_the_rest_and_a_slice_does_not(fitted):
    refitted, sliced = profile(fitted, 0), profile(fitted, 0, refit=False)
    expected = refitted.values**2 / 2e4
    assert refitted.nll - fitted.nll == pytest.approx(expected, abs=1e-3)
    assert sliced.nll - fitted.nll == pytest.approx(expected / (1 - 0.99**2), abs=1e-2)
    assert refitted.interval() == pytest.approx((-196, 196), abs=0.1)
    changes = refitted.table().group_by("component").max()
    assert set(changes.filter(changes["change"] > 1e-3)["component"]) == {"total", "normal"}


def test_a_profile_interval_is_the_likelihood_ratio_one(fitted):
    for limit in profile(fitted, 3).interval():
        deviance = 2 * (2 * limit - 5 - 5 * np.log(limit / 2.5))
        assert deviance == pytest.approx(3.841, abs=0.08)
    assert profile(fitted, 4).interval()[0] is None


def test_a_fixed_parameter_has_a_profile(fitted):
    found = profile(fitted, 5, values=[2, -1, 1])
    assert found.components["at_bound"] == pytest.approx([0, 0.5, 2], abs=1e-4)
    assert found.warnings == []


def two_wells(values, data):
    x = values["x"][0]
    return {"wells": 5 * (x**2 - 1) ** 2 + x}


@pytest.mark.parametrize(("start", "other"), [(1.0, "better"), (-1.0, "worse")])
def test_jitter_finds_the_other_optimum(start, other):
    parameters = Parameters.from_blocks({"x": [Parameter("x", start, -8, 8)]})
    best = fit(Objective(two_wells, parameters, {}))
    found = jitter(best, 20, seed=1)
    assert set(found.outcomes) == {"same", other}
    assert any('"x" = { start = -1.02' in w for w in found.warnings) == (other == "better")
    crossing = profile(best, 0, values=[-1.0, 0.0, 1.0])
    assert any("not the best" in w for w in crossing.warnings) == (other == "better")
