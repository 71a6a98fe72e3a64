"""The example environment-study at its full size, against Maunder & Watters (2003).

python benchmarks/environment_study.py
"""

import json
import tomllib
from importlib.resources import files

import polars as pl

from tamure.analysis import SimulationStudySettings, run_simulation_study


def main() -> None:
    project = tomllib.loads(
        (files("tamure.examples") / "environment_study/tamure.toml").read_text()
    )
    written = {k: v for k, v in project["analysis"]["environment"].items() if k != "kind"}
    result = run_simulation_study(SimulationStudySettings(**written))
    tables = result.tables
    with pl.Config(tbl_rows=20, tbl_cols=20, tbl_width_chars=200, float_precision=2):
        print(tables["simulation_summary"], tables["simulation_coverage"], sep="\n")
    print(*result.findings, *result.warnings, sep="\n")

    slopes = tables["simulation_published"].filter(statistic="mean_beta")
    gap = max(
        abs(ours - theirs) for ours, theirs in slopes.select("estimate", "published").iter_rows()
    )
    null = tables["simulation_summary"].filter(scenario="D")
    false = dict(null.select("model", "percent_significant").iter_rows())
    calibrated = null.filter(model="environmental")["percent_significant_calibrated"][0]
    met = (
        slopes.height == 12
        and gap <= 0.07
        and 50 <= false["environmental"] <= 70
        and max(false["traditional"], false["environmental_process_error"]) <= 7
        and 2 <= calibrated <= 8
    )
    summary = {
        "largest_slope_gap": round(gap, 3),
        "false_detections_percent": {model: round(value, 1) for model, value in false.items()},
        "calibrated_percent": round(calibrated, 1),
        "failed_fits": tables["simulation_fits"]["failure"].count(),
        "met": met,
    }
    print(json.dumps(summary))


if __name__ == "__main__":
    main()
