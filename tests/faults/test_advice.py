"""Faults of projections and of the assessment's diagnostics."""

import pytest
from faults.assessed import assess


def test_catch_weights_of_0_in_closed_years_are_not_averaged(tmp_path):
    result = assess("zero-catch-weight-projection", tmp_path)[1]()
    msy_t = result.tables["parameters"].filter(parameter="msy_t")["estimate"].item()
    assert msy_t == pytest.approx(319.5, abs=0.1)
    last = result.tables["decision_table"].filter(year=2022)
    assert last["depletion"].item() == pytest.approx(0.501, abs=0.001)


def test_the_first_forecast_year_takes_the_mean_of_recent_years(tmp_path):
    project = assess("first-forecast-year-ignores-recent-years", tmp_path)[1]
    one, five = project(), project(recent_years=5)
    catches_t = [r.tables["projection"].filter(scenario="f")["catch_t"][0] for r in (one, five)]
    assert catches_t == pytest.approx([185.0, 185.0 * 0.94 / 0.70], rel=0.002)
    gap = "in 2021 is 34% higher in the projection"
    assert [gap in " ".join(r.findings) for r in (one, five)] == [False, True]


def test_a_projection_starts_at_the_assessments_median_and_limits(tmp_path):
    fitted, project = assess("projection-starts-above-assessment", tmp_path)
    columns = ("ssb_t", "ssb_lower_t", "ssb_upper_t")
    assessed = fitted.tables["stock_history"].filter(year=2026).select(columns).row(0)
    projected = project().tables["projection"].filter(year=2026).select(columns).row(0)
    # Three standard errors of a 97.5% quantile of 10,000 draws, whose c.v. is 0.12.
    assert projected == pytest.approx(assessed, rel=0.01)


def test_ages_that_drift_apart_fail_the_runs_test(tmp_path):
    fitted = assess("runs-test-pools-ages", tmp_path)[0]
    runs = [warning.split(" keep")[0] for warning in fitted.warnings if "runs test" in warning]
    assert runs == [f"The residuals of index.acoustic at age {age}" for age in (2, 4)]
    assert any("1 of 2 data sets pass" in finding for finding in fitted.findings)


def test_a_short_index_that_is_missed_by_far_does_not_pass(tmp_path):
    fitted = assess("short-index-misfit-passes", tmp_path)[0]
    assert any("tags in index_fit are 4.9 times" in warning for warning in fitted.warnings)
    (finding,) = (finding for finding in fitted.findings if "data sets pass" in finding)
    assert finding.startswith("2 of 3 data sets pass")
    assert "Not tested: runs in index.tags, which has only 2 years" in finding


@pytest.mark.validate
def test_a_fleet_is_dropped_from_the_peels_before_it_fished(tmp_path):
    fitted = assess("retro-late-fleet", tmp_path)[0]
    assert fitted.tables["mohns_rho"].select("peels", "failed_peels").row(0) == (3, 0)
    assert not any("full assessment" in finding for finding in fitted.findings)
