"""The skewed whitening that the spatial model's sampler uses, on a posterior that is known."""

import numpy as np
from scipy import stats

from tamure.analysis.fitting.fit import fit
from tamure.analysis.fitting.mcmc import sample
from tamure.analysis.fitting.objective import Objective
from tamure.analysis.fitting.parameters import Parameter, Parameters
from tamure.analysis.fitting.sampler_settings import SamplerSettings


def tail_and_wall(values, _):
    """`rate` is gamma with shape 1.5, and `level` is normal about its logarithm."""
    log_rate, level = values["log_rate"][0], values["level"][0]
    return {"nll": np.e**log_rate - 1.5 * log_rate + 0.5 * (level - log_rate) ** 2}


def test_skewing_leaves_the_posterior_as_it_is():
    blocks = {"log_rate": [Parameter("log_rate", 0, -30, 10)], "level": [Parameter("level", 1)]}
    mode = fit(Objective(tail_and_wall, Parameters.from_blocks(blocks), {}, width=1))
    posterior = sample(mode, SamplerSettings(chains=2, warmup=100, draws=2500), seed=1, skewed=True)
    log_rate, level = posterior.x
    assert posterior.failure is None
    assert stats.kstest(np.exp(log_rate), stats.gamma(1.5).cdf).statistic < 0.03
    assert stats.kstest(level - log_rate, stats.norm.cdf).statistic < 0.03
