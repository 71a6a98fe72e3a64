"""The standard errors and effective sample sizes of catch at age, against the real scatter.

    python benchmarks/sampling_precision.py [REPEATS]

Ten simulated fisheries are each sampled REPEATS times. Every figure is a reported value over the
real one. Those of a lone year with six landings are shown but not judged: the analysis warns of it.
"""

import json
import os
import sys
from pathlib import Path

# The arrays are small, so more threads would only wait on each other.
os.environ.update(OPENBLAS_NUM_THREADS="1", POLARS_MAX_THREADS="1")
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from sampling.studies import precision_ratios, precision_study

MAX_ERROR = 0.1
SCHOOLING = 0.7
# Each is (landings, schooling, whether there are other years).
CASES = [
    *((n, age_sd, True) for n in (6, 16) for age_sd in (0, SCHOOLING)),
    (64, SCHOOLING, True),
    (16, SCHOOLING, False),
    (6, SCHOOLING, False),
]


def main(n_repeats: int) -> None:
    figures, met = {}, True
    for method in ("key", "direct"):
        for n_landings, age_sd, pooled in CASES:
            study = precision_study(
                method=method,
                n_landings=n_landings,
                age_sd=age_sd,
                pooled=pooled,
                n_repeats=n_repeats,
            )
            name = f"{method}, {n_landings} landings, schooling {age_sd}, "
            name += "ten years" if pooled else "one year"
            figures[name] = {
                of: {key: round(value, 3) for key, value in row.items()}
                for of, row in study.items()
            }
            if pooled or n_landings > 6:
                met &= all(abs(ratio - 1) < MAX_ERROR for ratio in precision_ratios(study).values())
            print(f"{name}: {figures[name]}", flush=True)
    print(json.dumps({"repeats": n_repeats, **figures, "met": bool(met)}))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
