"""The settings that the analyses of sampled fish share."""

from typing import Literal

from pydantic import Field

from ..seasons import Month, Seasons
from ..stock import FishSettings


class SampleSettings(FishSettings):
    areas: list[str] | None = Field(default=None, min_length=1, description="Use only these areas.")
    fleets: list[str] | None = Field(
        default=None,
        min_length=1,
        description="Use only these fleets' landings. A key still takes every fleet's otoliths.",
    )
    months: list[Month] | None = Field(
        default=None, min_length=1, description="Use only the landings and samples of these months."
    )
    length_class_cm: float = Field(default=1.0, ge=0.01, description="Width of a length class.")
    plus_age: int | None = Field(
        default=None,
        ge=0,
        le=500,
        description="Fish of this age and older form one group. The default is the lowest age "
        "recorded with a plus sign, or else no plus group.",
    )
    strata: list[Literal["area", "season", "stratum"]] = Field(
        default=["area", "season", "stratum"],
        description="What divides a fleet's landings in a year into sampling strata.",
    )
    seasons: Seasons | None = Field(
        default=None, description="Named lists of months. The default is the stock's."
    )


def check_bootstraps(replicates: int) -> int:
    if replicates == 1:
        raise ValueError("one replicate has no variance: give 0 for no bootstrap, or some hundreds")
    return replicates
