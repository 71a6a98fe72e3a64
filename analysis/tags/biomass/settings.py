"""Settings of `tag_biomass`."""

from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from ...contract import Settings
from ...seasons import Seasons
from ...surveys.abundance.settings import AbundanceSettings

Loss = Annotated[float, Field(ge=0, lt=1)]
Rate = Annotated[float, Field(gt=0, le=1)]


class LogisticMortality(Settings):
    """The log-odds that a fish dies of being tagged."""

    intercept: float = Field(description="The log-odds when all the terms below are zero.")
    per_cm: float = Field(default=0.0, description="Added for each centimetre of length.")
    per_shot_kg: float = Field(default=0.0, description="Added for each kilogram in the shot.")
    per_depth_m: float = Field(default=0.0, description="Added for each metre of depth at capture.")


class TagCorrections(Settings):
    """What keeps a tag from being found."""

    release_mortality: Loss | dict[str, Loss | LogisticMortality] = Field(
        default=0.0,
        description="The share that die of being tagged: one number, or for each fleet of release "
        "a number or a logistic model.",
    )
    initial_tag_loss: Loss = Field(default=0.0, description="The share of tags lost at release.")
    monthly_tag_loss: Loss = Field(
        default=0.0, description="The share of remaining tags lost each month."
    )
    detection_rate: Rate | dict[str, Rate] = Field(
        default=1.0,
        description="The share of tags in the scanned catch that are found: one number, or one for "
        "each scanned fleet.",
    )


class TagBiomassSettings(TagCorrections, AbundanceSettings):
    programme: str | None = Field(
        default=None, description="The tagging programme. May be left out if there is only one."
    )
    areas: list[str] | None = Field(
        default=None,
        min_length=1,
        description="Use only the releases, scans and otoliths of these areas.",
    )
    series: str = Field(
        default="tagging", min_length=1, description="Its name in `abundance_index`."
    )
    correction_cv: float = Field(
        default=0.0,
        ge=0,
        description="The c.v. of survival, tag retention and detection taken together, which "
        "widens every interval. At 0 they are taken as exact.",
    )
    correct_growth: bool = Field(
        default=True, description="Whether scanned fish are taken back to their lengths at release."
    )
    tag_growth: str | None = Field(
        default=None,
        description="The `tag_growth` analysis that does so. By default a model with variability "
        "is fitted to the programme's own recaptures.",
    )
    mixing_days: int = Field(default=1, ge=0, description="Days at liberty before a tag counts.")
    recapture_months: int = Field(
        default=24, ge=1, description="Scans later than this after the last release are left out."
    )
    match_scans_by: list[Literal["month", "fleet", "area"]] | None = Field(
        default=None,
        description="A recapture counts only if fish were scanned with the same values of these. "
        "The default is all three, with a stop if many recaptures fall in unscanned months.",
    )
    length_strata_cm: list[PositiveFloat] | None = Field(
        default=None,
        min_length=1,
        description="Lower limits of the length strata; shorter fish are not estimated. The "
        "default starts at the smallest tagged fish, with about 20 recaptures or more in each.",
    )
    key_years: list[int] | None = Field(
        default=None,
        min_length=1,
        description="Fishing years of the otoliths that give ages. The default is that of release.",
    )
    seasons: Seasons | None = Field(
        default=None, description="Named lists of months. The default is the stock's."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        limits = self.length_strata_cm or []
        if limits != sorted(set(limits)):
            raise ValueError("length_strata_cm must be in increasing order")
        classes = [limit / self.length_class_cm for limit in limits]
        if any(abs(count - round(count)) > 1e-6 for count in classes):
            raise ValueError("length_strata_cm must be multiples of length_class_cm")
        if self.tag_growth is not None and not self.correct_growth:
            raise ValueError("tag_growth has no use if correct_growth is false")
        return self
