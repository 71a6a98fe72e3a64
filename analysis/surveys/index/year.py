"""The estimates of one survey in one year."""

from collections import defaultdict
from typing import Any

import numpy as np
import polars as pl

from ...arrays import Array
from ...sampling.key import AgeLengthKey
from ...sampling.ledger import Ledger
from ..abundance.index import lognormal, with_ages
from ..abundance.keys import note_filled_classes
from .catches import Catches
from .settings import SurveyIndexSettings
from .stratified import Stratified

Rows = dict[str, list[dict[str, Any]]]


def estimate_year(
    settings: SurveyIndexSettings,
    tows: pl.DataFrame,
    areas: pl.DataFrame,
    catches: Catches,
    aged: tuple[AgeLengthKey, bool] | None,
    ledger: Ledger,
) -> Rows:
    place = f"{tows['series'][0]} {tows['year'][0]}"
    effort = tows["effort"].to_numpy()[:, None]
    unit = tows["effort_unit"][0]
    per = None if unit == "km2" and areas["area_km2"].count() else unit
    stratum, weights = tows["at"].to_numpy().astype(np.intp), areas["weight"].to_numpy()
    areas = areas.with_columns(n_tows=np.bincount(stratum))
    _note_lone_tows(areas, place, ledger)
    rows: Rows = defaultdict(list)
    rates = {}

    def expand(caught: Array) -> Stratified:
        return Stratified.of(caught / effort / settings.catchability, stratum, weights)

    def add_total(quantity: str, row: dict[str, Any]) -> None:
        rows["survey_totals"].append(row | {"quantity": quantity, "n_tows": tows.height})

    if catches.kg is not None:
        biomass = expand(catches.kg[:, None] / 1000)
        add_total("biomass", _intervals(biomass)[0])
        parts = map(lognormal, biomass.parts[:, 0], biomass.variances[:, 0])
        rows["survey_strata"] = [
            area | {"biomass_t": part["estimate"], "cv": part["cv"]}
            for area, part in zip(areas.to_dicts(), parts, strict=True)
        ]
        rates["kg"] = catches.kg
    if catches.numbers is not None:
        add_total("numbers", _intervals(expand(catches.numbers[:, None]))[0])
        rates["fish"] = catches.numbers
    if catches.fish is not None:
        at_length = expand(catches.fish)
        rows["survey_numbers_at_length"] = [
            row | {"length_cm": length_cm}
            for row, length_cm in zip(_intervals(at_length), catches.classes_cm, strict=True)
        ]
        if aged is not None:
            key, plus = aged
            in_key = key.rows_of(catches.classes_cm)
            note_filled_classes(key, at_length.total @ in_key, place, ledger)
            at_age = catches.fish @ in_key @ key.proportions
            found = _intervals(expand(at_age), key.variance(at_length.total @ in_key))
            rows["survey_numbers_at_age"] = with_ages(found, key.ages, plus)
            if settings.recruit_age in (key.ages[:-1] if plus else key.ages):
                at = settings.recruit_age - int(key.ages[0])
                year_class = tows["year"][0] - settings.recruit_age
                add_total("recruits", found[at] | {"year_class": year_class})
                rates["recruits"] = at_age[:, at]
            else:
                ledger.note(
                    f"There is no recruit index, as age {settings.recruit_age} is not among the "
                    f"single ages read ({key.ages[0]} to {key.ages[-1] - plus}). Set recruit_age.",
                    tows["series"][0],
                )
    rates = {name: caught / effort[:, 0] for name, caught in rates.items()}
    located = tows.select(
        "station_id", "stratum", "latitude", "longitude", per=pl.lit(unit), **rates
    )
    estimates = {table: [row | {"per": per} for row in found] for table, found in rows.items()}
    return estimates | {"survey_tows": located.to_dicts()}


def _intervals(estimate: Stratified, other_variance: Array | float = 0.0) -> list[dict[str, Any]]:
    variance = estimate.variance + other_variance
    return list(map(lognormal, estimate.total, variance, estimate.t_95(other_variance)))


def _note_lone_tows(areas: pl.DataFrame, place: str, ledger: Ledger) -> None:
    lone = areas.filter(n_tows=1)["stratum"].to_list()
    if len(lone) == areas.height:
        ledger.note("No stratum has two tows, so there is no c.v.", place)
    elif lone:
        ledger.note(
            "A stratum with one tow borrows the c.v. between tows of the other strata.",
            f"{place} ({', '.join(lone)})",
        )
