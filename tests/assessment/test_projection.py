"""Projections against closed forms, and against the assessment's own history."""

import numpy as np
import polars as pl
import pytest
from assessment.small_stock import at_age
from pydantic import ValidationError
from scipy import optimize, stats

from tamure.analysis import AnalysisError, AssessmentSettings, ProjectionSettings, project_stock
from tamure.analysis.assessment.problem import build_problem, seen_at
from tamure.analysis.contract import parameter_table

M, H, R0, WEIGHT_T = 0.2, 0.6, 1e6, 0.002
B0 = R0 * WEIGHT_T / (1 - np.exp(-M))
DRAWS = 2000
YEARS = list(range(2001, 2011))


def catches(**by_fleet):
    return pl.concat(
        pl.DataFrame({"fleet": fleet, "year": YEARS, "catch_t": np.zeros(len(YEARS)) + catch_t})
        for fleet, catch_t in by_fleet.items()
    )


def stock(frames, **changes):
    """A stock whose parameters are taken to be their starting values, with no fit."""
    parameters = {"natural_mortality": M, "steepness": H, "mean_recruits": {"start": R0}}
    given = {
        "recruitment": {"curve": "beverton_holt"},
        "indices": {"count": {"selectivity": "all"}},
        "parameters": parameters,
    }
    settings = AssessmentSettings(**given | changes)
    index = pl.DataFrame({"series": "count", "year": [2001, 2002], "value": 1.0, "cv": 0.2})
    frames = frames | {"indices": pl.concat([index, frames.get("indices", index[:0])])}
    problem = build_problem(settings, **frames)
    rows = [{"parameter": p.name, "estimate": p.start, **p.of} for p in problem.parameters.each]
    return {"assessment": settings, "parameters": parameter_table(rows), **frames}, problem


def level_stock(equation="pope", catch_t=300.0, **changes):
    """Every age has the same weight, maturity and selectivity."""
    frames = {
        "catches": catches(line=0.75 * catch_t, net=0.25 * catch_t),
        "at_age": at_age(weight_kg=2, maturity=1, selectivity_line=1, selectivity_net=1),
    }
    return stock(frames, catch_equation=equation, **changes)[0]


def project(inputs, **settings):
    given = {"uncertainty": "none", "recruitment_sigma": 0, "draws": DRAWS, "catches_t": [0]}
    return project_stock(ProjectionSettings(**given | settings), **inputs)


def figures(result):
    return dict(result.tables["parameters"]["parameter", "estimate"].iter_rows())


def closed_form(equation, f):
    """Yield per recruit, yield and spawning biomass of the level stock."""
    deaths = 1 - np.exp(-M - f)
    caught = f / (M + f) * deaths if equation == "baranov" else np.exp(-M / 2) * (1 - np.exp(-f))
    ratio = (1 - np.exp(-M)) / deaths
    recruits = R0 * (4 * H * ratio - (1 - H)) / ((5 * H - 1) * ratio)
    return np.array([caught, recruits * caught, recruits]) * WEIGHT_T / deaths


@pytest.mark.parametrize("equation", ["pope", "baranov"])
def test_reference_points_and_the_long_run_match_closed_forms(equation):
    def at(f):
        return closed_form(equation, f)

    f_msy = optimize.minimize_scalar(lambda f: -at(f)[1], bounds=(0, 1), options={"xatol": 1e-9}).x
    f_target = optimize.brentq(lambda f: at(f)[2] - 0.4 * B0, 0, 1)
    f_0_1 = optimize.brentq(lambda f: at(f + 1e-6)[0] - at(f)[0] - 0.1 * at(1e-6)[0], 0, 2)
    rules = {"msy": {"fishing_mortality": "msy", "trigger": 0}, "ramp": {}}
    result = project(level_stock(equation), years=150, catches_t=[], rules=rules)
    expected = {
        "ssb0_t": B0,
        "f_msy": f_msy,
        "msy_t": at(f_msy)[1],
        "ssb_msy_t": at(f_msy)[2],
        "f_target": f_target,
        "yield_target_t": at(f_target)[1],
        "f_0_1": f_0_1,
    }
    assert {name: figures(result)[name] for name in expected} == pytest.approx(expected, rel=1e-4)
    # With no growth, yield per recruit rises for ever.
    assert figures(result)["f_max"] is None
    assert any("f_max" in warning for warning in result.warnings)
    curve = result.tables["yield_curve"]
    per_recruit_t = at(curve["fishing_mortality"].to_numpy())[0]
    assert curve["yield_per_recruit_kg"].to_numpy() == pytest.approx(1000 * per_recruit_t)
    for name, f in (("msy", f_msy), ("ramp", f_target)):
        last = result.tables["projection"].filter(scenario=name).row(-1, named=True)
        found = last["fishing_mortality"], last["catch_t"], last["ssb_t"]
        assert found == pytest.approx((f, *at(f)[1:]), rel=1e-3)


def test_a_projection_continues_the_assessments_own_history():
    """With fleets at two times, spawning between them, late recruits and a known covariate."""
    catch_t = np.array([300, 900, 1200, 1100, 700, 200, 800, 1000, 0, 500.0])
    ages = np.arange(2, 8)
    frames = {
        "catches": catches(line=0.7 * catch_t, net=0.3 * catch_t),
        "at_age": at_age(
            ages,
            weight_kg=ages / 2,
            maturity=np.minimum(ages / 4, 1),
            selectivity_line=ages / 7,
            selectivity_net=2 / ages,
        ),
        "climate": pl.DataFrame(
            {"series": "sst", "year": range(1995, 2011), "value": 17 + np.sin(np.arange(16) * 2.0)}
        ).with_columns(month=pl.lit(None, pl.Int64)),
    }
    changes = {
        "min_age": 2,
        "spawning_year_fraction": 0.4,
        "fleets": {"line": {"year_fraction": 0.2}, "net": {"year_fraction": 0.7}},
        "recruitment": {"curve": "ricker", "last_year_class": 2002},
        "covariates": {"sst": {}},
        "parameters": {"natural_mortality": M, "steepness": H, "mean_recruits": R0, "beta": 0.5},
    }
    whole = stock(frames, **changes)[1]
    seen = seen_at(whole, whole.parameters.start)
    result = project(
        stock(frames, last_year=2005, **changes)[0],
        years=6,
        interim_catches_t=catch_t[5:].tolist(),
        rules={"fixed": {"fishing_mortality": 0.8, "trigger": 0}},
    )
    path = result.tables["projection"].filter(scenario="0 t")
    for name in ("ssb_t", "recruits", "fishing_mortality"):
        assert path[name].to_numpy() == pytest.approx(seen[name][5:], rel=1e-9)
    assert result.tables["projection"]["fishing_mortality"][-1] == pytest.approx(0.8, rel=1e-4)
    classes = result.tables["projected_year_classes"]
    assert classes.filter(basis="covariates")["year_class"].to_list() == list(range(2003, 2011))

    # Without the last temperatures, those year classes are as uncertain as the climate.
    frames["climate"] = frames["climate"].filter(pl.col("year") <= 2006)
    unknown = project(stock(frames, last_year=2005, **changes)[0], years=6)
    spread = unknown.tables["projected_year_classes"].select(
        "basis", wide=pl.col("upper") > 1.5 * pl.col("lower")
    )
    assert spread.rows() == [("covariates", False)] * 4 + [("random", True)] * 4


def test_probabilities_match_the_lognormal_of_the_unseen_year_class():
    """Next year's biomass is known but for its recruits, whose mean must be the curve's."""
    inputs, sigma = level_stock(catch_t=900.0), 0.8
    sure = project(inputs, years=1).tables["projection"].row(0, named=True)
    recruits_t = sure["recruits"] * WEIGHT_T
    target = (sure["ssb_t"] + 0.5 * recruits_t) / B0
    result = project(inputs, years=1, recruitment_sigma=sigma, target=target)
    exact = stats.lognorm(sigma, scale=np.exp(-(sigma**2) / 2)).sf(1.5)
    error = np.sqrt(exact * (1 - exact) / DRAWS)
    assert result.tables["decision_table"]["p_above_target"][0] == pytest.approx(
        exact, abs=3 * error
    )


def with_spread(inputs, log_sd):
    covariance = {"parameter": "mean_recruits", "other": "mean_recruits", "covariance": log_sd**2}
    return inputs | {"parameter_covariance": pl.DataFrame(covariance)}


def test_current_status_has_the_chance_of_recruits_that_no_data_have_seen():
    inputs = with_spread(level_stock(catch_t=900.0), 1e-9)
    settings = {"uncertainty": "normal", "recruitment_sigma": 0.8, "target": 0.5, "years": 1}
    result = project(inputs, **settings)
    first = result.tables["projection"].row(0, named=True)
    now = result.tables["parameters"].filter(parameter="depletion").row(0, named=True)
    assert now["upper"] > 1.5 * now["lower"]
    for limit in ("lower", "upper"):
        assert now[limit] == pytest.approx(first[f"depletion_{limit}"])
    assert now["estimate"] == pytest.approx(figures(project(inputs, years=1))["depletion"])
    chance = result.tables["decision_table"]["p_above_target"][0]
    assert f"above the target (50%) is {chance:.0%}" in result.findings[0]


def test_normal_draws_of_a_poorly_known_stock_earn_a_warning():
    for log_sd, warned in ((0.2, False), (0.8, True)):
        result = project(with_spread(level_stock(), log_sd), uncertainty="normal", years=1)
        assert any("B0 is poorly known" in warning for warning in result.warnings) == warned


def test_a_fleet_that_has_ended_takes_no_future_catch():
    frames = {
        "catches": catches(line=200.0, net=100.0).filter(
            (pl.col("fleet") == "line") | (pl.col("year") < 2010)
        ),
        "at_age": at_age(weight_kg=2, maturity=1, selectivity_line=1, selectivity_net=np.eye(6)[0]),
    }
    inputs = stock(frames, fleets={"net": {"last_year": 2009}})[0]
    lines_only = figures(project(inputs, years=1, fleet_shares={"line": 1}))
    assert figures(project(inputs, years=1)) == lines_only


def test_autocorrelated_recruitment_has_the_same_spread_but_more_risk():
    runs = [
        project(
            level_stock(), years=40, recruitment_sigma=0.6, recruitment_autocorrelation=r
        ).tables
        for r in (0, 0.8)
    ]
    for tables in runs:
        last = tables["projected_year_classes"].row(-1, named=True)
        assert np.log(last["upper"] / last["lower"]) == pytest.approx(3.92 * 0.6, rel=0.08)
    plain, persistent = (tables["projection"]["ssb_lower_t"][-1] for tables in runs)
    assert persistent < 0.8 * plain


def test_resampled_year_classes_keep_a_poor_spell_going():
    inputs = level_stock()
    poor = (pl.col("parameter") == "recruitment_deviation") & (pl.col("year") >= 2005)
    inputs["parameters"] = inputs["parameters"].with_columns(
        estimate=pl.when(poor).then(np.log(1 / 3)).otherwise("estimate")
    )
    result = project(inputs, recruitment_sigma=None, resample_year_classes=(2005, 2009))
    assert result.tables["projected_year_classes"]["upper"].to_numpy() == pytest.approx(0.5)
    with pytest.raises(AnalysisError, match="2000 to 2009"):
        project(inputs, recruitment_sigma=None, resample_year_classes=(2005, 2010))


@pytest.mark.parametrize("equation", ["pope", "baranov"])
def test_a_catch_is_taken_exactly_or_reported_as_not_taken(equation):
    result = project(level_stock(equation), catches_t=[400, 4000], years=80)
    small, large = result.tables["decision_table"].partition_by("scenario")
    assert small["mean_catch_t"].to_numpy() == pytest.approx(400, rel=1e-7)
    assert small["p_catch_not_taken"].max() == 0
    assert large["p_catch_not_taken"][[0, -1]].to_list() == [0, 1]
    assert large["mean_catch_t"][-1] == pytest.approx(
        closed_form(equation, np.log(10))[1], rel=1e-3
    )
    assert result.tables["projection"]["fishing_mortality"].max() == pytest.approx(np.log(10))
    (warning,) = (w for w in result.warnings if "cannot always be taken" in w)
    assert warning.startswith("With a yearly catch of 4,000 t")


def test_time_to_rebuild_follows_the_recursion_for_biomass():
    result = project(level_stock(catch_t=1100.0), catches_t=[0, 1100], target=0.8)
    biomass_t, years = result.tables["projection"]["ssb_t"][0], 0
    while biomass_t < 0.8 * B0:
        share = biomass_t / B0
        recruits = R0 * 4 * H * share / (1 - H + (5 * H - 1) * share)
        biomass_t, years = biomass_t * np.exp(-M) + recruits * WEIGHT_T, years + 1
    assert years > 2
    assert result.tables["rebuilding"].rows() == [
        ("0 t", 2011 + years, years),
        ("1,100 t", None, None),
    ]
    assert "With a probability of 50% or more, the stock rebuilds" in " ".join(result.findings)


def test_a_rule_follows_its_ramp_and_limits_its_changes():
    ramp = {"fishing_mortality": 0.1, "trigger": 0.6, "cutoff": 0.1}
    rules = {
        "free": ramp,
        "steady": ramp | {"max_change": 0.1},
        "blind": ramp | {"assessment_cv": 0.3},
    }
    result = project(level_stock(catch_t=1100.0), catches_t=[], rules=rules, years=3)
    free, steady, blind = result.tables["projection"].partition_by("scenario")
    expected = 0.1 * (free["depletion"] - 0.1) / 0.5
    assert free["fishing_mortality"].to_numpy() == pytest.approx(expected)
    assert steady["catch_t"].to_list() == pytest.approx([990, 891, 801.9])
    assert blind["catch_lower_t"][0] < 0.6 * free["catch_t"][0] < 0.6 * blind["catch_upper_t"][0]


def test_given_strengths_and_an_observed_driver_of_mortality_are_carried_forward():
    warmth = np.r_[np.tile([-1.0, 1.0], 5), 2.0]
    frames = {
        "catches": catches(line=300.0),
        "at_age": at_age(weight_kg=2, maturity=1, selectivity_line=1),
        "indices": pl.DataFrame({"series": "young", "year": [2009, 2010], "value": 2.5, "cv": 0.1}),
        "climate": pl.DataFrame({"series": "sst", "year": [*YEARS, 2011], "value": warmth}),
    }
    frames["climate"] = frames["climate"].with_columns(month=pl.lit(None, pl.Int64))
    inputs = stock(
        frames,
        recruitment={"last_year_class": 2008, "known_strengths": "young"},
        covariates={"sst": {"process": "natural_mortality"}},
        parameters={"natural_mortality": M, "mean_recruits": R0, "beta": 0.3},
    )[0]
    path = project(inputs, years=3).tables["projection"]
    survival = np.exp(-M * np.exp(0.3 * 2) / np.cosh(0.3))
    assert path["ssb_t"][1] == pytest.approx(path["ssb_t"][0] * survival + R0 * WEIGHT_T)
    # The warmth of 2012 is not known.
    assert path["ssb_lower_t"][2] < 0.95 * path["ssb_upper_t"][2]
    first = project(inputs, years=3, recruitment_sigma=1).tables["projection"].row(0, named=True)
    assert (first["recruits_lower"], first["recruits_upper"]) == pytest.approx((2.5 * R0,) * 2)


def test_a_stock_with_no_msy_says_so():
    parameters = {"natural_mortality": M, "mean_recruits": R0}
    inputs = level_stock(recruitment={}, parameters=parameters)
    result = project(inputs)
    assert figures(result)["msy_t"] is None
    assert result.tables["stock_status"]["f_over_msy"].is_null().all()
    assert result.tables["stock_status"]["f_over_target"].is_not_null().all()
    with pytest.raises(AnalysisError, match="no f_msy"):
        project(inputs, rules={"a": {"fishing_mortality": "msy"}})


def test_results_of_another_model_and_unknown_fleets_are_refused():
    inputs = level_stock()
    with pytest.raises(AnalysisError, match="Run the assessment again"):
        project(inputs | {"parameters": inputs["parameters"].slice(1)})
    other = pl.concat(
        [inputs["parameters"], parameter_table([{"parameter": "ssb0_t", "estimate": 1.01 * B0}])]
    )
    with pytest.raises(AnalysisError, match=r"ssb0_t is .* but its estimates give"):
        project(inputs | {"parameters": other})
    alike = level_stock(recruitment={"curve": "beverton_holt", "deviations": "none"})
    with pytest.raises(AnalysisError, match="year classes are all alike"):
        project(alike, recruitment_sigma=None, resample_year_classes=(2005, 2009))
    with pytest.raises(AnalysisError, match='Did you mean "line"'):
        project(inputs, fleet_shares={"lines": 1})


@pytest.mark.parametrize(
    "settings",
    [
        {"target": 40},
        {"soft_limit": 0.5},
        {"catches_t": [-1]},
        {"catches_t": []},
        {"years": 1, "interim_catches_t": [10]},
        {"rules": {"a": {"cutoff": 0.5}}},
        {"resample_year_classes": (2000, 2005), "recruitment_sigma": 0.5},
    ],
)
def test_settings_that_make_no_sense_are_refused(settings):
    with pytest.raises(ValidationError):
        ProjectionSettings(**settings)
