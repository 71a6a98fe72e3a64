"""The `[quality]` and `[climate]` settings."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from ..analysis.contract import Settings
from ..warehouse.codes import code_key
from ..warehouse.tables import TABLES


class OwnExpectation(Settings):
    """An `[[quality.expectation]]`: any of Great Expectations' own, applied to an input table."""

    table: str = Field(description="The input table to check.")
    type: str = Field(description="Its name, such as `expect_column_values_to_be_between`.")
    arguments: dict[str, Any] = Field(
        {}, description='Its arguments, such as `{ column = "depth_m", max_value = 200 }`.'
    )
    where: dict[str, str | int | float | bool] = Field(
        {}, description='Check only the rows with these values, such as `{ stock = "SNA 1" }`.'
    )
    action: Literal["warn", "reject"] = Field(
        "warn",
        description="What befalls a row that fails. To `reject` on an expectation about a whole "
        "column or table fails the load.",
    )
    name: str | None = Field(None, description="Its name in the quality report.")
    reason: str | None = Field(None, description="What to tell whoever must mend the row.")

    @model_validator(mode="after")
    def _known_table(self) -> Self:
        if self.table not in TABLES:
            raise ValueError(f'there is no table "{self.table}"; choose from {", ".join(TABLES)}')
        # Great Expectations would evaluate the one as code, and the other hides failing rows.
        for argument, cure in (("row_condition", "use `where`"), ("result_format", "leave it out")):
            if argument in self.arguments:
                raise ValueError(f"the argument {argument} is not supported; {cure}")
        return self


class QualitySettings(Settings):
    max_rejected_fraction: float = Field(
        0.05,
        ge=0,
        le=1,
        description="The load fails if more than this share of a table is rejected. One rejected "
        "row of catches, catch_shares, indices, age_compositions, at_age or cells always fails it.",
    )
    expectation: list[OwnExpectation] = Field([], description="Expectations of your own.")


class Splice(Settings):
    """A `[climate.splice.NAME]`: successive stations joined into the new series NAME."""

    stations: list[str] = Field(
        min_length=2, description="Series, oldest first. Where they overlap, the later is used."
    )
    adjust: bool = Field(
        False,
        description="Shift each station to the level of the next, by their mean difference in "
        "the months that they share.",
    )

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if len({code_key(station) for station in self.stations}) < len(self.stations):
            raise ValueError("a station is listed twice")
        return self


class ClimateSettings(Settings):
    min_completeness: float = Field(
        0.5, ge=0, le=1, description="A month with a smaller share of its days counts as a gap."
    )
    fill_gaps: bool = Field(
        True, description="Fill a gap of one month with the mean of the months on either side."
    )
    baseline: tuple[int, int] | None = Field(
        None, description="First and last year of the mean for anomalies. The default is all years."
    )
    fillers: list[float] = Field(
        [], description="Values that mean missing, besides the known ones such as -999.9."
    )
    stuck_days: int = Field(14, ge=2, description="This many equal daily values in a row warn.")
    stuck_months: int = Field(
        5, ge=2, description="This many equal monthly or annual values in a row warn."
    )
    splice: dict[str, Splice] = Field({}, description="Series joined from successive stations.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.baseline and self.baseline[0] > self.baseline[1]:
            raise ValueError("baseline must give the first year, then the last")
        return self
