"""The 8,000 fits of the environment study, by Tamure's assessment model and by TMB.

    python benchmarks/assessment.py [--replicates 500]

Needs R with TMB. Both sides get the same data, starts, bounds and order of fits, on one core, and
are timed by CPU. TMB records one tape per model and swaps the data into it. It runs twice, with
L-BFGS-B to our gradient tolerance and with nlminb to its own looser one, and the faster counts.
Only Tamure's time includes a Hessian check of every fit.
"""

import argparse
import json
import os
import resource
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
os.environ["JAX_ENABLE_COMPILATION_CACHE"] = "false"

import numpy as np

from tamure.analysis import SimulationStudySettings
from tamure.analysis.assessment.comparison import MODELS, fit_models
from tamure.analysis.assessment.simulation_study.estimator import NAME, objective_of, prepare
from tamure.analysis.assessment.simulation_study.scenario import scenario_rng
from tamure.analysis.assessment.simulation_study.simulator import simulate, weight_kg
from tamure.analysis.fitting.fit import TOLERANCE
from tamure.analysis.population.mortality import CATCH_PENALTY_WEIGHT

TEMPLATE = Path(__file__).with_name("assessment_tmb")
# Our blocks in the order of the template's parameters.
BLOCKS = (
    "mean_recruits",
    "deviation.recruitment",
    f"beta.{NAME}",
    f"q.{NAME}",
    f"index_sigma.{NAME}",
)
SPEED_UP = 3.0
SAME_NLL = 1e-4
SAME_ESTIMATE = 5e-3
# TMB stopped short of an optimum if it left a slope this steep.
STOPPED_SHORT = 0.05
# A few of the misspecified models' likelihoods have two peaks.
AGREEING = 0.995


def positions(problem: Any) -> np.ndarray:
    return np.concatenate([np.flatnonzero(problem.parameters.in_blocks(key)) for key in BLOCKS])


def fit_study(settings: Any, data: dict) -> tuple[dict, dict, float, float]:
    """The problems, their fits, and CPU seconds: of the fits alone, and with the set-up."""
    began = time.process_time()
    prepared = {name: prepare(settings, simulated) for name, simulated in data.items()}
    ready = time.process_time()
    fits = {
        name: fit_models(problem, objective_of(problem), start)
        for name, (problem, start) in prepared.items()
    }
    ended = time.process_time()
    return prepared, fits, ended - ready, ended - began


def write_inputs(folder: Path, settings: Any, data: Any, problem: Any, start: np.ndarray) -> None:
    order = positions(problem)
    arrays = {
        "weight_t": weight_kg(settings) / 1000,
        "sample_size": settings.sample_size * data.aged,
        "natural_mortality": [settings.natural_mortality],
        "recruitment_sigma": [settings.recruitment_sigma],
        "max_exploitation": [problem.settings.max_exploitation],
        "catch_penalty": [CATCH_PENALTY_WEIGHT],
        "covariate": data.covariate,
        "catch_t": data.catch_kg / 1000,
        "log_index": np.log(data.index),
        "proportions": data.proportions.reshape(-1, settings.replicates),
        "start": start[order],
        "lower": problem.parameters.lower[order],
        "upper": problem.parameters.upper[order],
    }
    folder.mkdir()
    for name, values in arrays.items():
        np.savetxt(folder / name, values)


def r(folder: Path, *arguments: str) -> tuple[str, float]:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = subprocess.run(["Rscript", *arguments], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"R failed:\n{done.stdout[-2000:]}\n{done.stderr[-2000:]}")
    return done.stdout, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def compare(folder: Path, optimiser: str, prepared: dict, fits: dict) -> dict[str, Any]:
    gaps, distances, slopes, converged = [], [], [], []
    for name, (problem, _) in prepared.items():
        for model in MODELS:
            ours, theirs = fits[name][model], np.loadtxt(folder / name / f"{model}.{optimiser}")
            gaps.append(ours.nll - theirs[0])
            slopes.append(theirs[1])
            distances.append(np.abs(ours.x[positions(problem)] - theirs[2:]).max(0))
            converged.append(ours.converged)
    gap, distance, slope, good = map(np.concatenate, (gaps, distances, slopes, converged))
    finished = slope < STOPPED_SHORT
    # Where a stock's size runs away, the likelihood has a limit but the estimates have none.
    same = (np.abs(gap) < SAME_NLL) & (~good | (distance < SAME_ESTIMATE))
    return {
        "tmb_finished": int(finished.sum()),
        "agreeing": int((finished & same).sum()),
        "tmb_found_a_higher_peak": int((finished & (gap > SAME_NLL)).sum()),
        "tamure_found_a_higher_peak": int((finished & (gap < -SAME_NLL)).sum()),
        "tamure_failed": int((~good).sum()),
        "median_nll_gap": float(np.median(np.abs(gap))),
        "tmb_median_gradient": float(np.median(slope)),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=500)
    settings = SimulationStudySettings(replicates=parser.parse_args().replicates)
    if not shutil.which("Rscript"):
        raise SystemExit("This needs R with TMB: r-base-core, r-cran-tmb and r-cran-rcppeigen.")
    data = {
        name: simulate(settings, scenario, scenario_rng(settings, name))
        for name, scenario in settings.scenarios.items()
    }
    cold_s = fit_study(settings, data)[3]
    prepared, fits, warm_s, _ = fit_study(settings, data)
    print(f"Tamure: {warm_s:.2f} s; {cold_s:.2f} s with set-up and compilation", flush=True)

    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(shutil.copytree(TEMPLATE, Path(temporary) / "tmb"))
        for name, (problem, start) in prepared.items():
            write_inputs(folder / name, settings, data[name], problem, start)
        build = 'TMB::compile("study.cpp", "-O2", safebounds = FALSE)'
        compile_s = r(folder, "-e", build)[1]
        print(f"TMB: {compile_s:.1f} s to compile", flush=True)
        runs = {}
        for optimiser in ("nlminb", "lbfgsb"):
            seconds = float(r(folder, "study.R", optimiser, str(TOLERANCE), *data)[0].split()[-1])
            runs[optimiser] = {"seconds": seconds} | compare(folder, optimiser, prepared, fits)
            print(f"TMB with {optimiser}: {runs[optimiser]}", flush=True)

    fastest = min(runs, key=lambda optimiser: runs[optimiser]["seconds"])
    tmb_s, count = runs[fastest]["seconds"], len(data) * len(MODELS) * settings.replicates
    agreeing, finished = runs[fastest]["agreeing"], runs[fastest]["tmb_finished"]
    result = {
        "fits": count,
        "tmb_finished": finished,
        "agreeing": agreeing,
        "tamure_s": round(warm_s, 2),
        "tmb_s": round(tmb_s, 2),
        "tmb_optimiser": fastest,
        "speed_up": round(tmb_s / warm_s, 2),
        "tamure_with_compilation_s": round(cold_s, 2),
        "tmb_with_compilation_s": round(tmb_s + compile_s, 2),
        "met": bool(
            tmb_s >= SPEED_UP * warm_s
            and cold_s < tmb_s + compile_s
            and finished >= 0.95 * count
            and agreeing >= AGREEING * finished
        ),
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main()
