"""Weight, maturity and natural mortality by year, at the model's ages."""

import numpy as np
import polars as pl

from ...at_age import carried_older, describe_zeros, rows_of, unmeasured
from ...codes import find_code
from ...contract import AnalysisError, where
from ...fitting.parameters import Parameter, Parameters
from ...population.mortality import instantaneous_rate, lorenzen_mortality
from ...sampling.growth.spread import mature_share
from .catch_at_age import UNIT_RATIO
from .catch_weights import sampled_catch_weight_kg
from .context import Context
from .plus_group import pooled, unfished_shares, with_plus_value
from .schedules import every_year, from_growth, length_sd_cm, schedule
from .zeros import from_other_years, warn_of_zeros

_OTHER_YEARS = "It is taken as not measured, and the nearest years' value for that age is used."


def at_age(context: Context, quantity: str, fleet: str | None = None) -> np.ndarray | None:
    """A quantity in which a 0 is a true value. None if `at_age` does not have it."""
    table = schedule(context, quantity, fleet)
    return None if table is None else pooled(context, _title(quantity, fleet), table)


def natural_mortality(context: Context) -> tuple[np.ndarray, Parameter]:
    """The schedule, and the parameter that multiplies it. Call it first: pooling depends on it."""
    settings, last = context.settings, len(context.ages) - 1
    by_length = settings.natural_mortality_by_length
    table = None if by_length else _measured(context, "natural_mortality")
    parameter = _mortality_parameter(context, given=table is not None)
    if table is None:
        relative = np.ones(len(context.schedule_ages))
        if by_length:
            length_cm = from_growth(context, "length_cm")
            relative = lorenzen_mortality(length_cm, length_cm[last], 1)
        table = every_year(context, relative)
    chosen = {key: own for key, own in settings.parameters.items() if key == parameter.name}
    scale = Parameters.from_blocks({"m": [parameter]}).with_settings(chosen).each[0].start
    if settings.plus_group and not (scale * table[:, last]).all():
        rows = rows_of(context.frames.at_age, "natural_mortality")
        cause = describe_zeros(
            context, rows, (table == 0) & (context.schedule_ages == context.ages[-1])
        )
        raise AnalysisError(
            f"{cause or f'{parameter.name} is 0'}, so the fish of the plus group would never die. "
            "Give a value above 0."
        )
    if context.older_ages.size:
        context.plus_group_shares = unfished_shares(context, scale * table)
        # The one rate at which the plus group holds as many fish as its ages do.
        rate = instantaneous_rate(context.plus_group_shares[:, 0])
        table = with_plus_value(context, "natural_mortality", scale * table, rate) / scale
    return table, parameter


def _mortality_parameter(context: Context, *, given: bool) -> Parameter:
    # A different name, so that a value meant as M can never be taken as a multiplier.
    name = "natural_mortality_scale" if given else "natural_mortality"
    if given and "natural_mortality" in context.settings.parameters:
        raise AnalysisError(
            "natural_mortality is both in at_age and under parameters. Remove one; to scale the "
            "values in at_age, use the parameter natural_mortality_scale."
        )
    if not given and name not in context.settings.parameters:
        raise AnalysisError(
            "Natural mortality is not given. Put natural_mortality in at_age, or set it under "
            "parameters, as in natural_mortality = 0.2."
        )
    return Parameter(name, 1.0 if given else 0.2, 1e-3, 10, log=True, free=False)


def weight_and_maturity(context: Context) -> tuple[np.ndarray, np.ndarray]:
    """The plus group's maturity is a mean by weight, so that its spawning biomass is kept."""
    if context.frames.growth_schedule is not None:
        weight_kg = every_year(context, from_growth(context, "weight_kg"))
    else:
        weight_kg = _required(
            context, "weight_kg", "or set growth to the name of a growth analysis"
        )
    maturity = _maturity(context)
    weightless = (weight_kg == 0) & (maturity > 0) & (context.schedule_ages > 0)
    if opening := describe_zeros(context, rows_of(context.frames.at_age, "weight_kg"), weightless):
        raise AnalysisError(
            f"{opening}, and no other year has a weight for these mature fish. Give one; if they "
            "are the oldest, you can lower oldest_age instead."
        )
    return (
        pooled(context, "weight_kg", weight_kg),
        pooled(context, "maturity", maturity, by=weight_kg),
    )


def _maturity(context: Context) -> np.ndarray:
    if lengths_cm := context.settings.maturity_length_cm:
        mean_cm = from_growth(context, "length_cm")
        return every_year(context, mature_share(mean_cm, length_sd_cm(context), *lengths_cm))
    table = _required(context, "maturity", "or set maturity_length_cm")
    if not table[0].any():
        raise AnalysisError(f"No age is mature in {context.first_year}. Check maturity in at_age.")
    return table


def weight_seen_by(
    context: Context, name: str, otherwise: np.ndarray, needed: np.ndarray, *, fleet: bool
) -> np.ndarray:
    """The weights of the fish that a fleet or survey catches in the years `needed`."""
    choices: list[tuple[str, str | None]] = [("catch_weight_kg", name), ("weight_kg", name)]
    if fleet:
        choices.append(("catch_weight_kg", None))
    for quantity, owner in choices:
        table = schedule(context, quantity, owner, needed=needed)
        if table is None:
            continue
        blank, rows = table == 0, rows_of(context.frames.at_age, quantity, owner)
        # Where no fish was caught, none could be weighed, and a 0 is no fault.
        missed = blank & needed[:, None] & ~_none_caught(context, name)
        warn_of_zeros(context, rows, missed & ~blank.all(0), _OTHER_YEARS)
        warn_of_zeros(context, rows, missed & blank.all(0), "The stock's weight is used instead.")
        table = from_other_years(table, blank)
        own = table[:, : len(context.ages)]
        own[own == 0] = otherwise[own == 0]
        _warn_of_another_unit(context, rows, own, otherwise)
        return pooled(context, _title(quantity, owner), carried_older(context, table, table == 0))
    return sampled_catch_weight_kg(context, name, otherwise) if fleet else otherwise


def _warn_of_another_unit(
    context: Context, rows: pl.DataFrame, caught_kg: np.ndarray, stock_kg: np.ndarray
) -> None:
    both = (caught_kg > 0) & (stock_kg > 0)
    ratio = np.median(caught_kg[both] / stock_kg[both]) if both.any() else 1
    if not 1 / UNIT_RATIO < ratio < UNIT_RATIO:
        context.warnings.append(
            f"{where(rows.row(0, named=True))}: {rows['quantity'][0]} is about {ratio:.3g} times "
            "the stock's weight at the same ages, so the biomass is wrong by that factor. Give "
            "both in kilograms."
        )


def _none_caught(context: Context, fleet: str) -> np.ndarray:
    """By (year, age): whether the fleet's catch was aged, and had no such fish."""
    frame = context.frames.age_compositions
    rows = frame.filter(pl.col("fleet") == (find_code(fleet, frame["fleet"].unique()) or ""))
    seen = np.zeros((len(context.years), len(context.schedule_ages)), bool)
    for row in rows.filter(pl.col("proportion") > 0).iter_rows(named=True):
        seen[context.cells_of(row)] = True
    return seen.any(1, keepdims=True) & ~seen


def _measured(context: Context, quantity: str) -> np.ndarray | None:
    """One of the stock's quantities, without the zeros that other years can replace."""
    table = schedule(context, quantity)
    if table is None:
        return None
    blank, rows = unmeasured(context, quantity, table), rows_of(context.frames.at_age, quantity)
    never, older = blank.all(0), context.schedule_ages > context.ages[-1]
    warn_of_zeros(context, rows, blank & ~never, _OTHER_YEARS)
    warn_of_zeros(context, rows, blank & never & older, "The age before it stands in.")
    warn_of_zeros(context, rows, blank & never & ~older, "No year has a value, so the 0 is used.")
    return carried_older(context, from_other_years(table, blank), blank & never)


def _required(context: Context, quantity: str, alternative: str) -> np.ndarray:
    table = _measured(context, quantity)
    if table is None:
        raise AnalysisError(f"at_age has no {quantity} for the stock. Add it, {alternative}.")
    return table


def _title(quantity: str, fleet: str | None) -> str:
    return f"{quantity} of {fleet}" if fleet else quantity
