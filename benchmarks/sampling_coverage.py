"""Coverage of catch-at-age intervals, bias of growth fits, and accuracy of design predictions.

    python benchmarks/sampling_coverage.py [FISHERIES]

Each simulated fishery has 1,800 landings in three seasons, of which 64 are sampled.
"""

import json
import os
import sys
from pathlib import Path

# The arrays are small, so more threads would only wait on each other.
os.environ.update(OPENBLAS_NUM_THREADS="1", POLARS_MAX_THREADS="1")
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import polars as pl
from sampling.studies import SCENARIOS, WELL_SAMPLED, catch_at_age_study, design_study, growth_study

COVERAGE = (0.92, 0.98)
MAX_BIAS = 0.01
MAX_DESIGN_ERROR = 0.1
# An age is judged on its own if it is well sampled in this share of the fisheries.
OFTEN = 0.25


def main(n_fisheries: int) -> None:
    figures, met = {}, True
    for scenario in SCENARIOS:
        every = catch_at_age_study(scenario, n_fisheries)
        table = every.filter(pl.col("truth") >= WELL_SAMPLED)
        by_age = table.group_by("age").agg(pl.col("covered").mean(), pl.len())
        by_age = by_age.filter(pl.col("len") >= OFTEN * n_fisheries)["covered"]
        figures[scenario] = {
            "coverage": round(table["covered"].mean(), 4),
            "coverage_all_ages": round(every["covered"].mean(), 4),
            "worst_age": round(by_age.min(), 4),
            "best_age": round(by_age.max(), 4),
            "bias": round((table["proportion"] / table["truth"]).mean() - 1, 4),
        }
        met &= COVERAGE[0] <= by_age.min() and by_age.max() <= COVERAGE[1]
        print(f"{scenario}: {figures[scenario]}", flush=True)
    for weighted, row in growth_study(n_fisheries, bootstraps=199).items():
        name = "growth, weighted" if weighted else "growth, unweighted"
        figures[name] = {key: round(value, 4) for key, value in row.items()}
        bias = max(abs(row["linf_cm_bias"]), abs(row["k_bias"]))
        met &= bias < MAX_BIAS if weighted else bias > 3 * MAX_BIAS
        print(f"{name}: {figures[name]}")
    for design in ("direct", "proportional_key", "fixed_key"):
        cvs = design_study(design, n_landings=30, n_otoliths=450, n_repeats=n_fisheries // 5)
        figures[design] = {"predicted_mwcv": round(cvs[0], 4), "achieved_mwcv": round(cvs[1], 4)}
        met &= abs(cvs[0] / cvs[1] - 1) < MAX_DESIGN_ERROR
        print(f"{design}: {figures[design]}")
    print(json.dumps({"fisheries": n_fisheries, **figures, "met": bool(met)}))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000)
