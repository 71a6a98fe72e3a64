"""Writes the example's data, and the truth beside it, from a seed."""

import tomllib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ...analysis.fitting.parameters import Parameters
from ...analysis.spatial.inputs.frames import tidy
from ...analysis.spatial.inputs.grid import Grid
from ...analysis.spatial.inputs.stock import Setup, build_setup
from ...analysis.spatial.settings import SpatialSettings
from ...warehouse.tables import TABLES
from . import plain_model
from .coast import make_cells, make_temperatures
from .fishery import FLEETS, STOCK, TRUTH, make_catches, make_schedules, make_shares
from .samples import Sampler

# The coast, weather, catches and sampling design are the same for every seed.
DESIGN_SEED = 2004
LAST_YEAR = 1999


@dataclass(frozen=True)
class Simulation:
    tables: dict[str, pl.DataFrame]
    setup: Setup
    history: plain_model.Run

    def true_parameters(self) -> pl.DataFrame:
        whose = {"initial_f": "area", "initial_plus_f": "area", "travel": "fleet"}
        names = {"area": self.setup.regions, "fleet": self.setup.fleets}
        rows: list[dict[str, Any]] = []
        for name, value in TRUTH.items():
            owners = [{whose[name]: one} for one in names[whose[name]]] if name in whose else [{}]
            rows += [
                {"parameter": name, "value": float(v), **of}
                for v, of in zip(np.atleast_1d(value), owners, strict=True)
            ]
        depletion = self.history.ssb_t[-1] / self.history.ssb0_t
        rows.append({"parameter": "ssb0_t", "value": self.history.ssb0_t})
        rows.append({"parameter": "depletion", "value": depletion})
        return pl.DataFrame(rows, infer_schema_length=None)

    def frames(self) -> dict[str, pl.DataFrame]:
        """The arguments of `fit_spatial`, as the warehouse would give them."""
        tables = dict(self.tables)
        stations, lengths = tables.pop("stations"), tables.pop("lengths")
        lengths = lengths.rename({"sample_id": "station_id", "count": "fish"})
        tows = (
            stations.join(tables.pop("station_catches"), "station_id")
            .join(
                lengths.group_by("station_id").agg(pl.col("fish").sum()), "station_id", how="left"
            )
            .with_columns(
                fish=pl.when(pl.col("survey") == "trawl").then(pl.col("fish").fill_null(0))
            )
        )
        origins = stations.select("survey", "date", sample_id="station_id")
        otoliths = tables.pop("otoliths").join(origins, "sample_id", how="left")
        otoliths = otoliths.with_columns(pl.col("year").fill_null(pl.col("date").dt.year()))
        renamed = {name.removeprefix("tag_"): table for name, table in tables.items()}
        return renamed | {"tows": tows, "tow_lengths": lengths, "otoliths": otoliths}


def true_vector(parameters: Parameters) -> np.ndarray:
    """On the search scale."""
    values = np.concatenate([np.atleast_1d(TRUTH[block.key]) for block in parameters.blocks])
    return np.array([p.to_search_scale(v) for p, v in zip(parameters.each, values, strict=True)])


def example_settings(**changes: Any) -> SpatialSettings:
    written = tomllib.loads(Path(__file__).with_name("tamure.toml").read_text(encoding="utf-8"))
    own = {key: value for key, value in written["analysis"]["model"].items() if key != "kind"}
    return SpatialSettings(**(own | {"seasons": written["stock"][STOCK]["seasons"]} | changes))


def simulate(
    seed: int = 1, *, cells: int = 271, areas: int = 8, first_year: int = 1983
) -> Simulation:
    """The defaults are the paper's sizes. `first_year` may be as late as 1992."""
    coast, weather, market, design = np.random.default_rng(DESIGN_SEED).spawn(4)
    years = np.arange(first_year, LAST_YEAR + 1)
    grid = make_cells(coast, cells, areas)
    tables = {"cells": grid, "at_age": make_schedules()}
    tables["climate"], tables["cell_temperatures"] = make_temperatures(weather, grid, years, 1993)
    tables["catches"] = make_catches(market, years)
    tables["catch_shares"] = _share_by_abundance(market, tables)
    setup = build_setup(example_settings(), tidy(dict(tables)))
    history = plain_model.run(TRUTH, setup.stock)

    sampler = Sampler(setup, history, design, np.random.default_rng(seed), (cells / 271) ** 0.5)
    sampler.egg_survey(1992)
    for year in years.tolist():
        sampler.trawl_survey(year, "spring", "South")
        if year in (1990, 1993):
            sampler.trawl_survey(year, "summer", "North")
        if year >= 1990:
            sampler.catch_rates(year)
            sampler.compositions("longline", year, "summer", "region")
        if year in (1985, 1990, 1992, 1994):
            for fleet in ("single_trawl", "pair_trawl", "danish_seine"):
                sampler.compositions(fleet, year, "summer", "region")
        if year in (1991, 1994, 1996, 1998):
            sampler.compositions("recreational", year, "summer", "zone")
    sampler.compositions("longline", 1998, "summer", "cell", 30)
    if first_year <= 1984:
        sampler.tagging("1985", 1984, areas * 5 // 8, 4, round(15000 * cells / 271))
    sampler.tagging("1994", 1993, areas, 5, round(24000 * cells / 271))
    return Simulation(tables | sampler.frames(), setup, history)


def _share_by_abundance(rng: np.random.Generator, tables: dict[str, pl.DataFrame]) -> pl.DataFrame:
    """Each fleet favours the areas in which most fish would be open to it with no fishing."""
    cells = tables["cells"]
    areas = cells["area"].unique().sort().to_list()
    even = make_shares(areas, np.ones((len(FLEETS), len(areas))))
    all_open = tables | {"catch_shares": even, "cells": cells.drop("closed_to")}
    stock = build_setup(example_settings(), tidy(dict(all_open))).stock
    unfished = plain_model.run(TRUTH, replace(stock, catch_t=0 * stock.catch_t))
    is_open = Grid.of(tidy({"cells": cells})["cells"]).open_to(list(FLEETS))
    open_t = (unfished.vulnerable_t.mean(0) * is_open) @ np.eye(len(areas))[stock.fishery.area]
    return make_shares(areas, open_t * rng.lognormal(0, 0.1, open_t.shape))


def write_files(directory: Path, *, seed: int = 1, **sizes: int) -> None:
    simulation = simulate(seed, **sizes)
    for folder in ("data", "truth"):
        (directory / folder).mkdir(parents=True, exist_ok=True)
    for name, table in simulation.tables.items():
        if "stock" in TABLES[name].column_names:
            table = table.select(pl.lit(STOCK).alias("stock"), pl.all())
        table.write_csv(directory / "data" / f"{name}.csv")
    history, years = simulation.history, simulation.setup.calendar.years
    simulation.true_parameters().write_csv(directory / "truth" / "parameters.csv")
    pl.DataFrame({"year": years, "ssb_t": history.ssb_t, "recruits": history.recruits}).write_csv(
        directory / "truth" / "stock_history.csv"
    )
