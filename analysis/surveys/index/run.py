"""Stratified survey estimates (Bentley et al. 2004, section 2.2.2 and appendix 1)."""

from collections import defaultdict
from typing import Any

import polars as pl

from ...contract import Result, parameter_table
from ...fishing_year import middle_of
from ...frames import groups
from ...sampling.ledger import Ledger
from ...sampling.recording import check_weights_of_classes
from ...sampling.weight import length_weight
from ..abundance.index import ESTIMATE_SCHEMA, abundance_index, as_parameter
from ..abundance.keys import typed_otoliths
from .catches import measured_fish, raised_to_tows, tow_catches
from .findings import findings, per_effort
from .key import year_key
from .recorded import with_catches
from .settings import SurveyIndexSettings
from .tows import check_coverage, select_tows, stratum_weights
from .year import Rows, estimate_year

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
        "per": pl.String,
    },
    "survey_tows": {
        **_WHEN,
        "station_id": pl.String,
        "stratum": pl.String,
        **dict.fromkeys(("latitude", "longitude", "kg", "fish", "recruits"), pl.Float64),
        "per": pl.String,
    },
    "survey_numbers_at_length": {
        **_WHEN,
        "length_cm": pl.Float64,
        **ESTIMATE_SCHEMA,
        "per": pl.String,
    },
    "survey_numbers_at_age": {
        **_WHEN,
        "age": pl.Int64,
        "plus_group": pl.Boolean,
        **ESTIMATE_SCHEMA,
        "per": pl.String,
    },
}
_PARAMETERS = {"biomass": "biomass_t", "numbers": "numbers", "recruits": "recruit_index"}


def estimate_survey_index(
    settings: SurveyIndexSettings,
    *,
    tows: pl.DataFrame,
    catches: pl.DataFrame | None = None,
    strata: pl.DataFrame | None = None,
    lengths: pl.DataFrame | None = None,
    otoliths: pl.DataFrame | None = None,
) -> Result:
    """Biomass, numbers at length and age, and the recruit index, for each survey and year.

    `tows` has every tow, with station_id, date and catch_kg (0 if it caught none), and optionally
    survey, stratum, swept_km2, minutes, catch_numbers and sampled_fraction. `catches` (station_id,
    and any of catch_kg, catch_numbers and sampled_fraction) may give those instead. `strata` has
    stratum and area_km2. `lengths` and `otoliths` name their tow in sample_id.
    """
    ledger = Ledger()
    tows = with_catches(tows, catches)
    curve = length_weight(settings.length_weight_a, settings.length_weight_b, otoliths)
    lengths = measured_fish(lengths, tows, settings.length_class_cm, ledger)
    otoliths = typed_otoliths(otoliths, settings.length_class_cm)
    all_tows = select_tows(settings, tows, lengths, ledger)
    all_tows, lengths = raised_to_tows(all_tows, lengths, curve, ledger)

    rows: Rows = defaultdict(list)
    covered_km2: dict[str, dict[int, float]] = defaultdict(dict)
    for when, year_tows in groups(all_tows, ["series", "year"]):
        year_tows, areas = stratum_weights(settings, year_tows, strata, ledger)
        covered_km2[when["series"]][when["year"]] = float(areas["area_km2"].sum())
        year_lengths = _lengths_of(year_tows, lengths)
        if curve is not None and not curve.n_fish:
            unweighed = year_tows.filter(pl.col("catch_kg").is_null())
            check_weights_of_classes(_lengths_of(unweighed, lengths), curve, ledger)
        caught = tow_catches(year_tows, year_lengths, all_tows, curve is not None, ledger)
        series_tows = all_tows.filter(series=when["series"])
        key = year_key(settings, year_tows, series_tows, otoliths, year_lengths, caught, ledger)
        middle_year, fraction = middle_of(year_tows["date"], settings.year_start_month)
        when["year_fraction"] = min(max(fraction + (middle_year - when["year"]), 0.0), 1.0)
        for table, found in estimate_year(settings, year_tows, areas, caught, key, ledger).items():
            rows[table] += [when | row for row in found]

    for series, by_year in covered_km2.items():
        check_coverage(series, by_year, ledger)

    totals = rows["survey_totals"]
    biomass = [row for row in totals if row["quantity"] == "biomass"]
    tables = {name: pl.DataFrame(rows[name], schema=schema) for name, schema in _SCHEMAS.items()}
    tables["abundance_index"] = abundance_index([*biomass, *rows["survey_numbers_at_age"]])
    tables["parameters"] = parameter_table(
        as_parameter(_PARAMETERS[row["quantity"]] + per_effort(row, "_per_"), row, "lognormal t")
        for row in totals
    )
    return Result(tables, findings(settings, tables["survey_totals"]), ledger.warnings)


def _lengths_of(tows: pl.DataFrame, lengths: pl.DataFrame) -> pl.DataFrame:
    places = tows.select("year", "survey", sample_id="station_id")
    return lengths.join(places, on="sample_id", maintain_order="left")
