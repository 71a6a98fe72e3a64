"""What the declaration of an input table says."""

from dataclasses import dataclass
from typing import Literal

# An `id` keeps its exact text; a `code` matches whatever its case or spacing. A `year` may be
# written 1989-90, an `age` 20+ and a `month` by name.
ColumnType = Literal[
    "id", "code", "text", "number", "integer", "year", "month", "age", "date", "boolean"
]
# A column in one of the first group has a name that ends in it, as `length_cm` does.
Unit = (
    Literal["mm", "cm", "m", "km", "nmi", "g", "kg", "t", "km2", "°C"]
    | Literal["count", "fraction", "minutes", "degrees north", "degrees east"]
)

_SQL_TYPES = {
    **dict.fromkeys(("id", "code", "text"), "varchar"),
    **dict.fromkeys(("integer", "year", "month", "age"), "bigint"),
    "number": "double",
    "date": "date",
    "boolean": "boolean",
}


@dataclass(frozen=True)
class Column:
    name: str
    type: ColumnType
    description: str
    """Its comment in `curated`, and its entry in the data dictionary."""
    unit: Unit | None = None
    """A file may give another unit of the same kind, which is converted to this."""
    required: bool = False

    @property
    def sql_type(self) -> str:
        return _SQL_TYPES[self.type]


_ORIGIN = (
    Column("source_file", "text", "The file that the row came from."),
    Column("source_line", "integer", "Its line in that file."),
)


@dataclass(frozen=True)
class Table:
    name: str
    row: str
    """What one row of a file is."""
    description: str
    """What one row of the curated table is."""
    columns: tuple[Column, ...]
    """Those that a file may have."""
    key: tuple[str, ...]
    """Empty where repeated rows are ordinary."""
    curated_key: tuple[str, ...] = ()
    """Given only where a derived column is part of the key."""
    one_of: tuple[str, ...] = ()
    """Optional columns of which a file must have at least one."""
    measurement: str | None = None
    """The one value that a row exists to record. A row without it is a missing value."""
    strict: bool = False
    """Whether a single rejected row fails the load."""
    derived: tuple[Column, ...] = ()
    """Columns that the table's model in `dbt_project/models/intermediate` adds."""
    curated_first: str = ""
    """The names with which the curated table starts. The others follow as they are declared."""

    @property
    def column_names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def curated_columns(self) -> list[Column]:
        rest = {column.name: column for column in (*self.columns, *self.derived)}
        first = [rest.pop(name) for name in self.curated_first.split()]
        return [*first, *rest.values(), *_ORIGIN]
