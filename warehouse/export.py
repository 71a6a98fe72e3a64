"""Writing a frame for other programs to open."""

import logging
import math
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

import polars as pl

from .errors import InputError
from .files import replacing

log = logging.getLogger(__name__)

_SHEET_ROWS = 1_048_575
_SHEET_COLUMNS = 16_384
_CELL_DIGITS = 15
# Excel has no earlier dates, and counts a 29 February 1900 that never was.
_FIRST_DAY = date(1900, 3, 1)
_CELL_CHARACTERS = 32_767
_FORMATS = {pl.Date: "yyyy-mm-dd", pl.Datetime: "yyyy-mm-dd hh:mm:ss", pl.Time: "hh:mm:ss"}
_FORMULA = r"^\s*(=|[+\-@].*[\p{L}(])"
_NUMBER = r"^\s*[+\-][\d.]+[eE][+\-]?\d+$"


def to_csv(frame: pl.DataFrame, *, warn: bool = True) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    flat = _flat(frame)
    text = pl.col(pl.String)
    risky = text.str.contains(_FORMULA) & ~text.str.contains(_NUMBER)
    if guarded := sum(column.sum() for column in flat.select(risky)):
        flat = flat.with_columns(pl.when(risky).then("'" + text).otherwise(text).name.keep())
        if warn:
            log.warning(
                "%d text values would run as formulas in a spreadsheet, and were given a leading "
                "apostrophe. JSON, Parquet and xlsx keep them as they are.",
                guarded,
            )
    return flat.write_csv()


def write_parquet(frame: pl.DataFrame, path: Path) -> None:
    with replacing(path) as scratch:
        frame.write_parquet(scratch)


def write_xlsx(frame: pl.DataFrame, path: Path) -> None:
    import xlsxwriter

    flat = _flat(frame)
    longest = flat.select(pl.col(pl.String).str.len_chars().max())
    too_long = any((length.item() or 0) > _CELL_CHARACTERS for length in longest)
    if flat.height > _SHEET_ROWS or flat.width > _SHEET_COLUMNS or too_long:
        raise InputError(
            f"A worksheet holds at most {_SHEET_ROWS:,} rows, {_SHEET_COLUMNS:,} columns and "
            f"{_CELL_CHARACTERS:,} characters a cell. Export this result as CSV or Parquet."
        )
    with replacing(path) as scratch, xlsxwriter.Workbook(scratch) as workbook:
        sheet = workbook.add_worksheet("tamure")
        styles = {
            dtype: workbook.add_format({"num_format": form}) for dtype, form in _FORMATS.items()
        }
        sheet.freeze_panes(1, 0)
        for position, column in enumerate(flat):
            sheet.write_string(0, position, column.name)
            style = styles.get(column.dtype.base_type())
            for row, value in enumerate(map(_cell, column), 1):
                if isinstance(value, str):
                    # `write` would take some text for a formula or a link.
                    sheet.write_string(row, position, value)
                elif value is not None:
                    sheet.write(row, position, value, style)
        sheet.autofit()


def _cell(value: Any) -> Any:
    """The value, or its text if Excel would change it."""
    match value:
        case datetime() if value.tzinfo or value.microsecond % 1000 or value.date() < _FIRST_DAY:
            return value.isoformat()
        case date() if value.toordinal() < _FIRST_DAY.toordinal():
            return value.isoformat()
        case float() if not math.isfinite(value):
            return str(Decimal(value))  # NaN or Infinity, as in JSON
        case int() | Decimal() if (
            len(f"{Decimal(value):f}".replace(".", "").strip("-0")) > _CELL_DIGITS
        ):
            return f"{Decimal(value):f}"
    return value


def _flat(frame: pl.DataFrame) -> pl.DataFrame:
    """Lists, structs and the like as text, which is all that a cell can hold of them."""
    times = [column for column in frame if column.dtype in (pl.Date, pl.Datetime)]
    return frame.with_columns(*map(_writable_times, times)).with_columns(
        pl.Series(name, [None if v is None else str(v) for v in frame[name].to_list()], pl.String)
        for name, dtype in frame.schema.items()
        if dtype.is_nested() or dtype in (pl.Binary, pl.Duration, pl.Enum, pl.Categorical)
    )


def _writable_times(times: pl.Series) -> pl.Series:
    """As text, if any is infinite or outside the years 1 to 9999 that Python and Excel know."""
    ticks = times.to_physical()
    # DuckDB's infinity is the largest number that the type can hold.
    endless = (ticks.abs() == ticks.upper_bound().item()).fill_null(False)
    finite = pl.select(pl.when(~endless).then(times)).to_series()
    if not endless.any() and finite.dt.year().is_between(1, 9999).all():
        return times
    named = pl.when(ticks > 0).then(pl.lit("infinity")).otherwise(pl.lit("-infinity"))
    text = pl.when(endless).then(named).otherwise(finite.dt.to_string("iso:strict"))
    return pl.select(text.alias(times.name)).to_series()
