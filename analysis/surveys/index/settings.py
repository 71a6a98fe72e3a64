"""Settings of `survey_index`."""

from typing import Literal

from pydantic import Field

from ...seasons import Month
from ..abundance.settings import AbundanceSettings

Effort = Literal["swept_km2", "minutes", "tow"]


class SurveyIndexSettings(AbundanceSettings):
    surveys: list[str] | None = Field(
        default=None,
        min_length=1,
        description="The default is every survey that has caught the stock.",
    )
    series: str | None = Field(
        default=None,
        min_length=1,
        description="Joins the surveys into one series of this name, for when each voyage has its "
        "own code. By default each survey is a series.",
    )
    years: list[int] | None = Field(
        default=None, min_length=1, description="Use only these fishing years."
    )
    months: list[Month] | None = Field(
        default=None, min_length=1, description="Use only these months."
    )
    strata: list[str] | None = Field(
        default=None, min_length=1, description="Use only these strata."
    )
    empty_strata: Literal["stop", "omit"] = Field(
        default="stop",
        description="What to do when a stratum has no valid tow in a year. Omitting it makes that "
        "year's index too low.",
    )
    effort: Effort | None = Field(
        default=None,
        description="What a catch is divided by. The default is the first of swept_km2 and minutes "
        "that most tows have, or else each tow counts alike.",
    )
    catchability: float = Field(
        default=1.0, gt=0, description="The share of the fish in the swept area that a tow catches."
    )
    recruit_age: int = Field(
        default=1, ge=0, description="The age whose numbers are the recruit index."
    )
    otoliths_from: Literal["survey", "any"] = Field(
        default="survey",
        description="Whether a year's age-length key takes the survey's own otoliths or all of "
        "that year's.",
    )
