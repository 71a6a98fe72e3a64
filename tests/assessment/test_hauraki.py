"""Maunder & Starr (1998), from the example's files."""

import json

import numpy as np
import polars as pl
import pytest
from scipy import optimize

import support
from tamure.analysis import AnalysisError, AssessmentSettings, fit_assessment
from tamure.warehouse import query

TABLES = ("catches", "indices", "age_compositions", "at_age")


@pytest.fixture(scope="module")
def frames(hauraki):
    return {name: query(hauraki, f"from curated.{name}") for name in TABLES}


@pytest.fixture(scope="module")
def refit(hauraki, frames):
    """Fits the base case with some settings or frames replaced."""
    stored = query(hauraki, "select settings from meta.versions where variant = 'base'")
    base = json.loads(stored["settings"][0]) | {"published": None, "diagnostics": {}}

    def fit(settings=None, **changed):
        return fit_assessment(AssessmentSettings(**base | (settings or {})), **frames | changed)

    fit.settings = base
    return fit


def value(result, name):
    return result.tables["parameters"].filter(parameter=name)["estimate"][0]


def with_catch(frames, year, catch_t):
    chosen = (pl.col("year") == year) & (pl.col("fleet") == "longline")
    chosen &= pl.col("area") == "hauraki_gulf"
    edited = pl.when(chosen).then(catch_t).otherwise("catch_t").alias("catch_t")
    return frames["catches"].with_columns(edited), frames["catches"].filter(chosen)["source_line"][
        0
    ]


def test_all_eight_cases_match_tables_4_and_5(hauraki):
    rows = query(hauraki, "from latest.published_comparison")
    strengths = rows.filter(quantity="strength")
    summaries = rows.filter(
        pl.col("quantity").is_in(["mean_recruits", "ssb_t", "ssb0_t", "depletion"])
    )
    assert (strengths.height, summaries.height) == (8 * 9, 8 * 4)
    assert strengths["estimate"].to_numpy() == pytest.approx(strengths["published"], abs=0.03)
    assert summaries["estimate"].to_numpy() == pytest.approx(summaries["published"], rel=0.03)


def test_the_error_of_the_ages_is_estimated_without_the_cpue(hauraki):
    sigma = query(
        hauraki, "from latest.parameters where parameter = 'composition_sigma' and se is not null"
    )
    assert sigma["variant"].to_list() == ["no_cpue"]
    assert sigma["estimate"][0] == pytest.approx(3.37, abs=0.03)


def test_correlations_match_table_2(hauraki):
    rows = query(hauraki, "from latest.year_class_correlation where variant = 'base'")
    rows = rows.sort("series", "n")
    assert rows["n"].to_list() == [8, 9, 6, 7]
    assert rows["correlation"].to_list() == pytest.approx([0.86, 0.62, 0.76, -0.02], abs=0.03)
    assert rows["p_value"].to_list() == pytest.approx([0.01, 0.07, 0.07, 0.96], abs=0.02)


def paper_by_hand(frames):
    """Appendices 1 and 2 as printed. Gives the objective of the nine log recruitments."""

    def at_age(quantity, fleet=None):
        table = np.zeros(50)
        rows = frames["at_age"].filter(pl.col("fleet").eq_missing(fleet), quantity=quantity)
        for age, number, plus in rows.select("age", "value", "plus_group").iter_rows():
            table[age - 1 : None if plus else age] = number
        return table

    catches = frames["catches"].filter(area="hauraki_gulf").sort("year", "fleet")
    gears = catches["fleet"][:6].to_list()
    catch_t = catches["catch_t"].to_numpy().reshape(10, 6)
    v, w = np.array([at_age("selectivity", gear) for gear in gears]), at_age("weight_kg") / 1000
    longline, shares = v[gears.index("longline")], at_age("initial_proportion")
    indices = frames["indices"].sort("year")
    cpue = indices.filter(series="longline_cpue")["value"].to_numpy()
    later = indices.filter(pl.col("year") >= 1990, series="temperature")["value"].to_numpy()
    ages = frames["age_compositions"].filter(pl.col("age").is_between(5, 10)).sort("year", "age")
    observed, cv = (ages[column].to_numpy().reshape(5, 6) for column in ("proportion", "cv"))

    def run(log_recruits):
        recruits = np.r_[np.exp(log_recruits), later * np.exp(log_recruits).mean()]
        n = [28087 * shares / (shares @ w)]
        n[0][:4] = recruits[3::-1] * np.exp(-0.06 * np.arange(4))
        for year in range(10):
            caught = (catch_t[year] / (v @ (n[-1] * w))) @ v * n[-1]
            n.append(
                np.r_[recruits[4 + year], (n[-1] * np.exp(-0.06) - caught * np.exp(-0.03))[:-1]]
            )
        n = np.array(n)
        vulnerable = n @ (longline * w)
        residuals = np.log(cpue / (vulnerable[:8] + vulnerable[1:9]))
        predicted = (n * longline / (n @ longline)[:, None])[5:10, 4:10]
        ages_nll = (np.log(observed / predicted) ** 2 / (2 * (3.37 * cv) ** 2)).sum()
        return 8 * np.log(residuals.std()) + ages_nll, n[-1, 3:] @ w[3:]

    return run


def test_an_edited_catch_gives_the_answer_of_the_papers_own_equations(frames, refit):
    catches, _ = with_catch(frames, 1988, 4000.0)
    run = paper_by_hand(frames | {"catches": catches})
    best = optimize.minimize(lambda x: run(x)[0], np.full(9, 15.7), method="BFGS")
    result = refit(catches=catches)
    assert value(result, "mean_recruits") == pytest.approx(np.exp(best.x).mean(), rel=1e-4)
    assert result.tables["stock_history"]["ssb_t"][-1] == pytest.approx(run(best.x)[1], rel=1e-4)
    assert value(result, "mean_recruits") != pytest.approx(
        value(refit(), "mean_recruits"), rel=0.02
    )

    steps = 1e-3 * np.eye(9)
    hessian = [
        [
            sum(a * b * run(best.x + a * i + b * j)[0] for a in (1, -1) for b in (1, -1))
            for i in steps
        ]
        for j in steps
    ]
    slope = np.array([run(best.x + step)[1] - run(best.x - step)[1] for step in steps]) / 2e-3
    se_t = np.sqrt(slope @ np.linalg.solve(np.array(hessian) / 4e-6, slope))
    assert result.tables["stock_history"]["ssb_se_t"][-1] == pytest.approx(se_t, rel=0.01)


def test_row_order_does_not_matter(frames, refit):
    shuffled = {
        name: frame.sample(fraction=1, shuffle=True, seed=1) for name, frame in frames.items()
    }
    ordinary, other = refit(), refit(**shuffled)
    assert all(table.equals(other.tables[name]) for name, table in ordinary.tables.items())


@pytest.mark.parametrize("year", [1985, 1990, 1994])
def test_a_missing_catch_year_is_refused(frames, refit, year):
    catches = frames["catches"].filter((pl.col("year") != year) | (pl.col("fleet") != "set_net"))
    message = rf"catches.csv line \d+: set_net .* none for {year}\. Add a row"
    with pytest.raises(AnalysisError, match=message):
        refit(catches=catches)


def test_ages_after_the_last_catch_are_not_dropped_unasked(frames, refit):
    catches = frames["catches"].filter(pl.col("year") < 1994)
    with pytest.raises(AnalysisError, match=r"age_compositions.csv line \d+.*set last_year = 1993"):
        refit({"last_year": None}, catches=catches)


@pytest.mark.parametrize("year", [1985, 1990, 1994])
@pytest.mark.parametrize("catch_t", [3.5e4, 3e6])
def test_a_catch_larger_than_the_stock_is_refused(frames, refit, year, catch_t):
    catches, line = with_catch(frames, year, catch_t)
    message = rf"catches.csv line {line}: the catch of .* in {year} .* larger than the stock"
    with pytest.raises(AnalysisError, match=message):
        refit(catches=catches)


def test_a_fit_that_does_not_converge_gives_no_result(refit):
    with pytest.raises(AnalysisError, match=r"did not converge.* in \w+.*Raise max_iterations"):
        refit({"max_iterations": 3})


def test_a_year_class_that_no_data_see_is_named(refit):
    recruitment = refit.settings["recruitment"] | {"last_year_class": 1991}
    with pytest.raises(AnalysisError, match=r"did not converge.*(deviation.199|mean_recruits)"):
        refit({"recruitment": recruitment})


@pytest.mark.validate
def test_leighs_temperatures_raise_recruitment(refit):
    """Maunder & Watters (2003) have 0.55, from a longer series and a wider area."""
    monthly = pl.read_csv(
        support.real_data("climate/leigh/SEATEMPW7-monthly_means.csv"),
        columns=[0, 1, 2],
        infer_schema=False,
    ).rename({"monthly mean": "value"})
    climate = monthly.cast(pl.Float64, strict=False).drop_nulls().cast({"year": int, "month": int})
    settings = {
        "recruitment": {"first_year_class": 1981},
        "indices": refit.settings["indices"],
        "covariates": {"leigh": {"start_month": 2, "months": 5}},
        "compare_models": True,
    }
    settings["recruitment"]["compare_with"] = ["trawl_survey", "temperature"]
    result = refit(settings, climate=climate.with_columns(series=pl.lit("leigh")))
    models = {row["model"]: row for row in result.tables["model_comparison"].iter_rows(named=True)}
    print(result.findings[2], result.tables["model_comparison"], sep="\n")
    beta = result.tables["parameters"].filter(parameter="beta").row(0, named=True)
    assert beta["lower"] < 0.55 < beta["upper"]
    assert models["environmental_process_error"]["beta"] == pytest.approx(
        beta["estimate"], abs=1e-4
    )
    assert 0 < models["traditional"]["beta"] < beta["estimate"]
    assert models["environmental"]["calibrated_p_value"] > models["environmental"]["p_value"]
