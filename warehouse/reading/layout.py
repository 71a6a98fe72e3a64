"""What each column of a file means, given its header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from ..tables import AT_AGE_QUANTITIES, TABLES, Table
from .dates import MONTHS
from .delivery import quote, quote_all
from .grid import Row
from .likeness import names_a_count, nearest
from .readers import names_readers
from .source import LINE, WIDE_VALUES, Source, as_text, own_column
from .units import CLIMATE_VALUE, Measure, heading_key, is_unit, measure, spellings, words
from .wide import WideColumn, wide_columns

DATE_PARTS = ("year", "month", "day")
# A digit in a unit such as `m s-1` or `days since 1970-01-01`.
_COMPOUND_UNIT = re.compile(r"(?i)[a-zµ]+(\^?-?\d)?([ /.][a-z]+(\^?-?\d)?)+|\w+ since .*|1e-\d")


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
    headed: set[str] = field(default_factory=set)
    """Our columns whose headings name their unit."""
    unit_columns: dict[str, int] = field(default_factory=dict)
    """Our column: the position of the column that gives its unit, row by row."""
    checked_units: dict[int, str] = field(default_factory=dict)
    """The position of a column of units that is not followed: our column that it is about."""
    date_unit: str | None = None
    """As the setting, where the heading of the dates gives it."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    """Why the file cannot be read with this row as its header."""

    @property
    def used(self) -> dict[int, str]:
        """Each position that is read, with our column that it fills."""
        values = {column.index: WIDE_VALUES[self.table.name] for column in self.wide}
        return {index: name for name, index in self.columns.items()} | values

    @property
    def unused(self) -> dict[int, str]:
        """The headings of the columns that are passed over."""
        read = {*self.used, *self.unit_columns.values()}
        return {i: cell for i, cell in enumerate(self.header.cells) if cell and i not in read}

    @property
    def last_header_line(self) -> int:
        return (self.second_header or self.header).line

    @property
    def names(self) -> list[list[str]]:
        """What each column can be called: its heading joined to the one below, and alone."""
        below = self.second_header.cells if self.second_header else ()
        names, group = [], ""
        for index, heading in enumerate(self.header.cells):
            group = heading or group
            under = below[index] if index < len(below) else ""
            names.append([n for n in (under and f"{group} {under}".strip(), heading) if n])
        return names

    def heading(self, index: int) -> str:
        return next(iter(self.names[index]), f"column {index + 1}")

    def is_in_percent(self, index: int) -> bool:
        own = [column.unit for column in self.wide if column.index == index and column.unit]
        name = self.used.get(index, "")
        said = self.constants.get("unit", "") if name == "value" else ""
        return heading_key([*own, self.units.get(name, said)][0]).startswith(("perc", "pct"))

    def type_of(self, name: str) -> str:
        types = {column.name: column.type for column in self.table.columns}
        return types.get(name, "month" if name == "month" else "integer")

    def measure_of(self, name: str) -> Measure | None:
        if name == "value" and self.table.name == "climate":
            return CLIMATE_VALUE
        # The unit of a schedule's values is that of its quantity.
        return measure(self.constants.get("quantity", "") if name == "value" else name)

    def measures_of(self, name: str) -> list[Measure]:
        """A schedule's values can be of any kind, if a column gives the quantity."""
        if name == "value" and self.table.name == "at_age" and "quantity" not in self.constants:
            return list(filter(None, map(measure, AT_AGE_QUANTITIES)))
        return list(filter(None, [self.measure_of(name)]))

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
    names = layout.names
    _map_given(layout, names, source)
    _map_by_name(layout, names, below)
    _map_bare_names(layout, names, source, below)
    _map_wide(layout, names, source)
    _fill_gaps(layout, file_name)
    _check_complete(layout)
    return layout


def _is_second_header(header: Row, row: Row) -> bool:
    filled = [cell for cell in row.cells if heading_key(cell) not in ("", "na")]
    if not filled or len(row.cells) < len([cell for cell in header.cells if cell]):
        return False
    digits = (cell for cell in filled if re.search(r"\d", cell))
    if any(not is_unit(cell) and not _COMPOUND_UNIT.fullmatch(cell) for cell in digits):
        return False
    # A lone m or f is more likely a sex than a unit.
    if any(is_unit(cell) and cell.lower() not in ("m", "f", "c", "k", "y", "n") for cell in filled):
        return True
    return not row.cells[0] and (len(filled) > 1 or is_unit(filled[0]) or " since " in filled[0])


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
    layout.columns[ours] = places[0]


def _map_bare_names(
    layout: Layout, names: list[list[str]], source: Source, below: Sequence[Row]
) -> None:
    """`length` is enough where `units`, or a column of units, says what it is in."""
    for ours in layout.table.column_names:
        if not (kind := measure(ours)) or layout.has(ours):
            continue
        bare = [index for index in _positions(names, kind.stem) if index not in layout.used]
        if len(bare) != 1:
            continue
        own = [f"{kind.stem} unit", f"{kind.stem} units", *["LngtCode"] * (ours == "length_cm")]
        general = [index for heading in ("unit", "units") for index in _positions(names, heading)]
        cells = (row.cells[i] for row in below for i in general if i < len(row.cells))
        is_told = ours in source.units or any(_positions(names, heading) for heading in own)
        if is_told or any(map(kind.unit_of, cells)):
            layout.columns[ours] = bare[0]


def _map_wide(layout: Layout, names: list[list[str]], source: Source) -> None:
    value = WIDE_VALUES.get(layout.table.name)
    readers = value == "age" and not layout.has("reader") and names_readers(layout.header.cells)
    if value is None or (layout.has(value) and not (source.wide or source.wide_columns or readers)):
        return
    taken = set(layout.columns.values())
    free = {i: cell for i, cell in enumerate(layout.header.cells) if cell and i not in taken}
    free |= _sub_headings(layout, taken - {layout.columns.get(value, -1)})
    absent = [name for name in layout.table.column_names if not layout.has(name)]
    named = {}
    for heading in source.wide_columns or ():
        found = _positions(names, heading) or [i for i in free if free[i] == heading]
        if len(found) != 1:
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
    headings = quote_all(column.heading for column in layout.wide)
    layout.notes.append(
        f"Read as a wide table, one row per value: {' and '.join(filled)} from the headings "
        f"{headings}."
    )


def _sub_headings(layout: Layout, taken: set[int]) -> dict[int, str]:
    """Under one heading that spans them, such as Catch, columns have their names a row lower."""
    below = layout.second_header.cells if layout.second_header else ()
    pairs = enumerate(zip(layout.header.cells, below, strict=False))
    under = {i: cell for i, (_, cell) in pairs if cell and i not in taken and not is_unit(cell)}
    spanned = any(not layout.header.cells[index] for index in under)
    return under if spanned and len(set(under.values())) == len(under) else {}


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


def _check_complete(layout: Layout) -> None:
    table, unused = layout.table, list(layout.unused.values())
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
            for heading in filter(names_a_count, unused)
        ][:1]


def _missing_columns(layout: Layout, missing: list[str], unused: list[str]) -> str:
    first = missing[0].split()[-1]
    near = nearest(first, unused, cutoff=0.6)
    if near:
        unit = " (a name must give its unit)" if measure(first) else ""
        advice = f"If {quote(near)} is {first}, rename it{unit}, or map it"
    else:
        advice = "Add it, or map it"
    advice += f" in a [[source]] with columns = {{ {first} = {quote(near or 'their heading')} }}"
    if near and (kind := measure(first)) and kind.stem != first and not kind.unit_in(near):
        advice += f" (if it is in {kind.unit}; otherwise put its unit in place of {kind.unit})"
    if layout.type_of(first) in ("code", "year", "date"):
        advice += f' or constants = {{ {first} = "..." }}'
    if WIDE_VALUES.get(layout.table.name) in missing:
        advice += "; if the values are spread over many columns, set `wide`"
    plural = "columns" if len(missing) > 1 else "column"
    return (
        f"{layout.table.name} needs the {plural} {', '.join(missing)}, which the header lacks. "
        f"It has {quote_all(cell for cell in layout.header.cells if cell)}. {advice}."
    )
