"""Run the diagnostics that the settings ask for."""

import numpy as np
import polars as pl

from ...contract import Result
from ..estimation import Assessment
from .optimum import check_optimum
from .residuals import quantile_residuals
from .retrospective import retrospective
from .self_test import self_test


def diagnose(assessment: Assessment) -> list[Result]:
    settings = assessment.problem.settings.diagnostics
    chosen = [
        (settings.residuals, quantile_residuals),
        (settings.retrospective, retrospective),
        (settings.self_test, self_test),
    ]
    if settings.mcmc:
        # NumPyro is slow to import.
        from .posterior import sample_posterior

        chosen.append((True, sample_posterior))
    always = Result({"parameter_covariance": _covariance(assessment)})
    optimum = check_optimum(assessment)
    return [always, *optimum, *(check(assessment) for wanted, check in chosen if wanted)]


def _covariance(assessment: Assessment) -> pl.DataFrame:
    """Each pair once, on the search scale. A projection draws from it."""
    covariance = assessment.fit.covariance
    labels = np.array(assessment.problem.parameters.labels)
    se = np.sqrt(np.maximum(np.diag(covariance), 0))
    first, second = np.nonzero(np.triu(np.outer(se, se)))
    return pl.DataFrame(
        {
            "parameter": labels[first],
            "other": labels[second],
            "covariance": covariance[first, second],
            "correlation": covariance[first, second] / (se[first] * se[second]),
        }
    )
