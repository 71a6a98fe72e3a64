"""Lengths recorded in classes that do not suit those of the key."""

import numpy as np
import polars as pl
import pytest

import support
from tamure.analysis import CatchAtAgeSettings, estimate_catch_at_age
from tamure.analysis.sampling.ledger import Ledger
from tamure.analysis.surveys.abundance.keys import aged_fish, typed_otoliths

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def frames(tmp_path):
    data = support.fault("coarse-length-bins", tmp_path) / "data"
    return {name: pl.read_csv(data / f"{name}.csv") for name in ("lengths", "otoliths")}


def estimate(frames, **settings):
    settings = CatchAtAgeSettings(length_weight_a=0.01, length_weight_b=3, bootstraps=0, **settings)
    return estimate_catch_at_age(settings, **frames)


def test_lengths_coarser_than_the_key_are_named_with_the_otoliths_really_used(frames):
    result = estimate(frames)
    (warning,) = (each for each in result.warnings if "coarser than length_class_cm" in each)
    assert "Set length_class_cm = 5" in warning
    assert result.tables["catch_at_age"]["sample_size"].unique().to_list() == [20]
    account = result.tables["sample_accounting"].filter(table_name="otoliths")
    assert account["n_fish"].to_list() == [20, 80]


def test_the_advice_gives_the_right_proportions_and_no_warning(frames):
    by_bounds = estimate(frames, length_class_cm=5)
    (warning,) = by_bounds.warnings
    assert "add 2.5 cm" in warning
    frames["lengths"] = frames["lengths"].with_columns(pl.col("length_cm") + 2.5)
    by_middles = estimate(frames, length_class_cm=5)
    assert not by_middles.warnings
    for result in (by_bounds, by_middles):
        table = result.tables["catch_at_age"]
        np.testing.assert_allclose(table["proportion"], [0.15, 0.25, 0.25, 0.25, 0.10])
        assert table["sample_size"][0] == 100


def test_an_age_of_0_that_means_not_aged_is_no_age(frames):
    unread = frames["otoliths"].with_columns(age=pl.col("age") * 0)
    coded = frames | {"otoliths": pl.concat([frames["otoliths"], unread])}
    result, right = (estimate(each, length_class_cm=5) for each in (coded, frames))
    assert any("100 of 200 fish" in each and "not aged" in each for each in result.warnings)
    columns = ["age", "proportion"]
    assert result.tables["catch_at_age"][columns].equals(right.tables["catch_at_age"][columns])
    ledger = Ledger()
    assert aged_fish(typed_otoliths(coded["otoliths"], 5), ledger)["age"].min() == 1
    assert "100 otoliths are in no age-length key" in ledger.warnings[0]
