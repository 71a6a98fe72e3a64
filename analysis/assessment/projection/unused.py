"""Settings that are valid, but that cannot change this projection."""

from collections.abc import Iterator

from ..problem import Problem
from .settings import ProjectionSettings


def unused_settings(
    settings: ProjectionSettings, problem: Problem, *, schedules_vary: bool
) -> Iterator[str]:
    stock, fished = problem.model.stock, len(problem.years) - 1
    recruitment, one_fleet = stock.recruitment.variation, len(stock.fishery.fleets) == 1
    idle = {}
    if settings.recent_years != ProjectionSettings.model_fields["recent_years"].default:
        if not schedules_vary and (one_fleet or settings.fleet_shares):
            idle["recent_years"] = "weights, maturity and natural mortality are alike in all years"
        elif settings.recent_years > fished:
            yield (
                f"recent_years is {settings.recent_years}, but the assessment has {fished} years. "
                "The means are over those."
            )
    if settings.fleet_shares and one_fleet:
        idle["fleet_shares"] = "there is only one fleet"
    if settings.hold_covariates and not (
        recruitment.covariates or stock.mortality_variation.covariates
    ):
        idle["hold_covariates"] = "no covariate acts on recruitment or natural mortality"
    steady = recruitment.deviations == "none" and not settings.recruitment_sigma
    if settings.recruitment_autocorrelation and steady:
        idle["recruitment_autocorrelation"] = "recruitment has no deviations"
    for name, rule in settings.rules.items():
        if rule.fishing_mortality == 0:
            for key in ("trigger", "cutoff", "assessment_cv"):
                if getattr(rule, key):
                    idle[f"rules.{name}.{key}"] = "its fishing_mortality is 0"
    yield from (f"{key} has no effect, as {cause}." for key, cause in idle.items())
