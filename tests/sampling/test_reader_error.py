import numpy as np
import polars as pl
import pytest
from scipy.stats import norm
from tags import simulated
from tags.checks import assert_no_nan, assert_order_free, parameter, warned

from tamure.analysis import AnalysisError, ReaderErrorSettings, estimate_reader_error

READERS = {"A": (0.0, 0.05), "B": (0.0, 0.10), "C": (-0.4, 0.07)}


def analyse(readings, otoliths=None, **settings):
    result = estimate_reader_error(
        ReaderErrorSettings(**settings), readings=readings, otoliths=otoliths
    )
    assert_no_nan(result)
    return result


def wide(**ages):
    return (
        pl.DataFrame(ages)
        .with_row_index("fish_id")
        .unpivot(index="fish_id", variable_name="reader", value_name="age")
    )


def chance_right(result, reader, age):
    matrix = result.tables["ageing_error"].filter(pl.col("reader").eq_missing(reader))
    return matrix.filter(true_age=age, read_age=age)["probability"].item()


def test_indices_by_hand_with_age_zero_and_a_missing_reading():
    readings = wide(A=[0, 2, 4, 7], B=[0, 4, 4, None], C=[0, 3, None, None])
    result = analyse(readings)
    assert parameter(result, "n_fish")["estimate"] == 3
    assert parameter(result, "percent_agreement")["estimate"] == pytest.approx(200 / 3)
    assert parameter(result, "ape")["estimate"] == pytest.approx(100 * (2 / 3) / 3 / 3)
    assert parameter(result, "acv")["estimate"] == pytest.approx(100 * 1 / 3 / 3)
    assert warned(result, "1 fish were not read at least twice")
    assert warned(result, "no ageing-error matrix: it needs 20 fish")
    assert parameter(analyse(readings, complete_cases=True), "n_fish")["estimate"] == 2


def test_age_bias_is_against_the_agreed_age_with_a_t_interval():
    otoliths = pl.DataFrame({"fish_id": [0, 1, 2, 3], "age": [5, 5, 5, 6], "area": list("EEWW")})
    result = analyse(wide(A=[4, 5, 6, 6], B=[5, 5, 5, 6]), otoliths)
    five, six = result.tables["reader_age_bias"].filter(reader="A").to_dicts()
    assert (five["reference"], five["mean_age"]) == ("agreed age", 5)
    assert five["upper"] == pytest.approx(5 + 4.302653 / 3**0.5)
    assert six["upper"] is None
    assert result.tables["reader_precision"].select("area", "percent_agreement").rows() == [
        ("E", 50),
        ("W", 50),
    ]


def test_ages_agreed_only_where_all_read_alike_are_not_the_reference():
    otoliths = pl.DataFrame({"fish_id": [0, 1, 2], "age": [None, 5, None]})
    result = analyse(wide(A=[4, 5, 6], B=[5, 5, 5], C=[5, 5, 5]), otoliths)
    assert set(result.tables["reader_age_bias"]["reference"]) == {"median reading"}


def test_the_model_recovers_each_readers_error_without_the_true_ages():
    readings, true = simulated.readings(1, READERS, n=3000)
    result = analyse(readings, reference_reader="a", max_age=60)
    for reader, (bias, cv) in READERS.items():
        errors = readings.filter(reader=reader)["age"].to_numpy() - true
        assert parameter(result, "bias_years", reader=reader)["estimate"] == pytest.approx(
            errors.mean(), abs=0.03
        )
        assert parameter(result, "sd_years", reader=reader)["estimate"] == pytest.approx(
            errors.std(), rel=0.06
        )
        for age in (4, 10):
            right = np.diff(norm.cdf([-0.5, 0.5], bias, cv * (age + 0.5)))[0]
            assert chance_right(result, reader, age) == pytest.approx(right, abs=0.04)
    sums = (
        result.tables["ageing_error"]
        .group_by("reader", "true_age")
        .agg(pl.col("probability").sum())
    )
    assert sums.height == 4 * 61
    assert sums["probability"].to_numpy() == pytest.approx(1, abs=1e-9)
    assert "C" in result.findings[1] and "differ systematically" in result.findings[1]


@pytest.mark.validate
def test_intervals_of_bias_cover_the_truth():
    covered = []
    for seed in range(40):
        result = analyse(
            simulated.readings(seed, {"A": (0, 0.1), "B": (0.3, 0.1)}, 300)[0], reference_reader="A"
        )
        row = parameter(result, "bias_years", reader="B")
        covered.append(row["lower"] < 0.3 < row["upper"])
    assert np.mean(covered) >= 0.85
    assert warned(result, "One spread is fitted for A, B")


def test_the_matrix_of_the_median_matches_simulated_medians():
    readings, true = simulated.readings(2, READERS, n=3000)
    result = analyse(readings, reference_reader="A", matrix_of="median_reading")
    medians = np.median(readings["age"].to_numpy().reshape(3, -1), axis=0)
    assert chance_right(result, None, 7) == pytest.approx(
        (medians[true == 7] == 7).mean(), abs=0.06
    )
    assert chance_right(result, None, 7) > chance_right(analyse(readings), None, 7) + 0.1
    only_b = analyse(readings, matrix_readers=["B"])
    assert chance_right(only_b, None, 7) == pytest.approx(chance_right(only_b, "B", 7))


def test_known_ages_reveal_a_bias_that_all_readers_share():
    readings, _ = simulated.readings(3, {"truth": (0, 0), "A": (-1, 0.08), "B": (-1, 0.08)})
    result = analyse(readings, readers=["A", "B"], reference_reader="truth", known_ages=True)
    assert parameter(result, "bias_years", reader="A")["estimate"] == pytest.approx(-1, abs=0.06)
    assert set(result.tables["ageing_error"]["reader"]) == {None, "A", "B"}


def test_one_typing_mistake_is_named_and_does_not_set_the_spread():
    readings, _ = simulated.readings(4, READERS, n=400)
    slip = (pl.col("fish_id") == "F7") & (pl.col("reader") == "A")
    spoilt = analyse(readings.with_columns(age=pl.when(slip).then(55).otherwise("age")))
    assert warned(spoilt, "fish F7 are too far apart")
    assert chance_right(spoilt, "A", 6) == pytest.approx(
        chance_right(analyse(readings), "A", 6), abs=0.02
    )


def test_perfect_agreement_gives_no_error():
    result = analyse(wide(A=[0, 1, 2] * 10, B=[0, 1, 2] * 10))
    assert result.tables["ageing_error"]["probability"].to_list() == [1] * 9
    assert result.tables["reader_symmetry"]["p_value"].to_list() == [1] * 3


def test_readers_who_share_no_fish_get_no_matrix():
    some, none = list(range(15)), [None] * 15
    result = analyse(wide(A=some + none, B=some[::-1] + none, C=none + some, D=none + some))
    assert "ageing_error" not in result.tables
    assert warned(result, "groups that share no fish")


def test_a_plus_group_agrees_with_any_older_reading():
    readings = wide(A=[20, 3], B=[23, 3]).with_columns(plus_group=pl.col("age") == 20)
    result = analyse(readings)
    assert parameter(result, "percent_agreement")["estimate"] == 100
    assert warned(result, "20+")


def test_row_order_and_seed_do_not_matter():
    readings = simulated.readings(5, READERS, n=300)[0].sample(fraction=0.9, seed=1)
    assert_order_free(estimate_reader_error, ReaderErrorSettings(), {"readings": readings})


@pytest.mark.parametrize(
    ("readings", "settings", "message"),
    [
        (wide(A=[1, 2]), {}, "Only A read these fish"),
        (wide(A=[1, None], B=[None, 2]), {}, "No fish was read at least twice"),
        (wide(A=[1.5], B=[2.0]), {}, "not a whole number"),
        (pl.concat([wide(A=[1], B=[2])] * 2), {}, "read twice by one reader"),
        (wide(Ann=[1], Bob=[2]), {"readers": ["Anne", "Bob"]}, 'Did you mean "Ann"'),
        (wide(A=[1], B=[2]), {"round": 2}, "no readings with round 2"),
    ],
)
def test_refusals(readings, settings, message):
    with pytest.raises(AnalysisError, match=message):
        analyse(readings, **settings)


def test_a_large_plus_group_does_not_pass_for_perfect_reading():
    rng = np.random.default_rng(3)
    true = rng.integers(2, 26, 1500)
    ages = {reader: np.rint(true * rng.normal(1, 0.08, len(true))) for reader in "ABC"}
    grouped = wide(**ages).with_columns(
        pl.col("age").clip(upper_bound=14), plus_group=pl.col("age") >= 14
    )
    result = analyse(grouped)
    for age in (4, 8, 12):
        right = 2 * norm.cdf(0.5 / (0.08 * age)) - 1
        assert chance_right(result, None, age) == pytest.approx(right, abs=0.04)
    assert not warned(result, "too far apart")


def test_pairs_that_could_not_be_tested_are_named():
    some, none = list(range(30)), [None] * 30
    said = analyse(wide(A=some + some, B=some + none, C=none + some)).findings[1]
    assert said.startswith("No systematic difference")
    assert said.endswith("to test for a difference between B and C.")
    assert analyse(wide(A=[3, 4, 5], B=[5, 6, 7])).findings[1].startswith("Too few fish")


def test_a_zero_for_an_unreadable_otolith_is_not_an_age():
    readings = simulated.readings(6, READERS, n=200)[0]
    unread = (pl.col("reader") == "B") & (pl.col("age").min().over("fish_id") > 9)
    zero, blank = (
        analyse(readings.with_columns(age=pl.when(unread).then(value).otherwise("age")))
        for value in (0, None)
    )
    assert zero.tables["parameters"].equals(blank.tables["parameters"])
    assert warned(zero, "Such a 0 is taken as not read")
    assert warned(analyse(wide(A=[0, 7, 9], B=[0, 8, 9])), "1 fish are read as 0")


def test_readings_with_no_year_are_counted_when_years_are_chosen():
    otoliths = pl.DataFrame({"fish_id": [0, 1], "year": [2001, None]})
    result = analyse(wide(A=[4, 5, 6], B=[4, 5, 7]), otoliths, years=[2001])
    assert warned(result, "4 readings are left out, as their fish have no year")


def test_readers_whose_codes_differ_only_in_case_are_told_apart():
    result = analyse(wide(AB=[4, 5], ab=[5, 6]), reference_reader="ab")
    assert result.tables["reader_age_bias"]["reference"][0] == "age read by ab"
