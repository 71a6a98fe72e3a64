"""The settings that `survey_index` and `tag_biomass` share."""

from typing import Self

from pydantic import Field, PositiveFloat, model_validator

from ..contract import AnalysisSettings
from ..sampling.seasons import Month

_INHERITED = "The default is the stock's."


class AbundanceSettings(AnalysisSettings):
    stock: str | None = Field(None, description="The stock. May be left out if there is only one.")
    year_start_month: Month = Field(1, description=f"Start of the fishing year. {_INHERITED}")
    length_weight_a: PositiveFloat | None = Field(None, description=f"a in a · cm^b. {_INHERITED}")
    length_weight_b: PositiveFloat | None = Field(None, description=f"b in a · cm^b. {_INHERITED}")
    length_class_cm: float = Field(1.0, ge=0.1, description="Width of a length class.")
    plus_age: int | None = Field(None, ge=0, le=500, description="The age of the plus group.")

    @model_validator(mode="after")
    def _curve_has_two_constants(self) -> Self:
        if (self.length_weight_a, self.length_weight_b).count(None) == 1:
            raise ValueError("give both length_weight_a and length_weight_b, or neither")
        return self
