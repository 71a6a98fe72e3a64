"""Each process against a stock simulated here in NumPy, which shares no code with the model."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

from tamure.analysis import AnalysisError, AssessmentSettings, fit_assessment
from tamure.analysis.assessment.estimation import francis_factor
from tamure.analysis.assessment.problem import build_problem, seen_at

YEARS, AGES = np.arange(1991, 2021), np.arange(1, 9)
WEIGHT_KG = 3 * (1 - np.exp(-0.3 * AGES)) ** 3
MATURITY = np.clip((AGES - 1) / 3, 0, 1)
SST = dict(zip(range(1985, 2023), np.random.default_rng(1).normal(size=38), strict=True))
CLIMATE = pl.DataFrame({"series": "sst", "year": SST.keys(), "value": SST.values()})


def logistic(a50, a50_to_95):
    return 1 / (1 + 19 ** ((a50 - AGES) / a50_to_95))


def dome(peak, left, right):
    return 2 ** -(((AGES - peak) / np.where(peak > AGES, left, right)) ** 2)


def scaled(log_effect, years):
    values = np.exp([log_effect(SST[year]) for year in years])
    return dict(zip(years, values / values.mean(), strict=True))


def schedules(**quantities):
    return pl.concat(
        pl.DataFrame({"quantity": name, "age": AGES, "value": values * np.ones(len(AGES))})
        for name, values in ({"weight_kg": WEIGHT_KG, "maturity": MATURITY} | quantities).items()
    )


def ages_of(fleet, year, fish):
    return pl.DataFrame(
        {"fleet": fleet, "year": year, "age": AGES, "proportion": fish / fish.sum()}
    ).with_columns(effective_n=500.0)


def older(survivors, recruits):
    return np.r_[recruits, survivors[:-2], survivors[-2:].sum()]


def estimates(result):
    rows = result.tables["parameters"].select(
        "estimate", "parameter", "fleet", "series", "year", "age"
    )
    return {".".join(str(p) for p in key if p is not None): v for v, *key in rows.iter_rows()}


def test_baranov_stock_is_recovered_from_exact_data():
    """A fished start, Beverton-Holt, blocks, a survey at age, and covariates on all processes."""
    early, late = logistic(3, 1.5), logistic(2.2, 1)
    strength = scaled(lambda x: 0.4 * x, range(1990, 2020))
    mortality = scaled(lambda x: 0.2 * x, YEARS)
    catchability = scaled(lambda x: -0.3 * x, YEARS)

    def spawners(numbers, total):
        return numbers * np.exp(-0.25 * total) @ (MATURITY * WEIGHT_KG) / 1000

    def recruits(ssb):
        return 2e6 * 4 * 0.7 * ssb / (0.3 * ssb0 + 2.5 * ssb)

    numbers = np.ones(8)
    for _ in range(300):
        numbers = older(numbers * np.exp(-0.25), 2e6)
    ssb0 = spawners(numbers, 0.25)
    for _ in range(600):
        ssb = spawners(numbers, 0.25 + 0.15 * early)
        numbers = older(numbers * np.exp(-0.25 - 0.15 * early), recruits(ssb))
    numbers[0] *= strength[1990]
    catches, indices, ages, true_ssb = [], [], [], []
    for year, rate in zip(
        YEARS, np.interp(YEARS, [1991, 2005, 2020], [0.15, 0.6, 0.1]), strict=True
    ):
        fishing = rate * (early if year < 2005 else late)
        total = 0.25 * mortality[year] + fishing
        caught = numbers * fishing / total * (1 - np.exp(-total))
        catches.append(("trawl", year, caught @ WEIGHT_KG / 1000))
        ages.append(ages_of("trawl", year, caught))
        seen = numbers * np.exp(-0.75 * total)
        indices += [
            ("survey", year, 1, False, 0.01 * seen[0]),
            ("survey", year, 6, True, 0.02 * seen[5:].sum()),
        ]
        vulnerable_t = numbers * np.exp(-0.5 * total) * fishing / rate @ WEIGHT_KG / 1000
        indices.append(("cpue", year, None, False, 1e-3 * catchability[year] * vulnerable_t))
        true_ssb.append(spawners(numbers, total))
        numbers = older(numbers * np.exp(-total), recruits(true_ssb[-1]) * strength.get(year, 1))

    settings = AssessmentSettings(
        catch_equation="baranov",
        spawning_year_fraction=0.25,
        start={"state": "fished"},
        recruitment={"curve": "beverton_holt", "deviations": "none"},
        selectivity={"trawl": {"blocks": [2005]}},
        indices={
            "cpue": {"selectivity": "trawl", "cv": 0.1},
            "survey": {"year_fraction": 0.75, "cv": 0.1},
        },
        covariates={
            "sst": {},
            "on_m": {"series": "sst", "process": "natural_mortality"},
            "on_q": {"series": "sst", "process": "catchability", "index": "cpue"},
        },
        parameters={"natural_mortality": {}, "steepness": {}},
    )
    result = fit_assessment(
        settings,
        catches=pl.DataFrame(catches, ["fleet", "year", "catch_t"], orient="row"),
        indices=pl.DataFrame(
            indices, ["series", "year", "age", "plus_group", "value"], orient="row"
        ),
        age_compositions=pl.concat(ages),
        at_age=schedules(),
        climate=CLIMATE,
    )
    truth = {
        "mean_recruits": 2e6,
        "ssb0_t": ssb0,
        "steepness": 0.7,
        "natural_mortality": 0.25,
        "initial_fishing": 0.15,
        "a50.trawl.1991": 3,
        "a50.trawl.2005": 2.2,
        "q.survey.6": 0.02,
        "beta.sst": 0.4,
        "beta.on_m": 0.2,
        "beta.on_q": -0.3,
    }
    found = estimates(result)
    assert {key: found[key] for key in truth} == pytest.approx(truth, rel=1e-4)
    assert result.tables["stock_history"]["ssb_t"].to_list() == pytest.approx(true_ssb, rel=1e-4)


def pope_stock(strength):
    """Two fleets in turn, Ricker recruitment, and a survey between them whose ages are misread."""
    curves = {"net": dome(3, 1, 3), "line": np.array([0.05, 0.2, 0.7, 1, 0.8, 0.6, 0.6, 0.6])}
    misread = 0.8 * np.eye(8) + 0.2 * np.eye(8, k=-1)
    misread[-1, -1] = 1
    numbers = 1e6 * np.exp(-0.3 * (AGES - 1))
    numbers[-1] /= 1 - np.exp(-0.3)
    ssb0 = numbers @ (MATURITY * WEIGHT_KG)
    numbers[0] *= strength[1990]
    catches, indices, ages, true_ssb = [], [], [], []
    for year, rate in zip(
        YEARS, np.interp(YEARS, [1991, 2008, 2020], [0.02, 0.3, 0.1]), strict=True
    ):
        true_ssb.append(numbers @ (MATURITY * WEIGHT_KG) / 1000)
        share = 1000 * true_ssb[-1] / ssb0
        for fleet, elapsed in (("net", 0.2), ("survey", 0.3), ("line", 0.3)):
            numbers = numbers * np.exp(-0.3 * elapsed)
            if fleet == "survey":
                indices.append(("survey", year, numbers * logistic(2, 1) @ WEIGHT_KG / 1000, 0.1))
                ages.append(ages_of(fleet, year, misread @ (numbers * logistic(2, 1))))
                continue
            caught = numbers * rate * curves[fleet]
            catches.append((fleet, year, caught @ WEIGHT_KG / 1000))
            ages.append(ages_of(fleet, year, caught))
            numbers = numbers - caught
        recruits = 1e6 * share * 4.0 ** (1.25 * (1 - share))
        numbers = older(numbers * np.exp(-0.3 * 0.2), recruits * strength.get(year, 1))
    frames = {
        "catches": pl.DataFrame(catches, ["fleet", "year", "catch_t"], orient="row"),
        "indices": pl.DataFrame(indices, ["series", "year", "value", "cv"], orient="row"),
        "age_compositions": pl.concat(ages),
        "at_age": schedules(natural_mortality=0.3),
        "climate": CLIMATE,
        "ageing_error": pl.DataFrame(
            {"true_age": 3, "read_age": [3, 4], "probability": [0.8, 0.2]}
        ),
    }
    return frames, true_ssb


POPE = {
    "fleets": {"net": {"year_fraction": 0.2}, "line": {"year_fraction": 0.8}},
    "recruitment": {"curve": "ricker", "deviations": "none"},
    "selectivity": {
        "net": {"form": "double_normal"},
        "line": {"form": "by_age", "max_age": 6, "full_age": 4},
    },
    "indices": {"survey": {"absolute": True}},
    "compositions": {"survey": {"ageing_error": "readers"}},
    "parameters": {"steepness": 0.8},
}


def test_pope_stock_with_a_regime_is_recovered_from_exact_data():
    known = np.array([SST[year] for year in range(1990, 2020)])
    width = known.std(ddof=1) / 2
    regime = scaled(lambda x: np.log(1 + 2 / (1 + 19 ** ((0.3 - x) / width))), range(1990, 2020))
    frames, true_ssb = pope_stock(regime)
    result = fit_assessment(
        AssessmentSettings(**POPE, covariates={"sst": {"form": "regime"}}), **frames
    )
    truth = {
        "mean_recruits": 1e6,
        "peak_age.net": 3,
        "right_width.net": 3,
        "selectivity.line.2": 0.2,
        "selectivity.line.6": 0.6,
        "a50.survey": 2,
        "beta.sst": np.log(3),
        "threshold.sst": 0.3 - known.mean(),
    }
    found = estimates(result)
    assert {key: found[key] for key in truth} == pytest.approx(truth, rel=1e-4)
    assert result.tables["stock_history"]["ssb_t"][:-1].to_list() == pytest.approx(
        true_ssb, rel=1e-4
    )
    catch = result.tables["catch_fit"]
    assert catch["predicted_t"].to_numpy() == pytest.approx(catch["observed_t"], rel=1e-8)


@pytest.fixture(scope="module")
def noisy():
    """Ages from 60 fish that claim to be 500, and deviations about a dome-shaped effect."""
    rng = np.random.default_rng(4)
    frames, true_ssb = pope_stock(
        scaled(lambda x: 0.6 * x - 0.2 * x**2 + rng.normal(0, 0.3), range(1990, 2020))
    )
    shares = frames["age_compositions"]["proportion"].to_numpy().reshape(-1, 8)
    drawn = rng.multinomial(60, shares).ravel() / 60
    frames["age_compositions"] = frames["age_compositions"].with_columns(proportion=drawn)
    errors = rng.lognormal(0, 0.1, len(YEARS))
    frames["indices"] = frames["indices"].with_columns(pl.col("value") * errors)
    return frames, true_ssb


@pytest.mark.validate
def test_spreads_weights_and_missing_covariates_are_estimated(noisy):
    frames, true_ssb = noisy
    settings = POPE | {
        "recruitment": {"curve": "ricker", "deviations": "integrated"},
        "covariates": {"sst": {"form": "polynomial"}},
        "compositions": {
            "survey": {"ageing_error": "readers", "likelihood": "dirichlet_multinomial"},
            "net": {"francis": True},
            "line": {"effective_n": 60},
        },
    }
    gappy = CLIMATE.filter(~pl.col("year").is_in([2000, 2001]))
    result = fit_assessment(AssessmentSettings(**settings), **frames | {"climate": gappy})
    rows = {row["parameter"]: row for row in result.tables["parameters"].iter_rows(named=True)}
    centre = np.mean([SST[year] for year in range(1990, 2020) if year not in (2000, 2001)])
    for name, truth in (("recruitment_sigma", 0.3), ("beta", 0.6 - 0.4 * centre), ("beta2", -0.2)):
        assert rows[name]["lower"] < truth < rows[name]["upper"], name
    sizes = dict(result.tables["composition_fit"].select("fleet", "effective_n").iter_rows())
    assert sizes["net"] == pytest.approx(500 * rows["francis_weight"]["estimate"])
    net = result.tables["composition_fit"].filter(fleet="net")
    observed, expected = (
        net[column].to_numpy().reshape(-1, 8) for column in ("observed", "predicted")
    )
    variance = (expected @ AGES**2 - (expected @ AGES) ** 2) / sizes["net"]
    assert np.var((observed - expected) @ AGES / np.sqrt(variance), ddof=1) == pytest.approx(
        1, abs=0.011
    )
    assert 35 < sizes["survey"] < 110
    assert result.tables["covariate_effect"].filter("imputed")["year"].to_list() == [2000, 2001]
    assert any("no value for 2000–2001" in warning for warning in result.warnings)
    history = result.tables["stock_history"][:-1]
    assert ((history["ssb_lower_t"] < true_ssb) & (history["ssb_upper_t"] > true_ssb)).mean() > 0.8


def test_likelihoods_are_scipys(noisy):
    settings = POPE | {
        "start": {"deviations": "penalised"},
        "recruitment": {
            "curve": "ricker",
            "smoothing_sd": 0.1,
            "smoothed_year_classes": (1995, 1999),
        },
        "compositions": {
            "survey": {"likelihood": "dirichlet_multinomial", "effective_n": 60},
            "net": {"effective_n": 60, "weight": 2},
            "line": {"likelihood": "lognormal", "min_age": 2, "max_age": 6},
        },
        "parameters": {
            "steepness": 0.8,
            "mean_recruits": 2e6,
            "theta": 0.7,
            "initial_deviation": 0.3,
            "recruitment_deviation.1995": 0.2,
            "recruitment_deviation.1997": -0.1,
            "recruitment_deviation.2000": 0.5,
        },
    }
    problem = build_problem(AssessmentSettings(**settings), **noisy[0])
    x = problem.parameters.start
    seen, terms = seen_at(problem, x), problem.objective().components(x[:, None])
    observed = {name: part.observed[..., 0] for name, part in problem.model.compositions.items()}
    expected = {name: seen[f"composition.{name}"] for name in observed}

    def constant(name):
        """The multinomial coefficient, which the model leaves out."""
        counts = np.rint(60 * observed[name])
        return stats.multinomial.logpmf(
            counts, 60, np.full(8, 1 / 8)
        ).sum() + counts.sum() * np.log(8)

    counts = {name: np.rint(60 * shares).astype(int) for name, shares in observed.items()}
    net = stats.multinomial.logpmf(counts["net"], 60, expected["net"]).sum() - constant("net")
    survey = stats.dirichlet_multinomial.logpmf(counts["survey"], 42 * expected["survey"], 60).sum()
    caught = observed["line"] > 0
    line = stats.norm.logpdf(np.log(observed["line"][caught] / expected["line"][caught])).sum()
    index = stats.norm.logpdf(
        np.log(noisy[0]["indices"]["value"] / seen["index.survey"]), scale=np.sqrt(np.log(1.01))
    )
    assert terms["composition.net"][0] == pytest.approx(-2 * net)
    assert terms["composition.survey"][0] == pytest.approx(constant("survey") - survey)
    assert terms["composition.line"][0] == pytest.approx(-line)
    assert terms["index.survey"][0] == pytest.approx(-index.sum())
    assert terms["deviations.initial"][0] == pytest.approx(7 * 0.3**2 / (2 * 0.6**2))
    assert terms["smoothing.recruitment"][0] == pytest.approx((2**2 + 1 + 1) / 2)
    assert seen["numbers"][0, 1] == pytest.approx(2e6 * np.exp(-0.3 + 0.3))
    assert f"{(~caught).sum()} proportions of 0 in line are left out" in " ".join(problem.warnings)
    raw = noisy[0]["age_compositions"].filter(fleet="line", year=1991)["proportion"].to_numpy()
    assert observed["line"][0] == pytest.approx(np.r_[raw[1:5], raw[5:].sum()] / raw[1:].sum())

    z = (observed["net"] - expected["net"]) @ AGES
    z /= np.sqrt((expected["net"] @ AGES**2 - (expected["net"] @ AGES) ** 2) / 60)
    factor = francis_factor(problem.model.compositions["net"], expected["net"])
    assert factor == pytest.approx(1 / z.var(ddof=1))


def test_deviations_in_mortality_and_catchability_keep_their_means(noisy):
    settings = POPE | {
        "natural_mortality_deviations": "penalised",
        "indices": {"survey": {"deviations": "integrated"}},
        "parameters": {
            "steepness": 0.8,
            "natural_mortality_deviation.2000": 0.5,
            "catchability_deviation.survey.1993": -0.4,
        },
    }
    problem = build_problem(AssessmentSettings(**settings), **noisy[0])
    x = problem.parameters.start
    seen, terms = seen_at(problem, x), problem.objective().components(x[:, None])
    mortality = seen["natural_mortality"][:-1, 0]
    assert mortality.mean() == pytest.approx(0.3)
    assert mortality[9] / mortality[0] == pytest.approx(np.exp(0.5))
    assert terms["deviations.natural_mortality"][0] == pytest.approx(0.5**2 / (2 * 0.2**2))
    deviations = -0.4 * (YEARS == 1993)
    density = stats.norm.logpdf(deviations, scale=0.2).sum()
    assert terms["deviations.catchability.survey"][0] == pytest.approx(-density)
    steady = seen_at(problem, np.where(x == -0.4, 0, x))["index.survey"]
    expected = np.exp(deviations) / np.exp(deviations).mean()
    assert seen["index.survey"] / steady == pytest.approx(expected)


def test_schedules_by_year_from_growth_and_from_catch_numbers(noisy):
    length_cm = 60 * (1 - np.exp(-0.3 * AGES))
    by_year = pl.DataFrame(
        {"quantity": "catch_weight_kg", "age": 1, "value": 2.0, "plus_group": True}
    )
    numbers = pl.DataFrame({"year": YEARS}).join(pl.DataFrame({"age": AGES}), how="cross")
    at_age = pl.concat(
        [
            by_year,
            by_year.with_columns(year=pl.lit(2000, pl.Int64), value=3.0),
            numbers.with_columns(quantity=pl.lit("catch_numbers"), value=1000.0),
        ],
        how="diagonal",
    )
    settings = AssessmentSettings(
        growth="growth",
        maturity_length_cm=(length_cm[2], length_cm[4]),
        natural_mortality_by_length=True,
        compositions={"fishery": {"effective_n": 50}},
        parameters={"natural_mortality": 0.2},
    )
    problem = build_problem(
        settings,
        at_age=at_age,
        growth_schedule=pl.DataFrame({"age": AGES, "length_cm": length_cm, "weight_kg": WEIGHT_KG}),
        indices=noisy[0]["indices"].with_columns(min_length_cm=40.0),
    )
    stock = problem.model.stock
    assert stock.fishery.catch_t[8:11, 0, 0] == pytest.approx([16, 24, 16])
    assert stock.weight_t[0, :, 0] == pytest.approx(WEIGHT_KG / 1000)
    assert stock.maturity[0, [2, 4], 0] == pytest.approx([0.5, 0.95])
    assert stock.natural_mortality[0, :, 0] == pytest.approx(length_cm[-1] / length_cm)
    fish_cm = np.random.default_rng(1).normal(length_cm, 0.1 * length_cm, (200_000, 8))
    share = (fish_cm**3 * (fish_cm > 40)).sum(0) / (fish_cm**3).sum(0)
    assert stock.curves["survey"].given[0, :, 0] == pytest.approx(share, abs=0.005)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"parameters": {"steepness": 0.8, "natural_mortality": 0.2}}, "both in at_age and"),
        ({"parameters": {"steepness": 0.1}}, "steepness must be above 0.2"),
        ({"parameters": {"a50.survy": 2}}, 'Did you mean "a50.survey"'),
        ({"recruitment": {}, "parameters": {"recruitment_sigma": {}}}, 'deviations = "integrated"'),
        (
            {"recruitment": {"smoothing_sd": 1, "smoothed_year_classes": (1980, 1990)}},
            "two or more of the year classes estimated, 1990–2019",
        ),
        ({"oldest_age": 10}, "has no value for age 9–10"),
        ({"first_year": 1995}, "cannot start unfished"),
        ({"start": {"state": "given"}}, "no initial_numbers or initial_proportion"),
        ({"selectivity": {"nett": {"form": "flat"}}}, "selectivity.nett belongs to no fleet"),
        ({"selectivity": {"default": {"min_age": 3}}}, "an age at which its selectivity is 0"),
        ({"compositions": {"net": {"max_age": 12}}}, "compositions.net would run from age 1 to 12"),
        ({"indices": {"survey": {"selectivity": "lin"}}}, 'Did you mean "line"'),
        ({"covariates": {"sst": {"start_month": 601}}}, "too few to estimate an effect"),
        ({"covariates": {"sst": {"process": "catchability", "index": "x"}}}, 'no fitted index "x"'),
    ],
)
def test_settings_that_do_not_fit_the_data_are_refused(noisy, settings, message):
    with pytest.raises(AnalysisError, match=message):
        build_problem(AssessmentSettings(**POPE | settings), **noisy[0])


def test_numbers_at_age_above_a_length_are_not_taken_for_all_fish(noisy):
    tags = pl.DataFrame({"series": "tags", "year": 2000, "age": [2, 3], "value": 1e5, "cv": 0.2})
    frames = noisy[0] | {"indices": tags.with_columns(min_length_cm=30.0, absolute=True)}
    frames["age_compositions"] = frames["age_compositions"].filter(fleet="net")
    settings = {"selectivity": {"line": {"form": "flat"}}}
    with pytest.raises(AnalysisError, match="set growth, to count the fish above"):
        build_problem(AssessmentSettings(**settings), **frames)
    growth = pl.DataFrame({"age": AGES, "length_cm": 10.0 * AGES, "weight_kg": WEIGHT_KG})
    model = build_problem(AssessmentSettings(**settings), **frames, growth_schedule=growth).model
    counted = model.stock.curves[model.indices["tags"].curve].given[0, 1:4, 0]
    assert counted == pytest.approx(stats.norm.sf([5, 0, -2.5]))
