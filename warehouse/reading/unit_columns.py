"""Finding a column that gives the unit of another, row by row."""

import re

from .grid import Row
from .layout import Layout
from .source import Source
from .units import Measure, heading_key, terms

_UNIT_WORDS = {"unit", "units", "uom"}
_CODE_HEADINGS = ("lngtcode", "lengthcode")
# The length codes of DATRAS: classes of 1 mm and 5 mm are written in mm, and wider ones in cm.
_LENGTH_CODES = {".": "mm", "0": "mm", "1": "cm", "2": "cm", "5": "cm"}
# A column of these is one of units whatever its heading. MT or FT may be a gear.
_UNMISTAKABLE = {"mm", "cm", "inches", "kg", "lb", "lbs", "pounds", "grams", "tonnes", "fathoms"}
# By a unit of each kind, what else the subject of a column of units may be called.
_SUBJECTS = {"cm": r"len|lngt|size|[tfs]l", "kg": r"weight|wt|wgt|mass|quantity|amount|landings?"}
_MEASUREMENT = re.compile(r"depth|dist|len|size|mesh|width|girth|weight|wt|wgt|mass|catch|effort")


def unit_in_cell(kind: Measure, cell: str, heading: str) -> str | None:
    if heading_key(heading) in _CODE_HEADINGS and cell in _LENGTH_CODES:
        return _LENGTH_CODES[cell]
    return kind.unit_of(cell)


def find_unit_columns(layout: Layout, source: Source, below: list[Row]) -> None:
    """A column is followed if it can be about only one other, whose heading names no unit."""
    measured = {
        name: index
        for index, name in layout.used.items()
        if (kinds := layout.measures_of(name)) and not kinds[0].is_direction
    }
    for index, heading in layout.unused.items():
        cells = {row.cells[index] for row in below if index < len(row.cells)} - {""}
        if subject := unit_subject(heading):
            targets, is_plain = _called(layout, subject, measured), True
        elif subject == "" or (cells and {cell.lower() for cell in cells} <= _UNMISTAKABLE):
            targets = [name for name in measured if _fits(layout, name, cells)]
            # One that follows a measurement which is not read may well be about that.
            is_plain = bool(targets) and not _MEASUREMENT.search(
                heading_key(layout.unused.get(index - 1, ""))
            )
            targets = targets or sorted(measured, key=lambda name: abs(measured[name] - index))[:1]
        else:
            continue
        targets = [name for name in targets if name not in source.units]
        open_ = [name for name in targets if name not in {*layout.headed, *layout.unit_columns}]
        if len(open_) == 1 and is_plain:
            layout.unit_columns[open_[0]] = index
        elif targets:
            layout.checked_units[index] = (open_ or targets)[0]


def unit_subject(heading: str) -> str | None:
    """What a heading calls the unit of: `length` for `length.unit`, and nothing for `units`."""
    if heading_key(heading) in _CODE_HEADINGS:
        return "length"
    said = terms(heading)
    if not _UNIT_WORDS & set(said) and not heading_key(heading).endswith(("unit", "units")):
        return None
    others = (term for term in said if term not in ("of", "measure", "measurement", "code"))
    return re.sub(r"units?|uom", "", "".join(others))


def _called(layout: Layout, subject: str, measured: dict[str, int]) -> list[str]:
    keys = {name: heading_key(layout.header.cells[index]) for name, index in measured.items()}
    if own := [name for name, key in keys.items() if key == subject]:
        return own
    if subject in map(heading_key, layout.unused.values()):
        return []
    return [
        name
        for name in measured
        for kind in layout.measures_of(name)[:1]
        if subject in (heading_key(kind.stem), name)
        or subject in terms(layout.header.cells[measured[name]])
        or any(re.fullmatch(like, subject) for u, like in _SUBJECTS.items() if u in kind.sizes)
    ]


def _fits(layout: Layout, name: str, cells: set[str]) -> bool:
    units = [cell for cell in cells if not cell.isdigit()]
    return any(kind.unit_of(cell) for kind in layout.measures_of(name) for cell in units)
