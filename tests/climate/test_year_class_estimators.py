"""The estimators, each against a calculation that shares no code with it."""

import numpy as np
import pytest
from climate import simulated
from scipy import stats
from scipy.optimize import minimize
from scipy.special import log_softmax

from tamure.analysis import YearClassSettings
from tamure.analysis.climate.surrogates import surrogate_p_value
from tamure.analysis.climate.year_class.candidates import candidate_windows
from tamure.analysis.climate.year_class.diagnostics import randomised_quantiles
from tamure.analysis.climate.year_class.process_error import ProcessError
from tamure.analysis.climate.year_class.samples import gather_samples, tidy_compositions
from tamure.analysis.climate.year_class.search import SURROGATE_TOLERANCE, scan_windows
from tamure.analysis.climate.year_class.skill import forecast_skill
from tamure.analysis.climate.year_class.study import naive_p_values

PLANTED = YearClassSettings(scan_start_months=[2], scan_months=[3])


def scan_of(frames, settings=PLANTED):
    samples = gather_samples(tidy_compositions(frames["age_compositions"], settings), settings)
    return scan_windows(samples, candidate_windows(frames["climate"], settings))


def paper_nll(samples, climate, beta, mortality):
    log = np.where(samples.used, beta * climate - mortality[:, None] * samples.ages, -np.inf)
    return -np.sum(samples.fish[samples.used] * log_softmax(log, axis=1)[samples.used])


@pytest.mark.parametrize(
    ("beta", "sigma", "sizes"), [(0.6, 0.4, 200), (-2.5, 1.5, 5000), (0, 0, 12), (4, 0.2, 60)]
)
def test_the_fit_and_its_profile_limits_are_those_of_a_general_optimiser(beta, sigma, sizes):
    rng = np.random.default_rng(3)
    years = [1990, 1990, 1994, 2000]
    scan = scan_of(simulated.stock(rng, beta=beta, sigma=sigma, sizes=sizes, years=years)[0])
    samples, climate = scan.model.samples, scan.climate[0]
    start = np.zeros(len(samples.fish) + 1)
    free = minimize(lambda x: paper_nll(samples, climate, x[0], x[1:]), start, jac="3-point")
    assert scan.fits.nll[0] == pytest.approx(free.fun, abs=1e-6)
    assert [scan.fits.beta[0], *scan.fits.total_mortality[0]] == pytest.approx(free.x, abs=1e-4)
    rough = scan.model.fit(climate, tolerance=SURROGATE_TOLERANCE)
    assert rough.nll[0] == pytest.approx(free.fun, abs=1e-4)
    for limit in scan.model.profile_interval(climate, scan.fits):
        fixed = minimize(lambda x, b=limit: paper_nll(samples, climate, b, x), start[1:])
        assert 2 * (fixed.fun - free.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3)


def test_with_huge_samples_the_process_error_model_is_a_regression_on_the_true_strengths():
    frames, truth = simulated.stock(np.random.default_rng(4), beta=0.5, sizes=10**9)
    scan = scan_of(frames)
    years, climate = scan.model.samples.year_classes, scan.climate[0]
    design = np.column_stack([climate, years - 1980, np.ones(len(years))])
    slopes, squares, *_ = np.linalg.lstsq(design, [truth[year] for year in years])
    freedom = len(years) - 3
    sigma = np.sqrt(squares[0] / freedom)
    se = sigma * np.sqrt(np.linalg.inv(design.T @ design)[0, 0])

    process = ProcessError(scan.model, climate)
    fit = process.best
    assert (fit.beta, fit.beta_se, fit.sigma) == pytest.approx((slopes[0], se, sigma), rel=3e-3)
    assert fit.degrees_of_freedom == freedom
    for limit in process.sigma_interval():
        ratio = (sigma / limit) ** 2
        assert freedom * (ratio - 1 - np.log(ratio)) == pytest.approx(3.84, abs=0.1)


def test_without_process_error_sigma_may_be_zero_and_the_two_models_agree():
    scan = scan_of(simulated.stock(np.random.default_rng(5), beta=0.5, sigma=0)[0])
    process = ProcessError(scan.model, scan.climate[0])
    assert process.sigma_interval()[0] == 0
    assert process.best.beta == pytest.approx(scan.fits.beta[0], abs=0.01)


def test_with_no_effect_the_search_test_holds_its_level_and_the_naive_one_does_not():
    """A small version of benchmarks/year_class_calibration.py."""
    rng = np.random.default_rng(6)
    calibrated, naive = [], []
    for seed in range(200):
        scan = scan_of(simulated.stock(rng, beta=0)[0], YearClassSettings())
        best = next(scan.on_surrogates(39, seed)).max(axis=1)
        calibrated.append(surrogate_p_value(scan.likelihood_ratios.max(), best))
        naive.append(naive_p_values(scan).min())
    low, high = stats.binom.interval(0.99, 200, 0.05)
    assert low <= np.sum(np.array(calibrated) <= 0.05) <= high
    assert np.mean(calibrated) == pytest.approx(0.5, abs=0.06)
    assert np.mean(np.array(naive) <= 0.05) > 0.9


def test_a_true_effect_is_recovered_and_only_the_process_error_interval_covers_it():
    rng = np.random.default_rng(7)
    scans = [scan_of(simulated.stock(rng, beta=0.6)[0]) for _ in range(120)]
    fits = [ProcessError(scan.model, scan.climate[0]).best for scan in scans]
    assert np.mean([scan.fits.beta[0] for scan in scans]) == pytest.approx(0.6, rel=0.05)
    assert np.mean([fit.beta for fit in fits]) == pytest.approx(0.6, rel=0.05)
    assert np.mean([fit.sigma for fit in fits]) == pytest.approx(0.4, rel=0.05)
    assert np.mean([abs(fit.beta - 0.6) < fit.t_95 * fit.beta_se for fit in fits]) > 0.89
    assert np.mean([abs(s.fits.beta[0] - 0.6) < 1.96 * s.fits.beta_se[0] for s in scans]) < 0.5


def test_forecast_skill_is_full_for_a_perfect_link_and_negative_for_a_searched_false_one():
    rng = np.random.default_rng(8)
    perfect = scan_of(simulated.stock(rng, beta=0.6, sigma=0, sizes=10**6)[0], YearClassSettings())
    assert forecast_skill(perfect, rng).value > 0.999
    false = [scan_of(simulated.stock(rng, beta=0)[0], YearClassSettings()) for _ in range(12)]
    assert np.mean([forecast_skill(scan, rng).value for scan in false]) < 0


def test_surrogates_do_not_depend_on_the_batch():
    scan = scan_of(simulated.stock(np.random.default_rng(9), beta=0)[0])
    small, large = (np.concatenate([*scan.on_surrogates(30, 1, batch)]) for batch in (7, 100))
    assert small == pytest.approx(large)


def test_randomised_quantiles_are_the_binomials_and_uniform():
    rng = np.random.default_rng(10)
    share = rng.uniform(0.01, 0.9, 4000)
    fish = rng.binomial(8, share)
    quantiles = randomised_quantiles(fish, np.full(4000, 8), share, rng)
    assert (stats.binom.cdf(fish - 1, 8, share) <= quantiles).all()
    assert (quantiles <= stats.binom.cdf(fish, 8, share)).all()
    assert stats.kstest(quantiles, "uniform").pvalue > 0.01
