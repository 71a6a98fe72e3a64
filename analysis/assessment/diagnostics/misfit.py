"""Data that the model misses by far more than their errors allow. Every fit is checked for them."""

import numpy as np
import polars as pl
from scipy import stats

from ...codes import by_code, setting
from ...wording import year_ranges
from ..problem import Problem
from .residuals import estimated_errors

# Standardised residuals should have a spread of about 1.
MAX_RESIDUAL_SPREAD = 2.0
# How seldom a right model may show so wide a spread. It matters only for a few residuals.
SIGNIFICANCE = 0.002
# In standard deviations, for one value of an index.
MAX_RESIDUAL = 5.0


def misfits(problem: Problem, tables: dict[str, pl.DataFrame]) -> list[str]:
    """A data set's `weight` counts, as it makes the errors that the fit assumes smaller."""
    warnings = []
    for table, key, data_sets, cure in (
        ("index_fit", "series", problem.model.indices, _index_cure),
        ("composition_fit", "fleet", problem.model.compositions, _composition_cure),
    ):
        for name, data in data_sets.items():
            weight = float(data.weight.max())
            rows = tables[table].filter(pl.col(key) == name).drop_nulls("residual")
            rows = rows.with_columns(pl.col("residual") * np.sqrt(weight))
            if not weight or rows.is_empty():
                continue
            if fault := _too_wide(rows) or (table == "index_fit" and _partly_too_wide(rows)):
                advice = (
                    f"Lower its weight, which is {weight:g}." if weight > 1 else cure(problem, name)
                )
                warnings.append(
                    f"The residuals of {name} in {table} {fault}, so the intervals are too narrow. "
                    f"Check these data. {advice}"
                )
    return warnings


def _index_cure(problem: Problem, name: str) -> str:
    cure = "Estimate its index_sigma, to add process error."
    if f"index.{name}" in estimated_errors(problem):
        cure = "Leave out any value that is wrong, or give it a larger cv."
    last = problem.index_rows[name].sort("age").row(-1, named=True)
    if last["age"] is not None and last["age"] < problem.ages[-1] and not last["plus_group"]:
        key = setting("indices", name, "plus_group")
        cure += f" If its last age holds all older fish, set {key} = true."
    return cure


def _composition_cure(problem: Problem, name: str) -> str:
    data = problem.model.compositions[name]
    given = by_code(
        problem.settings.compositions, problem.frames.age_compositions["fleet"], "fleet"
    )
    if data.likelihood == "multinomial":
        if len(set(data.years)) > 1 and not (name in given and given[name].francis):
            return f"To lower its weight, set {setting('compositions', name, 'francis')} = true."
    elif f"composition.{name}" not in estimated_errors(problem):
        spread = "composition_sigma" if data.likelihood == "lognormal" else "theta"
        return f"To lower its weight, estimate its {spread}."
    return f"Try another selectivity, or lower {setting('compositions', name, 'weight')}."


def _too_wide(rows: pl.DataFrame, tests: int = 1) -> str | None:
    squares = rows["residual"].to_numpy() ** 2
    spread = np.sqrt(squares.mean())
    sure = stats.chi2.sf(squares.sum(), len(squares)) * tests < SIGNIFICANCE
    if sure and spread > MAX_RESIDUAL_SPREAD:
        return f"are {spread:.1f} times as large as its errors allow"
    return None


def _partly_too_wide(rows: pl.DataFrame) -> str | None:
    """Values that fit well can hide an age, or a year, that does not."""
    ages = rows.drop_nulls("age").sort("age").partition_by("age")
    if faults := [
        f"{fault} at age {own['age'][0]}" for own in ages if (fault := _too_wide(own, len(ages)))
    ]:
        return ", and ".join(faults)
    far = rows.filter(pl.col("residual").abs() > MAX_RESIDUAL)
    if far.is_empty():
        return None
    most = np.abs(far["residual"].to_numpy()).max()
    return f"are up to {most:.1f} times as large as its errors allow in {year_ranges(far['year'])}"
