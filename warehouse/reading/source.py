"""The settings of one `[[source]]` in tamure.toml."""

import codecs
import datetime
import re
from collections.abc import Iterable
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, PositiveInt, field_validator, model_validator

from ..errors import suggest
from ..tables import AT_AGE_QUANTITIES, TABLES, Table
from .units import heading_key, is_unit, measure, spellings

Value = str | bool | int | float | datetime.date
LINE = "#line"
"""Stands for a heading in `columns`, to make the line of the file an id."""
ELAPSED = re.compile(r"(days|years) since (\d{4}-\d\d-\d\d)")
WIDE_VALUES = {
    "climate": "value",
    "indices": "value",
    "at_age": "value",
    "age_compositions": "proportion",
    "catches": "catch_t",
    "station_catches": "catch_kg",
    "readings": "age",
    "lengths": "count",
    "otoliths": "count",
    "tag_scans": "count",
    "cell_temperatures": "temperature_c",
    "catch_shares": "share",
}
"""The column that the cells of a wide file fill."""

_SETTINGS_OF_FORMAT = {
    "datras": {"constants", "species", "codes", "encoding"},
    "lowestoft": {"constants", "columns", "codes", "encoding", "numbers_unit"},
}
_CONSTANTS_OF_FORMAT = {
    "datras": ("survey", "stratum", "area"),
    "lowestoft": ("stock", "fleet", "plus_group"),
}


class Source(BaseModel):
    """Files that are not named after a table, or that need telling how to be read."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    path: str = Field(
        min_length=1,
        description="A file, a folder or a pattern such as `data/leigh/*.csv`, relative to the "
        "project or absolute.",
    )
    table: str | None = Field(
        default=None,
        description="The input table that the files fill. Left out if `format` is given.",
    )
    format: Literal["datras", "lowestoft"] | None = Field(
        default=None, description="A format that fills several tables."
    )
    columns: dict[str, str | PositiveInt] = Field(
        default={},
        description="Our column = their heading, or its position from 1. Ours may name the file's "
        'unit (`length_mm = "len"`), and `"#line"` makes the line an id. For Lowestoft files, '
        "quantity = file name.",
    )
    constants: dict[str, Value] = Field(
        default={}, description="Our column = the value that it has in every row."
    )
    units: dict[str, str] = Field(
        default={},
        description="Our column = the unit that it has in the file, where no heading says so or "
        'a heading misleads: `catch_t = "kg"`, `count = "thousands"`, `longitude = "west"`.',
    )
    species: dict[str, str] = Field(
        default={}, description="Species code = stock. A code that is not listed is its own stock."
    )
    codes: dict[str, dict[str, Value]] = Field(
        default={},
        description="For any other column, their code = ours, such as "
        '`codes.fleet = { 0 = "longline" }`.',
    )
    wide: str | None = Field(
        default=None,
        description="For a file with a value in each of many columns, our column that their "
        "headings fill, such as `fleet`. Months, ages, years and readers are found without it.",
    )
    wide_columns: list[str] | dict[str, Value | dict[str, Value]] | None = Field(
        default=None,
        description="The headings that hold values: a list, or heading = what it stands for "
        '(`a1 = "Ana"`, or `a1 = { reader = "Ana", round = 1 }`). By default, all that fit `wide`.',
    )
    sheet: str | PositiveInt | None = Field(
        default=None,
        description="A workbook's sheet, by name or position from 1. By default, the one that "
        "holds the table's columns.",
    )
    header_row: int | None = Field(
        default=None,
        ge=0,
        description="The line that holds the headings, or 0 if there are none. Found by default.",
    )
    block: PositiveInt | None = Field(
        default=None, description="Which table to read, from 1, where a file repeats its headings."
    )
    encoding: str | None = Field(
        default=None,
        description="The text encoding, such as `cp1251`. UTF-8, UTF-16 and Windows-1252 are "
        "found without it.",
    )
    decimal: Literal[".", ","] | None = Field(
        default=None, description="The decimal mark, where the numbers themselves do not show it."
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None,
        description="The order of day, month and year, where the dates do not show it.",
    )
    date_unit: str | None = Field(
        default=None,
        description="For dates kept as elapsed time: `days since 1900-01-01` or "
        "`years since 2001-01-01`.",
    )
    missing: list[str | int | float] = Field(
        default=[], description="Markers of a missing value, besides blank, `NA` and `-`."
    )
    numbers_unit: Literal["fish", "thousands", "millions"] = Field(
        default="thousands", description="The unit of catch numbers in Lowestoft files."
    )

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            "".encode(codecs.lookup(encoding or "utf-8").name)
        except LookupError:
            raise ValueError(f"{encoding!r} is not an encoding; try cp1252 or utf-8") from None
        return encoding

    @field_validator("date_unit")
    @classmethod
    def _elapsed_time(cls, text: str | None) -> str | None:
        if text is not None:
            if not (match := ELAPSED.fullmatch(text)):
                raise ValueError('write it like "days since 1900-01-01", in days or years')
            datetime.date.fromisoformat(match[2])
        return text

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.table is None) == (self.format is None):
            raise ValueError("a source needs either `table` or `format`, and not both")
        if self.table is not None:
            _check_names([self.table], TABLES, "an input table")
            self._check_table(TABLES[self.table])
        elif self.format is not None:
            self._check_format(self.format)
        return self

    def _check_table(self, table: Table) -> None:
        what = f"a column of {table.name}"
        labels = self.wide_columns.values() if isinstance(self.wide_columns, dict) else ()
        named = [name for label in labels if isinstance(label, dict) for name in label]
        _check_names([*self.constants, *self.codes, *named], table.column_names, what)
        ours = [own_column(name, table) or name for name in self.columns]
        parts = ("year", "month", "day") if "date" in table.column_names else ()
        _check_names(ours, [*table.column_names, *parts], what)
        given = [*ours, *self.constants]
        if twice := sorted({name for name in given if given.count(name) > 1}):
            raise ValueError(f"{twice[0]} is given twice in `columns` and `constants`; keep one")
        self._check_units(table)
        if self.species and "stock" not in table.column_names:
            raise ValueError(f"`species` does not apply to {table.name}, which has no stock")
        if "numbers_unit" in self.model_dump(exclude_defaults=True):
            raise ValueError('`numbers_unit` applies only to format = "lowestoft"')
        if (self.wide or self.wide_columns) and table.name not in WIDE_VALUES:
            raise ValueError(f"{table.name} has no wide layout; give it one row per record")
        if self.wide is not None:
            fillable = [name for name in table.column_names if name != WIDE_VALUES[table.name]]
            _check_names([self.wide], fillable, f"{what} that headings can fill")

    def _check_units(self, table: Table) -> None:
        if table.name == "climate" and self.units:
            raise ValueError('give the unit of a climate series as constants = { unit = "..." }')
        measured = [name for name in table.column_names if measure(name)]
        measured += ["value"] * (table.name == "at_age")
        _check_names(self.units, measured, f"a column of {table.name} that has a unit")
        for name, unit in self.units.items():
            kind = measure(name)
            if not (kind.unit_of(unit) if kind else is_unit(unit)):
                known = f" {suggest(unit, list(kind.sizes))}" if kind else ""
                raise ValueError(f"{unit!r} is not a unit of {name}.{known}")

    def _check_format(self, name: str) -> None:
        given = self.model_dump(exclude_defaults=True).keys() - {"path", "format"}
        if extra := sorted(given - _SETTINGS_OF_FORMAT[name]):
            raise ValueError(f'`{extra[0]}` does not apply to format = "{name}"')
        _check_names(self.constants, _CONSTANTS_OF_FORMAT[name], f"a constant of {name} files")
        recodable = ["age"] if name == "lowestoft" else ["valid"]
        _check_names(self.codes, recodable, f"a column that can be recoded in {name} files")
        _check_names(self.columns, [*AT_AGE_QUANTITIES, "catch_t", "indices"], "a quantity")
        if name == "lowestoft" and "stock" not in self.constants:
            raise ValueError('Lowestoft files name no stock; add constants = { stock = "..." }')


def own_column(name: str, table: Table) -> str | None:
    """Our column that a name stands for, perhaps in another unit: `length_mm` is `length_cm`."""
    key = heading_key(name)
    return next((column for column in table.column_names if key in spellings(column)), None)


def as_text(value: Value) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value).strip()


def _check_names(names: Iterable[str], known: Iterable[str], what: str) -> None:
    choices = list(dict.fromkeys(known))
    for name in names:
        if name not in choices:
            raise ValueError(f"{name!r} is not {what}. {suggest(name, choices)}")
