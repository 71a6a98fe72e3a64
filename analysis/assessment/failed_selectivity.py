"""Why the data cannot determine a selectivity curve, from its shape where the search stopped."""

import numpy as np

from ..codes import setting
from ..fitting.convergence import ConvergenceError, Status
from ..fitting.fit import Fits
from ..fitting.parameters import Parameter
from .inputs.curve_parameters import (
    SELECTIVITY_PARAMETERS,
    block_of,
    blocks_with_ages,
    describe_block,
)
from .problem import Problem, seen_at

# Above this share of the curve's peak an age is fully selected, and below the other, never.
FULL, NEVER = 0.99, 0.01


def check_selectivity(problem: Problem, fits: Fits) -> None:
    """Refuse a fit that failed on a curve, if its shape or its data show why."""
    if fits.verdicts.status[0] not in (Status.NOT_IDENTIFIED, Status.STILL_MOVING):
        return
    for searched in (fits.verdicts.culprit[0], fits.verdicts.partner[0]):
        parameter = problem.parameters.each[fits.searched[searched]]
        if cure := selectivity_cure(problem, parameter, fits.x[:, 0]):
            raise ConvergenceError(f"The fit did not converge. {fits.cause(0)} {cure}")


def selectivity_cure(problem: Problem, parameter: Parameter, x: np.ndarray) -> str | None:
    if parameter.name not in SELECTIVITY_PARAMETERS:
        return None
    return _lack_of_ages(problem, parameter) or _shape(problem, parameter, x)


def _lack_of_ages(problem: Problem, parameter: Parameter) -> str | None:
    at_age = [name for name, rows in problem.index_rows.items() if rows["age"].count()]
    model, name = problem.model, parameter.of["fleet"]
    aged = blocks_with_ages(model, at_age)
    if block_of(model, parameter, int(problem.years[0])) in aged:
        return None
    opening = f"No ages are fitted for {describe_block(parameter)}."
    if any(curve == name for curve, _ in aged):
        key = setting("selectivity", name, "blocks")
        return f"{opening} Add age compositions for those years, or change {key}."
    table = "fleets" if name in model.stock.fishery.fleets else "indices"
    return (
        f"{opening} Add age compositions for it, or give its curve in at_age. Or remove any "
        f"settings of its curve and borrow another, as in {setting(table, name, 'selectivity')} = "
        '"other".'
    )


def _shape(problem: Problem, parameter: Parameter, x: np.ndarray) -> str | None:
    curve = problem.model.stock.curves[parameter.of["fleet"]]
    year = parameter.of.get("year", problem.years[0]) - problem.years[0]
    caught = curve.given[year, :, 0] > 0
    ages, values = (
        problem.ages[caught],
        seen_at(problem, x)[f"selectivity.{curve.name}"][year, caught],
    )
    values = values / values.max()
    if curve.form == "by_age":
        return _by_age(curve.name, parameter, ages, values)
    own = {
        p.name: (p, value)
        for p, value in zip(problem.parameters.each, problem.parameters.natural(x), strict=True)
        if p.name in SELECTIVITY_PARAMETERS and p.of == parameter.of
    }
    if curve.form == "logistic":
        return _logistic(curve.name, own["a50_to_95"][0], values)
    peak = own["peak_age"][1]
    for side, beyond in (("left", ages < peak), ("right", ages > peak)):
        width = own[f"{side}_width"][0]
        if width.free and (values[beyond] > FULL).all():
            return (
                f"No age lies {side} of the peak of {curve.name}, at age {peak:.1f}, or none that "
                f'is less selected, so {width.name} must be fixed. Set "{width.label}" = '
                f"{1 if side == 'left' else 100} under parameters."
            )
    return None


def _logistic(name: str, width: Parameter, values: np.ndarray) -> str | None:
    if (values > FULL).all():
        key = setting("selectivity", name, "form")
        return f'{name} selects every age fully, so its curve has no rise. Set {key} = "flat".'
    if width.free and ((values > NEVER) & (values < FULL)).sum() < 2:
        return (
            f"The curve of {name} rises within one age, which cannot show both its middle and its "
            f'slope. Fix the slope, as in "{width.label}" = 0.5 under parameters.'
        )
    return None


def _by_age(name: str, parameter: Parameter, ages: np.ndarray, values: np.ndarray) -> str | None:
    age = parameter.of["age"]
    if (values[ages <= age] < NEVER).all():
        key = setting("selectivity", name, "min_age")
        return (
            f"{name} catches hardly any fish of age {age}. If it has none, set {key} = {age + 1}."
        )
    if age > ages[values.argmax()] or age == ages[-1]:
        key = setting("selectivity", name, "max_age")
        return f"Let the oldest ages share a value: set {key} = {age - 1}, or less."
    return None
