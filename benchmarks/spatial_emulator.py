"""Does the emulator leave the spatial posterior as it is? The same model, sampled with and without.

On the tests' grid of 40 cells, where sampling without is affordable, and where the data are so few
that the posterior is far from normal. The share of the emulated draws below each quantile of the
plain ones should be that quantile's own, to within the error of both chains.
"""

import json
import logging
import os
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

# Idle BLAS threads spin, and would slow the other chains.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from scipy import stats

from tamure.analysis.parallel import spreading_with
from tamure.analysis.spatial.estimation import find_mode, sample_posterior
from tamure.analysis.spatial.problem import build_problem
from tamure.analysis.spatial.settings import SpatialSamplerSettings
from tamure.examples.spatial_snapper.simulate import example_settings, simulate

SHARES = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
PLAIN = SpatialSamplerSettings(emulator=False, warmup=100, draws=900)


def main() -> None:
    logging.basicConfig(format="%(message)s")
    logging.getLogger("tamure").setLevel(logging.INFO)
    settings = example_settings(tags={"1994": example_settings().tags["1994"]})
    problem = build_problem(settings, **simulate(2, cells=40, areas=3, first_year=1992).frames())
    mode, posteriors, figures = find_mode(problem), [], {}
    for name, sampler in (("emulated", SpatialSamplerSettings()), ("plain", PLAIN)):
        start = time.monotonic()
        found = sample_posterior(problem, mode, sampler)
        figures[name] = {
            "seconds": round(time.monotonic() - start),
            "max_r_hat": round(found.r_hat.max(), 3),
            "min_effective_size": round(found.effective_size.min()),
            "accepted": found.accepted,
            "divergences": found.divergences,
        }
        posteriors.append(found)

    emulated, plain = (found.x[found.sampled] for found in posteriors)
    below = (emulated <= np.quantile(plain, SHARES, axis=1)[..., None]).mean(2)
    per_draw = sum(1 / found.effective_size for found in posteriors)
    gaps = np.abs(below - SHARES[:, None]) / np.sqrt(np.outer(SHARES * (1 - SHARES), per_draw))
    # Two samples of one posterior would pass 19 times in 20.
    limit = stats.norm.isf(0.025 / gaps.size)
    ratios = emulated.std(1) / plain.std(1)
    figures |= {"quantiles": gaps.size, "worst_gap_se": round(gaps.max(), 2)}
    figures |= {"sd_ratios": [round(ratios.min(), 2), round(ratios.max(), 2)]}
    converged = all(found.failure is None for found in posteriors)
    print(json.dumps(figures | {"met": bool(converged and gaps.max() < limit)}))


if __name__ == "__main__":
    with (
        ProcessPoolExecutor(mp_context=get_context("spawn")) as pool,
        spreading_with(lambda function, items: list(pool.map(function, items))),
    ):
        main()
