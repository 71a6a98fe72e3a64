"""The straightening that the spatial model's sampler uses, on a posterior that is known."""

import jax.numpy as jnp
import numpy as np
from scipy import stats

from tamure.analysis.fitting.fit import fit
from tamure.analysis.fitting.mcmc import sample
from tamure.analysis.fitting.objective import Objective
from tamure.analysis.fitting.parameters import Parameter, Parameters
from tamure.analysis.fitting.sampler_settings import SamplerSettings


def standardised(wall, ridge, funnel, xp):
    return (ridge - 0.1 * wall**2) / 0.1, funnel / (0.03 * xp.exp(0.3 * wall))


def awkward(values, _):
    """exp(`wall`) is gamma with shape 1.5; the other two are normal for a given `wall`."""
    wall, *others = (values[name][0] for name in ("wall", "ridge", "funnel"))
    squares = sum(z**2 for z in standardised(wall, *others, jnp))
    return {"nll": jnp.exp(wall) - 1.5 * wall + 0.3 * wall + squares / 2}


def test_a_wall_a_ridge_and_a_funnel_are_sampled_truly_and_in_few_steps():
    blocks = {name: [Parameter(name, 0.1)] for name in ("wall", "ridge", "funnel")}
    mode = fit(Objective(awkward, Parameters.from_blocks(blocks), {}, width=1))
    settings = SamplerSettings(chains=2, warmup=100, draws=700, target_acceptance=0.9)
    posterior = sample(mode, settings, seed=1, curved=True)
    assert posterior.failure is None
    assert stats.kstest(np.exp(posterior.x[0]), stats.gamma(1.5).cdf).statistic < 0.05
    for z in standardised(*posterior.x, np):
        assert stats.kstest(z, stats.norm.cdf).statistic < 0.05

    plain = sample(mode, settings, seed=1)
    ours, theirs = (p.gradients / p.effective_size.min() for p in (posterior, plain))
    assert ours < theirs / 2
