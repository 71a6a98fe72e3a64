"""A check is an expectation with a consequence and a message.

Checks judge the columns of `intermediate.<table>`, where dbt has done all joining and measuring.
Like Great Expectations itself, they pass over nulls unless they are about nulls.
"""

from dataclasses import dataclass, field
from typing import Any, Literal

Action = Literal["reject", "warn"]


@dataclass(frozen=True)
class Expectation:
    """A type of expectation and its arguments, as Great Expectations names them."""

    type: str
    arguments: dict[str, Any]

    @property
    def columns(self) -> list[str]:
        named = [self.arguments.get(key) for key in ("column", "column_A", "column_B")]
        return [name for name in (*named, *self.arguments.get("column_list", ())) if name]

    @property
    def fails_nulls(self) -> bool:
        return self.type == "expect_column_values_to_not_be_null"


@dataclass(frozen=True)
class Check:
    name: str
    description: str
    expectation: Expectation
    reason: str
    """Cause, then cure. `{name}` stands for the row's value in that column."""
    column: str | None = None
    """The input column to blame."""
    action: Action = "reject"


@dataclass(frozen=True)
class Suite:
    """A table's checks. A row is rejected by the first that it fails."""

    table: str
    checks: list[Check]
    parents: dict[str, str] = field(default_factory=dict)
    """By the name of each table on which a row depends, the column with its `row_id` there."""


def between(
    column: str, low: float | None = None, high: float | None = None, *, strict_low: bool = False
) -> Expectation:
    return Expectation(
        "expect_column_values_to_be_between",
        {"column": column, "min_value": low, "max_value": high, "strict_min": strict_low},
    )


def at_most(column: str, limit: str) -> Expectation:
    return Expectation(
        "expect_column_pair_values_a_to_be_greater_than_b",
        {
            "column_A": limit,
            "column_B": column,
            "or_equal": True,
            "ignore_row_if": "either_value_is_missing",
        },
    )


def one_of(column: str, *values: Any) -> Expectation:
    return Expectation(
        "expect_column_values_to_be_in_set", {"column": column, "value_set": list(values)}
    )


def is_null(column: str) -> Expectation:
    return Expectation("expect_column_values_to_be_null", {"column": column})


def not_null(column: str) -> Expectation:
    return Expectation("expect_column_values_to_not_be_null", {"column": column})
