"""How often the year-class tests cry wolf, and how well β is recovered, in simulation.

Each simulated stock has 15 yearly samples of 200 fish at ages 4 to 20 (31 year classes), process
error of σ = 0.4, and a monthly temperature with both short and long memory. The scan is the default
one of 24 windows. The first scenario and the recovery of β are judged; the others show the limits.
"""

import json
import os
import sys
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

from tamure.analysis import YearClassSettings
from tamure.analysis.climate.year_class.candidates import candidate_windows
from tamure.analysis.climate.year_class.process_error import ProcessError
from tamure.analysis.climate.year_class.samples import gather_samples, tidy_compositions
from tamure.analysis.climate.year_class.search import Scan, scan_windows
from tamure.analysis.climate.year_class.study import naive_p_values

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from climate import simulated

SURROGATES = 199
LEVEL = 0.05
TRUE_BETA = 0.6
SNA_7 = {"years": simulated.SNA_7_YEARS, "sizes": simulated.SNA_7_SIZES, "ages": range(7, 41)}
# name: (simulations, settings of the simulator)
NO_EFFECT = {
    "no effect": (2000, {}),
    "no effect, autocorrelated recruits, warming": (
        500,
        {"recruit_correlation": 0.6, "warming_per_year": 0.03},
    ),
    "no effect, the 31 uneven samples of SNA 7": (400, SNA_7),
}
WITH_EFFECT = 400


def simulate(rng: np.random.Generator, **truth: object) -> Scan:
    frames, _ = simulated.stock(rng, **truth)
    settings = YearClassSettings()
    samples = gather_samples(tidy_compositions(frames["age_compositions"], settings), settings)
    return scan_windows(samples, candidate_windows(frames["climate"], settings))


def search_rejects(scan: Scan, seed: int) -> bool:
    """Whether p_search ≤ 0.05. Stops once enough surrogates have done as well to settle it."""
    as_good = 1
    for ratios in scan.on_surrogates(SURROGATES, seed, batch=16):
        as_good += np.sum(ratios.max(axis=1) >= scan.likelihood_ratios.max())
        if as_good / (SURROGATES + 1) > LEVEL:
            return False
    return True


def rejections(scan: Scan, seed: int) -> dict[str, bool]:
    naive = naive_p_values(scan)
    return {
        "calibrated": search_rejects(scan, seed),
        "naive_best_window": naive.min() <= LEVEL,
        "naive_one_window": naive[planted(scan)] <= LEVEL,
    }


def planted(scan: Scan) -> int:
    return [(window.start_month, window.months) for window in scan.windows].index((2, 3))


def recovery(scan: Scan) -> dict[str, float]:
    index = planted(scan)
    beta, climate = scan.fits.beta[index], scan.climate[index]
    rise = scan.model.profile(climate, np.array([TRUE_BETA]))[0] - scan.fits.nll[index]
    process = ProcessError(scan.model, climate).best
    return {
        "beta": beta,
        "beta_of_best_window": scan.fits.beta[scan.chosen],
        "beta_process": process.beta,
        "sigma_process": process.sigma,
        "beta_covered": 2 * rise <= 1.96**2,
        "beta_process_covered": abs(process.beta - TRUE_BETA) <= process.t_95 * process.beta_se,
        "exact_window": scan.chosen == index,
    }


def means(name: str, rows: list[dict]) -> dict[str, float]:
    summary = {key: round(float(np.mean([row[key] for row in rows])), 4) for key in rows[0]}
    summary = {"simulations": len(rows), **summary}
    print(f"{name}: {summary}", flush=True)
    return summary


def main() -> None:
    results = {}
    for number, (name, (count, truth)) in enumerate(NO_EFFECT.items()):
        rng = np.random.default_rng(number)
        rows = [rejections(simulate(rng, beta=0, **truth), seed) for seed in range(count)]
        results[name] = means(name, rows)
    rng = np.random.default_rng(len(NO_EFFECT))
    scans = (simulate(rng, beta=TRUE_BETA) for _ in range(WITH_EFFECT))
    rows = [rejections(scan, seed) | recovery(scan) for seed, scan in enumerate(scans)]
    effect = results["true effect"] = means("true effect", rows)
    met = 0.03 <= results["no effect"]["calibrated"] <= 0.07 and all(
        abs(effect[name] / TRUE_BETA - 1) <= 0.05 for name in ("beta", "beta_process")
    )
    print(json.dumps({**results, "true_beta": TRUE_BETA, "met": met}))


if __name__ == "__main__":
    main()
