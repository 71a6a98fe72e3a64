"""What each column of a file means, given its header."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from ..tables import TABLES, Table
from .dates import MONTHS
from .delivery import quote, quote_all
from .grid import Row
from .source import LINE, WIDE_VALUES, Source, as_text, own_column
from .units import Measure, heading_key, is_unit, measure, spellings, temperature_unit, words
from .wide import WideColumn, names_readers, wide_columns

DATE_PARTS = ("year", "month", "day")
_COUNT_WORDS = {
    "n",
    "no",
    "num",
    "number",
    "numbers",
    "freq",
    "frequency",
    "nfish",
    "total",
    "male",
}


@dataclass
class Layout:
    table: Table
    header: Row
    second_header: Row | None = None
    """A row of units or sub-headings, just below the header."""
    columns: dict[str, int] = field(default_factory=dict)
    """Our column: its position in the file."""
    constants: dict[str, str] = field(default_factory=dict)
    line_ids: list[str] = field(default_factory=list)
    """Our columns that the file's name and line fill."""
    wide: list[WideColumn] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    """Our column: the unit that the file gives it."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    """Why the file cannot be read with this row as its header."""

    @property
    def used(self) -> dict[int, str]:
        """Each position that is read, with our column that it fills."""
        values = {column.index: WIDE_VALUES[self.table.name] for column in self.wide}
        return {index: name for name, index in self.columns.items()} | values

    def type_of(self, name: str) -> str:
        types = {column.name: column.type for column in self.table.columns}
        return types.get(name, "month" if name == "month" else "integer")

    def measure_of(self, name: str) -> Measure | None:
        # The unit of a schedule's values is that of its quantity.
        return measure(self.constants.get("quantity", "") if name == "value" else name)

    def has(self, name: str) -> bool:
        if self.wide and (name in self.wide[0].labels or name == WIDE_VALUES[self.table.name]):
            return True
        if name == "date" and "day" in self.columns:
            return all(self.has(part) for part in DATE_PARTS)
        return name in self.columns or name in self.constants or name in self.line_ids


def lay_out(header: Row, below: Sequence[Row], source: Source, file_name: str) -> Layout:
    """The meaning of a file's columns if this row is its header."""
    assert source.table is not None
    layout = Layout(TABLES[source.table], header)
    layout.constants = {name: as_text(value) for name, value in source.constants.items()}
    if header.line and below and _is_second_header(header, below[0]):
        layout.second_header, below = below[0], below[1:]
    names = _names(layout)
    _map_given(layout, names, source)
    _map_by_name(layout, names, below)
    _map_wide(layout, names, source)
    _fill_gaps(layout, file_name)
    _check_complete(layout)
    return layout


def _is_second_header(header: Row, row: Row) -> bool:
    filled = [cell for cell in row.cells if heading_key(cell) not in ("", "na")]
    if not filled or len(row.cells) < len([cell for cell in header.cells if cell]):
        return False
    if any(re.search(r"\d", cell) and not is_unit(cell) for cell in filled):
        return False
    # A lone m or f is more likely a sex than a unit.
    if any(is_unit(cell) and cell.lower() not in ("m", "f", "c", "y", "n") for cell in filled):
        return True
    return not row.cells[0] and (len(filled) > 1 or is_unit(filled[0]))


def _names(layout: Layout) -> list[list[str]]:
    """What each column can be called: its heading, and that joined to the one below."""
    below = layout.second_header.cells if layout.second_header else ()
    names, group = [], ""
    for index, heading in enumerate(layout.header.cells):
        group = heading or group
        under = below[index] if index < len(below) else ""
        names.append([name for name in (under and f"{group} {under}".strip(), heading) if name])
    return names


def _positions(names: list[list[str]], heading: str) -> list[int]:
    exact = [index for index, known in enumerate(names) if heading.strip() in known]
    key = heading_key(heading)
    return exact or [i for i, known in enumerate(names) if key and key in map(heading_key, known)]


def _map_given(layout: Layout, names: list[list[str]], source: Source) -> None:
    for given, theirs in source.columns.items():
        ours = own_column(given, layout.table) or given
        if theirs == LINE:
            layout.line_ids.append(ours)
            continue
        if isinstance(theirs, int):
            found = _positions(names, str(theirs)) if theirs > len(names) else [theirs - 1]
        else:
            found = _positions(names, theirs)
        if len(found) != 1:
            layout.problems.append(_not_one(names, ours, str(theirs), found))
            continue
        layout.columns[ours] = found[0]
        if kind := measure(ours):
            stated = spellings(ours)[heading_key(given)]
            headed = next(filter(None, map(kind.unit_in, names[found[0]])), None)
            if given != ours and stated and headed and kind.sizes[stated] != kind.sizes[headed]:
                layout.problems.append(
                    f"`columns` calls {quote(str(theirs))} {given}, but its heading says "
                    f"{headed}. Correct one of them."
                )
            layout.units[ours] = headed or stated or kind.unit


def _not_one(names: list[list[str]], ours: str, theirs: str, found: list[int]) -> str:
    if found:
        places = " and ".join(str(index + 1) for index in found)
        return (
            f"columns {places} could each be {ours}. Rename or remove one, or choose by position "
            f"in a [[source]]: columns = {{ {ours} = {found[0] + 1} }}."
        )
    return (
        f"there is no column {quote(theirs)}, which `columns` gives for {ours}. "
        f"The headings are {quote_all(known[-1] for known in names if known)}."
    )


def _map_by_name(layout: Layout, names: list[list[str]], below: Sequence[Row]) -> None:
    wanted = layout.table.column_names
    keys = [[heading_key(name) for name in known] for known in names]
    present = {key for known in keys for key in known}
    dated = "date" in present or layout.has("date") or "date" not in wanted
    if not dated and ("day" in present or "day" in layout.columns):
        wanted = list(dict.fromkeys([*wanted, *DATE_PARTS]))
    for ours in wanted:
        if ours in layout.columns or ours in layout.line_ids:
            continue
        forms = spellings(ours)
        found = {
            index: forms[key]
            for index, known in enumerate(keys)
            for key in reversed(known)
            if key in forms and index not in layout.columns.values()
        }
        if ours == "value" and not found:
            found = dict.fromkeys(i for i, known in enumerate(names) if _is_value_heading(known))
        if found and ours in layout.constants:
            layout.warnings.append(f"The column {ours} is overridden by `constants`.")
        elif found:
            _choose(layout, ours, found, names, below)


def _is_value_heading(known: list[str]) -> bool:
    return any(
        words(name)[:1] == ["value"] and is_unit(" ".join(words(name)[1:])) for name in known
    )


def _choose(
    layout: Layout,
    ours: str,
    found: dict[int, str | None],
    names: list[list[str]],
    below: Sequence[Row],
) -> None:
    """Settle which of the columns that bear a name is meant."""
    places = list(found)
    if kind := measure(ours):
        places = [index for index in places if found[index] == kind.unit] or places
    if ours == "month" and len(places) > 1 and below:
        months = {*MONTHS, *map(str, range(1, 13))}
        cells = dict(enumerate(below[0].cells))
        places = [i for i in places if cells.get(i, "").lower().lstrip("0") in months] or places
    if len(places) > 1:
        layout.problems.append(_not_one(names, ours, ours, places))
    index = layout.columns[ours] = places[0]
    if kind and (unit := found[index]):
        layout.units[ours] = unit = kind.unit_in(names[index][0]) or unit
        own = heading_key(ours)
        suffixed = ours != kind.stem and heading_key(names[index][0]).startswith(own)
        if suffixed and kind.factor(unit) != 1:
            layout.problems.append(
                f"the heading {quote(names[index][0])} names two units. Keep the right one."
            )


def _map_wide(layout: Layout, names: list[list[str]], source: Source) -> None:
    value = WIDE_VALUES.get(layout.table.name)
    readers = value == "age" and not layout.has("reader") and names_readers(layout.header.cells)
    if value is None or (layout.has(value) and not (source.wide or source.wide_columns or readers)):
        return
    taken = set(layout.columns.values())
    free = {i: cell for i, cell in enumerate(layout.header.cells) if cell and i not in taken}
    absent = [name for name in layout.table.column_names if not layout.has(name)]
    named = {}
    for heading in source.wide_columns or ():
        if len(found := _positions(names, heading)) != 1:
            layout.problems.append(
                f"`wide_columns` lists {quote(heading)}, which heads {len(found)} columns. "
                f"The headings are {quote_all(known[-1] for known in names if known)}."
            )
            return
        named[found[0]] = heading
    layout.wide, problem = wide_columns(layout.table, source, named or free, absent)
    if problem:
        layout.problems.append(problem)
    if not layout.wide:
        return
    first, filled = layout.wide[0].index, layout.wide[0].labels
    positions = {column.index for column in layout.wide}
    layout.columns = {
        name: index
        for name, index in layout.columns.items()
        if name not in filled and name != value and index not in positions
    }
    _map_row_labels(layout, first, source)
    _map_wide_unit(layout, value, names)
    headings = quote_all(layout.header.cells[column.index] for column in layout.wide)
    layout.notes.append(
        f"Read as a wide table, one row per value: {' and '.join(filled)} from the headings "
        f"{headings}."
    )


def _map_row_labels(layout: Layout, first_value: int, source: Source) -> None:
    """A first column headed Year/Age, or not at all, holds the years (or else the ages)."""
    label = "age" if "year" in layout.wide[0].labels else "year"
    known = {"month", "age", "year"} & layout.wide[0].labels.keys()
    corner = heading_key(layout.header.cells[first_value - 1])
    if not known or first_value == 0 or corner not in ("", "yearage", "ageyear", "yearmonth"):
        return
    # In a year-by-month table, a column `Year` after December is the annual mean.
    annual = "month" in known and layout.columns.get("year", -1) > first_value
    wanted = label in layout.table.column_names and label not in source.columns
    if wanted and (annual or not layout.has(label)) and first_value - 1 not in layout.used:
        layout.columns[label] = first_value - 1
        layout.notes.append(f"Column {first_value} is read as {label}.")


def _map_wide_unit(layout: Layout, value: str, names: list[list[str]]) -> None:
    if kind := measure(value):
        marked = (names[column.index][0] for column in layout.wide)
        units = {kind.unit_in(n) if re.search(r"[)\]%]$|[_ ]\w\w+$", n) else None for n in marked}
        if len(units) > 1:
            layout.problems.append("the value columns do not all name the same unit. Make them.")
        elif unit := units.pop():
            layout.units[value] = unit


def _fill_gaps(layout: Layout, file_name: str) -> None:
    """Supply what a file can leave unsaid."""
    table = layout.table.name
    if not layout.has("fish_id") and (table == "otoliths" or (table == "readings" and layout.wide)):
        layout.line_ids.append("fish_id")
        layout.notes.append("There is no fish_id, so each line is a fish, named by file and line.")
    if table == "climate":
        stem = PurePosixPath(file_name).stem
        if not layout.has("series") and stem.lower() != table:
            layout.constants["series"] = stem
            layout.notes.append(f"There is no series column, so the series is {quote(stem)}.")
        if not layout.has("unit"):
            _map_climate_unit(layout)
    if table == "at_age" and "value" in layout.columns:
        heading = " ".join(_names(layout)[layout.columns["value"]][:1])
        weight = layout.measure_of("value")
        if weight and (unit := weight.unit_in(heading)):
            layout.units["value"] = unit


def _map_climate_unit(layout: Layout) -> None:
    names = _names(layout)

    def unit_of(index: int) -> str | None:
        for name in names[index]:
            bracketed = re.search(r"[(\[]([^()\[\]]+)[)\]]$", name)
            # A station called "Site F" is not in Fahrenheit.
            if unit := temperature_unit(name):
                if bracketed or re.search(r"°|º|deg|temp|sst|value|cels|fahr", name, re.I):
                    return unit
            elif bracketed and is_unit(bracketed[1]):
                return bracketed[1]
        return None

    if "value" in layout.columns and (unit := unit_of(layout.columns["value"])):
        layout.constants["unit"] = unit
    for column in layout.wide:
        if unit := unit_of(column.index):
            column.labels.setdefault("unit", unit)


def _check_complete(layout: Layout) -> None:
    table, cells = layout.table, layout.header.cells
    unused = [cell for index, cell in enumerate(cells) if cell and index not in layout.used]
    missing = [c.name for c in table.columns if c.required and not layout.has(c.name)]
    if table.one_of and not any(layout.has(name) for name in table.one_of):
        missing.append(" or ".join(table.one_of))
    if missing and not layout.problems:
        layout.problems.append(_missing_columns(layout, missing, unused))
    if not layout.used and not layout.problems:
        layout.problems.append(f"none of the headings is a column of {table.name}.")
    if table.name in ("lengths", "otoliths") and not layout.has("count") and not layout.problems:
        layout.problems += [
            f"the column {quote(heading)} looks like a count of fish, and is not used. In a "
            f"[[source]], map it with columns = {{ count = {quote(heading)} }}; or, if each row is "
            "one fish, say so with constants = { count = 1 }."
            for heading in filter(_names_a_count, unused)
        ][:1]
    if unused:
        layout.notes.append(f"Columns not used: {quote_all(unused)}.")
    for name in table.column_names:
        if not layout.has(name) and (near := _nearest(name, unused, cutoff=0.8)):
            layout.warnings.append(
                f"The column {quote(near)} is not used. If it is {name}, rename it or map it "
                "with `columns` in a [[source]]."
            )


def _names_a_count(heading: str) -> bool:
    """`Number of fish` does. `Fish number` and `Tow no` are ids, and `Total length` a length."""
    first, *rest = words(heading) or [""]
    anywhere = {"count", "counts", "freq", "frequency", "numbers"}
    counted = {
        "of",
        "at",
        "fish",
        "measured",
        "caught",
        "sampled",
        "aged",
        "length",
        "len",
        "total",
    }
    leading = first in _COUNT_WORDS - {"total", "male"} or (first == "total" and "number" in rest)
    other = {first, *rest} - anywhere - counted - _COUNT_WORDS
    return (leading or bool(anywhere & {first, *rest})) and not other


def _nearest(name: str, headings: list[str], cutoff: float) -> str | None:
    keys = {heading_key(heading): heading for heading in headings}
    kind = measure(name)
    likely = _COUNT_WORDS if name == "count" else {heading_key(kind.stem)} if kind else set()
    near = sorted(likely & keys.keys()) or difflib.get_close_matches(
        heading_key(name), keys, n=1, cutoff=cutoff
    )
    return keys[near[0]] if near else None


def _missing_columns(layout: Layout, missing: list[str], unused: list[str]) -> str:
    first = missing[0].split()[-1]
    near = _nearest(first, unused, cutoff=0.6)
    if near:
        unit = " (a name must give its unit)" if measure(first) else ""
        advice = f"If {quote(near)} is {first}, rename it{unit}, or map it"
    else:
        advice = "Add it, or map it"
    advice += f" in a [[source]] with columns = {{ {first} = {quote(near or 'their heading')} }}"
    if layout.type_of(first) in ("code", "year", "date"):
        advice += f' or constants = {{ {first} = "..." }}'
    if WIDE_VALUES.get(layout.table.name) in missing:
        advice += "; if the values are spread over many columns, set `wide`"
    plural = "columns" if len(missing) > 1 else "column"
    return (
        f"{layout.table.name} needs the {plural} {', '.join(missing)}, which the header lacks. "
        f"It has {quote_all(cell for cell in layout.header.cells if cell)}. {advice}."
    )
