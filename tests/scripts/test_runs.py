"""Scripts in a project: their order, versions, audit and report."""

import shutil

import duckdb
import pytest

import support
from support import TWO_STOCKS
from tamure.flows.diff import diff_runs
from tamure.flows.pipeline import execute
from tamure.flows.project import read_project
from tamure.flows.reproduce import reproduce_run
from tamure.flows.scripts.queries import rows_of
from tamure.warehouse import query

COPY = "import shutil, sys; shutil.copy('inputs/rows.csv', f'outputs/{sys.argv[1]}.csv')\n"
TOTAL = """\
import polars as pl
from matplotlib.figure import Figure

fish = pl.read_csv("inputs/fish.csv")
total = fish.group_by("stock").agg(fish=pl.col("count").sum().cast(int) * 1)
total.sort("stock").write_csv("outputs/total.csv")
Figure((1, 1)).savefig("outputs/blank.png")
print("counted")
"""


def copying(name, sql):
    return f"""
[analysis.{name}]
kind = "script"
command = ["python", "copy_rows.py", "{name}"]
files = ["copy_rows.py"]
inputs.rows = "{sql}"
"""


# Written against the order in which they must run.
SETTINGS = (
    copying("third", "select 2 * share as twice from latest.script_second")
    + copying(
        "second",
        "select proportion * fish as share from latest.catch_at_age, latest.script_total "
        "where catch_at_age.analysis = 'north' and age = 3 and script_total.stock = 'NORTH'",
    )
    + """
[analysis.first]
kind = "script"
command = ["python", "code/total.py"]
files = ["code"]
inputs = { fish = "from curated.lengths;" }
"""
    + TWO_STOCKS
)


def write(project, settings):
    (project / "copy_rows.py").write_text(COPY)
    (project / "tamure.toml").write_text(settings)
    return project


@pytest.fixture(scope="module")
def history(small, tmp_path_factory):
    """Run 2 has the scripts. Run 3 follows an edit to the first."""
    project = write(shutil.copytree(small, tmp_path_factory.mktemp("scripts") / "p"), SETTINGS)
    (project / "code").mkdir()
    (project / "code/total.py").write_text(TOTAL)
    assert support.run(project, only=["third"]).ran == ["third", "second", "first"]
    support.edit(project / "code/total.py", "* 1)", "* 2)")
    assert support.run(project, report=True).ran == ["third", "second", "first"]
    return project


@pytest.fixture
def project(history, tmp_path):
    return shutil.copytree(history, tmp_path / "p")


@pytest.fixture
def plain(small, tmp_path):
    return shutil.copytree(small, tmp_path / "p")


def test_they_run_after_what_they_read_and_keep_each_version(history):
    twice = query(history, "select run_id, twice from results.script_third order by all")
    assert twice.rows() == [(2, pytest.approx(60)), (3, pytest.approx(120))]
    assert query(history, "select twice from latest.script_third").item() == pytest.approx(120)
    assert not support.run(history, report=True).changed


def test_the_report_shows_tables_pictures_and_what_was_printed(history):
    page = (history / "reports/index.html").read_text("utf-8")
    for part in ("kept as latest.script_total", "data:image/png;base64", "<pre>counted</pre>"):
        assert part in page


def test_diff_shows_the_edit_and_the_cells_that_moved(history):
    difference = diff_runs(history, 2, 3)
    assert difference.files == ["code/total.py was changed"]
    assert any("code/total.py line 5" in line and "* 2)" in line for line in difference.input_rows)
    moved = {(m.parameter, m.before, m.after) for m in difference.results if m.label == "first"}
    assert moved == {("total.fish (stock NORTH)", 100, 200), ("total.fish (stock SOUTH)", 100, 200)}


def test_reproduce_uses_the_stored_script(project):
    shutil.rmtree(project / "code")
    again = {r.label: r for r in reproduce_run(project, 2)}
    assert again["first"].values == 4 and not any(r.faults for r in again.values())
    with duckdb.connect(project / "tamure.duckdb") as connection:
        connection.execute("update results.script_total set fish = 99 where stock = 'SOUTH'")
    assert [r.label for r in reproduce_run(project, 2) if r.faults] == ["first"]


def test_a_failure_stops_only_what_it_feeds(project):
    support.edit(project / "code/total.py", 'print("counted")', 'raise SystemExit("no fish")')
    support.edit(project / "tamure.toml", "bootstraps = 0", "bootstraps = 0\nseed = 2")
    summary = support.run(project, check=False)
    assert summary.ran == ["north"] and "no fish" in summary.failed["first"]
    assert summary.failed["third"].startswith("It is fed by second, which failed")
    assert query(project, "select sum(fish)::int from latest.script_total").item() == 400


def test_old_versions_stay_readable_when_columns_and_types_change(plain):
    versions = {
        "1 as value, null as late, 'a' as gone": {"value": 1, "gone": "a"},
        "1.5 as Value, 2 as late": {"value": 1.5, "late": 2},
        "'high' as value, true as late": {"value": "high", "late": True},
        "0.1 + 0.2::double as value, date '2020-01-02' as late": {"value": 0.1 + 0.2},
    }
    for columns, expected in versions.items():
        support.run(write(plain, copying("changing", f"select {columns}")))
        row = query(plain, "from latest.script_changing").row(0, named=True)
        assert expected.items() <= row.items()
    held = query(plain, "select value, late, gone from results.script_changing order by run_id")
    assert held.rows()[:3] == [("1.0", None, "a"), ("1.5", "2", None), ("high", "true", None)]
    assert query(plain, "from latest.script_changing where value < 1").height == 1
    for run_id in range(2, 6):
        assert [(r.faults, r.values > 0) for r in reproduce_run(plain, run_id)] == [([], True)]
    assert ("changing.value (row 1)", 1.5, "high") in [
        (m.parameter, m.before, m.after) for m in diff_runs(plain, 3, 4).results
    ]


def test_variants_may_differ_in_type(plain):
    variant = "variants.words.inputs.rows = \"select 'many' as n\""
    support.run(write(plain, copying("mixed", "select 1 as n") + variant))
    assert query(plain, "select n from latest.script_mixed order by n")["n"].to_list() == [
        "1",
        "many",
    ]


def test_a_change_to_a_users_own_table_is_noticed_and_their_order_is_kept(plain):
    def execute(sql):
        with duckdb.connect(plain / "tamure.duckdb") as connection:
            connection.execute(sql)

    execute("create schema mine; create table mine.numbers as select 1 as n")
    support.run(write(plain, copying("own", "from mine.numbers order by n desc -- largest first")))
    execute("insert into mine.numbers values (2)")
    assert support.run(plain).ran == ["own"]
    assert query(plain, "select n from results.script_own where run_id = 3")["n"].to_list() == [
        2,
        1,
    ]


def test_mistakes_fail_the_script_alone(plain):
    mistakes = {
        "typo": ("from curated.lenghts", "inputs.rows failed. Catalog Error"),
        "early": ("from latest.script_typo", "No script has written outputs/typo.csv"),
        "writes": ("delete from meta.runs", "inputs.rows failed"),
        "two": ("select 1); drop table meta.runs; select (1", "Write one query"),
        "nested": ("select [1] as list", "cannot hold its column list"),
    }
    settings = "".join(copying(name, sql) for name, (sql, _) in mistakes.items())
    settings += copying("unlisted", "select 1").replace('["copy_rows.py"]', "[]")
    settings += copying("absent", "select 1").replace('["copy_rows.py"]', '["copy_rows.py", "b.R"]')
    summary = support.run(write(plain, settings + copying("sound", "select 1 as n")), check=False)
    assert summary.ran == ["sound"] and query(plain, "from meta.runs").height == 2
    for name, (_, message) in mistakes.items():
        assert message in summary.failed[name]
    assert 'Add "copy_rows.py"' in summary.failed["unlisted"]
    assert "b.R, in `files`, cannot be read" in summary.failed["absent"]


def test_scripts_that_read_each_other_are_not_called_current(plain, caplog):
    one, other = (
        copying("one", "select 1 as n"),
        copying("other", "select n from latest.script_one"),
    )
    support.run(write(plain, one + other))
    circular = copying("one", "select n + 1 as n from latest.script_other")
    assert support.run(write(plain, circular + other)).stale == ["one"]
    assert "The inputs of one changed later in this run" in caplog.text


def test_a_renamed_writer_is_read_once(plain):
    def writer(name):
        return copying("rows", "select 1 as n").replace("analysis.rows", f"analysis.{name}")

    reader = copying("total", "select sum(script_rows.n) as n from latest.script_rows")
    support.run(write(plain, reader + writer("old")))
    assert support.run(write(plain, reader + writer("new"))).ran == ["new"]
    assert query(plain, "select n from latest.script_total").rows() == [(1,)]
    assert not support.run(plain).changed


def test_a_new_writer_of_a_table_goes_before_its_reader(plain):
    first = copying("rows", "select 1 as n")
    reader = copying("total", "select sum(n) as n from latest.script_rows")
    support.run(write(plain, reader + first))
    second = copying("rows", "select 2 * n as n from latest.script_two")
    added = second.replace("analysis.rows", "analysis.more") + copying("two", "select 2 as n")
    assert not support.run(write(plain, reader + first + added)).stale
    assert query(plain, "select n from latest.script_total").item() == 5


def test_leaving_one_writer_out_still_needs_the_others(plain):
    one = copying("rows", "select 1 as n")
    others = one.replace("analysis.rows", "analysis.other")
    reader = copying("kept", "select n from latest.script_rows where analysis != 'other'")
    support.run(write(plain, one + others + reader))
    broken = write(plain, one.replace("select", "selcet") + others + reader)
    assert support.run(broken, check=False).failed["kept"].startswith("It is fed by rows")


def test_a_query_reads_a_file_of_the_project_and_an_edit_is_noticed(plain):
    (plain / "mine.csv").write_text("source_file,n\nlog,1\n")
    support.run(write(plain, copying("own", "from 'mine.csv'")))
    (plain / "mine.csv").write_text("source_file,n\nlog,2\n")
    assert support.run(plain, only=["own"]).ran == ["own"]
    assert "1 rows gone, 1 new" in diff_runs(plain, 2, 3).input_rows[0]
    (plain / "mine.csv").write_text("source_file,n\nlog,3\n")
    assert execute(read_project(plain), "load", set(), report=False).stale == ["own"]


def test_a_sum_over_a_large_table_is_the_same_each_time():
    with duckdb.connect(config={"threads": 4}) as connection:
        connection.execute("create table tows as select sqrt(range) as kg from range(2000000)")
        sums = {rows_of(connection, "select sum(kg) from tows", ["a"]).item() for _ in range(20)}
        assert connection.sql("select current_setting('threads')").fetchall() == [(4,)]
    assert len(sums) == 1


def test_reproduce_finds_rows_that_the_stored_version_lacks(project):
    with duckdb.connect(project / "tamure.duckdb") as connection:
        connection.execute("delete from results.script_total")
    faults = [fault for again in reproduce_run(project, 2) for fault in again.faults]
    assert faults == ["script_total had 0 rows, and now has 2."]
