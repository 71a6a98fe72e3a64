"""What every reader hands over: the rows that one file gives to one table."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import polars as pl

from .discover import InputFile

FAULT_COLUMNS = ("fault_column", "fault_value", "fault_reason")


@dataclass
class Delivery:
    file: InputFile
    table: str
    batches: Iterable[pl.DataFrame]
    """In order of `line`, with any of the table's columns and, optionally, `FAULT_COLUMNS`."""
    notes: list[str] = field(default_factory=list)
    """All that was decided or passed over, for the quality report. Whole once `batches` is."""
    units: dict[str, tuple[str, float]] = field(default_factory=dict)
    """Column: the file's unit, and the factor that converts it to ours."""
    warnings: list[str] = field(default_factory=list)
    """Those of the notes that someone should look at."""


def describe_lines(lines: Iterable[int]) -> str:
    """`line 4`, or `lines 1-3, 50`, cut short if there are many."""
    runs: list[list[int]] = []
    for line in sorted(set(lines)):
        if runs and line == runs[-1][1] + 1:
            runs[-1][1] = line
        else:
            runs.append([line, line])
    shown = ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in runs[:6])
    if hidden := sum(b - a + 1 for a, b in runs[6:]):
        shown += f" and {hidden:,} more"
    return f"line {shown}" if shown.isdigit() else f"lines {shown}"


def quote(text: str) -> str:
    """A user's text as it is shown in a message: on one line, and short."""
    shown = " ".join("".join(c if c.isprintable() else " " for c in text[:200]).split())
    return f'"{shown[:57]}..."' if len(shown) > 60 else f'"{shown}"'


def quote_all(texts: Iterable[str]) -> str:
    shown = [quote(text) for text in texts]
    return ", ".join(shown[:15]) + (f" and {len(shown) - 15} more" if len(shown) > 15 else "")
