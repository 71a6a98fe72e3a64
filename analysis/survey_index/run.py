"""Stratified survey estimates (Bentley et al. 2004, section 2.2.2 and appendix 1)."""

from collections import defaultdict
from typing import Any

import numpy as np
import polars as pl

from ..abundance.fishing_year import middle_of
from ..abundance.index import ESTIMATE_SCHEMA, abundance_index, as_parameter, lognormal
from ..abundance.keys import aged_fish, note_filled_classes, typed_otoliths
from ..contract import Result, parameter_table, where, with_optional
from ..likelihood import Array
from ..sampling.ages import age_range
from ..sampling.key import AgeLengthKey, build_key, length_class
from ..sampling.ledger import Ledger
from ..sampling.samples import groups
from ..sampling.weight import length_weight
from .catches import Catches, tow_catches
from .settings import SurveyIndexSettings
from .stratified import Stratified
from .tows import check_coverage, select_tows, stratum_weights

_WHEN = {"series": pl.String, "year": pl.Int64}
_SCHEMAS: dict[str, dict[str, Any]] = {
    "survey_totals": {
        **_WHEN,
        "quantity": pl.String,
        **ESTIMATE_SCHEMA,
        "per": pl.String,
        "year_class": pl.Int64,
        "n_tows": pl.Int64,
    },
    "survey_strata": {
        **_WHEN,
        "stratum": pl.String,
        "area_km2": pl.Float64,
        "n_tows": pl.Int64,
        "biomass_t": pl.Float64,
        "cv": pl.Float64,
    },
    "survey_tows": {
        **_WHEN,
        "station_id": pl.String,
        "stratum": pl.String,
        **dict.fromkeys(("latitude", "longitude", "kg", "fish", "recruits"), pl.Float64),
        "per": pl.String,
    },
    "survey_numbers_at_length": {**_WHEN, "length_cm": pl.Float64, **ESTIMATE_SCHEMA},
    "survey_numbers_at_age": {
        **_WHEN,
        "age": pl.Int64,
        "plus_group": pl.Boolean,
        **ESTIMATE_SCHEMA,
    },
}
_PARAMETERS = {"biomass": "biomass_t", "numbers": "numbers", "recruits": "recruit_index"}
Rows = dict[str, list[dict[str, Any]]]


def estimate_survey_index(
    settings: SurveyIndexSettings,
    *,
    tows: pl.DataFrame,
    strata: pl.DataFrame | None = None,
    lengths: pl.DataFrame | None = None,
    otoliths: pl.DataFrame | None = None,
    unplaced_catches: pl.DataFrame | None = None,
) -> Result:
    """Biomass, numbers at length and age, and the recruit index, for each survey and year.

    `tows` has every tow, with station_id, date and catch_kg (0 if it caught none), and optionally
    survey, stratum, swept_km2, minutes and sampled_fraction. `strata` has stratum and area_km2.
    `lengths` and `otoliths` name their tow in sample_id. `unplaced_catches` has the catch_kg of
    records that fit no tow or stock, which are warned of.
    """
    ledger = Ledger()
    if unplaced_catches is not None and unplaced_catches.height:
        cause = (
            f"Catch records of {unplaced_catches['catch_kg'].sum():,.0f} kg in all were rejected "
            "for want of a known tow or stock. Their tows may be counted as zeros, and the index "
            "be too low. Correct them in station_catches."
        )
        for row in unplaced_catches.sort(pl.all()).iter_rows(named=True):
            ledger.note(cause, where(row))
    curve = length_weight(settings.length_weight_a, settings.length_weight_b, otoliths)
    lengths = _lengths(lengths, settings.length_class_cm, ledger)
    otoliths = typed_otoliths(otoliths, settings.length_class_cm)
    all_tows = select_tows(settings, tows, lengths["sample_id"].unique(), ledger)

    rows: Rows = defaultdict(list)
    covered_km2: dict[str, dict[int, float]] = defaultdict(dict)
    for when, year_tows in groups(all_tows, ["series", "year"]):
        year_tows, areas = stratum_weights(settings, year_tows, strata, ledger)
        covered_km2[when["series"]][when["year"]] = float(areas["area_km2"].sum())
        catches = tow_catches(year_tows, lengths, curve, ledger)
        series_tows = all_tows.filter(series=when["series"])
        key = _key(settings, year_tows, series_tows, otoliths, catches, ledger)
        middle_year, fraction = middle_of(year_tows["date"], settings.year_start_month)
        when["year_fraction"] = min(max(fraction + (middle_year - when["year"]), 0.0), 1.0)
        for table, found in _estimate(settings, year_tows, areas, catches, key, ledger).items():
            rows[table] += [when | row for row in found]

    for series, by_year in covered_km2.items():
        check_coverage(series, by_year, ledger)

    totals = rows["survey_totals"]
    biomass = [row for row in totals if row["quantity"] == "biomass"]
    tables = {name: pl.DataFrame(rows[name], schema=schema) for name, schema in _SCHEMAS.items()}
    tables["abundance_index"] = abundance_index([*biomass, *rows["survey_numbers_at_age"]])
    tables["parameters"] = parameter_table(
        as_parameter(_PARAMETERS[row["quantity"]] + _per(row, "_per_"), row, "lognormal t")
        for row in totals
    )
    return Result(tables, _findings(settings, tables["survey_totals"]), ledger.warnings)


def _lengths(lengths: pl.DataFrame | None, width_cm: float, ledger: Ledger) -> pl.DataFrame:
    schema = {"sample_id": pl.String, "length_cm": pl.Float64, "count": pl.Float64}
    lengths = pl.DataFrame(schema=schema) if lengths is None else lengths
    lengths = with_optional(lengths, count=pl.Float64).select(
        pl.col(name).cast(type_) for name, type_ in schema.items()
    )
    lengths = lengths.fill_nan(None).with_columns(pl.col("count").fill_null(1)).sort(pl.all())
    if lost := lengths.filter(pl.col("length_cm").fill_null(0) <= 0)["count"].sum():
        ledger.note(f"{lost:,.0f} fish have no length, and are left out.")
    return lengths.filter(pl.col("length_cm") > 0, pl.col("count") > 0).with_columns(
        length_class(width_cm)
    )


def _key(
    settings: SurveyIndexSettings,
    tows: pl.DataFrame,
    series_tows: pl.DataFrame,
    otoliths: pl.DataFrame,
    catches: Catches,
    ledger: Ledger,
) -> tuple[AgeLengthKey, bool] | None:
    """The year's key, and whether its last age is a plus group."""

    def taken_on(some: pl.DataFrame) -> pl.Expr:
        own = pl.col("sample_id").is_in(some["station_id"].implode())
        own &= pl.col("sample_type").ne_missing("landing")
        same_year = pl.col("year").is_in(some["year"].unique().implode())
        if settings.otoliths_from == "any":
            return own | same_year
        # Otoliths from a tow that was not valid still tell age from length.
        same_survey = pl.col("survey").is_in(some["survey"].unique().implode())
        in_time = pl.col("date").is_between(some["date"].min(), some["date"].max())
        return own | (same_survey & in_time)

    if catches.fish is None:
        return None
    place = f"{tows['series'][0]} {tows['year'][0]}"
    pooled = aged_fish(otoliths.filter(taken_on(series_tows)), ledger)
    if pooled.is_empty():
        ledger.note(
            "With no aged otoliths from the survey there are no numbers at age or recruit index. "
            'To use otoliths from elsewhere, set otoliths_from = "any".',
            tows["series"][0],
        )
        return None
    own = pooled.filter(taken_on(tows))
    if own.is_empty():
        ledger.note(
            "A year with no otoliths takes the key pooled over the other years. That evens out "
            "year classes wherever their lengths overlap.",
            place,
        )
    ages, plus = age_range(pooled, settings.plus_age)
    return build_key(own if own.height else pooled, catches.classes_cm, ages), plus


def _estimate(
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
        rows["survey_totals"].append(
            row | {"quantity": quantity, "per": per, "n_tows": tows.height}
        )

    if catches.kg is not None:
        biomass = expand(catches.kg[:, None] / 1000)
        add_total("biomass", _intervals(biomass)[0])
        parts = map(lognormal, biomass.parts[:, 0], biomass.variances[:, 0])
        rows["survey_strata"] = [
            area | {"biomass_t": part["estimate"], "cv": part["cv"]}
            for area, part in zip(areas.to_dicts(), parts, strict=True)
        ]
        rates["kg"] = catches.kg
    if catches.fish is not None:
        at_length = expand(catches.fish)
        rates["fish"] = catches.fish.sum(axis=1)
        add_total("numbers", _intervals(expand(rates["fish"][:, None]))[0])
        rows["survey_numbers_at_length"] = [
            row | {"length_cm": length_cm}
            for row, length_cm in zip(_intervals(at_length), catches.classes_cm, strict=True)
        ]
        if aged is not None:
            key, plus = aged
            in_key = (catches.classes_cm[:, None] == key.classes_cm).astype(float)
            note_filled_classes(key, at_length.total @ in_key, place, ledger)
            at_age = catches.fish @ in_key @ key.proportions
            found = _intervals(expand(at_age), key.variance(at_length.total @ in_key))
            rows["survey_numbers_at_age"] = [
                row | {"age": int(age), "plus_group": bool(plus and age == key.ages[-1])}
                for row, age in zip(found, key.ages, strict=True)
            ]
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
    rows["survey_tows"] = located.to_dicts()
    return rows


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


def _per(row: dict[str, Any], joint: str) -> str:
    return joint + row["per"] if row["per"] else ""


def _findings(settings: SurveyIndexSettings, totals: pl.DataFrame) -> list[str]:
    findings = []
    for _, rows in groups(totals, ["series"]):
        quantity = "biomass" if "biomass" in rows["quantity"] else "numbers"
        main = rows.filter(quantity=quantity)
        if main.height:
            last = main.row(-1, named=True)
            amount = (
                f"{last['estimate']:,.0f}" if last["estimate"] > 99 else f"{last['estimate']:.3g}"
            )
            unit = ("t" if quantity == "biomass" else "fish") + _per(last, " per ")
            cv = "" if last["cv"] is None else f" (c.v. {last['cv']:.0%})"
            mean = main["estimate"].to_numpy().mean()
            against = (
                f", {last['estimate'] / mean:.0%} of its mean" if main.height > 1 and mean else ""
            )
            findings.append(
                f"{last['series']} found {amount} {unit}{cv} in {last['year']}{against}."
            )
        recruits = rows.filter(quantity="recruits").sort("estimate", "year")
        if recruits.height > 1:
            weakest, strongest = recruits["year_class"].gather([0, -1])
            findings.append(
                f"At age {settings.recruit_age}, the strongest of its {recruits.height} year "
                f"classes is {strongest} and the weakest {weakest}."
            )
    return findings
