import datetime as dt

import polars as pl
import pytest
from tags import simulated
from tags.checks import assert_no_nan, assert_order_free, parameter, warned

from tamure.analysis import AnalysisError, SurveyIndexSettings, estimate_survey_index

STRATA = pl.DataFrame({"stratum": ["A", "B"], "area_km2": [100.0, 400.0]})
# Densities of 2, 4 and 6 t/km² in A, and 0 and 1 in B.
TOWS = pl.DataFrame(
    {
        "station_id": list("abcde"),
        "survey": "S",
        "date": dt.date(2001, 3, 1),
        "stratum": list("AAABB"),
        "swept_km2": [0.01, 0.01, 0.02, 0.01, 0.01],
        "minutes": [30, 30, 60, 30, 30],
        "catch_kg": [20.0, 40.0, 120.0, 0.0, 10.0],
    }
)
LENGTHS = pl.DataFrame(
    {"sample_id": list("abce"), "length_cm": [20, 20, 20, 30], "count": [100, 200, 600, 10]}
)


def analyse(tows=TOWS, strata=STRATA, lengths=None, otoliths=None, **settings):
    result = estimate_survey_index(
        SurveyIndexSettings(**settings),
        tows=tows,
        strata=strata,
        lengths=lengths,
        otoliths=otoliths,
    )
    assert_no_nan(result)
    return result


def blank(column, station):
    return TOWS.with_columns(pl.when(pl.col("station_id") != station).then(column))


def test_biomass_by_hand():
    row = parameter(analyse(), "biomass_t")
    assert row["estimate"] == pytest.approx(100 * 4 + 400 * 0.5)
    assert row["se"] ** 2 == pytest.approx(100**2 * 4 / 3 + 400**2 * 0.5 / 2)
    assert parameter(analyse(catchability=0.5), "biomass_t")["estimate"] == pytest.approx(1200)


def test_numbers_at_age_by_hand_with_age_zero_and_a_class_of_one_otolith():
    otoliths = pl.DataFrame(
        {"sample_id": "a", "length_cm": [20, 20, 20, 20, 30], "age": [0, 1, 1, 1, 2]}
    )
    result = analyse(lengths=LENGTHS, otoliths=otoliths)
    at_age = result.tables["survey_numbers_at_age"]
    assert at_age["estimate"].to_list() == pytest.approx([500_000, 1_500_000, 200_000])
    assert at_age["se"].min() > 0
    recruits = result.tables["survey_totals"].row(
        by_predicate=pl.col("quantity") == "recruits", named=True
    )
    assert (recruits["year_class"], recruits["estimate"]) == (2000, pytest.approx(1_500_000))
    between_tows, key = 100**2 * 7500**2 / 3, 2e6**2 * 0.75 * 0.25 / 3
    assert recruits["se"] ** 2 == pytest.approx(between_tows + key + 2e5**2 * 0.3)


@pytest.mark.validate
def test_simulated_surveys_are_unbiased_and_covered():
    biomass_t, numbers = simulated.survey_truth()
    results = [analyse(**simulated.survey(seed)) for seed in range(150)]
    for name, true in (("biomass_t", biomass_t), ("recruit_index", numbers[1])):
        rows = pl.DataFrame([parameter(result, name) for result in results])
        assert rows["estimate"].mean() == pytest.approx(true, rel=0.03)
        assert rows["se"].mean() == pytest.approx(rows["estimate"].std(), rel=0.15)
        assert 0.9 <= ((rows["lower"] < true) & (rows["upper"] > true)).mean() <= 0.99


def test_a_stratum_with_one_tow_borrows_its_cv():
    result = analyse(TOWS.filter(pl.col("station_id") != "d"))
    assert result.tables["survey_strata"].filter(stratum="B")["cv"].item() == pytest.approx(2 / 4)
    assert warned(result, "S 2001 (B)")
    alone = analyse(TOWS.unique("stratum", keep="last"))
    assert parameter(alone, "biomass_t")["se"] is None
    assert warned(alone, "no c.v.")


def test_a_stratum_with_no_tow_stops_unless_told():
    tows = TOWS.filter(stratum="A")
    with pytest.raises(AnalysisError, match="no usable tow in stratum B"):
        analyse(tows)
    assert warned(analyse(tows, empty_strata="omit"), "covers less")
    assert parameter(analyse(strata=STRATA.head(1), tows=tows), "biomass_t")[
        "estimate"
    ] == pytest.approx(400)
    only_a = estimate_survey_index(SurveyIndexSettings(strata=["a"]), tows=TOWS, strata=STRATA)
    assert parameter(only_a, "biomass_t")["estimate"] == pytest.approx(400)


def test_gaps_in_a_tow_are_filled_from_its_stratum():
    unmeasured = analyse(lengths=LENGTHS.filter(pl.col("sample_id") != "b"))
    assert parameter(unmeasured, "numbers")["estimate"] == pytest.approx(2_200_000)
    for column in ("catch_kg", "swept_km2"):
        result = analyse(blank(column, "c"), lengths=LENGTHS)
        assert parameter(result, "biomass_t")["estimate"] == pytest.approx(600)
        assert warned(result, "tow c")


def test_a_blank_catch_is_not_a_zero():
    result = analyse(blank("catch_kg", "a"))
    assert parameter(result, "biomass_t")["estimate"] == pytest.approx(700)
    assert warned(result, "neither a catch weight nor lengths")


def test_without_areas_or_swept_areas_the_index_says_that_it_is_a_rate():
    assert parameter(analyse(strata=None), "biomass_t_per_km2")["estimate"] == pytest.approx(13 / 5)
    hourly = analyse(TOWS.drop("swept_km2"))
    assert parameter(hourly, "biomass_t_per_hour")["estimate"] == pytest.approx(
        0.2 * 0.08 + 0.8 * 0.01
    )


def test_a_year_with_no_catch_is_a_zero_with_no_cv():
    empty = TOWS.with_columns(pl.col("station_id") + "2", date=dt.date(2002, 3, 1), catch_kg=0.0)
    otoliths = pl.DataFrame({"sample_id": "a", "length_cm": [20, 30], "age": [1, 2]})
    index = analyse(pl.concat([TOWS, empty]), lengths=LENGTHS, otoliths=otoliths).tables[
        "abundance_index"
    ]
    assert index.filter(year=2002).select("value", "cv").rows() == [(0, None)] * 3


def test_a_voyage_over_new_year_stays_whole():
    dates = [dt.date(2000, 12, 30)] * 2 + [dt.date(2001, 1, 3)] * 3
    result = analyse(TOWS.with_columns(date=pl.Series(dates)))
    assert parameter(result, "biomass_t", year=2001)["estimate"] == pytest.approx(600)
    october = analyse(TOWS.with_columns(date=dt.date(2000, 11, 1)), year_start_month=10)
    assert october.tables["abundance_index"].select("year", "year_fraction").row(0) == (
        2001,
        31 / 365,
    )


def two_years():
    first, second = simulated.survey(1), simulated.survey(2, 2002)
    return {
        name: pl.concat([first[name], second[name]]).unique(maintain_order=True) for name in first
    }


def test_a_year_without_otoliths_takes_the_pooled_key():
    frames = two_years() | {"otoliths": simulated.survey(1)["otoliths"]}
    result = analyse(**frames)
    assert warned(result, "pooled over the other years") and warned(result, "gulf 2002")
    at_age = result.tables["survey_numbers_at_age"].filter(year=2002)["estimate"].sum()
    assert at_age == pytest.approx(parameter(result, "numbers", year=2002)["estimate"])


def test_voyages_with_their_own_codes_join_as_one_series():
    later = TOWS.with_columns(
        pl.col("station_id") + "2", survey=pl.lit("T"), date=dt.date(2003, 3, 1)
    )
    strata = pl.concat(STRATA.with_columns(survey=pl.lit(code)) for code in "ST")
    index = analyse(pl.concat([TOWS, later]), strata, series="spring").tables["abundance_index"]
    assert index.select("series", "year").rows() == [("spring", 2001), ("spring", 2003)]


def test_a_forgotten_sampled_fraction_is_noticed():
    frames = simulated.survey(3)
    assert not warned(analyse(**frames, **simulated.CURVE), "factor of two")
    frames["tows"] = frames["tows"].drop("sampled_fraction")
    assert warned(analyse(**frames, **simulated.CURVE), "factor of two")


def test_row_order_and_seed_do_not_matter():
    assert_order_free(estimate_survey_index, SurveyIndexSettings(), two_years())


@pytest.mark.parametrize(
    ("tows", "message"),
    [
        (blank("stratum", "b"), "tow b is in no stratum"),
        (blank("swept_km2", "b").drop("minutes"), "tow b has no swept_km2"),
        (pl.concat([TOWS, TOWS]), "listed twice"),
        (TOWS.with_columns(catch_kg=0.0), "No valid tow caught this stock"),
    ],
)
def test_refusals(tows, message):
    with pytest.raises(AnalysisError, match=message):
        analyse(tows)


def two_voyages(later_strata):
    later = TOWS.with_columns(
        pl.col("station_id") + "2", survey=pl.lit("T"), date=dt.date(2002, 3, 1)
    )
    if later_strata:
        later = later.filter(pl.col("stratum").is_in(later_strata))
    listed = STRATA.filter(pl.col("stratum").is_in(later_strata)).with_columns(survey=pl.lit("T"))
    strata = pl.concat([STRATA.with_columns(survey=pl.lit("S")), listed])
    return analyse(pl.concat([TOWS, later]), strata, series="autumn")


def test_a_series_cannot_mix_totals_with_catch_rates():
    with pytest.raises(AnalysisError, match=r"autumn has stratum areas .* not in 2002"):
        two_voyages([])


def test_voyages_of_one_series_that_cover_different_areas_warn():
    assert warned(two_voyages(["A"]), "autumn (100 km² in 2002, 500 km² in 2001)")
    assert not warned(two_voyages(["A", "B"]), "area surveyed")


def test_catches_may_come_apart_from_their_tows():
    def with_catches(catches):
        return estimate_survey_index(
            SurveyIndexSettings(), tows=TOWS.drop("catch_kg"), catches=catches, strata=STRATA
        )

    catches = TOWS.select("station_id", "catch_kg")
    assert parameter(with_catches(catches), "biomass_t")["estimate"] == pytest.approx(600)
    with pytest.raises(AnalysisError, match="the tow A, which is not among the tows"):
        with_catches(catches.with_columns(pl.col("station_id").str.to_uppercase()))
    with pytest.raises(AnalysisError, match="tow a has two catches"):
        with_catches(pl.concat([catches, catches]))
