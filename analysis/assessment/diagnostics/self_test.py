"""Simulate data from the fit and refit them: can the model find a stock that it made itself?"""

import logging
from dataclasses import replace

import numpy as np
import polars as pl
from scipy import stats

from ...contract import Result
from ...fitting.fit import fit_many
from ..comparison import failures
from ..estimation import Assessment
from ..model.likelihood import Model, outputs
from ..model.observations import Composition
from ..problem import seen_at
from .optimum import status
from .residual_tests import SIGNIFICANCE
from .residuals import estimated_errors
from .retrospective import QUANTITIES

MAX_BIAS = 0.1
TOLERANCE = 1e-3

_log = logging.getLogger(__name__)


def self_test(assessment: Assessment) -> Result:
    problem, fit = assessment.problem, assessment.fit
    count = problem.settings.diagnostics.self_test
    _log.info("Refitting to %d simulated data sets", count)
    model = simulate(assessment, count, np.random.default_rng(problem.settings.seed))
    fits = fit_many(
        replace(problem, model=model).objective(),
        np.repeat(fit.x[:, None], count, axis=1),
        curvature=fit.hessian,
        tolerance=TOLERANCE,
        max_iterations=problem.settings.max_iterations,
    )
    # What is read here does not depend on the observations, so the fit's compiled report serves.
    truth, seen = seen_at(problem, fit.x), fit.objective.report(outputs, fits.x)
    reasons = failures(fits, seen)
    good = np.array([reason is None for reason in reasons])
    tables = {
        "self_test_fits": pl.DataFrame(
            {"replicate": np.arange(1, count + 1), "failure": pl.Series(reasons, dtype=pl.String)}
            | {name: np.where(good, v, np.nan) for name, v in status(problem, seen).items()},
            nan_to_null=True,
        )
    }
    warnings = []
    if not good.all():
        warnings.append(
            f"{count - good.sum()} of {count} self-test fits failed, and are not in its errors. "
            f"The first: {next(filter(None, reasons))}"
        )
    if not good.any():
        return Result(tables, ["Every self-test fit failed, so no bias was tested."], warnings)

    parts = []
    for name in QUANTITIES:
        rows = np.flatnonzero(truth[name][: len(problem.reported_years)] > 0)
        errors = seen[name][rows][:, good] / truth[name][rows, None] - 1
        limits = np.quantile(errors, [0.5, 0.025, 0.975], axis=1)
        columns = {"quantity": name, "year": problem.years[rows], "truth": truth[name][rows]}
        columns |= dict(zip(("median_error", "lower", "upper"), limits, strict=True))
        parts.append(pl.DataFrame(columns))
    tables["self_test_errors"] = pl.concat(parts)

    last = parts[0].row(-1, named=True)
    high = seen["ssb_t"][len(problem.reported_years) - 1, good] > last["truth"]
    sure = stats.binomtest(int(high.sum()), len(high)).pvalue < SIGNIFICANCE
    if sure and abs(last["median_error"]) > MAX_BIAS:
        warnings.append(
            f"Even with data made by the model itself, spawning biomass in {last['year']} is "
            f"estimated with a bias of {last['median_error']:+.0%}. Look for a prior, penalty or "
            "bound that pulls against the data."
        )
    finding = (
        f"In {good.sum()} refits to simulated data, the median error of spawning biomass in "
        f"{last['year']} is {last['median_error']:+.1%} (95% lie from {last['lower']:+.0%} to "
        f"{last['upper']:+.0%})."
    )
    if not good.all():
        finding += f" Another {count - good.sum()} failed."
    if 2 * 0.5 ** good.sum() >= SIGNIFICANCE:
        finding += " So few refits cannot test for a bias."
        warnings.append(
            f"The self-test has too few refits ({good.sum()}) to test for a bias. Raise "
            "diagnostics.self_test to 50 or more."
        )
    return Result(tables, [finding], warnings)


def simulate(assessment: Assessment, count: int, rng: np.random.Generator) -> Model:
    """The model with `count` new sets of observations of the fitted stock."""
    problem, x = assessment.problem, assessment.fit.x
    model, seen = problem.model, seen_at(problem, x)
    estimated = estimated_errors(problem)

    def precision(name: str, weight: np.ndarray) -> np.ndarray:
        """A weight corrects a stated error. An estimated one needs no correction."""
        return np.where((weight > 0) & (name not in estimated), weight, 1.0)

    indices = {}
    for name, index in model.indices.items():
        noise = rng.standard_normal((len(index.years), count)) * seen[f"index_sd.{name}"][:, None]
        noise /= np.sqrt(precision(f"index.{name}", index.weight))
        indices[name] = replace(index, log_observed=np.log(seen[f"index.{name}"])[:, None] + noise)
    compositions = {}
    for name, own in model.compositions.items():
        spread = assessment.spread_of(name)
        more = precision(f"composition.{name}", own.weight)
        truly = replace(
            own, sample_size=own.sample_size * more, cv=own.cv / np.sqrt(more)[..., None]
        )
        drawn = _proportions(truly, seen[f"composition.{name}"], spread, count, rng)
        compositions[name] = replace(own, observed=np.moveaxis(drawn, 0, -1))
    fishery = model.stock.fishery
    if fishery.equation == "baranov":
        noise = rng.standard_normal((*seen["catch_t"].shape, count)) * fishery.catch_sd
        fishery = replace(fishery, catch_t=seen["catch_t"][..., None] * np.exp(noise))
    stock = replace(model.stock, fishery=fishery)
    return replace(model, stock=stock, indices=indices, compositions=compositions)


def _proportions(
    composition: Composition,
    predicted: np.ndarray,
    spread: np.ndarray,
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """(replicate, sample, class)"""
    shares = np.broadcast_to(predicted, (count, *predicted.shape))
    if composition.likelihood == "lognormal":
        noise = rng.standard_normal(shares.shape) * composition.cv[..., 0] * spread[0]
        drawn = shares * np.exp(noise) * (composition.observed[..., 0] > 0)
        return drawn / drawn.sum(-1, keepdims=True) if composition.rescale else drawn
    size = composition.sample_size
    if composition.likelihood == "dirichlet_multinomial":
        shares = rng.gamma(spread[0] * size * shares) + 1e-300 * shares
    fish = np.maximum(np.rint(size[:, 0]), 1).astype(int)
    return rng.multinomial(fish, shares / shares.sum(-1, keepdims=True)) / fish[:, None]
