"""The data-quality report: what was read, how it was judged, and each row to mend."""

import json
from pathlib import Path
from typing import Any

from ..warehouse.database import Connection
from ..warehouse.tables import TABLES
from .page import render, write_page

REJECTIONS_SHOWN = 1000
WARNINGS_SHOWN = 100
"""Both are for each check of each table."""


def write_quality_report(
    connection: Connection, path: Path, *, title: str, simulated: bool
) -> None:
    """Draw the page from the newest load that the warehouse holds."""
    files = _rows(
        connection,
        """
        select table_name, source_file, rows_read as rows, coalesce(notes, []) as notes
        from raw.sources order by source_file, table_name
        """,
    )
    # Once every file is gone, the history still has tables that the warehouse does not.
    tables = _rows(
        connection,
        """
        select * from quality.tables
        where run_id = (select max(run_id) from quality.tables)
            and table_name in (select table_name from raw.sources where rows_read > 0)
        """,
    )
    tables.sort(key=lambda table: list(TABLES).index(table["table_name"]))
    checks = _rows(
        connection,
        "from quality.checks where run_id = (select max(run_id) from quality.tables) "
        "order by position",
    )
    parts = {
        "checks": checks,
        "rejected": _first_flags(connection, "rejected_rows", REJECTIONS_SHOWN),
        "warned": _first_flags(connection, "warnings", WARNINGS_SHOWN),
        "missing": _rows(
            connection,
            """
            select table_name, source_file, count(*) as values,
                list_sort(list_distinct(min(source_line, 10))) as lines,
                max(source_line) as last_line
            from quality.missing_values group by all order by all
            """,
        ),
    }
    for table in tables:
        for part, rows in parts.items():
            table[part] = [row for row in rows if row["table_name"] == table["table_name"]]
    shown = {"tables": tables, "files": files, "nodes": _own_models_and_tests(connection)}
    write_page(path, render("quality.html", title=title, simulated=simulated, **shown))


def _own_models_and_tests(connection: Connection) -> list[dict[str, Any]]:
    recorded = "from duckdb_tables() where schema_name = 'settings' and table_name = 'own_models'"
    if not _rows(connection, recorded):
        return []
    found = _rows(connection, "from settings.own_models order by position")
    return [json.loads(row["node"]) for row in found]


def _first_flags(connection: Connection, flags: str, limit: int) -> list[dict[str, Any]]:
    return _rows(
        connection,
        f"""
        select table_name, unnest(firsts, recursive := true)
        from (
            select table_name, min(
                struct_pack(source_file, source_line, column_name, value, reason), {limit}
            ) as firsts
            from quality.{flags} group by table_name, check_name
        )
        order by all
        """,
    )


def _rows(connection: Connection, query: str) -> list[dict[str, Any]]:
    result = connection.execute(query)
    names = [name for name, *_ in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]
