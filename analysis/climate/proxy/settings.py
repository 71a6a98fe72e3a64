"""The settings of a `climate_proxy` analysis."""

import datetime
import re
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from ...contract import AnalysisSettings


def _year_and_month(value: Any) -> str:
    text = f"{value:%Y-%m}" if isinstance(value, datetime.date) else str(value)
    found = re.fullmatch(r"(\d{4})(?:-(0?[1-9]|1[0-2])(?:-\d\d)?)?", text)
    if not found:
        raise ValueError(f'write a year and month such as "1985-08", not "{text}"')
    return f"{found[1]}-{int(found[2] or 1):02}"


class ClimateProxySettings(AnalysisSettings):
    target: str | None = Field(
        default=None,
        description="The series for which a proxy is wanted. Without one, the series are compared "
        "and tested for breaks, but not ranked or extended.",
    )
    candidates: Annotated[list[str], Field(min_length=1)] | None = Field(
        default=None,
        description="The other series to examine. The default is all but the stations of a "
        "spliced series.",
    )
    splices: dict[str, list[Annotated[str, BeforeValidator(_year_and_month)]]] = Field(
        default={},
        description='By series, the first month of each new site or instrument, such as "1985-08". '
        "The default is where a series changes station, or passes between a few files.",
    )
    first_year: int | None = Field(
        default=None,
        description="Start of the years that a proxy should cover. The default is the data's.",
    )
    last_year: int | None = Field(
        default=None,
        description="End of the years that a proxy should cover. The default is the data's.",
    )
    min_overlap_years: int = Field(
        default=5,
        ge=3,
        description="Two series with fewer years of values in common are not compared.",
    )
    extend_from: str | None = Field(
        default=None,
        description="The series from which the target is extended. The default is the best-ranked "
        "one that starts before it.",
    )
    adjust_breaks: bool = Field(
        default=True, description="Whether shifts found in that series are taken out of it first."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.extend_from is not None and self.target is None:
            raise ValueError("extend_from needs a target")
        if self.first_year and self.last_year and self.last_year < self.first_year:
            raise ValueError("last_year is before first_year")
        return self

    @property
    def series_names(self) -> list[str] | None:
        """Every series that the settings call for; None for all."""
        if self.candidates is None:
            return None
        return [*filter(None, (self.target, self.extend_from)), *self.candidates]
