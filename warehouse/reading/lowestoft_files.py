"""The two kinds of Lowestoft VPA file: a table by year and age, and a set of tuning series."""

from dataclasses import dataclass
from typing import NamedTuple

from ..errors import InputError
from .delivery import describe_lines, quote
from .discover import InputFile
from .limits import MAX_LOWESTOFT_CELLS
from .lowestoft_text import Line, is_missing, read_lines, to_number

Row = list[tuple[int, str]]
"""Values as they are written, each with its line."""


class Cell(NamedTuple):
    line: int
    year: int
    age: int | None
    text: str

    @property
    def number(self) -> float | None:
        """None if it is missing, which a negative number marks too, or unreadable."""
        number = to_number(self.text)
        return None if number is None or number < 0 else number

    @property
    def is_unreadable(self) -> bool:
        return to_number(self.text) is None and not is_missing(self.text)


@dataclass
class Series:
    name: str
    line: int
    period: tuple[float, float] | None
    ages: range
    plus_written: bool
    cells: list[Cell]
    efforts: dict[int, Cell]


class LowestoftFile:
    """A file's lines after its title, to be taken in order."""

    def __init__(self, file: InputFile) -> None:
        self.file = file
        self.title, self._lines, self.notes = read_lines(file)
        self.warnings: list[str] = []
        self.spare_values: Row = []
        """Numbers that stand after the last age of their rows."""
        self.plus_written = False
        """Whether the range last read ends in a plus sign."""
        self.ages = range(0)
        """Those that a table states."""
        self._next = 0
        codes = self._lines[0].numbers if self._lines else []
        self.code = int(codes[1]) if len(codes) > 1 else None
        """What the file says that it holds."""

    def warn(self, text: str) -> None:
        self.notes.append(text)
        self.warnings.append(text)

    @property
    def is_tuning(self) -> bool:
        if len(self._lines) < 4 or not self._lines[0].numbers:
            return False
        count, name, years, timing = self._lines[:4]
        if 100 < count.numbers[0] < 1000:
            return years.is_range or not name.numbers
        return not name.numbers and years.is_range and len(timing.numbers) == 4

    @property
    def is_index(self) -> bool:
        counts = [len(line.numbers) for line in self._lines]
        return len(counts) > 1 and counts[0] == 1 and not any(counts[1:])

    @property
    def is_table(self) -> bool:
        if len(self._lines) < 4 or self.code is None:
            return False
        codes, years, ages, form = self._lines[:4]
        if codes.numbers[0] > 100 or not years.is_range:
            return False
        return len(codes.numbers) == 2 or (
            ages.is_range and form.numbers[:1] in ([1], [2], [3], [5])
        )

    def _take(self, what: str) -> Line:
        if self._next == len(self._lines):
            raise InputError(
                f"{self.file.name} ends where {what} should be. If it is a Lowestoft file, check "
                "its range of years; if not, make `path` leave it out."
            )
        self._next += 1
        return self._lines[self._next - 1]

    def _numbers(self, count: int, what: str) -> list[float]:
        line = self._take(what)
        if len(line.numbers) < count:
            raise InputError(
                f"{self.file.name} line {line.number} should give {what}, but has "
                f"{quote(line.text)}."
            )
        return line.numbers[:count]

    def _range(self, what: str) -> range:
        first, last = self._numbers(2, f"the first and last {what}")
        line = self._lines[self._next - 1]
        if not 0 <= last - first < MAX_LOWESTOFT_CELLS or first % 1 or last % 1:
            raise InputError(
                f"{self.file.name} line {line.number}: {first:g} to {last:g} is not a range of "
                f"{what}s."
            )
        self.plus_written = line.values[1].endswith("+") or line.values[2:3] == ["+"]
        return range(int(first), int(last) + 1)

    def _rows(self, count: int, years: range) -> list[Row]:
        """A row for each year. One that is longer than most may have a value split in two."""
        before = len(self.spare_values)
        rows = [self._row(count, f"the year {year}") for year in years]
        longer = {line for line, _ in self.spare_values[before:]}
        if 0 < len(longer) <= len(rows) / 2:
            self.warn(
                f"more values than in the other rows stand on {describe_lines(longer)}, and only "
                f"the first {count} are used. Check for a space or comma inside a number, and "
                "remove any spare value."
            )
        return rows

    def _row(self, count: int, what: str) -> Row:
        """The next row of values. A long row may wrap, but must end evenly."""
        line = self._take(what)
        if len(line.values) >= count:
            return self._without_spare_values(line, count, what)
        row, end = [(line.number, value) for value in line.values], self._next
        while len(row) < count and end < len(self._lines) and self._lines[end].is_data:
            row += [(self._lines[end].number, value) for value in self._lines[end].values]
            end += 1
        if len(row) == count:
            self._next = end
            return row
        if len(line.cells) >= count and not any(line.cells[count:]):
            return [(line.number, cell) for cell in line.cells[:count]]
        raise InputError(
            f"{self.file.name} line {line.number} has {len(line.values)} values for {what}, where "
            f"{count} are needed. Check the row against the range of ages, and write -1 for a "
            "value that is missing."
        )

    def _without_spare_values(self, line: Line, count: int, what: str) -> Row:
        values = line.values
        if len(values) > count and what == f"the year {values[0]}":
            raise InputError(
                f"{self.file.name} line {line.number} starts with its year, which Lowestoft rows "
                "do not. Remove that column, or put it last."
            )
        if "" in line.cells[:count] and self._is_in_a_grid(line):
            values = line.cells
        self.spare_values += [
            (line.number, value)
            for value in values[count:]
            if to_number(value) is not None and what != f"the year {value}"
        ]
        return [(line.number, value) for value in values[:count]]

    def _is_in_a_grid(self, line: Line) -> bool:
        """Whether the line's empty cells are gaps among full rows, and not just spacing."""
        beside = self._lines[self._next - 2 : self._next + 1]
        full = [other for other in beside if other.values == other.cells]
        return any(len(other.cells) == len(line.cells) for other in full)

    def _check_size(self, years: range, ages: range) -> None:
        if len(years) * len(ages) > MAX_LOWESTOFT_CELLS:
            raise InputError(
                f"{self.file.name} states {len(years):,} years by {len(ages):,} ages, above the "
                f"limit of {MAX_LOWESTOFT_CELLS:,} values. Check its ranges."
            )

    def table(self, *, totals: bool = False) -> list[Cell]:
        """Every year and age, whichever of the four forms the file takes.

        The age is None in a table by year, and in one of `totals`.
        """
        self._take("the file's type")
        years, ages = self._range("year"), self._range("age")
        self.ages = ages
        self._check_size(years, ages)
        (form,) = self._numbers(1, "the form of the table (1, 2, 3 or 5)")
        if form not in (1, 2, 3, 5):
            raise InputError(
                f"{self.file.name} line {self._lines[self._next - 1].number}: the form of the "
                f"table is {form:g}, and must be 1 (by year and age), 2 (by age), 3 (one value) "
                "or 5 (by year)."
            )
        if totals and (rows := self._totals(years, form)):
            return [Cell(n, year, None, text) for year, (n, text) in zip(years, rows, strict=True)]
        width = 1 if form in (3, 5) else len(ages)
        if form in (1, 5):
            grid = self._rows(width, years)
            self._check_no_more_years(years)
        else:
            grid = [self._row(width, "the row of ages" if form == 2 else "the value")] * len(years)
            self._check_only_repeats(grid[0], form)
        columns = [None] if form == 5 or (totals and width == 1) else ages
        return [
            Cell(line, year, age, text)
            for year, row in zip(years, grid, strict=True)
            for age, (line, text) in zip(columns, row * (len(columns) // width), strict=True)
        ]

    def _totals(self, years: range, form: float) -> Row:
        """Totals by year under another form's code, as one list. FLR repeats it to fill a table."""
        values = [(line.number, v) for line in self._lines[self._next :] for v in line.values]
        first = values[: len(years)]
        repeated = [text for _, text in first] * (len(values) // len(years))
        return first if form != 3 and repeated == [text for _, text in values] else []

    def _rows_left(self) -> list[Line]:
        return [line for line in self._lines[self._next :] if line.is_data]

    def _check_no_more_years(self, years: range) -> None:
        left = self._rows_left()
        if filled := [line for line in left if any((to_number(v) or 0) > 0 for v in line.values)]:
            raise InputError(
                f"{self.file.name} line {filled[0].number} has values beyond the years {years[0]} "
                f"to {years[-1]} that the file states. Correct the range, or remove the rows."
            )
        self._note_spare_rows(left, "they are beyond the stated years, and empty")

    def _check_only_repeats(self, row: Row, form: float) -> None:
        """One row or value serves every year, so any more must say the same."""
        used = [to_number(text) for _, text in row]
        left = self._rows_left()
        spare = [(line.number, value) for line in left for value in line.values]
        if form == 3:
            spare, self.spare_values = self.spare_values + spare, []
        elif all(len(line.values) >= len(row) for line in left):
            spare = [(line.number, value) for line in left for value in line.values[: len(row)]]
        differing = [n for i, (n, v) in enumerate(spare) if to_number(v) != used[i % len(used)]]
        if differing and left:
            raise InputError(
                f"{self.file.name} line {differing[0]} differs from line {row[0][0]}, but the form "
                f"of the table is {form:g}, which has one row for all years. If each year has a "
                "row, change the form to 1; if not, remove the spare rows."
            )
        if differing:
            self.warn(
                f"only the first value of line {row[0][0]} is used, as the form of the table is 3. "
                "If each age has a value, change the form to 2."
            )
        self._note_spare_rows(left, f"they repeat line {row[0][0]}, which serves every year")

    def _note_spare_rows(self, rows: list[Line], why: str) -> None:
        if rows:
            lines = describe_lines(line.number for line in rows)
            self.notes.append(f"Spare rows are not used ({lines}): {why}.")

    def tuning(self) -> list[Series]:
        """Each series: a name, years, timing and ages, then a year's effort and catches a row."""
        stated = self._take("the number of series").numbers[0] - 100
        found = []
        while self._rows_left():
            found.append(self._series())
        if 0 < stated < 100 and stated != len(found):
            self.warn(
                f"line {self._lines[0].number} states {stated:g} series, but the file has "
                f"{len(found)}, and all are read. Correct the number, or add or remove series."
            )
        return found

    def _series(self) -> Series:
        name = self._take("the name of a series")
        if len(name.values) > 1 and len(name.numbers) == len(name.values):
            raise InputError(
                f"{self.file.name} line {name.number} has values where the name of the next series "
                "should be. Check the range of years of the series above."
            )
        years, period, ages = self._range("year"), self._period(), self._range("age")
        self._check_size(years, ages)
        label = name.text.strip(",; \t")
        series = Series(label, name.number, period, ages, self.plus_written, [], {})
        for year, ((line, effort), *row) in zip(
            years, self._rows(len(ages) + 1, years), strict=True
        ):
            series.efforts[year] = Cell(line, year, None, effort)
            # An age of -1 marks an index of biomass.
            series.cells += [
                Cell(line, year, age if age >= 0 else None, text)
                for age, (line, text) in zip(ages, row, strict=True)
            ]
        return series

    def _period(self) -> tuple[float, float] | None:
        what = "sex, effort code, and start and end of fishing"
        times = self._take(what).values[2:4]
        if len(times) == 2 and all(map(is_missing, times)):
            return None
        self._next -= 1
        _, _, start, end = self._numbers(4, what)
        return start, end
