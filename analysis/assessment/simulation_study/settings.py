"""The settings of `kind = "simulation_study"`. The defaults follow Maunder & Watters (2003)."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...contract import AnalysisSettings, Settings

Exploitation = Annotated[float, Field(gt=0, le=0.8)]
TestedModel = Literal["traditional", "environmental", "environmental_process_error"]
Statistic = Literal[
    "percent_significant",
    "mean_beta",
    "beta_error",
    "mean_r0",
    "r0_error",
    "depletion_bias",
    "depletion_error",
    "mean_lower",
    "mean_upper",
    "percent_within",
]


class ScenarioSettings(Settings):
    beta: float = Field(
        default=1, description="The true effect of the covariate on log recruitment."
    )
    composition_years: tuple[int, int] | None = Field(
        default=None,
        description="First and last year with ages, counted from 1. The default is all.",
    )
    profile: bool = Field(
        default=False,
        description="Also find each fit's likelihood-profile interval for mean recruitment.",
    )
    published: dict[TestedModel, dict[Statistic, float]] = Field(
        default={}, description="Another study's figures by model, to show beside this one's."
    )


class SimulationStudySettings(AnalysisSettings):
    replicates: int = Field(default=500, ge=2, description="Data sets simulated for each scenario.")
    scenarios: dict[str, ScenarioSettings] = Field(
        default={
            "A": ScenarioSettings(profile=True),
            "B": ScenarioSettings(composition_years=(1, 10)),
            "C": ScenarioSettings(composition_years=(11, 20)),
            "D": ScenarioSettings(beta=0),
        },
        min_length=1,
        description="By name. The default is the paper's four.",
    )
    years: int = Field(default=20, ge=5, description="Years of fishing, from an unfished stock.")
    ages: int = Field(
        default=10, ge=3, description="Age classes, from 1; the last is a plus group."
    )
    natural_mortality: float = Field(default=0.2, gt=0, description="M, which the fits know.")
    growth_k: float = Field(default=0.1, gt=0, description="k in weight = (1 − exp(−k·age))³.")
    mean_recruits: float = Field(default=1000, gt=0, description="The true mean recruitment.")
    exploitation: tuple[Exploitation, Exploitation] = Field(
        default=(0.01, 0.3),
        description="Share caught in the first and last years; a straight line between.",
    )
    covariate_sd: float = Field(default=0.6, gt=0, description="Spread of the covariate.")
    recruitment_sigma: float = Field(
        default=0.6,
        gt=0,
        description="Spread of the other deviations in log recruitment, which the fits know.",
    )
    index_sigma: float = Field(default=0.6, gt=0, description="Error of the log abundance index.")
    sample_size: int = Field(default=50, ge=1, description="Fish aged in a year.")
    surrogates: int = Field(
        default=39,
        ge=19,
        description="Random series that calibrate the environmental model's test.",
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name, scenario in self.scenarios.items():
            first, last = scenario.composition_years or (1, self.years)
            if not 1 <= first <= last <= self.years:
                raise ValueError(
                    f"scenarios.{name}.composition_years must lie in 1 to {self.years}"
                )
        return self
