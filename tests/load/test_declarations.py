"""An input column is declared once, and everything else follows."""

import runpy
from datetime import date
from typing import get_args

import polars as pl
import pytest
from load.clean_data import SETTINGS, clean_tables
from load.loading import load_folder, rows

import support
from tamure.examples import write_project
from tamure.flows import dbt
from tamure.warehouse.reading.units import measure
from tamure.warehouse.tables import TABLES
from tamure.warehouse.tables.declaration import Unit

COLUMNS = [column for table in TABLES.values() for column in table.columns]
# For a column that the clean data lack. A new column needs an entry only if a check refuses these.
BY_TYPE = {"id": "007", "code": "X", "text": "x", "number": 0.5, "integer": 2, "year": 1990}
BY_TYPE |= {"month": 1, "age": 3, "date": date(1990, 1, 1), "boolean": False}
BY_NAME = {"stock": "SNA 1", "count": 2, "catch_numbers": 60, "valid": True}
BY_NAME |= {"grade_weight_kg": 400, "sample_weight_kg": 20}


def test_the_generated_files_are_current():
    generated = runpy.run_path(support.ROOT / "docs" / "generate_inputs.py")["generated_files"]()
    for path, text in generated.items():
        assert (support.ROOT / path).read_text(encoding="utf-8") == text, f"{path}: run `make docs`"


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_a_declaration_is_whole(table):
    names = [column.name for column in (*table.columns, *table.derived)]
    assert len(set(names)) == len(names)
    named = {*table.key, *table.one_of, table.measurement} - {None}
    assert named <= set(table.column_names)
    for column in table.curated_columns:
        assert column.description.endswith("."), column
        assert column.type != "age" or column.name == "age", "only `age` has a plus group"


def test_files_are_converted_to_the_declared_unit():
    """A name that ends in a unit declares that unit, and a name has one unit in every table."""
    in_names, others = map(get_args, get_args(Unit))
    kept_as = {"°C": "c", "count": "fish", "degrees north": "north", "degrees east": "east"}
    for column in COLUMNS:
        assert column.unit in (*in_names, *others, None), column
        kind = measure(column.name)
        assert (kind and kind.unit) == kept_as.get(column.unit, column.unit), column


def test_the_templates_have_every_column(tmp_path):
    write_project(tmp_path)
    for table in TABLES.values():
        assert pl.read_csv(tmp_path / "data" / f"{table.name}.csv").columns == table.column_names


def test_every_column_is_curated_with_its_type_and_description(clean):
    for table in TABLES.values():
        found = rows(
            clean,
            "select column_name, lower(data_type), comment from duckdb_columns() "
            f"where schema_name = 'curated' and table_name = '{table.name}' order by column_index",
        )
        assert found == [(c.name, c.sql_type, c.description) for c in table.curated_columns]


@pytest.mark.validate
def test_a_value_in_any_column_of_a_file_reaches_curated(tmp_path):
    """Each column that the clean data lack is filled, so a model that loses one leaves a null."""
    tables = clean_tables()
    # These would come from the row's sample, or from its date.
    tables["lengths"] = tables["lengths"].drop("sample_id")
    tables["otoliths"] = tables["otoliths"].drop("sample_id")
    tables["climate"] = tables["climate"].filter(date=BY_TYPE["date"])
    added = {
        name: {
            column.name: BY_NAME.get(column.name, BY_TYPE[column.type])
            for column in TABLES[name].columns
            if column.name not in frame.columns
        }
        for name, frame in tables.items()
    }
    for name in ("lengths", "otoliths"):
        added[name]["year"] = 1980
    tables["age_compositions"] = tables["age_compositions"].filter(age="4")
    filled = {
        name: frame.with_columns(**{column: pl.lit(value) for column, value in added[name].items()})
        for name, frame in tables.items()
    }
    summary = load_folder(support.make_project(tmp_path, SETTINGS, **filled))
    assert {t.table_name for t in summary.tables if not t.rows_rejected} == set(TABLES)
    for name, table in TABLES.items():
        for column in table.column_names:
            found = {value for (value,) in rows(tmp_path, f"select {column} from curated.{name}")}
            assert None not in found, (name, column)
            if column in added[name]:
                assert found == {added[name][column]}, (name, column)


def test_each_staging_model_states_its_grain_and_has_it(clean, tmp_path):
    relations = dbt.parsed_models(tmp_path).relations
    staging = {name: r for name, r in relations.items() if r.name.startswith("staging.")}
    assert set(staging) == {f"stg_{table}" for table in TABLES}
    for table in TABLES:
        grain = f"One row per row of `raw.{table}` (key `row_id`)"
        assert staging[f"stg_{table}"].description.startswith(grain)
        raw, staged = (
            rows(clean, f"select row_id from {schema}.{table} order by 1")
            for schema in ("raw", "staging")
        )
        assert staged == raw != []
