"""An assessment's problem without its last years, and without what only those years need."""

from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ...codes import find_code
from ...fitting.parameters import Parameter
from ...fitting.settings import Estimated, ParameterSettings
from ..inputs.curve_parameters import SELECTIVITY_PARAMETERS, block_of, blocks_with_ages
from ..problem import Problem, build_problem
from ..settings import RecruitmentSettings, SelectivitySettings

# With fewer years of ages, or of a covariate, a peel cannot estimate their weight or effect.
MIN_YEARS = 3
# No model can be built without these, if the settings have them.
_NEEDED = ("natural_mortality", "natural_mortality_scale", "initial_biomass_t")


class Peel(NamedTuple):
    problem: Problem
    borrowed: list[str]
    """What it takes from the full assessment, as its own data cannot estimate it."""


def peeled(problem: Problem, peel: int, x: np.ndarray, francis: dict[str, float]) -> Peel:
    """`x` and `francis` are the full assessment's estimates and Francis weights."""
    last = int(problem.years[-2]) - peel
    # A survey reaches into the year after the last catch only if it does so now.
    ends = {
        name: last + (rows["year"].max() == problem.years[-1])
        for name, rows in problem.index_rows.items()
    }
    fleets = _late_fleets(problem, last, ends)
    changes, borrowed = _settings(problem, last, ends, fleets, francis)
    frames = _frames(problem, ends, fleets)

    def build(parameters: ParameterSettings) -> Problem:
        settings = problem.settings.model_copy(update=changes | {"parameters": parameters})
        return build_problem(settings, **frames)

    # Which parameters the peel has, and so which settings it can take, shows once it is built.
    needed = {key: own for key, own in problem.settings.parameters.items() if key in _NEEDED}
    surveyed = any(rows["year"][0] <= ends[name] for name, rows in problem.index_rows.items())
    draft = build(needed | ({"index_sigma": 1.0} if surveyed else {}))
    own = build(needed | _parameter_settings(problem, draft))
    own, held = _hold_unknowable(problem, own, x)
    return Peel(own, borrowed + held)


def _late_fleets(problem: Problem, last: int, ends: dict[str, int]) -> set[str]:
    """Those that had not yet fished. One stays, with no catch, if its curve is in use."""
    stock = problem.model.stock
    fished = stock.fishery.catch_t[problem.years <= last].any((0, 2))
    used = {curve for curve, early in zip(stock.fleet_curves, fished, strict=True) if early}
    lenders = [own.selectivity for own in problem.settings.fleets.values()]
    for name, index in problem.model.indices.items():
        if problem.years[min(index.years)] <= ends[name]:
            used.add(index.curve)
            key = find_code(name, problem.settings.indices)
            lenders += [name, key and problem.settings.indices[key].selectivity]
    used |= {name for name, rows in problem.composition_rows.items() if rows["year"][0] <= last}
    late = {fleet for fleet, early in zip(stock.fishery.fleets, fished, strict=True) if not early}
    return late - used - {find_code(name, late) for name in lenders if name}


def _frames(problem: Problem, ends: dict[str, int], fleets: set[str]) -> dict[str, Any]:
    frames = {field.name: getattr(problem.frames, field.name) for field in fields(problem.frames)}
    end = pl.col("series").replace_strict(ends, default=None, return_dtype=pl.Int64)
    frames["indices"] = frames["indices"].filter((pl.col("year") <= end).fill_null(True))
    for name in ("catches", "age_compositions", "at_age"):
        gone = [
            code for code in frames[name]["fleet"].drop_nulls().unique() if find_code(code, fleets)
        ]
        frames[name] = frames[name].filter(~pl.col("fleet").is_in(gone).fill_null(False))
    return frames


def _settings(
    problem: Problem, last: int, ends: dict[str, int], fleets: set[str], francis: dict[str, float]
) -> tuple[dict[str, Any], list[str]]:
    """The changes to the settings, and what among them is borrowed from the full assessment."""
    settings, model = problem.settings, problem.model
    surveyed = {
        name: rows.filter(pl.col("year") <= ends[name])["year"].n_unique()
        for name, rows in problem.index_rows.items()
    }
    aged = {
        name: rows.filter(pl.col("year") <= last)["year"].n_unique()
        for name, rows in problem.composition_rows.items()
    }
    indices = {name for name, years in surveyed.items() if years}
    stock = model.stock
    curves = {model.indices[name].curve for name in indices}
    curves |= {model.compositions[name].curve for name, years in aged.items() if years}
    curves |= {
        c for f, c in zip(stock.fishery.fleets, stock.fleet_curves, strict=True) if f not in fleets
    }

    def without(tables: dict[str, Any], gone: set[str]) -> dict[str, Any]:
        return {name: own for name, own in tables.items() if not find_code(name, gone)}

    # Ages sampled before their survey's index began need their curve to be named.
    unnamed = [n for n, years in aged.items() if years and n in curves and not surveyed.get(n, 1)]
    selectivity = without(dict.fromkeys(unnamed, SelectivitySettings()), set(settings.selectivity))
    compositions, borrowed = without(settings.compositions, fleets), []
    for name, weight in francis.items():
        key = find_code(name, compositions)
        if key and aged[name] < MIN_YEARS:
            own = compositions[key]
            compositions[key] = own.model_copy(
                update={"francis": False, "weight": own.weight * weight}
            )
            borrowed += [f"the Francis weight of {name}"] * (aged[name] > 0)
    short = {name for name, years in surveyed.items() if years < MIN_YEARS}
    return {
        "last_year": last,
        # The frames hold only these areas, and the full assessment has checked the catches.
        "areas": None,
        "check_catches": False,
        "recruitment": _recruitment(problem, int(problem.years[-2]) - last),
        "fleets": without(settings.fleets, fleets),
        "selectivity": selectivity | without(settings.selectivity, set(stock.curves) - curves),
        "compositions": compositions,
        "indices": without(settings.indices, set(surveyed) - indices),
        "covariates": {
            name: own
            for name, own in settings.covariates.items()
            if not (own.index and find_code(own.index, short))
        },
    }, borrowed


def _recruitment(problem: Problem, peel: int) -> RecruitmentSettings:
    settings = problem.settings.recruitment
    changes: dict[str, Any] = {}
    if settings.last_year_class is not None:
        changes["last_year_class"] = settings.last_year_class - peel
    newest = problem.year_classes[problem.model.stock.recruitment.variation.stop - 1] - peel
    if settings.smoothed_year_classes and settings.smoothed_year_classes[0] >= newest:
        changes |= {"smoothing_sd": None, "smoothed_year_classes": None}
    return settings.model_copy(update=changes)


def _parameter_settings(problem: Problem, draft: Problem) -> ParameterSettings:
    """The user's keys, less those that name only what the peel does not have."""
    whole, labels = problem.parameters, set(draft.parameters.labels)
    kept: ParameterSettings = {}
    renamed: ParameterSettings = {}
    for key in sorted(problem.settings.parameters, key=lambda key: (key.count("."), key)):
        own = problem.settings.parameters[key]
        named = [whole.each[i] for i in whole.find(key)]
        if any(p.matches(key) for p in draft.parameters.each):
            kept[key] = own
        else:
            firsts = (_without_block(p, problem) for p in named)
            renamed |= {label: own for label in firsts if label in labels}
    # An error that cannot be estimated is held later, but the model must first be built.
    short = [
        f"index_sigma.{name}"
        for name in _too_short(draft)
        if not any(Parameter("index_sigma", 0, of={"series": name}).matches(key) for key in kept)
    ]
    return dict.fromkeys(short, Estimated()) | kept | renamed


def _without_block(parameter: Parameter, problem: Problem) -> str:
    """Its label once its curve has only the first block left."""
    if parameter.name in SELECTIVITY_PARAMETERS and parameter.of.get("year") == problem.years[0]:
        parameter = replace(parameter, of={k: v for k, v in parameter.of.items() if k != "year"})
    return parameter.label


def _too_short(peel: Problem) -> list[str]:
    """Indices with no cv, and too few values to estimate their error."""
    return [
        name
        for name, index in peel.model.indices.items()
        if index.weight.any()
        and not index.sampling_variance.all()
        and len(index.years) < len(set(index.q_of_row)) + 2
    ]


def _hold_unknowable(problem: Problem, peel: Problem, x: np.ndarray) -> tuple[Problem, list[str]]:
    """Fix at its full estimate a curve whose ages were all peeled, or a short index's error."""
    whole = problem.parameters
    estimates = {
        label: (float(value), _has_ages(problem, p))
        for p, value in zip(whole.each, whole.natural(x), strict=True)
        for label in (p.label, _without_block(p, problem))
    }
    short, parameters, held = _too_short(peel), peel.parameters, []
    for position, p in enumerate(parameters.each):
        if not p.free or p.prior or p.label not in estimates:
            continue
        value, had_ages = estimates[p.label]
        if had_ages and not _has_ages(peel, p):
            held.append(f"the selectivity of {p.of['fleet']}")
        elif p.name == "index_sigma" and p.of["series"] in short:
            held.append(p.label)
        else:
            continue
        parameters = parameters.changed([position], start=value, free=False, start_is_set=True)
    return replace(peel, parameters=parameters), list(dict.fromkeys(held))


def _has_ages(problem: Problem, parameter: Parameter) -> bool:
    """Whether it is of a selectivity curve, and ages are fitted in the years of its block."""
    if parameter.name not in SELECTIVITY_PARAMETERS:
        return False
    at_age = [name for name, rows in problem.index_rows.items() if rows["age"].count()]
    block = block_of(problem.model, parameter, problem.years[0])
    return block in blocks_with_ages(problem.model, at_age)
