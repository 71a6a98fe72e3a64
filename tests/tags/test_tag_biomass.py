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


@pytest.mark.validate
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


def joined(*programmes):
    """One programme from several, whose tags get ids of their own."""
    return {
        name: pl.concat(
            frames[name].with_columns(pl.col("^tag_id$").cast(pl.Int64) + 10**6 * at)
            for at, frames in enumerate(programmes)
        )
        for name in programmes[0]
    }


def of_all(frames, **columns):
    values = {name: pl.lit(value) for name, value in columns.items()}
    return {name: frame.with_columns(**values) for name, frame in frames.items()}


@pytest.mark.parametrize(
    ("counts", "settings"),
    [
        ((1000, 5000, 200), {"release_mortality": 0.9}),
        ((1000, 5000, 500), {"detection_rate": 0.1}),
        ((1000, 5000, 400), {"monthly_tag_loss": 0.2}),
        ((1000, 100, 60), {"detection_rate": 0.5}),
        ((1000, 600, 300), {"initial_tag_loss": 0.75}),
    ],
)
def test_fewer_fish_than_were_seen_is_an_error(counts, settings):
    with pytest.raises(AnalysisError, match="which is impossible"):
        analyse(simple(*counts), **settings)
    marked, scanned, recaptured = counts
    assert numbers(simple(*counts)) >= marked + scanned - recaptured


def test_an_impossible_stratum_is_not_hidden_by_the_total():
    frames = joined(simple(), of_all(simple(20, 100, 19), length_cm=40.0))
    with pytest.raises(AnalysisError, match="stratum from 40 cm is estimated at 58 fish"):
        analyse(frames, length_strata_cm=[30, 40], release_mortality=0.47)
    assert numbers(frames, length_strata_cm=[30], release_mortality=0.47) > 6120


@pytest.mark.parametrize("place", [{"area": "south"}, {"fleet": "line"}])
def test_more_recaptures_than_fish_scanned_in_one_place_is_an_error(place):
    with pytest.raises(AnalysisError, match=r"has 30 recaptures, too many .* there \(10\)"):
        analyse(joined(simple(), of_all(simple(100, 10, 30), **place)))


def test_no_estimate_or_limit_is_below_the_fish_seen():
    rng = np.random.default_rng(1)
    for _ in range(40):
        marked, scanned = rng.integers(5, 60, 2).tolist()
        recaptured = int(rng.integers(1, min(marked, scanned) + 1))
        result = analyse(simple(marked, scanned, recaptured), correction_cv=0.3)
        row, seen = parameter(result, "numbers"), marked + scanned - recaptured
        assert seen - 1e-6 <= row["lower"] <= row["estimate"] <= row["upper"]
        assert parameter(result, "biomass_t")["lower"] >= seen / 1000 - 1e-9


def test_a_length_that_was_tagged_but_not_scanned_keeps_its_fish():
    frames = joined(simple(), of_all(simple(200, 0, 0), length_cm=50.0))
    otoliths = pl.DataFrame({"length_cm": [30.0, 50.0], "age": [3, 9], "count": 5})
    result = analyse(frames | {"otoliths": otoliths})
    assert parameter(result, "numbers")["estimate"] == pytest.approx(1201 * 5001 / 50 - 1)
    assert result.tables["tag_lengths"]["numbers"][-1] == pytest.approx(200)
    assert result.tables["tag_numbers_at_age"]["lower"][-1] == pytest.approx(200)
    assert warned(result, "17% of the tags are on fish of lengths that the scans hardly hold")


def test_fish_that_go_back_alive_may_be_scanned_more_often_than_there_are_fish():
    frames = simple(100, 600, 80)
    again = (frames["recaptures"].with_columns(date=LATER + dt.timedelta(n)) for n in range(3))
    assert numbers(frames | {"recaptures": pl.concat(again)}) == pytest.approx(101 * 601 / 241 - 1)


def test_the_findings_name_the_mixing_that_was_not_tested():
    assert analyse(simple()).findings[-1].startswith("Mixing was not tested by month, area, fleet")
    frames = joined(simple(), of_all(simple(), area="south"), of_all(simple(9, 50, 0), area="bay"))
    said = analyse(frames).findings[-1]
    assert "No difference in mark rate was found by area." in said
    assert "not tested by month, fleet" in said and "singly: bay" in said


def test_many_tags_where_hardly_any_is_expected_are_noticed():
    frames = joined(simple(), of_all(simple(100, 40, 20), area="south"))
    assert warned(analyse(frames), "mark rate differs by area")


def test_tags_that_never_leave_an_unscanned_area_are_noticed():
    frames = joined(simple(), of_all(simple(1000, 0, 0), area="south"))
    assert warned(analyse(frames), "differs by area of release")
    assert numbers(frames, areas=["north"]) == pytest.approx(numbers(simple()))


@pytest.mark.parametrize("column", ["shot_kg", "depth_m"])
def test_a_shot_or_a_depth_of_zero_is_not_measured(column):
    frames = simple()
    frames["releases"] = frames["releases"].with_columns(depth_m=500.0)
    mortality = {"trawl": {"intercept": -2, f"per_{column}": 0.002}}
    result = analyse(altered(frames, "releases", 500, **{column: 0}), release_mortality=mortality)
    assert parameter(result, "release_factor")["estimate"] == pytest.approx(expit(1))
    assert warned(result, f"500 releases by trawl have no {column}")


def test_scans_in_wide_classes_are_spread_over_them():
    frames = simulated.TaggedStock(5, scanned=3_000_000).programme(1)
    chosen = simulated.CURVE | simulated.CORRECTIONS | {"correct_growth": True}
    fine_t = parameter(analyse(frames, **chosen), "biomass_t")["estimate"]
    for offset_cm in (0, 2):
        scans = frames["scans"].with_columns(pl.col("length_cm") // 5 * 5 + offset_cm)
        result = analyse(frames | {"scans": scans}, **chosen)
        assert parameter(result, "biomass_t")["estimate"] == pytest.approx(fine_t, rel=0.03)
        assert warned(result, "taken as the lower limits") == (offset_cm == 0)


def test_releases_in_wide_classes_are_named():
    frames = joined(*(of_all(simple(), length_cm=cm) for cm in (30.0, 35.0, 40.0, 45.0)))
    assert warned(analyse(frames), "add 2.5 cm to them")
    middles = {
        name: frame.with_columns(pl.col("length_cm") + 2.5) for name, frame in frames.items()
    }
    result = analyse(middles, length_class_cm=5)
    assert not warned(result, "in steps of")
    fish_t = (np.array([32.5, 37.5, 42.5, 47.5]) / 30) ** 3 / 1000
    assert parameter(result, "biomass_t")["estimate"] == pytest.approx(
        parameter(result, "numbers")["estimate"] * fish_t.mean()
    )


def test_releases_with_no_programme_are_counted_when_one_is_chosen():
    frames = altered(of_all(simple(), programme="first"), "releases", 7, programme=None)
    assert warned(analyse(frames, programme="first"), "7 releases have no programme")
