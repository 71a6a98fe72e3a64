"""The catch of each fleet in each year."""

from dataclasses import replace

import numpy as np
import polars as pl

from ...codes import by_code, setting
from ...contract import AnalysisError, where
from ...fitting.parameters import Parameter
from ...frames import refuse
from ...wording import year_ranges
from ..model.mortality import Fishery
from ..settings import FleetSettings
from .catch_at_age import catch_at_age_warnings, owner
from .context import Context
from .frames import Frames

MAX_FISHING_MORTALITY = 5.0


def with_owned_selectivity(frames: Frames) -> Frames:
    """A selectivity that names no fleet is the only fleet's."""
    curve = pl.col("quantity") == "selectivity"
    fleet = pl.when(curve).then(owner(frames, frames.at_age.filter(curve))).otherwise("fleet")
    return replace(frames, at_age=frames.at_age.with_columns(fleet=fleet))


def fleet_settings(context: Context) -> dict[str, FleetSettings]:
    fleets = sorted(context.frames.catches["fleet"].unique())
    given = by_code(context.settings.fleets, fleets, "fleet")
    return {fleet: given.get(fleet, FleetSettings()) for fleet in fleets}


def build_fishery(context: Context) -> Fishery:
    settings, fleets = context.settings, fleet_settings(context)
    catch_t = np.stack([_by_year(context, name, own) for name, own in fleets.items()], axis=1)
    if not catch_t.any():
        raise AnalysisError("Every catch is 0, so nothing gives the stock a size. Check catches.")
    context.warnings += catch_at_age_warnings(context)
    caught = context.frames.catches.filter(pl.col("catch_t") > 0)
    context.observed_in_years(caught, "The catch", context.last_year)
    return Fishery(
        catch_t=catch_t[..., None],
        catch_sd=np.sqrt(np.log1p([[own.catch_cv**2] for own in fleets.values()])),
        max_exploitation=np.array([settings.max_exploitation]),
        fleets=tuple(fleets),
        equation=settings.catch_equation,
        times=tuple(
            settings.catch_year_fraction if own.year_fraction is None else own.year_fraction
            for own in fleets.values()
        ),
        spawning_time=settings.spawning_year_fraction,
    )


def declare_fishing_mortality(context: Context, fishery: Fishery) -> None:
    if fishery.equation == "baranov":
        context.blocks["fishing_mortality"] = [
            Parameter(
                "fishing_mortality",
                0.1 if caught else 0.0,
                upper=MAX_FISHING_MORTALITY,
                log=True,
                free=bool(caught),
                of={"fleet": fleet, "year": int(year)},
            )
            for year, by_fleet in zip(context.years[:-1], fishery.catch_t[..., 0], strict=False)
            for fleet, caught in zip(fishery.fleets, by_fleet, strict=True)
        ]


def _by_year(context: Context, fleet: str, settings: FleetSettings) -> np.ndarray:
    rows = context.frames.catches.filter(pl.col("fleet") == fleet)
    refuse(
        rows.filter(~pl.col("catch_t").is_finite() | (pl.col("catch_t") < 0)),
        "catch_t is {catch_t}. It must be 0 or more.",
    )
    first = max(context.first_year, settings.first_year or context.first_year)
    last = min(context.last_year, settings.last_year or context.last_year)
    due = set(range(first, last + 1))
    if missing := sorted(due - set(rows["year"])):
        nearest = rows.sort((pl.col("year") - missing[0]).abs(), "year").row(0, named=True)
        raise AnalysisError(
            f"{where(nearest)}: {fleet} has a catch for {nearest['year']} but none for "
            f"{year_ranges(missing)}. Add a row for every year, with catch_t 0 if nothing was "
            f"caught. For a fleet that began late or ended early, set "
            f"{setting('fleets', fleet, 'first_year')} or last_year."
        )
    for column in ("area", "season"):
        for (part,), own in rows.drop_nulls(column).group_by(column, maintain_order=True):
            whole = set(rows.filter(pl.col(column).is_null())["year"])
            if gaps := due - set(own["year"]) - whole:
                context.warnings.append(
                    f"{fleet} has no catch in {column} {part} for {year_ranges(gaps)}; it is taken "
                    "as 0. Add rows with catch_t 0 to confirm it."
                )
    totals = dict(rows.group_by("year").agg(pl.col("catch_t").sort().sum()).iter_rows())
    return np.array([*(totals.get(year, 0.0) for year in context.years[:-1]), 0.0])
