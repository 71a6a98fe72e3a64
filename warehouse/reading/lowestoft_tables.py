"""A Lowestoft table in fish, kilograms or tonnes, whatever unit its title states."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from statistics import median

from ..errors import InputError
from .delivery import describe_lines
from .lowestoft_files import Cell, LowestoftFile

FISH = {"fish": 1.0, "thousands": 1e3, "millions": 1e6}
_HEAVIEST_KG = 700
_MAY_BE_BY_YEAR = (
    "natural_mortality",
    "fishing_before_spawning",
    "natural_mortality_before_spawning",
)
_POWER = r"(?:10 ?(?:\^|\*\*) ?-?|1e\+?0?)"
_AS_UNIT = r"(?:[(\[]|\bin |\bunits? ?[:=]? ?)\s*(?:{})\s*(?:[)\],;]|$)"
# By the ending of a quantity's name: a unit, its size in ours, and how titles write it.
_UNITS = {
    "_numbers": [
        ("thousands", 1e3, rf"thousand|{_POWER}3\b|['’]000|\b1?000'?s\b|[x*(:] ?1?000\b"),
        ("millions", 1e6, rf"million|{_POWER}6\b"),
        ("billions", 1e9, rf"billion|{_POWER}9\b"),
        ("fish", 1.0, _AS_UNIT.format("fish|individuals|ones")),
    ],
    "_kg": [
        ("kilograms", 1.0, r"kilo|\bkgs?\b"),
        ("grams", 1e-3, r"\bgram(me)?s?\b|" + _AS_UNIT.format("g|gr")),
        ("pounds", 0.45359237, r"\bpounds\b|\blbs?\b"),
    ],
    "_t": [
        ("thousands of tonnes", 1e3, r"(thousands?( of)?|\b1?000'?s?) ?t(on\w*)?\b|\bkt\b|kiloton"),
        ("tonnes", 1.0, r"\bton(ne)?s\b"),
        ("kilograms", 1e-3, r"kilogram|\bkgs?\b"),
    ],
}

Key = tuple[int, int | None]


@dataclass
class Table:
    file: LowestoftFile
    cells: dict[Key, Cell]
    """By year and age, in order."""
    factor: float = 1.0
    """From the cells' unit to ours."""
    untitled_factor: float = 1.0
    """What that would be if the title stated no unit."""

    @property
    def name(self) -> str:
        return self.file.file.name

    @cached_property
    def years(self) -> list[int]:
        return sorted({year for year, _ in self.cells})

    @cached_property
    def ages(self) -> list[int]:
        return sorted({age for _, age in self.cells if age is not None})

    @property
    def is_empty(self) -> bool:
        return all(cell.number is None and not cell.is_unreadable for cell in self.cells.values())

    def at(self, year: int, age: int | None = None) -> float | None:
        cell = self.cells.get((year, age))
        return None if cell is None or cell.number is None else cell.number * self.factor

    def covering(self, year: int, age: int) -> float | None:
        """As `at`, with the last age standing for all older fish."""
        return self.at(year, min(age, self.ages[-1]))

    def line(self, year: int) -> int:
        return self.cells[year, self.ages[0] if self.ages else None].line

    def with_values(self, keys: list[Key], value: Callable[..., float | None]) -> "Table":
        """A table worked out from this one, which still points to its lines."""
        cells = {}
        for year, age in keys:
            number = value(year, age)
            nearest = min(max(year, self.years[0]), self.years[-1])
            line = self.cells[year, age].line if (year, age) in self.cells else self.line(nearest)
            cells[year, age] = Cell(line, year, age, "NA" if number is None else repr(number))
        return Table(self.file, cells)


def read_table(file: LowestoftFile, what: str) -> Table:
    cells = file.table(totals=what.endswith("_t"))
    if cells[0].age is None and what in _MAY_BE_BY_YEAR:
        cells = [cell._replace(age=age) for cell in cells for age in file.ages]
    elif cells[0].age is None and not what.endswith("_t"):
        raise InputError(f"{file.file.name} has one value a year, but {what} is needed by age.")
    table = Table(file, {(cell.year, cell.age): cell for cell in cells})
    _set_unit(table, what)
    _report_spare_values(file, what)
    weights_kg = [table.at(*key) or 0 for key in table.cells] if what.endswith("_kg") else [0]
    if median(weights_kg) > _HEAVIEST_KG:
        raise InputError(
            f"{table.name} seems to give weights in grams, but Lowestoft weights are in kilograms. "
            'If they are grams, write "(grams)" in the title on line 1, in place of any other unit.'
        )
    return table


def _set_unit(table: Table, what: str) -> None:
    file, title = table.file, table.file.title.lower().strip(' ,;\t"')
    units = next((units for ending, units in _UNITS.items() if what.endswith(ending)), [])
    stated = next(
        ((unit, size) for unit, size, pattern in units if re.search(pattern, title)), None
    )
    largest = max(cell.number or 0 for cell in table.cells.values())
    if what == "maturity" and largest > 1 and re.search(r"%|per ?cent", title):
        stated = ("percent", 0.01)
    if what.endswith("_numbers"):
        setting = file.file.source.numbers_unit
        table.factor = table.untitled_factor = FISH[setting]
        if stated and stated[0] != setting and setting != "thousands":
            file.warn(
                f"the title says {stated[0]}, but `numbers_unit` is {setting}, which is followed. "
                "Correct one of the two."
            )
            return
        if stated is None and setting != "fish":
            file.notes.append(
                f"Numbers are taken to be in {setting} (`numbers_unit`), and stored as fish."
            )
    if stated:
        table.factor = stated[1]
        file.notes.append(f"Values are in {stated[0]}, as the title says.")


def _report_spare_values(file: LowestoftFile, what: str) -> None:
    if what.endswith("_numbers"):
        fish = [line for line, text in file.spare_values if Cell(line, 0, None, text).number]
        if fish:
            file.warn(
                f"numbers stand after the last age ({describe_lines(fish)}), and are not used. If "
                "they are fish of older ages, correct the range of ages; if not, remove them."
            )
            return
    note_spare_values(file)


def note_spare_values(file: LowestoftFile) -> None:
    if file.spare_values:
        first = file.spare_values[0][0]
        file.notes.append(f"Values beyond the stated ages are not used, first on line {first}.")
