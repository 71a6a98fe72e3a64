"""Finding the table in a file: its format, sheet, delimiter and header."""

import math
import re
from functools import partial

from ..errors import InputError
from ..tables import TABLES
from .aligned import PHRASE, WORD, aligned_grid
from .delimited import DELIMITERS, delimited_grid
from .delivery import describe_lines, quote, quote_all
from .discover import InputFile
from .grid import Grid, Row
from .layout import Layout, lay_out
from .limits import MAX_COLUMNS, check_columns
from .numbers import NUMBER_PATTERN, plain_number
from .text import HEAD_CHARACTERS, TextFile
from .units import heading_key


def find_table(file: InputFile) -> tuple[Grid, Layout]:
    """The way of reading a file under which its header makes the most sense."""
    found: list[tuple[Grid, Layout]] = []
    last_line = math.inf
    for grid in _grids(file):
        if grid.head and grid.head[0].line <= last_line:
            layout = _best_header(grid, file, last_line)
            found.append((grid, layout))
            if grid.delimiter and layout.header.line and not layout.problems:
                last_line = layout.header.line
    if not found:
        raise InputError(
            f"{file.name} is empty. Give it a header and its rows, or remove it from the project."
        )
    sheets = [grid.sheet for grid, _ in found if grid.sheet is not None]
    chosen = _choose_sheet(found, file) if len(sheets) > 1 else found
    grid, layout = max(chosen, key=lambda pair: _merit(*pair))
    where = f"{file.name}, sheet {quote(grid.sheet)}," if grid.sheet and sheets[1:] else file.name
    if layout.problems:
        raise InputError(f"{where} line {max(layout.header.line, 1)}: {layout.problems[0]}")
    if others := [sheet for sheet in sheets if sheet != grid.sheet]:
        grid.notes.append(f"Read the sheet {quote(grid.sheet or '')}, not {quote_all(others)}.")
        layout.warnings += _sheet_doubts(grid, layout, found)
    if grid.delimiter not in (None, ","):
        grid.notes.append(f"Columns are set apart by {DELIMITERS.get(grid.delimiter, 'spaces')}.")
    if titles := [row for row in grid.head if row.line < layout.header.line]:
        grid.notes.append(
            f"Passed over {describe_lines(row.line for row in titles)} above the header, from "
            f"{quote(' '.join(titles[0].cells))}."
        )
    if second := layout.second_header:
        grid.notes.append(f"Line {second.line} is read as the second row of the header.")
    return grid, layout


def _grids(file: InputFile) -> list[Grid]:
    source = file.source
    first_line = source.header_row or 1
    with file.path.open("rb") as stream:
        magic = stream.read(4)
    # The libraries for these two are slow to import, and most files are text.
    if magic == b"PAR1":
        from .parquet import parquet_grid

        return [parquet_grid(file.path, file.name)]
    if magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        from .workbook import workbook_grids

        return workbook_grids(file.path, file.name, source.sheet, first_line)
    text = TextFile(partial(file.path.open, "rb"), file.name, source.encoding)
    start = next(text.blocks(HEAD_CHARACTERS), (1, ""))[1]
    marks = sorted((mark for mark in DELIMITERS if mark in start), key=start.count, reverse=True)
    grids = [delimited_grid(text, mark, first_line) for mark in marks]
    spaced = [aligned_grid(text, heading, first_line) for heading in (WORD, PHRASE)]
    spaced = [grid for grid in spaced if any(len(row.cells) > 1 for row in grid.head)]
    return [*grids, *spaced, *([] if "," in start else [delimited_grid(text, ",", first_line)])]


def _best_header(grid: Grid, file: InputFile, last_line: float) -> Layout:
    """The first row that serves as a header, or else the one that comes nearest."""
    if file.source.header_row == 0:
        width = len(grid.head[0].cells)
        check_columns(width, file.name)
        return lay_out(Row(0, [""] * width), grid.head, file.source, file.name)
    layouts = []
    for index, row in enumerate(grid.head[:1] if file.source.header_row else grid.head):
        if row.line > last_line:
            break
        if len(row.cells) > MAX_COLUMNS and last_line < math.inf:
            row = Row(row.line, row.cells[:1])  # a wordy title, split by the wrong delimiter
        check_columns(len(row.cells), f"{file.name} line {row.line}")
        below = grid.head[index + 1 :]
        layout = lay_out(grid.as_header(row) if grid.sheet else row, below, file.source, file.name)
        if not layout.problems:
            if file.source.header_row or _is_header(layout, below, file):
                return layout
            layout.problems.append(
                "no row reads as a header. Give its line as `header_row` in a [[source]], or 0 "
                "if there is none."
            )
        layouts.append(layout)
        if _has_numbers(row) and index and _has_numbers(grid.head[index - 1]) and _named(layouts):
            break  # this is data, under a header that will not serve
    return max(layouts, key=lambda layout: len(layout.columns))


def _has_numbers(row: Row) -> bool:
    return len(row.cells) > 2 and any(plain_number(cell, ".") for cell in row.cells)


def _named(layouts: list[Layout]) -> bool:
    return any(len(layout.columns) > 1 for layout in layouts)


def _is_header(layout: Layout, below: list[Row], file: InputFile) -> bool:
    """Where settings or a wide layout let any row fit, tell a header from a title or from data."""
    cells = layout.header.cells
    placed = {theirs - 1 for theirs in file.source.columns.values() if isinstance(theirs, int)}
    if any(re.match(NUMBER_PATTERN, cells[index]) for index in placed if index < len(cells)):
        return False
    named = [index for index in layout.columns.values() if cells[index] and index not in placed]
    if len(named) > 1:
        return True
    first = below[1:2] if layout.second_header else below[:1]
    if not named and layout.wide:
        labelled = any(cells[: layout.wide[0].index]) and "reader" not in layout.wide[0].labels
        if all(re.match(NUMBER_PATTERN, cell) for cell in cells) or (labelled and not placed):
            return False
    # Data follow a header, and may start with gaps; words follow a title.
    under = [row.cells[i] for row in first for i in layout.used if i < len(row.cells)]
    return not any(re.fullmatch(r"\D{3,}", cell) for cell in under) or any(
        re.match(NUMBER_PATTERN, cell) for cell in under
    )


def _merit(grid: Grid, layout: Layout) -> tuple[bool, int, bool, int]:
    below = [row for row in grid.head if row.line > layout.header.line]
    fitting = sum(len(row.cells) == len(layout.header.cells) for row in below)
    used = len(layout.columns) + bool(layout.wide)
    return not layout.problems, used, grid.delimiter != " ", fitting


def _choose_sheet(found: list[tuple[Grid, Layout]], file: InputFile) -> list[tuple[Grid, Layout]]:
    table = heading_key(file.source.table or "")
    named = [pair for pair in found if heading_key(pair[0].sheet or "") == table]
    fitting = [pair for pair in found if not pair[1].problems]
    if len(fitting) > 1:
        if named:
            return named
        raise InputError(
            f"{file.name} has {len(fitting)} sheets that could be {file.source.table}: "
            f"{quote_all(grid.sheet or '' for grid, _ in fitting)}. Give a [[source]] for each "
            'that is to be read, with sheet = "...".'
        )
    return named or fitting or found


def _sheet_doubts(grid: Grid, layout: Layout, found: list[tuple[Grid, Layout]]) -> list[str]:
    """A sheet that is hidden may be out of date, and one with like headings may be more rows."""
    cure = 'Give a [[source]] for each sheet that is to be read, with sheet = "...".'
    doubts = [
        f"The sheet {quote(grid.sheet or '')} is read, but it is hidden. {cure}"
    ] * grid.hidden
    own = set(map(heading_key, filter(None, layout.header.cells)))
    alike = [
        other.sheet or ""
        for other, theirs in found
        if other is not grid
        and heading_key(other.sheet or "") not in map(heading_key, TABLES)
        and len(own & set(map(heading_key, theirs.header.cells))) >= max(0.7 * len(own), 2)
        and len(theirs.header.cells) <= len(layout.header.cells) + 1
    ]
    if alike:
        doubts.append(
            f"Only the sheet {quote(grid.sheet or '')} is read, though {quote_all(alike)} has "
            f"much the same headings. {cure}"
        )
    return doubts
