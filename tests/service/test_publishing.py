"""A run among other users of the same file."""

import os
import subprocess
import sys
import threading
from contextlib import contextmanager

import duckdb
import pytest

from tamure.warehouse import InputError, query
from tamure.warehouse.database import connect
from tamure.warehouse.publishing import draft, only_run


def publish(project, sql):
    with draft(project, project / ".tamure") as database, connect(database) as connection:
        connection.execute(sql)


def values(project):
    return query(project, "from results.t order by all")["x"].to_list()


@pytest.fixture
def project(tmp_path):
    publish(tmp_path, "create table results.t as select 1 as x")
    return tmp_path


@contextmanager
def other_program(project, *, read_only):
    """A DuckDB client in a process of its own. Gives a way to ask it things."""
    script = (
        "import duckdb, sys\n"
        f"c = duckdb.connect(sys.argv[1], read_only={read_only})\n"
        "for line in sys.stdin: print(c.execute(line).fetchall(), flush=True)"
    )
    command = [sys.executable, "-c", script, project / "tamure.duckdb"]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as client:

        def ask(sql):
            print(sql, file=client.stdin, flush=True)
            return client.stdout.readline().strip()

        ask.kill = client.kill
        assert ask("select 1") == "[(1,)]"
        yield ask


def test_a_reader_neither_blocks_a_run_nor_sees_half_of_one(project):
    with other_program(project, read_only=True) as ask:
        with draft(project, project / ".tamure") as database:
            with connect(database) as connection:
                connection.execute("insert into results.t values (2)")
            assert values(project) == [1]
        assert ask("from results.t") == "[(1,)]"
        assert values(project) == [1, 2]


def test_a_query_sees_the_new_file_though_this_process_holds_the_old(project):
    with duckdb.connect(project / "tamure.duckdb", read_only=True):
        publish(project, "insert into results.t values (2)")
        assert values(project) == [1, 2]


def test_a_writer_is_named_and_loses_nothing(project):
    with other_program(project, read_only=False) as ask:
        ask("create schema mine; create table mine.notes as select 42 as n")
        with pytest.raises(InputError, match=r"open for writing in another program.*PID"):
            publish(project, "insert into results.t values (2)")
    assert query(project, "from mine.notes").item() == 42
    assert values(project) == [1]


def test_what_a_crashed_writer_committed_is_kept(project):
    with other_program(project, read_only=False) as ask:
        ask("create schema mine; create table mine.notes as select 42 as n")
        ask.kill()
    assert (project / "tamure.duckdb.wal").exists()
    publish(project, "insert into results.t values (2)")
    assert (query(project, "from mine.notes").item(), values(project)) == (42, [1, 2])


def test_nobody_can_start_writing_during_a_run(project):
    script = "import duckdb, sys; duckdb.connect(sys.argv[1])"
    with draft(project, project / ".tamure"):
        command = [sys.executable, "-c", script, project / "tamure.duckdb"]
        assert "lock" in subprocess.run(command, capture_output=True, text=True).stderr


def test_a_failure_publishes_nothing(project):
    before = (project / "tamure.duckdb").read_bytes()
    with pytest.raises(duckdb.CatalogException):
        publish(project, "insert into results.t values (2); from nowhere")
    assert (project / "tamure.duckdb").read_bytes() == before


def test_a_second_run_says_who_is_running(project):
    refusal = pytest.raises(InputError, match=f"Another run .*process {os.getpid()} ")
    with only_run(project / ".tamure"), refusal, only_run(project / ".tamure"):
        pass


def test_a_second_run_can_wait_for_the_first(project):
    order = []

    def second():
        with only_run(project / ".tamure", wait_s=300):
            order.append("second")

    with only_run(project / ".tamure"):
        waiting = threading.Thread(target=second)
        waiting.start()
        waiting.join(0.3)
        order.append("first")
    waiting.join()
    assert order == ["first", "second"]


def test_a_newer_format_is_refused_untouched(project):
    publish(project, "update meta.format set version = 99")
    before = (project / "tamure.duckdb").read_bytes()
    for attempt in (query, publish):
        with pytest.raises(InputError, match=r"format version 99.*Upgrade Tamure"):
            attempt(project, "select 1")
    assert (project / "tamure.duckdb").read_bytes() == before


def test_a_file_that_is_not_ours_is_left_alone(tmp_path):
    duckdb.connect(tmp_path / "tamure.duckdb").close()
    with pytest.raises(InputError, match="not made by Tamure"):
        publish(tmp_path, "select 1")
    (tmp_path / "tamure.duckdb").write_text("notes")
    with pytest.raises(InputError, match="cannot be opened as a warehouse"):
        publish(tmp_path, "select 1")
    assert (tmp_path / "tamure.duckdb").read_text() == "notes"
