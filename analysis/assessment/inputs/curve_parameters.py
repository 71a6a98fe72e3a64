"""The parameters of an estimated selectivity curve, and the data that bear on them."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import polars as pl

from ...codes import find_code, setting
from ...contract import AnalysisError
from ...fitting.parameters import Parameter, Parameters
from ..model.likelihood import Model
from ..model.observations import Composition, Index
from ..settings import SelectivitySettings
from .context import Context

SELECTIVITY_PARAMETERS = (
    "selectivity",
    "a50",
    "a50_to_95",
    "peak_age",
    "left_width",
    "right_width",
)


def declare_curve(
    context: Context,
    name: str,
    form: str,
    settings: SelectivitySettings,
    owners: list[dict[str, Any]],
) -> tuple[int, ...]:
    """Returns `Curve.slot_of_age`."""
    youngest, oldest = max(settings.min_age or 0, int(context.ages[0])), int(context.ages[-1])
    commonest = int(np.clip(_commonest_age(context, name), youngest, oldest))
    if form == "by_age":
        return _declare_by_age(context, name, settings, owners, youngest, commonest)
    rise = max(0.3 * commonest, 1.0)
    shapes = {
        "logistic": {
            "a50": (commonest - rise / 2, 0, oldest, False),
            "a50_to_95": (rise, 0.1, 2 * oldest, True),
        },
        "double_normal": {
            "peak_age": (commonest + 0.5, 0, oldest + 1, False),
            "left_width": (1.5 * rise, 0.2, 10 * oldest, True),
            "right_width": (max(oldest / 2, 2), 0.2, 10 * oldest, True),
        },
    }
    for parameter, (start, lower, upper, log) in shapes[form].items():
        context.blocks[f"{parameter}.{name}"] = [
            Parameter(parameter, max(start, lower), lower, upper, log, of=of) for of in owners
        ]
    return ()


def _declare_by_age(
    context: Context,
    name: str,
    settings: SelectivitySettings,
    owners: list[dict[str, Any]],
    youngest: int,
    commonest: int,
) -> tuple[int, ...]:
    oldest = int(context.ages[-1])
    last = oldest if settings.max_age is None else min(max(settings.max_age, youngest), oldest)
    if settings.max_age not in (None, last):
        context.warnings.append(
            f"{setting('selectivity', name, 'max_age')} is taken as {last}, as the curve has ages "
            f"{youngest} to {oldest}."
        )
    full = min(commonest, last) if settings.full_age is None else settings.full_age
    if not youngest <= full <= last:
        key = setting("selectivity", name, "full_age")
        raise AnalysisError(f"{key} must be {youngest} to {last}.")
    context.blocks[f"selectivity.{name}"] = [
        Parameter(
            "selectivity",
            1.0 if age >= full else 0.4 ** min(full - age, 5),
            1e-4,
            20,
            log=True,
            free=age != full,
            of=of | {"age": age},
        )
        for of in owners
        for age in range(youngest, last + 1)
    ]
    return tuple((np.clip(context.ages, youngest, last) - youngest).tolist())


def _commonest_age(context: Context, name: str) -> int:
    samples = context.frames.age_compositions.filter(~pl.col("plus_group"))
    own = samples.filter(pl.col("fleet") == (find_code(name, samples["fleet"].unique()) or ""))
    if samples.is_empty():
        return round(float(np.quantile(context.ages, 0.25)))
    totals = (samples if own.is_empty() else own).group_by("age").agg(pl.col("proportion").sum())
    return totals.sort(pl.col("proportion").round(9), "age")["age"][-1]


def block_of(model: Model, parameter: Parameter, first_year: int) -> tuple[str, int]:
    """The curve of a selectivity parameter, and which of its blocks."""
    curve = model.stock.curves[parameter.of["fleet"]]
    return curve.name, curve.block_of_year[parameter.of.get("year", first_year) - first_year]


def describe_block(parameter: Parameter) -> str:
    since = f" from {parameter.of['year']}" if "year" in parameter.of else ""
    return f"the selectivity of {parameter.of['fleet']}{since}"


def blocks_with_ages(model: Model, indices_at_age: Iterable[str]) -> set[tuple[str, int]]:
    at_age = (model.indices[name] for name in indices_at_age)
    return _blocks(model, _fitted_years([*at_age, *model.compositions.values()]))


def blocks_in_use(model: Model) -> set[tuple[str, int]]:
    """Those with a catch, or with data that are fitted."""
    stock = model.stock
    caught = stock.fishery.catch_t[..., 0] > 0
    caught[0] |= (stock.start.state == "fished") & (stock.start.fleet_shares[:, 0] > 0)
    fished = [(stock.fleet_curves[fleet], year) for year, fleet in np.argwhere(caught)]
    return _blocks(
        model, fished + _fitted_years([*model.indices.values(), *model.compositions.values()])
    )


def _fitted_years(data: list[Index | Composition]) -> list[tuple[str, int]]:
    return [(part.curve, year) for part in data if part.weight.any() for year in part.years]


def _blocks(model: Model, years: list[tuple[str, int]]) -> set[tuple[str, int]]:
    curves = model.stock.curves
    return {(c, curves[c].block_of_year[year]) for c, year in years if curves[c].block_of_year}


def curves_without_ages(
    context: Context, model: Model, parameters: Parameters, indices_at_age: Iterable[str]
) -> Iterator[str]:
    """Such a fit may well converge, on a curve chosen to suit the noise in an index."""
    aged = blocks_with_ages(model, indices_at_age)
    for p in parameters.each:
        loose = p.free and not p.prior and p.name in SELECTIVITY_PARAMETERS
        if loose and block_of(model, p, context.first_year) not in aged:
            yield (
                f"No ages are fitted for {describe_block(p)}, so its estimate rests on biomass "
                "alone. Give its curve in at_age, borrow another, or fix its parameters."
            )
