from datetime import date

import fastexcel
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tamure.warehouse import export
from tamure.warehouse.database import connect
from tamure.warehouse.inputs import changed_rows, content_hash, store_frame, stored_frame
from tamure.warehouse.publishing import draft
from tamure.warehouse.results import ResultError, append_result, read_result


@pytest.fixture(scope="module")
def connection(tmp_path_factory):
    folder = tmp_path_factory.mktemp("storage")
    with draft(folder, folder / ".tamure") as database, connect(database) as opened:
        yield opened


def stored(connection, frame):
    store_frame(connection, frame, content_hash(frame))
    return content_hash(frame)


ROWS = st.tuples(
    st.none() | st.floats(allow_nan=False),
    st.none() | st.text(),
    st.none() | st.integers(-(2**63), 2**63 - 1),
    st.none() | st.dates(date(1800, 1, 1), date(2200, 1, 1)),
    st.none() | st.booleans(),
)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(ROWS, max_size=5))
def test_inputs_come_back_bit_for_bit(connection, rows):
    schema = {"x": pl.Float64, 'a "b"': pl.String, "n": pl.Int64, "date": pl.Date, "is": pl.Boolean}
    frame = pl.DataFrame(rows, schema, orient="row")
    back = stored_frame(connection, stored(connection, frame))
    assert back.schema == frame.schema and back.rows() == frame.rows()


def test_an_infinity_is_not_taken_for_a_blank_that_is_already_stored():
    values = (None, float("inf"), -float("inf"), float("nan"))
    assert len({content_hash(pl.DataFrame({"x": [1.0, value]})) for value in values}) == 4


def test_a_moved_row_is_no_change_but_a_repeated_one_is(connection):
    before = pl.DataFrame({"cm": [30, 31], "source_file": "a.csv", "source_line": [2, 3]})
    after = pl.DataFrame({"cm": [31, 30, 30], "source_file": "b.csv", "source_line": [2, 3, 4]})
    gone, come = changed_rows(connection, stored(connection, before), stored(connection, after))
    assert (gone, come) == ([], [{"cm": 30, "source_file": "b.csv", "source_line": 4}])


def append(connection, name, run_id, **columns):
    version = {"run_id": run_id, "analysis": "a", "variant": "base"}
    append_result(connection, name, pl.DataFrame(columns), version, "It's a test.")


def test_a_result_table_can_gain_a_column(connection):
    append(connection, "grown", 1, x=[1.5])
    append(connection, "grown", 2, x=[2], y=["new"])
    versions = [read_result(connection, "grown", run_id, "a", "base").rows() for run_id in (1, 2)]
    assert versions == [[(1.5, None)], [(2.0, "new")]]


def test_a_result_is_never_rounded_into_an_older_type_nor_stored_as_nan(connection):
    append(connection, "strict", 1, x=[1])
    with pytest.raises(ResultError, match="is DOUBLE, but stored as BIGINT"):
        append(connection, "strict", 2, x=[1.5])
    with pytest.raises(ResultError, match="holds a NaN"):
        append(connection, "strict", 2, y=[float("nan")])


def test_exported_text_stays_text(tmp_path):
    texts = ["=1+1", "@SUM(A1)", "-2+cmd()", "{=A1}", "007", "-9", "-1e-3", "20+", "SNA 1"]
    frame = pl.DataFrame({"text": texts, "number": -1.5})
    export.write_xlsx(frame, tmp_path / "a.xlsx")
    assert fastexcel.read_excel(tmp_path / "a.xlsx").load_sheet(0).to_polars().equals(frame)
    guarded = [f"'{text}" for text in texts[:3]] + texts[3:]
    assert export.to_csv(frame).splitlines()[1:] == [f"{text},-1.5" for text in guarded]
