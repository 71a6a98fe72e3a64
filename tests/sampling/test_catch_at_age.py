import io

import numpy as np
import polars as pl
import pytest
from sampling.checks import assert_free_of_row_order, assert_storable, outcomes, value, warns
from sampling.fishery import CURVE, Fishery, joined
from sampling.plain_bootstrap import plain_bootstrap
from sampling.studies import SCENARIOS, WELL_SAMPLED, catch_at_age_study
from scipy.stats import binomtest

from tamure.analysis import AnalysisError, CatchAtAgeSettings, estimate_catch_at_age
from tamure.analysis.sampling.market import key_market_samples
from tamure.analysis.sampling.samples import prepare_samples

pytestmark = pytest.mark.filterwarnings("error")
# A fish of 20 cm weighs 0.2 kg, and one of 40 cm 0.8 kg.
SQUARE = {"length_weight_a": 0.5, "length_weight_b": 2}


def csv(text):
    return pl.read_csv(io.StringIO("\n".join(text.split())), try_parse_dates=True)


LANDINGS = csv("""landing_id,fleet,date,weight_kg
    A,line,2000-01-10,100  B,line,2000-02-10,200  C,line,2000-03-10,400  D,line,2000-03-11,700""")
# A has 100 small and 100 large fish, B 200 and 200, and C 1,600 and 100.
LENGTHS = csv("""sample_id,grade,grade_weight_kg,length_cm,count
    A,,,20,5  A,,,40,5  B,S,40,20,3  B,L,160,40,30  C,,,20,16  C,,,40,1""")
NUMBERS = np.array([[100, 100], [200, 200], [1600, 100]])
OTOLITHS = csv("""sample_id,length_cm,age,count
    A,20,0,2  A,40,1,2  B,20,0,1  B,20,1,1  B,40,2,2  C,20,0,3  C,20,1,1""")
SMALL = {"landings": LANDINGS, "lengths": LENGTHS, "otoliths": OTOLITHS}


def estimate(frames=SMALL, **settings):
    settings = CatchAtAgeSettings(**{"bootstraps": 200, **SQUARE, **settings})
    result = estimate_catch_at_age(settings, **frames)
    assert_storable(result)
    totals = result.tables["catch_at_age"].group_by("year", "area", "season", "fleet").sum()
    np.testing.assert_allclose(totals["proportion"], 1)
    return result


def changed(**frames):
    return {**SMALL, **frames}


def more(frame, text):
    return pl.concat([frame, csv(text)], how="diagonal_relaxed")


def between_landings(t, p_k):
    p = t @ p_k / t.sum()
    return p, t**2 @ (p_k - p) ** 2 / (len(t) * (len(t) - 1) * t.mean() ** 2)


@pytest.fixture(scope="module")
def fishery():
    return Fishery.simulate(np.random.default_rng(1), age_sd=0.5)


@pytest.fixture(scope="module")
def frames(fishery):
    return fishery.sample(np.random.default_rng(2))


def test_direct_sampling_of_graded_landings_matches_the_formulas():
    table = estimate(method="direct").tables["catch_at_age"]
    p_k = np.array([[2, 2, 0], [1, 1, 2], [3, 1, 0]]) / 4
    p, _ = between_landings(NUMBERS.sum(axis=1), p_k)
    variance = table["se"].to_numpy() ** 2
    assert table["age"].to_list() == [0, 1, 2]
    np.testing.assert_allclose(table["proportion"], p)
    np.testing.assert_allclose(table["effective_n"], (p * (1 - p)).sum() / variance.sum())
    np.testing.assert_allclose(table["catch_numbers"], p * NUMBERS.sum() * 1400 / 700)


def test_a_key_over_graded_landings_matches_the_formulas():
    result = estimate()
    table, t = result.tables["catch_at_age"], NUMBERS.sum(axis=1)
    q = np.array([[6 / 8, 2 / 8, 0], [0, 2 / 4, 2 / 4]])
    p, _ = between_landings(t, NUMBERS / t[:, None] @ q)
    np.testing.assert_allclose(table["proportion"], p)
    assert value(result, "mwcv") == pytest.approx(p @ table["cv"].to_numpy())
    assert table["catch_numbers"] @ table["mean_weight_kg"] == pytest.approx(1400)


def equal_landings(column, counts, **landing_columns):
    """Landings of one weight, from which the same number of fish were taken."""
    names = [f"L{k}" for k in range(len(counts))]
    fish = pl.DataFrame(
        [(names[k], 20 * (1 + j), int(n)) for (k, j), n in np.ndenumerate(counts)],
        schema=["sample_id", column, "count"],
        orient="row",
    )
    landings = pl.DataFrame(
        {"landing_id": names, "year": 2000, "weight_kg": 900, **landing_columns}
    )
    return landings, fish


COUNTS = np.array([[10, 40], [25, 25], [45, 5], [30, 20]])


@pytest.mark.parametrize("stratum", [None, list("abcd")], ids=["one stratum", "one each"])
def test_equal_landings_have_the_variance_of_the_papers_direct_formula(stratum):
    landings, otoliths = equal_landings("age", COUNTS, stratum=stratum)
    frames = {"landings": landings, "otoliths": otoliths.with_columns(weight_g=500)}
    table = estimate(frames, method="direct").tables["catch_at_age"].filter(pl.col("se") > 0)
    variance = between_landings(np.ones(4), COUNTS / 50)[1]
    np.testing.assert_allclose(table["se"] ** 2, variance * (1 + 1 / (4 * 3)))


def test_equal_landings_have_the_variance_of_the_papers_key_formula():
    landings, lengths = equal_landings("length_cm", COUNTS)
    otoliths = OTOLITHS.drop("sample_id").with_columns(year=2000)
    lengths = lengths.with_columns(sample_weight_kg=25)
    result = estimate({"landings": landings, "lengths": lengths, "otoliths": otoliths})
    q, aged = np.array([[6 / 8, 2 / 8, 0], [0, 2 / 4, 2 / 4]]), np.array([8, 4])
    variance = between_landings(np.ones(4), COUNTS / 50 @ q)[1]
    variance += (COUNTS.mean(axis=0) / 50) ** 2 / (aged - 1) @ (q * (1 - q))
    np.testing.assert_allclose(result.tables["catch_at_age"]["se"] ** 2, variance)
    assert warns(result, "If fish school by age", "sample_id")


def test_the_interval_of_a_large_random_sample_is_wilsons():
    otoliths = pl.DataFrame({"age": [1, 2], "count": [2, 4998]})
    table = estimate({"otoliths": otoliths}, method="direct").tables["catch_at_age"]
    expected = binomtest(2, 5000).proportion_ci(method="wilson")
    np.testing.assert_allclose(table.select("lower", "upper").row(0), expected, rtol=1e-3)


def test_weighed_samples_need_no_curve():
    lengths = LENGTHS.with_columns(sample_weight_kg=pl.Series([5.0, None, 0.6, 24, 4, 4]))
    result = estimate(changed(lengths=lengths), length_weight_a=None, length_weight_b=None)
    assert value(result, "catch_numbers") == pytest.approx(2 * NUMBERS.sum())
    assert not warns(result, "cube")


def test_with_no_weights_at_all_the_cube_law_is_declared_and_no_numbers_are_given():
    for method in ("key", "direct"):
        result = estimate(method=method, length_weight_a=None, length_weight_b=None)
        assert warns(result, "cube of length")
        assert result.tables["catch_at_age"]["catch_numbers"].count() == 0


def test_a_curve_in_kilograms_is_caught():
    assert warns(estimate(length_weight_a=0.0005), "grams and centimetres")


def test_strata_combine_by_all_their_landings_and_thin_ones_are_reported():
    landings = more(
        LANDINGS,
        """landing_id,fleet,date,weight_kg
        E,line,2000-05-01,80  F,line,2000-05-02,320  G,line,2000-08-01,200  H,net,2000-01-01,9""",
    )
    lengths = more(LENGTHS, "sample_id,length_cm,count E,40,10")
    result = estimate(changed(landings=landings, lengths=lengths))
    at_length = result.tables["catch_at_length"]
    numbers = 2 * NUMBERS.sum(axis=0) + [0, 500]
    np.testing.assert_allclose(at_length["proportion"], numbers / numbers.sum())
    assert value(result, "catch_numbers") == pytest.approx(numbers.sum() * 2000 / 1800)
    strata = result.tables["catch_strata"].sort("fleet", "season")
    assert strata["treatment"].to_list() == ["sampled", "one landing", "unsampled", "unsampled"]
    assert warns(result, "assumed to be like", "1 of 3 strata, 10.0%")
    assert warns(result, "one sampled landing", "20.0%")
    assert warns(result, "no estimate", "2000 net")


def test_a_single_landing_is_a_simple_random_sample_with_a_warning():
    result = estimate(changed(lengths=LENGTHS.head(2)))
    np.testing.assert_allclose(result.tables["catch_at_length"]["se"] ** 2, 0.25 / 10)
    assert warns(result, "only one landing")


def test_one_key_serves_two_fleets_unless_each_has_its_own():
    landings = more(
        LANDINGS, "landing_id,fleet,date,weight_kg E,net,2000-01-01,80 F,net,2000-01-02,80"
    )
    frames = changed(
        landings=landings, lengths=more(LENGTHS, "sample_id,length_cm,count E,40,9 F,40,7")
    )
    net = estimate(frames, fleets=["NET"]).tables["catch_at_age"]
    assert net["proportion"].to_list() == [0, 0.5, 0.5]
    assert net["cv"][0] is None
    own = estimate(frames, key_by=["fleet"])
    assert own.tables["catch_at_age"]["fleet"].unique().to_list() == ["line"]
    assert warns(own, "16 of 76 fish in lengths", "no aged otoliths of the same year and fleet")


def test_areas_with_their_own_keys_add_up(fishery):
    rng, parts = np.random.default_rng(3), []
    for offset, area in enumerate(["east", "west"]):
        part = fishery.sample(rng, n_landings=12, n_otoliths=300, year=2000 + offset)
        date = pl.date(2000, pl.col("date").dt.month(), 1)
        part["landings"] = part["landings"].with_columns(date=date, area=pl.lit(area))
        part["otoliths"] = part["otoliths"].with_columns(pl.col("age") + offset)
        parts.append(part)
    apart = estimate(joined(parts), by=["area"], **CURVE).tables["catch_at_age"]
    together = estimate(joined(parts), key_by=["area"], **CURVE).tables["catch_at_age"]
    summed = apart.group_by("age").agg(pl.col("catch_numbers").sum()).sort("age")
    np.testing.assert_allclose(together["catch_numbers"], summed["catch_numbers"])


def test_fish_in_classes_without_otoliths_are_kept_and_reported():
    result = estimate(changed(lengths=more(LENGTHS, "sample_id,length_cm,count C,30,5 C,55,1")))
    at_length = result.tables["catch_at_length"].filter("filled")
    assert at_length["length_cm"].to_list() == [30, 55]
    assert value(result, "filled_fraction") == pytest.approx(at_length["proportion"].sum())
    assert warns(result, "no otoliths take their ages", "at 30, 55 cm")


def test_every_fish_is_accounted_for():
    otoliths = more(
        OTOLITHS,
        """sample_id,sample_type,length_cm,age,count,readers,source_file,source_line
        A,,20,,1,3,o.csv,9  A,,20,,2,0,o.csv,10  A,,,4,1,1,o.csv,11  T,station,20,4,5,1,o.csv,12""",
    )
    lengths = more(LENGTHS, "sample_id,year,fleet,length_cm,count ,2000,line,20,7 Z,2000,,20,2")
    result = estimate(changed(otoliths=otoliths, lengths=lengths))
    assert outcomes(result, "otoliths") == {
        "used": 12,
        "read, but no age agreed": 1,
        "not aged": 2,
        "no length": 1,
        "from a survey (see survey_otoliths)": 5,
    }
    assert sorted(outcomes(result, "lengths").values()) == [2, 7, 60]
    assert warns(result, "1 of 21 fish", "no age agreed", "o.csv line 9")


def test_the_plus_group_gathers_older_fish_and_respects_the_data():
    table = estimate(plus_age=1).tables["catch_at_age"]
    assert table.select("age", "plus_group").rows() == [(0, False), (1, True)]
    assert not estimate().tables["catch_at_age"]["plus_group"].any()
    flagged = changed(otoliths=OTOLITHS.with_columns(plus_group=pl.col("age") == 2))
    assert estimate(flagged).tables["catch_at_age"]["plus_group"][-1]
    with pytest.raises(AnalysisError, match="Set plus_age to 2 or less"):
        estimate(flagged, plus_age=5)


def test_a_catch_of_one_age_has_no_effective_sample_size():
    for method in ("key", "direct"):
        result = estimate(changed(otoliths=OTOLITHS.with_columns(age=3)), method=method)
        assert result.tables["catch_at_age"]["effective_n"].to_list() == [None]
        assert warns(result, "no variation")


def test_direct_sampling_works_from_otoliths_alone():
    otoliths = OTOLITHS.select("age", "count")
    table = estimate({"otoliths": otoliths}, method="direct").tables["catch_at_age"]
    np.testing.assert_allclose(table["se"] ** 2, np.array([6 * 6, 4 * 8, 2 * 10]) / 12**3)
    landed = estimate(
        {"otoliths": OTOLITHS.drop("length_cm"), "landings": LANDINGS}, method="direct"
    )
    assert landed.tables["catch_at_age"]["proportion"][2] == pytest.approx(200 * 0.5 / 700)
    assert warns(landed, "others' mean weight")


def test_direct_sampling_of_a_fixed_allocation_is_called_biased(fishery, frames):
    assert warns(estimate(frames, method="direct", **CURVE), "no random sample")
    random = fishery.sample(np.random.default_rng(1), design="direct")
    assert not warns(estimate(random, method="direct", **CURVE), "no random sample")


def test_otoliths_that_cluster_by_landing_widen_every_measure_of_precision():
    rng = np.random.default_rng(1)
    schooling = Fishery.simulate(rng, age_sd=2).sample(rng, n_landings=21)
    usual = estimate(schooling, **CURVE)
    by_landing = estimate(schooling, resample_otoliths="landing", bootstraps=1000, **CURVE)
    assert "more alike in age" in " ".join(usual.findings)
    assert value(usual, "design_effect") > 2
    assert value(usual, "mwcv") == pytest.approx(value(by_landing, "mwcv"), rel=0.1)
    assert value(usual, "bootstrap_mwcv") == pytest.approx(value(usual, "mwcv"), rel=0.1)
    assert value(by_landing, "bootstrap_mwcv") == pytest.approx(value(by_landing, "mwcv"), rel=0.1)


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        (
            {"lengths": LENGTHS.with_columns(grade_weight_kg=pl.when(grade="S").then(200))},
            {},
            "landing B was sampled by grade",
        ),
        (
            {"lengths": more(LENGTHS, "sample_id,grade,grade_weight_kg,length_cm B,S,9,21")},
            {},
            "differs",
        ),
        ({"landings": pl.concat([LANDINGS, LANDINGS])}, {}, "listed twice"),
        ({"landings": LANDINGS.with_columns(weight_kg=0)}, {}, "has no weight"),
        ({"otoliths": OTOLITHS.with_columns(age=None)}, {}, "12 fish of otoliths: not aged"),
        ({"otoliths": OTOLITHS.drop("age")}, {}, "needs a column age"),
        ({"otoliths": OTOLITHS.drop("sample_id").with_columns(year=1990)}, {}, "No year has both"),
        ({"otoliths": OTOLITHS.head(2)}, {"resample_otoliths": "landing"}, "two landings"),
        ({}, {"fleets": ["lime"]}, 'Did you mean "line"'),
        ({}, {"years": [1999]}, "no year"),
    ],
)
def test_bad_input_is_explained(change, settings, message):
    with pytest.raises(AnalysisError, match=message):
        estimate(changed(**change), **settings)


def test_fish_stay_in_their_landings_stratum():
    result = estimate(changed(lengths=LENGTHS.with_columns(area=pl.format("{}", "length_cm"))))
    assert value(result, "mwcv") == value(estimate(), "mwcv")
    assert warns(result, "area that their landing lacks")


def test_lengths_with_no_landing_are_raised_to_their_fleets_landings():
    landings = csv(
        "landing_id,fleet,date,weight_kg A,trawl,2000-01-10,99000 B,line,2000-06-10,1000"
    )
    lengths = csv("year,fleet,length_cm,count 2000,trawl,20,50 2000,line,40,50")
    otoliths = csv("year,length_cm,age,count 2000,20,1,5 2000,40,2,5")
    frames = {"landings": landings, "lengths": lengths, "otoliths": otoliths}
    table = estimate(frames, by=[]).tables["catch_at_age"]
    assert table["proportion"][1] == pytest.approx(1250 / (1250 + 495_000))
    for partial in (None, landings.head(1)):
        assert warns(estimate({**frames, "landings": partial}, by=[]), "pooled by the fish sampled")
    one_fleet = estimate({**frames, "lengths": lengths.tail(1)}, by=[])
    assert warns(one_fleet, "assumed to be like", "99.0% of the weight")


def test_otoliths_with_no_landing_are_raised_to_their_areas_landings():
    landings = csv("landing_id,area,date,weight_kg A,east,2000-01-10,900 B,west,2000-06-10,100")
    otoliths = csv("year,area,length_cm,age,count 2000,east,20,1,5 2000,west,40,2,5")
    result = estimate({"landings": landings, "otoliths": otoliths}, method="direct", by=[])
    assert result.tables["catch_at_age"]["proportion"][1] == pytest.approx(125 / 4625)


def test_an_unsampled_grade_is_reported():
    result = estimate(changed(lengths=LENGTHS.filter(pl.col("grade").ne_missing("L"))))
    assert warns(result, "do not add up", "landing B (40 of 200 kg)")


@pytest.mark.parametrize("options", [{}, {"method": "direct"}, {"resample_otoliths": "landing"}])
def test_row_order_changes_nothing_and_the_seed_only_the_bootstrap(frames, options):
    settings = CatchAtAgeSettings(bootstraps=50, **CURVE, **options)
    first = assert_free_of_row_order(estimate_catch_at_age, settings, frames)
    other = estimate_catch_at_age(settings.model_copy(update={"seed": 2}), **frames)
    assert value(first, "mwcv") == value(other, "mwcv")
    assert value(first, "bootstrap_mwcv") != value(other, "bootstrap_mwcv")


def test_the_fast_bootstrap_agrees_with_a_plain_loop(fishery):
    rng, settings = np.random.default_rng(1), CatchAtAgeSettings(plus_age=14, **CURVE)
    # Many otoliths and few fish, so that the length sample matters.
    frames = fishery.sample(
        rng, design="proportional_key", n_landings=18, n_fish=900, n_otoliths=900
    )
    frames["otoliths"] = frames["otoliths"].with_columns(count=50)
    samples = prepare_samples(settings, **frames, years=None)
    market = key_market_samples(settings, samples, by=[], key_by=[], survey_otoliths=False)
    sample = market.compositions[0][1]
    fast, plain = sample.resample(rng, 20_000)[0], plain_bootstrap(sample, rng, 8000)
    common = sample.proportions > 0.03
    np.testing.assert_allclose(fast.mean(axis=0)[common], plain.mean(axis=0)[common], rtol=0.02)
    np.testing.assert_allclose(fast.std(axis=0)[common], plain.std(axis=0)[common], rtol=0.06)


def test_bootstrap_and_analytic_cvs_agree_as_in_the_paper(frames):
    table = estimate(frames, plus_age=16, bootstraps=2000, **CURVE).tables["catch_at_age"]
    common = table.filter(pl.col("proportion") > 0.02)
    np.testing.assert_allclose(common["bootstrap_cv"], common["cv"], rtol=0.1)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_intervals_cover_the_truth(scenario):
    table = catch_at_age_study(scenario, 70).filter(pl.col("truth") >= WELL_SAMPLED)
    assert 0.92 <= table["covered"].mean() <= 0.98
    assert (table["proportion"] / table["truth"]).mean() == pytest.approx(1, abs=0.02)
