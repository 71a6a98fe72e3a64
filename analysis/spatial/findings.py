"""What a spatial fit shows, and what to beware of, in sentences."""

import numpy as np
import polars as pl

from ..contract import AnalysisError
from ..population.mortality import CATCH_SHORTFALL
from ..wording import listed
from .problem import Problem

# Residuals this much wider than their c.v.s say, and beyond chance, make the intervals too narrow.
MAX_RESIDUAL_SD = 1.25
# A small area may run short, but a stock that cannot give this share of its catch is too small.
MAX_CATCH_NOT_TAKEN = 0.05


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
        *_untested(problem, tables),
    ]


def _untested(problem: Problem, tables: dict[str, pl.DataFrame]) -> list[str]:
    names = [
        f"{name} ({'too few recaptures are expected' if observed.weight else 'its weight is 0'})"
        for name, observed in problem.observed.items()
        if not (observed.weight and _residuals(name, tables).size)
    ]
    return [f"The residuals of these were not tested: {'; '.join(names)}."] if names else []


def refuse_impossible(tables: dict[str, pl.DataFrame]) -> None:
    """A fit with fewer fish than were caught or tagged is no estimate."""
    cure = "Check those data, and any fixed value or upper bound of mean_recruits."
    catch_t, taken_t = tables["spatial_catch"].select("catch_t", "taken_t").sum().row(0)
    if taken_t < (1 - MAX_CATCH_NOT_TAKEN) * catch_t:
        raise AnalysisError(
            f"The fitted stock is impossible: within max_harvest_rate it can give only "
            f"{taken_t:,.0f} t of the {catch_t:,.0f} t that were caught. {cure}"
        )
    if "spatial_tag_fit" not in tables:
        return
    place = ["data_set", "year", "season", "area"]
    by_age = tables["spatial_tag_fit"].group_by(*place, "age")
    totals = by_age.agg(pl.sum("predicted"), pl.first("scanned")).group_by(place).sum().sort(place)
    for row in totals.filter(pl.col("predicted") > pl.col("scanned") + 0.5).head(1).to_dicts():
        raise AnalysisError(
            "The fitted stock is impossible: in {season} {year}, area {area} holds fewer fish than "
            "tags of {data_set}. ".format(**row)
            + cure
        )


def _residuals(name: str, tables: dict[str, pl.DataFrame]) -> np.ndarray:
    if not name.startswith("tags."):
        return tables["spatial_fit"].filter(data_set=name)["residual"].to_numpy()
    rows = tables["spatial_tag_fit"].filter(data_set=name)
    strata = rows.group_by("year", "season", "release_area", "area")
    seen, expected = (
        strata.agg(pl.sum("observed", "predicted"))["observed", "predicted"].to_numpy().T
    )
    # A stray tag where almost none is expected must count, but not without limit.
    counted = (expected >= 1) | (seen >= 3)
    return (seen - expected)[counted] / np.sqrt(np.maximum(expected[counted], 1))


def misfits(problem: Problem, tables: dict[str, pl.DataFrame]) -> list[str]:
    warnings = []
    short = tables["spatial_catch"].filter(
        pl.col("taken_t") < (1 - CATCH_SHORTFALL) * pl.col("catch_t")
    )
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
        residual = _residuals(name, tables)
        cure = "Lower its weight" if name.startswith("tags.") else "Raise its cv or cv_multiplier"
        if not residual.size:
            continue
        spread = np.sqrt(observed.weight * np.mean(residual**2))
        if spread > max(MAX_RESIDUAL_SD, 1 + 3 / np.sqrt(2 * residual.size)):
            warnings.append(
                f"The residuals of {name} are {spread:.1f} times as wide as assumed, so the "
                f"intervals are too narrow. {cure}, or find what the model misses."
            )
    return warnings
