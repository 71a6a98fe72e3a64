"""The user's keys under `parameters`, applied to those that the model declares."""

from dataclasses import replace

import numpy as np

from ...codes import find_code, setting
from ...contract import AnalysisError
from ...fitting.parameters import Parameter, Parameters
from ...fitting.settings import Estimated
from ..model.likelihood import Model
from .context import Context
from .curve_parameters import SELECTIVITY_PARAMETERS, block_of, blocks_in_use, describe_block

# Of the parameters that are searched on a log scale, only these mean something at 0.
_MAY_BE_ZERO = (
    "selectivity",
    "initial_fishing",
    "natural_mortality",
    "natural_mortality_scale",
)


def choose_parameters(context: Context, model: Model) -> Parameters:
    """A longer key overrides a shorter one. What no data bear on is not estimated."""
    settings, declared = context.settings.parameters, Parameters.from_blocks(context.blocks)
    keys, each = _keys_by_position(context, declared), list(declared.each)
    for position, key in keys.items():
        alone = Parameters.from_blocks({key: [each[position]]})
        each[position] = alone.with_settings({key: settings[key]}).each[0]
        _check_key(context, key, declared.each[position], each[position])
    for position, warning in _idle(context, model, declared).items():
        if each[position].free and not each[position].prior:
            each[position] = replace(each[position], free=False)
            if warning:
                context.warnings.append(warning)
            elif position in keys and len(declared.find(keys[position])) == 1:
                _no_effect(context, keys[position], "its data have a weight of 0")
    chosen = replace(declared, each=tuple(each))
    _check_spreads(model, chosen)
    _check_steepness(model, chosen)
    return chosen


def _keys_by_position(context: Context, declared: Parameters) -> dict[int, str]:
    settings, chosen = context.settings.parameters, {}
    ordered = sorted(settings, key=lambda key: (key.count("."), key))
    rivals: dict[int, str] = {}
    for key in ordered:
        found = declared.find(key)
        group = [declared.each[position] for position in found]
        for position in found:
            if not _is_spared(declared.each[position], group):
                rivals[position], chosen[position] = chosen.get(position, key), key
    for position, key in chosen.items():
        rival = rivals[position]
        if rival.count(".") == key.count(".") and settings[rival] != settings[key]:
            label = declared.each[position].label
            context.warnings.append(
                f'parameters."{rival}" and "{key}" both name {label}, and "{key}" is used. Spell '
                "the two alike, or name that parameter in full."
            )
    for key in (key for key in ordered if key not in chosen.values()):
        uncaught = all(_has_no_catch(declared.each[position]) for position in declared.find(key))
        _no_effect(context, key, "there is no catch then" if uncaught else "other keys override it")
    return chosen


def _has_no_catch(parameter: Parameter) -> bool:
    return parameter.name == "fishing_mortality" and not parameter.free


def _sets_scale(parameter: Parameter) -> bool:
    """Selectivity at `full_age`, or the q of an absolute index."""
    absolute = parameter.name == "q" and parameter.start_is_set
    return absolute or (parameter.name == "selectivity" and not parameter.free)


def _is_spared(parameter: Parameter, group: list[Parameter]) -> bool:
    """A key for a whole group leaves alone the one that fixes the scale of the others."""
    if not _sets_scale(parameter) or all(map(_sets_scale, group)):
        return _has_no_catch(parameter)
    return parameter.name == "q" or len({member.of["age"] for member in group}) > 1


def _check_key(context: Context, key: str, declared: Parameter, chosen: Parameter) -> None:
    given = context.settings.parameters[key]
    if (
        declared.random
        and isinstance(given, Estimated)
        and (given.lower, given.upper) != (None,) * 2
    ):
        context.warnings.append(
            f'The bounds of parameters."{key}" have no effect, as it is integrated out.'
        )
    if declared.name == "q" and declared.start_is_set and (chosen.free or chosen.start != 1):
        indices = context.settings.indices
        name = find_code(declared.of["series"], indices)
        if name and indices[name].absolute:
            context.warnings.append(
                f'{setting("indices", name, "absolute")} has no effect, as parameters."{key}" sets '
                "q."
            )


def _no_effect(context: Context, key: str, cause: str) -> None:
    context.warnings.append(f'parameters."{key}" has no effect, as {cause}.')


def _idle(context: Context, model: Model, declared: Parameters) -> dict[int, str | None]:
    """The parameters that no catch or fitted data depend on, with any warning that is due."""
    idle: dict[int, str | None] = {}

    def mark(keys: list[str], warning: str | None = None) -> None:
        idle.update(dict.fromkeys(np.flatnonzero(declared.in_blocks(*keys)).tolist(), warning))

    for name, index in model.indices.items():
        if not index.weight.any():
            mark([f"q.{name}", f"index_sigma.{name}", index.variation.sigma_key])
            for covariate in index.variation.covariates:
                mark(
                    [f"{key}.{covariate.name}" for key in ("beta", "threshold", "width")],
                    f"The effect of {covariate.name} is not estimated, as {name} has a weight of "
                    "0.",
                )
    for name, composition in model.compositions.items():
        if not composition.weight.any():
            mark([f"composition_sigma.{name}", f"theta.{name}"])
    used = blocks_in_use(model)
    for position, p in enumerate(declared.each):
        if p.name in SELECTIVITY_PARAMETERS and block_of(model, p, context.first_year) not in used:
            idle[position] = (
                f"No catch or fitted data depend on {describe_block(p)}, so it is not estimated. "
                "Whatever is predicted with it rests on a guess; to avoid that, fix its parameters."
            )
    return idle


def _check_spreads(model: Model, parameters: Parameters) -> None:
    """Refuse the choices for which the likelihood has no maximum."""
    treatments = {v.sigma_key: v.deviations for v in model.variations}
    treatments["sigma.initial"] = model.stock.start.deviations
    exact = {f"index_sigma.{n}" for n, i in model.indices.items() if i.sampling_variance.all()}
    for block in parameters.blocks:
        for p in parameters.each[block.start : block.stop]:
            if treatments.get(block.key) == "penalised" and p.free:
                raise AnalysisError(
                    f"{p.label} cannot be estimated while its deviations are penalised. Set "
                    'deviations = "integrated", or fix it at a number.'
                )
            may_be_zero = p.name in _MAY_BE_ZERO or block.key in exact
            if p.log and p.start_is_set and p.start == 0 and not may_be_zero:
                raise AnalysisError(f"{p.label} is fixed at 0, but must be above it.")


def _check_steepness(model: Model, parameters: Parameters) -> None:
    if model.stock.recruitment.curve != "constant":
        steepness = parameters.each[parameters.find("steepness")[0]]
        highest = 1 if model.stock.recruitment.curve == "beverton_holt" else np.inf
        reach = (steepness.lower, steepness.upper) if steepness.free else (steepness.start,) * 2
        if reach[0] < 0.2 or steepness.start == 0.2 or reach[1] > highest:
            raise AnalysisError("steepness must be above 0.2, and at most 1 for Beverton-Holt.")
