"""The assessment as it would have been made in earlier years, and Mohn's rho."""

import logging
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from ...contract import AnalysisError, Result
from ...parallel import spread
from ...wording import year_ranges
from ..estimation import Assessment, estimate
from ..problem import Problem, seen_at
from .peels import peeled

QUANTITIES = ("ssb_t", "fishing_mortality", "recruits")
# The usual limits of concern, for the spawning biomass of a long-lived stock.
RHO_LIMITS = (-0.15, 0.2)

_log = logging.getLogger(__name__)


class _Refit(NamedTuple):
    history: pl.DataFrame
    borrowed: list[str]
    observations: int


def retrospective(assessment: Assessment) -> Result:
    problem = assessment.problem
    peels = list(range(1, problem.settings.diagnostics.retrospective + 1))
    if len(peels) > len(problem.years) - 3:
        raise AnalysisError(
            f"diagnostics.retrospective is {len(peels)}, but the model has only "
            f"{len(problem.years) - 1} years, and each peel must leave two. Lower it."
        )
    whole = _history(assessment, 0)
    refit = partial(_refit, problem, assessment.fit.x, assessment.francis_weights)
    outcomes = dict(zip(peels, spread(refit, peels), strict=True))
    fitted = {
        int(problem.years[-2]) - peel: found
        for peel, found in outcomes.items()
        if isinstance(found, _Refit)
    }
    warnings = [
        f"The retrospective fit to {problem.years[-2] - peel} failed, and is not in Mohn's rho. "
        f"{found}"
        for peel, found in outcomes.items()
        if isinstance(found, str)
    ]
    table = pl.concat([whole, *(found.history for found in fitted.values())])
    ends = table.filter(pl.col("peel") > 0, pl.col("year") == pl.col("last_year"))
    ends = ends.join(whole, on="year", suffix="_whole", maintain_order="left")
    rows = []
    for name in QUANTITIES:
        known = ends.filter(pl.col(f"{name}_whole") > 0)
        rho = (known[name] / known[f"{name}_whole"] - 1).mean()
        rows.append((name, rho, known.height, len(peels) - len(fitted)))
    schema = {"quantity": str, "rho": float, "peels": int, "failed_peels": int}
    tables = {"retrospective": table, "mohns_rho": pl.DataFrame(rows, schema, orient="row")}
    if not fitted:
        return Result(tables, ["Every retrospective fit failed, so no bias was tested."], warnings)
    rho = rows[0][1]
    if not RHO_LIMITS[0] <= rho <= RHO_LIMITS[1]:
        warnings.append(
            f"Mohn's rho for spawning biomass is {rho:+.2f}: later data have kept "
            f"{'lowering' if rho > 0 else 'raising'} the last year's estimate, so this one is "
            f"probably too {'high' if rho > 0 else 'low'} as well. Look for a change in catch "
            "reporting, natural mortality or catchability."
        )
    finding = f"Mohn's rho for spawning biomass is {rho:+z.2f} over {len(fitted)} peel"
    finding += "s" * (len(fitted) > 1)
    if failed := {int(problem.years[-2]) - peel for peel in peels} - set(fitted):
        finding += f" of {len(peels)}. Not tested, as the fit failed: {year_ranges(failed)}"
    lines = [f"{finding}.", *_borrowings(fitted)]
    total = _observations(problem)
    if idle := [year for year, found in fitted.items() if found.observations == total]:
        lines.append(
            f"The retrospective to {year_ranges(idle)} leaves out no index or ages, so it cannot "
            "show a bias, and brings Mohn's rho nearer to 0."
        )
        if len(idle) == len(fitted):
            warnings.append(f"{lines[-1]} Raise diagnostics.retrospective.")
    return Result(tables, lines, warnings)


def _borrowings(fitted: dict[int, _Refit]) -> list[str]:
    years: dict[str, list[int]] = {}
    for year, found in fitted.items():
        for what in found.borrowed:
            years.setdefault(what, []).append(year)
    return [
        f"The retrospective to {year_ranges(own)} has too few data to estimate {what}, and takes "
        "it from the full assessment."
        for what, own in years.items()
    ]


def _refit(problem: Problem, x: np.ndarray, francis: dict[str, float], peel: int) -> _Refit | str:
    """The peel's fit, or why there is none."""
    _log.info("Retrospective fit to %d", problem.years[-2] - peel)
    try:
        own, borrowed = peeled(problem, peel, x, francis)
        return _Refit(_history(estimate(own), peel), borrowed, _observations(own))
    except AnalysisError as error:
        return str(error)


def _observations(problem: Problem) -> int:
    data_sets = (*problem.model.indices.values(), *problem.model.compositions.values())
    return sum(int(np.count_nonzero(data.weight)) for data in data_sets)


def _history(assessment: Assessment, peel: int) -> pl.DataFrame:
    years = assessment.problem.years[:-1]
    seen = seen_at(assessment.problem, assessment.fit.x)
    labels = {"peel": np.full(len(years), peel), "last_year": years[-1], "year": years}
    return pl.DataFrame(labels | {name: seen[name][:-1] for name in (*QUANTITIES, "depletion")})
