"""The unit of each column, from the settings, its heading or a column of units."""

import re
from datetime import date

from ..errors import InputError
from .climate_units import settle_climate_unit
from .delivery import quote
from .discover import InputFile
from .grid import Grid
from .layout import Layout
from .source import WIDE_VALUES, Source, own_column
from .unit_columns import find_unit_columns
from .units import (
    CLIMATE_VALUE,
    NOT_CONVERTED,
    Measure,
    bracketed,
    heading_key,
    is_any_unit,
    is_unit,
    measure,
    spellings,
    terms,
    words,
)

_SPREADS = {"se", "sd", "stderr", "var", "variance"}
_LAST_WORD = re.compile(r"%|[_ ]\w\w+$|_[gt]$|[a-z][A-Z]\w+$")
_RATE = re.compile(
    r"(?i)cpue|lpue|(?:/|(?<![a-z])per[ _]?)\s*\d*\s*"
    r"(h|hrs?|hours?|min|days?|trips?|tows?|hauls?|sets?|hooks?|pots?|k?m[2²]?|nmi?[2²]?|ha)(?![a-z])"
)


def settle_units(file: InputFile, grid: Grid, layout: Layout) -> None:
    """Fill `units` and `unit_columns`, and the `unit` of wide columns and climate series."""
    source = file.source
    below = [row for row in grid.head if row.line > layout.last_header_line]
    for name, index in layout.columns.items():
        if problem := _from_heading(layout, source, name, index):
            raise InputError(f"{file.name} line {layout.header.line}: {problem}")
    if layout.wide and _from_wide_headings(layout, source):
        layout.headed.add(WIDE_VALUES[layout.table.name])
    for name, text in source.units.items():
        kind = layout.measure_of(name)
        layout.units[name] = (kind and kind.unit_of(text)) or text
    if "date" in layout.columns:
        _from_date_heading(layout, source)
    if layout.table.name == "climate":
        settle_climate_unit(layout)
    else:
        find_unit_columns(layout, source, below)


def _from_heading(layout: Layout, source: Source, name: str, index: int) -> str | None:
    """Record the unit of a column. Returns why the file cannot be read, if it cannot."""
    heading, kinds = " ".join(layout.names[index][:1]), layout.measures_of(name)
    given = next((key for key in source.columns if own_column(key, layout.table) == name), None)
    if given and name not in source.units:
        layout.warnings += _doubts_of_mapping(layout, name, heading)
    if not kinds:
        return None
    kind = next((kind for kind in kinds if kind.unit_in(heading)), kinds[0])
    mapped = spellings(name)[heading_key(given)] if given and given != name else None
    said = kind.unit_in(heading, mapped) or spellings(name).get(heading_key(heading))
    if unit := said or mapped:
        layout.units[name] = unit
    if said and (name == "minutes" or heading_key(heading) != heading_key(kind.stem)):
        layout.headed.add(name)
    if name in source.units:
        return None
    if said and mapped and not kind.same(said, mapped) and said.split()[1:] != [mapped]:
        return (
            f"`columns` calls {quote(heading)} {given}, but its heading says {said}. Correct one "
            f'of them, or overrule the heading with units = {{ {name} = "{mapped}" }}.'
        )
    layout.warnings += _doubts_of_unit_row(layout, name, index, kind)
    if said and name != kind.stem:
        is_ours = words(heading)[: len(words(name))] == words(name)
        upper = kind.unit if is_ours else kind.unit_in(layout.header.cells[index], said)
        if upper and not kind.same(said.split()[-1], upper.split()[-1]):
            return f"the heading {quote(heading)} names two units. Keep the right one."
    return None


def _doubts_of_unit_row(layout: Layout, name: str, index: int, kind: Measure) -> list[str]:
    """In a row of units, one that is not known would leave its column as it is."""
    row = layout.second_header
    if row is None or kind is CLIMATE_VALUE or kind.is_direction or name == "value":
        return []
    cell, filled = "".join(row.cells[index : index + 1]), list(filter(None, row.cells))
    is_known = is_any_unit(cell) or heading_key(cell) in ("", "na")
    if is_known or kind.unit_in(layout.header.cells[index]) or not any(map(is_unit, filled)):
        return []
    taken = layout.units.get(name, kind.unit)
    return [
        f"Line {row.line} has {quote(cell)} under {name}, which is not a unit that Tamure knows, "
        f'so it is read in {taken}. Give its unit in a [[source]]: units = {{ {name} = "..." }}.'
    ]


def _from_date_heading(layout: Layout, source: Source) -> None:
    heading = layout.heading(layout.columns["date"])
    said = heading.lower().replace("_", " ")
    start = f"The heading {quote(heading)}"
    if elapsed := re.search(r"([a-z]+) since (\d{4})(?:\D(\d\d?)\D(\d\d?))?", said):
        unit, year, month, day = elapsed.groups("1")
        stated = f"{unit} since {year}-{month:0>2}-{day:0>2}"
        if source.date_unit and source.date_unit != stated:
            layout.warnings.append(f"{start} differs from `date_unit`, which is used. Check both.")
        elif unit in ("days", "years") and _is_date(stated[-10:]):
            layout.date_unit = stated
            layout.notes.append(f"Dates are {stated}, as their heading says.")
        else:
            layout.warnings.append(f"{start} is a time that is not converted. Give dates.")
    shown = re.search(r"\b(d|m|y)\1+\W?(d|m)\2+\W?(d|y)\3+\b", said)
    if shown and source.date_order not in (None, "".join(shown.groups())):
        layout.warnings.append(f"{start} differs from `date_order`, which is used. Check both.")


def _is_date(text: str) -> bool:
    try:
        return bool(date.fromisoformat(text))
    except ValueError:
        return False


def _doubts_of_mapping(layout: Layout, name: str, heading: str) -> list[str]:
    """A heading whose unit is not of the kind that our column has."""
    kind, said = measure(name), terms(heading)
    start = f"{name} is read from {quote(heading)}, whose heading"
    if name == "age" and {"months", "days", "weeks"} & set(said):
        return [f"{start} is not in years. Give the ages in years."]
    is_relative = {"cv", "rel", "relative"} & set(said) or _is_log(said)
    if name == "cv" and _SPREADS & set(said) and not is_relative:
        return [f"{start} names no cv. Divide a standard error by its value, and head it cv."]
    if (name, layout.table.name) == ("value", "indices") and _is_log(said):
        return [f"{start} names a logarithm. Give the index itself."]
    if kind is None:
        return []
    cure = f'If it is in {kind.unit}, say so with units = {{ {name} = "{kind.unit}" }}'
    if kind.is_direction:
        other = next(unit for unit in kind.sizes if unit != kind.unit)
        if other not in said and other[0] not in said[1:]:
            return []
        return [
            f"{start} says {other}, but its numbers are taken to be {kind.unit}. If they have no "
            f'minus sign, set units = {{ {name} = "{other}" }}; if they have, set "{kind.unit}".'
        ]
    if _RATE.search(heading):
        return [f"{start} names a rate, and not an amount. {cure}; if not, map another column."]
    others = (measure(column) for column in ("length_cm", "weight_kg", "cv", "count"))
    foreign = [
        term
        for other in others
        if other and other.sizes is not kind.sizes
        for term in said[1:][-1:]
        if term in other.sizes and len(term) > 1 and term not in ("in", "fish")
    ]
    foreign += sorted(NOT_CONVERTED.intersection(said))
    if foreign and not kind.unit_in(heading):
        return [
            f"{start} says {foreign[0]}, which cannot be converted to {kind.unit}. {cure}; if "
            "not, convert the column or map another."
        ]
    return []


def _is_log(said: list[str]) -> bool:
    return any(re.fullmatch(r"ln|log(10)?|(se|sd)log|log(se|sd)", term) for term in said)


def _from_wide_headings(layout: Layout, source: Source) -> bool:
    """Whether the headings of the value columns name a unit."""
    name, names = WIDE_VALUES[layout.table.name], layout.names
    if name in source.units:
        return False
    for column in layout.wide:
        quantity = column.labels.get("quantity")
        kind = measure(quantity) if quantity else layout.measure_of(name)
        heading = names[column.index][0] if names[column.index] else ""
        # Area T is not in tonnes, but a t in brackets or in the row below is.
        under = layout.second_header.cells[column.index :][:1] if layout.second_header else []
        marked = quantity or any(map(is_unit, [*bracketed(heading), *under]))
        if kind and (marked or kind is CLIMATE_VALUE or _LAST_WORD.search(heading)):
            column.unit = kind.unit_in(heading)
    units = {column.unit for column in layout.wide}
    if len(units) == 1 and layout.measure_of(name) and (unit := layout.wide[0].unit):
        layout.units[name] = unit
        for column in layout.wide:
            column.unit = None
    elif None in units and len(units) > 1 and (kind := layout.measure_of(name)):
        plain = next(column.heading for column in layout.wide if not column.unit)
        if kind is not CLIMATE_VALUE and any(kind.factor(u) != 1 for u in units if u):
            layout.warnings.append(
                f"Some value columns name a unit, but {quote(plain)} does not, and is taken to be "
                f"in {kind.unit}. Put its unit in brackets after its heading."
            )
    return units != {None}
