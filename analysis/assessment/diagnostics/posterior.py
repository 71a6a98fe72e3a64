"""The assessment's posterior. Chains that have not converged give no estimates."""

from collections.abc import Collection

import numpy as np
import polars as pl

from ...contract import Result
from ...fitting.mcmc import sample
from ...fitting.posterior import MAX_R_HAT, MIN_EFFECTIVE_SIZE, Posterior, summarise
from ..estimation import Assessment
from .draws import outputs_at
from .optimum import status

_HISTORY = ("ssb_t", "depletion")
# A posterior that reaches this many times the fitted stock is held in only by a bound.
MAX_SIZE_RATIO = 100.0
WORST_TRACED = 2


def sample_posterior(assessment: Assessment) -> Result:
    problem, fit = assessment.problem, assessment.fit
    settings = problem.settings.diagnostics.mcmc
    assert settings is not None
    posterior = sample(fit, settings, seed=problem.settings.seed)
    seen = outputs_at(fit.objective, posterior.x, ("ssb0_t", *_HISTORY))
    derived = status(problem, seen)
    by_chain = np.stack(list(derived.values()), -1).reshape(settings.chains, settings.draws, -1)
    # A figure that the settings fix has no R-hat.
    summary = pl.concat([summarise(list(derived), by_chain), posterior.summary()])
    summary = summary.filter(~pl.col("parameter").is_in(list(derived)) | (pl.col("sd") > 1e-9))
    failure = _unbounded(assessment, posterior) or posterior.failure or _unmixed(summary)
    values = posterior.parameters.natural(posterior.x)
    draws = {posterior.parameters.labels[i]: values[i] for i in posterior.sampled}
    worst = posterior.summary().sort("effective_size")["parameter"][:WORST_TRACED]
    estimates = pl.col("median", "sd", "lower", "upper")
    tables = {
        "posterior_summary": summary.with_columns(
            pl.when(pl.lit(not failure)).then(estimates), converged=not failure
        ),
        "mcmc_trace": long_draws(posterior, derived | draws, [*derived, *worst]),
    }
    if failure:
        verdict = "The MCMC did not converge, so it gives no estimates."
        return Result(tables, [verdict], [failure])

    history = {"year": problem.reported_years}
    for name, columns in (
        ("ssb_t", ("ssb_t", "ssb_lower_t", "ssb_upper_t")),
        ("depletion", ("depletion", "depletion_lower", "depletion_upper")),
    ):
        limits = np.quantile(seen[name][: len(history["year"])], [0.5, 0.025, 0.975], axis=1)
        history |= dict(zip(columns, limits, strict=True))
    tables["posterior_history"] = pl.DataFrame(history)
    tables["posterior_draws"] = long_draws(posterior, draws, draws)
    now = tables["posterior_history"].row(-1, named=True)
    finding = (
        f"By MCMC, spawning biomass in {now['year']} is {now['depletion']:.1%} of the unfished "
        f"(95% credible interval {now['depletion_lower']:.1%}–{now['depletion_upper']:.1%}). "
        f"R-hat is at most {summary['r_hat'].max():.3f}, and the effective sample size at least "
        f"{summary['effective_size'].min():,.0f}."
    )
    return Result(tables, [finding], posterior.warnings)


def long_draws(
    posterior: Posterior, draws: dict[str, np.ndarray], names: Collection[str]
) -> pl.DataFrame:
    """A row for each draw of each quantity named."""
    chain, draw = np.indices(posterior.chains.shape[:2]).reshape(2, -1) + 1
    return pl.concat(
        pl.DataFrame({"chain": chain, "draw": draw, "parameter": name, "value": draws[name]})
        for name in names
    )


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
