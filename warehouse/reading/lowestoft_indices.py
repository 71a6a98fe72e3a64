"""Lowestoft tuning series, as rows of `indices`."""

from collections import Counter

from ..errors import InputError
from .delivery import describe_lines
from .lowestoft_files import Cell, LowestoftFile, Series
from .lowestoft_tables import note_spare_values
from .source import Source, as_text


def plus_ages(source: Source, series: list[Series]) -> set[int]:
    """The last ages of series that `codes.age` makes plus groups."""
    found = set()
    for age, code in source.codes.get("age", {}).items():
        if as_text(code).replace(" ", "") != f"{age}+" or not age.isdigit():
            raise InputError(
                f"codes.age turns {age} into {code}, but in Lowestoft files it can only mark a "
                'plus group. Write it like codes.age = { 3 = "3+" }.'
            )
        if int(age) not in {own.ages[-1] for own in series}:
            raise InputError(
                f'codes.age marks {age}+, but no tuning series in path = "{source.path}" ends at '
                "that age. Correct it, or remove it."
            )
        found.add(int(age))
    return found


def index_rows(
    file: LowestoftFile, found: list[Series], plus_groups: set[int]
) -> list[dict[str, object]]:
    """`plus_groups` are the ages that are plus groups in any series that ends with them."""
    file.notes.append("Each value is divided by its year's effort, and timed at mid-survey.")
    rows = []
    for series in found:
        _warn_of_doubts(file, series)
        last = series.ages[-1]
        plus = last >= 0 and (series.plus_written or last in plus_groups)
        if len(series.ages) > 1:
            meaning = "a plus group" if plus else f"that age alone; write {last}+ if it is not"
            file.notes.append(f"In {series.name}, age {last} is {meaning}.")
        rows += [_row(series, cell, plus and cell.age == last) for cell in series.cells]
    for name, count in Counter(series.name for series in found).items():
        if count > 1:
            file.warn(
                f"{count} series are named {name}, and are read as one, with one catchability. If "
                "they are not one, give each its own name."
            )
    if gaps := [int(str(row["line"])) for row in rows if row["value"] is None]:
        file.notes.append(
            f"Negative values, and years of no effort, are missing: {describe_lines(gaps)}."
        )
    note_spare_values(file)
    return rows


def _row(series: Series, cell: Cell, plus_group: bool) -> dict[str, object]:
    effort = series.efforts[cell.year]
    value = cell.text if cell.is_unreadable else None
    if effort.number and cell.number is not None:
        value = f"{cell.number / effort.number:.15g}"
    fault = f"the effort {effort.text} is not a number" if effort.is_unreadable else None
    return {
        "line": cell.line,
        "series": series.name,
        "year": cell.year,
        "age": cell.age,
        "plus_group": as_text(plus_group),
        "year_fraction": sum(series.period) / 2 if series.period else None,
        "value": value,
        "fault_reason": fault,
    }


def _warn_of_doubts(file: LowestoftFile, series: Series) -> None:
    name = f"{series.name} (line {series.line})"
    if series.period is None:
        file.warn(f"{name} has no start and end, so it is timed at mid-year. Enter them.")
    elif series.period[0] > series.period[1]:
        file.warn(
            f"{name} ends before it starts, and is timed at {sum(series.period) / 2:g} of the "
            "year. If it runs over the new year, give the part that lies in the year of its rows."
        )
    no_effort = {y for y, e in series.efforts.items() if not e.number and not e.is_unreadable}
    if lost := [cell.line for cell in series.cells if cell.number and cell.year in no_effort]:
        file.warn(
            f"{name} has catches but no effort on {describe_lines(lost)}, so they are left out. "
            "Enter the effort, as 1 if the values are already an index."
        )
