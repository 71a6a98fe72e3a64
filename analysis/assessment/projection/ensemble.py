"""The stocks that an assessment finds plausible, rebuilt from its result tables."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ...contract import AnalysisError
from ...fitting.arrays import Data
from ...fitting.parameters import Parameters
from ...fitting.uncertainty import MAX_LOG_SPREAD, jacobian, points_about
from ..diagnostics.draws import outputs_at
from ..problem import Problem
from .settings import ProjectionSettings

_STATE = ("numbers", "ssb_t", "latest_ssb_at_age_t", "ssb0_t", "fishing_mortality", "strength")
NEWTON_STEPS = 12
_OWNERS = ("fleet", "series", "year", "age")


@dataclass(frozen=True)
class Ensemble:
    """Each array has the best fit in its first column, and then a column for each draw."""

    problem: Problem
    uncertainty: str
    best: np.ndarray
    """The best fit's parameters, on the search scale."""
    values: dict[str, Data]
    numbers: np.ndarray
    """By age, at the start of the year after the last catch."""
    ssb_t: np.ndarray
    latest_ssb_at_age_t: np.ndarray
    """In the last year with a catch, and the next."""
    ssb0_t: np.ndarray
    fishing_mortality: np.ndarray
    strength: np.ndarray

    @property
    def width(self) -> int:
        return len(self.ssb0_t)

    @property
    def current_ssb_t(self) -> np.ndarray:
        """In the last year that the assessment reports."""
        return self.ssb_t[len(self.problem.reported_years) - 1]

    def estimate(self, array: np.ndarray) -> np.ndarray:
        """The posterior median, or without MCMC the best fit's value."""
        return np.median(array[..., 1:], axis=-1) if self.uncertainty == "mcmc" else array[..., 0]


def limits(array: np.ndarray) -> np.ndarray:
    """The lower and upper 95% limits of the draws."""
    return np.quantile(array[..., 1:], [0.025, 0.975], axis=-1)


def build_ensemble(
    settings: ProjectionSettings,
    problem: Problem,
    rng: np.random.Generator,
    *,
    parameters: pl.DataFrame,
    covariance: pl.DataFrame | None,
    posterior: pl.DataFrame | None,
) -> Ensemble:
    model = problem.parameters
    uncertainty = settings.uncertainty or (
        "mcmc" if problem.settings.diagnostics.mcmc else "normal"
    )
    if parameters.filter(parameter="better_nll").height:
        raise AnalysisError(
            f"The diagnostics of {settings.assessment} found a better fit than its own. Give it "
            "the starting values that its warning names."
        )
    best = _best_fit(model, parameters)
    x = np.repeat(best[:, None], 1 + settings.draws, axis=1)
    if uncertainty == "mcmc":
        _fill_from_chains(x[:, 1:], model, posterior, settings.assessment)
        state = outputs_at(problem.objective(), x, _STATE)
    else:
        if uncertainty == "normal":
            _add_normal_errors(x[:, 1:], model, covariance, rng)
        state = _linearised(problem, x)
    natural = model.natural(x)
    values = {block.key: natural[block.start : block.stop] for block in model.blocks}
    ensemble = Ensemble(problem, uncertainty, best, values, **state)
    _check_same_stock(ensemble, parameters)
    return ensemble


def _check_same_stock(ensemble: Ensemble, table: pl.DataFrame) -> None:
    ssb0_t = ensemble.ssb0_t[0]
    for name, here in (("ssb0_t", ssb0_t), ("depletion", ensemble.current_ssb_t[0] / ssb0_t)):
        for there in table.filter(parameter=name)["estimate"]:
            if not np.isclose(here, there, rtol=1e-6, atol=0):
                raise AnalysisError(
                    f"The assessment's {name} is {there:.6g}, but its estimates give {here:.6g} "
                    "with these settings and data. Run the assessment again."
                )


def _best_fit(model: Parameters, table: pl.DataFrame) -> np.ndarray:
    rows = table.select("parameter", *_OWNERS, "estimate").iter_rows()
    estimates = {row[:-1]: row[-1] for row in rows}
    x = []
    for parameter in model.each:
        key = (parameter.name, *map(parameter.of.get, _OWNERS))
        if key not in estimates:
            raise AnalysisError(
                f"The assessment's results have no {parameter.label}, so they are not of these "
                "settings and data. Run the assessment again."
            )
        x.append(parameter.to_search_scale(estimates[key]))
    return np.array(x)


def _positions(model: Parameters, labels: pl.Series) -> np.ndarray:
    return labels.replace_strict({label: i for i, label in enumerate(model.labels)}).to_numpy()


def _fill_from_chains(
    x: np.ndarray, model: Parameters, posterior: pl.DataFrame | None, assessment: str
) -> None:
    """Evenly spaced draws, repeated if there are too few."""
    if posterior is None or posterior.is_empty():
        raise AnalysisError(
            f"{assessment} has no converged chains to project from. See its warnings and its "
            'diagnostics.mcmc, or set uncertainty = "normal".'
        )
    for own in posterior.sort("chain", "draw").partition_by("parameter"):
        position = _positions(model, own["parameter"][:1])[0]
        chosen = own["value"].to_numpy()[np.arange(x.shape[1]) * own.height // x.shape[1]]
        x[position] = np.log(chosen) if model.each[position].log else chosen


def _add_normal_errors(
    x: np.ndarray, model: Parameters, table: pl.DataFrame | None, rng: np.random.Generator
) -> None:
    if table is None or table.is_empty():
        raise AnalysisError("The assessment's parameter_covariance was not given.")
    first, second = (_positions(model, table[column]) for column in ("parameter", "other"))
    covariance = np.zeros((len(model), len(model)))
    covariance[first, second] = covariance[second, first] = table["covariance"].to_numpy()
    varied = np.unique(first)
    root = np.linalg.cholesky(covariance[np.ix_(varied, varied)])
    x[varied] += root @ rng.standard_normal((len(varied), x.shape[1]))


def _linearised(problem: Problem, x: np.ndarray) -> dict[str, np.ndarray]:
    """The stock at each column, with logarithms linear in x. Then `x` is brought within bounds.

    Run through the model, normal draws would stray from the curved ridge on which the catches and
    indices agree, and many would collapse a stock that the data show to be there. This way the
    stock has just the intervals that the assessment reports.
    """
    best = x[:, :1].copy()
    varied = (x != best).any(1)
    seen = outputs_at(problem.objective(), points_about(best[:, 0], varied), _STATE)
    state = {}
    for name, array in seen.items():
        at_best = array[..., -1:]
        of_log = jacobian(array) / np.where(at_best > 0, at_best, np.inf)
        shift = np.clip(of_log @ (x[varied] - best[varied]), -MAX_LOG_SPREAD, MAX_LOG_SPREAD)
        state[name] = at_best * np.exp(shift)
    _match_spawners(state, problem.model.stock.maturity[-1])
    lower, upper = problem.parameters.lower[varied, None], problem.parameters.upper[varied, None]
    x[varied] = np.clip(x[varied], lower, upper)
    return state


def _match_spawners(state: dict[str, np.ndarray], maturity: np.ndarray) -> None:
    """Scale each draw's last mature fish, so that they sum to its spawning biomass.

    Each age is lognormal about its estimate, so their sum would have a median above the estimate.
    """
    at_age_t, wanted_t = state["latest_ssb_at_age_t"][-1], state["ssb_t"][-1]
    shift = np.zeros_like(wanted_t)
    for _ in range(NEWTON_STEPS if at_age_t[:, 0].any() else 0):
        scaled_t = at_age_t * np.exp(shift * maturity)
        total_t = scaled_t.sum(0)
        shift -= np.log(total_t / wanted_t) * total_t / (maturity * scaled_t).sum(0)
    state["numbers"] *= np.exp(shift * maturity)
    at_age_t *= np.exp(shift * maturity)
