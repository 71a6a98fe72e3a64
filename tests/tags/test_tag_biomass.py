import datetime as dt

import numpy as np
import polars as pl
import pytest
from scipy.special import expit
from tags import simulated
from tags.checks import assert_no_nan, assert_order_free, parameter, warned

from tamure.analysis import AnalysisError, TagBiomassSettings, estimate_tag_biomass

RELEASE, LATER = dt.date(2000, 1, 1), dt.date(2000, 7, 1)
# Every fish weighs a kilogram.
SIMPLE = {"length_weight_a": 1000 / 30**3, "length_weight_b": 3, "correct_growth": False}


def simple(marked=1000, scanned=5000, recaptured=49):
    fish = {"length_cm": 30.0, "fleet": "trawl", "area": "north"}
    return {
        "releases": pl.DataFrame(
            {"tag_id": range(marked), "date": RELEASE, "shot_kg": 500.0, **fish}
        ),
        "recaptures": pl.DataFrame({"tag_id": range(recaptured), "date": LATER, **fish}),
        "scans": pl.DataFrame({"date": [LATER], "count": scanned, **fish}),
    }


def analyse(frames, **settings):
    result = estimate_tag_biomass(TagBiomassSettings(**(SIMPLE | settings)), **frames)
    assert_no_nan(result)
    return result


def numbers(frames, **settings):
    return parameter(analyse(frames, **settings), "numbers")["estimate"]


def altered(frames, name, rows, **columns):
    """The frames with the first rows of one of them changed."""
    first = pl.int_range(pl.len()) < rows
    changed = (pl.when(first).then(pl.lit(v)).otherwise(c).alias(c) for c, v in columns.items())
    return frames | {name: frames[name].with_columns(changed)}


def test_one_stratum_is_chapmans_estimate_with_sebers_variance():
    result = analyse(simple())
    row = parameter(result, "numbers")
    assert row["estimate"] == pytest.approx(1001 * 5001 / 50 - 1)
    assert row["se"] ** 2 == pytest.approx(1001 * 5001 * 951 * 4951 / (50**2 * 51), rel=1e-4)
    assert parameter(result, "biomass_t")["estimate"] == pytest.approx(row["estimate"] / 1000)
    assert warned(result, "too high unless no fish dies")
    wider = parameter(analyse(simple(), correction_cv=0.1), "numbers")
    assert wider["se"] == pytest.approx(np.hypot(row["se"], 0.1 * row["estimate"]))


def test_each_correction_by_hand():
    alive = 1 - expit(1.869 - 0.0859 * 30 + 0.0012 * 500)
    kept = (1 - 0.058) ** (182 / 30.4375)
    result = analyse(
        simple(),
        release_mortality=simulated.CORRECTIONS["release_mortality"],
        initial_tag_loss=0.02,
        monthly_tag_loss=0.058,
        detection_rate={"Trawl": 0.8},
    )
    expected = (1000 * alive * 0.98 + 1) * (5000 * kept * 0.8 + 1) / 50 - 1
    assert parameter(result, "numbers")["estimate"] == pytest.approx(expected)
    assert result.tables["tag_lengths"]["corrected_recaptures"].item() == pytest.approx(
        49 / kept / 0.8
    )
    assert not warned(result, "too high")


def test_simulated_programmes_are_unbiased_and_covered():
    ratios, covered = simulated.tag_biomass_study(20, 5)
    assert ratios.mean() == pytest.approx(1, abs=0.05)
    assert covered.mean() >= 0.89
    assert simulated.tag_biomass_study(5, 2, **simulated.UNCORRECTED)[0].mean() > 1.5


def test_ages_add_up_and_match_the_truth():
    stock = simulated.TaggedStock(3, scanned=6_000_000)
    settings = TagBiomassSettings(**simulated.CURVE, **simulated.CORRECTIONS, plus_age=15)
    frames = stock.programme(1) | {"otoliths": stock.otoliths(1, 100)}
    result = estimate_tag_biomass(settings, **frames)
    at_age = result.tables["tag_numbers_at_age"]
    assert at_age["estimate"].sum() == pytest.approx(parameter(result, "numbers")["estimate"])
    for row in at_age.filter(pl.col("age") >= 5).to_dicts():
        true = stock.numbers_at_age[
            row["age"] : None if row["plus_group"] else row["age"] + 1
        ].sum()
        assert abs(row["estimate"] - true) < 3 * row["se"] < 0.6 * true
    totals = dict(
        result.tables["tag_records_at_age"].group_by("record").agg(pl.col("count").sum()).rows()
    )
    lengths = result.tables["tag_lengths"]
    columns = {
        "release": "effective_releases",
        "recapture": "corrected_recaptures",
        "scan": "scanned_at_release",
    }
    assert totals == pytest.approx({record: lengths[c].sum() for record, c in columns.items()})
    assert result.tables["abundance_index"].row(0, named=True) | {"value": 0, "cv": 0} == {
        "series": "tagging",
        "year": 1994,
        "age": None,
        "plus_group": False,
        "value": 0,
        "cv": 0,
        "unit": "t",
        "year_fraction": 14 / 365,
        "min_length_cm": 25,
    }


def test_row_order_and_seed_do_not_matter():
    stock = simulated.TaggedStock(4)
    settings = TagBiomassSettings(**simulated.CURVE, **simulated.CORRECTIONS)
    assert_order_free(
        estimate_tag_biomass, settings, stock.programme(2) | {"otoliths": stock.otoliths(2)}
    )


@pytest.mark.parametrize(
    "change",
    [
        {"fleet": "angler"},
        {"area": "south"},
        {"date": dt.date(2000, 9, 1)},
        {"date": dt.date(2005, 7, 1)},
    ],
)
def test_tags_from_catches_that_were_not_scanned_do_not_count(change):
    result = analyse(altered(simple(), "recaptures", 5, **change))
    assert parameter(result, "numbers")["estimate"] == pytest.approx(1001 * 5001 / 45 - 1)
    assert warned(result, "5 of 49 fish in tag_recaptures were left out")


def test_roughly_dated_scans_need_a_decision():
    frames = altered(simple(), "recaptures", 30, date=dt.date(2000, 8, 9))
    with pytest.raises(AnalysisError, match="months with no scans"):
        analyse(frames)
    assert numbers(frames, match_scans_by=["fleet", "area"]) == pytest.approx(numbers(simple()))


def test_tags_not_yet_at_large_cannot_be_found():
    frames = simple()
    late = frames["releases"].with_columns(pl.col("tag_id") + 5000, date=dt.date(2000, 8, 1))
    frames["releases"] = pl.concat([frames["releases"], late])
    assert numbers(frames) == pytest.approx(numbers(simple()), rel=1e-3)


def test_a_tag_that_shrank_counts_at_its_release_length():
    assert numbers(altered(simple(), "recaptures", 10, length_cm=27.0)) == numbers(simple())


def test_uneven_mixing_is_noticed():
    frames = simple()
    frames["scans"] = pl.concat(
        [frames["scans"], frames["scans"].with_columns(area=pl.lit("south"))]
    )
    assert warned(analyse(frames), "mark rate differs by area")
    assert not warned(analyse(altered(frames, "recaptures", 24, area="south")), "mark rate")
    assert numbers(frames, areas=["North"]) == pytest.approx(numbers(simple()))


def test_few_recaptures_and_missing_covariates_warn():
    assert warned(analyse(simple(recaptured=3)), "under 7 recaptures")
    mortality = {"trawl": {"intercept": -2, "per_shot_kg": 0.001}}
    result = analyse(altered(simple(), "releases", 4, shot_kg=None), release_mortality=mortality)
    assert warned(result, "4 releases by trawl have no shot_kg")
    assert parameter(result, "release_factor")["estimate"] == pytest.approx(expit(1.5))


@pytest.mark.parametrize(
    ("frames", "settings", "message"),
    [
        (simple() | {"recaptures": simple()["recaptures"].clear()}, {}, "No tag was recaptured"),
        (simple(), {"length_strata_cm": [30, 40]}, "stratum from 40 cm was recaptured"),
        (simple(), {"length_strata_cm": [20, 25]}, "stratum from 20 cm was recaptured"),
        (simple(scanned=20), {}, "too many for the fish scanned"),
        (simple(), {"release_mortality": {"longline": 0.1}}, 'no value for the fleet "trawl"'),
        (simple(), {"release_mortality": {"trawl": {"intercept": 0, "per_depth_m": 1}}}, "depth_m"),
        (simple(), {"correct_growth": True}, "Growth could not be fitted"),
        (simple(), {"length_weight_a": None, "length_weight_b": None}, "length-weight curve"),
        (simple(), {"mixing_days": 300}, "No fish were scanned while"),
        (altered(simple(), "releases", 9, date=dt.date(1990, 1, 1)), {}, "too long"),
    ],
)
def test_refusals(frames, settings, message):
    with pytest.raises(AnalysisError, match=message):
        analyse(frames, **settings)


def test_wide_length_classes_change_little():
    frames = simulated.TaggedStock(5, scanned=3_000_000).programme(1)
    chosen = simulated.CURVE | simulated.CORRECTIONS | {"correct_growth": True}
    narrow, wide = (
        parameter(
            analyse(frames, **chosen, length_class_cm=cm, length_strata_cm=[25, 35, 45]),
            "biomass_t",
        )
        for cm in (1, 5)
    )
    assert wide["estimate"] == pytest.approx(narrow["estimate"], rel=0.01)


def test_records_with_no_area_are_counted_when_areas_are_chosen():
    frames = altered(simple(), "releases", 10, area=None)
    frames["scans"] = pl.concat([frames["scans"], altered(frames, "scans", 1, area=None)["scans"]])
    result = analyse(frames, areas=["north"])
    assert warned(result, "5,000 of 10,000 fish in tag_scans were left out: no area")
    assert warned(result, "10 of 1,000 fish in tag_releases were left out: no area")


def test_a_wild_increment_in_the_programmes_own_growth_fit_warns():
    frames = simulated.TaggedStock(4).programme(2)
    settings = TagBiomassSettings(**simulated.CURVE, **simulated.CORRECTIONS)
    assert not warned(estimate_tag_biomass(settings, **frames), "standard deviations")
    slipped = altered(frames, "recaptures", 1, length_cm=3.5)
    assert warned(estimate_tag_biomass(settings, **slipped), "standard deviations")
