"""The settings of `sampling_design`."""

from typing import Annotated

from pydantic import Field

from ..settings import SampleSettings

Size = Annotated[int, Field(ge=2)]


class SamplingDesignSettings(SampleSettings):
    year: int | None = Field(
        default=None,
        description="The year whose samples stand for the fishery. The default is the last with "
        "both lengths and aged otoliths.",
    )
    survey_otoliths: bool = Field(
        default=False, description="Whether otoliths from the same year's surveys join the key."
    )
    target_cv: float = Field(default=0.2, gt=0, lt=5, description="The mean weighted c.v. to meet.")
    cost_per_landing: float = Field(default=200, ge=0, description="Cost of sampling one landing.")
    cost_per_otolith: float = Field(
        default=10, ge=0, description="Cost of taking and ageing an otolith."
    )
    cost_per_length: float = Field(default=0.2, ge=0, description="Cost of measuring one fish.")
    n_landings: list[Size] = Field(
        default=[*range(5, 100, 5), *range(100, 201, 20)],
        min_length=1,
        description="The numbers of landings to try.",
    )
    n_otoliths: list[Size] = Field(
        default=[*range(100, 1000, 50), *range(1000, 3001, 200)],
        min_length=1,
        description="The numbers of otoliths to try.",
    )
    lengths_per_landing: int | None = Field(
        default=None,
        ge=1,
        description="Fish measured in each landing under a key. The default is the samples' mean.",
    )
    fleets_sharing_key: int = Field(
        default=1,
        ge=1,
        description="Fleets to be sampled alike. A key's otoliths serve them all, while direct "
        "sampling needs otoliths from each.",
    )
