"""The settings of `kind = "spatial"`."""

from copy import copy
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from ..contract import AnalysisSettings, Settings
from ..fitting.sampler_settings import SamplerSettings
from ..fitting.settings import ParameterSettings
from ..seasons import Month, Seasons
from ..tags.biomass.settings import TagCorrections

Factors = Annotated[list[Annotated[float, Field(gt=0, le=1)]], Field(min_length=1)]


class Weighted(Settings):
    weight: float = Field(
        default=1, ge=0, description="Multiplies its log-likelihood; 0 only predicts it."
    )


class ExposureSettings(Settings):
    """The liking for each rank of `cells.exposure`, from rank 1. The best rank has 1."""

    juvenile: Factors = Field(description="For juveniles, all year.")
    spawning: Factors = Field(description="For adults, in the spawning half of the year.")
    resting: Factors = Field(description="For adults, in the other half.")

    @model_validator(mode="after")
    def _same_ranks(self) -> Self:
        if not len(self.juvenile) == len(self.spawning) == len(self.resting):
            raise ValueError("juvenile, spawning and resting each need one value for every rank")
        return self


class EggSettings(Weighted):
    cv: float = Field(default=2, gt=0, description="The c.v. of one tow.")


class JuvenileSettings(EggSettings):
    age: int = Field(default=1, ge=1, description="The age whose numbers are fitted.")


class CpueSettings(Weighted):
    fleet: str = Field(description="The fleet whose catch rate it is.")
    cv: float | None = Field(
        default=None, gt=0, description="For values that have no `cv` of their own."
    )
    cv_multiplier: float = Field(default=1, gt=0, description="Multiplies every c.v.")


class SampleSettings(Weighted):
    cv_multiplier: float = Field(default=1, gt=0, description="Multiplies every c.v.")


class SpatialCompositionSettings(Settings):
    """A proportion p with no `cv` has ln c.v. = `cv_intercept` + `cv_slope` · ln p."""

    cv_intercept: float = Field(
        default=-3.2124, description="The default is for snapper longliners."
    )
    cv_slope: float = Field(
        default=-0.4626, ge=-1, le=0, description="The default is from the same fit."
    )
    region: SampleSettings = Field(
        default=SampleSettings(), description="Samples of a region, an area or the whole stock."
    )
    zone: SampleSettings = Field(default=SampleSettings(), description="Samples of a zone.")
    cell: SampleSettings = Field(default=SampleSettings(), description="Samples of one cell.")


class ProgrammeSettings(TagCorrections, Weighted):
    recapture_months: int = Field(
        default=24,
        ge=1,
        description="Seasons that start later than this after the last release are left out.",
    )


def _but(name: str, default: float) -> Any:
    """A field of `SamplerSettings`, with another default."""
    field = copy(SamplerSettings.model_fields[name])
    field.default = default
    return field


class SpatialSamplerSettings(SamplerSettings):
    """The No-U-Turn sampler, helped by an emulator of the posterior."""

    emulator: bool = Field(
        default=True,
        description="Find most moves on an emulator, for the model to accept or refuse. Without "
        "it the posterior is the same, and a draw takes some 30 times as long.",
    )
    warmup: int = _but("warmup", 200)
    draws: int = _but("draws", 2000)
    target_acceptance: float = _but("target_acceptance", 0.95)
    max_tree_depth: int = _but("max_tree_depth", 8)


class SpatialDiagnosticsSettings(Settings):
    slices: bool = Field(
        default=True, description="Vary each parameter alone, to see which data sets inform it."
    )
    jitter: int = Field(default=0, ge=0, description="Refit from this many scattered starts.")
    jitter_spread: float = Field(
        default=0.3,
        gt=0,
        le=3,
        description="Their standard deviation, for a parameter's logarithm.",
    )
    profiles: list[str] = Field(
        default=[], description="Parameters to profile, with all the others refitted at each value."
    )
    mcmc: SpatialSamplerSettings | None = Field(
        default=None, description="Sample the posterior, in place of its normal approximation."
    )


class SpatialSettings(AnalysisSettings):
    stock: str | None = Field(
        default=None, description="May be left out if the data hold only one."
    )
    year_start_month: Month = Field(
        default=1, description="First month of the fishing year. The default is the stock's."
    )
    seasons: Seasons | None = Field(
        default=None,
        description="The time steps, which must fill the year. The default is the stock's.",
    )
    first_year: int | None = Field(
        default=None, description="The default is the first with a catch."
    )
    last_year: int | None = Field(default=None, description="The default is the last with a catch.")
    adult_age: int = Field(default=4, ge=2, description="The age from which fish move as adults.")
    oldest_age: int = Field(default=20, le=100, description="The plus group.")
    spawning_season: str | None = Field(
        default=None, description="The default is the last of the year."
    )
    spawning_half: list[str] | None = Field(
        default=None,
        description="Seasons in which adults prefer their spawning habitat. The default is the "
        "half of the year that starts with `spawning_season`.",
    )
    survival_season: str | None = Field(
        default=None,
        description="The season whose temperature sets survival at age 0. The default is the "
        "second after spawning, or the first if that ends the year.",
    )
    temperature_series: str | None = Field(
        default=None,
        description="A `climate` series that fills seasons missing from `cell_temperatures`, with "
        "each cell's usual difference from it.",
    )
    exposure: ExposureSettings | None = Field(
        default=None, description="Without it, exposure is no part of habitat preference."
    )
    fleets: list[str] | None = Field(
        default=None,
        description="Every fleet, in the order in which they fish. The default is by name.",
    )
    max_harvest_rate: float = Field(
        default=0.7,
        gt=0,
        le=0.9,
        description="The largest share of the biomass open to it in an area that a fleet takes in "
        "a season.",
    )
    eggs: dict[str, EggSettings] = Field(default={}, description="Egg surveys to fit, by `survey`.")
    juveniles: dict[str, JuvenileSettings] = Field(
        default={}, description="Trawl surveys of young fish to fit, by `survey`."
    )
    cpue: dict[str, CpueSettings] = Field(
        default={}, description="Catch rates to fit, by `series`."
    )
    compositions: SpatialCompositionSettings = Field(
        default=SpatialCompositionSettings(),
        description="All of the stock's `age_compositions` are fitted.",
    )
    tags: dict[str, ProgrammeSettings] = Field(
        default={}, description="Tagging programmes to fit, by `programme`."
    )
    parameters: ParameterSettings = Field(
        default={},
        description='By name, such as `steepness` or `"travel.trawl"`. A number fixes a parameter; '
        "a table estimates it, and may change its bounds or its prior.",
    )
    diagnostics: SpatialDiagnosticsSettings = Field(
        default=SpatialDiagnosticsSettings(), description="Checks of the fit, and MCMC."
    )
    draws: int = Field(default=400, ge=20, description="Parameter draws kept for `closures`.")
    max_iterations: int = Field(
        default=1500, ge=1, description="A search fails after this many steps."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.oldest_age <= self.adult_age:
            raise ValueError("oldest_age must be above adult_age")
        if any(survey.age > self.oldest_age for survey in self.juveniles.values()):
            raise ValueError("the age of a juvenile survey cannot be above oldest_age")
        if self.first_year and self.last_year and self.first_year > self.last_year:
            raise ValueError("first_year cannot be after last_year")
        return self
