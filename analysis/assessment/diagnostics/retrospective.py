"""The assessment as it would have been made in earlier years, and Mohn's rho."""

import logging
from dataclasses import fields
from functools import partial

import numpy as np
import polars as pl

from ...contract import AnalysisError, Result
from ...parallel import spread
from ..estimation import Assessment, estimate
from ..inputs.codes import find_code
from ..problem import Problem, build_problem, seen_at

QUANTITIES = ("ssb_t", "fishing_mortality", "recruits")
# The usual limits of concern, for the spawning biomass of a long-lived stock.
RHO_LIMITS = (-0.15, 0.2)

_log = logging.getLogger(__name__)


def retrospective(assessment: Assessment) -> Result:
    problem = assessment.problem
    peels = list(range(1, problem.settings.diagnostics.retrospective + 1))
    if len(peels) > len(problem.years) - 3:
        raise AnalysisError(
            f"diagnostics.retrospective is {len(peels)}, but the model has only "
            f"{len(problem.years) - 1} years, and each peel must leave two. Lower it."
        )
    whole = _history(assessment, 0)
    outcomes = dict(zip(peels, spread(partial(_refit, problem), peels), strict=True))
    fitted = [found for found in outcomes.values() if isinstance(found, pl.DataFrame)]
    warnings = [
        f"The retrospective fit to {problem.years[-2] - peel} failed, and is not in Mohn's rho. "
        f"{found}"
        for peel, found in outcomes.items()
        if isinstance(found, str)
    ]
    table = pl.concat([whole, *fitted])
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
        return Result(tables, ["Every retrospective fit failed."], warnings)
    rho = rows[0][1]
    if not RHO_LIMITS[0] <= rho <= RHO_LIMITS[1]:
        warnings.append(
            f"Mohn's rho for spawning biomass is {rho:+.2f}: later data have kept "
            f"{'lowering' if rho > 0 else 'raising'} the last year's estimate, so this one is "
            f"probably too {'high' if rho > 0 else 'low'} as well. Look for a change in catch "
            "reporting, natural mortality or catchability."
        )
    finding = f"Mohn's rho for spawning biomass is {rho:+z.2f} over {len(fitted)} peels."
    return Result(tables, [finding], warnings)


def peeled(problem: Problem, peel: int) -> Problem:
    """The problem built afresh without its last years' data."""
    settings = problem.settings
    last = int(problem.years[-2]) - peel
    # A survey reaches into the year after the last catch only if it does so now.
    ends = {
        name: last + (rows["year"].max() == problem.years[-1])
        for name, rows in problem.index_rows.items()
    }
    kept = {name for name, rows in problem.index_rows.items() if rows["year"][0] <= ends[name]}
    kept |= {name for name, rows in problem.composition_rows.items() if rows["year"][0] <= last}
    gone = {*problem.index_rows, *problem.composition_rows} - kept
    gone -= set(problem.model.stock.fishery.fleets)

    def stays(name: str | None) -> bool:
        return name is None or find_code(name, gone) is None

    def is_left(key: str) -> bool:
        owners = (problem.parameters.each[i].of for i in problem.parameters.find(key))
        return any(
            of.get("year", last) <= last and stays(of.get("series", of.get("fleet")))
            for of in owners
        )

    newest = settings.recruitment.last_year_class
    changes = {
        "last_year": last,
        "recruitment": settings.recruitment.model_copy(
            update={"last_year_class": None if newest is None else newest - peel}
        ),
        "parameters": {key: own for key, own in settings.parameters.items() if is_left(key)},
        "selectivity": {name: own for name, own in settings.selectivity.items() if stays(name)},
        "covariates": {name: own for name, own in settings.covariates.items() if stays(own.index)},
        "indices": {name: own for name, own in settings.indices.items() if stays(name)},
    }
    frames = {field.name: getattr(problem.frames, field.name) for field in fields(problem.frames)}
    end = pl.col("series").replace_strict(ends, default=None, return_dtype=pl.Int64)
    frames["indices"] = frames["indices"].filter((pl.col("year") <= end).fill_null(True))
    return build_problem(settings.model_copy(update=changes), **frames)


def _refit(problem: Problem, peel: int) -> pl.DataFrame | str:
    """The peel's history, or why there is none."""
    _log.info("Retrospective fit to %d", problem.years[-2] - peel)
    try:
        return _history(estimate(peeled(problem, peel)), peel)
    except AnalysisError as error:
        return str(error)


def _history(assessment: Assessment, peel: int) -> pl.DataFrame:
    years = assessment.problem.years[:-1]
    seen = seen_at(assessment.problem, assessment.fit.x)
    labels = {"peel": np.full(len(years), peel), "last_year": years[-1], "year": years}
    return pl.DataFrame(labels | {name: seen[name][:-1] for name in (*QUANTITIES, "depletion")})
