"""The model's parameters. Each has bounds and a proper prior, wide and scaled to the data."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..contract import AnalysisError
from ..fitting.parameters import Parameter, Parameters
from ..fitting.priors import Prior
from ..population.mortality import survivorship
from .inputs.stock import Setup
from .model.habitat import Values
from .model.likelihood import VECTORS

# Beyond these the model means nothing, or its solvers are untested.
LIMITS = {
    "steepness": (0.2001, 1),
    "interference": (0.1, 10),
    "travel": (0, 3),
    **{f"{stage}_diffusion": (0, 30) for stage in ("larval", "juvenile", "adult")},
    **{f"{stage}_advection": (0, 30) for stage in ("juvenile", "adult")},
    "spawning_multiplier": (0, 10),
}


def _positive(
    name: str, median: float, log_sd: float, lower: float, upper: float, **of: Any
) -> Parameter:
    mean = median * math.exp(log_sd**2 / 2)
    prior = Prior("lognormal", mean, mean * math.sqrt(math.expm1(log_sd**2)), lower, upper)
    return Parameter(name, median, lower, upper, log=True, prior=prior, of=of)


def _real(name: str, mean: float, sd: float) -> Parameter:
    lower, upper = mean - 4 * sd, mean + 4 * sd
    return Parameter(name, mean, lower, upper, prior=Prior("normal", mean, sd, lower, upper))


def declare(setup: Setup) -> Parameters:
    """A parameter that nothing in the data could affect is fixed."""
    stock = setup.stock
    recruits = _recruits_for_catch(setup)
    regions = [{"area": region} for region in setup.regions] or [{}]
    one_cell = len(setup.grid) == 1
    each = [
        replace(
            _positive("mean_recruits", recruits, 1.5, recruits / 100, recruits * 100),
            essential=True,
        ),
        Parameter("steepness", 1.0, *LIMITS["steepness"], free=False),
        replace(_real("beta", 0, 1), free=bool(np.ptp(stock.habitat.temperature_c) > 0)),
        *(_positive("initial_f", 0.1, 1, 1e-3, 2, **of) for of in regions),
        *(_positive("initial_plus_f", 0.1, 1, 1e-3, 2, **of) for of in regions),
    ]
    spatial = [
        *(_positive(f"{s}_diffusion", 0.4, 1, 0.01, 3) for s in ("larval", "juvenile", "adult")),
        *(_positive(f"{s}_advection", 2, 0.7, 0.02, 10) for s in ("juvenile", "adult")),
        _positive("spawning_multiplier", 2, 0.4, 1, 4),
        *_habitat(setup),
        _positive("interference", 0.7, 0.7, 0.1, 5),
        *(
            replace(
                _positive("travel", 0.3, 0.8, 0.005, 3, fleet=fleet),
                free=bool(np.ptp(stock.fishery.log_distance) > 0),
            )
            for fleet in setup.fleets
        ),
    ]
    blocks: dict[str, list[Parameter]] = {}
    for parameter in each + [replace(p, free=p.free and not one_cell) for p in spatial]:
        blocks.setdefault(parameter.name, []).append(parameter)
    return _with_settings(Parameters.from_blocks(blocks), setup)


def _habitat(setup: Setup) -> list[Parameter]:
    habitat = setup.stock.habitat
    whose, stages = ("juvenile", "spawning", "resting"), ("juvenile", "adult")
    each = []

    def middle_and_span(found: np.ndarray) -> tuple[float, float]:
        return float(found.min() + found.max()) / 2, float(np.ptp(found)) or 1.0

    def width(name: str, span: float) -> Parameter:
        return _positive(name, span / 3, 0.8, span / 50, span * 10)

    def add(found: np.ndarray, parameters: list[Parameter]) -> None:
        varies = bool(np.ptp(found, axis=-1).any())
        each.extend(replace(parameter, free=varies) for parameter in parameters)

    if "temperature" in habitat.factors:
        middle, span = middle_and_span(habitat.temperature_c)
        optimum = _real("temperature_c", middle, span / 3)
        add(habitat.temperature_c, [optimum, width("temperature_range_c", span)])
    middle, span = middle_and_span(habitat.depth_m)
    optima = [_positive(f"{w}_depth_m", 0.7 * middle, 0.8, middle / 50, middle * 4) for w in whose]
    add(habitat.depth_m, optima + [width(f"{stage}_depth_range_m", span) for stage in stages])
    if "substrate" in habitat.factors:
        middle, span = middle_and_span(habitat.substrate)
        optima = [_real(f"{w}_substrate", middle, span / 3) for w in whose]
        add(habitat.substrate, optima + [width(f"{s}_substrate_range", span) for s in stages])
    return each


def _recruits_for_catch(setup: Setup) -> float:
    """Recruits whose unfished biomass is 40 times the mean yearly catch."""
    stock = setup.stock
    alive = stock.first_survival * survivorship(stock.survival.prod(0), plus_group=True)
    recruits = 40 * stock.catch_t.sum((1, 2, 3)).mean() / (alive @ stock.fishery.weight_t)
    return float(f"{recruits:.2g}")


def _with_settings(declared: Parameters, setup: Setup) -> Parameters:
    chosen = declared.with_settings(setup.settings.parameters)
    each = []
    for default, p in zip(declared.each, chosen.each, strict=True):
        least, most = LIMITS.get(p.name, (1e-12 if p.log else -math.inf, math.inf))
        if p.name.startswith("initial_"):
            least = 0
        lowest, highest = (p.lower, p.upper) if p.free else (p.start, p.start)
        if not least <= lowest <= highest <= most or not math.isfinite(highest - lowest):
            raise AnalysisError(
                f"{p.label} must be fixed, or have finite bounds, between {least:.2g} and "
                f"{most:g}. Change it under parameters."
            )
        if p.free and p.prior is None and default.prior is not None:
            p = replace(p, prior=default.prior._replace(lower=p.lower, upper=p.upper))
        each.append(p)
    return replace(chosen, each=tuple(each))


def as_values(parameters: Parameters, natural: np.ndarray) -> Values:
    """A vector on the reported scale, as the model takes it."""
    return {
        block.key: natural[block.start : block.stop]
        if block.key in VECTORS
        else natural[block.start]
        for block in parameters.blocks
    }  # type: ignore[return-value]
