"""The unit of each column, from the settings, its heading, a column of units or a title."""

import re

from ..errors import InputError
from .delivery import quote
from .discover import InputFile
from .grid import Grid, Row
from .layout import Layout
from .source import WIDE_VALUES, Source, own_column
from .unit_columns import UNIT_WORDS, find_unit_columns
from .units import (
    CLIMATE_VALUE,
    NOT_CONVERTED,
    bracketed,
    heading_key,
    is_unit,
    measure,
    spellings,
    temperature_unit,
    terms,
)

_RATE = re.compile(
    r"(?i)cpue|lpue|(?:/|(?<![a-z])per[ _]?)\s*\d*\s*"
    r"(h|hrs?|hours?|min|days?|trips?|tows?|hauls?|sets?|hooks?|pots?|k?m[2²]?|nmi?[2²]?|ha)(?![a-z])"
)
_DIFFERENCE = re.compile(r"(?i)anom|departure|diff")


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
    if layout.table.name == "climate":
        _settle_climate(layout, _titles(grid, layout))
        return
    find_unit_columns(layout, source, below)
    unstated = {*layout.used.values()} - layout.headed - {*source.units, *layout.unit_columns}
    _check_titles(layout, unstated, _titles(grid, layout))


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
    own = heading_key(heading).startswith(heading_key(name)) and name != kind.stem
    said = kind.unit_in(heading, mapped) or spellings(name).get(heading_key(heading))
    if unit := said or mapped:
        layout.units[name] = unit
    if said and (name != kind.stem or heading_key(heading) != heading_key(name)):
        layout.headed.add(name)
    if name in source.units:
        return None
    if said and mapped and not kind.same(said, mapped) and said.split()[1:] != [mapped]:
        return (
            f"`columns` calls {quote(heading)} {given}, but its heading says {said}. Correct one "
            f'of them, or overrule the heading with units = {{ {name} = "{mapped}" }}.'
        )
    upper = kind.unit if own and name != "value" else kind.unit_in(layout.header.cells[index])
    if said and upper and not kind.same(said.split()[-1], upper.split()[-1]):
        return f"the heading {quote(heading)} names two units. Keep the right one."
    return None


def _doubts_of_mapping(layout: Layout, name: str, heading: str) -> list[str]:
    """A heading whose unit is not of the kind that our column has."""
    kind, said = measure(name), terms(heading)
    start = f"{name} is read from {quote(heading)}, whose heading"
    if name == "age" and {"months", "days", "weeks"} & set(said):
        return [f"{start} is not in years. Give the ages in years."]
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
        if kind and (marked or kind is CLIMATE_VALUE or re.search(r"%|[_ ]\w\w+$", heading)):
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


def _titles(grid: Grid, layout: Layout) -> list[Row]:
    return [row for row in grid.head if row.line < layout.header.line]


def _check_titles(layout: Layout, unstated: set[str], titles: list[Row]) -> None:
    """A title may be about anything, so its unit is named, and not taken."""
    for name in sorted(unstated):
        kinds = layout.measures_of(name)[:1] if layout.measure_of(name) else []
        for kind, row in ((kind, row) for kind in kinds for row in titles):
            title = " ".join(filter(None, row.cells))
            # A number before it makes it a measurement, as in `100 mm mesh`.
            text = re.sub(r"(?<![\d.,'])(?!0{3}|10{3})\d[\d.,]* ?(%|[a-z]+\b)", " ", title)
            said, taken = kind.unit_in(text), layout.units.get(name, kind.unit)
            if said and not kind.same(said, taken):
                layout.warnings.append(
                    f"Line {row.line} says {said} ({quote(title)}), but {name} is read in {taken}. "
                    f'Say which is right in a [[source]]: units = {{ {name} = "{said}" }} or '
                    f'"{taken}".'
                )
                break


def _settle_climate(layout: Layout, titles: list[Row]) -> None:
    names = layout.names
    places = [layout.columns["value"]] if "value" in layout.columns else []
    places += [column.index for column in layout.wide]
    headed = {index: unit for index in places if (unit := _climate_unit(names[index]))}
    listed = [i for i, text in layout.unused.items() if heading_key(text) in UNIT_WORDS]
    if listed and not layout.has("unit"):
        layout.columns["unit"] = listed[0]
    elif given := layout.constants.get("unit"):
        scale = temperature_unit(given, letters=True)
        for index, unit in list(headed.items()):
            if scale and temperature_unit(unit, letters=True) not in (None, scale):
                layout.warnings.append(
                    f"`constants` gives the unit as {given}, which is used, but the heading "
                    f"{quote(layout.heading(index))} says {unit}. Correct one of them."
                )
    elif not layout.has("unit"):
        _take_climate_units(layout, headed, titles)


def _take_climate_units(layout: Layout, headed: dict[int, str], titles: list[Row]) -> None:
    if (index := layout.columns.get("value")) in headed:
        layout.constants["unit"] = headed[index]
    for column in layout.wide:
        if column.index in headed:
            column.labels.setdefault("unit", headed[column.index])
    for row in [] if headed else titles:
        title = " ".join(filter(None, row.cells))
        if (unit := _climate_unit([title])) and unit.startswith(("degF", "K")):
            layout.warnings.append(
                f"Line {row.line} says {unit} ({quote(title)}), but the values are stored as they "
                f'are. Give their unit in a [[source]]: constants = {{ unit = "{unit}" }}.'
            )
            return


def _climate_unit(names: list[str]) -> str | None:
    for name in names:
        if unit := temperature_unit(name):
            # A difference of 9 °F is one of 5 °C, and not of -12.8.
            return f"{unit} anomaly" if unit == "degF" and _DIFFERENCE.search(name) else unit
        if units := list(filter(is_unit, bracketed(name)[-1:])):
            return units[0]
    return None
