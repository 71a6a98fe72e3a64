"""The warehouse's record of the models that it holds, and of their tests."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path

from ...warehouse.database import Connection
from ...warehouse.history import rows
from .relations import FILE, LOAD_SCHEMAS, Catalog, file_digests, schema_of

_TABLE = "settings.own_models"


@dataclass(frozen=True)
class Node:
    """A model or a test, as it was when it last ran."""

    id: str
    name: str
    kind: str
    """`test`, or a model's materialization."""
    file: str
    line: int
    description: str
    relation: str | None
    tested: str
    """The models that a test is of."""
    definition: str
    """A hash of its code and its configuration."""
    files: str
    """A hash of all the project's dbt files."""
    status: str = "skipped"
    rows: int | None = None
    """Those of a model, or those that fail a test."""
    run_id: int | None = None
    shape: str | None = None
    reads: dict[str, str | None] = field(default_factory=dict)
    """The hash of each relation and file."""

    @property
    def outcome(self) -> str:
        """Of a test that found rows, in dbt's words."""
        results = f"{self.rows:,} result" + ("" if self.rows == 1 else "s")
        verb = "failed" if self.status == "fail" else "warns"
        of = f" of {self.tested}" if self.tested else ""
        return f"{self.file} line {self.line}: the test {self.name}{of} {verb}: got {results}."


def recorded_nodes(connection: Connection) -> dict[str, Node]:
    if not rows(
        connection, "from duckdb_tables() where schema_name || '.' || table_name = ?", _TABLE
    ):
        return {}
    found = rows(connection, f"select node from {_TABLE} order by position")
    return {node.id: node for node in (Node(**json.loads(row["node"])) for row in found)}


def record_nodes(connection: Connection, nodes: Iterable[Node]) -> None:
    connection.execute(f"drop table if exists {_TABLE}")
    if texts := [json.dumps(asdict(node)) for node in nodes]:
        connection.execute(
            f"create table {_TABLE} as from unnest(?::json[]) with ordinality as n(node, position)",
            [texts],
        )


def built_relations(catalog: Catalog, nodes: dict[str, Node]) -> set[str]:
    """Those that Tamure may replace or drop."""
    return {
        node.relation
        for node in nodes.values()
        if node.relation and node.shape and catalog.shape(node.relation) == node.shape
    }


def outdated_nodes(catalog: Catalog, nodes: dict[str, Node], *, loaded: bool = True) -> set[str]:
    """Those whose relation has gone, or that read something that has changed.

    Unless files were `loaded`, only the user's own tables and files can have changed.
    """
    built = built_relations(catalog, nodes)
    return {
        node.id
        for node in nodes.values()
        if (node.relation and node.relation not in built)
        or any(
            catalog.content(name) != content
            for name, content in node.reads.items()
            if loaded or not (name in built or schema_of(name) in LOAD_SCHEMAS)
        )
    }


def files_read(connection: Connection, directory: Path) -> dict[str, str]:
    """The hash of each data file that a model opens by itself."""
    names = {name for node in recorded_nodes(connection).values() for name in node.reads}
    return {
        path: digest
        for name in sorted(names)
        if name.startswith(FILE)
        for path, digest in file_digests(directory, name).items()
    }
