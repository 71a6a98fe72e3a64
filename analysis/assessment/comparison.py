"""The four models of Maunder & Watters (2003), and the tests of an environmental effect."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from scipy import stats

from ..climate.surrogates import surrogate_p_value, surrogates
from ..contract import AnalysisError, Result
from ..fitting.fit import Fits, fit_many
from ..fitting.objective import Objective
from .estimation import Assessment
from .model.likelihood import Model, outputs
from .model.variation import Variation
from .problem import Problem

# Each model: whether it has the covariates' effects, whether it has deviations, and the model
# from whose fit it starts. Where it has effects, that is also the model it is tested against.
MODELS = {
    "constant": (False, False, None),
    "traditional": (False, True, "constant"),
    "environmental": (True, False, "constant"),
    "environmental_process_error": (True, True, "traditional"),
}
SIGNIFICANCE = 0.05
CATCH_NOT_TAKEN = "The best fit leaves a stock too small to give the catches."

_log = logging.getLogger(__name__)


def held_in(problem: Problem, model: str) -> np.ndarray:
    """The parameters that one of the four models does not estimate."""
    effects, deviations, _ = MODELS[model]
    keys = []
    for variation in _driven(problem.model):
        if not effects:
            names = [c.name for c in variation.covariates]
            keys += [f"{key}.{name}" for key in ("beta", "threshold", "width") for name in names]
        if not deviations:
            keys += [variation.deviation_key, variation.sigma_key]
    return problem.parameters.in_blocks(*keys)


def fit_models(problem: Problem, objective: Objective, start: np.ndarray) -> dict[str, Fits]:
    """Fit all four models to every replicate, from a start with no effects or deviations."""
    fits: dict[str, Fits] = {}
    for model, (_, _, simpler) in MODELS.items():
        x = start if simpler is None else np.where(fits[simpler].converged, fits[simpler].x, start)
        fits[model] = fit_many(
            objective,
            x,
            hold=held_in(problem, model),
            max_iterations=problem.settings.max_iterations,
        )
    return fits


def failures(fits: Fits, seen: Mapping[str, np.ndarray]) -> list[str | None]:
    """Why each fit cannot be used, if it cannot."""
    over_limit = seen["catch_over_limit"].max((0, 1)) > 1
    return [CATCH_NOT_TAKEN if over else fits.cause(i) for i, over in enumerate(over_limit)]


def regression(deviations: np.ndarray, covariate: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The traditional test, for each column: the slope on the covariate, and its p-value."""
    x, y = covariate - covariate.mean(0), deviations - deviations.mean(0)
    slope = (x * y).sum(0) / (x * x).sum(0)
    freedom = len(x) - 2
    se = np.sqrt(((y - slope * x) ** 2).sum(0) / freedom / (x * x).sum(0))
    return slope, 2 * stats.t.sf(np.abs(slope) / np.maximum(se, 1e-300), freedom)


def with_covariates(model: Model, series: Mapping[str, np.ndarray]) -> Model:
    """The model with other values, (year, replicate), for its covariates."""

    def swapped(variation: Variation) -> Variation:
        covariates = tuple(replace(c, observed=series[c.name]) for c in variation.covariates)
        return replace(variation, covariates=covariates)

    stock = model.stock
    stock = replace(
        stock,
        recruitment=replace(stock.recruitment, variation=swapped(stock.recruitment.variation)),
        mortality_variation=swapped(stock.mortality_variation),
    )
    indices = {n: replace(i, variation=swapped(i.variation)) for n, i in model.indices.items()}
    return replace(model, stock=stock, indices=indices)


def compare_models(assessment: Assessment) -> Result:
    problem = assessment.problem
    for variation in _driven(problem.model):
        if variation.deviations == "none":
            raise AnalysisError(
                f"compare_models needs deviations in {variation.name}, to leave out and put back. "
                'Set them to "penalised" or "integrated".'
            )
    parameters, objective = problem.parameters, assessment.fit.objective
    effects = held_in(problem, "traditional")
    if not (effects & parameters.free).any():
        raise AnalysisError("compare_models tests beta, which is fixed. Estimate it.")
    start = assessment.fit.x.copy()
    start[held_in(problem, "constant") & ~np.array([p.log for p in parameters.each])] = 0
    fits = fit_models(problem, objective, start[:, None])
    # A search from a simpler model may end on a lesser peak than the assessment's own did.
    own = fit_many(objective, assessment.fit.x)
    full = fits["environmental_process_error"]
    if not full.converged[0] or own.nll[0] < full.nll[0]:
        fits["environmental_process_error"] = own

    rows: list[dict[str, Any]] = []
    warnings = []
    for model, (has_effects, has_deviations, simpler) in MODELS.items():
        fitted = fits[model]
        seen = objective.report(outputs, fitted.x)
        failure = failures(fitted, seen)[0]
        row: dict[str, Any] = {"model": model, "failure": failure}
        if failure:
            warnings.append(f"The {model} model failed, and has no estimates. {failure}")
            rows.append(row)
            continue
        values = parameters.natural(fitted.x[:, 0])
        # Deviations held at 0 are no part of the model, nor is the constant in their density.
        terms = objective.components(fitted.x)
        idle = [] if has_deviations else [f"deviations.{v.name}" for v in _driven(problem.model)]
        row |= {
            "nll": fitted.nll[0] - sum(terms[name][0] for name in idle),
            "n_parameters": len(fitted.searched),
            "mean_recruits": values[parameters.in_blocks("mean_recruits")][0],
            "depletion": seen["depletion"][len(problem.reported_years) - 1, 0],
        }
        if has_effects and simpler and fits[simpler].verdicts.peaked[0]:
            statistic = max(2 * (fits[simpler].nll[0] - fitted.nll[0]), 0)
            freedom = (effects & parameters.free).sum()
            row |= {"statistic": statistic, "p_value": stats.chi2.sf(statistic, freedom)}
            row |= _calibrated(problem, model, fits[simpler], start, statistic, warnings)
        for variation in _driven(problem.model):
            for covariate in variation.covariates:
                effect: dict[str, Any] = {"covariate": covariate.name}
                if has_effects:
                    effect["beta"] = values[parameters.in_blocks(f"beta.{covariate.name}")][0]
                elif has_deviations:
                    years = np.arange(variation.first, variation.stop)
                    known = ~np.isin(years, covariate.missing)
                    deviations = values[parameters.in_blocks(variation.deviation_key)][known]
                    test = regression(deviations, covariate.observed[years[known], 0])
                    effect["beta"], effect["p_value"] = map(float, test)
                rows.append(row | effect)
    table = pl.DataFrame(rows, schema=_SCHEMA)
    return Result({"model_comparison": table}, _verdict(table), warnings)


_SCHEMA = {
    "model": str,
    "covariate": str,
    "beta": float,
    "nll": float,
    "n_parameters": int,
    "mean_recruits": float,
    "depletion": float,
    "statistic": float,
    "p_value": float,
    "calibrated_p_value": float,
    "failed_surrogates": int,
    "failure": str,
}


def _driven(model: Model) -> list[Variation]:
    return [variation for variation in model.variations if variation.covariates]


def _calibrated(
    problem: Problem,
    model: str,
    null: Fits,
    start: np.ndarray,
    statistic: float,
    warnings: list[str],
) -> dict[str, Any]:
    """Appendix III: the same test with random series of the same variance and autocorrelation."""
    hold = held_in(problem, model)
    if MODELS[model][1] and problem.parameters.random.any():
        # With its spread estimated, process error already gives the test its right size.
        return {}
    count = problem.settings.surrogates
    _log.info("Refitting the %s model to %d surrogate series", model, count)
    rng = np.random.default_rng(problem.settings.seed)
    series = {}
    for variation in _driven(problem.model):
        values = np.hstack([c.observed for c in variation.covariates])
        for column, covariate in enumerate(variation.covariates):
            values[list(covariate.missing), column] = np.nan
        drawn = np.nan_to_num(surrogates(values, count, rng))
        series |= {c.name: drawn[:, :, i].T for i, c in enumerate(variation.covariates)}
    objective = replace(problem, model=with_covariates(problem.model, series)).objective()
    start = null.x[:, 0] if null.converged[0] else start
    fits = fit_many(objective, start, hold=hold, check_hessian=False, tolerance=1e-3)
    failed = int((~fits.verdicts.peaked).sum())
    if failed:
        warnings.append(
            f"{failed} of {count} surrogate fits of the {model} model did not converge. They count "
            "as beating the real series, so the calibrated p-value errs high."
        )
    simulated = np.where(fits.verdicts.peaked, 2 * (null.nll[0] - fits.nll), np.inf)
    return {
        "calibrated_p_value": surrogate_p_value(statistic, simulated),
        "failed_surrogates": failed,
    }


def _verdict(table: pl.DataFrame) -> list[str]:
    tested = {row["model"]: row for row in table.drop_nulls("statistic").iter_rows(named=True)}
    lines = []
    if full := tested.get("environmental_process_error"):
        p_value, calibrated = full["p_value"], full["calibrated_p_value"]
        found = "is" if (calibrated or p_value) <= SIGNIFICANCE else "is not"
        lines.append(
            f"With process error, the environmental effect {found} significant: p = {p_value:.2g} "
            "by likelihood ratio"
            + (f" and {calibrated:.2g} against surrogate series." if calibrated else ".")
        )
    if bare := tested.get("environmental"):
        lines.append(
            f"Without process error, p = {bare['calibrated_p_value']:.2g} against surrogate "
            "series. That model's plain likelihood-ratio test cannot be trusted."
        )
    return lines
