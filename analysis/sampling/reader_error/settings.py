"""Settings of `reader_error`."""

from typing import Annotated, Literal, Self

from pydantic import Field, PositiveInt, model_validator

from ...stock import OneStockSettings


class ReaderErrorSettings(OneStockSettings):
    readers: list[str] | None = Field(
        default=None, min_length=1, description="The readers to compare. The default is all."
    )
    round: PositiveInt | Annotated[list[PositiveInt], Field(min_length=1)] = Field(
        default=1,
        description="The round of readings. With a list, each reader's rounds are compared as if "
        "they were different readers.",
    )
    complete_cases: bool = Field(
        default=False,
        description="Count only fish that every reader read, instead of all read at least twice.",
    )
    years: list[int] | None = Field(
        default=None, min_length=1, description="Fishing years of the otoliths. The default is all."
    )
    reference_reader: str | None = Field(
        default=None,
        description="A reader taken to be unbiased. By default the readers' biases average zero.",
    )
    known_ages: bool = Field(
        default=False,
        description="Whether the reference reader's ages are true, with no error at all.",
    )
    matrix_readers: list[str] | None = Field(
        default=None,
        min_length=1,
        description="The readers whose ages an assessment is given. The default is all.",
    )
    matrix_of: Literal["one_reading", "median_reading"] = Field(
        default="one_reading",
        description="Whether an age given to an assessment is one reading by any of "
        "`matrix_readers`, or the median of a reading by each.",
    )
    max_age: int | None = Field(
        default=None,
        ge=0,
        le=300,
        description="True ages in the ageing-error matrix run to this or the oldest reading, "
        "whichever is older.",
    )

    @model_validator(mode="after")
    def _known_ages_have_a_reader(self) -> Self:
        if self.known_ages and self.reference_reader is None:
            raise ValueError("with known_ages, name the reference_reader that holds them")
        return self
