"""What must hold of `survey_index` for any setting, name, zero or blank, on simulated surveys."""

import datetime as dt

import numpy as np
import polars as pl
import pytest
from tags import simulated
from tags.checks import assert_no_nan, warned

from tamure.analysis import AnalysisError, SurveyIndexSettings, estimate_survey_index
from tamure.analysis.stock import OneStockSettings


@pytest.fixture(scope="module")
def frames():
    first, second = simulated.survey(1), simulated.survey(2, 2002)
    return {n: pl.concat([first[n], second[n]]).unique(maintain_order=True) for n in first}


def analyse(frames, **settings):
    result = estimate_survey_index(SurveyIndexSettings(**settings), **frames)
    assert_no_nan(result)
    return result


def same_tables(one, other):
    return all(table.equals(other.tables[name]) for name, table in one.tables.items())


def change(frames, name, chosen, **values):
    changed = (pl.when(chosen).then(v).otherwise(c).alias(c) for c, v in values.items())
    return frames | {name: frames[name].with_columns(changed)}


CHANGES = {
    "surveys": ["gulf"],
    "series": "other",
    "years": [2001],
    "months": list(range(1, 13)),
    "strata": ["inner"],
    "empty_strata": "omit",
    "effort": "tow",
    "catchability": 0.5,
    "recruit_age": 2,
    "otoliths_from": "any",
    "length_class_cm": 5,
    "plus_age": 2,
    "year_start_month": 2,
    "length_weight_a": 0.05,
    "length_weight_b": 2.5,
}


def test_every_setting_is_tried():
    shared = OneStockSettings.model_fields.keys()
    assert CHANGES.keys() >= SurveyIndexSettings.model_fields.keys() - shared


@pytest.mark.parametrize("setting", CHANGES)
def test_a_setting_changes_a_result_or_warns(frames, setting):
    tows, otoliths = frames["tows"], frames["otoliths"]
    if setting == "surveys":
        coast = tows.head(4).with_columns(pl.col("station_id") + "c", survey=pl.lit("coast"))
        frames = frames | {"tows": pl.concat([tows, coast])}
    if setting == "otoliths_from":
        market = otoliths.with_columns(pl.col("age") + 1, sample_id=pl.lit("market"), year=2001)
        frames = frames | {"otoliths": pl.concat([otoliths, market], how="diagonal_relaxed")}
    if setting.startswith("length_weight"):
        frames = change(frames, "tows", pl.col("catch_kg") > 10, catch_kg=None)
    if setting == "empty_strata":
        frames = frames | {"tows": tows.with_columns(valid=pl.col("stratum") == "inner")}
        with pytest.raises(AnalysisError):
            analyse(frames)
        assert warned(analyse(frames, empty_strata="omit"), "omitted")
        return
    before = analyse(frames, **simulated.CURVE)
    after = analyse(frames, **simulated.CURVE | {setting: CHANGES[setting]})
    assert not same_tables(before, after) or set(after.warnings) - set(before.warnings)


@pytest.mark.parametrize("name", ["all", "total", "survey", "null", "{stratum}", "^.*$"])
def test_renaming_changes_nothing(frames, name):
    renamed = frames
    for table in ("tows", "strata"):
        renamed = change(renamed, table, pl.col("stratum") == "inner", stratum=pl.lit(name))
        renamed = change(renamed, table, True, survey=pl.lit(name))
    before, after = (analyse(each).tables["abundance_index"] for each in (frames, renamed))
    assert set(after["series"]) == {name}
    for column in ("value", "cv"):
        assert after[column].to_list() == pytest.approx(before[column].to_list())


@pytest.mark.parametrize("value", [0, None])
@pytest.mark.parametrize(
    ("table", "column"),
    [
        *(("tows", column) for column in ("swept_km2", "catch_kg", "sampled_fraction")),
        ("tows", "catch_numbers"),
        ("strata", "area_km2"),
        ("lengths", "length_cm"),
        ("lengths", "count"),
        ("otoliths", "length_cm"),
    ],
)
def test_a_zero_or_a_blank_is_harmless_or_named(frames, table, column, value):
    frames = frames | {"tows": frames["tows"].with_columns(catch_numbers=pl.lit(None, pl.Float64))}
    large = frames["tows"].filter(pl.col("catch_kg") > 10)["station_id"]
    tow = str(np.random.default_rng(1).choice(large))
    chosen = {"tows": pl.col("station_id") == tow, "strata": pl.col("stratum") == "inner"}
    chosen["otoliths"] = pl.int_range(pl.len()) == 0
    spoilt = change(frames, table, chosen.get(table, pl.col("sample_id") == tow), **{column: value})
    before = analyse(frames)
    try:
        after = analyse(spoilt)
    except AnalysisError as error:
        assert tow in str(error) or "inner" in str(error)
    else:
        assert same_tables(before, after) or set(after.warnings) - set(before.warnings)


def two_years(**later):
    first = {"station_id": list("ab"), "date": dt.date(2001, 3, 1), "minutes": 60}
    second = first | {"station_id": list("cd"), "date": dt.date(2002, 3, 1)}
    years = [first | {"catch_numbers": [10.0, 20.0]}, second | later]
    return {"tows": pl.concat(map(pl.DataFrame, years), how="diagonal_relaxed")}


def totals(result):
    return result.tables["survey_totals"].select("year", "quantity", "estimate").rows()


def test_an_empty_year_is_a_zero_only_of_what_the_survey_measures():
    result = analyse(two_years(catch_kg=0.0))
    assert totals(result) == [(2001, "numbers", 15), (2002, "numbers", 0)]
    assert warned(result, "No tow has a record of the stock")


def test_a_year_of_zeros_and_unknown_catches_has_no_index():
    result = analyse(two_years(catch_kg=[0.0, None]))
    assert totals(result) == [(2001, "numbers", 15)]
    assert warned(result, "only known catches are zeros")


@pytest.mark.parametrize(("effort", "per"), [("swept_km2", "km2"), ("tow", "tow")])
def test_every_table_gives_the_unit_of_a_rate(frames, effort, per):
    assert set(analyse(frames).tables["abundance_index"]["unit"]) == {"t", "fish"}
    result = analyse(frames | {"strata": None}, effort=effort)
    assert set(result.tables["abundance_index"]["unit"]) == {f"t per {per}", f"fish per {per}"}
    for name, table in result.tables.items():
        assert not name.startswith("survey_") or set(table["per"]) == {per}
    assert f" t per {per} " in result.findings[0]


def test_a_gap_between_a_years_otoliths_is_no_missing_age(frames):
    lacking = pl.col("sample_id").str.starts_with("2002") & pl.col("length_cm").is_between(12, 20)
    result = analyse(frames | {"otoliths": frames["otoliths"].filter(~lacking)})
    whole, found = (
        each.tables["survey_totals"].filter(year=2002, quantity="recruits")["estimate"].item()
        for each in (analyse(frames), result)
    )
    assert found == pytest.approx(whole, rel=0.1)
    assert warned(result, "from the other years")


def test_a_year_measured_in_wider_classes_warns_until_the_classes_match(frames):
    later = pl.col("sample_id").str.starts_with("2002")
    coarse = change(frames, "lengths", later, length_cm=pl.col("length_cm") // 5 * 5)
    assert analyse(frames).warnings == []
    assert warned(analyse(coarse), "Set length_class_cm = 5")
    assert not warned(analyse(coarse, length_class_cm=5), "length_class_cm")
