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

    Give the catches and fish of one stock.
    Messages cite a row by its optional `source_file` (text) and `source_line` (integer).

    Args:
        settings: The keys of `kind = "survey_index"` in the settings reference.
        tows: A row for every tow, also those that caught none.
            - station_id (text): The tow.
            - date (date): Its day.
            - catch_kg (number, kg, optional): 0 if it caught none, and null if not known.
            - catch_numbers (number, fish, optional): The number caught.
            - sampled_fraction (number, 0 to 1, optional): The share of the catch measured.
            - survey, stratum (text, optional): Where it belongs.
            - swept_km2 (number, km², optional): The area that it swept.
            - minutes (number, minutes, optional): Its duration, if no area swept is known.
            - latitude, longitude (number, degrees, optional): North and east are positive.
            - valid (boolean, optional): False leaves it out.
        catches: A row for a tow's catch. It takes the place of what `tows` says of that.
            - station_id (text): The tow.
            - catch_kg (number, kg, optional): As above.
            - catch_numbers (number, fish, optional): As above.
            - sampled_fraction (number, 0 to 1, optional): As above.
            - weight_impossible (boolean, optional): Marks a weight that cannot be true.
        strata: A row for each stratum. Without it the index is a mean catch rate, not a total.
            - stratum (text): The stratum.
            - area_km2 (number, km²): Its area.
            - survey (text, optional): Without this column, every survey has these strata.
        lengths: A row for the fish of one length in a tow.
            - sample_id (text): The tow.
            - length_cm (number, cm): The length recorded.
            - count (number, fish, optional): The default is 1.
        otoliths: A row for each aged fish, or for several alike, for the age-length key.
            - length_cm (number, cm): The length recorded.
            - age (integer, years): Null if it was not aged.
            - plus_group (boolean, optional): Whether the age means "this or older".
            - count (number, fish, optional): The default is 1.
            - weight_g (number, g, optional): Gives a length-weight curve, if the settings do not.
            - sample_id (text, optional): Its tow or landing.
            - sample_type (text, optional): "station" for a tow, or "landing".
            - survey, area (text, optional): Where it was taken.
            - date (date, optional): Its day.
            - year (integer, optional): The fishing year.

    Returns:
        A `Result` with these tables:
            - survey_totals, parameters: Each year's biomass, numbers and recruits.
            - survey_strata, survey_tows: Each stratum's biomass, and each tow's catch rates.
            - survey_numbers_at_length, survey_numbers_at_age: With their c.v.s.
            - abundance_index: The values for an assessment to fit.

    Raises:
        AnalysisError: If no valid tow caught the stock, or a tow or stratum is listed twice.

    Example:
        >>> from datetime import date
        >>> import polars as pl
        >>> from tamure.analysis import SurveyIndexSettings, estimate_survey_index
        >>> tows = pl.DataFrame({"station_id": ["1", "2", "3"], "catch_kg": [0.0, 20.0, 40.0]})
        >>> tows = tows.with_columns(date=date(2024, 3, 1), stratum=pl.lit("A"), swept_km2=0.1)
        >>> strata = pl.DataFrame({"stratum": ["A"], "area_km2": [500.0]})
        >>> result = estimate_survey_index(SurveyIndexSettings(), tows=tows, strata=strata)
        >>> round(result.tables["parameters"].filter(parameter="biomass_t")["estimate"].item())
        100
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
