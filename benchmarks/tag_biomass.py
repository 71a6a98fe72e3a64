"""Bias and interval coverage of `tag_biomass` over 2,000 simulated tagging programmes.

Forty simulated stocks differ in growth, mortality and year classes, and each is tagged 50 times.
The baseline is the same estimator with no corrections, on the first programmes of each stock.
"""

import json
import os
import sys
from pathlib import Path

# The arrays are small, so more threads only wait for each other.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["POLARS_MAX_THREADS"] = "1"

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from tags.simulated import UNCORRECTED, tag_biomass_study

STOCKS, PROGRAMMES = 40, 50


def main() -> None:
    ratios, covered = tag_biomass_study(STOCKS, PROGRAMMES)
    plain_ratios, plain_covered = tag_biomass_study(STOCKS, 3, **UNCORRECTED)
    bias, coverage = ratios.mean() - 1, covered.mean()
    by_stock = ratios.reshape(STOCKS, PROGRAMMES).mean(axis=1) - 1
    figures = {
        "bias_percent": bias,
        "bias_se_percent": by_stock.std(ddof=1) / STOCKS**0.5,
        "worst_stock_bias_percent": max(by_stock, key=abs),
        "cv_percent": ratios.std(),
        "coverage_percent": coverage,
        "uncorrected_bias_percent": plain_ratios.mean() - 1,
        "uncorrected_coverage_percent": plain_covered.mean(),
    }
    rounded = {name: round(100 * float(value), 1) for name, value in figures.items()}
    met = bool(abs(bias) <= 0.05 and 0.92 <= coverage <= 0.98)
    print(json.dumps({"programmes": len(ratios), **rounded, "met": met}))


if __name__ == "__main__":
    main()
