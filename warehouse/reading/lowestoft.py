"""A set of Lowestoft VPA files, to `at_age`, `indices` and `catches`."""

import re
from collections import defaultdict
from statistics import median

import polars as pl

from ..errors import InputError
from .delivery import Delivery, describe_lines
from .discover import InputFile
from .lowestoft_files import Cell, LowestoftFile, to_number
from .source import as_text

# Names come first, because files made for SAM all carry the type code 2.
_NAMES = {
    "catch_numbers": ("cn", "canum"),
    "catch_weight_kg": ("cw", "weca"),
    "weight_kg": ("sw", "west"),
    "landing_weight_kg": ("lw", "weland"),
    "discard_weight_kg": ("dw", "wedis"),
    "landed_fraction": ("lf",),
    "maturity": ("mo", "matprop"),
    "natural_mortality": ("nm", "natmor"),
    "fishing_before_spawning": ("pf", "fprop"),
    "natural_mortality_before_spawning": ("pm", "mprop"),
    "catch_t": ("caton",),
}
_CODES = {
    "1": "catch_t",
    "2": "catch_numbers",
    "3": "catch_weight_kg",
    "4": "weight_kg",
    "5": "natural_mortality",
    "6": "maturity",
    "7": "fishing_before_spawning",
    "8": "natural_mortality_before_spawning",
    "23": "discard_weight_kg",
    "24": "catch_t",
    "25": "catch_numbers",
    "26": "catch_weight_kg",
}
# Beside files of total catch (24 to 26), the first three codes are landings.
_LANDINGS = {"1": ("24", None), "2": ("25", None), "3": ("26", "landing_weight_kg")}
_OF_FLEET = ("catch_numbers", "catch_weight_kg", "landing_weight_kg", "discard_weight_kg")
_FISH = {"fish": 1.0, "thousands": 1e3, "millions": 1e6}
_HEAVIEST_KG = 700


def read_lowestoft(files: list[InputFile]) -> list[Delivery]:
    opened = [LowestoftFile(file) for file in files]
    holds = _identify(opened)
    tables = {what: (file, file.table()) for file, what in holds if what not in (None, "indices")}
    if not any(what for _, what in holds):
        raise InputError(
            f"{files[0].name} holds no Lowestoft data that can be used. If it is an index of "
            "files, set `path` to the folder that holds them all."
        )
    oldest = max((cell.age or 0 for _, cells in tables.values() for cell in cells), default=None)
    deliveries = []
    for file, what in holds:
        if what == "indices":
            deliveries.append(_indices(file, oldest))
        elif what is None:
            why = "lists other files" if file.is_index else "holds nothing that is kept"
            deliveries.append(Delivery(file.file, "at_age", [], [f"Not used: it {why}."]))
        elif what != "catch_t":
            deliveries.append(_at_age(file, what, tables[what][1]))
    return [*deliveries, *_catches(tables)]


def _identify(files: list[LowestoftFile]) -> list[tuple[LowestoftFile, str | None]]:
    """What each file holds: by `columns`, else by its name, else by its type code."""
    given = {str(name).lower(): what for what, name in files[0].file.source.columns.items()}
    if absent := given.keys() - {file.file.path.name.lower() for file in files}:
        raise InputError(
            f"`columns` names the Lowestoft file {min(absent)}, which "
            f'path = "{files[0].file.source.path}" does not match.'
        )
    codes = {file.code for file in files}
    holds: list[tuple[LowestoftFile, str | None]] = []
    for file in files:
        words = re.findall(r"[a-z]+", file.file.path.name.lower())
        named = [what for what, names in _NAMES.items() if set(names) & set(words)]
        total, instead = _LANDINGS.get(file.code or "", (None, None))
        if file.file.path.name.lower() in given:
            what = given[file.file.path.name.lower()]
        elif file.is_tuning or file.is_index:
            what = "indices" if file.is_tuning else None
        elif len(named) == 1:
            what = named[0]
        elif total is not None and total in codes:
            what = instead
        elif file.code is None or not file.code.isdigit():
            raise InputError(
                f"{file.file.name} line 2 does not give a Lowestoft file's sex and type codes. "
                "Correct it, or make `path` leave the file out."
            )
        else:
            what = _CODES.get(file.code)
            what = None if what in given.values() else what
        if what not in (None, "indices") and (rivals := [f for f, w in holds if w == what]):
            raise InputError(
                f"{rivals[0].file.name} and {file.file.name} both seem to hold {what}. Say what "
                f'each holds in the [[source]], such as columns = {{ maturity = "ogive.dat" }}, '
                "or make `path` leave one out."
            )
        holds.append((file, what))
    return holds


def _constant(file: LowestoftFile, name: str, default: str) -> str:
    return as_text(file.file.source.constants.get(name, default))


def _value(cell: Cell, factor: float = 1.0) -> str | None:
    """A negative number marks a missing one; what is no number stays, to be rejected."""
    if cell.number is None:
        return None if cell.text.upper() == "NA" else cell.text
    return None if cell.number < 0 else f"{cell.number * factor:.15g}"


def _frame(file: LowestoftFile, rows: list[dict[str, object]]) -> pl.DataFrame:
    frame = pl.DataFrame(rows, infer_schema_length=None).sort("line", maintain_order=True)
    return frame.with_columns(stock=pl.lit(_constant(file, "stock", "")))


def _at_age(file: LowestoftFile, quantity: str, cells: list[Cell]) -> Delivery:
    if cells[0].age is None:
        raise InputError(f"{file.file.name} has one value a year, but {quantity} is needed by age.")
    unit = file.file.source.numbers_unit
    factor = _FISH[unit] if quantity == "catch_numbers" else 1.0
    oldest, plus = cells[-1].age, _constant(file, "plus_group", "true")
    if quantity.endswith("_kg") and median(cell.number or 0 for cell in cells) > _HEAVIEST_KG:
        raise InputError(
            f"{file.file.name} seems to give weights in grams. Lowestoft weights are in "
            "kilograms: divide them by 1000."
        )
    rows = [
        {
            "line": cell.line,
            "quantity": quantity,
            "fleet": _constant(file, "fleet", "all") if quantity in _OF_FLEET else None,
            "year": cell.year,
            "age": cell.age,
            "plus_group": plus if cell.age == oldest else "false",
            "value": _value(cell, factor),
        }
        for cell in cells
    ]
    notes = [*file.notes, f"Read as {quantity}."]
    if "plus_group" not in file.file.source.constants:
        notes.append(f"Age {oldest} is taken to be a plus group.")
    if factor != 1:
        notes.append(f"Numbers are taken to be in {unit} (`numbers_unit`), and stored as fish.")
    return Delivery(file.file, "at_age", [_frame(file, rows)], notes)


def _indices(file: LowestoftFile, oldest: int | None) -> Delivery:
    rows: list[dict[str, object]] = []
    plus = _constant(file, "plus_group", "true")
    for series in file.tuning():
        for cell in series.cells:
            written = series.efforts[cell.year]
            effort = to_number(written)
            unreadable = effort is None and written.upper() != "NA"
            rows.append(
                {
                    "line": cell.line,
                    "series": series.name,
                    "year": cell.year,
                    "age": cell.age,
                    "plus_group": plus if oldest is not None and cell.age == oldest else "false",
                    "year_fraction": series.year_fraction,
                    "value": _value(cell, 1 / effort) if effort and effort > 0 else None,
                    "fault_reason": f"the effort {written} is not a number" if unreadable else None,
                }
            )
    notes = [*file.notes, "Each value is divided by its year's effort, and timed at mid-survey."]
    if gaps := [int(str(row["line"])) for row in rows if row["value"] is None]:
        notes.append(
            f"Negative values, and years of no effort, are missing: {describe_lines(gaps)}."
        )
    return Delivery(file.file, "indices", [_frame(file, rows)] if rows else [], notes)


def _catches(tables: dict[str, tuple[LowestoftFile, list[Cell]]]) -> list[Delivery]:
    """Catch in tonnes: the sum of products if it can be had, or else the stated total."""
    if not {"catch_numbers", "catch_weight_kg"} <= tables.keys():
        if "catch_t" not in tables:
            return []
        file, cells = tables["catch_t"]
        fleet = _constant(file, "fleet", "all")
        totals: list[dict[str, object]] = [
            {"line": cell.line, "year": cell.year, "fleet": fleet, "catch_t": _value(cell)}
            for cell in cells
        ]
        return [Delivery(file.file, "catches", [_frame(file, totals)], file.notes)]
    file, cells = tables["catch_numbers"]
    weighed, weights = tables["catch_weight_kg"]
    weight_kg = {(cell.year, cell.age): cell.number for cell in weights}
    years = defaultdict(list)
    for cell in cells:
        years[cell.year].append(cell)
    rows = [_year_of_catch(file, row, weight_kg) for row in years.values()]
    notes = [f"catch_t is the sum over ages of numbers times the weights in {weighed.file.name}."]
    deliveries = [Delivery(file.file, "catches", [_frame(file, rows)], notes)]
    if "catch_t" in tables:
        deliveries.append(_compare_totals(*tables["catch_t"], rows))
    return deliveries


def _year_of_catch(
    file: LowestoftFile, cells: list[Cell], weight_kg: dict[tuple[int, int | None], float | None]
) -> dict[str, object]:
    fleet = _constant(file, "fleet", "all")
    row: dict[str, object] = {"line": cells[0].line, "year": cells[0].year, "fleet": fleet}
    fish = kg = 0.0
    for cell in cells:
        number, weight = cell.number, weight_kg.get((cell.year, cell.age))
        if number is None or number < 0 or (number > 0 and (weight is None or weight <= 0)):
            why = f"age {cell.age} lacks a number or a weight, so the catch cannot be summed"
            return {**row, "fault_column": "catch_t", "fault_value": cell.text, "fault_reason": why}
        fish += number * _FISH[file.file.source.numbers_unit]
        kg += number * _FISH[file.file.source.numbers_unit] * (weight or 0)
    return {**row, "catch_t": f"{kg / 1000:.15g}", "catch_numbers": f"{fish:.15g}"}


def _compare_totals(
    file: LowestoftFile, stated: list[Cell], rows: list[dict[str, object]]
) -> Delivery:
    summed = {row["year"]: float(str(row["catch_t"])) for row in rows if "catch_t" in row}
    ratios = [summed[c.year] / c.number for c in stated if c.number and summed.get(c.year)]
    notes = ["Used only as a check on catch_t, which is summed from numbers and weights."]
    if ratios:
        if not 0.1 < median(ratios) < 10:
            raise InputError(
                f"Numbers times weights come to {median(ratios):.3g} times the tonnes in "
                f"{file.file.name}. Weights must be in kilograms; if the numbers are not in "
                f"{file.file.source.numbers_unit}, set `numbers_unit` in the [[source]]."
            )
        notes.append(f"The sums are {min(ratios):.0%} to {max(ratios):.0%} of these totals.")
    return Delivery(file.file, "catches", [], notes)
