"""Writing a frame for other programs to open."""

import logging
from pathlib import Path

import polars as pl

from .errors import InputError
from .files import replacing

log = logging.getLogger(__name__)

_SHEET_ROWS = 1_048_575
_CELL_CHARACTERS = 32_767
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
    if flat.height > _SHEET_ROWS or any((n.item() or 0) > _CELL_CHARACTERS for n in longest):
        raise InputError(
            f"A worksheet holds at most {_SHEET_ROWS:,} rows, and {_CELL_CHARACTERS:,} characters "
            "a cell. Export this result as CSV or Parquet."
        )
    options = {
        "nan_inf_to_errors": True,
        "default_date_format": "yyyy-mm-dd",
        "remove_timezone": True,
    }
    with replacing(path) as scratch, xlsxwriter.Workbook(scratch, options) as workbook:
        sheet = workbook.add_worksheet("tamure")
        moment = workbook.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
        sheet.freeze_panes(1, 0)
        for position, column in enumerate(flat):
            sheet.write_string(0, position, column.name)
            # `write` would take some text for a formula or a link.
            write = sheet.write_string if column.dtype == pl.String else sheet.write
            style = moment if column.dtype == pl.Datetime else None
            for row, value in enumerate(column, 1):
                if value is not None:
                    write(row, position, value, style)
        sheet.autofit()


def _flat(frame: pl.DataFrame) -> pl.DataFrame:
    """Lists, structs and the like as text, which is all that a cell can hold of them."""
    return frame.with_columns(
        pl.Series(name, [None if v is None else str(v) for v in frame[name].to_list()], pl.String)
        for name, dtype in frame.schema.items()
        if dtype.is_nested() or dtype in (pl.Binary, pl.Duration, pl.Enum, pl.Categorical)
    )
