"""Residuals that are independent and standard normal if the model is right.

Proportions at age are neither, so each age is judged given the younger ones: its count is then
binomial, or beta-binomial, and a uniform draw within that count's probability gives the quantile.
"""

import numpy as np
import polars as pl
from scipy import special

from ...contract import Result
from ..estimation import Assessment
from ..model.observations import Composition
from ..problem import Problem, seen_at
from .residual_tests import SCHEMA, judge_residuals, summary

_NODES = np.linspace(-5, 5, 161)


def quantile_residuals(assessment: Assessment) -> Result:
    problem, x = assessment.problem, assessment.fit.x
    seen = seen_at(problem, x)
    rng = np.random.default_rng(problem.settings.seed)
    parts = []
    for name, index in problem.model.indices.items():
        if index.weight.any():
            error = index.log_observed[:, 0] - np.log(seen[f"index.{name}"])
            residual = error / seen[f"index_sd.{name}"] * np.sqrt(index.weight[:, 0])
            rows = problem.index_rows[name].select("year", "season", "age")
            parts.append(
                rows.with_columns(
                    data_set=pl.lit(f"index.{name}"), residual=residual, lean=residual
                )
            )
    for name, composition in problem.model.compositions.items():
        if composition.weight.any():
            predicted = seen[f"composition.{name}"]
            spread = assessment.spread_of(name)
            residual = composition_residuals(composition, predicted, spread, rng)
            shares = [
                p / p.sum(1, keepdims=True) for p in (composition.observed[..., 0], predicted)
            ]
            parts.append(
                problem.composition_rows[name].select(
                    "year", "sample", "season", "area", "age",
                    data_set=pl.lit(f"composition.{name}"),
                    residual=pl.Series(residual.ravel(), nan_to_null=True),
                    lean=pl.col("age") * pl.Series((shares[0] - shares[1]).ravel()),
                )
            )  # fmt: skip
    table = pl.concat(parts, how="diagonal").select("data_set", pl.exclude("data_set"))
    estimated = estimated_errors(problem)
    verdicts = [
        judge_residuals(rows, error_estimated=rows["data_set"][0] in estimated)
        for rows in table.partition_by("data_set")
    ]
    kinds = {"index": problem.model.indices, "composition": problem.model.compositions}
    not_fitted = [
        f"{kind}.{name}"
        for kind, data_sets in kinds.items()
        for name, data in data_sets.items()
        if not data.weight.any()
    ]
    tests = pl.DataFrame([verdict.row for verdict in verdicts], SCHEMA)
    return Result(
        {"quantile_residuals": table.drop("lean"), "residual_tests": tests},
        summary(verdicts, not_fitted),
        [warning for verdict in verdicts for warning in verdict.faults],
    )


def estimated_errors(problem: Problem) -> set[str]:
    """The data sets, such as `index.cpue`, whose errors are fitted to their own residuals."""
    kinds = {"index_sigma": "index", "composition_sigma": "composition", "theta": "composition"}
    return {
        f"{kinds[p.name]}.{p.of.get('series', p.of.get('fleet'))}"
        for p in problem.parameters.each
        if p.name in kinds and p.free
    }


def composition_residuals(
    composition: Composition, predicted: np.ndarray, spread: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """(sample, class). NaN where the younger ages leave nothing to chance."""
    observed, weight = composition.observed[..., 0], composition.weight
    if composition.likelihood == "lognormal":
        error = np.log(np.where(observed > 0, observed, np.nan) / predicted)
        return error / (composition.cv[..., 0] * spread[0]) * np.sqrt(weight)

    def from_here_on(shares: np.ndarray) -> np.ndarray:
        return np.cumsum(shares[:, ::-1], axis=1)[:, ::-1]

    size = composition.sample_size * weight
    count, trials = size * observed, size * from_here_on(observed)
    left = from_here_on(predicted)
    chance, weights = (predicted / left)[..., None], np.ones(1)
    if composition.likelihood == "dirichlet_multinomial":
        a, b = (spread[0] * size * np.maximum(p, 1e-12) for p in (predicted, left - predicted))
        chance = special.betaincinv(a[..., None], b[..., None], special.ndtr(_NODES))
        weights = special.softmax(-(_NODES**2) / 2)

    def at_most(k: np.ndarray) -> np.ndarray:
        """The binomial distribution function, in the form that takes counts that are not whole."""
        shapes = (np.maximum(shape, 1e-300)[..., None] for shape in (trials - k, k + 1))
        return special.betainc(*shapes, 1 - chance) @ weights

    below, including = at_most(count - 1), at_most(count)
    quantile = below + rng.random(count.shape) * (including - below)
    residual = special.ndtri(np.clip(quantile, 1e-12, 1 - 1e-12))
    residual[:, -1] = np.nan
    return np.where(trials > 0, residual, np.nan)
