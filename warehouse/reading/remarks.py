"""Units that stand in a title, a footnote or a name.

Such words may be about anything, so their unit is named in a warning, and is not taken.
"""

import re
from collections.abc import Mapping

from .climate_units import climate_unit
from .delivery import quote
from .discover import InputFile
from .grid import Grid
from .layout import Layout

# A number makes a unit part of a measurement, as in `100 mm mesh`, and so does `per`.
_MEASUREMENT = re.compile(r"(?<![\d.,'^])(?!0{3}|1,?0{3})\d[\d.,]* ?(%|[a-z]+\b)|\bper (?!cent)\w+")
_MOST_REMARKS = 200


def units_in_remarks(
    file: InputFile, grid: Grid, layout: Layout, below: Mapping[int, str]
) -> list[str]:
    """Warnings. `below` has the remarks under the header, by line."""
    above = {row.line: " ".join(row.cells) for row in grid.head if row.line < layout.header.line}
    lines = [*above.items(), *below.items()][:_MOST_REMARKS]
    remarks = {f"Line {line}": text for line, text in lines}
    # In a name, a number or one letter is more often a code than a unit.
    for what, name in (("sheet", grid.sheet or ""), ("file", file.path.stem)):
        remarks[f"The name of the {what}"] = re.sub(r"[ _-][a-eg-zA-EG-Z]$|\d+", "", name)
    if layout.table.name == "climate":
        return _of_climate(layout, remarks)[:1]
    read = {*layout.used.values(), *(name for column in layout.wide for name in column.labels)}
    # A mapping such as length_mm states a unit, but a remark can still contradict it.
    unstated = read - layout.headed - {*file.source.units, *layout.unit_columns}
    return [text for name in sorted(unstated) for text in _of_column(layout, name, remarks)[:1]]


def _of_column(layout: Layout, name: str, remarks: Mapping[str, str]) -> list[str]:
    if not (kind := layout.measure_of(name)):
        return []
    taken = layout.units.get(name, kind.unit)
    said = {where: kind.unit_in(_MEASUREMENT.sub(" ", text)) for where, text in remarks.items()}
    return [
        f"{where} says {unit} ({quote(remarks[where])}), but {name} is read in {taken}. Say which "
        f'is right in a [[source]]: units = {{ {name} = "{unit}" }} or "{taken}".'
        for where, unit in said.items()
        if unit and not kind.same(unit, taken)
    ]


def _of_climate(layout: Layout, remarks: Mapping[str, str]) -> list[str]:
    if layout.has("unit") or any("unit" in column.labels for column in layout.wide):
        return []
    return [
        f"{where} says {unit} ({quote(text)}), but the values are stored as they are. Give their "
        f'unit in a [[source]]: constants = {{ unit = "{unit}" }}.'
        for where, text in remarks.items()
        if (unit := climate_unit(text)) and unit.startswith(("degF", "K"))
    ]
