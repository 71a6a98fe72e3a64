"""The settings that `survey_index` and `tag_biomass` share."""

from pydantic import Field

from ...stock import FishSettings


class AbundanceSettings(FishSettings):
    length_class_cm: float = Field(default=1.0, ge=0.1, description="Width of a length class.")
    plus_age: int | None = Field(
        default=None, ge=0, le=500, description="The age of the plus group."
    )
