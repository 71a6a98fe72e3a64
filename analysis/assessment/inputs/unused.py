"""Settings and schedules that are valid, but that this model has no use for.

They earn warnings and not errors, since a variant inherits settings that it may not need.
"""

from collections.abc import Iterator
from typing import Any

import polars as pl
from pydantic import BaseModel

from ...codes import by_code, find_code, setting
from ...contract import where
from ...wording import year_ranges
from ..model.likelihood import Model
from .context import Context

# They describe the catch, which the model takes whole.
_OF_THE_CATCH = ("landing_weight_kg", "discard_weight_kg", "landed_fraction", "catch_numbers")
_WEIGHTS = ("weight_kg", "catch_weight_kg")
_REPLACED_BY = {
    "weight_kg": "growth",
    "maturity": "maturity_length_cm",
    "natural_mortality": "natural_mortality_by_length",
}
_SPAWNING_SHARES = {("natural_mortality_before_spawning", None), ("fishing_before_spawning", None)}
Idle = Iterator[tuple[tuple[str, ...], str]]
"""The path of a setting that the model does not read, and why."""


def unused_settings(context: Context, model: Model) -> Iterator[str]:
    idle = [*_of_stock(context, model), *_of_recruitment(context), *_of_tables(context)]
    for path, cause in idle:
        if _is_set(context.settings, path):
            yield f"{setting(*path)} has no effect, as {cause}."
    yield from _years_of_fleets(context, model)
    yield from _years_to_compare(context)


def _is_set(settings: BaseModel, path: tuple[str, ...]) -> bool:
    table: Any = settings
    for key in path[:-1]:
        table = table[key] if isinstance(table, dict) else getattr(table, key)
    return getattr(table, path[-1]) != type(table).model_fields[path[-1]].default


def _of_stock(context: Context, model: Model) -> Idle:
    settings = context.settings
    if settings.catch_equation == "baranov":
        yield ("catch_year_fraction",), 'catch_equation is "baranov"'
    elif sum(f.year_fraction is not None for f in settings.fleets.values()) == len(
        model.stock.fishery.fleets
    ):
        yield ("catch_year_fraction",), "every fleet has its own year_fraction"
    if context.read >= _SPAWNING_SHARES:
        yield ("spawning_year_fraction",), "at_age gives the shares of mortality before spawning"
    if not (context.frames.indices["min_length_cm"] > 0).any():
        yield ("length_cv",), "no index has a minimum length"
    if not settings.compare_models:
        yield ("surrogates",), "compare_models is not set"
    if not settings.diagnostics.jitter:
        yield ("diagnostics", "jitter_spread"), "jitter is 0"


def _of_recruitment(context: Context) -> Idle:
    settings, recruitment = context.settings, context.settings.recruitment
    driven = any(own.process == "recruitment" for own in settings.covariates.values())
    if recruitment.deviations == "none" and not driven:
        cause = 'recruitment.deviations is "none"'
        yield ("recruitment", "last_year_class"), cause
        from_start = settings.start.state == "given" or settings.start.deviations != "none"
        if not (from_start or recruitment.known_strengths):
            yield ("recruitment", "first_year_class"), cause
    if not recruitment.compare_with:
        yield ("recruitment", "compare_without"), "compare_with names no series"


def _of_tables(context: Context) -> Idle:
    settings = context.settings
    unread = "catch_cv" if settings.catch_equation == "pope" else "year_fraction"
    for name in settings.fleets:
        yield ("fleets", name, unread), f'catch_equation is "{settings.catch_equation}"'
    for name, index in settings.indices.items():
        for key in () if index.analysis else ("series", "by_age"):
            yield ("indices", name, key), "the index names no analysis"
    for name, composition in settings.compositions.items():
        if composition.likelihood == "lognormal":
            yield ("compositions", name, "effective_n"), "the likelihood is lognormal"
    for name, covariate in settings.covariates.items():
        if covariate.form != "polynomial":
            yield ("covariates", name, "degree"), f"the form is {covariate.form}"


def _years_of_fleets(context: Context, model: Model) -> Iterator[str]:
    fishery = model.stock.fishery
    for name, own in by_code(context.settings.fleets, fishery.fleets, "fleet").items():
        caught = context.years[fishery.catch_t[:, fishery.fleets.index(name), 0] > 0]
        for key, outside in (
            ("first_year", caught[caught < (own.first_year or 0)]),
            ("last_year", caught[caught > (own.last_year or context.last_year)]),
        ):
            if outside.size:
                yield (
                    f"{setting('fleets', name, key)} is {getattr(own, key)}, but {name} has "
                    f"catches in {year_ranges(outside)}, and they are used. Correct one or the "
                    "other."
                )


def _years_to_compare(context: Context) -> Iterator[str]:
    settings = context.settings
    classes = range(context.first_year - context.ages[-1], context.years[-1] - context.ages[0] + 1)
    listed = {"recruitment.compare_without": (settings.recruitment.compare_without, classes)}
    if settings.published:
        listed["published.ssb_t"] = (
            list(settings.published.ssb_t),
            range(context.first_year, context.last_year + 2),
        )
        listed["published.strength"] = list(settings.published.strength), classes
    for key, (years, known) in listed.items():
        if outside := [year for year in years if year not in known]:
            yield f"{key} has {year_ranges(outside)}, which the model does not cover."


def unused_schedules(context: Context, model: Model) -> Iterator[str]:
    rows = context.frames.at_age.filter(~pl.col("quantity").is_in(_OF_THE_CATCH))
    for row in rows.unique(["quantity", "fleet"], keep="first", maintain_order=True).to_dicts():
        quantity, fleet = row["quantity"], row["fleet"]
        if (quantity, fleet) not in context.read:
            cause = _why(context, model, quantity, fleet)
            whose = f" of {fleet}" if fleet else ""
            yield f"{where(row)}: {quantity}{whose} is not used{cause}."
    # A schedule for later years is the projection's, and first_year cuts off earlier ones.
    early = rows.filter(pl.col("year") < context.first_year, context.settings.first_year is None)
    if early.height:
        yield (
            f"{where(early.row(0, named=True))}: the rows of at_age for "
            f"{year_ranges(early['year'])} are not used, as the catches start in "
            f"{context.first_year}. Add the earlier catches, or set first_year = "
            f"{context.first_year} to confirm it."
        )


def _why(context: Context, model: Model, quantity: str, fleet: str | None) -> str:
    """The end of a warning."""
    stock = model.stock
    if fleet is None:
        if quantity.startswith("initial_"):
            given = stock.start.state == "given"
            return ", as initial_numbers is" if given else ', as start.state is not "given"'
        if quantity == "catch_weight_kg":
            return ", as every fleet has weights of its own"
        rival = _REPLACED_BY.get(quantity)
        return f", as {rival} is set" if rival else ". Check its spelling"
    if quantity not in ("selectivity", *_WEIGHTS):
        return ". Leave its fleet blank"
    names = sorted({*stock.fishery.fleets, *model.indices, *model.compositions, *stock.curves})
    if not find_code(fleet, names):
        return f". Check the name against those in the model: {', '.join(names)}"
    if quantity == "selectivity":
        return ", as the settings give it another form, or another's curve"
    if ("catch_weight_kg", fleet) in context.read:
        return ", as its catch_weight_kg is"
    return ", as none of its data are in tonnes"
