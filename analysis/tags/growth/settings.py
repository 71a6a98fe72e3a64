"""Settings of `tag_growth`."""

from typing import Literal

from pydantic import Field, PositiveFloat, field_validator

from ...stock import OneStockSettings

Term = Literal["variability", "bias", "season", "outliers"]


class TagGrowthSettings(OneStockSettings):
    programme: str | None = Field(
        default=None, description="A tagging programme. The default is all."
    )
    areas: list[str] | None = Field(
        default=None, min_length=1, description="Areas of release. The default is all."
    )
    reference_lengths_cm: tuple[PositiveFloat, PositiveFloat] | None = Field(
        default=None,
        description="The lengths α and β at which annual growth is reported. The default is the "
        "10th and 90th percentiles of the recaptured fish's lengths at release.",
    )
    terms: list[Term] = Field(
        default=["variability"],
        description="Optional terms: `variability` between fish (nu), measurement `bias` (m), "
        "`season` (u, w) and `outliers` (p).",
    )
    min_days: int = Field(
        default=0, ge=0, description="Fish at liberty for fewer days are left out."
    )
    length_class_cm: float = Field(
        default=1.0,
        ge=0.1,
        description="Width of the length classes of the back-calculation matrices.",
    )
    back_calculation_months: int = Field(
        default=12, ge=0, le=120, description="How many monthly back-calculation matrices to write."
    )

    @field_validator("reference_lengths_cm")
    @classmethod
    def _in_order(cls, lengths: tuple[float, float] | None) -> tuple[float, float] | None:
        if lengths is not None and lengths[0] >= lengths[1]:
            raise ValueError("give two different lengths, the smaller first")
        return lengths
