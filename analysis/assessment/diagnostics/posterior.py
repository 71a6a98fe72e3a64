"""The assessment's posterior. Chains that have not converged give no estimates."""

import numpy as np
import polars as pl

from ...contract import Result
from ...fitting.mcmc import sample
from ...fitting.posterior import MAX_R_HAT, MIN_EFFECTIVE_SIZE, Posterior
from ...fitting.posterior_tables import HISTORY, StockPosterior
from ..estimation import Assessment
from .draws import outputs_at
from .optimum import status

# A posterior that reaches this many times the fitted stock is held in only by a bound.
MAX_SIZE_RATIO = 100.0
WORST_TRACED = 2


def sample_posterior(assessment: Assessment) -> Result:
    problem, fit = assessment.problem, assessment.fit
    settings = problem.settings.diagnostics.mcmc
    assert settings is not None
    posterior = sample(fit, settings, seed=problem.settings.seed)
    seen = outputs_at(fit.objective, posterior.x, ("ssb0_t", *HISTORY))
    stock = StockPosterior(posterior, status(problem, seen), problem.reported_years, seen)
    summary = stock.summary
    failure = _unbounded(assessment, posterior) or posterior.failure or _unmixed(summary)
    tables = stock.tables(converged=not failure, worst_traced=WORST_TRACED)
    if failure:
        return Result(tables, ["The MCMC did not converge, so it gives no estimates."], [failure])
    finding = (
        f"By MCMC, spawning biomass in {problem.reported_years[-1]} is "
        f"{stock.last_depletion(' of the unfished')}. R-hat is at most "
        f"{summary['r_hat'].max():.3f}, and the effective sample size at least "
        f"{summary['effective_size'].min():,.0f}."
    )
    return Result(tables, [finding], posterior.warnings)


def _unmixed(summary: pl.DataFrame) -> str | None:
    """B0 or depletion may mix worse than any one parameter."""
    poor = (pl.col("r_hat") > MAX_R_HAT) | (pl.col("effective_size") < MIN_EFFECTIVE_SIZE)
    for row in summary.filter(poor).iter_rows(named=True):
        return (
            f"The MCMC did not converge: {row['parameter']} has an R-hat of {row['r_hat']:.3g} and "
            f"an effective sample size of {row['effective_size']:.0f}. Raise warmup and draws."
        )
    return None


def _unbounded(assessment: Assessment, posterior: Posterior) -> str | None:
    for position, parameter in enumerate(posterior.parameters.each):
        if parameter.essential and parameter.free and parameter.prior is None:
            reach = np.quantile(posterior.x[position], 0.99) - assessment.fit.x[position]
            if reach > np.log(MAX_SIZE_RATIO):
                return (
                    f"The MCMC did not converge: {parameter.label} wandered to "
                    f"{np.exp(reach):,.0f} times its estimate, as the data put no upper limit on "
                    "the stock. Give it a prior, or a lower upper bound."
                )
    return None
