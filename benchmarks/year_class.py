"""Speed of the surrogate search: 24 windows by 1,000 surrogate climates on 31 simulated samples.

The baseline is `scipy.optimize.minimize` on the same likelihood with exact gradients. It gets the
same help as Tamure (a start at the catch curves, centred and scaled inputs), a tolerance that is
no tighter, and the faster of two methods. Times are CPU times.
"""

import json
import os
import sys
import time
from pathlib import Path

# Idle BLAS threads spin, which would count against SciPy's CPU time.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from scipy.optimize import minimize

from tamure.analysis import YearClassSettings
from tamure.analysis.climate.surrogates import surrogates
from tamure.analysis.climate.year_class.candidates import candidate_windows
from tamure.analysis.climate.year_class.samples import gather_samples, tidy_compositions
from tamure.analysis.climate.year_class.search import SURROGATE_TOLERANCE, Scan, scan_windows

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from climate import simulated

SURROGATES = 1000
BASELINE_SURROGATES = 50
TARGET = 30
NLL_TOLERANCE = 1e-3
METHODS = {"L-BFGS-B": {"ftol": 1e-9}, "BFGS": {"gtol": 1e-2}}


def scipy_fits(scan: Scan, climates: np.ndarray, method: str) -> np.ndarray:
    """Λ for each row of `climates`."""
    samples = scan.model.samples
    fish, used, ages = (a[:, samples.present] for a in (samples.fish, samples.used, samples.ages))
    size = fish.sum(axis=1)
    ages = (ages - (fish * ages).sum(axis=1, keepdims=True) / size[:, None]) * used
    # Each parameter is scaled to about unit curvature, which saves most of the iterations.
    age_scale = np.sqrt((fish * ages**2).sum(axis=1))
    ages = ages / age_scale[:, None]
    start = np.r_[0, scan.model.null.total_mortality[0] * age_scale]
    by_class, used = fish.sum(axis=0), used.astype(float)

    def nll_and_gradient(parameters: np.ndarray, climate: np.ndarray) -> tuple[float, np.ndarray]:
        weight = np.exp(parameters[0] * climate - parameters[1:, None] * ages) * used
        total = weight.sum(axis=1)
        expected = weight * (size / total)[:, None]
        gradient = np.empty_like(parameters)
        gradient[0] = (expected.sum(axis=0) - by_class) @ climate
        gradient[1:] = -(expected * ages).sum(axis=1)
        return size @ np.log(total) - parameters[0] * (by_class @ climate), gradient

    def fit(climate: np.ndarray) -> float:
        scaled = (climate - climate.mean()) / (climate.std() * np.sqrt(size.sum()))
        options = METHODS[method]
        return minimize(nll_and_gradient, start, (scaled,), method, jac=True, options=options).fun

    return np.array([fit(climate) for climate in climates[:, samples.present]])


def main() -> None:
    rng = np.random.default_rng(1)
    frames, _ = simulated.stock(
        rng, beta=0.6, years=simulated.SNA_7_YEARS, sizes=simulated.SNA_7_SIZES, ages=range(7, 41)
    )
    settings = YearClassSettings()
    samples = gather_samples(tidy_compositions(frames["age_compositions"], settings), settings)
    scan = scan_windows(samples, candidate_windows(frames["climate"], settings))

    started = time.process_time()
    ratios = np.concatenate([*scan.on_surrogates(SURROGATES, seed=1)])
    tamure_us = 1e6 * (time.process_time() - started) / ratios.size

    drawn = surrogates(scan.climate.T, BASELINE_SURROGATES, rng, keep_trend=True)
    climates = np.concatenate(drawn.transpose(0, 2, 1))
    exact = scan.model.fit(climates, tolerance=1e-12).nll
    error = np.abs(scan.model.fit(climates, tolerance=SURROGATE_TOLERANCE).nll - exact).max()
    baselines = {}
    for method in METHODS:
        started = time.process_time()
        nll = scipy_fits(scan, climates, method)
        cost_us = 1e6 * (time.process_time() - started) / len(climates)
        baselines[method] = cost_us, float(np.abs(nll - exact).max())
        print(f"{method}: {cost_us:.0f} µs a fit, worst error in Λ {baselines[method][1]:.1e}")
    print(f"Tamure: {tamure_us:.1f} µs a fit, worst error in Λ {error:.1e}")

    method, (scipy_us, scipy_error) = min(baselines.items(), key=lambda item: item[1])
    agree = max(error, scipy_error) < NLL_TOLERANCE
    summary = {
        "samples": len(scan.model.samples.fish),
        "windows": ratios.shape[1],
        "surrogates": ratios.shape[0],
        "tamure_us_per_fit": round(tamure_us, 1),
        "scipy_us_per_fit": round(scipy_us, 1),
        "scipy_method": method,
        "tamure_nll_error": float(error),
        "scipy_nll_error": scipy_error,
        "speedup": round(scipy_us / tamure_us, 1),
        "target": TARGET,
        "met": bool(agree and scipy_us / tamure_us >= TARGET),
    }
    print(json.dumps(summary))


if __name__ == "__main__":
    main()
