"""Excel workbooks as grids of text."""

import ast
import operator
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from functools import partial
from pathlib import Path

import fastexcel
import polars as pl

from ..errors import InputError
from .delivery import quote, quote_all
from .grid import Grid, Marks, Merge, Row, cell_name, numbered, trimmed
from .limits import HEADER_SEARCH_ROWS, MAX_COLUMNS, check_cells, check_columns, check_unpacked_size
from .sheet_xml import Book, Place, Sheet, closed_up, read_book, read_sheet

_SMALL_SPAN_CELLS = 500_000
_WIDEST_GAP_COLUMNS = 10
_OPERATIONS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}


def workbook_grids(path: Path, name: str, sheet: str | int | None, first_line: int) -> list[Grid]:
    """A grid for the sheet that was asked for, or else for every sheet."""
    try:
        if zipfile.is_zipfile(path):
            return list(_xlsx_grids(path, name, sheet, first_line))
        values = fastexcel.read_excel(path.read_bytes())
        return [
            _grid(numbered(_cells(values, title, _where(name, title)), 1), title, first_line)
            for title in _chosen(values.sheet_names, sheet, name)
        ]
    except (fastexcel.FastExcelError, zipfile.BadZipFile, KeyError, SyntaxError) as error:
        raise InputError(
            f"{name} cannot be read as an Excel workbook: it is damaged, has a password, or is "
            "another kind of archive. Save it again as .xlsx or CSV."
        ) from error


def _where(name: str, title: str) -> str:
    return f"{name}, sheet {quote(title)},"


def _chosen(titles: list[str], sheet: str | int | None, name: str) -> list[str]:
    if sheet is None:
        return titles
    named = [title for title in titles if title.strip().lower() == str(sheet).strip().lower()]
    if found := named or (titles[sheet - 1 : sheet] if isinstance(sheet, int) else []):
        return found
    raise InputError(
        f"{name} has no sheet {quote(str(sheet))}. Set `sheet` to one of {quote_all(titles)}."
    )


def _xlsx_grids(path: Path, name: str, chosen: str | int | None, first_line: int) -> Iterator[Grid]:
    with zipfile.ZipFile(path) as archive:
        check_unpacked_size(archive, name)
        book = read_book(archive)
        values = fastexcel.read_excel(path.read_bytes())
        for title in _chosen(values.sheet_names, chosen, name):
            if title not in book.parts:
                continue  # a chart
            sheet, where = read_sheet(archive, book, title), _where(name, title)
            height, width = max(sheet.lines, default=0), max(sheet.columns, default=-1) + 1
            # A sheet is read as a full rectangle, which one stray cell can make huge.
            if width > MAX_COLUMNS or height * width > max(_SMALL_SPAN_CELLS, 4 * sheet.filled):
                frame, columns = _without_gaps(archive, book.parts[title], sheet, title, where)
            else:
                check_columns(width, where)
                check_cells(height, width, where)
                frame = numbered(_padded(_cells(values, title, where), height, width), 1)
                columns = {column: column for column in range(width)}
            texts, marks = _marked(sheet, columns)
            grid = _grid(_written_in(frame, texts), title, first_line)
            yield _described(grid, book, marks)


def _without_gaps(
    archive: zipfile.ZipFile, part: str, sheet: Sheet, title: str, where: str
) -> tuple[pl.DataFrame, dict[int, int]]:
    """The rows that hold something, and the place of each column once wide gaps are narrowed."""
    lines = {line: place for place, line in enumerate(sorted(sheet.lines), 1)}
    columns, last, place = {}, -1, -1
    for column in sorted(sheet.columns):
        place += min(column - last, _WIDEST_GAP_COLUMNS)
        columns[column], last = place, column
    check_columns(place + 1, where)
    check_cells(len(lines), place + 1, where)
    values = fastexcel.read_excel(closed_up(archive, part, lines, columns))
    cells = _padded(_cells(values, title, where), len(lines), place + 1)
    return numbered(cells, 1).with_columns(line=pl.Series(list(lines), dtype=pl.Int64)), columns


def _cells(book: fastexcel.ExcelReader, title: str, where: str) -> pl.DataFrame:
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
    width = max(columns, default=-1) + 1
    check_columns(width, where)
    blank = pl.Series([None] * text.height, dtype=pl.String)
    return pl.DataFrame({cell_name(index): columns.get(index, blank) for index in range(width)})


def _padded(cells: pl.DataFrame, height: int, width: int) -> pl.DataFrame:
    """With any last rows and columns that hold only formulas with no value."""
    height = max(height, cells.height)
    present = [column.extend_constant(None, height - cells.height) for column in cells]
    absent = [
        pl.Series(cell_name(index), [None] * height, pl.String)
        for index in range(cells.width, width)
    ]
    return pl.DataFrame([*present, *absent])


def _marked(sheet: Sheet, columns: Mapping[int, int]) -> tuple[dict[Place, str], Marks]:
    """The text of the cells that fastexcel shows as blank or 0, and what is known of others."""
    texts = {(line, columns[column]): text for (line, column), text in sheet.errors.items()}
    marks = Marks(hidden_lines=sheet.hidden_lines)
    for (line, column), (formula, stored) in sheet.formulas.items():
        place = line, columns[column]
        if (result := _arithmetic(formula)) is not None:
            if result != stored:
                texts[place] = result
                marks.worked_out[place[1]].append(line)
        elif stored is not None and column in sheet.calculated_columns:
            marks.doubtful_zeros[place[1]].append(line)
        else:
            texts[place] = "0"  # so that the row is still one of numbers
            marks.uncalculated[place[1]].append(line)
    for line, column in sheet.percents:
        marks.percents[columns[column]].append(line)
    for (line, column), unit in sheet.shown_units.items():
        marks.shown_units.setdefault((columns[column], unit), []).append(line)
    marks.merges = [
        Merge(top, bottom, columns[left], columns[left] + right - left)
        for (top, left), (bottom, right) in sheet.merges
        if left in columns
    ]
    return texts, marks


def _arithmetic(formula: str) -> str | None:
    """The result of a formula of plain numbers, such as the tally 12+7+3."""

    def value(node: ast.expr) -> float:
        match node:
            case ast.Constant(value=int(number) | float(number)):
                return number
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign):
                return value(node.operand) * (-1 if isinstance(sign, ast.USub) else 1)
            case ast.BinOp():
                return _OPERATIONS[type(node.op)](value(node.left), value(node.right))
        raise SyntaxError

    if not re.fullmatch(r"[\d.+\-*/() ]{1,200}", formula):
        return None
    try:
        return f"{value(ast.parse(formula.strip(), mode='eval').body):.15g}"
    except (SyntaxError, KeyError, ArithmeticError):
        return None


def _written_in(frame: pl.DataFrame, texts: Mapping[Place, str]) -> pl.DataFrame:
    by_column = defaultdict(dict)
    for (line, column), text in texts.items():
        by_column[cell_name(column)][line] = text
    return frame.with_columns(
        pl.col("line").replace_strict(found, default=pl.col(name)).alias(name)
        for name, found in by_column.items()
    )


def _grid(frame: pl.DataFrame, title: str, first_line: int) -> Grid:
    def batches(header: Row) -> Iterator[pl.DataFrame]:
        yield trimmed(frame.filter(pl.col("line") > header.line))

    top = frame.filter(pl.col("line") >= first_line).head(5 * HEADER_SEARCH_ROWS)
    rows = (
        Row(line, [(cell or "").strip() for cell in cells])
        for line, _, _, *cells in top.iter_rows()
    )
    return Grid([row for row in rows if any(row.cells)][:HEADER_SEARCH_ROWS], batches, sheet=title)


def _described(grid: Grid, book: Book, marks: Marks) -> Grid:
    grid.marks, grid.hidden = marks, grid.sheet in book.hidden
    if book.counts_from_1904:
        grid.day_zero = date(1904, 1, 1)
    return grid
