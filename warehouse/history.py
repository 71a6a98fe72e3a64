"""The record in `meta` of runs, and of how each analysis stands."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal

from .database import Connection
from .errors import InputError

Status = Literal["current", "failed", "stale", "pending", "removed"]


@dataclass(frozen=True)
class Standing:
    """A row of `meta.analyses`."""

    analysis: str
    kind: str
    position: int | None = None
    status: Status = "pending"
    latest_run_id: int | None = None
    last_attempt_run_id: int | None = None
    error: str | None = None
    fingerprint: str | None = None
    """Of the settings, inputs and code of its latest version."""


def rows(connection: Connection, sql: str, *parameters: Any) -> list[dict[str, Any]]:
    cursor = connection.execute(sql, parameters)
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]


def record(connection: Connection, table: str, row: Mapping[str, Any]) -> None:
    marks = ", ".join("?" * len(row))
    connection.execute(
        f"insert into meta.{table} ({', '.join(row)}) values ({marks})", list(row.values())
    )


def last_run(connection: Connection) -> dict[str, Any] | None:
    found = rows(connection, "from meta.runs order by run_id desc limit 1")
    return found[0] if found else None


def find_run(connection: Connection, run_id: int) -> dict[str, Any]:
    found = rows(connection, "from meta.runs where run_id = ?", run_id)
    if not found:
        raise InputError(f"There is no run {run_id}. `tamure runs` lists them.")
    return found[0]


def versions_at(connection: Connection, run_id: int) -> list[dict[str, Any]]:
    """The variants of the project's analyses, as `latest` held them after a run."""
    return rows(
        connection,
        "select versions.* from meta.versions join meta.run_analyses as stood "
        "on versions.analysis = stood.analysis and versions.run_id = stood.latest_run_id "
        "where stood.run_id = ? and status != 'removed' order by versions.analysis, position",
        run_id,
    )


def caveats_at(connection: Connection, run_id: int) -> list[str]:
    """A sentence for each analysis whose results did not match the data after a run."""
    behind = rows(
        connection,
        "from meta.run_analyses where run_id = ? and status in ('failed', 'stale', 'pending') "
        "order by analysis",
        run_id,
    )
    return [
        f"{row['analysis']} {'had failed' if row['status'] == 'failed' else 'had not been rerun'} "
        f"as of run {run_id}, so "
        + (
            f"its results are those of run {old}."
            if (old := row["latest_run_id"])
            else "it has no results."
        )
        for row in behind
    ]


def version_inputs(connection: Connection, version: Mapping[str, Any]) -> dict[str, str]:
    """The content hash of each frame given to a row of `meta.versions`."""
    given = connection.execute(
        "select input, content_hash from meta.version_inputs "
        "where run_id = ? and analysis = ? and variant = ? order by input",
        [version["run_id"], version["analysis"], version["variant"]],
    )
    return dict(given.fetchall())


def standings(connection: Connection) -> dict[str, Standing]:
    found = rows(connection, "from meta.analyses order by position nulls last, analysis")
    return {row["analysis"]: Standing(**row) for row in found}


def set_standing(connection: Connection, standing: Standing) -> None:
    connection.execute("delete from meta.analyses where analysis = ?", [standing.analysis])
    record(connection, "analyses", asdict(standing))
