"""Workbooks for tests."""

import io

import xlsxwriter


def workbook(rows, change=None, **options):
    """One sheet of rows. `change(book, sheet)` adds what rows cannot say."""
    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved, options) as book:
        sheet = book.add_worksheet()
        for index, row in enumerate(rows):
            sheet.write_row(index, 0, row)
        if change:
            change(book, sheet)
    return saved.getvalue()
