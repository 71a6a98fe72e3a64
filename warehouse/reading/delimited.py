"""Text with a delimiter, read a block at a time with the true line of every row."""

import csv
import re
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import polars as pl

from ..errors import InputError
from .grid import Grid, Row, cell_name, frame_of, numbered, trimmed
from .limits import HEADER_SEARCH_ROWS, MAX_LINE_CHARACTERS, check_cells
from .text import HEAD_CHARACTERS, TextFile

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_RARE_SPACES = [chr(code) for code in range(0x80, 0x3001) if chr(code).isspace()]


def delimited_grid(file: TextFile, delimiter: str, first_line: int = 1) -> Grid:
    head: list[Row] = []
    blocks = _blocks_from(file, first_line, HEAD_CHARACTERS)
    start, text = _from_line(next(blocks, (first_line, "")), first_line)
    try:
        for row in _Records(text, start, delimiter, file.name):
            if any(cell.strip() for cell in row.cells):
                head.append(Row(row.line, [cell.strip() for cell in row.cells]))
            if len(head) == HEADER_SEARCH_ROWS:
                break
    except InputError:
        # Quotes can look broken under the wrong delimiter. Under the right one, `_batches` says so.
        pass
    return Grid(head, partial(_batches, file, delimiter), delimiter, notes=list(file.notes))


def parse_block(
    text: str, first_line: int, delimiter: str, width: int, name: str
) -> tuple[pl.DataFrame, tuple[int, str] | None]:
    """The rows of some whole lines, and any last row that a quoted cell leaves unfinished."""
    if (cells := _parse_regular(text, delimiter, width)) is not None:
        rows = numbered(cells, first_line)
        return trimmed(rows) if _is_padded(text, delimiter) else rows, None
    records = _Records(text, first_line, delimiter, name)
    parsed = [row for row in records if row.cells]
    check_cells(len(parsed), width, name)
    usual = sum(len(row.cells) == width for row in parsed) * 2 >= len(parsed)
    rows = [(line, cells, _overflow(cells, width, delimiter, usual)) for line, cells in parsed]
    return frame_of(rows, width), records.unfinished


def unclosed_quote(name: str, line: int) -> InputError:
    return InputError(
        f'{name} line {line} opens a quotation mark (") that is not closed at the end of a cell. '
        "Remove it or close it."
    )


def _batches(file: TextFile, delimiter: str, header: Row) -> Iterator[pl.DataFrame]:
    unfinished = None
    # The header is parsed again and dropped, since a quoted heading can span lines.
    for block in _blocks_from(file, header.line):
        first, text = _from_line(block, header.line)
        if unfinished:
            first, text = unfinished[0], unfinished[1] + text
        frame, unfinished = parse_block(text, first, delimiter, len(header.cells), file.name)
        yield frame.slice(1) if first == header.line else frame
    if unfinished:
        raise unclosed_quote(file.name, unfinished[0])


def _blocks_from(file: TextFile, line: int, size: int | None = None) -> Iterator[tuple[int, str]]:
    for first, text in file.blocks(size):
        if first >= line or first + text.count("\n") > line:
            yield first, text


def _from_line(block: tuple[int, str], line: int) -> tuple[int, str]:
    first, text = block
    return block if first >= line else (line, text.split("\n", line - first)[-1])


def _parse_regular(text: str, delimiter: str, width: int) -> pl.DataFrame | None:
    """The quick way, for a block in which every line is one row of the full width."""
    quoted = '"' in text
    data = text.encode()
    characters = np.frombuffer(data, np.uint8)
    delimiters, lines = (np.count_nonzero(characters == ord(mark)) for mark in (delimiter, "\n"))
    if delimiters < lines * (width - 1) or (quoted and not _quotes_are_plain(text, delimiter)):
        return None
    try:
        cells = pl.read_csv(
            data,
            has_header=False,
            separator=delimiter,
            schema={cell_name(index): pl.String for index in range(width)},
        )
    except pl.exceptions.PolarsError:
        return None
    if quoted and delimiters != cells.height * (width - 1):
        inside = cells.select(pl.all().str.count_matches(delimiter, literal=True).sum())
        delimiters -= sum(inside.row(0))
    regular = cells.height == lines and delimiters == cells.height * (width - 1)
    return cells if regular else None


def _is_padded(text: str, delimiter: str) -> bool:
    """Whether any cell may need trimming: one search of the block is quicker than trimming."""
    if any(space in text for space in _RARE_SPACES) or ('"' in text and '""' in text):
        return True
    characters = np.frombuffer(f"\n{text}".encode(), np.uint8)
    edge = (characters == ord(delimiter)) | (characters == ord("\n")) | (characters == ord('"'))
    space = (characters <= ord(" ")) & ~edge
    return bool((space[1:] & edge[:-1]).any() or (space[:-1] & edge[1:]).any())


def _quotes_are_plain(text: str, delimiter: str) -> bool:
    """Whether quotes only ever wrap a whole cell on one line, which all parsers read alike."""
    mark = f"\\x{ord(delimiter):02x}"
    cell = f'(?:"(?:[^"\\n]|"")*"|[^"\\n{mark}]*)'
    return pl.Series([text]).str.contains(f"^(?:{cell}[{mark}\\n])*$").item()


def _overflow(cells: Sequence[str], width: int, delimiter: str, usual: bool) -> str | None:
    """Why a row is too long. `usual` is whether most rows have exactly the header's width."""
    if len(cells) <= width:
        return None
    # A spare delimiter at the end is harmless, unless a split number such as 1,234 pushed it there.
    ending = ",".join([cell.strip() for cell in cells[:width] if cell.strip()][-2:])
    split = usual and delimiter == "," and re.fullmatch(r"-?\d{1,3},[\d.]+", ending)
    if not split and not any(cell.strip() for cell in cells[width:]):
        return None
    return (
        f"the row has {len(cells)} cells and the header has {width}; "
        f"put quotes round any value that holds {DELIMITERS[delimiter]}"
    )


class _Records:
    """The rows of a block by Python's parser, which says where each one starts."""

    def __init__(self, text: str, first_line: int, delimiter: str, name: str) -> None:
        self.lines = [line + "\n" for line in text.split("\n")[:-1]]
        self.first_line, self.delimiter, self.name = first_line, delimiter, name
        self.unfinished: tuple[int, str] | None = None

    def __iter__(self) -> Iterator[Row]:
        csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_CHARACTERS))
        # Only a row whose quote is still open runs on into the extra line.
        reader = csv.reader([*self.lines, "\n"], delimiter=self.delimiter, skipinitialspace=True)
        start = 0
        try:
            for cells in reader:
                if start == len(self.lines):
                    return
                if reader.line_num > len(self.lines):
                    self.unfinished = (self.first_line + start, "".join(self.lines[start:]))
                    return
                if reader.line_num > start + 1:
                    self._check_cell_over_lines(start, reader.line_num)
                yield Row(self.first_line + start, cells)
                start = reader.line_num
        except csv.Error as error:
            raise unclosed_quote(self.name, self.first_line + start) from error

    def _check_cell_over_lines(self, start: int, end: int) -> None:
        """Two stray quotes would swallow the rows between them, so hold such a row to the rules."""
        lines = self.lines[start:end]
        cells = next(
            csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        )
        if all(
            x.count(self.delimiter) >= len(cells) - 1 > 0 and re.search(r"\d", x) for x in lines
        ):
            raise unclosed_quote(self.name, self.first_line + start)
