"""The settings of a `year_class` analysis."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...stock import OneStockSettings

StartMonth = Annotated[int, Field(ge=-120, le=120)]
Months = Annotated[int, Field(ge=1, le=120)]
Age = Annotated[int, Field(ge=0)]


class YearClassSettings(OneStockSettings):
    catch_at_age: str | None = Field(
        default=None,
        description="A `catch_at_age` analysis to take the samples from, in place of the table "
        "`age_compositions`.",
    )
    fleets: Annotated[list[str], Field(min_length=1)] | None = Field(
        default=None, description="The fleets whose samples are used. The default is all."
    )
    series: str | Annotated[list[str], Field(min_length=1)] | None = Field(
        default=None,
        description="The climate series, or a list from which the scan picks the best. Not needed "
        "if the data have only one.",
    )
    climate_proxy: str | None = Field(
        default=None,
        description="A `climate_proxy` analysis whose extended series is used in place of its "
        "target's own record.",
    )
    start_month: StartMonth | None = Field(
        default=None,
        description="First month of the window: 1 is January of the year class's own year, 0 the "
        "December before, −3 the September before. The default is the best in the scan.",
    )
    months: Months | None = Field(
        default=None, description="Length of the window. The default is the best in the scan."
    )
    min_age: Age | None = Field(
        default=None,
        description="Youngest fully recruited age. The default is one above the commonest age.",
    )
    max_age: Age | None = Field(default=None, description="Oldest age used. The default is all.")
    scan_start_months: Annotated[list[StartMonth], Field(min_length=1)] | None = Field(
        default=None,
        description="Start months to scan. The default is −5 to 6, or for an annual series the "
        "year class's own year and the one before.",
    )
    scan_months: Annotated[list[Months], Field(min_length=1)] | None = Field(
        default=None,
        description="Window lengths to scan. The default is 3 and 6, or 12 for an annual series.",
    )
    scan_min_ages: list[Age] | None = Field(
        default=None,
        description="Other minimum ages at which to repeat the scan. The default is those within "
        "two of `min_age`.",
    )
    effective_n_from: Literal["auto", "effective_n", "cv", "sample_size"] = Field(
        default="auto",
        description="The column that gives a sample's effective size. `auto` takes the first of "
        "`effective_n`, `cv` and `sample_size` that the sample has.",
    )
    sample_size_divisor: float = Field(
        default=5, gt=0, description="Divides `sample_size`, since fish caught together are alike."
    )
    default_effective_n: float | None = Field(
        default=None,
        gt=0,
        description="The effective size of a sample that has none of those columns.",
    )
    surrogates: int = Field(
        default=999, ge=39, description="Surrogate climates on which the whole scan is repeated."
    )

    @model_validator(mode="after")
    def _ages_in_order(self) -> Self:
        if self.min_age is not None and self.max_age is not None and self.max_age < self.min_age:
            raise ValueError("max_age is below min_age")
        return self

    @property
    def series_names(self) -> list[str] | None:
        return [self.series] if isinstance(self.series, str) else self.series
