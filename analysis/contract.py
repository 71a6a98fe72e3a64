"""What every analysis takes and gives back. Light to import: settings are read on every run."""

import difflib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import polars as pl
from pydantic import BaseModel, ConfigDict, Field

from .settings_help import help_of


class AnalysisError(Exception):
    """The data or settings allow no trustworthy answer. The message says why and what to do.

    A setting that is wrong in itself fails earlier: its class raises pydantic's `ValidationError`.
    """


class Settings(BaseModel):
    """A table of `tamure.toml`."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        cls.__doc__ = help_of(cls)


class AnalysisSettings(Settings):
    """The settings of one variant of an analysis."""

    seed: int = Field(default=1, ge=0, description="Fixes every random draw.")


@dataclass(frozen=True)
class Result:
    """What an analysis found.

    Attributes:
        tables: Tidy polars frames by name. The help of each function lists them. A table that
            the settings do not ask for is empty or left out. Intervals are 95%.
        findings: The conclusions, in sentences.
        warnings: What a reader must know before trusting them, such as rows that were left out.
    """

    tables: dict[str, pl.DataFrame]
    findings: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


PARAMETER_SCHEMA = pl.Schema(
    {
        "parameter": pl.String,
        "estimate": pl.Float64,
        "se": pl.Float64,
        "lower": pl.Float64,
        "upper": pl.Float64,
        "interval_method": pl.String,
        "year": pl.Int64,
        "area": pl.String,
        "fleet": pl.String,
        "sex": pl.String,
        "reader": pl.String,
        "season": pl.String,
        "series": pl.String,
        "age": pl.Int64,
    }
)
Z_95 = 1.959963984540054


def parameter_table(rows: Iterable[Mapping[str, Any]]) -> pl.DataFrame:
    """The `parameters` table; a column that a row leaves out is null."""
    listed = [dict(row) for row in rows]
    unknown = {name for row in listed for name in row} - set(PARAMETER_SCHEMA)
    if unknown:
        raise ValueError(f"not columns of `parameters`: {sorted(unknown)}")
    return pl.DataFrame(listed, schema=PARAMETER_SCHEMA)


def match_code(name: str, known: Iterable[str | None], what: str) -> str:
    """The data's spelling of a code named in the settings, whatever its case or spacing."""
    codes = sorted({code for code in known if code is not None})
    if name in codes:
        return name
    by_key = {code_key(code): code for code in reversed(codes)}
    if code_key(name) in by_key:
        return by_key[code_key(name)]
    nearest = difflib.get_close_matches(code_key(name), by_key, n=1)
    hint = f' Did you mean "{by_key[nearest[0]]}"?' if nearest else ""
    listed = ", ".join(codes[:20]) + (", ..." if len(codes) > 20 else "")
    raise AnalysisError(
        f'There is no {what} "{name}" in the data, which have {listed or "none"}.{hint}'
    )


def where(row: Mapping[str, Any]) -> str:
    """The file and line of an input row, to open a message with."""
    if row.get("source_file") is None:
        return "The input"
    return f"{row['source_file']} line {row['source_line']}"


def with_optional(frame: pl.DataFrame, **columns: pl.Expr | type[pl.DataType]) -> pl.DataFrame:
    """Add the optional columns that a plain frame leaves out: as a default, or nulls of a type."""
    return frame.with_columns(
        (value if isinstance(value, pl.Expr) else pl.lit(None, value)).alias(name)
        for name, value in columns.items()
        if name not in frame.columns
    )


def code_key(code: str) -> str:
    return re.sub(r"[\s_]", "", code).lower()
