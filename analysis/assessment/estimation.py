"""Fit an assessment, reweighting its compositions if asked, and refuse a fit that is not sound."""

import logging
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ..contract import AnalysisError, where
from ..fitting.convergence import ConvergenceError
from ..fitting.fit import Fit, accept, fit_many
from .inputs.catches import MAX_FISHING_MORTALITY
from .inputs.codes import by_code
from .model.likelihood import outputs
from .model.observations import Composition
from .problem import Problem
from .starting import match_catchability, starting_values, with_ceiling

FRANCIS_ROUNDS = 15
FRANCIS_TOLERANCE = 0.01
# With Baranov's equation, a catch missed by this many standard deviations was not taken.
MAX_CATCH_MISFIT = 6.0
# A fleet's catch of this many times any other year's is more likely a slip than a fact.
SUSPECT_CATCH_RATIO = 10.0

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Assessment:
    problem: Problem
    """As finally fitted: its sample sizes are the reweighted ones."""
    fit: Fit
    francis_weights: dict[str, float]
    warnings: list[str]


def estimate(problem: Problem) -> Assessment:
    start = starting_values(problem, problem.objective())[:, 0]
    problem = replace(problem, parameters=with_ceiling(problem.parameters, start))
    fit = _checked_fit(problem, start)
    warnings = [*problem.warnings, *_suspect_catches(problem)]

    tables = by_code(
        problem.settings.compositions, problem.frames.age_compositions["fleet"], "fleet"
    )
    weights = {
        name: 1.0 for name in problem.model.compositions if name in tables and tables[name].francis
    }
    for _ in range(FRANCIS_ROUNDS if weights else 0):
        seen = seen_at(problem, fit.x)
        compositions = dict(problem.model.compositions)
        factors = {n: francis_factor(compositions[n], seen[f"composition.{n}"]) for n in weights}
        if max(abs(np.log(factor)) for factor in factors.values()) < FRANCIS_TOLERANCE:
            break
        for name, factor in factors.items():
            weights[name] *= factor
            size = compositions[name].sample_size * factor
            compositions[name] = replace(compositions[name], sample_size=size)
        _log.info("Refitting with Francis weights %s", {n: round(w, 3) for n, w in weights.items()})
        problem = replace(problem, model=replace(problem.model, compositions=compositions))
        fit = _checked_fit(problem, fit.x)
    else:
        if weights:
            raise ConvergenceError(
                f"The Francis weights of {', '.join(weights)} did not settle in {FRANCIS_ROUNDS} "
                "refits. Set francis = false and choose effective_n, or use the "
                "Dirichlet-multinomial."
            )
    problem, fit = _scale_unfitted_indices(problem, fit)
    return Assessment(problem, fit, weights, warnings + fit.warnings)


def seen_at(problem: Problem, x: np.ndarray) -> dict[str, np.ndarray]:
    """All that the model reports at one vector."""
    reported = problem.objective().report(outputs, x[:, None])
    return {name: value[..., 0] for name, value in reported.items()}


def francis_factor(composition: Composition, predicted: np.ndarray) -> float:
    """What to multiply sample sizes by, so that mean ages fit as well as they should (TA1.8)."""
    if len(set(composition.years)) < 2:
        raise AnalysisError(
            f"Francis weighting needs two or more years of ages, and {composition.name} has one. "
            f"Set compositions.{composition.name}.francis = false."
        )
    ages = np.arange(predicted.shape[1])
    expected = predicted @ ages
    variance = predicted @ ages**2 - expected**2
    observed = composition.observed[..., 0] @ ages
    z = (observed - expected) / np.sqrt(variance / composition.sample_size[:, 0])
    return float(1 / z.var(ddof=1))


def _checked_fit(problem: Problem, start: np.ndarray) -> Fit:
    objective, parameters = problem.objective(), problem.parameters
    budget = problem.settings.max_iterations
    # The Laplace search is dear, and the regime's threshold is flat while β is 0. So first find
    # the joint mode with those held, as if the deviations were penalised.
    spreads = [b.key for b in parameters.blocks if b.key.startswith(("sigma.", "threshold."))]
    hold = parameters.in_blocks(*spreads) & parameters.free
    if hold.any() or parameters.random.any():
        penalised = parameters.changed(range(len(parameters)), random=False)
        rough = replace(problem, parameters=penalised).objective()
        start = fit_many(rough, start, hold=hold, check_hessian=False, max_iterations=budget).x[
            :, 0
        ]
    fits = fit_many(objective, start, max_iterations=budget)
    # A search cut short may be anywhere, so its catches prove nothing.
    if fits.converged[0] or fits.search.evaluations[0] < budget:
        _check_catches(problem, seen_at(problem, fits.x[:, 0]))
    if (failure := fits.failure(0)) and (suspects := _suspect_catches(problem)):
        raise ConvergenceError(f"{suspects[0]} {failure}")
    return accept(fits)


def _check_catches(problem: Problem, seen: dict[str, np.ndarray]) -> None:
    fishery = problem.model.stock.fishery
    wanted_t, taken_t = fishery.catch_t[:-1, :, 0], seen["catch_t"][:-1]
    if fishery.equation == "pope":
        failed = seen["overreach"][:-1] > 1
        limit = f"max_exploitation, {problem.settings.max_exploitation:.0%} of an age"
    else:
        failed = seen["rates"][:-1] >= MAX_FISHING_MORTALITY * (1 - 1e-6)
        failed |= taken_t < wanted_t * np.exp(-MAX_CATCH_MISFIT * fishery.catch_sd[:, 0])
        limit = "what the other data allow"
    if not failed.any():
        return
    year = int(np.flatnonzero(failed.any(1))[0])
    row = _largest_row(problem, year, int(np.argmax(wanted_t[year] * failed[year])))
    raise AnalysisError(
        f"{where(row)}: the catch of {row['catch_t']:,.0f} t by {row['fleet']} in {row['year']} is "
        f"larger than the stock can give. All fleets took {wanted_t[year].sum():,.0f} t from a "
        f"biomass of {seen['biomass_t'][year]:,.0f} t, which is beyond {limit}. Check the catch "
        "and its unit (tonnes), the weights at age, and any parameter that fixes the stock's size."
    )


def _suspect_catches(problem: Problem) -> list[str]:
    catch_t = problem.model.stock.fishery.catch_t[:-1, :, 0]
    totals = catch_t.sum(1)
    second, year = np.argsort(totals)[-2:]
    if totals[year] < SUSPECT_CATCH_RATIO * totals[second]:
        return []
    row = _largest_row(problem, int(year), int(catch_t[year].argmax()))
    return [
        f"{where(row)}: the catch of {row['catch_t']:,.0f} t by {row['fleet']} in {row['year']} "
        f"may be larger than the stock, as no other year's total exceeds {totals[second]:,.0f} t. "
        "Check it and its unit (tonnes)."
    ]


def _largest_row(problem: Problem, year: int, fleet: int) -> dict:
    rows = problem.frames.catches.filter(
        pl.col("year") == problem.years[year],
        pl.col("fleet") == problem.model.stock.fishery.fleets[fleet],
    )
    return rows.sort("catch_t").row(-1, named=True)


def _scale_unfitted_indices(problem: Problem, fit: Fit) -> tuple[Problem, Fit]:
    """An index of weight 0 has no q from the fit, but needs one to be drawn beside its data."""
    parameters = problem.parameters
    keys = [f"q.{name}" for name, index in problem.model.indices.items() if not index.weight.any()]
    which = parameters.in_blocks(*keys) & ~np.array([p.start_is_set for p in parameters.each])
    if not which.any():
        return problem, fit
    x = fit.x.copy()
    match_catchability(problem, x[:, None], fit.objective.report(outputs, x[:, None]), which)
    for position in np.flatnonzero(which):
        parameters = parameters.changed([position], start=float(np.exp(x[position])))
    problem = replace(problem, parameters=parameters)
    return problem, replace(fit, x=x, objective=problem.objective())
