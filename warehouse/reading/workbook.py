"""Excel workbooks as grids of text."""

import re
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import fastexcel
import polars as pl

from ..errors import InputError
from .delivery import quote, quote_all
from .grid import Grid, Row, cell_name, numbered, trimmed
from .limits import HEADER_SEARCH_ROWS, check_cells, check_columns, check_unpacked_size

# The column and row of a cell that holds something.
_CELL = rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>'
_ERROR = re.compile(
    rb'<(?:\w+:)?c (?=[^>]*\bt="e")[^>]*?\br="([A-Z]+)(\d+)"[^>]*>.{0,9000}?v>(#[^<]*)<', re.S
)


def workbook_grids(path: Path, name: str, sheet: str | int | None, first_line: int) -> list[Grid]:
    """A grid for the sheet that was asked for, or else for every sheet."""
    try:
        parts = _sheet_parts(path, name) if zipfile.is_zipfile(path) else {}
        book = fastexcel.read_excel(path.read_bytes())
        grids = []
        for title in _chosen(book.sheet_names, sheet, name):
            where = f"{name}, sheet {quote(title)},"
            errors = _inspect(path, parts[title], where) if title in parts else []
            if parts and title not in parts:
                continue  # a chart
            cells = _cells(book, title, errors)
            check_columns(cells.width, where)
            grids.append(_grid(numbered(cells, 1), title, first_line))
    except (fastexcel.FastExcelError, zipfile.BadZipFile, KeyError, SyntaxError) as error:
        raise InputError(
            f"{name} cannot be read as an Excel workbook: it is damaged, has a password, or is "
            "another kind of archive. Save it again as .xlsx or CSV."
        ) from error
    return grids


def _chosen(titles: list[str], sheet: str | int | None, name: str) -> list[str]:
    if sheet is None:
        return titles
    named = [title for title in titles if title.strip().lower() == str(sheet).strip().lower()]
    if found := named or (titles[sheet - 1 : sheet] if isinstance(sheet, int) else []):
        return found
    raise InputError(
        f"{name} has no sheet {quote(str(sheet))}. Set `sheet` to one of {quote_all(titles)}."
    )


def _sheet_parts(path: Path, name: str) -> dict[str, str]:
    """Where in the archive each worksheet is kept."""
    with zipfile.ZipFile(path) as archive:
        check_unpacked_size(archive, name)
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    targets = {
        link.attrib["Id"]: "xl/" + link.attrib["Target"].removeprefix("/").removeprefix("xl/")
        for link in links
        if link.attrib["Type"].endswith("/worksheet")
    }
    return {
        sheet.attrib["name"]: targets[value]
        for sheet in book.iterfind(".//{*}sheet")
        for key, value in sheet.attrib.items()
        if key.endswith("}id") and value in targets
    }


def _inspect(path: Path, part: str, where: str) -> list[tuple[int, int, str]]:
    """Check a sheet's extent, and find its error cells, which fastexcel would show as blank."""
    errors, rows, columns, carried = [], 0, 0, b""
    with zipfile.ZipFile(path) as archive, archive.open(part) as file:
        while block := file.read(1 << 22):
            xml, carried = carried + block, block[-10_000:]
            if cells := re.findall(_CELL, xml):
                rows = max(rows, *(int(row) for row in {row for _, row in cells}))
                columns = max(columns, *map(_column_number, {column for column, _ in cells}))
            if b't="e"' in xml:
                errors += [
                    (int(row) - 1, _column_number(column) - 1, text.decode())
                    for column, row, text in _ERROR.findall(xml)
                ]
    check_columns(columns, where)
    check_cells(rows, columns, where)
    return errors


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _cells(
    book: fastexcel.ExcelReader, title: str, errors: list[tuple[int, int, str]]
) -> pl.DataFrame:
    load = partial(book.load_sheet, title, header_row=None, skip_rows=0)
    sheet = load(dtypes="string")
    text, numbers = sheet.to_polars(), load(dtypes="float").to_polars()
    columns = {}
    for info, words, exact in zip(sheet.selected_columns, text, numbers, strict=True):
        # fastexcel's text keeps only nine decimals of a number.
        rounded = words.cast(pl.Float64, strict=False) != exact
        columns[info.absolute_index] = exact.cast(pl.String).zip_with(
            rounded.fill_null(False), words
        )
    blank = pl.Series([None] * text.height, dtype=pl.String)
    cells = [columns.get(index, blank).clone() for index in range(max(columns, default=-1) + 1)]
    for index, column in enumerate(cells):
        if found := {row: error for row, at, error in errors if at == index and row < text.height}:
            column.scatter(list(found), list(found.values()))
    return pl.DataFrame({cell_name(index): column for index, column in enumerate(cells)})


def _grid(frame: pl.DataFrame, title: str, first_line: int) -> Grid:
    def batches(header: Row) -> Iterator[pl.DataFrame]:
        yield trimmed(frame.filter(pl.col("line") > header.line))

    top = frame.filter(pl.col("line") >= first_line).head(5 * HEADER_SEARCH_ROWS)
    rows = (
        Row(line, [(cell or "").strip() for cell in cells])
        for line, _, _, *cells in top.iter_rows()
    )
    return Grid([row for row in rows if any(row.cells)][:HEADER_SEARCH_ROWS], batches, sheet=title)
