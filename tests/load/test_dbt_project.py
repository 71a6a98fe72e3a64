"""The dbt project's structure, its unit tests, and what it leaves in the warehouse."""

import re
import runpy
import shutil

import duckdb
import pytest
import yaml
from load.loading import rows

import support
from tamure.flows import dbt
from tamure.warehouse.tables import AT_AGE_QUANTITIES, TABLES

MODELS = dbt.PROJECT_DIR / "models"


def test_unit_tests_pass_and_cover_every_derived_table(clean, tmp_path):
    database = shutil.copy(clean / "tamure.duckdb", tmp_path)
    arguments = ["test", "--select", "test_type:unit", "--vars", "{unit_tests: unit_tests}"]
    with dbt.using(database):
        results = dbt.invoke(arguments, tmp_path)
    written = [
        test
        for path in (dbt.PROJECT_DIR / "unit_tests").glob("*.yml")
        for test in yaml.safe_load(path.read_text(encoding="utf-8"))["unit_tests"]
    ]
    assert [result.status for result in results] == ["pass"] * len(written)
    derived = {path.stem for path in (MODELS / "curated").glob("*.sql")} - set(TABLES)
    assert derived <= {test["model"] for test in written}


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ("insert into intermediate.strata from intermediate.strata", "unique_key_strata"),
        ("alter table intermediate.strata alter area_km2 type varchar", "data type mismatch"),
    ],
)
def test_a_broken_key_or_contract_stops_the_build(clean, tmp_path, damage, message):
    database = shutil.copy(clean / "tamure.duckdb", tmp_path)
    with duckdb.connect(database) as connection:
        connection.execute(damage)
    with pytest.raises(RuntimeError, match=message):
        dbt.parsed_models(tmp_path).build(database, tmp_path, ["strata"])


def test_views_work_under_another_name(clean, tmp_path):
    copy = shutil.copy(clean / "tamure.duckdb", tmp_path / "copy.duckdb")
    with duckdb.connect() as connection:
        connection.execute(f"attach '{copy}' as elsewhere (read_only)")
        views = "select schema_name, view_name from duckdb_views() where not internal"
        for schema, view in connection.execute(views).fetchall():
            assert connection.execute(f"from elsewhere.{schema}.{view} limit 1").fetchall()


def test_the_dictionary_is_current_and_whole(tmp_path):
    """An empty project, so that this also shows every table to exist without rows."""
    support.run(support.make_project(tmp_path))
    docs = support.ROOT / "docs"
    page = runpy.run_path(docs / "generate_dictionary.py")["data_dictionary"](tmp_path)
    assert page == (docs / "data-dictionary.md").read_text(encoding="utf-8"), "run `make docs`"
    assert not re.search(r"\| (None)? \||^None$", page, re.MULTILINE)
    assert all(f"`{quantity}`" in page for quantity in AT_AGE_QUANTITIES)


def test_built_tables_have_comments_too(clean):
    bare = "from duckdb_columns() where schema_name in ('curated', 'quality') and comment is null"
    assert rows(clean, bare) == []
