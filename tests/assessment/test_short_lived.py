"""A stock whose status turns on its newest year class."""

import pytest
from assessment import short_lived

from tamure.analysis import AssessmentSettings, fit_assessment


def assess(**stock):
    settings, frames, true_ssb_t = short_lived.simulate(**stock)
    return fit_assessment(AssessmentSettings(**settings), **frames), true_ssb_t


def test_a_survey_after_the_last_catch_shows_a_failed_year_class():
    result, true_ssb_t = assess(surveyed_to=2021, last_strength=0.1)
    history = result.tables["stock_history"]
    assert history["ssb_t"].to_numpy() == pytest.approx(true_ssb_t, rel=0.2)
    assert history["ssb_lower_t"][-1] < true_ssb_t[-1] < history["ssb_upper_t"][-1]
    assert result.warnings == []


def test_spawners_that_no_data_have_seen_earn_a_warning():
    result, true_ssb_t = assess()
    share = short_lived.R0 * short_lived.WEIGHT_KG[0] / 1000 / true_ssb_t[-1]
    (warning,) = result.warnings
    assert "of the spawning biomass in 2021 is of year classes that are not estimated" in warning
    assert int(warning[:2]) == pytest.approx(100 * share, abs=3)
