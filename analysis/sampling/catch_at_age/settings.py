"""The settings of `catch_at_age`."""

from typing import Literal

from pydantic import Field, field_validator

from ..settings import SampleSettings, check_bootstraps

Split = Literal["area", "season", "fleet"]


class CatchAtAgeSettings(SampleSettings):
    method: Literal["key", "direct"] = Field(
        default="key",
        description="`key` puts the length sample through an age-length key. `direct` takes each "
        "landing's otoliths as a random sample of its ages.",
    )
    years: list[int] | None = Field(default=None, min_length=1, description="Use only these years.")
    by: list[Split] = Field(
        default=["fleet"], description="What, besides the year, has a composition of its own."
    )
    key_by: list[Split] | None = Field(
        default=None,
        description="What, besides the year, has a key of its own. The default is the area if "
        "`by` has it; fleets and seasons share a key.",
    )
    survey_otoliths: bool = Field(
        default=False, description="Whether otoliths from the same year's surveys join the key."
    )
    resample_otoliths: Literal["length_class", "landing"] = Field(
        default="length_class",
        description="Whether the bootstrap redraws a key's otoliths within length classes or with "
        "their landing. The variances allow for schooling by age either way; with `landing` each "
        "age shows its own, which needs many landings.",
    )
    bootstraps: int = Field(default=1000, ge=0, le=100_000, description="Replicates; 0 for none.")

    _enough = field_validator("bootstraps")(check_bootstraps)
