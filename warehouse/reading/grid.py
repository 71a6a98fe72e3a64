"""A file seen as rows of cells, before any of them is given a meaning."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import polars as pl


class Row(NamedTuple):
    line: int
    cells: Sequence[str]


class Merge(NamedTuple):
    top: int
    bottom: int
    left: int
    right: int


def _lines_by_column() -> dict[int, list[int]]:
    return defaultdict(list)


@dataclass
class Marks:
    """What a workbook knows of its cells besides their values, mostly as lines by column."""

    uncalculated: dict[int, list[int]] = field(default_factory=_lines_by_column)
    worked_out: dict[int, list[int]] = field(default_factory=_lines_by_column)
    """Formulas with no value that hold only numbers."""
    doubtful_zeros: dict[int, list[int]] = field(default_factory=_lines_by_column)
    shown_units: dict[tuple[int, str], list[int]] = field(default_factory=dict)
    """The lines of each column whose number format shows a unit."""
    percents: dict[int, list[int]] = field(default_factory=_lines_by_column)
    merges: list[Merge] = field(default_factory=list)
    hidden_lines: list[int] = field(default_factory=list)


@dataclass
class Grid:
    head: list[Row]
    """The first rows that are not empty, among which the header is sought."""
    batches: Callable[[Row], Iterator[pl.DataFrame]]
    """The rows below a header: `line`, `fault`, `short`, and each heading's cells, trimmed."""
    delimiter: str | None = None
    """None where cells hold typed values, as in a workbook."""
    sheet: str | None = None
    notes: list[str] = field(default_factory=list)
    marks: Marks = field(default_factory=Marks)
    hidden: bool = False
    day_zero: date = date(1899, 12, 30)
    """The date from which Excel counts days."""

    def as_header(self, row: Row) -> Row:
        """The row, with any headings that are merged down into it."""
        cells = list(row.cells)
        for merge in self.marks.merges:
            if merge.top < row.line == merge.bottom:
                for above in self.head:
                    if above.line == merge.top:
                        cells[merge.left] = above.cells[merge.left]
        return Row(row.line, cells)


def cell_name(index: int) -> str:
    return f"c{index}"


def frame_of(rows: Sequence[tuple[int, Sequence[str], str | None]], width: int) -> pl.DataFrame:
    """A batch from (line, cells, fault), with every row cut or padded to the header's width."""
    padding = [""] * width
    columns = zip(*([*cells, *padding][:width] for _, cells, _ in rows), strict=True)
    frame = pl.DataFrame(
        [
            pl.Series("line", [line for line, _, _ in rows], pl.Int64),
            pl.Series("fault", [fault for _, _, fault in rows], pl.String),
            pl.Series("short", [len(cells) < width for _, cells, _ in rows], pl.Boolean),
            *(
                pl.Series(cell_name(index), column, pl.String)
                for index, column in enumerate(columns if rows else [[]] * width)
            ),
        ]
    )
    return trimmed(frame)


def trimmed(frame: pl.DataFrame) -> pl.DataFrame:
    """The batch with no spaces round its cells, and null for a blank."""
    cells = pl.col(r"^c\d+$").str.strip_chars()
    return frame.with_columns(pl.when(cells != "").then(cells))


def numbered(cells: pl.DataFrame, first_line: int) -> pl.DataFrame:
    """A batch from columns of cells whose rows stand on successive lines."""
    return cells.select(
        pl.int_range(first_line, first_line + cells.height, dtype=pl.Int64).alias("line"),
        pl.lit(None, pl.String).alias("fault"),
        pl.lit(False).alias("short"),
        *(pl.nth(index).alias(cell_name(index)) for index in range(cells.width)),
    )
