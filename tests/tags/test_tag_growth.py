import datetime as dt

import numpy as np
import polars as pl
import pytest
from tags import simulated
from tags.checks import assert_no_nan, assert_order_free, parameter, warned

from tamure.analysis import AnalysisError, TagGrowthSettings, fit_tag_growth
from tamure.analysis.tags.growth.model import Growth


def analyse(frames, **settings):
    result = fit_tag_growth(
        TagGrowthSettings(**{"reference_lengths_cm": (30, 50)} | settings), **frames
    )
    assert_no_nan(result)
    return result


def with_lengths(frames, length_cm):
    return frames | {"recaptures": frames["recaptures"].with_columns(length_cm=length_cm)}


def test_every_term_is_recovered():
    frames = simulated.increments(1, 2000, m=-0.4, u=0.6, w=0.9)
    wild = pl.int_range(pl.len()) % 50 == 0
    noise = pl.Series(np.random.default_rng(1).uniform(-12, 12, 2000))
    frames = with_lengths(frames, pl.col("length_cm") + wild * noise)
    result = analyse(frames, terms=["variability", "bias", "season", "outliers"])
    truth = {
        "linf_cm": 60,
        "k": 0.15,
        "nu": 0.3,
        "s": 0.5,
        "m": -0.4,
        "u": 0.6,
        "w": 0.9,
        "p": 0.02,
    }
    for name, value in (truth | {"g_alpha": 30 * (1 - np.exp(-0.15))}).items():
        row = parameter(result, name)
        assert abs(row["estimate"] - value) < 3 * row["se"] < 0.8 * abs(value), name
    assert "November" in result.findings[1]


@pytest.mark.validate
def test_intervals_cover_the_truth():
    rows = [
        parameter(analyse(simulated.increments(seed, 150), back_calculation_months=0), "g_beta")
        for seed in range(60)
    ]
    assert np.mean([row["lower"] < 10 * (1 - np.exp(-0.15)) < row["upper"] for row in rows]) > 0.86


@pytest.mark.parametrize("g_beta", [1.0, 4.0, 6.0])
def test_the_meaning_of_g_alpha_forwards_and_back(g_beta):
    """Backwards, a fish of length α + g_α was α long a year before (Bentley et al., 2.2.2)."""
    forward, backward = (
        Growth(30, 50, back, g_alpha=4.0, g_beta=g_beta, s=1) for back in (False, True)
    )
    assert forward.mean_cm(np.array([30, 50]), 0, 1) == pytest.approx([4, g_beta])
    assert backward.mean_cm(np.array([34, 50 + g_beta]), 0, 1) == pytest.approx([4, g_beta])


def test_the_matrices_take_recaptures_back_to_their_release_lengths():
    frames = simulated.TaggedStock(1, scanned=6_000_000).programme(1)
    del frames["scans"]
    matrices = analyse(frames, back_calculation_months=13).tables["tag_back_calculation"]
    sums = matrices.group_by("months", "length_cm").agg(
        pl.col("probability", "tagged_probability").sum()
    )
    assert sums["tagged_probability"].to_numpy() == pytest.approx(1)
    assert matrices["release_length_cm"].min() == 25
    # After a year, most fish of 26 cm had been too short to tag, and none of 45 cm.
    assert sums.filter(months=12, length_cm=26)["probability"].item() < 0.2
    assert sums.filter(months=12, length_cm=45)["probability"].item() == pytest.approx(1)

    late = frames["recaptures"].filter(pl.col("date") >= dt.date(1994, 12, 1))
    late = late.with_columns(months=(pl.col("date").dt.month().cast(pl.Int64) + 10) % 12 + 1)
    late = late.with_columns(pl.col("months").replace(1, 13))
    back = late.join(matrices, on=["months", "length_cm"])
    mean_cm = (back["release_length_cm"] * back["tagged_probability"]).sum() / late.height
    true_cm = frames["releases"].join(late, on="tag_id", how="semi")["length_cm"].mean()
    assert late["length_cm"].mean() - true_cm > 1.5
    assert mean_cm == pytest.approx(true_cm, abs=0.2)


def test_a_tag_that_shrank_is_kept():
    frames = simulated.increments(2)
    result = analyse(frames)
    shrank = result.tables["tag_increments"].filter(pl.col("increment_cm") < 0).height
    assert shrank > 10
    assert parameter(result, "n_recaptures")["estimate"] == 400
    assert f"{shrank} fish measured shorter" in result.findings[-1]


def test_recaptures_that_give_no_increment_are_counted():
    frames = simulated.increments(3)
    first = frames["recaptures"].head(3)
    extra = [
        first.with_columns(pl.col("date") - dt.timedelta(1)),
        first.head(2).with_columns(pl.col("date") + dt.timedelta(9), length_cm=None),
        first.head(1).with_columns(tag_id=pl.lit("stray")),
    ]
    result = analyse(
        frames | {"recaptures": pl.concat([frames["recaptures"], *extra], how="vertical_relaxed")}
    )
    for text in (
        "1 recaptures match no release",
        "2 recaptures have no length",
        "3 recaptures are of a fish",
    ):
        assert warned(result, text)
    assert parameter(result, "nll") == parameter(analyse(frames), "nll")


def test_growth_that_speeds_up_has_no_linf():
    result = analyse(simulated.increments(4, linf_cm=-20, k=-0.06))
    assert parameter(result, "g_beta")["lower"] > parameter(result, "g_alpha")["upper"]
    assert parameter(result, "linf_cm")["estimate"] is None
    assert warned(result, "no L∞")


def test_a_wild_increment_is_named():
    frames = with_lengths(
        simulated.increments(5), pl.col("length_cm") + 30 * (pl.col("tag_id") == "G5-9")
    )
    assert warned(analyse(frames), "tag G5-9")
    robust = analyse(frames, terms=["variability", "outliers"]).tables["tag_increments"]
    assert robust.filter(pl.col("outlier_probability") > 0.5)["tag_id"].to_list() == ["G5-9"]


def test_variability_is_not_left_at_zero_when_more_fits_better():
    """In these data the first search steps onto nu = 0, where the gradient is always 0."""
    frames = simulated.increments(39, 80, k=0.5, nu=0, m=-0.4)
    without, result = (
        analyse(frames, terms=terms, reference_lengths_cm=None)
        for terms in (["bias"], ["variability", "bias"])
    )
    assert parameter(result, "nll")["estimate"] < parameter(without, "nll")["estimate"] - 1
    assert not warned(result, "on a bound")


def test_a_fit_that_is_not_determined_is_refused():
    frames = simulated.increments(6)
    one_day = {
        name: f.with_columns(date=dt.date(2001 + at, 3, 1))
        for at, (name, f) in enumerate(frames.items())
    }
    with pytest.raises(AnalysisError, match="not fitted: the data do not determine"):
        analyse(one_day, terms=["variability", "season"])
    with pytest.raises(AnalysisError, match="4 parameters need 10 measured recaptures"):
        analyse(simulated.increments(6, 5))
    early = frames["recaptures"].with_columns(date=dt.date(1990, 1, 1))
    with pytest.raises(AnalysisError, match="on or after its release"):
        analyse(frames | {"recaptures": early})


def test_row_order_and_seed_do_not_matter():
    assert_order_free(fit_tag_growth, TagGrowthSettings(), simulated.increments(7))


def test_a_length_of_zero_at_recapture_is_no_length():
    frames, some = simulated.increments(8), pl.int_range(pl.len()) < 40
    zero, blank = (
        analyse(with_lengths(frames, pl.when(some).then(value).otherwise("length_cm")))
        for value in (0, None)
    )
    assert zero.tables["parameters"].equals(blank.tables["parameters"])
    assert warned(zero, "40 recaptures have no length")


def test_recaptures_measured_in_another_way_are_named():
    frames, length_cm = simulated.increments(9), pl.col("length_cm")
    assert not analyse(frames).warnings
    assert warned(analyse(with_lengths(frames, length_cm // 5 * 5)), "multiples of 5 cm")
    assert warned(analyse(with_lengths(frames, length_cm - 5)), "shorter at recapture")
