"""`spatial`: the grid, the catches and schedules, and the five kinds of observation."""

import polars as pl

from ...analysis.contract import match_code
from ...analysis.spatial.settings import SpatialSettings
from ..kind import Feed, Kind
from ._climate import climate_rows
from ._surveys import raised_lengths, refuse_unplaced_catches
from ._tags import key_otoliths, tag_records

_SOURCE = "source_file, source_line"
_OF_THE_STOCK = {
    "catches": "fleet, year, season, area, catch_t",
    "catch_shares": "fleet, part_of, year, season, area, share",
    "at_age": "quantity, fleet, year, age, plus_group, value",
}
# Fish that were counted but not measured have no ages, so their tow is left out with a warning.
_MEASURED_FISH = """
    case when fish = 0 or station_id in (
        select sample_id from curated.sample_grades
        where stock = $stock and scale_factor is not null
    ) then fish end as fish
"""


def _rows(feed: Feed, stock: str | None, table: str, columns: str) -> pl.DataFrame:
    return feed.sql(
        f"select {columns}, {_SOURCE} from curated.{table} where stock = $stock", stock=stock
    )


def stock_inputs(settings: SpatialSettings, feed: Feed) -> dict[str, pl.DataFrame]:
    """The frames that make the population and its fishery, without any observation."""
    frames = {
        name: _rows(feed, settings.stock, name, columns) for name, columns in _OF_THE_STOCK.items()
    }
    frames["cells"] = feed.sql(
        "select cell, latitude, longitude, depth_m, area, region, zone, substrate, exposure, "
        f"port_distance_nmi, closed_to, land_between, {_SOURCE} from curated.cells"
    )
    frames["cell_temperatures"] = feed.sql(
        f"select cell, year, month, temperature_c, {_SOURCE} from curated.cell_temperatures"
    )
    if settings.temperature_series is not None:
        frames["climate"] = climate_rows(feed, [settings.temperature_series])
    return frames


def _inputs(settings: SpatialSettings, feed: Feed) -> dict[str, pl.DataFrame]:
    def named(rows: pl.DataFrame, column: str, names: list[str]) -> pl.DataFrame:
        known = rows[column].unique()
        return rows.filter(
            pl.col(column).is_in([match_code(name, known, column) for name in names])
        )

    stock, frames = settings.stock, stock_inputs(settings, feed)
    columns = "fleet, year, season, area, cell, sample, age, plus_group, proportion, cv"
    frames["age_compositions"] = _rows(feed, stock, "age_compositions", f"{columns}, effective_n")
    if settings.cpue:
        indices = _rows(feed, stock, "indices", "series, year, season, area, age, value, cv")
        frames["indices"] = named(indices, "series", list(settings.cpue))
    if settings.eggs or settings.juveniles:
        refuse_unplaced_catches(feed, stock)
        columns = "survey, station_id, date, latitude, longitude, eggs, swept_km2, minutes"
        tows = _rows(feed, stock, "survey_densities", f"{columns}, {_MEASURED_FISH}")
        frames["tows"] = named(tows, "survey", [*settings.eggs, *settings.juveniles])
    if settings.juveniles:
        names = {"sample_id": "station_id", "count": "fish"}
        frames["tow_lengths"] = raised_lengths(feed, stock).rename(names)
    if settings.tags:
        frames |= tag_records(feed, stock)
        frames["scans"] = _rows(feed, stock, "tag_scans", "date, area, fleet, length_cm, count")
    if settings.juveniles or settings.tags:
        frames["otoliths"] = key_otoliths(feed, stock)
    return frames


KIND = Kind(
    settings=SpatialSettings,
    function="fit_spatial",
    inputs=_inputs,
    headline=("ssb0_t", "depletion"),
    tables={
        "stock_history": "a year of the stock: its spawning biomass, recruits and catch",
        "spatial_cells": "a cell of the grid, with its size",
        "spatial_density": "a cell's habitat preference and fish in one season",
        "spatial_effort": "a fleet's effort and catch in a cell in one year",
        "spatial_catch": "a fleet's catch in an area and season, as given and as taken",
        "spatial_fit": "a tow, catch rate or proportion at age, observed and predicted",
        "spatial_tag_fit": "recaptures of one age and release area, in an area and season",
        "spatial_information": "how far the data narrow a parameter's prior",
        "spatial_draws": "a parameter's value in one draw from the posterior or its approximation",
        "likelihood_components": "a term of the objective at the best fit",
        "likelihood_slices": "a term of the objective, with one parameter moved and the rest held",
        "sample_accounting": "the rows and fish of an input table that met one outcome",
        "jitter_fits": "a refit from a scattered start",
        "likelihood_profile": "a term of the objective, with a parameter held at one value",
        "profile_intervals": "a parameter's 95% limits by its profile",
        "posterior_summary": "a parameter's posterior, with its R-hat and effective sample size",
        "posterior_history": "a year's posterior median and 95% credible interval",
        "posterior_draws": "a parameter's value in one draw of converged chains",
        "mcmc_trace": "a headline figure or slowly mixing parameter in one draw",
    },
)
