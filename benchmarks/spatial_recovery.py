"""Do the spatial model's 95% intervals hold the truth? Twenty simulated data sets at full size.

Each is made by the NumPy model, as tows, lengths, otoliths and single tags, and fitted from those.
To save time, every fit after the first starts from the first one's estimates, never the truth.
A fit that fails counts as missing every parameter.
"""

import json
import sys

import numpy as np
import polars as pl

from tamure.analysis import AnalysisError
from tamure.analysis.spatial.estimation import find_mode, information
from tamure.analysis.spatial.problem import build_problem
from tamure.analysis.spatial.results import result_tables
from tamure.examples.spatial_snapper.simulate import example_settings, simulate

DATA_SETS = 20
TARGET = 0.9
KEYS = ("parameter", "area", "fleet")
DERIVED = ("ssb0_t", "depletion")


def main(count: int) -> None:
    first, parts, failures = None, [], 0
    for seed in range(1, count + 1):
        simulation = simulate(seed)
        problem = build_problem(example_settings(), **simulation.frames())
        try:
            mode = find_mode(problem, *((first.x, first.hessian) if first else ()))
        except AnalysisError as error:
            failures += 1
            print(f"Data set {seed}: {error}", file=sys.stderr)
            continue
        first = first or mode
        rows = (
            result_tables(problem, mode)["parameters"]
            .join(simulation.true_parameters(), KEYS, nulls_equal=True)
            .filter(pl.col("interval_method") != "fixed")
            .with_columns(
                label=pl.concat_str(KEYS, separator=".", ignore_nulls=True),
                covered=pl.col("value").is_between("lower", "upper").fill_null(False),
            )
        )
        known = information(problem, mode, None).select("determined", label="parameter")
        parts.append(rows.join(known, "label", how="left"))
        print(f"Data set {seed}: {rows['covered'].sum()} of {rows.height}", file=sys.stderr)

    rows = pl.concat(parts)
    summary = rows.group_by("label").agg(
        truth=pl.first("value"),
        median=pl.median("estimate"),
        covered=pl.sum("covered"),
        determined=pl.mean("determined"),
    )
    with pl.Config(tbl_rows=-1):
        print(summary.sort("label"))
    estimated = rows.filter(~pl.col("parameter").is_in(DERIVED))

    def share(some: pl.DataFrame) -> float:
        return round(float(np.mean(some["covered"].to_numpy())) * (1 - failures / count), 3)

    figures = {"data_sets": count, "failed_fits": failures, "intervals": estimated.height}
    figures |= {
        "coverage": share(estimated),
        "coverage_if_determined": share(estimated.filter("determined")),
    }
    figures |= {f"coverage_of_{name}": share(rows.filter(parameter=name)) for name in DERIVED}
    print(json.dumps(figures | {"met": figures["coverage"] >= TARGET and count >= DATA_SETS}))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else DATA_SETS)
