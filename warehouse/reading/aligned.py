"""Text in columns that are set apart by spaces."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

import polars as pl

from .grid import Grid, Row, frame_of
from .limits import HEADER_SEARCH_ROWS, MAX_COLUMNS
from .text import TextFile

WORD = re.compile(r'"[^"]*"|\S+')
PHRASE = re.compile(r'"[^"]*"|\S+(?: \S+)*')
"""A heading or value that may hold single spaces."""
# Fixed-width output lets a negative number touch the one before it: -0.4-999.9.
_TOUCHING = re.compile(r"-?\d+(?:\.\d+)?(?:-\d+\.\d+)+")
_BATCH_CELLS = 500_000


class _Span(NamedTuple):
    start: int
    end: int
    text: str


def aligned_grid(file: TextFile, heading: re.Pattern[str], first_line: int = 1) -> Grid:
    filled = (item for item in file.lines() if item[0] >= first_line and item[1].strip())
    lines = list(islice(filled, HEADER_SEARCH_ROWS))
    spans = {
        number: _headings(text, below, heading)
        for (number, text), (_, below) in zip(lines, [*lines[1:], (0, "")], strict=False)
    }
    head = [Row(number, [span.text for span in row]) for number, row in spans.items()]
    return Grid(head, partial(_batches, file, spans), " ", notes=list(file.notes))


def _spans(text: str, pattern: re.Pattern[str]) -> list[_Span]:
    spans = []
    for match in islice(pattern.finditer(text.expandtabs()), 2 * MAX_COLUMNS):
        if _TOUCHING.fullmatch(match[0]):
            for part in re.finditer(r"-?[\d.]+", match[0]):
                start = match.start() + part.start()
                spans.append(_Span(start, start + len(part[0]), part[0]))
        else:
            spans.append(_Span(match.start(), match.end(), match[0].strip('"')))
    return spans


def _headings(text: str, below: str, pattern: re.Pattern[str]) -> list[_Span]:
    spans, under = _spans(text, pattern), _spans(below, WORD)
    if spans and spans[0].text == "#":
        return spans[1:]
    # Row labels may have no heading: R's write.table gives them none, and quotes them.
    from_r = text.startswith('"') and below.startswith('"') and len(under) == len(spans) + 1
    if spans and len(under) > 1 and (from_r or under[0].end <= spans[0].start):
        return [_Span(0, 0, "") if from_r else under[0]._replace(text=""), *spans]
    return spans


def _batches(file: TextFile, spans: dict[int, list[_Span]], header: Row) -> Iterator[pl.DataFrame]:
    columns = spans.get(header.line) or next(iter(spans.values()))
    lines = (
        (number, text)
        for number, text in file.lines()
        if number > header.line and text.strip(" \t-=+|_")
    )
    while batch := list(islice(lines, _BATCH_CELLS // len(columns))):
        yield frame_of([(number, *_cells(text, columns)) for number, text in batch], len(columns))


def _cells(text: str, columns: list[_Span]) -> tuple[list[str], str | None]:
    words = _spans(text, WORD)
    padded = "  " in text and '"' not in text
    placed = _by_position(words, columns) if padded or len(words) != len(columns) else None
    # Without padding, words can line up by chance, so joining them must fill the row exactly.
    joined = placed is not None and sum(map(bool, placed)) < len(words)
    if placed and (padded or not joined or (all(placed) and '"' not in text)):
        return placed, None
    phrases = _spans(text, PHRASE)
    for spans in (phrases, words):
        if len(spans) == len(columns):
            return [span.text for span in spans], None
    fault = (
        f"the row has {len(words)} values for {len(columns)} headings and does not line up with "
        "them; write NA for a missing value, and put quotes round one that holds spaces"
    )
    return [span.text for span in (words if len(phrases) > 1 else phrases)], fault


def _by_position(words: list[_Span], columns: list[_Span]) -> list[str] | None:
    """Each column's words, if all of them start or end exactly where its heading does."""
    groups: dict[int, _Span] = {}
    column = 0
    for word in words:
        while column + 1 < len(columns) and word.end > columns[column + 1].start:
            column += 1
        before = groups.get(column)
        if before and word.start > before.end + 1:
            return None
        groups[column] = (
            _Span(before.start, word.end, f"{before.text} {word.text}") if before else word
        )
    if any(
        span.start != columns[index].start and span.end != columns[index].end
        for index, span in groups.items()
    ):
        return None
    return [groups[index].text if index in groups else "" for index in range(len(columns))]
