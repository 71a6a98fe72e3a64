"""Fit an assessment, reweighting its compositions if asked, and refuse a fit that is not sound."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from ..codes import by_code, setting
from ..contract import AnalysisError
from ..fitting.convergence import ConvergenceError
from ..fitting.fit import Fit, Fits, accept, fit_many
from .catch_checks import check_outlier, check_taken
from .failed_selectivity import check_selectivity
from .impossible import check_possible
from .model.likelihood import outputs
from .model.observations import Composition
from .problem import Problem, seen_at
from .starting import match_catchability, starting_values, with_ceiling

FRANCIS_ROUNDS = 15
FRANCIS_TOLERANCE = 0.01

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Assessment:
    problem: Problem
    """As finally fitted: its sample sizes are the reweighted ones."""
    fit: Fit
    francis_weights: dict[str, float]
    warnings: list[str]

    def spread_of(self, composition: str) -> np.ndarray:
        """Its `composition_sigma` or `theta`; empty for a multinomial."""
        parameters = self.problem.parameters
        own = parameters.in_blocks(f"composition_sigma.{composition}", f"theta.{composition}")
        return parameters.natural(self.fit.x)[own]


def estimate(problem: Problem) -> Assessment:
    start = starting_values(problem, problem.objective())[:, 0]
    problem = replace(problem, parameters=with_ceiling(problem.parameters, start))
    fits = _search(problem, start)
    warnings = [*problem.warnings, *check_outlier(problem, fits, _search)]
    fit = _accept(problem, fits)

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
        fit = _accept(problem, _search(problem, fit.x))
    else:
        if weights:
            raise ConvergenceError(
                f"The Francis weights of {', '.join(weights)} did not settle in {FRANCIS_ROUNDS} "
                "refits. Set francis = false and choose effective_n, or use the "
                "Dirichlet-multinomial."
            )
    warnings += check_possible(problem, fit.x)
    problem, fit = _scale_unfitted_indices(problem, fit)
    return Assessment(problem, fit, weights, warnings + fit.warnings)


def francis_factor(composition: Composition, predicted: np.ndarray) -> float:
    """What to multiply sample sizes by, so that mean ages fit as well as they should (TA1.8)."""
    if len(set(composition.years)) < 2:
        raise AnalysisError(
            f"Francis weighting needs two or more years of ages, and {composition.name} has one. "
            f"Set {setting('compositions', composition.name, 'francis')} = false."
        )
    ages = np.arange(predicted.shape[1])
    expected = predicted @ ages
    variance = predicted @ ages**2 - expected**2
    observed = composition.observed[..., 0] @ ages
    z = (observed - expected) / np.sqrt(variance / composition.sample_size[:, 0])
    return float(1 / z.var(ddof=1))


def _search(problem: Problem, start: np.ndarray | None = None) -> Fits:
    objective, parameters = problem.objective(), problem.parameters
    budget = problem.settings.max_iterations
    x = starting_values(problem, objective) if start is None else start
    # The Laplace search is dear, and a regime's threshold is flat while β is 0. So first find the
    # joint mode with those held, as if the deviations were penalised.
    awkward = [b.key for b in parameters.blocks if b.key.startswith(("sigma.", "threshold."))]
    hold = parameters.in_blocks(*awkward) & parameters.free
    if hold.any() or parameters.random.any():
        penalised = parameters.changed(range(len(parameters)), random=False)
        rough = replace(problem, parameters=penalised).objective()
        x = fit_many(rough, x, hold=hold, check_hessian=False, max_iterations=budget).x
    return fit_many(objective, x, max_iterations=budget)


def _accept(problem: Problem, fits: Fits) -> Fit:
    # A search cut short may be anywhere, so its catches prove nothing.
    if fits.converged[0] or fits.search.evaluations[0] < problem.settings.max_iterations:
        check_taken(problem, fits.x[:, 0])
        check_selectivity(problem, fits)
    return accept(fits)


def _scale_unfitted_indices(problem: Problem, fit: Fit) -> tuple[Problem, Fit]:
    """An index of weight 0 has no q from the fit, but needs one to be drawn beside its data."""
    parameters = problem.parameters
    keys = [f"q.{name}" for name, index in problem.model.indices.items() if not index.weight.any()]
    which = parameters.in_blocks(*keys) & ~np.array([p.start_is_set for p in parameters.each])
    if not which.any():
        return problem, fit
    x = fit.x.copy()
    match_catchability(problem, x[:, None], fit.objective.report(outputs, x[:, None]), which)
    for position in np.flatnonzero(which).tolist():
        parameters = parameters.changed([position], start=float(np.exp(x[position])))
    problem = replace(problem, parameters=parameters)
    return problem, replace(fit, x=x, objective=problem.objective())
