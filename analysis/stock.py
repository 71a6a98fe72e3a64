"""The settings that name a stock, and those that it lends to its analyses."""

from typing import Any

from pydantic import Field, model_validator

from .contract import AnalysisSettings
from .seasons import Month


def whole_curve(settings: Any) -> Any:
    if (settings.length_weight_a is None) != (settings.length_weight_b is None):
        raise ValueError("give both length_weight_a and length_weight_b, or neither")
    return settings


class OneStockSettings(AnalysisSettings):
    stock: str | None = Field(
        default=None, description="The stock. May be left out if there is only one."
    )


class FishSettings(OneStockSettings):
    year_start_month: Month = Field(
        default=1, description="First month of the fishing year. The default is the stock's."
    )
    length_weight_a: float | None = Field(
        default=None, gt=0, description="a in grams = a · cm^b. The default is the stock's."
    )
    length_weight_b: float | None = Field(
        default=None, gt=0, description="b in grams = a · cm^b. The default is the stock's."
    )

    _whole_curve = model_validator(mode="after")(whole_curve)
