"""Tests of the residuals' size and runs, and what they could not test."""

from dataclasses import dataclass, field
from math import comb

import numpy as np
import polars as pl
from scipy import stats

from ...wording import year_ranges

# Many series are tested, so a warning needs strong evidence.
SIGNIFICANCE = 0.01
# A spread this little over 1 does not matter, however many residuals prove it.
MAX_SPREAD = 1.2
MIN_TO_TEST = 5
SCHEMA = {
    "data_set": str,
    "n": int,
    "mean": float,
    "rms": float,
    "spread_p_value": float,
    "normality_p_value": float,
    "runs_p_value": float,
}


@dataclass
class Verdict:
    """On one data set."""

    row: dict[str, object]
    faults: list[str] = field(default_factory=list)
    untested: list[str] = field(default_factory=list)
    long_enough: bool = True
    """Whether it has the years to fail the runs test."""


def judge_residuals(rows: pl.DataFrame, *, error_estimated: bool) -> Verdict:
    """`lean` sums, within a year, to how far its index or its mean age is above the prediction."""
    name, residuals = rows["data_set"][0], rows["residual"].drop_nulls().to_numpy()
    verdict = Verdict({"data_set": name, "n": len(residuals)})
    if len(residuals):
        _test_size(verdict, name, residuals)
    if error_estimated and not verdict.faults:
        verdict.untested.append(f"the size of the residuals of {name}, as its error is estimated")
    _test_runs(verdict, name, rows)
    return verdict


def summary(verdicts: list[Verdict], not_fitted: list[str]) -> list[str]:
    failed = [str(v.row["data_set"]) for v in verdicts if v.faults]
    passed = sum(v.long_enough and not v.faults for v in verdicts)
    untested = [part for v in verdicts for part in v.untested]
    untested += [f"{name}, as its weight is 0" for name in not_fitted]
    return [
        f"{passed} of {len(verdicts)} data sets pass the tests of their residuals."
        + f" Failed: {', '.join(failed)}." * bool(failed)
        + f" Not tested: {'; '.join(untested)}." * bool(untested)
    ]


def _test_size(verdict: Verdict, name: str, residuals: np.ndarray) -> None:
    rms = np.sqrt(np.mean(residuals**2))
    p_value = stats.chi2.sf(residuals @ residuals, len(residuals))
    verdict.row |= {"mean": residuals.mean(), "rms": rms, "spread_p_value": p_value}
    if len(residuals) >= MIN_TO_TEST and np.ptp(residuals):
        # The test's p-value is calibrated only this far.
        verdict.row["normality_p_value"] = stats.shapiro(residuals[-5000:]).pvalue
    if p_value < SIGNIFICANCE and rms > MAX_SPREAD:
        verdict.faults.append(
            f"The quantile residuals of {name} have a spread of {rms:.2f}, not 1: these data have "
            "too much weight. Estimate their error, or reweight them."
        )


def _test_runs(verdict: Verdict, name: str, rows: pl.DataFrame) -> None:
    """Of the years as a whole, and of each age, as ages that drift apart cancel in their sum."""
    overall = _by_year(rows, "lean")
    p_value = runs_p_value(overall)
    if p_value is not None and p_value < SIGNIFICANCE:
        verdict.faults.append(_runs_warning(name, p_value))
    elif not _can_fail(len(overall), 1):
        verdict.long_enough = False
        years = f"{len(overall)} year" + "s" * (len(overall) != 1)
        verdict.untested.append(f"runs in {name}, which has only {years}")

    by_age = rows.drop_nulls(["age", "residual"]).sort("age").partition_by("age")
    ages = {own["age"][0]: _by_year(own, "residual") for own in by_age}
    # One age of an index is the whole of it, and has been tested.
    tested = _testable(ages) if rows["age"].n_unique() > 1 else []
    # Bonferroni's correction keeps the chance of a false warning, over all ages, at SIGNIFICANCE.
    adjusted = {age: min(len(tested) * (runs_p_value(ages[age]) or 0), 1) for age in tested}
    verdict.faults += [
        _runs_warning(f"{name} at age {age}", own)
        for age, own in adjusted.items()
        if own < SIGNIFICANCE
    ]
    if verdict.long_enough and len(ages) > 1 and (short := set(ages) - set(tested)):
        verdict.untested.append(f"runs in {name} at age {year_ranges(short)}, with too few years")
    verdict.row["runs_p_value"] = p_value and min([p_value, *adjusted.values()])


def _runs_warning(what: str, p_value: float) -> str:
    return (
        f"The residuals of {what} keep one sign for years on end (runs test, p = {p_value:.1g}). "
        "Its catchability or selectivity may have changed."
    )


def _by_year(rows: pl.DataFrame, column: str) -> np.ndarray:
    return rows.group_by("year").agg(pl.col(column).sum()).sort("year")[column].to_numpy()


def _testable(ages: dict[int, np.ndarray]) -> list[int]:
    """The longest series, as many as could each fail beside the others."""
    longest = sorted(ages, key=lambda age: -len(ages[age]))
    count = sum(_can_fail(len(ages[age]), rank) for rank, age in enumerate(longest, 1))
    # Of ages that are equally long, take all or none.
    left_out = max((len(ages[age]) for age in longest[count:]), default=0)
    return sorted(age for age in longest if len(ages[age]) > left_out)


def _can_fail(years: int, tests: int) -> bool:
    """Whether half of the years above the model, and then half below it, would earn a warning."""
    return 2 * tests / comb(years, years // 2) < SIGNIFICANCE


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
