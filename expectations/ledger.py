"""The account of a load: every row is curated, rejected or a missing value."""

from dataclasses import asdict, dataclass

import polars as pl

from ..warehouse.database import Connection, lending
from .gate import too_many
from .runner import FLAG_TABLES, Outcome


@dataclass(frozen=True)
class TableCounts:
    """A row of `quality.tables`."""

    table_name: str
    rows_read: int
    rows_curated: int
    rows_rejected: int
    missing_values: int
    warnings: int
    gate_failure: str | None


def forget(connection: Connection, table: str) -> None:
    for flags in (*FLAG_TABLES.values(), "quality.missing_values"):
        connection.execute(f"delete from {flags} where table_name = ?", [table])


def record_missing_values(connection: Connection, table: str) -> None:
    connection.execute(
        f"insert into quality.missing_values by name select '{table}' as table_name, "
        f"source_file, source_line, row_id from staging.{table} where missing"
    )


def record_file_warnings(connection: Connection, table: str) -> list[Outcome]:
    """What the reader doubted about whole files, as an outcome if there is any."""
    [(count,)] = connection.execute(
        "insert into quality.warnings by name select table_name, source_file, "
        "unnest(warnings) as reason, 'read_without_doubt' as check_name "
        "from raw.sources where table_name = ?",
        [table],
    ).fetchall()
    described = ("read_without_doubt", "Each file's layout is beyond doubt", "reading")
    return [Outcome(*described, "warn", False, count)] if count else []


def record_outcomes(connection: Connection, run_id: int, table: str, found: list[Outcome]) -> None:
    rows = [
        {"run_id": run_id, "table_name": table, "position": position, **asdict(outcome)}
        for position, outcome in enumerate(found, 1)
    ]
    _insert(connection, "quality.checks", rows)


def carry_outcomes(connection: Connection, run_id: int, table: str) -> None:
    """An unchanged table keeps the outcomes of its last checking."""
    [(carried,)] = connection.execute(
        "insert into quality.checks select * replace ($run_id as run_id) from quality.checks "
        "where table_name = $table qualify run_id = max(run_id) over ()",
        {"run_id": run_id, "table": table},
    ).fetchall()
    if not carried:
        raise RuntimeError(f"{table} was taken as unchanged, but has never been checked")


def settle(
    connection: Connection, run_id: int, raw_rows: dict[str, int], max_rejected_fraction: float
) -> list[TableCounts]:
    """Count each table's rows, put it to the gate, and record both."""
    rejected, warned, missing = (
        dict(connection.execute(f"select table_name, count(*) from {flags} group by 1").fetchall())
        for flags in (*FLAG_TABLES.values(), "quality.missing_values")
    )
    unmet = connection.execute(
        "select table_name, action, check_name, description, observed from quality.checks "
        "where run_id = ? and not success and rows_failed is null order by position",
        [run_id],
    ).fetchall()
    counts = []
    for table, rows in raw_rows.items():
        read, lost = rows - missing.get(table, 0), rejected.get(table, 0)
        whole = [row[1:] for row in unmet if row[0] == table]
        failures = [too_many(table, read, lost, max_rejected_fraction)] + [
            f"it fails your expectation {name}, {description}: found {observed}."
            for action, name, description, observed in whole
            if action == "reject"
        ]
        counts.append(
            TableCounts(
                table,
                rows_read=read,
                rows_curated=read - lost,
                rows_rejected=lost,
                missing_values=missing.get(table, 0),
                warnings=warned.get(table, 0) + sum(action == "warn" for action, *_ in whole),
                gate_failure=" ".join(filter(None, failures)) or None,
            )
        )
    _insert(connection, "quality.tables", [{"run_id": run_id, **asdict(c)} for c in counts])
    return counts


def reconcile(connection: Connection, counts: list[TableCounts]) -> None:
    """Prove that no join lost or doubled a row on the way to `curated`."""
    for table in counts:
        [(rows,)] = connection.execute(
            f"select count(*) from curated.{table.table_name}"
        ).fetchall()
        if rows != table.rows_curated:
            raise RuntimeError(f"curated.{table.table_name} has {rows} rows, but {table}")


def _insert(connection: Connection, table: str, rows: list[dict[str, object]]) -> None:
    if rows:
        with lending(connection, "new_rows", pl.DataFrame(rows, infer_schema_length=None)):
            connection.execute(f"insert into {table} by name from new_rows")
