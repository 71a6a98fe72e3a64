import numpy as np
import polars as pl
import pytest

from tamure.analysis.sampling.ledger import Ledger
from tamure.analysis.sampling.recording import check_length_classes, check_weights_of_classes
from tamure.analysis.sampling.weight import LengthWeight


def fish(step_cm, offset_cm=0.0, *, n=2000, seed=1, decimals=4, **columns):
    true_cm = np.random.default_rng(seed).normal(45, 10, n).clip(min=12)
    length_cm = ((true_cm - 1e-9) // step_cm * step_cm + offset_cm).round(decimals)
    return pl.DataFrame({"length_cm": length_cm, "year": 2000, **columns})


def check(lengths, otoliths, width_cm):
    ledger = Ledger()
    check_length_classes({"lengths": lengths, "otoliths": otoliths}, width_cm, ledger)
    return " ".join(ledger.warnings)


@pytest.mark.parametrize(
    ("lengths", "otoliths", "width_cm", "words", "cure_cm"),
    [
        (fish(2), fish(1), 1, "lengths are recorded in classes of 2 cm, coarser", 2),
        (fish(1), fish(5), 1, "otoliths are recorded in classes of 5 cm, coarser", 5),
        (fish(1), fish(0.1), 0.5, "classes of 1 cm, coarser", 1),
        (fish(2.54), fish(0.1), 1, "classes of 2.54 cm, coarser", 2.54),
        (fish(5, 2.5), fish(5), 1, "classes of 5 cm, coarser", 5),
        (fish(10), fish(5), 5, "classes of 10 cm, coarser", 10),
        (fish(2), fish(1), 5, "do not divide", 4),
        (fish(2.54, decimals=0), fish(1), 1, "coarser", None),
        (fish(5, 1), fish(1), 5, "do not start at multiples of 5", None),
    ],
)
def test_classes_that_do_not_suit_the_key_are_named(lengths, otoliths, width_cm, words, cure_cm):
    assert words in check(lengths, otoliths, width_cm)
    assert cure_cm is None or not check(lengths, otoliths, cure_cm)


@pytest.mark.parametrize(
    ("lengths", "otoliths", "width_cm"),
    [
        (fish(1), fish(0.1), 1),
        (fish(0.5), fish(1), 1),
        (fish(1, 0.5), fish(1), 1),
        (fish(5), fish(5, seed=2), 1),
        (fish(2.54), fish(2.54, seed=2), 1),
        (fish(5, 2), fish(1), 5),
        (fish(1), fish(0.1), 3),
    ],
)
def test_classes_that_suit_it_are_not(lengths, otoliths, width_cm):
    assert not check(lengths, otoliths, width_cm)


@pytest.mark.parametrize(
    ("column", "values"), [("year", (2000, 2001)), ("fleet", ("a", "b")), ("sample_id", ("a", "b"))]
)
def test_one_coarse_year_fleet_or_sample_is_found_among_fine_ones(column, values):
    fine, coarse = ({column: value} for value in values)
    lengths = pl.concat([fish(1, **fine), fish(5, n=300, **coarse)])
    otoliths = pl.concat([fish(1, **fine), fish(1, **coarse)])
    assert check(lengths, otoliths, 1).endswith(f"{values[1]}.")


@pytest.mark.parametrize("n", [3, 8, 25, 60])
def test_many_small_raised_samples_do_not_look_coarse_by_chance(n):
    lengths = fish(1, n=300 * n, sample_id=np.arange(300 * n) // n, count=40)
    assert not check(lengths, fish(1), 1)


def test_the_weight_lost_at_lower_bounds_is_stated_truly():
    curve, ledger = LengthWeight(0.01, 3), Ledger()
    for fine_or_middles in (fish(1), fish(5, 2.5)):
        check_weights_of_classes(fine_or_middles, curve, ledger)
    assert not ledger.warnings
    check_weights_of_classes(fish(5), curve, ledger)
    bounds, true = (curve.kg(rows["length_cm"]).mean() for rows in (fish(5), fish(0.001)))
    stated = int(ledger.warnings[0].split("about ")[1].split("%")[0])
    assert stated == pytest.approx(100 * (1 - bounds / true), abs=2)
