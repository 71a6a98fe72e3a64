"""The lines of a Lowestoft file, and the values on them."""

import math
import re
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice, takewhile

from ..errors import InputError
from .discover import InputFile
from .limits import MAX_LOWESTOFT_CELLS
from .text import TextFile

_MISSING = {"", "na", "nan", "n/a", "#n/a", "-", "."}
# A spreadsheet's errors start with # too.
_COMMENT = re.compile(r"#(?!N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?).*")
_MAX_TITLE_LINES = 4
_WITH_COMMA = re.compile(r"-?\d+(,\d+)+(\.\d+)?([eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_QUOTED_THOUSANDS = re.compile(r'"[1-9]\d{0,2}(,\d{3})+\.\d+"')


def to_number(text: str) -> float | None:
    try:
        number = float(text.lower().replace("d", "e"))  # Fortran writes 1.5D+03
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING


@dataclass
class Line:
    number: int
    text: str
    comma: str = ","
    """What a comma stands for: itself, between values; a decimal point; or nothing."""

    @cached_property
    def _plain(self) -> str:
        text = _QUOTED_THOUSANDS.sub(lambda found: found[0].replace(",", ""), self.text)
        text = _COMMENT.sub("", text).replace('"', "").replace("−", "-")
        return text.replace(",", self.comma)

    @cached_property
    def values(self) -> list[str]:
        return re.findall(r"[^\s,;]+", self._plain)

    @cached_property
    def cells(self) -> list[str]:
        """The values with the empty ones between them, where one mark parts them all."""
        for mark in ",;\t":
            cells = [cell.strip() for cell in self._plain.split(mark)]
            if len(cells) > 1 and list(filter(None, cells)) == self.values:
                return cells
        return self.values

    @cached_property
    def numbers(self) -> list[float]:
        """Those with which the line starts."""
        found = (to_number(value.removesuffix("+")) for value in self.values)
        return [n for n in takewhile(lambda n: n is not None, found) if n is not None]

    @property
    def is_range(self) -> bool:
        return len(self.numbers) == 2 and not any(n % 1 for n in self.numbers)

    @property
    def is_data(self) -> bool:
        return bool(self.numbers) or self.values[0].lower() in ("na", "nan", "n/a", "#n/a")


def read_lines(file: InputFile) -> tuple[str, list[Line], list[str]]:
    """The title, the lines with values after it, and notes on how they were read."""
    text = TextFile(partial(file.path.open, "rb"), file.name, file.source.encoding)
    every = [Line(*line) for line in islice(text.lines(), 2 * MAX_LOWESTOFT_CELLS)]
    lines = [line for line in every if line.values]
    if not _lacks_title(lines):
        lines = [line for line in lines if line.number > 1]
    start = next((n for n, line in enumerate(lines[:_MAX_TITLE_LINES]) if line.numbers), 0)
    titles = every[: lines[start].number - 1] if lines else every
    title = " ".join(line.text for line in titles)
    lines, notes = lines[start:], list(text.notes)
    if (comma := _meaning_of_commas(file, lines)) != ",":
        lines = [Line(line.number, line.text, comma) for line in lines]
        notes.append(f"Commas are read as {'decimal marks' if comma else 'marks of thousands'}.")
    return title, lines, notes


def _lacks_title(lines: list[Line]) -> bool:
    """Whether the first line already has the codes that a title should be followed by."""
    if len(lines) < 4 or len(lines[0].values) > len(lines[0].numbers):
        return False
    return all(line.is_range for line in lines[:3]) or not lines[1].numbers


def _meaning_of_commas(file: InputFile, lines: list[Line]) -> str:
    """Commas are within numbers if the file parts its values in another way."""
    header = [line for line in lines[:4] if line.is_range]
    if not header or any(re.match(r"[\s\"]*\d+[\s\"]*,", line.text) for line in header):
        return ","
    rows = [(line, re.findall(r"[^\s;\"]+", line.text.partition("#")[0])) for line in lines]
    rows = [(line, words) for line, words in rows if line.is_data]
    found = [(line, word) for line, words in rows for word in words if "," in word]
    odd = [(line, word) for line, word in found if not _WITH_COMMA.fullmatch(word)]
    if odd and ";" in odd[0][0].text:
        raise _unclear_comma(file, *odd[0])
    if odd or not found:
        return ","
    if _by_age(lines) and all(len(words) == 1 for line, words in rows if "," in line.text):
        return ","
    not_decimal = any("." in word or word.count(",") > 1 for _, words in rows for word in words)
    if not all(_THOUSANDS.fullmatch(word) for _, word in found):
        return "," if not_decimal else "."
    if not_decimal:
        return ""
    raise _unclear_comma(file, *found[0])


def _unclear_comma(file: InputFile, line: Line, word: str) -> InputError:
    return InputError(
        f"{file.name} line {line.number} has {word}, in which the comma may mark decimals or "
        "thousands. Write decimals with a point, and thousands with no mark."
    )


def _by_age(lines: list[Line]) -> bool:
    """Whether a row needs several values, as in a tuning file or a table of form 1 or 2."""
    return len(lines) < 4 or lines[3].numbers not in ([3], [5])
