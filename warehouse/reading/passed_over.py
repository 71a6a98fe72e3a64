"""Columns that are not read, or that are read by a guess, and that may matter."""

import re

import polars as pl

from ..errors import InputError
from . import readers
from .cells import MISSING
from .delivery import quote, quote_all
from .discover import InputFile
from .grid import Grid, Row, cell_name
from .layout import Layout
from .likeness import nearest
from .unit_columns import unit_in_cell
from .units import heading_key, is_any_unit, terms

_SPECIES = (
    r"(species|spp?|taxon|taxa|spec)(code|name|id)?|(scientific|common|latin)name"
    r"|(valid)?aphia(id)?"
)
# Headings under which two different values are two kinds of row.
_KINDS_OF_ROW = re.compile(
    r"(length|len|lngt|measure(ment)?|lenmeas)(type|method)|(weight|wt)(type|basis)|presentation"
    r"|catchcat(egory)?|catchtype|fate|disposition|retained|discarded"
    r"|(haul|tow)?valid(ity)?|haulval|(qc|qa|quality)flag"
)
_MULTIPLIER = re.compile(
    r"(raising|raise|expansion|sub|subsampling|scaling|scale|conversion)factor|multiplier"
)
_NOT_A_NAME = {"total", "totals", "subtotal", "sum", "tac", "tacc", "quota", "effort", "cv", "se"}
_HOW_MANY = (
    r"counts?|freq|frequency|numbers|percent|proportion|raised|qty|quantity|abundance|nb|antall?"
    r"|anzahl|effectif|canum"
)
_AGE_UNITS = ("ageunit", "ageunits")
_MOST_VALUES = 20


def review_columns(file: InputFile, grid: Grid, layout: Layout) -> None:
    unused = list(layout.unused.values())
    if unused:
        layout.notes.append(f"Columns not used: {quote_all(unused)}.")
    for name in layout.table.column_names:
        if not layout.has(name) and (near := nearest(name, unused, cutoff=0.8)):
            layout.warnings.append(
                f"The column {quote(near)} is not used. If it is {name}, rename it or map it "
                "with `columns` in a [[source]]."
            )
    layout.warnings += _amounts_left_out(layout, unused)
    if layout.wide and not file.source.wide_columns:
        if "reader" in layout.wide[0].labels:
            below = [row for row in grid.head if row.line > layout.last_header_line]
            _review_readers(file, layout, below)
        else:
            _review_wide(layout)


def _amounts_left_out(layout: Layout, unused: list[str]) -> list[str]:
    """Unused columns without which the fish would be too few."""

    def named(pattern: str, headings: list[str]) -> list[str]:
        return [h for h in headings if any(re.fullmatch(pattern, term) for term in terms(h))]

    table = layout.table.name
    if table == "lengths" and not layout.has("count") and not layout.wide:
        return [
            f"The column {quote(heading)} is not used, so each row is one fish. If it says how "
            f"many there were, map it in a [[source]] with columns = {{ count = {quote(heading)} }}"
            "; if not, set constants = { count = 1 }."
            for heading in named(_HOW_MANY, unused)[:1]
        ]
    if table == "catches" and "catch_t" in layout.columns:
        landed = named("landings?|landed|retained", [layout.heading(layout.columns["catch_t"])])
        return [
            f"The catch is read from {quote(heading)}, without the discards in {quote(discards)}. "
            'Add the two into one column, or read each as a fleet, with wide = "fleet" and '
            "`wide_columns`."
            for heading in landed
            for discards in named("discard(s|ed)?", unused)[:1]
        ]
    return []


def _review_wide(layout: Layout) -> None:
    fills = next(iter(layout.wide[0].labels))
    cure = "List the columns to be read in `wide_columns`, in a [[source]]."
    if fills in ("age", "year", "length_cm"):
        ends = (layout.wide[0].index - 1, layout.wide[-1].index + 1)
        like = re.compile(r"(?i)(age|[axy])?\W*\d+[^\d%]*|\W*(plus|gp|older|over).*|\+")
        if lost := [
            text for i, text in layout.unused.items() if i in ends and like.fullmatch(text)
        ]:
            layout.warnings.append(
                f"The column {quote_all(lost)} is not read, since its heading is not a plain "
                f"{fills}. If it holds values, correct the heading. Otherwise: {cure}"
            )
    elif odd := [c.heading for c in layout.wide if _NOT_A_NAME & set(terms(c.heading))]:
        layout.warnings.append(
            f"The column {quote_all(odd)} is read as one more {fills}, but looks like a total or "
            f"another quantity. {cure}"
        )


def _review_readers(file: InputFile, layout: Layout, below: list[Row]) -> None:
    """Readers of the same fish mostly agree, which tells them from other columns."""
    read = {column.index: column.heading for column in layout.wide}
    cure = "List the readers in a [[source]], with wide_columns = [...]."
    for index, heading in read.items():
        if readers.is_named_reader(heading):
            continue
        apart = readers.agrees(index, read, below) is False
        if readers.holds_words(index, below) or (apart and not readers.follows(index, read, below)):
            raise InputError(
                f"{file.name} line {layout.header.line}: the column {quote(heading)} does not "
                f"hold ages like those of the others, so it is unclear which are readers. {cure}"
            )
        if apart:
            layout.warnings.append(
                f"The column {quote(heading)} is read as a reader, but is far from the ages of "
                f"the others. {cure}"
            )
    left = [
        heading
        for index, heading in layout.unused.items()
        if readers.may_be_reader(heading)
        and heading_key(heading) != "age"
        and readers.agrees(index, read, below)
        and readers.follows(index, read, below)
    ]
    if left:
        layout.warnings.append(
            f"The column {quote_all(left)} looks like a reader, and is not read. {cure}"
        )


class MixtureWatcher:
    """Follows the unused columns whose values would change what a row means."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.values: dict[int, dict[str, int]] = {
            index: {}
            for index, heading in layout.unused.items()
            if index in layout.checked_units or self._matters(heading_key(heading))
        }
        """The first values of each column, with their first lines."""

    def _matters(self, key: str) -> bool:
        layout = self.layout
        if re.fullmatch(_SPECIES, key):
            return "stock" in layout.table.column_names and "stock" not in layout.columns
        if key in _AGE_UNITS:
            return layout.has("age")
        if key in ("unit", "units"):
            return layout.table.name == "indices"
        return bool(_KINDS_OF_ROW.fullmatch(key) or _MULTIPLIER.fullmatch(key))

    def see(self, frame: pl.DataFrame) -> None:
        for index, known in self.values.items():
            rows = frame.select("line", value=cell_name(index)).drop_nulls()
            if self.layout.table.name == "indices" and "series" in self.layout.columns:
                # Each series may have a unit or a species of its own.
                series = cell_name(self.layout.columns["series"])
                mixed = frame.filter(
                    pl.col(cell_name(index)).drop_nulls().n_unique().over(series) > 1
                )
                rows = mixed.select("line", value=cell_name(index)).drop_nulls()
            first = rows.unique("value", keep="first", maintain_order=True).head(_MOST_VALUES)
            for line, value in first.iter_rows():
                known.setdefault(value, line)

    def warnings(self) -> list[str]:
        found = (self._warning(index, values) for index, values in self.values.items())
        return list(filter(None, found))

    def _warning(self, index: int, values: dict[str, int]) -> str | None:
        heading = self.layout.heading(index)
        if name := self.layout.checked_units.get(index):
            return self._other_unit(name, heading, values)
        start = f"The column {quote(heading)} is not used, but"
        values = {text: line for text, line in values.items() if text.lower() not in MISSING}
        if heading_key(heading) in _AGE_UNITS:
            for text, line in values.items():
                if text[0].lower() in "mwd":
                    return f"{start} it is {quote(text)} on line {line}. Give all ages in years."
        elif _MULTIPLIER.fullmatch(heading_key(heading)):
            for text, line in values.items():
                if not re.fullmatch(r"1([.,]0*)?", text):
                    return (
                        f"{start} it is {text} on line {line}, and nothing is multiplied by it. "
                        "Apply it in the file if that is still to be done, and remove the column."
                    )
        elif len({text.lower() for text in values}) > 1:
            (one, first), (other, second), *_ = values.items()
            cure = "Give each kind of row its own file, or remove the column if they are alike."
            if re.fullmatch(_SPECIES, heading_key(heading)):
                cure = f"Map it in a [[source]], with columns = {{ stock = {quote(heading)} }}."
            return (
                f"{start} it is {quote(one)} on line {first} and {quote(other)} on line {second}, "
                f"and the rows are read alike. {cure}"
            )
        return None

    def _other_unit(self, name: str, heading: str, values: dict[str, int]) -> str | None:
        if kind := self.layout.measure_of(name):
            taken = self.layout.units.get(name, kind.unit)
            for text, line in values.items():
                unit = unit_in_cell(kind, text, heading)
                foreign = not unit and is_any_unit(text) and name not in self.layout.headed
                if (foreign and name != "count") or (unit and not kind.same(unit, taken)):
                    return (
                        f"{quote(heading)} says {unit or text} on line {line}, but {name} is read "
                        f"in {taken}. If {taken} is right, say so in a [[source]] with units = "
                        f'{{ {name} = "{taken}" }}. If not, head the two columns {kind.stem} and '
                        f"{kind.stem}_unit."
                    )
        return None
