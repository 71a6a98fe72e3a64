"""The bootstrap of catch at age against a plain NumPy loop of the same method.

Both draw 1,000 replicates of 64 graded landings in three strata, 20,000 fish and 800 otoliths,
from the same prepared arrays. Their standard errors must agree.
"""

import json
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path

# CPU time would count the threads that only wait.
os.environ.update(OPENBLAS_NUM_THREADS="1")
import numpy as np

from tamure.analysis import CatchAtAgeSettings, estimate_catch_at_age
from tamure.analysis.sampling.composition import KeyedSample
from tamure.analysis.sampling.market import key_market_samples
from tamure.analysis.sampling.samples import prepare_samples

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from sampling.fishery import CURVE, Fishery
from sampling.plain_bootstrap import plain_bootstrap

REPLICATES = 1000
TARGET = 15
# Two standard errors from 1,000 replicates each differ by about 3%.
MAX_DISAGREEMENT = 0.12


def best_time(work: Callable[[], object], repeats: int) -> tuple[float, object]:
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return min(seconds), result


def main() -> None:
    rng = np.random.default_rng(1)
    frames = Fishery.simulate(rng).sample(rng, n_fish=20_000)
    settings = CatchAtAgeSettings(plus_age=20, bootstraps=REPLICATES, **CURVE)
    samples = prepare_samples(settings, **frames, years=None)
    market = key_market_samples(settings, samples, by=[], key_by=[], survey_otoliths=False)
    sample: KeyedSample = market.compositions[0][1]

    ours_s, ours = best_time(lambda: sample.resample(rng, REPLICATES)[0], 3)
    plain_s, plain = best_time(lambda: plain_bootstrap(sample, rng, REPLICATES), 3)
    whole_s, _ = best_time(lambda: estimate_catch_at_age(settings, **frames), 3)
    common = sample.proportions > 0.01
    disagreement = np.abs(ours.std(axis=0)[common] / plain.std(axis=0)[common] - 1).max()
    figures = {
        "landings": sample.lengths.n_landings,
        "fish": int(sample.lengths.counts.sum()),
        "otoliths": int(sample.n_otoliths),
        "bootstrap_s": round(ours_s, 4),
        "plain_loop_s": round(plain_s, 3),
        "whole_analysis_s": round(whole_s, 3),
        "speedup": round(plain_s / ours_s, 1),
        "largest_se_disagreement": round(float(disagreement), 3),
        "met": bool(plain_s / ours_s >= TARGET and disagreement < MAX_DISAGREEMENT),
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
