"""The settings of `kind = "projection"`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...contract import AnalysisSettings, Settings

Share = Annotated[float, Field(gt=0, lt=1)]
NotNegative = Annotated[float, Field(ge=0)]


class RuleSettings(Settings):
    """Fishing mortality is level above `trigger`, and falls in a straight line to 0 at `cutoff`."""

    fishing_mortality: NotNegative | Literal["target", "msy"] = Field(
        default="target",
        description="Of the most heavily fished age: a number, the rate that holds the stock at "
        "`target`, or F_MSY.",
    )
    trigger: NotNegative | None = Field(
        default=None,
        le=1,
        description="A share of B0. The default is `target`; 0 gives a constant rate.",
    )
    cutoff: NotNegative | None = Field(
        default=None, lt=1, description="A share of B0. The default is `hard_limit`."
    )
    max_change: Share | None = Field(
        default=None,
        description="The largest yearly change in the catch, while above `soft_limit`.",
    )
    assessment_cv: NotNegative | None = Field(
        default=None,
        description="Error in the biomass that the rule sees each year. The default is that of "
        "the assessment's last year.",
    )


class ProjectionSettings(AnalysisSettings):
    assessment: str = Field(
        default="assessment", description="The `assessment` analysis to project, or `name.variant`."
    )
    years: int = Field(default=20, ge=1, le=200, description="How many years to project.")
    catches_t: list[NotNegative] | None = Field(
        default=None,
        description="Constant yearly catches to try. The default is 0, 0.5, 0.75, 1, 1.25 and 1.5 "
        "times the last catch.",
    )
    rules: dict[str, RuleSettings] = Field(default={}, description="Harvest rules to try, by name.")
    interim_catches_t: list[NotNegative] = Field(
        default=[],
        description="Catches already set for the first years, which every scenario takes.",
    )
    fleet_shares: dict[str, NotNegative] = Field(
        default={},
        description="Each fleet's share of the catch. The default is that of `recent_years`.",
    )
    recent_years: int = Field(
        default=3,
        ge=1,
        description="Weights, maturity, natural mortality and fleet shares are means over this "
        "many last years, unless `at_age` has rows for the projected year.",
    )
    target: Share = Field(default=0.4, description="The target spawning biomass, as a share of B0.")
    soft_limit: Share = Field(default=0.2, description="The soft limit, as a share of B0.")
    hard_limit: Share = Field(default=0.1, description="The hard limit, as a share of B0.")
    rebuild_probability: Share = Field(
        default=0.5,
        description="The stock is rebuilt once it stays above `target` with this probability.",
    )
    draws: int = Field(
        default=1000, ge=20, le=50_000, description="Possible futures of each scenario."
    )
    uncertainty: Literal["normal", "mcmc", "none"] | None = Field(
        default=None,
        description="Of the assessment: from its Hessian, from its chains, or left out. The "
        "default is `mcmc` if it ran chains, else `normal`.",
    )
    recruitment_sigma: NotNegative | None = Field(
        default=None,
        le=3,
        description="Of log recruitment, beyond what covariates explain. The default is the "
        "assessment's.",
    )
    recruitment_autocorrelation: float = Field(
        default=0, gt=-1, lt=1, description="Between the deviations of successive year classes."
    )
    resample_year_classes: tuple[int, int] | None = Field(
        default=None,
        description="The first and last year class whose strengths are drawn at random for the "
        "future, in place of lognormal ones.",
    )
    hold_covariates: bool = Field(
        default=False,
        description="Hold each covariate to the range of values over which its effect was fitted, "
        "so that the effect is not extrapolated.",
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.hard_limit <= self.soft_limit <= self.target:
            raise ValueError("hard_limit, soft_limit and target must be in rising order")
        if self.catches_t == [] and not self.rules:
            raise ValueError("there is nothing to project: give catches_t or rules")
        if len(self.interim_catches_t) >= self.years:
            raise ValueError("interim_catches_t fills every year: raise years")
        if self.fleet_shares and not any(self.fleet_shares.values()):
            raise ValueError("fleet_shares needs a share above 0")
        lognormal = self.recruitment_sigma is not None or self.recruitment_autocorrelation
        if self.resample_year_classes and lognormal:
            raise ValueError(
                "resample_year_classes replaces recruitment_sigma and recruitment_autocorrelation"
            )
        for name, rule in self.rules.items():
            trigger, cutoff = self.bends(rule)
            if cutoff > trigger:
                raise ValueError(f"rules.{name}.cutoff must not be above its trigger")
        return self

    def bends(self, rule: RuleSettings) -> tuple[float, float]:
        """A rule's trigger and cutoff."""
        trigger = self.target if rule.trigger is None else rule.trigger
        return trigger, min(self.hard_limit, trigger) if rule.cutoff is None else rule.cutoff
