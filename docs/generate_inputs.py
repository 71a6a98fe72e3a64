"""Rewrites all that follows from the declared input tables and their checks.

That is dbt's list of the tables, the YAML of their models, and one table in each of two pages.
"""

import json
import re
from collections import defaultdict
from pathlib import Path

from tamure.expectations.suites import SUITES
from tamure.warehouse.tables import AT_AGE_QUANTITIES, TABLES, Column, Table

ROOT = Path(__file__).parents[1]
NOTICE = "Written by `make docs` from warehouse/tables/. Change the declarations there."
RAW_LEDGERS = ("sources", "units", "faults")


def generated_files() -> dict[str, str]:
    """The text that each file should have, by its path in the repository."""
    return {
        "dbt_project/macros/input_tables.sql": input_tables_macro(),
        "dbt_project/models/staging/staging.yml": staging_yaml(),
        "dbt_project/models/curated/inputs.yml": curated_yaml(),
        "docs/input-files.md": with_generated_part("docs/input-files.md", table_of_inputs()),
        "docs/quality.md": with_generated_part("docs/quality.md", table_of_checks()),
    }


def input_tables_macro() -> str:
    entries = "".join(map(_macro_entry, TABLES.values()))
    return (
        f"{{# {NOTICE} #}}\n{{% macro input_tables() %}}\n"
        f"    {{{{ return({{\n{entries}    }}) }}}}\n{{% endmacro %}}\n"
    )


def _macro_entry(table: Table) -> str:
    columns = "".join(f"                {c.name!r}: {c.type!r},\n" for c in table.columns)
    curated = ", ".join(column.name for column in table.curated_columns)
    return (
        f"        {table.name!r}: {{\n"
        f"            'columns': {{\n{columns}            }},\n"
        f"            'key': {', '.join(table.key)!r},\n"
        f"            'measurement': {table.measurement or ''!r},\n"
        f"            'curated': {curated!r},\n"
        "        },\n"
    )


def staging_yaml() -> str:
    raw = "".join(f"      - name: {name}\n" for name in (*TABLES, *RAW_LEDGERS))
    return (
        f"# {NOTICE}\nsources:\n  - name: raw\n"
        "    description: Every row of the files as text, with its file and line.\n"
        f"    tables:\n{raw}\nmodels:\n" + "\n".join(map(_staging_model, TABLES.values()))
    )


def _staging_model(table: Table) -> str:
    grain = (
        f"One row per row of `raw.{table.name}` (key `row_id`): {table.row}. "
        "Its values have their types and standard units. No row has been rejected yet."
    )
    return f"  - name: stg_{table.name}\n    description: {_quoted(grain)}\n"


def curated_yaml() -> str:
    return f"# {NOTICE}\nmodels:\n" + "\n".join(map(_curated_model, TABLES.values()))


def _curated_model(table: Table) -> str:
    key = ", ".join(table.curated_key or table.key)
    return (
        f"  - name: {table.name}\n"
        f"    description: {_quoted(table.description)}\n"
        f"    config: {{meta: {{rows_from: [{table.name}]}}}}\n"
        + (f"    data_tests: [unique_key: {{arguments: {{key: [{key}]}}}}]\n" if key else "")
        + "    columns:\n"
        + "".join(map(_curated_column, table.curated_columns))
    )


def _curated_column(column: Column) -> str:
    text = _quoted(column.description)
    return f"      - {{name: {column.name}, data_type: {column.sql_type}, description: {text}}}\n"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def table_of_inputs() -> str:
    rows = []
    for table in TABLES.values():
        required = ", ".join(column.name for column in table.columns if column.required)
        either = f"; {' or '.join(table.one_of)}" if table.one_of else ""
        optional = (c.name for c in table.columns if not c.required and c.name not in table.one_of)
        rows.append(
            f"| `{table.name}` | {table.row} | {required}{either} | {', '.join(optional)} |"
        )
    quantities = ", ".join(f"`{quantity}`" for quantity in AT_AGE_QUANTITIES)
    heading = "| table | one row is | required | optional |\n|---|---|---|---|"
    return "\n".join([heading, *rows, "", f"`at_age.quantity` is one of {quantities}."])


def table_of_checks() -> str:
    """A check that several tables share has one row."""
    tables = defaultdict(list)
    for name in TABLES:
        for check in SUITES[name].checks:
            tables[check.name, check.description, check.action].append(name)
    rows = [
        f"| `{name}` | {description} | {action} | "
        f"{'all' if len(names) == len(TABLES) else ', '.join(names)} |"
        for (name, description, action), names in sorted(tables.items())
    ]
    return "\n".join(["| check | expects | action | tables |\n|---|---|---|---|", *rows])


def with_generated_part(page: str, part: str) -> str:
    text = (ROOT / page).read_text(encoding="utf-8")
    before, after = re.split(r"(?s)(?<=`make docs` -->\n).*(?=<!-- end -->)", text)
    return f"{before}\n{part}\n\n{after}"


if __name__ == "__main__":
    for path, text in generated_files().items():
        (ROOT / path).write_text(text, encoding="utf-8")
