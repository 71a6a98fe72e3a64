"""Which columns of a file of age readings are readers."""

import re
import statistics
from collections.abc import Iterable, Mapping, Sequence

from ..tables import TABLES
from .grid import Row
from .units import heading_key, terms, words

_READER = re.compile(r"reader|(?<!man)ager|^read(ing)?\d|^r\d+$|^age\d+$")
_ABOUT_READINGS = {
    *("note", "notes", "comment", "comments", "remarks", "date", "confidence", "readability"),
    *("quality", "qc", "aq", "edge", "modal", "mode", "median", "mean", "average", "consensus"),
    *("final", "agreed", "agreement", "cv", "ape", "sd", "pa", "bias", "diff", "difference"),
    *("count", "readers", "readings", "true", "known", "validated"),
}
_ABOUT_FISH = {
    *(words(name)[0] for table in TABLES.values() for name in table.column_names),
    *("id", "len", "tl", "fl", "wt", "size", "mm", "cm", "qtr", "quarter", "day", "species"),
    *("haul", "tow", "trip", "cruise", "vessel", "site", "image", "slide", "lat", "lon"),
} - {"age"}
_FEWEST_FISH = 3


def names_readers(headings: Iterable[str]) -> bool:
    """Whether a file has a column for each reader, beside any agreed `age`."""
    return sum(map(is_named_reader, headings)) > 1


def is_named_reader(heading: str) -> bool:
    named = _READER.search(heading_key(heading)) or re.match(r"[Rr]\d+[ _.-]", heading)
    return bool(named) and not _ABOUT_READINGS & {*words(heading), *terms(heading)}


def may_be_reader(heading: str) -> bool:
    said = {*words(heading), *terms(heading)}
    return bool(re.search(r"[^\W\d]", heading)) and not (_ABOUT_FISH | _ABOUT_READINGS) & said


def reader_columns(headings: Mapping[int, str]) -> dict[int, str]:
    named = {index: heading for index, heading in headings.items() if is_named_reader(heading)}
    return named or {index: text for index, text in headings.items() if may_be_reader(text)}


def agrees(index: int, others: Iterable[int], rows: Sequence[Row]) -> bool | None:
    """Whether most of a column is near to the ages of some other. None if too few fish tell."""
    shares = [
        statistics.fmean(abs(a - b) <= max(1, 0.25 * max(a, b)) for a, b in pairs)
        for pairs in _pairs(index, others, rows)
    ]
    return max(shares) >= 0.5 if shares else None


def follows(index: int, others: Iterable[int], rows: Sequence[Row]) -> bool:
    """Whether a column rises with the ages of some other, as even a biased reader's does."""
    for pairs in _pairs(index, others, rows):
        own, theirs = zip(*pairs, strict=True)
        if len(set(own)) > 1 < len(set(theirs)) and statistics.correlation(own, theirs) > 0.5:
            return True
    return False


def holds_words(index: int, rows: Sequence[Row]) -> bool:
    cells = [row.cells[index] for row in rows if index < len(row.cells)]
    filled = [cell for cell in cells if heading_key(cell) not in ("", "na", "nan", "null")]
    return bool(filled) and not any(_age(cell) is not None for cell in filled)


def _pairs(
    index: int, others: Iterable[int], rows: Sequence[Row]
) -> list[list[tuple[float, float]]]:
    def ages(at: int) -> list[float | None]:
        return [_age(row.cells[at]) if at < len(row.cells) else None for row in rows]

    own = ages(index)
    found = (
        [(a, b) for a, b in zip(own, ages(other), strict=True) if a is not None and b is not None]
        for other in others
        if other != index
    )
    return [pairs for pairs in found if len(pairs) >= _FEWEST_FISH]


def _age(cell: str) -> float | None:
    match = re.fullmatch(r"(\d{1,9}(?:[.,]\d+)?) ?\+?", cell)
    return float(match[1].replace(",", ".")) if match else None
