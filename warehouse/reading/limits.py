"""Sizes far above real use, past which a file is refused before it can exhaust the machine."""

import zipfile

from ..errors import InputError

MAX_LINE_CHARACTERS = 1_000_000
MAX_COLUMNS = 5_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_CELLS = 50_000_000
MAX_LOWESTOFT_CELLS = 100_000
HEADER_SEARCH_ROWS = 200


def check_columns(count: int, where: str) -> None:
    if count > MAX_COLUMNS:
        raise InputError(
            f"{where} has {count:,} columns, above the limit of {MAX_COLUMNS:,}. "
            "Remove the columns that are not data, or save the table with one row per value."
        )


def check_cells(rows: int, columns: int, where: str) -> None:
    """Blank cells cost nothing in a workbook or a short line, but they do once it is read."""
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"{where} spans {rows:,} rows by {columns:,} columns, above the limit of "
            f"{MAX_CELLS:,} cells. Delete any stray cell far from the table, or save it as CSV."
        )


def check_unpacked_size(archive: zipfile.ZipFile, name: str) -> None:
    # zipfile never unpacks more than a member declares, so the declared sizes can be trusted.
    size = sum(member.file_size for member in archive.infolist())
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to {size / 1e6:,.0f} MB, above the limit of "
            f"{MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Split it, or save its tables as CSV files."
        )
