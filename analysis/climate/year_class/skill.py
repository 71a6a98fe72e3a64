"""How well climate forecasts year classes that the fit has not seen."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ...contract import AnalysisError
from .process_error import ProcessError
from .search import Scan, scan_windows

MIN_EXPECTED_FISH = 5
MIN_SCORED_CLASSES = 6
_MAX_BLOCKS = 10
_VAGUE_SIGMA = 2.0  # only keeps finite the strength of a year class with no fish
_BOOTSTRAPS = 2000


@dataclass(frozen=True)
class Skill:
    """1 − (squared error with climate)/(squared error with average recruitment), in logs."""

    value: float
    lower: float
    upper: float
    forecasts: pl.DataFrame


def forecast_skill(scan: Scan, rng: np.random.Generator) -> Skill:
    """Leave out blocks of year classes; choose the window and fit β again without each.

    Catch curves give strengths only up to a level and a trend. So "average recruitment" is the
    straight line through the log strengths of the other year classes, and both the observed and
    the forecast strength are departures from that line.
    """
    model, samples = scan.model, scan.model.samples
    years = samples.year_classes
    # Picked by expected fish: picking by observed fish would leave out the failed year classes.
    shares = model.probabilities(np.zeros(len(years)), model.null.total_mortality[0])
    scored = np.flatnonzero(samples.fish.sum(axis=1) @ shares >= MIN_EXPECTED_FISH)
    if len(scored) < MIN_SCORED_CLASSES:
        raise AnalysisError(
            f"Only {len(scored)} year classes are sampled well enough to score a forecast "
            f"({MIN_EXPECTED_FISH} effective fish expected), and {MIN_SCORED_CLASSES} are needed."
        )
    observed = ProcessError(model, None).at(_VAGUE_SIGMA).log_strength
    windows = [scan.windows[index] for index in scan.eligible]
    blocks = []
    for block in np.array_split(scored, min(len(scored), _MAX_BLOCKS)):
        training = scan_windows(samples.only(~np.isin(years, years[block])), windows)
        climate = training.climate[training.chosen]
        beta = ProcessError(training.model, climate).best.beta
        both = np.column_stack([observed, beta * climate])
        others = np.setdiff1d(scored, block)
        slope, level = np.polyfit(years[others], both[others], 1)
        departures = both[block] - level - years[block, None] * slope
        blocks.append(
            pl.DataFrame(
                {
                    "year_class": years[block],
                    "observed_log_strength": departures[:, 0],
                    "forecast_log_strength": departures[:, 1],
                    **windows[training.chosen].row(),
                    "beta": beta,
                },
                schema_overrides={"start_month": pl.Int64, "months": pl.Int64},
            )
        )
    truth, forecast = pl.col("observed_log_strength"), pl.col("forecast_log_strength")
    squares = ((truth - forecast).pow(2).sum().alias("climate"), truth.pow(2).sum())
    errors = np.array([block.select(squares).row(0) for block in blocks])
    total = errors.sum(axis=0)
    if total[1] < 1e-12:
        raise AnalysisError("The year classes do not differ, so there is nothing to forecast.")
    redrawn = errors[rng.integers(len(errors), size=(_BOOTSTRAPS, len(errors)))].sum(axis=1)
    lower, upper = np.quantile(1 - redrawn[:, 0] / redrawn[:, 1], [0.025, 0.975])
    return Skill(float(1 - total[0] / total[1]), float(lower), float(upper), pl.concat(blocks))
