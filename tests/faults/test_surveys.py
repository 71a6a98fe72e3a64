"""Survey files that once gave a wrong index or were refused, and others of their kinds.

They share one project, each as a survey and a stock of its own.
"""

import shutil

import polars as pl
import pytest

import support
from tamure.analysis import SurveyIndexSettings, estimate_survey_index
from tamure.warehouse import query

CURVE = "length_weight_a = 0.008\nlength_weight_b = 3\n"
DATRAS = {
    "zero": ("datras-zero-weight", CURVE),
    "unrecorded": ("datras-species-not-recorded", CURVE),
    "hectograms": ("datras-weight-100g", ""),
    "rate": ("catch-rate-labelled-tonnes", ""),
    "pseudo": ("datras-type-p", ""),
}
# Five tows of an hour each caught ten fish of 50 cm, weighing 10 kg, and a sixth caught none.
# The last of the five is written as: catch_kg, catch_numbers, sampled_fraction, fish measured.
PLAIN = {
    "clean": ("10", "", "1", 10, None),
    "zero_kg": ("0", "", "", 10, "weight_not_zero"),
    "tonnes": ("0.01", "", "", 10, "weight_not_too_light"),
    "tenth": ("1", "", "1", 10, "weight_not_too_light"),
    "grams": ("10000", "", "1", 10, "weight_not_too_heavy"),
    "hundredfold": ("1000", "10", "", 10, "weight_not_too_heavy"),
    "only_counted": ("", "10", "", 0, None),
    "counted_zero_kg": ("0", "10", "", 0, "weight_not_zero"),
    "part_measured": ("10", "10", "", 2, None),
    "zero_count": ("10", "0", "", 0, "numbers_possible"),
    "few_counted": ("10", "3", "", 10, "numbers_possible"),
}
STATIONS = ["station_id,survey,date,minutes"]
CATCHES = ["station_id,stock,catch_kg,catch_numbers,sampled_fraction"]
LENGTHS = ["sample_id,stock,length_cm,count"]
for name, (*written, measured, _) in PLAIN.items():
    STATIONS += [f"{name}-{n},{name},2020-03-01,60" for n in range(6)]
    CATCHES += [f"{name}-{n},{name},10,,1" for n in range(4)]
    CATCHES.append(",".join([f"{name}-4", name, *written]))
    LENGTHS += [f"{name}-{n},{name},50,{10 if n < 4 else measured}" for n in range(5)]
STATIONS += [f"{tow},typo,2020-03-01,60" for tow in ("north", "south", "east")]
LENGTHS += ["north,typo,50,10", "suoth,typo,50,10"]
STATIONS += ["big,subsample,2020-03-01,60", "odd,curve,2020-03-01,60"]
CATCHES += ["big,subsample,5000,,", "odd,curve,10,,1"]
LENGTHS += ["big,subsample,50,10", "odd,curve,50,10"]


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    directory = tmp_path_factory.mktemp("surveys")
    # This curve gives kilograms.
    settings = "[stock.curve]\nlength_weight_a = 0.000008\nlength_weight_b = 3\n"
    (directory / "datras").mkdir()
    for name, (case, curve) in DATRAS.items():
        text = (support.fault(case, directory / "cases") / "data" / "x.csv").read_text()
        text = text.replace(",DEMO,", f",{name},").replace(",X,", f",{name},")
        (directory / "datras" / f"{name}.csv").write_text(text)
        settings += f"""
            [[source]]
            format = "datras"
            path = "datras/{name}.csv"
            species = {{ 126436 = "{name}", 1 = "{name}" }}
            [stock.{name}]
            {curve}
            """
    zips = support.fault("datras-zip-per-record", directory / "cases") / "data"
    shutil.copytree(zips, directory / "zips")
    settings += '[[source]]\nformat = "datras"\npath = "zips/*.zip"\n'
    for name in [*DATRAS, *PLAIN, "typo"]:
        survey = f"{name} Q1" if name in DATRAS else name
        settings += f'[analysis.{name}]\nkind = "survey_index"\nstock = "{name}"\n'
        settings += f'surveys = ["{survey}"]\n'
    tables = {"stations": STATIONS, "station_catches": CATCHES, "lengths": LENGTHS}
    support.make_project(directory, settings, **{t: "\n".join(rows) for t, rows in tables.items()})
    support.run(directory)
    return directory


def total(project, name, quantity="biomass"):
    chosen = f"analysis = '{name}' and quantity = '{quantity}'"
    return query(project, f"select estimate from latest.survey_totals where {chosen}").item()


def said(project, name):
    return " ".join(query(project, f"from latest.findings where analysis = '{name}'")["text"])


def flags(project, file):
    return query(
        project, f"from quality.warnings where source_file = '{file}' order by source_line"
    )


def test_a_datras_weight_of_zero_was_not_weighed(project):
    assert total(project, "zero") == pytest.approx(0.01)
    assert "CatCatchWgt is 0 on lines 9-10" in flags(project, "datras/zero.csv")["reason"].item()


def test_a_species_that_was_not_looked_for_is_no_zero(project):
    assert total(project, "unrecorded") == pytest.approx(0.01)
    assert "lines 4-5" in flags(project, "datras/unrecorded.csv")["reason"].item()


def test_weights_in_hundreds_of_grams_are_named_and_left_out_with_no_curve(project):
    assert total(project, "hectograms") == pytest.approx(0.01)
    found = flags(project, "datras/hectograms.csv").select("source_line", "check_name").rows()
    assert found == [(9, "weight_not_too_light"), (10, "weight_not_too_light")]
    assert "(datras/hectograms.csv line 9)" in said(project, "hectograms")


def test_a_catch_rate_is_labelled_as_one(project):
    found = query(project, "select value, unit from latest.abundance_index where analysis = 'rate'")
    assert found.rows() == [(pytest.approx(0.00875), "t per hour")]


def test_data_type_p_is_raised_by_its_subfactor(project):
    counts = query(project, "select count from curated.lengths where stock = 'pseudo'")
    assert counts["count"].to_list() == [10] * 4


def test_each_kind_of_record_may_have_its_own_zip(project):
    for table in ("stations", "lengths", "station_catches"):
        assert query(project, f"from curated.{table} where source_file like 'zips/%'").height == 2


def test_lengths_with_no_otoliths_in_a_year_take_the_ages_of_other_years(tmp_path):
    data = support.fault("survey-unsampled-age", tmp_path) / "data"
    frames = {
        name: pl.read_csv(data / f"{name}.csv", try_parse_dates=True)
        for name in ("stations", "strata", "lengths", "otoliths")
    }
    result = estimate_survey_index(SurveyIndexSettings(), tows=frames.pop("stations"), **frames)
    at_age = result.tables["survey_numbers_at_age"].filter(year=2021)
    assert at_age["estimate"].to_list() == pytest.approx([90_000, 15_000, 6_000])
    assert "strongest of its 3 year classes is 2020" in result.findings[-1]
    assert any("spring 2021 (10 cm, 81.1%" in warning for warning in result.warnings)


@pytest.mark.parametrize("name", PLAIN)
def test_a_plain_catch_gives_the_same_index_however_it_is_written(project, name):
    assert total(project, name) == pytest.approx(0.05 / 6)
    assert total(project, name, "numbers") == pytest.approx(50 / 6)
    line = next(n for n, row in enumerate(CATCHES, 1) if row.startswith(f"{name}-4,"))
    found = flags(project, "data/station_catches.csv").filter(source_line=line)
    assert found["check_name"].to_list() == [check for check in PLAIN[name][-1:] if check]


@pytest.mark.parametrize("name", ["only_counted", "part_measured"])
def test_counted_fish_are_in_the_curated_densities(project, name):
    mean = f"select avg(fish_per_hour) from curated.survey_densities where stock = '{name}'"
    whole = (
        f"select sum(fish_per_hour) from curated.survey_length_frequencies where stock = '{name}'"
    )
    assert [query(project, sql).item() for sql in (mean, whole)] == pytest.approx([50 / 6] * 2)


def test_a_mistyped_sample_id_leaves_no_zero(project):
    fish = "select station_id, fish from curated.survey_densities where stock = 'typo'"
    assert dict(query(project, fish).rows()) == {"north": 10, "south": None, "east": 0}
    assert total(project, "typo", "numbers") == pytest.approx(5)
    assert "suoth (data/lengths.csv line" in said(project, "typo")


def test_a_weight_stands_beside_a_subsample_or_a_curve_in_other_units(project):
    kg = "select catch_kg from curated.station_catches where station_id in ('big', 'odd')"
    assert query(project, kg)["catch_kg"].to_list() == [5000, 10]
    last = flags(project, "data/station_catches.csv").row(-1, named=True)
    assert (last["source_line"], last["check_name"]) == (len(CATCHES) - 1, "subsample_declared")
