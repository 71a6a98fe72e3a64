"""The record in `meta` of runs, and of how each analysis stands."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal

from .database import Connection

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


def standings(connection: Connection) -> dict[str, Standing]:
    found = rows(connection, "from meta.analyses order by position nulls last, analysis")
    return {row["analysis"]: Standing(**row) for row in found}


def set_standing(connection: Connection, standing: Standing) -> None:
    connection.execute("delete from meta.analyses where analysis = ?", [standing.analysis])
    record(connection, "analyses", asdict(standing))
