"""The `diagnostics` table of an assessment."""

from pydantic import Field

from ...contract import Settings
from ...fitting.sampler_settings import SamplerSettings


class DiagnosticsSettings(Settings):
    residuals: bool = Field(
        default=False, description="Randomised quantile residuals, and tests of them."
    )
    jitter: int = Field(default=0, ge=0, description="Refit from this many scattered starts.")
    jitter_spread: float = Field(
        default=0.3,
        gt=0,
        le=3,
        description="Their standard deviation, for a parameter's logarithm.",
    )
    profiles: list[str] = Field(
        default=[], description='Parameters to profile, free or fixed, such as "natural_mortality".'
    )
    profile_values: dict[str, list[float]] = Field(
        default={},
        description="By parameter: the values for its profile, in place of the default range.",
    )
    retrospective: int = Field(
        default=0,
        ge=0,
        description="Refit without the last year, the last two, and so on up to this many.",
    )
    self_test: int = Field(
        default=0, ge=0, description="Refit to this many sets of data simulated from the fit."
    )
    mcmc: SamplerSettings | None = Field(
        default=None, description="Sample the posterior. An empty table takes the defaults."
    )
