"""Bias and coverage of the example `simulated-snapper`, from samples to spawning biomass.

    python benchmarks/simulated_snapper.py [SEEDS]

Each seed is a new climate, population and set of samples. The example's settings were chosen on
seeds 1 to 60, so the study starts at 101.
"""

import json
import os
import sys
from pathlib import Path

# The arrays are small, so more threads would only wait on each other.
os.environ.update(OPENBLAS_NUM_THREADS="1", POLARS_MAX_THREADS="1")
os.environ.setdefault(
    "JAX_COMPILATION_CACHE_DIR", str(Path(__file__).parents[1] / ".pytest_cache/jax")
)
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import polars as pl
from assessment import snapper_study as study

from tamure.analysis import AnalysisError

FIRST_SEED = 101
COVERAGE = (0.92, 0.98)
MODELS = {
    "example": {},
    "defaults": {
        "selectivity": {},
        "recruitment": {"curve": "beverton_holt"},
        "compositions": {},
    },
}


def summary(rows: pl.DataFrame) -> dict[str, float]:
    """The years of one seed err together, so the standard errors are between seeds."""
    seeds = rows.group_by("seed").agg(
        coverage=pl.col("truth").is_between("lower", "upper").mean(),
        bias=(pl.col("estimate") / pl.col("truth") - 1).mean(),
    )
    figures = pl.col("coverage", "bias")
    errors = (figures.std() / pl.len().sqrt()).name.suffix("_se")
    return seeds.select(figures.mean().round(4), errors.round(4)).row(0, named=True)


def main(n_seeds: int) -> None:
    found = {name: [] for name in MODELS}
    failed = {name: [] for name in MODELS}
    for seed in range(FIRST_SEED, FIRST_SEED + n_seeds):
        tables, true = study.simulated_tables(seed)
        frames = study.assessment_frames(tables, study.upstream_results(tables))
        for name, changes in MODELS.items():
            try:
                rows = study.beside_the_truth(study.assess(frames, **changes), true)
                found[name].append(rows.with_columns(seed=seed))
            except AnalysisError as error:
                failed[name].append(seed)
                print(f"seed {seed}, {name}: {error}")
        done = seed - FIRST_SEED + 1
        if done % 10 == 0 or done == n_seeds:
            print(json.dumps({"seeds": done, **verdict(found, failed)}), flush=True)


def verdict(found: dict[str, list[pl.DataFrame]], failed: dict[str, list[int]]) -> dict:
    figures = {}
    for name, parts in found.items():
        rows = pl.concat(parts)
        by_quantity = rows.group_by("quantity", maintain_order=True)
        figures[name] = {quantity: summary(own) for (quantity,), own in by_quantity}
        figures[name]["last_ssb_t"] = summary(rows.filter(pl.col("year") == pl.col("year").max()))
    met = COVERAGE[0] <= figures["example"]["ssb_t"]["coverage"] <= COVERAGE[1]
    met &= not failed["example"]
    return {**figures, "failed": failed, "met": met}


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
