"""What feeds a projection: an assessment's settings, inputs and estimates."""

import polars as pl

from ...analysis.assessment.projection.settings import ProjectionSettings
from ...analysis.contract import AnalysisError
from ..kind import Feed, Kind
from . import assessment


def _inputs(settings: ProjectionSettings, feed: Feed) -> dict[str, pl.DataFrame]:
    name = settings.assessment
    frames = {
        table: feed.result(name, table, kinds=["assessment"])
        for table in ("parameters", "parameter_covariance", "posterior_draws")
    }
    if frames["parameters"].is_empty():
        raise AnalysisError(f"{name} has no estimates to project from. See why it failed.")
    theirs = feed.settings_of(name)
    return {
        **assessment.inputs(theirs, feed),
        **{table: rows for table, rows in frames.items() if not rows.is_empty()},
        "assessment": pl.DataFrame({"settings": [theirs.model_dump_json()]}),
    }


KIND = Kind(
    settings=ProjectionSettings,
    function="project_stock",
    inputs=_inputs,
    upstream=lambda settings: [settings.assessment],
    headline=("depletion", "msy_t", "ssb_msy_t", "f_msy", "yield_target_t"),
    tables={
        "decision_table": "a scenario's probabilities against the target and limits in a year",
        "projection": "the stock and its catch in a future year of a scenario",
        "rebuilding": "when a scenario brings the stock to its target for good",
        "projected_year_classes": "a year class that the assessment does not estimate",
        "projected_covariates": "an observed value of a covariate whose effect no data have shown",
        "yield_curve": "the equilibrium at one fishing mortality",
        "stock_status": "a past year's biomass and fishing, relative to the reference points",
        "stock_status_draws": "one draw of the last year's status",
    },
)
