"""Observations of the simulated stock: surveys, catch rates, catch at age and tags."""

import datetime as dt
from collections import defaultdict
from typing import Any

import numpy as np
import polars as pl
from scipy.special import expit, ndtr

from ...analysis.spatial.inputs.stock import Setup
from ...analysis.spatial.settings import ProgrammeSettings
from ...analysis.tags.biomass.settings import LogisticMortality
from . import plain_model
from .fishery import AGES, LENGTH_CM, LENGTH_CV

CLASSES_CM = np.arange(7, 68)
_EDGES = np.r_[-np.inf, CLASSES_CM[1:], np.inf]
AT_LENGTH = np.diff(ndtr((_EDGES - LENGTH_CM[:, None]) / (LENGTH_CV * LENGTH_CM[:, None])))
CPUE_CV = 0.15
LONGLINE = 0


class Sampler:
    """`design` places the samples, and `rng` makes their errors. `size` scales their number."""

    def __init__(
        self,
        setup: Setup,
        history: plain_model.Run,
        design: np.random.Generator,
        rng: np.random.Generator,
        size: float,
    ) -> None:
        self.setup, self.history, self.design, self.rng, self.size = (
            setup,
            history,
            design,
            rng,
            size,
        )
        self.cells = setup.grid.cells
        self.rows: dict[str, list[dict[str, Any]]] = defaultdict(list)

    def step(self, year: int, season: str) -> int:
        return self.setup.calendar.covering(year, season)[0]

    def date(self, step: int) -> dt.date:
        return dt.date(self.setup.calendar.years[0] + step // 4, 3 * (step % 4) + 2, 15)

    def noise(self, cv: Any) -> Any:
        return self.rng.lognormal(0, np.sqrt(np.log1p(np.square(cv))))

    def stations(self, survey: str, step: int, tows: int, among: np.ndarray) -> dict[str, int]:
        cells = {}
        for cell in self.design.choice(np.flatnonzero(among), round(tows * self.size)):
            station = f"{survey[0].upper()}{len(self.rows['stations']) + 1}"
            centre = self.cells.select("latitude", "longitude").row(int(cell))
            latitude, longitude = (centre + self.design.uniform(-0.035, 0.035, 2)).round(4)
            self.rows["stations"].append(
                {"station_id": station, "survey": survey, "date": self.date(step)}
                | {"latitude": latitude, "longitude": longitude}
                | {"swept_km2": 0.05 if survey == "trawl" else None}
            )
            cells[station] = cell
        return cells

    def egg_survey(self, year: int) -> None:
        step = self.step(year, "spring")
        density = self.history.numbers[step] @ self.setup.stock.spawning_t
        cv = self.setup.settings.eggs["plankton"].cv
        for station, cell in self.stations("plankton", step, 300, density > 0).items():
            eggs = round(60 * density[cell] / density.mean() * self.noise(cv))
            self.rows["station_catches"].append({"station_id": station, "eggs": eggs})

    def trawl_survey(self, year: int, season: str, region: str) -> None:
        """A fine-meshed net that keeps ages 1 and 2."""
        step, cv = self.step(year, season), self.setup.settings.juveniles["trawl"].cv
        stations = self.stations("trawl", step, 55, (self.cells["region"] == region).to_numpy())
        measured = {}
        for station, cell in stations.items():
            expected = (
                4e-4 * len(self.cells) / 271 * self.history.numbers[step, cell, :2] * (1, 0.3)
            )
            fish = self.rng.multinomial(
                (expected * self.noise(cv)).round().astype(int), AT_LENGTH[:2]
            )
            catch_kg = fish.sum(1) @ self.setup.stock.fishery.weight_t[:2] * 1000
            self.rows["station_catches"].append(
                {"station_id": station, "catch_kg": round(catch_kg, 2)}
            )
            self.rows["lengths"] += [
                {"sample_id": station, "length_cm": cm, "count": count}
                for cm, count in zip(CLASSES_CM, fish.sum(0), strict=True)
                if count
            ]
            measured[station] = fish
        best = max(measured, key=lambda station: measured[station].sum())
        self.otoliths(np.sum(list(measured.values()), 0), 40, sample_id=best)

    def otoliths(self, at_age_and_length: np.ndarray, per_class: int, **origin: Any) -> None:
        """Fish of one length and age share a row."""
        for cm, fish in zip(CLASSES_CM, at_age_and_length.T, strict=True):
            if fish.sum() < 1:
                continue
            counts = self.rng.multinomial(min(per_class, int(fish.sum())), fish / fish.sum())
            for age in np.flatnonzero(counts):
                self.rows["otoliths"].append(
                    {"fish_id": f"F{len(self.rows['otoliths']) + 1}", **origin, "length_cm": cm}
                    | {
                        "age": AGES[age],
                        "plus_group": bool(age == len(AGES) - 1),
                        "count": counts[age],
                    }
                )

    def catch_rates(self, year: int) -> None:
        for season in self.setup.calendar.seasons:
            step = self.step(year, season)
            for area in self.setup.grid.areas:
                rate = (
                    self.history.harvest_rate[step, LONGLINE]
                    * (self.cells["area"] == area).to_numpy()
                )
                biomass_t = rate @ self.history.vulnerable_t[step, LONGLINE] / rate.sum()
                self.rows["indices"].append(
                    {"series": "longline_cpue", "year": year, "season": season, "area": area}
                    | {"value": round(biomass_t / 300 * self.noise(CPUE_CV), 4), "cv": CPUE_CV}
                )

    def compositions(self, fleet: str, year: int, season: str, level: str, count: int = 0) -> None:
        """Of every region or zone, or of `count` cells."""
        step, rule = self.step(year, season), self.setup.settings.compositions
        caught = plain_model.caught(
            self.setup.stock, self.history, step, self.setup.fleets.index(fleet)
        )
        places = self.cells[level].filter(caught.sum(1) > 0).drop_nulls().unique().sort().to_numpy()
        for place in (
            self.design.choice(places, round(count * self.size), False) if count else places
        ):
            numbers = caught[self.cells[level].eq_missing(place).to_numpy(), 3:].sum(0)
            share = numbers / numbers.sum()
            cv = (
                np.exp(rule.cv_intercept)
                * share**rule.cv_slope
                * getattr(rule, level).cv_multiplier
            )
            share *= self.noise(cv) / np.sqrt(1 + cv**2)
            self.rows["age_compositions"] += [
                {"fleet": fleet, "year": year, "season": season}
                | {"cell" if level == "cell" else "area": place, "age": age}
                | {"plus_group": bool(age == AGES[-1]), "proportion": round(p, 4)}
                for age, p in zip(AGES[3:], share / share.sum(), strict=True)
            ]

    def tagging(self, name: str, year: int, areas: int, seasons: int, tags: int) -> None:
        """Longliners release fish in spring in the first `areas` areas, and scan their catch."""
        stock, settings = self.setup.stock, self.setup.settings.tags[name]
        first, young = self.step(year, "spring"), stock.juveniles
        member = (np.arange(len(self.setup.grid.areas))[:, None] == stock.fishery.area).astype(
            float
        )
        catches = np.array(
            [
                member @ plain_model.caught(stock, self.history, step, LONGLINE)
                for step in range(first, first + seasons + 1)
            ]
        )
        years = np.array([self.date(step).year for step in range(first, first + seasons + 1)])
        for one in np.unique(years):
            self.otoliths(catches[years == one].sum((0, 1))[:, None] * AT_LENGTH, 100, year=one)

        alive: dict[tuple[int, int], list[str]] = defaultdict(list)
        for group in range(areas):
            chances = catches[0, group, :, None] * AT_LENGTH / catches[0, group].sum()
            picked = self.rng.choice(chances.size, tags // areas, p=chances.ravel())
            depth_m = self.rng.integers(10, 60, len(picked))
            lives = self.rng.random(len(picked)) < _keeps_tag(settings, depth_m)
            for at, depth, kept in zip(picked, depth_m, lives, strict=True):
                tag = f"T{len(self.rows['tag_releases']) + 1}"
                age, length = divmod(at, len(CLASSES_CM))
                self.rows["tag_releases"].append(
                    {
                        "tag_id": tag,
                        "programme": name,
                        "date": self.date(first),
                        "fleet": "longline",
                    }
                    | {"area": self.setup.grid.areas[group], "length_cm": CLASSES_CM[length]}
                    | {"depth_m": depth}
                )
                if kept:
                    alive[group, age - young].append(tag)
        released = np.zeros((seasons + 1, areas, len(AGES) - young))
        for (group, age), names in alive.items():
            released[0, group, age] = len(names)
        retention = np.full(seasons, (1 - settings.monthly_tag_loss) ** 3)
        marked = plain_model.marked_shares(
            stock, self.history, first, released, member[:areas], retention
        )
        for later, (shares, catch) in enumerate(zip(marked, catches[1:], strict=True), 1):
            date = self.date(first + later)
            self._scan(date, date.year - year, shares * settings.detection_rate, 0.8 * catch, alive)

    def _scan(
        self, date: dt.date, elapsed: int, marked: np.ndarray, scanned: np.ndarray, alive: dict
    ) -> None:
        young, oldest = self.setup.stock.juveniles, marked.shape[-1] - 1
        for area, shares, fish in zip(self.setup.grid.areas, marked, scanned, strict=True):
            where = {"date": date, "area": area, "fleet": "longline"}
            self.rows["tag_scans"] += [
                where | {"length_cm": cm, "count": int(count)}
                for cm, count in zip(CLASSES_CM, (fish @ AT_LENGTH).round(), strict=True)
                if count
            ]
            found = self.rng.poisson(shares * fish[young:])
            for group, age in np.repeat(np.argwhere(found), found[found > 0], axis=0):
                cohorts = [
                    alive[group, a] for a in range(oldest + 1) if min(a + elapsed, oldest) == age
                ]
                sizes = np.array([len(cohort) for cohort in cohorts])
                if sizes.any():
                    tag = cohorts[self.rng.choice(len(sizes), p=sizes / sizes.sum())].pop()
                    self.rows["tag_recaptures"].append({"tag_id": tag} | where)

    def frames(self) -> dict[str, pl.DataFrame]:
        return {
            name: pl.DataFrame(rows, infer_schema_length=None) for name, rows in self.rows.items()
        }


def _keeps_tag(settings: ProgrammeSettings, depth_m: np.ndarray) -> np.ndarray:
    assert isinstance(settings.release_mortality, dict)
    death = settings.release_mortality["longline"]
    assert isinstance(death, LogisticMortality)
    return expit(-death.intercept - death.per_depth_m * depth_m) * (1 - settings.initial_tag_loss)
