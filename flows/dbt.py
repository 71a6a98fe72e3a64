"""Running dbt in this process, on the models that have rows and have changed."""

from __future__ import annotations

import logging
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from .. import dbt_project
from ..warehouse.offline import keep_offline

PROJECT_DIR = Path(dbt_project.__file__).parent
# These read every table, but tell each only of itself, so a change does not spread through them.
SHARED_MODELS = frozenset({"int_codes", "int_file_copies"})
QUIET = ("--log-level", "none", "--log-level-file", "none", "--no-write-json")

_lock = threading.RLock()
_parsed: list[Models] = []


@dataclass(frozen=True)
class Relation:
    """A table or view as its YAML describes it."""

    name: str
    """With its schema."""
    type: str
    description: str
    columns: dict[str, tuple[str, str]]
    """Data type and description, by name."""


class Models:
    """The parsed dbt project."""

    def __init__(self, manifest: Any) -> None:
        self._manifest = manifest
        self._nodes = {n.name: n for n in manifest.nodes.values() if n.resource_type == "model"}

    @cached_property
    def relations(self) -> dict[str, Relation]:
        return {
            name: _relation(node, node.alias, node.config.materialized)
            for name, node in self._nodes.items()
        }

    @property
    def curated(self) -> set[str]:
        return {name for name, node in self._nodes.items() if node.schema == "curated"}

    @property
    def quality_tables(self) -> list[Relation]:
        sources = self._manifest.sources.values()
        return [_relation(s, s.name, "table") for s in sources if s.source_name == "quality"]

    def affected_by(self, tables: set[str]) -> set[str]:
        """The models that a change to these raw tables can alter."""
        found = {
            name
            for name, node in self._nodes.items()
            if any(schema == "raw" and table in tables for schema, table in node.sources)
        }
        spreading = found - SHARED_MODELS
        while spreading:
            spreading = {name for name in self._nodes if self._parents(name) & spreading} - found
            found |= spreading
        return found

    def needed_for(self, tables: set[str]) -> set[str]:
        """The curated models that have rows when only these tables do, and all that they read."""
        found = {
            name
            for name in self.curated
            if tables & set(self._nodes[name].config.meta.get("rows_from", tables))
        }
        added = found
        while added:
            # A curated model that is left out exists all the same, as an empty table.
            added = set().union(*map(self._parents, added)) - self.curated - found
            found |= added
        return found

    def after_checks(self) -> set[str]:
        """The models that need the verdicts of the quality suites."""
        found, added = set(), self.curated
        while added:
            found |= added
            added = {name for name in self._nodes if self._parents(name) & added} - found
        return found

    def build(
        self, database: Path, cache_dir: Path, names: Iterable[str], *, tests: bool = True
    ) -> None:
        """Run these models, and test their keys."""
        if selected := sorted(names):
            with using(database):
                options = ["--no-populate-cache", "--indirect-selection", "cautious"]
                command = "build" if tests else "run"
                invoke([command, *options, "--select", *selected], cache_dir, self._manifest)

    def _parents(self, name: str) -> set[str]:
        return {reference.name for reference in self._nodes[name].refs}


def parsed_models(cache_dir: Path) -> Models:
    """Parsed once in a process: no setting of a project reaches dbt's templates."""
    with _lock:
        if not _parsed:
            _parsed.append(Models(invoke(["parse"], cache_dir)))
        return _parsed[0]


def invoke(arguments: list[str], cache_dir: Path, manifest: Any = None) -> Any:
    output = str(cache_dir / "dbt")
    options = [
        *("--project-dir", str(PROJECT_DIR), "--profiles-dir", str(PROJECT_DIR)),
        *("--target-path", output, "--log-path", output, "--target", "warehouse", *QUIET),
    ]
    result = call_dbt([*arguments, *options], manifest)
    if result.exception:
        raise RuntimeError(f"dbt {arguments[0]} failed: {result.exception}") from result.exception
    if not result.success:
        failures = [
            f"{step.node.name}: {step.message}"
            for step in result.result  # pyright: ignore
            if step.status in ("error", "fail")
        ]
        raise RuntimeError(f"dbt {arguments[0]} failed.\n" + "\n".join(failures))
    return result.result


def call_dbt(
    arguments: list[str], manifest: Any = None, on_event: Callable[[Any], None] | None = None
) -> Any:
    """dbt's result, whether it succeeded or not."""
    with _without_users_options():
        # Importing dbt configures the root logger, which is the application's to configure.
        handlers = list(logging.root.handlers)
        from dbt.cli.main import dbtRunner

        logging.root.handlers = handlers
        result = dbtRunner(manifest, [on_event] if on_event else []).invoke(arguments)
    if isinstance(result.exception, KeyboardInterrupt):
        raise result.exception
    return result


@contextmanager
def _without_users_options() -> Iterator[None]:
    """Variables set for the user's other dbt projects: DBT_EMPTY would empty every table."""
    with _lock:
        hidden = {name: os.environ.pop(name) for name in list(os.environ) if name[:4] == "DBT_"}
        keep_offline()
        try:
            yield
        finally:
            os.environ.update(hidden)


@contextmanager
def using(database: Path) -> Iterator[None]:
    """Point the profile at a file, and make dbt let go of it afterwards."""
    with _lock:
        os.environ["TAMURE_DBT_DATABASE"] = str(database)
        try:
            yield
        finally:
            del os.environ["TAMURE_DBT_DATABASE"]
            from dbt.adapters.duckdb.connections import DuckDBConnectionManager

            DuckDBConnectionManager.close_all_connections()


def _relation(node: Any, name: str, type_: str) -> Relation:
    columns = {c.name: (c.data_type, c.description) for c in node.columns.values()}
    return Relation(f"{node.schema}.{name}", type_, node.description, columns)
