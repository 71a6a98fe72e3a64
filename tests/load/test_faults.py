"""Faults planted in clean data: each is found by its own check, and nothing else is flagged."""

import re
from collections import defaultdict

import polars as pl
import pytest
from load.clean_data import SETTINGS, clean_tables
from load.loading import load_folder, rows

import support
from tamure.expectations.suites import SUITES
from tamure.warehouse.errors import GateError
from tamure.warehouse.tables import TABLES

# Each planted row is the table's first clean row with these changes, and a new id unless given.
BY_YEAR = {"sample_id": None, "year": 1990}
JACK = {**BY_YEAR, "stock": "JMA 1", "age": None}
PLANTED = [
    ("landings", None, {"landing_id": "light", "weight_kg": 5}),
    ("landings", None, {"landing_id": "both"}),
    *(("landings", None, {"landing_id": id_, "weight_kg": 100}) for id_ in "abcde"),
    ("landings", None, {"landing_id": "mixed"}),
    ("landings", None, {"landing_id": "mixed", "stock": "GUR 1"}),
    ("landings", "weight_kg_not_negative", {"landing_id": "bad", "weight_kg": -5}),
    ("landings", "weight_kg_given", {"weight_kg": -999.9}),
    ("landings", "readable", {"weight_kg": "heavy"}),
    ("landings", "readable", {"weight_kg": "inf"}),
    ("landings", "readable", {"date": "1990-02-30"}),
    ("landings", "date_plausible", {"date": "2990-01-15", "stock": "TAR 1"}),
    ("landings", "fleet_given", {"fleet": None}),
    ("landings", "unique", {"landing_id": "L199001", "stock": "sna1"}),
    ("landings", "no_missing_year", {"date": "1998-01-15"}),
    ("strata", "area_km2_positive", {"stratum": "flat", "area_km2": 0}),
    ("stations", None, {"station_id": "both"}),
    ("stations", None, {"station_id": "spoilt"}),
    ("stations", None, {"station_id": "foul", "minutes": 0, "valid": "no"}),
    ("stations", "position_not_swapped", {"station_id": "x", "latitude": 175, "longitude": -36.5}),
    *(
        ("stations", check, {"survey": "north sea", "latitude": 56 + n, "longitude": 3})
        for n, check in enumerate(("catches_recorded", None, None))
    ),
    ("stations", "position_not_swapped", {"survey": "north sea", "latitude": 3, "longitude": 57}),
    ("stations", "latitude_in_range", {"survey": "alone", "latitude": 175, "longitude": -36}),
    ("stations", "longitude_in_range", {"longitude": 17500}),
    ("stations", "valid_tow_has_effort", {"swept_km2": 0}),
    ("stations", "swept_km2_usual", {"swept_km2": 50000}),
    ("stations", "minutes_usual", {"minutes": 0.33}),
    ("stations", "stratum_known", {"stratum": "middle"}),
    ("stations", "readable", {"valid": "perhaps"}),
    ("station_catches", "station_found", {"station_id": "nowhere"}),
    ("station_catches", "parent_accepted", {"station_id": "x"}),
    (
        "station_catches",
        "sampled_fraction_in_range",
        {"station_id": "spoilt", "sampled_fraction": 50},
    ),
    *(
        planted
        for check, catch in {
            "weight_not_zero": {"catch_kg": 0},
            "weight_not_too_light": {"catch_kg": 0.1},
            "weight_not_too_heavy": {"catch_kg": 4000},
            "subsample_declared": {"catch_kg": 4000, "sampled_fraction": None},
            "numbers_possible": {"catch_kg": 12, "catch_numbers": 2},
        }.items()
        for planted in (
            ("stations", None, {"station_id": check}),
            ("station_catches", check, {"station_id": check, **catch}),
            ("lengths", None, {"sample_id": check, "length_cm": 30, "count": 10}),
        )
    ),
    ("lengths", None, {}),
    ("lengths", None, {"sample_id": "a label", "year": 1970}),
    ("lengths", "length_not_too_long", {"length_cm": 315}),
    ("lengths", "length_not_too_short", {"length_cm": 0.31}),
    ("lengths", "length_cm_positive", {"length_cm": -30}),
    *(("lengths", None, {**BY_YEAR, "stock": "GUR 1", "length_cm": 30 + n}) for n in range(12)),
    ("lengths", "length_not_millimetres", {**BY_YEAR, "stock": "GUR 1", "length_cm": 245}),
    ("lengths", "count_not_negative", {"count": -1}),
    ("lengths", "count_known", {"count": None}),
    ("lengths", "sample_found", {"sample_id": "nowhere"}),
    ("lengths", "sample_found", {"sample_id": "mistyped", "year": 1990}),
    ("lengths", "sample_unambiguous", {"sample_id": "both"}),
    ("lengths", "stock_known", {"sample_id": "mixed", "stock": None}),
    ("lengths", "year_known", {"sample_id": None}),
    ("lengths", "year_agrees", {"year": 1991}),
    ("lengths", "year_in_range", {"sample_id": None, "year": 19900}),
    ("lengths", "readable", {"sample_id": None, "year": "1989-91"}),
    ("lengths", "parent_accepted", {"sample_id": "bad"}),
    ("lengths", "parent_accepted", {"sample_id": "x"}),
    ("lengths", "parent_accepted", {"sample_id": "spoilt"}),
    ("lengths", "sample_within_landing", {"sample_id": "light", "count": 40}),
    ("lengths", "sample_within_grade", {"sample_id": "a", "count": 40, "grade_weight_kg": 5}),
    ("lengths", "weights_positive", {"sample_id": "b", "sample_weight_kg": 0}),
    ("lengths", "weights_agree", {"sample_id": "c", "grade_weight_kg": 100}),
    ("lengths", "weights_agree", {"sample_id": "c", "grade_weight_kg": 90}),
    ("lengths", "grades_weighed", {"sample_id": "d", "grade": "small", "grade_weight_kg": 60}),
    ("lengths", None, {"sample_id": "d", "grade": "large"}),
    ("lengths", "grades_add_up", {"sample_id": "e", "grade": "small", "grade_weight_kg": 60}),
    ("lengths", "sample_weight_known", {"sample_id": "mixed", "stock": "GUR 1"}),
    ("landings", None, {"landing_id": "weighed"}),
    (
        "lengths",
        "sample_weight_fits_lengths",
        {"sample_id": "weighed", "count": 40, "sample_weight_kg": 0.02},
    ),
    ("lengths", "length_weight_curve_possible", {**BY_YEAR, "stock": "KAH 1"}),
    ("otoliths", "age_0_is_an_age", {"length_cm": 60, "age": 0, "weight_g": None}),
    ("readings", None, {"fish_id": "blurred", "stock": "SNA 1", "reader": "A", "age": 9}),
    (
        "readings",
        "reading_0_is_an_age",
        {"fish_id": "blurred", "stock": "SNA 1", "reader": "B", "age": 0},
    ),
    ("otoliths", "age_possible", {"age": 1990}),
    ("otoliths", "age_not_negative", {"age": -9}),
    ("otoliths", "weight_possible", {"weight_g": 50000}),
    ("otoliths", "weight_fits_length", {"length_cm": 30, "age": 6, "weight_g": 6000}),
    ("otoliths", "age_fits_length", {"length_cm": 15, "age": 45, "weight_g": None}),
    ("otoliths", "age_fits_length", {"length_cm": 60, "age": 3, "weight_g": None}),
    ("otoliths", "age_whole", {"length_cm": 30, "age": 6.5, "weight_g": None}),
    ("otoliths", "unique", {"fish_id": "0001"}),
    ("otoliths", None, {"fish_id": "0100", "stock": "GUR 1", **BY_YEAR}),
    # A stock with no curve: its weights in kilograms must not put the sound ones in doubt.
    *(("otoliths", None, {**JACK, "length_cm": n, "weight_g": n**3 / 100}) for n in range(20, 40)),
    *(
        ("otoliths", "weight_fits_length", {**JACK, "length_cm": n, "weight_g": n**3 / 100_000})
        for n in (37, 38, 39)
    ),
    ("readings", "fish_unambiguous", {"fish_id": "0100"}),
    ("readings", "age_possible", {"fish_id": "0101", "age": 71}),
    ("readings", "readable", {"age": 2.5}),
    ("readings", "round_positive", {"round": 0}),
    ("readings", "unique", {"fish_id": "0000", "reader": "a", "stock": "SNA 1", "round": 1}),
    ("tag_releases", "length_not_too_long", {"tag_id": "long", "length_cm": 400}),
    ("tag_recaptures", "parent_accepted", {"tag_id": "long"}),
    ("tag_recaptures", "release_found", {"tag_id": "1"}),
    ("tag_recaptures", "after_release", {"tag_id": "040", "date": "1993-11-30", "length_cm": None}),
    ("tag_recaptures", "not_shrunk", {"tag_id": "041", "length_cm": 15}),
    ("tag_releases", "depth_m_not_zero", {"tag_id": "deep", "depth_m": 0}),
    ("tag_releases", "shot_kg_not_zero", {"tag_id": "shot", "shot_kg": 0}),
    ("tag_scans", "count_not_negative", {"count": -3}),
    ("climate", "not_a_filler", {"date": "1992-01-01", "value": 999}),
    ("climate", "temperature_possible", {"date": "1992-01-02", "value": 68}),
    ("climate", "one_unit", {"date": "1992-01-03", "unit": "mm"}),
    ("climate", "year_known", {"date": None}),
    ("climate", "unique", {}),
    ("climate", "no_missing_year", {"series": "air", "date": "1997-01-01", "value": 20}),
    ("cells", "depth_m_positive", {"cell": "land", "depth_m": -4}),
    ("cell_temperatures", "parent_accepted", {"cell": "land"}),
    ("cell_temperatures", "cell_found", {"cell": "nowhere"}),
    ("cell_temperatures", "temperature_c_in_range", {"year": 1991, "temperature_c": 290}),
    ("cell_temperatures", "no_stray_zero", {"year": 1992, "temperature_c": 0}),
    ("catch_shares", "share_not_negative", {"area": "coast", "share": -1}),
    ("catches", "catch_t_not_negative", {"fleet": "trawl", "catch_t": -5}),
    ("catches", "catch_t_given", {"fleet": "seine", "catch_t": None}),
    ("catches", "catch_t_given", {"fleet": "net", "catch_t": -999}),
    ("catches", "no_missing_year", {"year": "1996-97"}),
    ("catches", "not_beside_its_parts", {"fleet": "pot"}),
    ("catches", None, {"fleet": "pot", "area": "gulf", "season": "spring", "catch_t": 60}),
    ("catches", "not_a_total", {"fleet": "dredge", "catch_t": 100}),
    ("catches", None, {"fleet": "dredge", "area": "gulf", "season": "spring", "catch_t": 60}),
    ("catches", None, {"fleet": "dredge", "area": "coast", "season": "winter", "catch_t": 40}),
    ("catches", "fish_have_weight", {"fleet": "jig", "catch_t": 0, "catch_numbers": 500}),
    ("catches", "mean_weight_possible", {"fleet": "trap", "catch_t": 9000, "catch_numbers": 4500}),
    ("indices", "readable", {"series": "starred", "year": "1992*", "value": "0.6*"}),
    ("landings", None, {"landing_id": "twice"}),
    ("landings", "unique", {"landing_id": "twice", "fleet": "trawl"}),
    ("lengths", "parent_unambiguous", {"sample_id": "twice"}),
    ("lengths", "weights_agree", {"sample_id": "c", "grade": "sound", "grade_weight_kg": 10}),
    ("climate", "month_complete", {"date": "1992-02-01"}),
    ("climate", "unique", {"series": "air", "date": "1985-06-02"}),
    ("catches", "unique", {"fleet": "Long Line"}),
    ("indices", "no_missing_year", {"year": 1997}),
    ("indices", "cv_not_percent", {"series": "survey", "cv": 20}),
    ("indices", None, {"series": "survey", "year": 1994}),
    ("indices", "year_fraction_in_range", {"series": "late", "year_fraction": 6}),
    ("age_compositions", "sums_to_one", {"year": 1996, "proportion": 0.93}),
    ("age_compositions", "proportion_in_range", {"year": 1997, "proportion": 25}),
    ("age_compositions", "plus_group_last", {"age": 8, "proportion": 0}),
    ("age_compositions", "one_size", {"year": 1998, "proportion": 0.5, "effective_n": 20}),
    ("age_compositions", None, {"year": 1998, "age": 5, "proportion": 0.5, "effective_n": 60}),
    ("indices", None, {"series": "timed", "year_fraction": 0.1}),
    ("indices", "timed_like_its_series", {"series": "timed", "year": 1991}),
    ("at_age", "zero_possible", {"quantity": "natural_mortality", "age": 2, "value": 0}),
    ("at_age", "mortality_possible", {"quantity": "natural_mortality", "year": 1990, "value": 20}),
    ("at_age", "weights_in_kilograms", {"quantity": "weight_kg", "value": 1500}),
    ("at_age", None, {"quantity": "catch_weight_kg", "age": 3, "value": 0.01}),
    ("at_age", "weights_in_one_unit", {"quantity": "landing_weight_kg", "age": 3, "value": 10}),
    ("at_age", "no_blank_age", {"quantity": "catch_numbers", "value": 100}),
    ("at_age", None, {"quantity": "catch_numbers", "age": 2, "value": None}),
    ("at_age", "quantity_known", {"quantity": "fecundity"}),
    ("at_age", "fraction_at_most_one", {"age": 8, "value": 100}),
    ("at_age", "sums_to_one", {"quantity": "Initial Proportion", "value": 0.5}),
]
NEW_IDS = {
    "landings": "landing_id",
    "stations": "station_id",
    "otoliths": "fish_id",
    "readings": "fish_id",
}
CURVE_IN_KG = '\n[stock."KAH 1"]\nlength_weight_a = 0.00001\nlength_weight_b = 3\n'
SPIKE_ROW, STUCK_ROWS = 200, range(400, 420)


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    """The project, its gate's message, and the check that should flag each line."""
    tables = {name: frame.cast(pl.String).to_dicts() for name, frame in clean_tables().items()}
    expected = {
        ("data/climate.csv", SPIKE_ROW + 2, "no_spike"),
        ("data/climate.csv", STUCK_ROWS[0] + 2, "not_stuck"),
    }
    tables["climate"][SPIKE_ROW]["value"] = "24"
    for row in STUCK_ROWS:
        tables["climate"][row]["value"] = "20.05"
    for number, (table, check, changes) in enumerate(PLANTED):
        row = tables[table][0] | ({NEW_IDS[table]: f"new{number}"} if table in NEW_IDS else {})
        tables[table].append(row | {k: v if v is None else str(v) for k, v in changes.items()})
        if check:
            expected.add((f"data/{table}.csv", len(tables[table]) + 1, check))
    frames = {name: pl.DataFrame(found, infer_schema_length=None) for name, found in tables.items()}
    project = support.make_project(
        tmp_path_factory.mktemp("planted"), SETTINGS + CURVE_IN_KG, **frames
    )

    # The same rows, saved another way and in another order; and more fish of a known sample.
    scans = pl.DataFrame(
        {"stock": "SNA 1", "date": "1995-01-01", "length_cm": [30, 31], "count": 9}
    )
    for table in ("tag_scans", "lengths"):
        (project / "data" / table).mkdir()
    scans.write_csv(project / "data/tag_scans/1995.csv")
    scans.reverse().write_csv(project / "data/tag_scans/1995 (1).tsv", separator="\t")
    expected |= {("data/tag_scans/1995 (1).tsv", line, "not_a_copy") for line in (2, 3)}
    for name, cms in (("a", range(30, 33)), ("a_v2", range(30, 34)), ("b", [40])):
        text = "stock,year,length_cm\n" + "".join(f"SNA 1,1975,{cm}\n" for cm in cms)
        (project / f"data/lengths/{name}.csv").write_text(text)
    expected |= {("data/lengths/a.csv", line, "not_a_copy") for line in (2, 3, 4)}
    expected.add(("data/lengths/b.csv", 2, "no_overlap"))
    (project / "data/lengths/late.csv").write_text("sample_id,length_cm\nL199504,30\n")
    with pytest.raises(GateError) as failure:
        load_folder(project)
    return project, str(failure.value), expected


FLAGS = "(from quality.rejected_rows union all from quality.warnings)"


def test_clean_data_raise_nothing(clean):
    assert rows(clean, f"from {FLAGS}") == []
    assert rows(clean, "from quality.checks where not success") == []
    checked = rows(clean, "select table_name, count(*) from quality.checks group by all")
    assert dict(checked) == {table: len(SUITES[table].checks) for table in TABLES}


def test_each_fault_is_found_and_nothing_else(planted):
    project, _, expected = planted
    found = set(rows(project, f"select source_file, source_line, check_name from {FLAGS}"))
    split = {flag for flag in found if flag[2] == "sample_in_one_file"}
    assert len(split) == 1
    assert (found - split - expected, expected - found) == (set(), set())


def test_every_kind_of_check_has_a_planted_fault(planted):
    def kind(name):
        return re.sub(r".*_(given|positive|not_negative)$", r"\1", name)

    tripped = {kind(name) for (name,) in rows(planted[0], f"select check_name from {FLAGS}")}
    assert tripped == {kind(check.name) for suite in SUITES.values() for check in suite.checks}


def test_outcomes_count_the_rows_flagged(planted):
    project = planted[0]
    flagged = rows(project, f"select table_name, check_name, count(*) from {FLAGS} group by all")
    unmet = "select table_name, check_name, rows_failed from quality.checks where not success"
    assert sorted(rows(project, unmet)) == sorted(flagged)


def test_outliers_and_sums_only_warn(planted):
    warned = {name for (name,) in rows(planted[0], "select check_name from quality.warnings")}
    assert {"weight_fits_length", "age_fits_length", "sums_to_one", "no_spike"} <= warned


def test_reasons_give_cause_and_cure(planted):
    reasons = defaultdict(set)
    query = f"select table_name, check_name, column_name, value, reason from {FLAGS}"
    for table, check, *said in rows(planted[0], query):
        reasons[table, check].add(tuple(said))
    assert reasons["lengths", "length_not_too_long"] == {
        (
            "length_cm",
            "315",
            "length_cm is 315, above the 130 allowed for SNA 1. "
            "If the column is in millimetres, name it length_mm.",
        )
    }
    assert ("weight_kg", "heavy") in {said[:2] for said in reasons["landings", "readable"]}
    [(_, _, duplicate)] = reasons["catches", "unique"]
    assert "data/catches.csv line 2." in duplicate
    [(_, _, child)] = reasons["tag_recaptures", "parent_accepted"]
    assert child.startswith("the row belongs to data/tag_releases.csv line 62, which was rejected")


def test_the_gate_names_files_and_lines(planted):
    _, message, _ = planted
    assert "catches: 5 of 18 rows were rejected, and this table must be whole." in message
    assert "data/catches.csv line 8: catch_t is -5, and cannot be negative." in message
    assert "data/catches.csv line 9: catch_t is missing. Enter it, or 0" in message
    assert "climate:" not in message


def test_the_page_of_a_failed_load_shows_every_flagged_row(planted):
    project = planted[0]
    page = (project / "reports" / "quality.html").read_text(encoding="utf-8")
    assert "failed the quality gate" in page
    for file, line in rows(project, f"select source_file, source_line from {FLAGS}"):
        assert f'<td>{file}</td><td class="number">{line}</td>' in page
