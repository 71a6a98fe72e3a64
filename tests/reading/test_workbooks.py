"""What a workbook says beyond its values: formulas, merges, formats and its date system."""

import pytest
from reading.sheets import workbook

from tamure.warehouse.errors import InputError

FLEET = {"constants": {"stock": "A", "fleet": "x"}}
STOCK = {"constants": {"stock": "A"}}


def merged(*ranges):
    def change(book, sheet):
        for cells, value in ranges:
            sheet.merge_range(cells, value, book.add_format())

    return change


def formulas(**cells):
    def change(_, sheet):
        for cell, (formula, stored) in cells.items():
            sheet.write_formula(cell, formula, None, stored)

    return change


@pytest.mark.parametrize("stored", [0, ""])
def test_a_formula_that_was_never_calculated_is_refused(folder, stored):
    rows = [["year", "kg", "catch_t"], [1990, 500], [1991, 700]]
    content = workbook(rows, formulas(C2=("=B2/1000", stored), C3=("=B3/1000", stored)))
    with pytest.raises(InputError, match=r'never calculated, in "catch_t" on lines 2-3'):
        folder.read("catches", content, "catch_t", **FLEET)
    content = workbook(rows, formulas(C2=("=B2/1000", 0.5), C3=("=B3/1000", 0.7)))
    assert folder.values("catches", content, "catch_t", **FLEET) == [0.5, 0.7]
    assert not folder.warnings


def test_formulas_that_are_not_read_do_not_matter(folder):
    rows = [["year", "catch_t", "twice"], [1990, 5, "=B2*2"], ["Total", "=SUM(B2:B2)"]]
    assert folder.values("catches", workbook(rows), "catch_t", **FLEET) == [5]
    assert not folder.warnings


def test_a_stored_zero_among_calculated_formulas_is_only_doubted(folder):
    rows = [["year", "catch_t"], [1990], [1991]]
    content = workbook(rows, formulas(B2=("=A2-1985", 5), B3=("=A3-1991", 0)))
    assert folder.values("catches", content, "catch_t", **FLEET) == [5, 0]
    assert "line 3 are stored as 0" in folder.warnings


def test_merged_labels_fill_their_rows_but_not_a_subtotal(folder):
    rows = [["year", "fleet", "catch_t"], [None, "a", 1], [None, "b", 2], [None, "Total", 3]]
    content = workbook(rows, merged(("A2:A4", 1990)))
    assert folder.read("catches", content, "year, fleet", **STOCK) == [("1990", "a"), ("1990", "b")]
    assert not folder.warnings


def test_a_merged_amount_is_not_counted_for_each_row(folder):
    rows = [["year", "length_cm", "count"], [1990, 30], [1990, 31]]
    assert folder.values("lengths", workbook(rows, merged(("C2:C3", 8))), "count") == [8, None]
    assert 'merged over several cells in "count" on line 2' in folder.warnings


def test_a_record_that_is_two_rows_high_is_one_record(folder):
    content = workbook([["year", "length_cm"]], merged(("A2:A3", 1990), ("B2:B3", 30)))
    assert folder.values("lengths", content, "length_cm") == [30]
    assert not folder.warnings


def test_merged_headings(folder):
    heads = merged(("A1:A2", "fleet"), ("B1:B2", "year"), ("C1:D1", "Age"))
    content = workbook([[], [None, None, 1, 2], ["x", 1990, 0.25, 0.75]], heads)
    rows = folder.read("age_compositions", content, "fleet, year, age, proportion", **STOCK)
    assert rows == [("x", "1990", "1", "0.25"), ("x", "1990", "2", "0.75")]

    heads = merged(("A1:A2", "year"), ("B1:C1", "Catch (kg)"))
    content = workbook([[], [None, "line", "net"], [1990, 500, 700]], heads)
    assert folder.values("catches", content, "catch_t", wide="fleet", **STOCK) == [0.5, 0.7]
    assert folder.rows("catches", "fleet") == [("line",), ("net",)]


@pytest.mark.parametrize("heading", ["cv", "CV (%)"])
@pytest.mark.parametrize("form", [9, "0.0%"])
def test_a_cell_shown_as_a_percentage_is_scaled_once(folder, heading, form):
    def change(book, sheet):
        sheet.write(1, 2, 0.25, book.add_format({"num_format": form}))

    content = workbook([["year", "value", heading], [1990, 7]], change)
    assert folder.values("indices", content, "cv", constants={"stock": "A", "series": "s"}) == [
        0.25
    ]


@pytest.mark.parametrize("form", ['#,##0" kg"', r"0.0\ \k\g"])
@pytest.mark.parametrize(
    "rows", [[["year", "catch_t"], [1990]], [["area", 1990, 1991, 1992], ["north"]]]
)
def test_a_unit_in_a_number_format_is_named(folder, form, rows):
    def change(book, sheet):
        sheet.write(1, 1, 5000, book.add_format({"num_format": form}))

    content, fleet = workbook(rows, change), {"constants": {"stock": "A", "fleet": "x"}}
    folder.read("catches", content, "catch_t", **fleet)
    assert "shows kg on line 2" in folder.warnings
    assert folder.values("catches", content, "catch_t", units={"catch_t": "kg"}, **fleet)[0] == 5
    assert not folder.warnings


def test_an_error_is_not_a_name(folder):
    content = workbook([["year", "fleet", "catch_t"], [1990, "", 1]], formulas(B2=("=Z1", "#REF!")))
    folder.read("catches", content, "fleet", **STOCK)
    assert "fleet is the spreadsheet error #REF!" in folder.faults


@pytest.mark.parametrize("stray", ["AW1000000", "XFD1048576", "XFD2"])
def test_a_far_stray_cell_changes_nothing(folder, stray):
    def change(book, sheet):
        sheet.write(stray, "x")
        sheet.merge_range("A5:A6", 1990, book.add_format())

    content = workbook([[], [], [], ["year", "length_cm"], [None, 30], [None, "=30+1"]], change)
    rows = folder.read("lengths", content, "source_line, year, length_cm")
    assert rows == [(5, "1990", "30"), (6, "1990", "31")]


def test_sheets_that_may_hold_the_data_are_named(folder):
    def change(book, sheet):
        other = book.add_worksheet("1991")
        other.write_row(0, 0, ["stock", "year", "sex", "lenght"])
        other.activate()
        sheet.hide()

    content = workbook([["stock", "year", "sex", "length_cm"], ["A", 1990, "F", 30]], change)
    folder.read("lengths", content, "year")
    assert "but it is hidden" in folder.warnings
    assert '"1991" has much the same headings' in folder.warnings
    folder.read("lengths", content, "year", sheet="Sheet1")
    assert not folder.warnings
