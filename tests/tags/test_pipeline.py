"""The four kinds, from files to the report, on simulated data."""

import datetime as dt

import polars as pl
import pytest
from tags import simulated
from tags.checks import parameter

import support
from tamure.analysis import SurveyIndexSettings, estimate_survey_index
from tamure.warehouse import query

SETTINGS = """
[stock."SIM 1"]
year_start_month = 10
length_weight_a = 0.04467
length_weight_b = 2.793

[analysis.readers]
kind = "reader_error"
stock = "sim1"

[analysis.survey]
kind = "survey_index"
stock = "sim1"
surveys = ["gulf"]

[analysis.counts_only]
kind = "survey_index"
stock = "other"

[analysis.increments]
kind = "tag_growth"
stock = "sim1"
variants.plain.terms = []

[analysis.tagging]
kind = "tag_biomass"
stock = "sim1"
initial_tag_loss = 0.02
monthly_tag_loss = 0.02
detection_rate = { longline = 0.9, trawl = 0.8 }
release_mortality.trawl = { intercept = 1.869, per_cm = -0.0859, per_shot_kg = 0.0012 }
release_mortality.longline = { intercept = -4.6423, per_depth_m = 0.0548 }
variants.fed.tag_growth = "increments"
"""
STOCK = simulated.TaggedStock(2, scanned=3_000_000)
OURS = {"stock": pl.lit("SIM 1")}


def survey_frames():
    """Two years; the second has a stratum with one tow, and the first a tow that caught nothing."""
    years = simulated.survey(1), simulated.survey(2, 2002, tows=(12, 16, 1))
    frames = {name: pl.concat(year[name] for year in years) for name in years[0]}
    empty = years[0]["tows"].head(1).with_columns(station_id=pl.lit("empty"), catch_kg=0.0)
    return frames | {"tows": pl.concat([frames["tows"], empty]), "strata": simulated.STRATA}


def tables():
    survey, tags = survey_frames(), STOCK.programme(1)
    readings, _ = simulated.readings(1, {"A": (0, 0.05), "B": (-0.4, 0.1), "C": (0, 0.1)}, 300)
    newborn = pl.DataFrame({"fish_id": "Z", "reader": list("ABC"), "age": [0, 0, None]})
    invalid = survey["tows"].head(1).with_columns(station_id=pl.lit("torn"), catch_kg=900.0)
    tows = pl.concat([survey["tows"], invalid]).with_columns(valid=pl.col("station_id") != "torn")
    other = pl.DataFrame({"sample_id": ["2001-0"], "length_cm": 20.0, "count": 6, "stock": "other"})
    otoliths = [survey["otoliths"], STOCK.otoliths(1).drop("fish_id")]
    return {
        "readings": pl.concat([readings, newborn]).with_columns(**OURS),
        "stations": tows.drop("catch_kg", "sampled_fraction"),
        "station_catches": tows.filter(pl.col("catch_kg") > 0).select(
            "station_id", "catch_kg", "sampled_fraction", **OURS
        ),
        "strata": survey["strata"],
        "lengths": pl.concat(
            [survey["lengths"].with_columns(**OURS), other], how="vertical_relaxed"
        ),
        "otoliths": pl.concat(otoliths, how="diagonal_relaxed")
        .with_row_index("fish_id")
        .with_columns(**OURS),
        "tag_releases": tags["releases"].with_columns(**OURS),
        "tag_recaptures": pl.concat(
            [tags["recaptures"], tags["recaptures"].head(1).with_columns(tag_id=pl.lit("smudged"))],
            how="vertical_relaxed",
        ),
        "tag_scans": tags["scans"].with_columns(**OURS),
    }


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    directory = support.make_project(tmp_path_factory.mktemp("tags"), SETTINGS, **tables())
    support.run(directory, report=True)
    return directory


def latest(project, table, analysis, variant="base"):
    return query(
        project, f"from latest.{table} where analysis = '{analysis}' and variant = '{variant}'"
    )


def test_tag_biomass_finds_the_truth(project):
    own, fed = (
        parameter(latest(project, "parameters", "tagging", v), "biomass_t") for v in ("base", "fed")
    )
    assert own["lower"] < STOCK.biomass_t < own["upper"] < 1.2 * STOCK.biomass_t
    assert (fed["estimate"], fed["se"]) == pytest.approx((own["estimate"], own["se"]), rel=1e-6)
    index = latest(project, "abundance_index", "tagging")
    assert index["year_fraction"][0] == (dt.date(1994, 1, 15) - dt.date(1993, 10, 1)).days / 365
    assert index["age"].count() > 10


def test_a_recapture_that_the_load_rejects_is_warned_of(project):
    said = latest(project, "findings", "tagging")["text"]
    assert said.str.contains("^1 recaptures match no release.*too high").sum() == 1


def test_tags_that_shrank_reach_the_fit(project):
    increments = latest(project, "tag_increments", "increments")
    assert increments.height == STOCK.programme(1)["recaptures"].height
    assert increments["increment_cm"].min() < 0


def test_the_survey_counts_zeros_and_leaves_out_invalid_tows(project):
    expected = estimate_survey_index(SurveyIndexSettings(year_start_month=10), **survey_frames())
    found = latest(project, "abundance_index", "survey").sort("year", "age")
    for column in ("value", "cv", "year_fraction"):
        wanted = expected.tables["abundance_index"].sort("year", "age")[column]
        assert found[column].to_list() == pytest.approx(wanted.to_list())
    assert found["age"].min() == 0
    assert found["cv"].null_count() == 0


def test_a_stock_that_was_only_counted_keeps_its_zeros(project):
    tows = survey_frames()["tows"].filter(pl.col("date").dt.year() == 2001, stratum="inner")
    found = parameter(latest(project, "parameters", "counts_only"), "numbers", year=2001)
    assert found["estimate"] == pytest.approx(300 * 6 / tows["swept_km2"][0] / tows.height)


def test_age_zero_and_a_missing_reading(project):
    assert parameter(latest(project, "parameters", "readers"), "n_fish")["estimate"] == 301
    matrix = latest(project, "ageing_error", "readers")
    newborn = matrix.filter(pl.col("reader").is_null(), true_age=0)
    assert newborn["probability"].sum() == pytest.approx(1)


def test_the_report_has_every_figure(project):
    page = (project / "reports" / "index.html").read_text(encoding="utf-8")
    for caption in (
        "Age-bias plots",
        "Back-calculation matrices",
        "evenly mixed",
        "Catch rates by tow",
    ):
        assert caption in page


@pytest.mark.validate
def test_the_order_of_rows_in_the_files_does_not_matter(project, tmp_path):
    backwards = {name: table.reverse() for name, table in tables().items()}
    support.run(support.make_project(tmp_path, SETTINGS, **backwards))
    for table in ("parameters", "abundance_index", "ageing_error", "tag_records_at_age"):
        sql = f"select * exclude (run_id) from latest.{table} order by all"
        assert query(tmp_path, sql).equals(query(project, sql)), table


@pytest.mark.validate
def test_lost_catches_and_lengths_do_not_pass_as_zeros_or_single_fish(tmp_path):
    tows = [(f"T{year}_{n}", year) for year in (2019, 2020) for n in range(45)]
    graded = [(tow, 20 + n, "small", 10, 10) for n, (tow, _) in enumerate(tows[1:30])]
    # The tow loses a whole grade, so the rest of its sample cannot be raised.
    graded += [("T2019_30", 30, "small", 5, 5), ("T2019_30", -50, "large", 5, 5)]
    support.make_project(
        tmp_path,
        '[analysis.survey]\nkind = "survey_index"\nstock = "SNA"\n',
        stations="station_id,survey,date,minutes\n"
        + "".join(f"{tow},s,{year}-03-01,30\n" for tow, year in tows),
        station_catches="station_id,stock,catch_kg\nT2091_0,sna,5000\nT2019_44,,3\n"
        + "".join(f"{tow},SNA,10\n" for tow, _ in tows[1:40]),
        lengths="stock,count,sample_id,length_cm,grade,grade_weight_kg,sample_weight_kg\n"
        + "".join(f"SNA,20,{','.join(map(str, row))}\n" for row in graded),
    )
    error = support.run(tmp_path, check=False).failed["survey"]
    assert error.startswith("data/station_catches.csv line 2: this catch is of the tow T2091_0")
    lacking = "select station_id, catch_kg from curated.survey_densities where year = 2019"
    assert {tow: kg for tow, kg in query(tmp_path, lacking).rows() if kg != 10} == {
        "T2019_0": None,
        **{f"T2019_{n}": 0 for n in range(40, 44)},
        "T2019_44": None,
    }

    support.edit(tmp_path / "data/station_catches.csv", "T2091_0,sna,5000", "T2019_0,sna,10")
    support.run(tmp_path)
    assert set(latest(tmp_path, "survey_totals", "survey")["year"]) == {2019}
    per_hour = dict(latest(tmp_path, "survey_tows", "survey").select("station_id", "fish").rows())
    assert (per_hour["T2019_1"], per_hour["T2019_30"]) == pytest.approx((40, 40))
    traced = "select distinct source_file from meta.inputs"
    assert query(tmp_path, traced).height == 3
