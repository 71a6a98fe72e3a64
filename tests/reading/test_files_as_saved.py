"""Each way of saving a file gives the rows of the clean one, or a message that names the cause."""

import csv
import datetime
import io

import polars as pl
import pytest
import xlsxwriter
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tamure.warehouse.errors import InputError
from tamure.warehouse.reading import text

HEADER = ["landing_id", "stock", "fleet", "date", "weight_kg", "area"]
ROWS = [
    ("007", "SNA 1", "longline", "2020-01-13", "1234.5", "Côte"),
    ("008", "SNA 1", "trawl", "2020-02-03", "250.25", None),
    ("0090", "SNA 1", "trawl", "2020-11-25", "12000", "Bay of Plenty"),
]
COLUMNS = ", ".join(HEADER)
CLEAN = "".join(",".join(cell or "" for cell in row) + "\n" for row in [HEADER, *ROWS])
SEMICOLONS = CLEAN.replace(",", ";")


def dated(pattern):
    saved = SEMICOLONS
    for row in ROWS:
        day = datetime.date.fromisoformat(row[3])
        serial = (day - datetime.date(1899, 12, 30)).days
        saved = saved.replace(row[3], day.strftime(pattern) if pattern else str(serial))
    return saved


def aligned(justify):
    return "".join(
        "  ".join(justify(cell or "", 14) for cell in row).rstrip() + "\n"
        for row in [HEADER, *ROWS]
    )


def workbook(sheets, top=0, left=0):
    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved, {"default_date_format": "d/m/yy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(top + index, left, row)
    return saved.getvalue()


def typed_rows():
    return [[*r[:3], datetime.date.fromisoformat(r[3]), float(r[4]), r[5]] for r in ROWS]


def parquet():
    saved = io.BytesIO()
    pl.DataFrame(typed_rows(), HEADER, orient="row").write_parquet(saved)
    return saved.getvalue()


SAVED = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "decomposed accent": CLEAN.replace("ô", "o\u0302"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "mixed endings": CLEAN.replace("\n", "\r\n", 2).rstrip(),
    "decimal commas": SEMICOLONS.replace(".", ","),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"').replace("12000", '"12,000"'),
    "thousands points": SEMICOLONS.replace(".", ",")
    .replace("1234", "1.234")
    .replace("12000", "12.000"),
    "thousands spaces": SEMICOLONS.replace(".", ",").replace("12000", "12\u202f000"),
    "units in cells": CLEAN.replace("1234.5", "1234.5 kg"),
    "aligned left": aligned(str.ljust),
    "aligned right": aligned(str.rjust),
    "aligned, worded header": aligned(str.ljust).replace("_", " "),
    "as R writes": "".join(
        " ".join(f'"{c}"' if c else "NA" for c in r) + "\n" for r in [HEADER, *ROWS]
    ),
    "with R's row names": "".join(
        " ".join(f'"{c}"' if c else "NA" for c in row) + "\n"
        for row in [HEADER, *([number, *r] for number, r in enumerate(ROWS, 1))]
    ),
    "padded": CLEAN.replace(",", " , "),
    "all quoted": "".join(",".join(f'"{c or ""}"' for c in r) + "\n" for r in [HEADER, *ROWS]),
    "header spelling": CLEAN.replace("landing_id", " Landing ID").replace(
        "weight_kg", "WEIGHT (kg)"
    ),
    "heading over two lines": CLEAN.replace("weight_kg", '"weight\n(kg)"'),
    "titles": f'sep=,\nLandings, by "stock"\nyear,2020\n\n{CLEAN}',
    "empty rows and columns": ",,,,,,,\n".join(f",{line},\n" for line in CLEAN.splitlines()),
    "units row": CLEAN.replace("weight_kg,area\n", "weight,area\n,,,,(kg),\n"),
    "total and source": f"{CLEAN}Total,,,,13484.75,\n\nSource: logbooks\n",
    "row of NA": CLEAN.replace("008", "NA,NA,NA,NA,NA,NA\n008"),
    "comments": CLEAN.replace("008", "# checked, twice\n008"),
    "joined files": CLEAN.replace("0090", f"\ufeff{','.join(HEADER)}\n0090"),
    **{f"missing as {m}": CLEAN.replace("250.25,", f"250.25,{m}") for m in ("NA", "-", " ", "n/a")},
    **{
        f"dates {pattern}": dated(pattern)
        for pattern in (
            *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%Y%m%d", "%d/%m/%y"),
            *("%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%Y-%m-%dT23:30:00+12:00", ""),
        )
    },
    "xlsx": workbook(
        {"Notes": [["About"]], "2020": [["Landings"], [], HEADER, *typed_rows()]}, 2, 1
    ),
    "parquet": parquet(),
}


@pytest.mark.parametrize("how", SAVED)
def test_same_rows_as_the_clean_file(folder, how):
    assert folder.read("landings", SAVED[how], COLUMNS) == ROWS
    assert folder.sql("from raw.faults") == []


@pytest.mark.parametrize(
    ("how", "lines", "note"),
    [
        ("titles", [6, 7, 8], "lines 1-3 above the header"),
        ("heading over two lines", [3, 4, 5], ""),
        ("empty rows and columns", [3, 5, 7], ""),
        ("joined files", [2, 3, 5], "line 4 as a repeat of the header"),
        ("total and source", [2, 3, 4], "line 5 as a total"),
        ("windows-1252", [2, 3, 4], "Windows-1252"),
        ("dates %m/%d/%Y", [2, 3, 4], "month first"),
        ("xlsx", [6, 7, 8], 'sheet "2020", not "Notes"'),
        ("parquet", [2, 3, 4], ""),
    ],
)
def test_lines_are_true_and_decisions_are_noted(folder, how, lines, note):
    assert folder.read("landings", SAVED[how], "source_line") == [(line,) for line in lines]
    assert note in folder.notes


CELL = st.text('ab ,;"é', max_size=5) | st.text('ab "\n', max_size=5)


@settings(max_examples=60, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    rows=st.lists(st.tuples(CELL, st.integers(0, 2)), max_size=70),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    delimiter=st.sampled_from(",;\t"),
    block=st.integers(1, 900),
)
def test_every_row_arrives_with_its_line(folder, monkeypatch, rows, ending, delimiter, block):
    monkeypatch.setattr(text, "BLOCK_CHARACTERS", block)
    saved, expected = io.StringIO(), []
    writer = csv.writer(saved, delimiter=delimiter, lineterminator="\n")
    writer.writerow(["year", "grade", "length_cm"])
    for length, (grade, blank_lines) in enumerate(rows):
        saved.write("\n" * blank_lines)
        expected.append((saved.getvalue().count("\n") + 1, grade.strip() or None, str(length)))
        writer.writerow([1990, grade, length])
    content = saved.getvalue().replace("\n", ending)
    assert folder.read("lengths", content, "source_line, grade, length_cm") == expected


def test_evidence_late_in_a_file_settles_its_early_rows(folder, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_CHARACTERS", 1000)
    values = [*["30"] * 300, "1.250", *["30"] * 300, "7,5"]
    content = "year;length_cm\n" + "".join(f"1990;{value}\n" for value in values)
    lengths = [length for (length,) in folder.read("lengths", content, "length_cm")]
    assert lengths == [*["30"] * 300, "1250", *["30"] * 300, "7.5"]


def test_ambiguous_dates_stop_until_the_setting_is_given(folder):
    content = "tag_id,date\nA,1/1/2020\nB,03/04/2020\n"
    with pytest.raises(InputError, match=r'line 3: "03/04/2020" could be .*date_order = "dmy"'):
        folder.read("tag_recaptures", content, "date")
    assert folder.read("tag_recaptures", content, "date", date_order="mdy")[1] == ("2020-03-04",)
    assert folder.read("tag_recaptures", content, "date", date_order="dmy")[1] == ("2020-04-03",)


def test_mixed_date_orders_stop_and_then_stay_as_written(folder):
    content = "tag_id,date\nA,13/1/2020\nB,1/13/2020\nC,31/2/2020\n"
    with pytest.raises(InputError, match=r"line 2 has the day first .* line 3 has the month first"):
        folder.read("tag_recaptures", content, "date")
    dates = folder.read("tag_recaptures", content, "date", date_order="dmy")
    assert dates == [("2020-01-13",), ("1/13/2020",), ("31/2/2020",)]


@pytest.mark.parametrize(
    ("value", "point", "comma"), [("1,250", "1250", "1.250"), ("1.250", "1.250", "1250")]
)
def test_ambiguous_numbers_stop_until_the_setting_is_given(folder, value, point, comma):
    content = f"stock;year;fleet;catch_t\nA;1990;x;{value}\n"
    with pytest.raises(InputError, match=r'line 2: .* decimal = "\." or decimal = ","'):
        folder.read("catches", content, "catch_t")
    assert folder.read("catches", content, "catch_t", decimal=".") == [(point,)]
    assert folder.read("catches", content, "catch_t", decimal=",") == [(comma,)]


def test_what_is_not_understood_stays_as_written(folder, caplog):
    content = 'stock,year,fleet,catch_t\nA,1989-90,Total,about 5\nA,199O,x,"1,23,4"\n'
    assert folder.read("catches", content, "year, fleet, catch_t") == [
        ("1989-90", "Total", "about 5"),
        ("199O", "x", "1,23,4"),
    ]
    assert "Total on line 2 is read as data" in caplog.text


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("stock,year,fleet,catch_t\nA,1990,x,1\nA,1991,x,1,234\n", "5 cells and the header has 4"),
        ("stock,year,fleet,catch_t,area\nA,1990,x,1,\nA,1991,x,1,234,\n", "6 cells"),
        ("stock year fleet catch_t\nA 1990 x 1\nSNA 1991 1234\n", "3 values for 4 headings"),
    ],
)
def test_a_row_that_does_not_fit_its_header_is_a_fault(folder, content, reason):
    folder.read("catches", content, "year")
    ((line, found),) = folder.sql(
        "select source_line, reason from raw.faults join raw.catches using (row_id)"
    )
    assert line == 3
    assert reason in found


@pytest.mark.parametrize("rest", ["1991,y,31\n1992,z,32\n", '1991,y,31\n1992,z",32\n'])
def test_a_stray_quote_never_swallows_rows(folder, rest):
    with pytest.raises(InputError, match="line 2 opens a quotation mark"):
        folder.read("lengths", f'year,grade,length_cm\n1990,"x,30\n{rest}', "year")


def test_other_code_pages_need_the_setting(folder):
    content = CLEAN.replace("Côte", "Море Баренцево").encode("cp1251")
    with pytest.raises(InputError, match=r"line 2 is not UTF-8.*encoding ="):
        folder.read("landings", content, "area")
    assert folder.read("landings", content, "area", encoding="cp1251")[0] == ("Море Баренцево",)


def test_workbook_keeps_every_digit_and_shows_its_errors(folder):
    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate(
            [["year", "value"], [1990, 1.23456e-11], [1991, 1.234], [1992]]
        ):
            sheet.write_row(row, 0, cells)
        sheet.write_formula(3, 1, "=1/0", None, "#DIV/0!")
    values = [value for (value,) in folder.read("climate", saved.getvalue(), "value")]
    assert [float(values[0]), *values[1:]] == [1.23456e-11, "1.234", "#DIV/0!"]


def test_numbers_typed_as_text_in_a_workbook(folder):
    def read(*values):
        content = workbook({"A": [["year", "value"], *([1990, value] for value in values)]})
        return [value for (value,) in folder.read("climate", content, "value")]

    assert read("250,25", "12.000") == ["250.25", "12000"]
    with pytest.raises(InputError, match="Store the column as numbers"):
        read("250,25", "1.234")


def test_two_sheets_that_fit_need_the_setting(folder):
    content = workbook({"A": [HEADER, *typed_rows()], "B": [HEADER, typed_rows()[0]]})
    with pytest.raises(InputError, match=r'2 sheets .* sheet = "\.\.\."'):
        folder.read("landings", content, COLUMNS)
    assert folder.read("landings", content, COLUMNS, sheet="b") == ROWS[:1]
    with pytest.raises(InputError, match='no sheet "C"'):
        folder.read("landings", content, COLUMNS, sheet="C")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"%PDF-1.4\n\x01\x02", "not a text file"),
        (SAVED["xlsx"][:900], "cannot be read as an Excel workbook"),
        (SAVED["parquet"][:200], "cannot be read as Parquet"),
        (CLEAN.encode("utf-16")[:-1], "not valid utf-16"),
        (CLEAN + "x" * 1_000_001, "line 5 is longer than the limit of 1,000,000"),
        ("a," * 5000 + CLEAN, "above the limit of 5,000"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_unreadable_files_are_refused(folder, content, message):
    with pytest.raises(InputError, match=f"data/input.csv.*{message}"):
        folder.read("landings", content, COLUMNS)


def test_a_sheet_of_too_many_cells_is_refused_before_it_is_loaded(folder, monkeypatch):
    monkeypatch.setattr("tamure.warehouse.reading.limits.MAX_CELLS", 20)
    with pytest.raises(InputError, match="limit of 20 cells"):
        folder.read("landings", SAVED["xlsx"], COLUMNS)


def test_a_workbook_that_unpacks_too_large_is_refused(folder, monkeypatch):
    monkeypatch.setattr("tamure.warehouse.reading.limits.MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to"):
        folder.read("landings", SAVED["xlsx"], COLUMNS)
