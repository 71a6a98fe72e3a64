import numpy as np
import polars as pl
import pytest

from tamure.analysis import AnalysisError
from tamure.analysis.climate.surrogates import surrogate_p_value, surrogates
from tamure.analysis.climate.windows import window_means, window_name
from tamure.analysis.wording import year_ranges


def monthly(value, years=range(2000, 2004)):
    rows = [("Sea T", year, month, value(year, month)) for year in years for month in range(1, 13)]
    return pl.DataFrame(rows, schema=["series", "year", "month", "value"], orient="row")


def without(frame, year, *months):
    return frame.filter(~((pl.col("year") == year) & pl.col("month").is_in(months)))


COUNTER = monthly(lambda year, month: float((year - 2000) * 12 + month))


@pytest.mark.parametrize(
    ("start_month", "months", "years", "first_value"),
    [
        (1, 1, [2000, 2001, 2002, 2003], 1),
        (2, 3, [2000, 2001, 2002, 2003], 3),
        (0, 1, [2001, 2002, 2003, 2004], 12),
        (-3, 6, [2001, 2002, 2003], 11.5),
        (11, 4, [2000, 2001, 2002], 12.5),
        (13, 2, [1999, 2000, 2001, 2002], 1.5),
    ],
)
def test_a_window_takes_the_right_months_across_new_year(start_month, months, years, first_value):
    table = window_means(COUNTER.reverse(), "seat", start_month, months)
    assert table["year_class"].to_list() == years
    assert table["value"].to_list() == [first_value + 12 * step for step in range(len(years))]


def test_a_year_with_a_missing_month_has_no_value():
    table = window_means(without(COUNTER, 2001, 12), "Sea T", -3, 6, year_classes=range(2000, 2005))
    assert table["value"].is_null().to_list() == [True, False, True, False, True]
    assert table["months_missing"].to_list() == [4, 0, 1, 0, 2]


def test_an_annual_value_stands_for_each_of_its_months():
    annual = pl.DataFrame({"series": "pool", "year": [2000, 2001], "value": [1.0, 4.0]})
    assert window_means(annual, "pool", 1, 12)["value"].to_list() == [1, 4]
    assert window_means(annual, "pool", -11, 12)["year_class"].to_list() == [2001, 2002]
    assert window_means(annual, "pool", -3, 6)["value"].to_list() == [2]


def test_ambiguous_series_are_refused():
    with pytest.raises(AnalysisError, match="more than one value for January 2000"):
        window_means(pl.concat([COUNTER, COUNTER.head(1)]), "Sea T", 1, 1)
    annual = COUNTER.head(1).with_columns(month=pl.lit(None, pl.Int64))
    with pytest.raises(AnalysisError, match="both monthly and annual"):
        window_means(pl.concat([COUNTER, annual]), "Sea T", 1, 1)
    with pytest.raises(AnalysisError, match='Did you mean "Sea T"'):
        window_means(COUNTER, "Sea Tt", 1, 1)


def test_names():
    assert window_name(2, 3) == "February to April"
    assert window_name(-3, 6) == "September of the year before to February"
    assert window_name(-11, 12) == "January to December of the year before"
    assert year_ranges([1960, 1951, 1950, 1952]) == "1950–1952, 1960"


@pytest.mark.parametrize("years", [40, 41])
def test_surrogates_keep_mean_variance_and_correlations(years):
    rng = np.random.default_rng(1)
    values = rng.normal(size=(years, 2)).cumsum(axis=0) @ [[1, 0.5], [0, 1]] + 15

    def moments(series):
        centred = series - series.mean(axis=0)
        return [centred.T @ np.roll(centred, lag, axis=0) for lag in range(4)]

    drawn = surrogates(values, 400, rng)
    assert np.allclose(drawn.mean(axis=1), values.mean(axis=0))
    assert np.allclose(moments(drawn[7]), moments(values))
    assert abs(np.mean([np.corrcoef(one[:, 0], values[:, 0])[0, 1] for one in drawn])) < 0.1


def test_surrogates_keep_gaps_and_on_request_the_trend():
    rng = np.random.default_rng(2)
    values = 0.5 * np.arange(30) + rng.normal(size=30)
    values[[0, 11]] = np.nan
    drawn = surrogates(values, 50, rng, keep_trend=True)
    assert (np.isnan(drawn) == np.isnan(values)).all()
    assert np.allclose(np.polyfit(np.arange(12, 30), drawn[:, 12:].T, 1)[0], 0.5, atol=0.2)
    assert surrogate_p_value(3.0, np.array([1.0, 2.0, 3.0])) == 0.5
