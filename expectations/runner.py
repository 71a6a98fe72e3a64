"""Runs a table's suite, and writes the rows that fail it to the `quality` schema.

Great Expectations sees each distinct combination of the judged columns once, and its verdicts are
joined back in SQL. Ten million lengths are thus a few thousand rows to it.
"""

from dataclasses import dataclass
from string import Formatter

import polars as pl

from ..warehouse.database import Connection, identifier, lending, literal
from ..warehouse.tables import TABLES
from .checks import Action, Check, Suite
from .validation import validate

BATCH_ROWS = 250_000
FLAG_TABLES: dict[Action, str] = {"reject": "quality.rejected_rows", "warn": "quality.warnings"}


@dataclass(frozen=True)
class Outcome:
    """A row of `quality.checks`."""

    check_name: str
    description: str
    expectation: str
    action: Action
    success: bool
    rows_failed: int | None
    observed: str | None = None


def run_suite(connection: Connection, suite: Suite) -> list[Outcome]:
    rows = _with_parents(suite)
    judged = sorted({name for check in suite.checks for name in check.expectation.columns})
    connection.execute(
        "create or replace temp table profiles as "
        f"select distinct {', '.join(map(identifier, judged))} from {rows}"
    )
    failures = _failures(connection, suite.checks)
    for (action,), verdicts in failures.partition_by("action", as_dict=True).items():
        _flag(connection, suite, judged, verdicts, FLAG_TABLES[action])
    connection.execute("drop table profiles")
    counts = dict(
        connection.execute(
            "select check_name, count(*) "
            "from (from quality.rejected_rows union all from quality.warnings) "
            "where table_name = ? group by all",
            [suite.table],
        ).fetchall()
    )
    return [
        Outcome(
            check.name,
            check.description,
            check.expectation.type,
            check.action,
            success=check.name not in counts,
            rows_failed=counts.get(check.name, 0),
        )
        for check in suite.checks
    ]


def _with_parents(suite: Suite) -> str:
    """The table's rows, with where each one's parent stands if that is rejected or in doubt."""
    if not suite.parents:
        return f"intermediate.{suite.table}"
    joins = " ".join(
        f"""
        left join (
            select row_id, contested_by, rejected.source_file || ' line ' || rejected.source_line
                as origin
            from intermediate.{parent}
            left join (from quality.rejected_rows where table_name = '{parent}') as rejected
                using (row_id)
            where origin is not null or contested_by is not null
        ) as {parent} on child.{column} = {parent}.row_id
        """
        for parent, column in suite.parents.items()
    )
    rejected, contested = (
        ", ".join(f"{parent}.{name}" for parent in suite.parents)
        for name in ("origin", "contested_by")
    )
    return (
        f"(select child.*, coalesce({rejected}) as rejected_parent, "
        f"coalesce({contested}) as contested_parent "
        f"from intermediate.{suite.table} as child {joins})"
    )


def _failures(connection: Connection, checks: list[Check]) -> pl.DataFrame:
    """For each profile, the first check that rejects it, or else all that warn of it."""
    found = [pl.DataFrame(schema={"profile": pl.Int64, "position": pl.Int64, "action": pl.String})]
    [(profiles,)] = connection.execute("select count(*) from profiles").fetchall()
    for start in range(0, profiles, BATCH_ROWS):
        frame = connection.execute(
            "select rowid as profile, * from profiles where rowid >= ? and rowid < ?",
            [start, start + BATCH_ROWS],
        ).df()
        # Most optional columns are empty, and each expectation costs a small load 10 ms.
        empty = {name for name, values in frame.count().items() if not values}
        live = {
            position: check.expectation
            for position, check in enumerate(checks)
            if check.expectation.fails_nulls or empty.isdisjoint(check.expectation.columns)
        }
        verdicts = validate(frame, list(live.values()))
        found += [
            pl.DataFrame({"profile": frame["profile"].to_numpy()[verdict.failing]}).with_columns(
                position=pl.lit(position, pl.Int64), action=pl.lit(checks[position].action)
            )
            for position, verdict in zip(live, verdicts, strict=True)
            if verdict.failing
        ]
    position = pl.col("position")
    rejection = position.filter(pl.col("action") == "reject").min().over("profile")
    return pl.concat(found).filter(rejection.is_null() | (position == rejection))


def _flag(
    connection: Connection, suite: Suite, judged: list[str], verdicts: pl.DataFrame, into: str
) -> None:
    rows = _with_parents(suite)
    types = {
        name: kind for name, kind, *_ in connection.execute(f"describe from {rows}").fetchall()
    }
    failed = {position: suite.checks[position] for position in verdicts["position"].unique()}

    def by_check(expressions: dict[int, str]) -> str:
        cases = " ".join(f"when {position} then {sql}" for position, sql in expressions.items())
        return f"case verdict.position {cases} end"

    column = by_check({position: _blamed(check) for position, check in failed.items()})
    reason = by_check({position: _as_sql(c.reason, types) for position, c in failed.items()})
    name = by_check({position: literal(check.name) for position, check in failed.items()})
    with lending(connection, "verdicts", verdicts):
        connection.execute(
            "create or replace temp table failing as "
            "select position, profiles.* from verdicts join profiles on profile = profiles.rowid"
        )
    [blanks] = connection.execute(
        "select bool_or(columns(* exclude (position)) is null) from failing"
    ).fetchall()
    # DuckDB pushes a plain equality down into the scan, and so skips most sound rows.
    same = " and ".join(
        f"judged.{c} {'is not distinct from' if blank else '='} verdict.{c}"
        for c, blank in zip(map(identifier, judged), blanks, strict=True)
    )
    insert_flags(
        connection,
        suite.table,
        into,
        f"""
        select judged.row_id, {column} as column_name, {reason} as reason, {name} as check_name
        from {rows} as judged
        join failing as verdict on {same}
        """,
    )
    connection.execute("drop table failing")


def insert_flags(connection: Connection, table: str, into: str, flags: str) -> None:
    """Record the rows of a query (row_id, column_name, reason, check_name), as `raw` has them."""
    value = " ".join(f"when '{name}' then written.{name}" for name in TABLES[table].column_names)
    connection.execute(
        f"""
        insert into {into} by name
        select '{table}' as table_name, source_file, source_line, flags.*,
            case flags.column_name {value} end as value
        from ({flags}) as flags
        join raw.{table} as written using (row_id)
        """
    )


def _blamed(check: Check) -> str:
    if "fault_column" in check.expectation.columns:
        return "judged.fault_column"
    return literal(check.column) if check.column else "null::varchar"


def _as_sql(template: str, types: dict[str, str]) -> str:
    parts = []
    for text, column, precision, _ in Formatter().parse(template):
        parts.append(literal(text))
        if column:
            value = f"judged.{identifier(column)}"
            if types[column] == "DOUBLE":
                value = f"printf('%{precision or '.10g'}', {value})"
            parts.append(f"coalesce({value}::varchar, '(none given)')")
    return f"concat({', '.join(parts)})"
