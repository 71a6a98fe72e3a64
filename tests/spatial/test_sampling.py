"""Sampling with an emulator, on a posterior that is known."""

import jax.numpy as jnp
import numpy as np
import pytest
from distributed import get_task_stream
from scipy import stats

from tamure.analysis.checkpoints import Checkpoints, saving_to
from tamure.analysis.fitting import mcmc
from tamure.analysis.fitting.emulator import standard_normal
from tamure.analysis.fitting.fit import fit
from tamure.analysis.fitting.objective import Objective
from tamure.analysis.fitting.parameters import Parameter, Parameters
from tamure.analysis.fitting.whitening import whiten
from tamure.analysis.parallel import spreading_with
from tamure.analysis.spatial.settings import SpatialSamplerSettings
from tamure.flows import cluster

pytestmark = pytest.mark.validate

SETTINGS = SpatialSamplerSettings(chains=2, draws=1500)


def make_posterior():
    """Local functions, which Dask can send to workers that cannot import this file."""

    def standardised(wall, ridge, funnel, xp):
        return (ridge - 0.1 * wall**2) / 0.1, funnel / (0.03 * xp.exp(0.3 * wall))

    def awkward(values, _):
        """exp(`wall`) is gamma with shape 1.5; the other two are normal for a given `wall`."""
        wall, *others = (values[name][0] for name in ("wall", "ridge", "funnel"))
        squares = sum(z**2 for z in standardised(wall, *others, jnp))
        return {"nll": jnp.exp(wall) - 1.5 * wall + 0.3 * wall + squares / 2}

    return standardised, awkward


standardised, awkward = make_posterior()


def distance_from_truth(x):
    normal = [stats.kstest(z, stats.norm.cdf).statistic for z in standardised(*x, np)]
    return max(stats.kstest(np.exp(x[0]), stats.gamma(1.5).cdf).statistic, *normal)


class Kept(Checkpoints):
    def __init__(self, saves_before_stopping=np.inf, saved=None):
        self.left, self.saved = saves_before_stopping, dict(saved or {})

    def load(self, name):
        return self.saved.get(name)

    def save(self, name, content):
        if not self.left:
            raise KeyboardInterrupt
        self.left, self.saved[name] = self.left - 1, content


@pytest.fixture(scope="module")
def mode():
    blocks = {name: [Parameter(name, 0.1)] for name in ("wall", "ridge", "funnel")}
    return fit(Objective(awkward, Parameters.from_blocks(blocks), {}, width=1))


@pytest.fixture(scope="module")
def posterior(mode):
    return mcmc.sample(mode, SETTINGS, seed=1, emulate=True)


def test_a_wall_a_ridge_and_a_funnel_are_sampled_truly_and_with_few_gradients(mode, posterior):
    assert posterior.failure is None and posterior.accepted > 0.8
    assert distance_from_truth(posterior.x) < 0.05

    plain = mcmc.sample(mode, SETTINGS, seed=1)
    assert plain.accepted is None
    ours, theirs = (p.gradients / p.effective_size.min() for p in (posterior, plain))
    assert ours < theirs / 10


def test_a_wrong_emulator_slows_the_chain_but_does_not_bias_it(mode):
    whitening, rng = whiten(mode), np.random.default_rng(1)
    wrong = standard_normal(3, rng)._replace(linear=0.6 * np.eye(3), offset=np.full(3, 0.4))
    its_own = whitening.vector((rng.standard_normal((3000, 3)) - 0.4) / 0.6)[0]
    assert distance_from_truth(its_own.T) > 0.2

    settings = SETTINGS.model_copy(update={"draws": 12_000})
    chain = mcmc._Chain(mode.objective, whitening, wrong, settings, 1, 0, Checkpoints(), "")
    z = mcmc._run_chain(chain)[settings.warmup :, 3:]
    assert distance_from_truth(whitening.vector(z)[0].T) < 0.05


def test_a_run_stopped_in_training_and_in_a_chain_resumes_to_the_same_draws(mode, posterior):
    store = Kept()
    for saves, last in ((2, "mcmc-training-1"), (20, "mcmc-chain-0")):
        store = Kept(saves, store.saved)
        with saving_to(store), pytest.raises(KeyboardInterrupt):
            mcmc.sample(mode, SETTINGS, seed=1, emulate=True)
        assert list(store.saved)[-1] == last
    with saving_to(Kept(saved=store.saved)):
        resumed = mcmc.sample(mode, SETTINGS, seed=1, emulate=True)
    np.testing.assert_array_equal(resumed.chains, posterior.chains)


def test_training_and_chains_on_two_dask_workers_give_the_same_draws(mode, posterior):
    def on_a_worker():
        with spreading_with(cluster._map_on_cluster):
            return mcmc.sample(mode, SETTINGS, seed=1, emulate=True).chains

    with cluster.task_runner("local:2") as runner, get_task_stream(runner.client) as stream:
        runner.client.run(cluster._prepare_worker)
        chains = runner.client.submit(on_a_worker).result()
    assert len({task["worker"] for task in stream.data if "piece" in str(task["key"])}) == 2
    np.testing.assert_array_equal(chains, posterior.chains)
