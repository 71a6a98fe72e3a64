"""Residuals that are independent and standard normal if the model is right.

Proportions at age are neither, so each age is judged given the younger ones: its count is then
binomial, or beta-binomial, and a uniform draw within that count's probability gives the quantile.
"""

from math import comb

import numpy as np
import polars as pl
from scipy import special, stats

from ...contract import Result
from ..estimation import Assessment
from ..model.observations import Composition
from ..problem import seen_at

# Many series are tested, so a warning needs strong evidence.
SIGNIFICANCE = 0.01
# A spread this little over 1 does not matter, however many residuals prove it.
MAX_SPREAD = 1.2
MIN_TO_TEST = 5
_NODES = np.linspace(-5, 5, 161)
_TESTS = {
    "data_set": str,
    "n": int,
    "mean": float,
    "rms": float,
    "spread_p_value": float,
    "normality_p_value": float,
    "runs_p_value": float,
}


def quantile_residuals(assessment: Assessment) -> Result:
    problem, x = assessment.problem, assessment.fit.x
    seen = seen_at(problem, x)
    rng = np.random.default_rng(problem.settings.seed)
    # `lean` sums, within a year, to how far its index or its mean age is above the prediction.
    parts = []
    for name, index in problem.model.indices.items():
        if index.weight.any():
            error = index.log_observed[:, 0] - np.log(seen[f"index.{name}"])
            residual = error / seen[f"index_sd.{name}"]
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
    tests = pl.DataFrame([_test(rows) for rows in table.partition_by("data_set")], _TESTS)
    faults = {row["data_set"]: _faults(row) for row in tests.iter_rows(named=True)}
    tested = tests.filter(pl.col("n") >= MIN_TO_TEST)["data_set"]
    passed = sum(not faults[name] for name in tested)
    return Result(
        {"quantile_residuals": table.drop("lean"), "residual_tests": tests},
        [f"{passed} of {len(tested)} data sets pass the tests of their residuals' size and runs."],
        [warning for own in faults.values() for warning in own],
    )


def composition_residuals(
    composition: Composition, predicted: np.ndarray, spread: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """(sample, class). NaN where the younger ages leave nothing to chance."""
    observed = composition.observed[..., 0]
    if composition.likelihood == "lognormal":
        error = np.log(np.where(observed > 0, observed, np.nan) / predicted)
        return error / (composition.cv[..., 0] * spread[0])

    def from_here_on(shares: np.ndarray) -> np.ndarray:
        return np.cumsum(shares[:, ::-1], axis=1)[:, ::-1]

    size = composition.sample_size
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


def runs_p_value(values: np.ndarray) -> float | None:
    """The exact chance of so few runs of one sign, given how many there are of each."""
    above = values > 0
    plus, minus = int(above.sum()), int((~above).sum())
    if len(values) < MIN_TO_TEST:
        return None
    if not plus or not minus:
        return 0.5 ** (len(values) - 1)
    runs = 1 + int((above[1:] != above[:-1]).sum())
    ways = sum(
        comb(first - 1, (count - 1) // 2) * comb(second - 1, (count - 2) // 2)
        for count in range(2, runs + 1)
        for first, second in ((plus, minus), (minus, plus))
    )
    return ways / comb(plus + minus, plus)


def _test(rows: pl.DataFrame) -> dict[str, object]:
    residuals = rows["residual"].drop_nulls().to_numpy()
    count = len(residuals)
    found: dict[str, object] = {"data_set": rows["data_set"][0], "n": count}
    if count:
        found |= {"mean": residuals.mean(), "rms": np.sqrt(np.mean(residuals**2))}
    if count >= MIN_TO_TEST:
        by_year = rows.group_by("year").agg(pl.col("lean").sum()).sort("year")
        found |= {
            "spread_p_value": stats.chi2.sf(residuals @ residuals, count),
            # The test's p-value is calibrated only this far.
            "normality_p_value": stats.shapiro(residuals[-5000:]).pvalue,
            "runs_p_value": runs_p_value(by_year["lean"].to_numpy()),
        }
    return found


def _faults(test: dict) -> list[str]:
    name, faults = test["data_set"], []
    if test["n"] < MIN_TO_TEST:
        return faults
    if test["spread_p_value"] < SIGNIFICANCE and test["rms"] > MAX_SPREAD:
        faults.append(
            f"The quantile residuals of {name} have a spread of {test['rms']:.2f}, not 1: these "
            "data have too much weight. Estimate their error, or reweight them."
        )
    if test["runs_p_value"] is not None and test["runs_p_value"] < SIGNIFICANCE:
        faults.append(
            f"The residuals of {name} keep one sign for years on end (runs test, p = "
            f"{test['runs_p_value']:.1g}). Its catchability or selectivity may have changed."
        )
    return faults
