"""The `[stock."NAME"]` settings."""

from pydantic import Field, model_validator

from ..analysis.contract import Settings
from ..analysis.seasons import Month, Seasons
from ..analysis.stock import whole_curve


class StockSettings(Settings):
    """An analysis of the stock inherits each of these that it has under the same name."""

    year_start_month: Month = Field(1, description="First month of the fishing year.")
    seasons: Seasons | None = Field(
        None, description="Named lists of months. The default is calendar quarters, Q1 to Q4."
    )
    length_weight_a: float | None = Field(None, gt=0, description="a in grams = a · cm^b.")
    length_weight_b: float | None = Field(None, gt=0, description="b in grams = a · cm^b.")
    legal_size_cm: float | None = Field(None, gt=0, description="Minimum legal length.")
    min_length_cm: float | None = Field(None, ge=0, description="A shorter fish is rejected.")
    max_length_cm: float | None = Field(None, gt=0, description="A longer fish is rejected.")
    max_weight_g: float | None = Field(None, gt=0, description="A heavier fish is rejected.")
    max_age: int | None = Field(None, ge=0, description="An older fish is rejected.")

    _whole_curve = model_validator(mode="after")(whole_curve)
