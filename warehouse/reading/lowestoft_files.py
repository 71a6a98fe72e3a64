"""The two kinds of Lowestoft VPA file: a table by year and age, and a set of tuning series."""

import math
import re
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from ..errors import InputError
from .delivery import quote
from .discover import InputFile
from .limits import MAX_LOWESTOFT_CELLS
from .text import TextFile


class Cell(NamedTuple):
    line: int
    year: int
    age: int | None
    text: str

    @property
    def number(self) -> float | None:
        return to_number(self.text)


@dataclass
class Series:
    name: str
    year_fraction: float
    cells: list[Cell]
    efforts: dict[int, str]


def to_number(text: str) -> float | None:
    try:
        number = float(text.lower().replace("d", "e"))  # Fortran writes 1.5D+03
    except ValueError:
        return None
    return number if math.isfinite(number) else None


class LowestoftFile:
    """A file's lines after its title, to be taken in order."""

    def __init__(self, file: InputFile) -> None:
        self.file = file
        text = TextFile(partial(file.path.open, "rb"), file.name, file.source.encoding)
        self.notes = list(text.notes)
        lines = [(number, line.strip()) for number, line in text.lines()][1:]
        self._lines = [(n, line) for n, line in lines if line.strip(", \t") and line[0] != "#"]
        self._next = 0
        second = self._values(self._lines[0][1]) if self._lines else []
        third = self._values(self._lines[1][1]) if len(self._lines) > 1 else []
        self.code = second[1] if len(second) > 1 else None
        """What the file says that it holds."""
        count = to_number(second[0]) if second else None
        self.is_tuning = count is not None and count > 100
        self.is_index = not self.is_tuning and bool(third) and to_number(third[0]) is None

    @staticmethod
    def _values(line: str) -> list[str]:
        return re.findall(r"[^\s,]+", line.partition("#")[0])

    def _take(self, what: str) -> tuple[int, str]:
        if self._next == len(self._lines):
            raise InputError(
                f"{self.file.name} ends where {what} should be. If it is a Lowestoft file, check "
                "its range of years; if not, make `path` leave it out."
            )
        self._next += 1
        return self._lines[self._next - 1]

    def _numbers(self, count: int, what: str) -> list[float]:
        line, text = self._take(what)
        numbers = [n for value in self._values(text)[:count] if (n := to_number(value)) is not None]
        if len(numbers) < count:
            raise InputError(
                f"{self.file.name} line {line} should give {what}, but has {quote(text)}."
            )
        return numbers

    def _range(self, what: str) -> range:
        first, last = self._numbers(2, f"the first and last {what}")
        if not 0 <= last - first < MAX_LOWESTOFT_CELLS or first % 1 or last % 1:
            line = self._lines[self._next - 1][0]
            raise InputError(
                f"{self.file.name} line {line}: {first:g} to {last:g} is not a range of {what}s."
            )
        return range(int(first), int(last) + 1)

    def _row(self, count: int, what: str) -> list[tuple[int, str]]:
        """The next row of values with their lines. A long row may wrap, but must end evenly."""
        row: list[tuple[int, str]] = []
        while len(row) < count:
            line, text = self._take(what)
            values = self._values(text)
            if row and len(row) + len(values) > count:
                raise InputError(
                    f"{self.file.name} line {row[0][0]} has {len(row)} values for {what}, where "
                    f"{count} are needed. Check the row against the range of ages."
                )
            row += [(line, value) for value in values]
        if len(row) > count:
            if what == f"the year {row[0][1]}":
                raise InputError(
                    f"{self.file.name} line {row[0][0]} starts with its year, which Lowestoft rows "
                    "do not. Remove that column, or put it last."
                )
            note = "Values beyond the stated ages are not used, first on line "
            if not any(known.startswith(note) for known in self.notes):
                self.notes.append(f"{note}{row[0][0]}.")
        return row[:count]

    def _check_size(self, years: range, ages: range) -> None:
        if len(years) * len(ages) > MAX_LOWESTOFT_CELLS:
            raise InputError(
                f"{self.file.name} states {len(years):,} years by {len(ages):,} ages, above the "
                f"limit of {MAX_LOWESTOFT_CELLS:,} values. Check its ranges."
            )

    def table(self) -> list[Cell]:
        """Every year and age, whichever of the four forms the file takes."""
        self._take("the file's type")
        years, ages = self._range("year"), self._range("age")
        self._check_size(years, ages)
        (form,) = self._numbers(1, "the form of the table (1, 2, 3 or 5)")
        if form == 1:
            rows = [self._row(len(ages), f"the year {year}") for year in years]
        elif form == 2:
            rows = [self._row(len(ages), "the row of ages")] * len(years)
        elif form == 3:
            rows = [self._row(1, "the value") * len(ages)] * len(years)
        elif form == 5:
            rows = [self._row(1, f"the year {year}") for year in years]
        else:
            raise InputError(
                f"{self.file.name} line {self._lines[self._next - 1][0]}: the form of the table "
                f"is {form:g}, and must be 1 (by year and age), 2 (by age), 3 (one value) or 5 "
                "(by year)."
            )
        left = [
            n
            for n, text in self._lines[self._next :]
            if to_number(self._values(text)[0]) is not None
        ]
        if left:
            raise InputError(
                f"{self.file.name} line {left[0]} has values beyond the years {years[0]} to "
                f"{years[-1]} that the file states. Correct the range, or remove the rows."
            )
        return [
            Cell(line, year, age, text)
            for year, row in zip(years, rows, strict=True)
            for age, (line, text) in zip([None] if form == 5 else ages, row, strict=True)
        ]

    def tuning(self) -> list[Series]:
        """Each series: a name, years, timing and ages, then a year's effort and catches a row."""
        self._take("the number of series")
        found = []
        while self._next < len(self._lines):
            line, name = self._take("the name of a series")
            if len(values := self._values(name)) > 1 and None not in map(to_number, values):
                raise InputError(
                    f"{self.file.name} line {line} has values where the name of the next series "
                    "should be. Check the range of years of the series above."
                )
            years = self._range("year")
            _, _, start, end = self._numbers(4, "sex, effort code, and start and end of fishing")
            ages = self._range("age")
            self._check_size(years, ages)
            series = Series(name.strip(", \t"), (start + end) / 2, [], {})
            for year in years:
                (_, series.efforts[year]), *row = self._row(len(ages) + 1, f"the year {year}")
                # An age of -1 marks an index of biomass.
                series.cells += [
                    Cell(line, year, age if age >= 0 else None, text)
                    for age, (line, text) in zip(ages, row, strict=True)
                ]
            found.append(series)
        return found
