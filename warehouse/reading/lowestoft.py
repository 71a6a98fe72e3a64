"""A set of Lowestoft VPA files, to `at_age`, `indices` and `catches`."""

from statistics import median

import polars as pl

from ..tables import AT_AGE_QUANTITIES
from .delivery import Delivery, describe_lines
from .discover import InputFile
from .lowestoft_catches import check_units, yearly_catches
from .lowestoft_discards import part, whole_catch
from .lowestoft_files import LowestoftFile
from .lowestoft_indices import index_rows, plus_ages
from .lowestoft_roles import FileSet, identify
from .lowestoft_tables import Table, read_table
from .source import Source, as_text

Rows = list[dict[str, object]]
_OF_FLEET = ("catch_numbers", "catch_weight_kg", "landing_weight_kg", "discard_weight_kg")
_FALSE = ("false", "f", "no", "n", "0")


def read_lowestoft(files: list[InputFile]) -> list[Delivery]:
    found, source = identify(files), files[0].source
    tables = _read_tables(found)
    for name in ("catch", "landing", "discard"):
        check_units(part(tables, name))
    catch = whole_catch(tables)
    check_units(catch)
    whole = {"catch_numbers": catch.numbers, "catch_weight_kg": catch.weight_kg}
    schedules = tables | {what: table for what, table in whole.items() if table}
    given = [
        (table.file, "at_age", _at_age(table, what))
        for what, table in schedules.items()
        if what in AT_AGE_QUANTITIES
    ]
    origin, catches = yearly_catches(catch)
    if origin:
        fleet = _constant(source, "fleet", "all")
        rows: Rows = [
            {
                "line": n,
                "year": year,
                "fleet": fleet,
                "catch_t": _text(t),
                "catch_numbers": _text(fish),
            }
            for n, year, t, fish in catches
        ]
        given.append((origin.file, "catches", rows))
    given += _indices(found.tuning, source, catch.numbers, schedules)
    delivered = [file for file, _, _ in given]
    given += [(t.file, "catches", []) for t in tables.values() if t.file not in delivered]
    return [*(_delivery(*each) for each in given), *found.unused]


def _read_tables(found: FileSet) -> dict[str, Table]:
    tables = {}
    for what, file in found.tables.items():
        table = read_table(file, what)
        if table.is_empty:
            found.pass_over(file.file, "all its values are missing.")
        elif what.endswith("_t") and table.ages:
            why = "it has values by age, but a file of tonnes needs one a year (form 5)."
            found.pass_over(file.file, why, warn=True)
        elif what == "landed_fraction" and median(c.number or 0 for c in table.cells.values()) > 2:
            found.pass_over(file.file, "its values are not fractions.")
        else:
            file.notes.append(f"Read as {what}.")
            tables[what] = table
            unreadable = [cell.line for cell in table.cells.values() if cell.is_unreadable]
            if unreadable and what.endswith("_t"):
                file.warn(
                    f"a total is not a number ({describe_lines(unreadable)}), and is taken to be "
                    "missing. Correct it."
                )
    return tables


def _constant(source: Source, name: str, default: str) -> str:
    return as_text(source.constants.get(name, default))


def _text(number: float | None) -> str | None:
    return None if number is None else f"{number:.15g}"


def _delivery(file: LowestoftFile, table: str, rows: Rows) -> Delivery:
    """A file that fills two tables gives its notes and warnings with the first."""
    notes, warnings, file.notes, file.warnings = file.notes, file.warnings, [], []
    batches = []
    if rows:
        frame = pl.DataFrame(rows, infer_schema_length=None).sort("line", maintain_order=True)
        batches = [frame.with_columns(stock=pl.lit(_constant(file.file.source, "stock", "")))]
    return Delivery(file.file, table, batches, notes, warnings=warnings)


def _at_age(table: Table, quantity: str) -> Rows:
    file, oldest = table.file, table.ages[-1]
    source = file.file.source
    plus = "true" if file.plus_written else _constant(source, "plus_group", "true")
    note = f"Age {oldest} is taken to be a plus group."
    if "plus_group" not in source.constants and note not in file.notes:
        file.notes.append(note)
    return [
        {
            "line": cell.line,
            "quantity": quantity,
            "fleet": _constant(source, "fleet", "all") if quantity in _OF_FLEET else None,
            "year": cell.year,
            "age": cell.age,
            "plus_group": plus if cell.age == oldest else "false",
            # What is no number stays, to be rejected.
            "value": cell.text if cell.is_unreadable else _text(table.at(*key)),
        }
        for key, cell in table.cells.items()
    ]


def _indices(
    files: list[LowestoftFile], source: Source, numbers: Table | None, tables: dict[str, Table]
) -> list[tuple[LowestoftFile, str, Rows]]:
    """A series that ends at the oldest age of the catch shares its plus group."""
    series = [file.tuning() for file in files]
    plus_groups = plus_ages(source, [own for of_file in series for own in of_file])
    ages = numbers.ages if numbers else [age for table in tables.values() for age in table.ages]
    if ages and _constant(source, "plus_group", "true").lower() not in _FALSE:
        plus_groups.add(max(ages))
    return [
        (file, "indices", index_rows(file, own, plus_groups))
        for file, own in zip(files, series, strict=True)
    ]
