"""The settings that the analyses of sampled fish share."""

from typing import Literal, Self

from pydantic import Field, model_validator

from ..contract import AnalysisSettings
from .seasons import Month, Seasons


class SampleSettings(AnalysisSettings):
    stock: str | None = Field(None, description="The stock. May be left out if there is only one.")
    areas: list[str] | None = Field(None, min_length=1, description="Use only these areas.")
    fleets: list[str] | None = Field(
        None,
        min_length=1,
        description="Use only these fleets' landings. A key still takes every fleet's otoliths.",
    )
    months: list[Month] | None = Field(
        None, min_length=1, description="Use only the landings and samples of these months."
    )
    length_class_cm: float = Field(1.0, ge=0.01, description="Width of a length class.")
    plus_age: int | None = Field(
        None,
        ge=0,
        le=500,
        description="Fish of this age and older form one group. The default is the lowest age "
        "recorded with a plus sign, or else no plus group.",
    )
    strata: list[Literal["area", "season", "stratum"]] = Field(
        ["area", "season", "stratum"],
        description="What divides a fleet's landings in a year into sampling strata.",
    )
    seasons: Seasons | None = Field(
        None, description="Named lists of months. The default is the stock's."
    )
    year_start_month: Month = Field(
        1, description="First month of the fishing year. The default is the stock's."
    )
    length_weight_a: float | None = Field(
        None, gt=0, description="a in grams = a · cm^b. The default is the stock's."
    )
    length_weight_b: float | None = Field(
        None, gt=0, description="b in grams = a · cm^b. The default is the stock's."
    )

    @model_validator(mode="after")
    def _whole_curve(self) -> Self:
        if (self.length_weight_a is None) != (self.length_weight_b is None):
            raise ValueError("give both length_weight_a and length_weight_b, or neither")
        return self


def check_bootstraps(replicates: int) -> int:
    if replicates == 1:
        raise ValueError("one replicate has no variance: give 0 for no bootstrap, or some hundreds")
    return replicates
