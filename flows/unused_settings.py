"""Settings that the data give nothing to act on, which a slip of the pen would otherwise hide."""

from ..warehouse.codes import code_key
from ..warehouse.database import Connection
from ..warehouse.errors import suggest
from .project import Project
from .settings_errors import complaint


def unused_settings(connection: Connection, project: Project) -> list[str]:
    return unknown_stocks(connection, project) + _untested_expectations(connection, project)


def unknown_stocks(connection: Connection, project: Project) -> list[str]:
    stocks = [name for (name,) in connection.execute("select stock from curated.stocks").fetchall()]
    known = {code_key(name) for name in stocks}
    return [
        complaint(
            project.text,
            ("stock", name),
            f"has no effect, as the data have no such stock. {suggest(name, stocks)}",
        )
        for name in project.stocks
        if stocks and code_key(name) not in known
    ]


def _untested_expectations(connection: Connection, project: Project) -> list[str]:
    return [
        complaint(
            project.text,
            ("quality", "expectation", position),
            f"was not tested, as the table {own.table} has no rows.",
        )
        for position, own in enumerate(project.quality.expectation)
        if not connection.execute(f"from raw.{own.table} limit 1").fetchall()
    ]
