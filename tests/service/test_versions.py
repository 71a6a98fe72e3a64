"""A project's life over several runs, and the audit of it."""

import json
import shutil
from importlib.metadata import version

import duckdb
import fastexcel
import polars as pl
import pytest

import support
from support import TWO_STOCKS, north_share, small_fishery, tamure
from tamure.flows import load_project
from tamure.flows.diff import diff_runs
from tamure.flows.reproduce import reproduce_run
from tamure.warehouse import GateError, query


@pytest.fixture(scope="module")
def history(small, tmp_path_factory):
    """Run 1; a table and a view of the user's; then run 2, after an edit to the north's lengths."""
    project = shutil.copytree(small, tmp_path_factory.mktemp("history") / small.name)
    assert standings(project) == {"north": ("current", 1), "south": ("current", 1)}
    with duckdb.connect(project / "tamure.duckdb") as connection:
        connection.execute(
            "create schema mine; create table mine.notes as select 'kept' as note;"
            "create view mine.fish as select sum(count) from curated.lengths"
        )
    small_fishery(project, small_fish=210)
    assert support.run(project, report=True).ran == ["north"]
    return project


@pytest.fixture
def project(history, tmp_path):
    return shutil.copytree(history, tmp_path / history.name)


def standings(project):
    rows = query(project, "select analysis, status, latest_run_id from meta.analyses").rows()
    return {name: (status, run_id) for name, status, run_id in rows}


def test_an_edit_adds_a_version_and_leaves_the_first(history):
    shares = "select proportion from results.catch_at_age where analysis = 'north' and age = 3"
    assert query(history, f"{shares} order by run_id")["proportion"].to_list() == pytest.approx(
        [0.3, 0.75]
    )
    assert north_share(history) == pytest.approx(0.75)
    assert standings(history) == {"north": ("current", 2), "south": ("current", 1)}


def test_the_users_own_schema_survives(history):
    assert query(history, "from mine.notes, mine.fish").row(0) == ("kept", 380)


def test_the_users_own_schema_survives_a_rebuilding_of_all_that_it_reads(project):
    small_fishery(project, f"[stock.NORTH]\nmax_length_cm = 99\n{TWO_STOCKS}", small_fish=220)
    load_project(project)
    assert query(project, "from mine.notes, mine.fish").row(0) == ("kept", 390)


def test_each_version_keeps_its_input_rows_once(history):
    rows = query(
        history,
        "select run_id, (content ->> 'count')::double from meta.inputs "
        "where source_file = 'data/lengths.csv' and source_line = 2 order by all",
    )
    assert rows.rows() == [(1, 30), (2, 210)]
    otoliths = "select distinct content_hash from meta.version_inputs where input = 'otoliths'"
    assert query(history, f"{otoliths} and analysis = 'north'").height == 1


def test_nothing_changed_even_without_the_caches(project):
    before = (project / "tamure.duckdb").read_bytes()
    shutil.rmtree(project / ".tamure")
    shutil.rmtree(project / "reports")
    done = tamure("run", cwd=project)
    assert (done.returncode, done.stdout.splitlines()[0]) == (0, "Nothing has changed since run 2.")
    assert (project / "tamure.duckdb").read_bytes() == before
    assert sorted(p.name for p in (project / "reports").iterdir()) == ["index.html", "quality.html"]


def test_a_failed_analysis_keeps_its_results_and_stops_no_other(project):
    broken = TWO_STOCKS.replace('"north"', '"nort"').replace('"south"', '"south"\nplus_age = 5')
    small_fishery(project, broken, small_fish=210)
    summary = support.run(project, check=False, report=True)
    assert summary.ran == ["south"] and 'Did you mean "NORTH"?' in summary.failed["north"]
    assert standings(project) == {"north": ("failed", 2), "south": ("current", 3)}
    assert north_share(project) == pytest.approx(0.75)
    assert "What follows is from run 2, and out of date" in summary.report.read_text()
    difference = diff_runs(project, 2, 3)
    assert "analysis.south.plus_age: (none) -> 5" in difference.settings
    assert difference.analyses == [
        "north had failed as of run 3, so its results are those of run 2."
    ]
    assert "north" in support.run(project, check=False).failed

    small_fishery(project, broken.replace('"nort"', '"north"'), small_fish=210)
    assert support.run(project).ran == []
    assert standings(project)["north"] == ("current", 2)


def test_results_behind_their_data_say_so(project):
    support.edit(project / "data/lengths.csv", "NORTH,2020,30,210", "NORTH,2020,30,70")
    support.edit(project / "data/lengths.csv", "SOUTH,2020,30,50", "SOUTH,2020,30,60")
    assert load_project(project).stale == ["north", "south"]
    assert "Out of date." in (project / "reports/index.html").read_text()
    assert diff_runs(project, 2, 3).analyses[0].startswith("north had not been rerun as of run 3")
    summary = support.run(project, only=["north"])
    assert (summary.ran, summary.stale, north_share(project)) == (["north"], ["south"], 0.5)
    (project / "tamure.toml").write_text(TWO_STOCKS.split("[analysis.south]")[0])
    support.run(project)
    assert standings(project) == {"north": ("current", 4), "south": ("removed", 1)}


def test_a_failed_load_publishes_nothing_and_its_report_goes_when_it_is_mended(project):
    before, page = (project / "tamure.duckdb").read_bytes(), project / "reports/quality.html"
    catches = project / "data/catches.csv"
    catches.write_text("stock,year,fleet,catch_t\nNORTH,2020,trawl,-5\n")
    with pytest.raises(GateError, match=r"data/catches\.csv line 2: catch_t is -5"):
        support.run(project)
    assert (project / "tamure.duckdb").read_bytes() == before and "catches.csv" in page.read_text()
    assert "Newer data were refused" in (project / "reports/index.html").read_text()
    assert "catch_t is -5" in tamure("runs", cwd=project).stderr
    catches.unlink()
    assert not load_project(project).changed
    assert "catches.csv" not in page.read_text() + (project / "reports/index.html").read_text()


def test_diff_shows_the_row_and_what_it_did(history):
    done = tamure("diff", 1, 2, "--project", history)
    assert "data/lengths.csv was changed" in done.stdout and "otoliths" not in done.stdout
    assert "data/lengths.csv line 2: count: 30.0 -> 210.0" in done.stdout
    moved = diff_runs(history, 1, 2).results
    assert moved and {m.label for m in moved} == {"north"}
    assert any(m.before != m.after for m in moved)
    unknown = tamure("diff", 1, 9, "--project", history)
    assert (unknown.returncode, unknown.stderr) == (
        2,
        "Error: There is no run 9. `tamure runs` lists them.\n",
    )


def test_diff_shows_a_change_of_package(project):
    assert diff_runs(project, 1, 2).packages == []
    with duckdb.connect(project / "tamure.duckdb") as connection:
        older = """json_merge_patch(packages, '{"scipy": "1.0"}')"""
        connection.execute(f"update meta.runs set packages = {older} where run_id = 1")
    assert diff_runs(project, 1, 2).packages == [f"scipy: 1.0 -> {version('scipy')}"]


def test_reproduce_needs_no_data_and_notices_a_wrong_number(project):
    shutil.rmtree(project / "data")
    done = tamure("reproduce", 1, "--project", project)
    assert done.returncode == 0 and "Run 1 is reproduced" in done.stdout
    with duckdb.connect(project / "tamure.duckdb") as connection:
        connection.execute(
            "update results.catch_at_age set proportion = 0.3001 "
            "where run_id = 1 and proportion = 0.3"
        )
    done = tamure("reproduce", 1, "--project", project)
    assert done.returncode == 1 and "north: catch_at_age.proportion differs" in done.stdout
    assert not any(reproduction.faults for reproduction in reproduce_run(project, 2))


def test_sql_in_each_format(history, tmp_path):
    sql = "select 'a,b' as text, 1.5::double as x, date '2020-01-02' as day, null::int as nothing"
    shown = {
        f: tamure("sql", sql, "--format", f, cwd=history).stdout for f in ("json", "csv", "table")
    }
    assert json.loads(shown["json"]) == [
        {"text": "a,b", "x": 1.5, "day": "2020-01-02", "nothing": None}
    ]
    assert shown["csv"] == 'text,x,day,nothing\n"a,b",1.5,2020-01-02,\n'
    assert shown["table"].splitlines()[2].split() == ["a,b", "1.5", "2020-01-02"]
    for name in ("a.parquet", "a.xlsx"):
        assert tamure("sql", sql, "--output", tmp_path / name, cwd=history).returncode == 0
    assert pl.read_parquet(tmp_path / "a.parquet").equals(query(history, sql))
    sheet = fastexcel.read_excel(tmp_path / "a.xlsx").load_sheet(0).to_polars()
    assert sheet.row(0)[:2] == ("a,b", 1.5)
    assert query(history, "select 1 as n, interval 90 seconds as took").row(0) == (1, "00:01:30")
    runs = json.loads(tamure("runs", "--format", "json", cwd=history).stdout)
    assert [(run["run_id"], run["status"]) for run in runs] == [(1, "succeeded"), (2, "succeeded")]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sql", "delete from meta.runs"], "read-only"),
        (["sql", "from curated.lenghts"], "lengths"),
        (["sql", "select 1", "--format", "xlsx"], "needs a file"),
        (["sql", "select 1", "--output", "tamure.duckdb"], "the warehouse itself"),
        (["sql", "select 1", "--output", "data/lengths.csv"], "would overwrite"),
        (["sql", "select 1", "--output", "ages.xls"], "does not write .xls"),
        (["sql", "select 1", "--project", "data"], "There is no warehouse"),
        (["run", "--only", "nort"], "Did you mean north?"),
        (["load", "--project", "data"], "There is no tamure.toml"),
        (["init", "."], "already holds a project"),
        (["init", "data", "--example", "hauraki-1998"], "not empty"),
        (["init", "new", "--example", "hauraki"], "Choose from"),
        (["demo", "."], "already holds a project"),
    ],
)
def test_a_mistake_exits_2_without_a_traceback(history, arguments, message):
    done = tamure(*arguments, cwd=history)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr and "Traceback" not in done.stderr


def test_settings_that_the_data_give_nothing_to_act_on_are_named(project, caplog):
    slips = (
        "[stock.NROTH]\nyear_start_month = 10\n[stock.south]\nmax_age = 50\n"
        '[[quality.expectation]]\ntable = "catches"\ntype = "expect_column_values_to_not_be_null"\n'
        'arguments = { column = "area" }\n'
    )
    seeded = TWO_STOCKS.replace("bootstraps = 0", "bootstraps = 0\nseed = 2")
    warnings = support.run(small_fishery(project, slips + seeded)).warnings
    slip = "line 1: stock.NROTH has no effect, as the data have no such stock. Did you mean NORTH?"
    assert slip in " ".join(warnings["north"]) and "NROTH" not in " ".join(warnings["south"])
    assert "line 5: quality.expectation[1] was not tested" in caplog.text
