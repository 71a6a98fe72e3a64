"""Egg and juvenile surveys, tow by tow."""

import numpy as np
import polars as pl

from ...contract import AnalysisError
from ...frames import refuse
from ..model.observations import Tows
from ..settings import EggSettings, JuvenileSettings
from .frames import Frames
from .observed import Observed, lognormal, shares_at_age
from .stock import Setup

# Fewer fish than this in a tow is none.
HALF_A_FISH = 0.5


def egg_survey(setup: Setup, frames: Frames, survey: str, settings: EggSettings) -> Observed:
    tows = _tows(setup, frames, survey, "eggs").with_columns(observed="eggs")
    tows = tows.with_columns(limit=pl.col("eggs").filter(pl.col("eggs") > 0).min().fill_null(1))
    return _observed(setup, tows, survey, setup.stock.spawning_t, settings)


def juvenile_survey(
    setup: Setup, frames: Frames, otoliths: pl.DataFrame, survey: str, settings: JuvenileSettings
) -> Observed:
    tows = _tows(setup, frames, survey, "fish")
    lengths = frames["tow_lengths"].rename({"fish": "count"})
    lengths = lengths.join(tows.select("station_id", "step"), "station_id", maintain_order="left")
    refuse(
        tows.filter(pl.col("fish") > 0).join(
            lengths.filter(pl.col("count") > 0), "station_id", how="anti"
        ),
        "station {station_id} caught fish, but has no lengths.",
    )
    shares = shares_at_age(setup, lengths, otoliths, pl.col("survey") == survey, survey)
    caught = (
        lengths.with_columns(of_age=pl.col("count") * shares[:, settings.age - 1])
        .group_by("station_id")
        .agg(pl.col("of_age").sum())
    )
    effort = next((column for column in ("swept_km2", "minutes") if tows[column].count()), None)
    if effort is not None:
        refuse(
            tows.filter(~(pl.col(effort) > 0).fill_null(False)),
            f"station {{station_id}} has no {effort}, as others of {{survey}} do. Add it.",
        )
    size = pl.lit(1.0) if effort is None else pl.col(effort)
    tows = tows.join(caught, "station_id", how="left", maintain_order="left").with_columns(
        observed=pl.col("of_age").fill_null(0) / size,
        limit=HALF_A_FISH / size,
        age=pl.lit(settings.age, pl.Int64),
    )
    return _observed(setup, tows, survey, (setup.ages == settings.age).astype(float), settings)


def _tows(setup: Setup, frames: Frames, survey: str, measure: str) -> pl.DataFrame:
    tows = frames["tows"].filter(pl.col("survey") == survey)
    tows = tows.with_columns(
        step=setup.calendar.step_of(pl.col("date")),
        at=setup.grid.locate(tows["latitude"].to_numpy(), tows["longitude"].to_numpy()),
    )
    conditions = {
        f"have no count of {measure}": pl.col(measure).is_not_null(),
        "have no position in a cell": pl.col("at") >= 0,
        "are outside the model's years": pl.col("step").is_between(0, setup.calendar.steps - 1),
    }
    total = tows.height
    for fault, condition in conditions.items():
        if lost := tows.filter(~condition)["station_id"].to_list():
            setup.ledger.note(
                f"{len(lost):,} of the {total:,} tows of {survey} are left out, as they {fault}. "
                f"The first is station {lost[0]}."
            )
        tows = tows.filter(condition)
    return tows


def _observed(
    setup: Setup, tows: pl.DataFrame, survey: str, per_fish: np.ndarray, settings: EggSettings
) -> Observed:
    tows, observed = lognormal(tows)
    if observed.positive.sum() < 2:
        raise AnalysisError(
            f"{survey} has fewer than two usable tows that caught anything. Check its positions, "
            "dates and catches, or remove it from the settings."
        )
    step, cell = tows["step"].to_numpy(), tows["at"].to_numpy()
    position = (step * len(setup.grid) + cell).astype(np.uint32)
    rows = tows.with_columns(
        **setup.calendar.labels(step), cell=setup.grid.cells["cell"][cell], sample="station_id"
    )
    data = Tows(observed, position, per_fish, np.full(tows.height, float(settings.cv)))
    return Observed(data, settings.weight, rows)
