"""What an .xlsx file says beyond its values, which are all that fastexcel gives."""

import html
import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from xml.etree import ElementTree

from .units import is_unit

Place = tuple[int, int]
"""A cell's line, from 1, and column, from 0."""

# The column and row of a cell that holds something.
_OPENING = rb'<(?:\w+:)?c (?=[^>]*?\br="([A-Z]+)(\d+)")'
_CELL = re.compile(_OPENING + rb"[^>]*(?<!/)>")
_WHOLE_CELL = re.compile(_OPENING + rb"([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.S)
_STYLED = re.compile(_OPENING + rb'[^>]*?\bs="(\d+)"[^>]*(?<!/)>')
_FORMULA = re.compile(rb"<(?:\w+:)?f\b[^>]*?(?:/>|>([^<]*))")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)")
_MERGE = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row (?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"')
_SHEET_DATA = re.compile(rb"<(\w+:|)sheetData>(.*)</\1sheetData>", re.S)
_BUILT_IN_PERCENT = {"9": "0%", "10": "0.00%"}
_LITERAL = r'"[^"]*"|[\\_].'
_TRUE = ("1", "true")


@dataclass
class Book:
    parts: dict[str, str]
    """Where in the archive each worksheet is kept."""
    hidden: set[str]
    counts_from_1904: bool
    awaits_calculation: bool
    """Whether the program that wrote it left its formulas for Excel to calculate."""
    percent_styles: set[bytes]
    unit_styles: dict[bytes, str]
    """The styles that show a unit beside the number, as `0" kg"` does."""


@dataclass
class Sheet:
    lines: set[int] = field(default_factory=set)
    columns: set[int] = field(default_factory=set)
    filled: int = 0
    errors: dict[Place, str] = field(default_factory=dict)
    formulas: dict[Place, tuple[str, str | None]] = field(default_factory=dict)
    """Each with its stored value. Only those that may never have been calculated are kept."""
    calculated_columns: set[int] = field(default_factory=set)
    percents: list[Place] = field(default_factory=list)
    shown_units: dict[Place, str] = field(default_factory=dict)
    merges: list[tuple[Place, Place]] = field(default_factory=list)
    hidden_lines: list[int] = field(default_factory=list)


def read_book(archive: zipfile.ZipFile) -> Book:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    targets = {
        link.attrib["Id"]: "xl/" + link.attrib["Target"].removeprefix("/").removeprefix("xl/")
        for link in links
        if link.attrib["Type"].endswith("/worksheet")
    }
    sheets, forms = book.findall(".//{*}sheet"), _number_formats(archive)
    shown = {style: _literal_text(form) for style, form in forms.items()}
    return Book(
        parts={
            sheet.attrib["name"]: targets[value]
            for sheet in sheets
            for key, value in sheet.attrib.items()
            if key.endswith("}id") and value in targets
        },
        hidden={s.attrib["name"] for s in sheets if s.get("state", "visible") != "visible"},
        counts_from_1904=any(p.get("date1904") in _TRUE for p in book.iterfind("{*}workbookPr")),
        awaits_calculation=any(
            p.get("fullCalcOnLoad") in _TRUE for p in book.iterfind("{*}calcPr")
        ),
        # A quoted or escaped % is only shown: it does not multiply by 100.
        percent_styles={s for s, form in forms.items() if "%" in re.sub(_LITERAL, "", form)},
        unit_styles={style: text for style, text in shown.items() if text and is_unit(text)},
    )


def _number_formats(archive: zipfile.ZipFile) -> dict[bytes, str]:
    """By style, for those that are the workbook's own or are percentages."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    forms = _BUILT_IN_PERCENT | {
        form.get("numFmtId", ""): form.get("formatCode", "")
        for form in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    return {
        str(number).encode(): form
        for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        if (form := forms.get(style.get("numFmtId", "")))
    }


def _literal_text(form: str) -> str:
    """What a format writes beside a positive number."""
    parts = re.findall(_LITERAL, form.partition(";")[0])
    return "".join(part.strip('"\\') for part in parts if part[0] != "_").strip()


def read_sheet(archive: zipfile.ZipFile, book: Book, title: str) -> Sheet:
    sheet = Sheet()
    for xml in _whole_rows(archive, book.parts[title]):
        cells = _CELL.findall(xml)
        sheet.filled += len(cells)
        sheet.lines.update(map(int, {row for _, row in cells}))
        sheet.columns.update(map(_column, {column for column, _ in cells}))
        if b't="e"' in xml or _FORMULA.search(xml):
            _read_formulas(xml, sheet, book)
        if book.percent_styles or book.unit_styles:
            styled = _STYLED.findall(xml)
            sheet.percents += [_place(c, r) for c, r, s in styled if s in book.percent_styles]
            units = book.unit_styles
            sheet.shown_units |= {_place(c, r): units[s] for c, r, s in styled if s in units}
        if b"mergeCell" in xml:
            sheet.merges += [(_place(*m[:2]), _place(*m[2:])) for m in _MERGE.findall(xml)]
        if b"hidden=" in xml:
            sheet.hidden_lines += map(int, _HIDDEN_ROW.findall(xml))
    return sheet


def _whole_rows(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    carried = b""
    with archive.open(part) as file:
        while block := file.read(1 << 22):
            rows, end, carried = (carried + block).rpartition(b"row>")
            yield rows + end
    yield carried


def _read_formulas(xml: bytes, sheet: Sheet, book: Book) -> None:
    for column, row, attributes, content in _WHOLE_CELL.findall(xml):
        is_error, formula = b't="e"' in attributes, _FORMULA.search(content)
        if not (is_error or formula):
            continue
        place, value = _place(column, row), _VALUE.search(content)
        stored = value[1].decode() if value else None
        if is_error and stored:
            sheet.errors[place] = stored
        elif formula:
            # Excel stores the "" that a formula gives as text with no value.
            unstored = stored is None and b't="str"' not in attributes
            if unstored or (stored == "0" and book.awaits_calculation):
                sheet.formulas[place] = html.unescape((formula[1] or b"").decode()), stored
            else:
                sheet.calculated_columns.add(place[1])


def closed_up(
    archive: zipfile.ZipFile, part: str, lines: Mapping[int, int], columns: Mapping[int, int]
) -> bytes:
    """The workbook, with the cells of one sheet moved to new lines and columns."""
    xml = archive.read(part)
    if not (data := _SHEET_DATA.search(xml)):
        raise KeyError(part)
    rows = defaultdict(list)
    for cell in _WHOLE_CELL.finditer(data[2]):
        line, column = _place(cell[1], cell[2])
        moved = f'r="{_letters(columns[column])}{lines[line]}"'.encode()
        rows[lines[line]].append(cell[0].replace(b'r="%b%b"' % cell.group(1, 2), moved, 1))
    body = b"".join(
        b'<%brow r="%d">%b</%brow>' % (data[1], line, b"".join(cells), data[1])
        for line, cells in sorted(rows.items())
    )
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as copy:
        copy.writestr(part, xml[: data.start(2)] + body + xml[data.end(2) :])
        for name in set(archive.namelist()) - {part}:
            copy.writestr(name, archive.read(name))
    return saved.getvalue()


def _place(letters: bytes, row: bytes) -> Place:
    return int(row), _column(letters)


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)
