"""A project's own dbt models, built by real dbt."""

import duckdb
import pytest
from load.loading import rows, write_files
from load.own_models import FILES, LANDINGS

import support
from tamure.flows import load_project
from tamure.flows.diff import diff_runs
from tamure.flows.own_models.files import find_model_files
from tamure.warehouse import GateError, InputError

FROM = "from {{ ref('landings') }}"
COLUMN = (
    "models:\n  - name: catch_count\n    columns:\n      - name: {}\n        data_tests: [{}]\n"
)


def built(project, files=()):
    summary = load_project(write_files(project, dict(files)))
    names = summary.description.partition("Built ")[2].removesuffix(".") if summary.changed else ""
    return names.replace("local.", "").split(", ") if names else []


def execute(project, sql):
    with duckdb.connect(project / "tamure.duckdb") as connection:
        connection.execute(sql)


def in_local(project):
    names = "select table_name from information_schema.tables where table_schema = 'local'"
    return {name for (name,) in rows(project, names)}


def refusal(project, files, error=InputError):
    before = (project / "tamure.duckdb").read_bytes()
    with pytest.raises(error) as raised:
        built(project, files)
    assert (project / "tamure.duckdb").read_bytes() == before
    return str(raised.value)


def test_models_are_built_described_recorded_and_reported(modelled):
    assert in_local(modelled) == {"yearly_landings", "total", "catch_count"}
    with duckdb.connect() as connection:
        connection.execute(f"attach $${modelled}/tamure.duckdb$$ as other (read_only)")
        assert connection.execute("from other.local.total").fetchall() == [(2.2,)]
    comments = "select comment from duckdb_{}() where schema_name = 'local' and comment != ''"
    assert rows(modelled, comments.format("tables")) == [("One row per year and fleet.",)]
    assert rows(modelled, comments.format("columns")) == [("Tonnes landed.",)]
    assert {*FILES} < {name for (name,) in rows(modelled, "select source_file from meta.files")}
    page = (modelled / "reports/quality.html").read_text("utf-8")
    assert "local.total" in page and "not_null_yearly_landings_landed_t" in page
    assert not load_project(modelled).changed


def test_an_edited_model_is_built_alone_and_named_by_diff(modelled):
    support.edit(modelled / "models/yearly_landings.sql", "1000", "100")
    assert load_project(modelled).description == (
        "The data had not changed. Built local.total, local.yearly_landings."
    )
    assert rows(modelled, "from local.total") == [(22,)]
    assert diff_runs(modelled, 1, 2).files == ["models/yearly_landings.sql was changed"]


@pytest.mark.validate
def test_models_follow_what_they_read_and_nothing_else(modelled):
    more = {"data/landings.csv": LANDINGS + "4,A,line,2021-04-05,800\n"}
    assert built(modelled, more) == ["total", "yearly_landings"]
    assert built(modelled, {"tamure.toml": "quality.max_rejected_fraction = 0.1"}) == []
    assert rows(modelled, "from local.total") == [(3,)]
    assert "yearly_landings" in built(modelled, {"tamure.toml": "stock.A.year_start_month = 2"})
    assert rows(modelled, "select max(year) from local.yearly_landings") == [(2022,)]
    execute(modelled, "drop table local.catch_count")
    assert built(modelled) == ["catch_count"]


@pytest.mark.validate
def test_a_users_own_tables_and_files_are_followed(modelled):
    execute(modelled, "create schema mine; create table mine.a as select 1 as x")
    execute(modelled, "create table b as select 10 as x; create view mine.v as from b")
    files = {
        "models/sources.yml": "sources:\n  - name: mine\n    tables: [{name: a}]\n",
        "models/of_a.sql": "from {{ source('mine', 'a') }}",
        "models/of_view.sql": "from mine.v",
        "models/of_file.sql": "from read_csv('c.csv')",
        "c.csv": "x\n100\n",
    }
    assert built(modelled, files) == ["of_a", "of_file", "of_view"]
    assert not load_project(modelled).changed
    execute(modelled, "update mine.a set x = 2; update b set x = 20")
    assert built(modelled) == ["of_a", "of_view"]
    assert built(modelled, {"c.csv": "x\n200\n"}) == ["of_file"]
    assert rows(modelled, "from local.of_a, local.of_view, local.of_file") == [(2, 20, 200)]
    assert diff_runs(modelled, 3, 4).files == ["c.csv was changed"]
    execute(modelled, "create table mine.newer as select 3 as x")
    support.edit(modelled / "models/sources.yml", "name: a", "name: a, identifier: newer")
    assert built(modelled) == ["of_a"] and rows(modelled, "from local.of_a") == [(3,)]


def test_only_what_tamure_built_is_replaced_or_dropped(modelled):
    execute(modelled, 'create table local."Mine" as select 7 as x')
    message = refusal(modelled, {"models/mine.sql": "select 1 as x"})
    assert message.startswith("models/mine.sql line 1: this model would overwrite local.mine")
    execute(modelled, "create or replace table local.catch_count as select 8 as retyped")
    assert built(modelled, dict.fromkeys([*FILES, "models/mine.sql"])) == []
    assert in_local(modelled) == {"Mine", "catch_count"}
    assert not load_project(modelled).changed


@pytest.mark.validate
def test_names_may_be_the_same_as_ours(modelled):
    files = {
        "models/landings.sql": "from {{ ref('tamure', 'landings') }} where fleet = 'line'",
        "models/old runs/stg_lengths.sql": "select {{ accepted() }} as x",
        "macros/same.sql": "{% macro accepted() %} 5 {% endmacro %}",
    }
    built(modelled, files | {"data/landings.csv": LANDINGS + "4,A,trawl,2021-04-05,800\n"})
    assert rows(modelled, "from local.total, local.stg_lengths") == [(1.2, 5)]
    assert rows(modelled, "select count(*) from curated.landings") == [(4,)]


def broken(name, text, line, cause, *, quick=False):
    marks = () if quick else pytest.mark.validate
    return pytest.param(name, text, line, cause, id=cause, marks=marks)


@pytest.mark.parametrize(
    ("name", "text", "line", "cause"),
    [
        broken("x.sql", "\n\nselect 1\nfrom {{ ref('total') }\n", 4, "unexpected '}'", quick=True),
        broken("x.yml", "models:\n  - name: total\n   a: 1\n", 3, "not valid YAML", quick=True),
        broken("total.sql", "\n", 1, "empty", quick=True),
        broken("catch_count.sql", "drop table x", 1, "one query", quick=True),
        broken(
            "a/x.sql",
            f"{{% for i in range(3) %}}\n-- {{{{ i }}}}\n{{% endfor %}}\nselect\n  wieght\n{FROM}",
            5,
            '"wieght" not found',
            quick=True,
        ),
        broken("x.sql", "-- landing\nfrom {{ ref('landing') }}", 2, "Did you mean landings?"),
        broken("x.sql", "select\n{{ 1 / 0 }}", 2, "division by zero"),
        broken("x.sql", "\nfrom {{ source('a', 'b') }}", 2, "lists a.b"),
        broken(
            "x.sql",
            f"{{{{ config(materialized='view') }}}}\nselect fleet::int\n{FROM}",
            2,
            "convert",
        ),
        broken("x.yml", COLUMN.format("m", "not_null"), 5, '"m" not found'),
        broken("landings.sql", f"select *\n{FROM}", 2, "ref('tamure', 'landings')"),
        broken("x.sql", "select *\nfrom local.total", 2, "ref('total')"),
        broken("x.sql", "select *\nfrom meta.runs", 2, "cannot read results"),
        broken("x.sql", "select 1\n{{ config(schema='curated') }}", 2, "always built in local"),
        broken(
            "x.sql",
            "select 1\n{{ config(post_hook='update curated.landings set year = 1') }}",
            2,
            "curated.landings was changed",
        ),
    ],
)
def test_a_broken_model_is_named_and_loses_nothing(modelled, name, text, line, cause):
    message = refusal(modelled, {f"models/{name}": text})
    assert message.startswith(f"models/{name} line {line}: ") and cause in message


@pytest.mark.validate
def test_a_failing_test_stops_the_load_unless_it_only_warns(modelled, caplog):
    yaml = modelled / "models/yearly_landings.yml"
    failing = yaml.read_text() + "      - name: fleet\n        data_tests: [unique]\n"
    message = refusal(modelled, {yaml: failing}, GateError)
    outcome = "line 9: the test unique_yearly_landings_fleet of yearly_landings {}: got 1 result."
    assert outcome.format("failed") + " Such as: unique_field line, n_records 2" in message
    assert "failed: 1 result" in (modelled / "reports/quality.html").read_text("utf-8")
    support.edit(yaml, "[unique]", "[{unique: {config: {severity: warn}}}]\n  - name: typo")
    assert load_project(modelled).quality[-1].endswith(outcome.format("warns"))
    assert outcome.format("warns") in caplog.text and "'typo'" in caplog.text
    assert "warning: 1 result" in (modelled / "reports/quality.html").read_text("utf-8")


def test_a_project_without_models_has_no_trace_of_them(small):
    assert not rows(small, "from duckdb_schemas() where schema_name = 'local'")
    assert not rows(small, "from duckdb_tables() where table_name = 'own_models'")
    assert not (small / ".tamure" / "own_models").exists()


def test_files_for_other_uses_are_passed_over(tmp_path):
    others = {
        "models/fit.R": "x <- 1",
        "models/fit.py": "def model(): ...",
        "models/ss3/config.yml": "runs: [1, 2]",
        "models/README.md": "{{ not jinja",
        "models/tables.sql": "-- from Oracle\nCREATE TABLE trips (id number);",
        "models/theirs/dbt_project.yml": "name: theirs",
        "models/theirs/models/a.sql": "from {{ ref('b') }}",
        "models/old/query.sql": "select top 5 * from trips",
        "tests/check.sql": "select 1",
        ".dbtignore": "models/old/\n",
    }
    assert not find_model_files(write_files(tmp_path, others)).texts
    assert find_model_files(write_files(tmp_path, FILES)).texts == FILES
    assert not find_model_files(write_files(tmp_path, {"dbt_project.yml": "name: theirs"})).texts


@pytest.mark.validate
def test_sql_for_another_database_does_not_stop_a_load(modelled, caplog):
    built(modelled, dict.fromkeys(FILES))
    strays = {"models/good.sql": "select 1", "models/oracle.sql": "select *\nfrom fish.trips"}
    assert built(modelled, strays) == [] and not in_local(modelled)
    assert "models/oracle.sql line 2" in caplog.text and ".dbtignore" in caplog.text
    caplog.clear()
    assert built(modelled, {".dbtignore": "models/"}) == [] and not caplog.text
