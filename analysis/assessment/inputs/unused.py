"""Settings and schedules that are valid, but that this model has no use for."""

from collections.abc import Iterator

import polars as pl

from ...contract import where
from ..model.likelihood import Model
from ..settings import AssessmentSettings, CovariateSettings, FleetSettings
from .codes import find_code

# They describe the catch, which the model takes whole.
_NEVER_READ = ("landing_weight_kg", "discard_weight_kg", "landed_fraction")


def unused_settings(settings: AssessmentSettings) -> Iterator[str]:
    """Warnings and not errors, since a variant inherits settings that it may not need."""
    pope = settings.catch_equation == "pope"
    equation = f'catch_equation is "{settings.catch_equation}"'
    usual = AssessmentSettings.model_fields["catch_year_fraction"].default
    idle = {}
    if not pope and settings.catch_year_fraction != usual:
        idle["catch_year_fraction"] = equation
    for name, fleet in settings.fleets.items():
        if pope and fleet.catch_cv != FleetSettings().catch_cv:
            idle[f"fleets.{name}.catch_cv"] = equation
        if not pope and fleet.year_fraction is not None:
            idle[f"fleets.{name}.year_fraction"] = equation
    for name, composition in settings.compositions.items():
        if composition.likelihood == "lognormal" and composition.effective_n:
            idle[f"compositions.{name}.effective_n"] = "the likelihood is lognormal"
    for name, covariate in settings.covariates.items():
        if covariate.form != "polynomial" and covariate.degree != CovariateSettings().degree:
            idle[f"covariates.{name}.degree"] = f"the form is {covariate.form}"
    return (f"{key} has no effect, as {cause}." for key, cause in idle.items())


def unused_schedules(at_age: pl.DataFrame, model: Model) -> Iterator[str]:
    stock = model.stock
    weighers = [*stock.fishery.fleets, *model.indices]
    owners = {"selectivity": list(stock.curves), "weight_kg": weighers, "catch_weight_kg": weighers}
    schedules = at_age.filter(~pl.col("quantity").is_in([*_NEVER_READ, "catch_numbers"]))
    for row in schedules.unique(
        ["quantity", "fleet"], keep="first", maintain_order=True
    ).to_dicts():
        quantity, fleet = row["quantity"], row["fleet"]
        if fleet is None:
            if quantity.startswith("initial_") and stock.start.state != "given":
                yield f'{where(row)}: {quantity} is not used, as start.state is not "given".'
        elif quantity not in owners:
            yield f"{where(row)}: {quantity} of {fleet} is not used. Leave its fleet blank."
        elif not find_code(fleet, owners[quantity]):
            yield (
                f"{where(row)}: {quantity} of {fleet} is not used. Check the name against those "
                f"in the model: {', '.join(owners[quantity])}."
            )
