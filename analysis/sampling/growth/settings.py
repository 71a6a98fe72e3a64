"""The settings of `growth`."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from ...contract import Settings
from ...seasons import Month
from ..settings import SampleSettings, check_bootstraps


class ReferenceCurve(Settings):
    linf_cm: float = Field(gt=0, description="Asymptotic length.")
    k: float = Field(gt=0, description="Growth coefficient, per year.")
    t0: float = Field(default=0, description="Age at length 0.")


class GrowthSettings(SampleSettings):
    years: list[int] | None = Field(default=None, min_length=1, description="Use only these years.")
    by: list[Literal["year", "area", "sex"]] = Field(
        default=["year", "area"], description="What has a curve of its own, besides the pooled one."
    )
    weighted: bool = Field(
        default=True,
        description="Whether otoliths are weighted by the length frequency, which undoes a "
        "length-stratified collection.",
    )
    length_frequency: Literal["composite", "survey", "commercial"] = Field(
        default="composite",
        description="Which lengths weight the otoliths. `composite` joins small fish from surveys "
        "to large ones from landings, or takes whichever there is.",
    )
    survey: str | None = Field(default=None, description="Use only this survey's lengths.")
    join_cm: float | None = Field(
        default=None,
        gt=0,
        description="The length at which a composite is joined. The default is the commonest "
        "commercial length class that the survey caught too.",
    )
    min_age: int = Field(default=0, ge=0, description="Younger fish are left out of the curves.")
    schedule_max_age: int | None = Field(
        default=None,
        ge=0,
        le=500,
        description="The last age of `growth_schedule`. The default is that of the oldest fish.",
    )
    legal_size_cm: float | None = Field(
        default=None, gt=0, description="Minimum legal length. The default is the stock's."
    )
    reference_year: int | None = Field(
        default=None,
        description="The year with which others are compared. The default is the first.",
    )
    reference_curve: ReferenceCurve | None = Field(
        default=None, description="A published von Bertalanffy curve to draw beside the fits."
    )
    series: str | None = Field(
        default=None, description="A climate series to correlate with mean length at age."
    )
    series_months: list[Month] | None = Field(
        default=None,
        min_length=1,
        description="The months of the series to average as well as to try one by one. The default "
        "is all twelve before sampling.",
    )
    series_ages: list[Annotated[int, Field(ge=0)]] | None = Field(
        default=None,
        min_length=1,
        description="The ages to correlate. The default is the three youngest with enough years.",
    )
    bootstraps: int = Field(default=1000, ge=0, le=20_000, description="Replicates; 0 for none.")

    _enough = field_validator("bootstraps")(check_bootstraps)

    @model_validator(mode="after")
    def _years_apart(self) -> Self:
        if "year" not in self.by and (self.series or self.reference_year):
            raise ValueError('series and reference_year compare years, so `by` needs "year"')
        return self
