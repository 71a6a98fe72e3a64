"""`kind = "projection"`."""

import logging

import jax
import numpy as np
import polars as pl

from ...codes import by_code
from ...contract import AnalysisError, Result
from ...fitted import inputs_of
from ..problem import Problem, build_problem
from ..settings import AssessmentSettings
from . import results
from .covariates import extrapolations, recruitment_drivers
from .dynamics import OperatingModel
from .ensemble import Ensemble, build_ensemble
from .findings import cautions, findings, first_year_gap, mortality_shift, shortfalls
from .process_error import draw_process_error, with_covariates_held
from .reference_points import YieldCurve, reference_points
from .scenarios import Projector, Rule
from .schedules import Schedules, future_schedules
from .settings import ProjectionSettings
from .unused import unused_settings

DEFAULT_CATCH_MULTIPLES = (0, 0.5, 0.75, 1, 1.25, 1.5)

_log = logging.getLogger(__name__)


def project_stock(
    settings: ProjectionSettings,
    assessment: Result | AssessmentSettings | pl.DataFrame,
    *,
    parameters: pl.DataFrame | None = None,
    parameter_covariance: pl.DataFrame | None = None,
    posterior_draws: pl.DataFrame | None = None,
    **frames: pl.DataFrame | None,
) -> Result:
    """Reference points, stochastic projections and a decision table for an assessed stock.

    Give it the result of `fit_assessment`, and nothing else is needed. The other arguments are for
    estimates that were stored, as in a warehouse.

    Args:
        settings: The keys of `kind = "projection"` in the settings reference. Here the key
            `assessment` only names the assessment in messages.
        assessment: The result of `fit_assessment`. Or the settings that it was given, as they
            are or in a frame of one row:
            - settings (text): The settings as JSON.
        parameters: The table `parameters` of `fit_assessment`, as it is.
        parameter_covariance: The table `parameter_covariance` of `fit_assessment`, as it is.
        posterior_draws: The table `posterior_draws` of `fit_assessment`, if it ran chains.
        **frames: As for `fit_assessment`: the frames that it was given.

    Returns:
        A `Result` with these tables:
            - parameters: The reference points, such as `msy_t`, `f_msy` and `ssb_msy_t`.
            - decision_table: Each scenario's probabilities against the target and limits.
            - projection, rebuilding: Each scenario's stock and catch, and when it rebuilds.
            - stock_status, stock_status_draws: The past, against the reference points.
            - yield_curve: The equilibrium at each fishing mortality.
            - projected_year_classes, projected_covariates: What drives future recruitment.

    Raises:
        AnalysisError: If the estimates are not those of these settings and frames, or the
            assessment's own checks found a better fit.
        TypeError: If frames or tables come with a result, or settings with no `parameters`.

    Example:
        With the `fit` of the example of `fit_assessment`:

        >>> from tamure.analysis import ProjectionSettings, project_stock
        >>> advice = project_stock(ProjectionSettings(years=5, catches_t=[0, 100]), fit)
        >>> advice.tables["decision_table"]["scenario"].unique().sort().to_list()
        ['0 t', '100 t']
    """
    if isinstance(assessment, Result):
        tables = {
            "parameters": parameters,
            "parameter_covariance": parameter_covariance,
            "posterior_draws": posterior_draws,
        }
        theirs, data = inputs_of(assessment, AssessmentSettings, "fit_assessment", tables | frames)
        estimates = {name: assessment.tables.get(name) for name in tables}
        return project_stock(settings, theirs, **estimates, **data)
    if parameters is None:
        raise TypeError(
            "project_stock() needs the result of fit_assessment as assessment, or else the "
            "assessment's settings with its table parameters."
        )
    if isinstance(assessment, pl.DataFrame):
        assessment = AssessmentSettings.model_validate_json(assessment.item())
    problem = build_problem(assessment, **frames)
    for_parameters, for_process_error, for_errors = np.random.default_rng(settings.seed).spawn(3)
    ensemble = build_ensemble(
        settings,
        problem,
        for_parameters,
        parameters=parameters,
        covariance=parameter_covariance,
        posterior=posterior_draws,
    )
    drivers = recruitment_drivers(settings, ensemble)
    ensemble = with_covariates_held(drivers)
    shares = _catch_shares(settings, problem)
    model = jax.device_put(
        OperatingModel(problem.model.stock, ensemble.values, ensemble.ssb0_t, shares)
    )
    schedules = future_schedules(settings, problem, model)
    _check_vulnerable(problem, schedules, shares)

    curve = YieldCurve(model, schedules.usual, ensemble.numbers)
    points = reference_points(curve, settings.target)
    undefined = results.undefined_points(ensemble, points, curve.max_f)
    process_error = draw_process_error(settings, ensemble, drivers, for_process_error)
    ensemble = process_error.start
    errors = for_errors.standard_normal((settings.years, ensemble.width))
    projector = Projector(settings, model, schedules.years, process_error, errors)
    scenarios = []
    for name, plan in _plans(settings, ensemble, points, undefined).items():
        _log.info("Projecting %s", name)
        path = projector.run(plan)
        scenarios.append(results.scenario_tables(settings, ensemble, name, plan, path))

    tables = {
        "parameters": results.parameters(ensemble, points, undefined),
        "yield_curve": results.yield_curve(ensemble, curve, points),
        "projected_year_classes": process_error.year_classes,
        "projected_covariates": process_error.covariates,
        **results.status(settings, ensemble, points, undefined),
        **{name: pl.concat(own[name] for own in scenarios) for name in scenarios[0]},
    }
    beyond_range, warnings = extrapolations(process_error.covariates)
    warnings += cautions(ensemble, curve, points, undefined, parameters) + process_error.warnings
    warnings += mortality_shift(settings, ensemble)
    warnings += shortfalls(settings, tables["decision_table"], curve.max_f)
    warnings += unused_settings(settings, problem, schedules_vary=schedules.varies)
    lines = findings(settings, ensemble, tables) + beyond_range + schedules.findings
    return Result(tables, lines + first_year_gap(ensemble, schedules.years[0]), warnings)


def _check_vulnerable(problem: Problem, schedules: Schedules, shares: np.ndarray) -> None:
    catches = (schedules.usual.selectivity[..., 0] * schedules.usual.catch_weight_t[..., 0]).any(1)
    for fleet, able, share in zip(
        problem.model.stock.fishery.fleets, catches, shares[:, 0], strict=True
    ):
        if share and not able:
            raise AnalysisError(
                f"{fleet} has a share of the future catch, but its selectivity or catch weight is "
                "0 at every age. Correct them in at_age, or give it no share in fleet_shares."
            )


def _catch_shares(settings: ProjectionSettings, problem: Problem) -> np.ndarray:
    fishery = problem.model.stock.fishery
    if settings.fleet_shares:
        given = by_code(settings.fleet_shares, fishery.fleets, "fleet")
        shares = np.array([[given.get(fleet, 0.0)] for fleet in fishery.fleets])
    else:
        shares = _years_with_catch(problem)[-settings.recent_years :].sum(0)
        fleets = by_code(problem.settings.fleets, fishery.fleets, "fleet")
        ended = {
            name for name, own in fleets.items() if (own.last_year or np.inf) < problem.years[-2]
        }
        still_fishing = shares * np.array([[fleet not in ended] for fleet in fishery.fleets])
        shares = still_fishing if still_fishing.any() else shares
    return shares / shares.sum()


def _years_with_catch(problem: Problem) -> np.ndarray:
    """So that a closed fishery reopens as it last was."""
    catch_t = problem.model.stock.fishery.catch_t
    return catch_t[catch_t.any((1, 2))]


def _plans(
    settings: ProjectionSettings, ensemble: Ensemble, points: results.Points, undefined: set[str]
) -> dict[str, float | Rule]:
    levels_t = settings.catches_t
    if levels_t is None:
        last_t = _years_with_catch(ensemble.problem)[-1].sum()
        levels_t = [float(f"{last_t * multiple:.3g}") for multiple in DEFAULT_CATCH_MULTIPLES]
    plans: dict[str, float | Rule] = {}
    for level_t in sorted(levels_t):
        name = f"{level_t:,.10g} t"
        while name in settings.rules:
            name += " (constant)"
        plans[name] = level_t
    own_cv = float(np.sqrt(np.expm1(np.log(ensemble.current_ssb_t[1:]).var())))
    for name, rule in settings.rules.items():
        rate = rule.fishing_mortality
        if isinstance(rate, str):
            if f"f_{rate}" in undefined:
                raise AnalysisError(
                    f"This stock has no f_{rate} that can be fished at. Set "
                    f"rules.{name}.fishing_mortality to a number."
                )
            # Managers know only the estimate, whichever draw is true.
            rate = float(ensemble.estimate(points[f"f_{rate}"]))
        cv = own_cv if rule.assessment_cv is None else rule.assessment_cv
        plans[name] = Rule(rate, *settings.bends(rule), rule.max_change, cv)
    return plans
