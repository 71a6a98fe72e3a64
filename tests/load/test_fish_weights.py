"""Weights and ages that a fish's length contradicts. The data are invented."""

import polars as pl
import pytest
from load.loading import load_folder, rows

import support

CM = pl.col("length_cm")
GRAMS, AGE = CM**3 / 100, CM // 10
SETTINGS = '[stock."CURED"]\nlength_weight_a = 0.00005\nlength_weight_b = 3\n'


def otoliths(stock, grams=GRAMS, age=AGE):
    fish = pl.DataFrame({"length_cm": range(20, 60)}).with_row_index("fish_id")
    return fish.with_columns(stock=pl.lit(stock), year=2020, weight_g=grams, age=age)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    fish = [
        otoliths("SOUND"),
        otoliths("EEL", CM**3 / 700),
        otoliths("IN KG", CM**3 / 100_000),
        otoliths("THREAD", CM**3 / 20_000),
        otoliths("CURED", CM**3 / 20_000),
        otoliths("UNAGED", age=pl.when(CM % 3 == 0).then(0).otherwise(CM // 10)),
    ]
    # Ten fish of 30 cm weigh 2.7 kg. One of the sound stock's samples is ten times too light.
    samples = pl.DataFrame(
        {
            "stock": ["SOUND"] * 6 + ["EEL", "IN KG"],
            "sample_weight_kg": [2.5, 2.6, 2.7, 2.8, 2.9, 0.27, 0.4, 0.0027],
        }
    ).with_row_index("sample_id")
    landings = samples.select(
        "stock",
        landing_id="sample_id",
        fleet=pl.lit("net"),
        date=pl.date(2020, 6, 1),
        weight_kg=900,
    )
    folder = support.make_project(
        tmp_path_factory.mktemp("weights"),
        SETTINGS,
        otoliths=pl.concat(fish, how="vertical_relaxed"),
        lengths=samples.with_columns(length_cm=30, count=10),
        landings=landings,
    )
    load_folder(folder)
    return folder


def warned(project, table, check):
    return rows(
        project,
        f"select stock, source_line, reason from quality.warnings join curated.{table} "
        f"using (source_file, source_line) where check_name = '{check}' order by source_line",
    )


def test_weights_in_the_wrong_unit_are_named_and_not_used_though_no_curve_is_set(project):
    named = warned(project, "otoliths", "weight_fits_length")
    assert [stock for stock, *_ in named] == ["IN KG"] * 40 + ["THREAD"] * 40
    assert "is 0.08, but no fish of 20 cm has that weight, so it is not used" in named[0][2]
    kept = "select stock, count(weight_g), count(age) from curated.final_ages group by all"
    assert {("IN KG", 0, 40), ("EEL", 40, 40), ("CURED", 40, 40)} <= set(rows(project, kept))


def test_a_sample_weight_is_judged_by_its_lengths_and_the_stocks_other_samples(project):
    named = warned(project, "lengths", "sample_weight_fits_lengths")
    assert [flag[:2] for flag in named] == [("SOUND", 7), ("IN KG", 9)]
    assert "would weigh about 2.70 kg" in named[1][2]


def test_many_ages_of_0_do_not_vouch_for_each_other(project):
    assert {stock for stock, *_ in warned(project, "otoliths", "age_0_is_an_age")} == {"UNAGED"}
