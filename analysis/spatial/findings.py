"""What a spatial fit shows, and what to beware of, in sentences."""

import numpy as np
import polars as pl

from ..projection.results import SHORTFALL
from ..wording import listed
from .problem import Problem

# Residuals this much wider than their c.v.s say, and beyond chance, make the intervals too narrow.
MAX_RESIDUAL_SD = 1.25


def findings(problem: Problem, tables: dict[str, pl.DataFrame]) -> list[str]:
    now, grid = tables["stock_history"].row(-1, named=True), problem.setup.grid
    information = tables["spatial_information"]
    vague = information.filter(~pl.col("determined"))["parameter"].to_list()
    knowledge = f"The data determine all {information.height} parameters."
    if vague:
        knowledge = (
            f"The data determine {information.height - len(vague)} of {information.height} "
            f"parameters. These rest largely on their priors or bounds: {', '.join(vague)}."
        )
    return [
        f"Spawning biomass in {now['year']}, over {len(grid)} cells, is {now['ssb_t']:,.0f} t: "
        f"{now['depletion']:.1%} of the unfished (95% interval {now['depletion_lower']:.1%}–"
        f"{now['depletion_upper']:.1%}).",
        knowledge,
    ]


def misfits(problem: Problem, tables: dict[str, pl.DataFrame]) -> list[str]:
    warnings = []
    short = tables["spatial_catch"].filter(pl.col("taken_t") < (1 - SHORTFALL) * pl.col("catch_t"))
    if short.height:
        places = [
            " ".join(map(str, row))
            for row in short.select("fleet", "area", "season", "year").rows()
        ]
        warnings.append(
            f"{(short['catch_t'] - short['taken_t']).sum():,.1f} t of the catch could not be taken "
            f"within max_harvest_rate: {listed(places)}. Those catches, and not the observations, "
            "may be what sets the size of the stock. Check them and closed_to."
        )
    for name, observed in problem.observed.items():
        if name.startswith("tags."):
            strata = (
                tables["spatial_tag_fit"]
                .filter(data_set=name)
                .group_by("year", "season", "release_area", "area")
            )
            seen, expected = (
                strata.agg(pl.sum("observed", "predicted"))
                .select("observed", "predicted")
                .to_numpy()
                .T
            )
            # A stray tag where almost none is expected must count, but not without limit.
            counted = (expected >= 1) | (seen >= 3)
            residual = (seen - expected)[counted] / np.sqrt(np.maximum(expected[counted], 1))
            cure = "Lower its weight"
        else:
            residual = tables["spatial_fit"].filter(data_set=name)["residual"].to_numpy()
            cure = "Raise its cv or cv_multiplier"
        if not residual.size:
            continue
        spread = np.sqrt(observed.weight * np.mean(residual**2))
        if spread > max(MAX_RESIDUAL_SD, 1 + 3 / np.sqrt(2 * residual.size)):
            warnings.append(
                f"The residuals of {name} are {spread:.1f} times as wide as assumed, so the "
                f"intervals are too narrow. {cure}, or find what the model misses."
            )
    return warnings
