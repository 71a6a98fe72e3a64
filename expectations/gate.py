"""The gate: how many rejected rows fail a load, and the message that says so."""

from ..warehouse.database import Connection
from ..warehouse.tables import TABLES

FAULTS_SHOWN = 5


def too_many(table: str, read: int, rejected: int, limit: float) -> str | None:
    verb = "was" if rejected == 1 else "were"
    opening = f"{rejected:,} of {read:,} rows {verb} rejected"
    if rejected and TABLES[table].strict:
        return f"{opening}, and this table must be whole."
    if rejected and rejected / read > limit:
        return (
            f"{opening} ({rejected / read:.1%}), more than the {100 * limit:g}% that "
            "max_rejected_fraction allows."
        )
    return None


def gate_message(connection: Connection, run_id: int) -> str | None:
    """Why the load fails, with the first few faults; None if it passes."""
    failed = connection.execute(
        "select table_name, rows_rejected, gate_failure from quality.tables "
        "where run_id = ? and gate_failure is not null order by rowid",
        [run_id],
    ).fetchall()
    lines = []
    for table, rejected, failure in failed:
        lines.append(f"{table}: {failure}")
        lines += (f"  {fault}" for fault in _first_faults(connection, table, rejected))
    return "\n".join(lines) or None


def _first_faults(connection: Connection, table: str, rejected: int) -> list[str]:
    """The first of each kind of fault, and then the next."""
    faults = connection.execute(
        """
        with by_check as (
            select min(struct_pack(source_file, source_line, reason), $shown) as firsts
            from quality.rejected_rows where table_name = $table group by check_name
        ),
        ranked as (
            select generate_subscripts(firsts, 1) as rank, unnest(firsts) as fault from by_check
        )
        select fault.* from (from ranked order by rank, fault limit $shown) order by all
        """,
        {"table": table, "shown": FAULTS_SHOWN},
    ).fetchall()
    more = rejected - len(faults)
    return [f"{file} line {line}: {reason}" for file, line, reason in faults] + (
        [f"... and {more:,} more."] if more else []
    )
