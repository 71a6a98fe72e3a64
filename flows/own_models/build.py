"""Bringing `local` up to date with the project's models, on a private copy of the warehouse."""

import logging
from collections.abc import Iterator
from contextlib import chdir, contextmanager, suppress
from dataclasses import replace
from typing import Any

import duckdb

from ...warehouse.database import connect, open_published
from ...warehouse.errors import GateError, InputError
from .faults import RESULTS_COME_LATER, fault, line_of, plain, run_fault
from .files import IGNORE_FILE, ModelFiles
from .parsing import Parsed, parent_relations, parse
from .record import Node, built_relations, outdated_nodes, record_nodes, recorded_nodes
from .relations import RESULT_SCHEMAS, SCHEMA, Catalog, schema_of
from .workspace import Workspace

log = logging.getLogger(__name__)

_ROWS_SHOWN = 3


class OutsideError(InputError):
    """A model wrote where it may not, so the copy cannot be used."""


def update_models(
    workspace: Workspace, files: ModelFiles, run_id: int, *, tests: bool = True
) -> list[str]:
    """Build and test what has changed, and return the relations built.

    Raises `InputError` for a broken model, and `GateError` for a test that fails.
    """
    build = _Build(workspace, files, run_id, tests)
    try:
        return build.update()
    except InputError as error:
        if build.known or files.are_surely_dbt or isinstance(error, OutsideError):
            raise
        build.undo()
        log.warning(
            "The SQL in models/ is not built as dbt models. %s\nIf it is for another use, write "
            "the line models/ in a file %s beside tamure.toml.",
            error,
            IGNORE_FILE,
        )
        return []


class _Build:
    def __init__(self, workspace: Workspace, files: ModelFiles, run_id: int, tests: bool) -> None:
        self.workspace, self.files, self.run_id, self.tests = workspace, files, run_id, tests
        with connect(workspace.database) as connection:
            self.known = recorded_nodes(connection)
            catalog = Catalog(connection, workspace.project_dir)
            self.outdated = outdated_nodes(catalog, self.known)
            self.ours = built_relations(catalog, self.known)
            self.existing = set(catalog.relations)
        self.edited = {node.files for node in self.known.values()} != {files.fingerprint}

    def update(self) -> list[str]:
        if not (self.edited or self.outdated):
            self._report(list(self.known.values()), {})
            return []
        self._check_statements()
        if not self.files.texts:
            self._drop(self.ours)
            self._record([])
            return []
        log.info("Building the project's own models")
        parsed = parse(self.workspace, self.files)
        self._check_names(parsed)
        stale = self._stale(parsed)
        self._drop(self.ours - {n.relation for n in parsed.nodes.values() if n.id not in stale})
        with self._nothing_else_written():
            results = self._run(parsed, stale)
        with self._catalog() as catalog:
            nodes = [
                self._after(catalog, parsed, node, results.get(node.id))
                if node.id in stale or node.id in results
                else self._as_before(node)
                for node in parsed.nodes.values()
            ]
        self._record(nodes)
        self._report(nodes, results)
        return sorted(node.relation for node in nodes if node.relation and node.id in results)

    def undo(self) -> None:
        with self._catalog() as catalog:
            for name in catalog.relations.keys() - self.existing:
                catalog.drop(name)

    @contextmanager
    def _catalog(self) -> Iterator[Catalog]:
        with connect(self.workspace.database) as connection:
            yield Catalog(connection, self.workspace.project_dir)

    def _drop(self, names: set[str]) -> None:
        with self._catalog() as catalog:
            for name in names:
                try:
                    catalog.drop(name)
                except (duckdb.CatalogException, duckdb.DependencyException) as error:
                    raise InputError(f"{name} cannot be built again: {error}") from None

    def _record(self, nodes: list[Node]) -> None:
        with connect(self.workspace.database) as connection:
            record_nodes(connection, nodes)
        for name in sorted(self.ours.difference(node.relation for node in nodes)):
            log.info("Dropping %s, whose model has gone", name)

    def _check_statements(self) -> None:
        for name in self.files.statements:
            cause = "a model must be one query, such as a select."
            if any(node.file == name for node in self.known.values()):
                raise fault(name, 1, cause)
            if self.edited and self.files.are_surely_dbt:
                log.warning("%s is not built: %s List it in %s.", name, cause, IGNORE_FILE)

    def _check_names(self, parsed: Parsed) -> None:
        for node in parsed.nodes.values():
            if node.relation in self.existing - self.ours:
                raise fault(
                    node.file,
                    1,
                    f"this model would overwrite {node.relation}, which you made or altered "
                    "yourself. Rename the model, or rename or drop that table or view.",
                )

    def _stale(self, parsed: Parsed) -> set[str]:
        changed = self.outdated | {
            key
            for key, node in parsed.nodes.items()
            if not (old := self.known.get(key))
            or (old.definition, old.relation) != (node.definition, node.relation)
        }
        # dbt runs a unit test only together with its model.
        for key in changed & parsed.manifest.unit_tests.keys():
            changed |= set(parsed.of_dbt(key).depends_on.nodes)
        return {key for key, above in parsed.ancestors.items() if changed & {key, *above}}

    @contextmanager
    def _nothing_else_written(self) -> Iterator[None]:
        """A hook or a macro can run any SQL, so the proof is in the warehouse itself."""
        with self._catalog() as catalog:
            before = catalog.everything()
        try:
            yield
        except InputError:
            self._check_unchanged(before)
            raise
        self._check_unchanged(before)

    def _check_unchanged(self, before: dict[str, str | None]) -> None:
        with self._catalog() as catalog:
            after = catalog.everything()
        for name in sorted((before.keys() | after.keys()) - self.ours, key=len, reverse=True):
            is_new_here = name not in before and schema_of(name) == SCHEMA
            if not is_new_here and before.get(name, 0) != after.get(name, 0):
                cause = f"a model may write only its own table in {SCHEMA}, but {name} was changed."
                for file, text in self.files.texts.items():
                    if name.removeprefix("main.") in text.lower().replace('"', ""):
                        line = line_of(text, *name.split("."))
                        raise OutsideError(str(fault(file, line, cause)))
                raise OutsideError(f"In a hook or macro of models/: {cause}")

    def _run(self, parsed: Parsed, stale: set[str]) -> dict[str, Any]:
        if not stale:
            return {}
        command = ["build" if self.tests else "run", "--full-refresh"]
        selection = ["--indirect-selection", "empty", "--select", *map(parsed.selector, stale)]
        outcome = self.workspace.call([*command, *selection], manifest=parsed.manifest)
        if outcome.exception:
            raise InputError(f"dbt cannot build models/: {plain(str(outcome.exception))}")
        results = {result.node.unique_id: result for result in outcome.result}
        if broken := [
            str(self._fault(parsed.nodes[key], result.node, result.message))
            for key, result in results.items()
            if result.status == "error"
        ]:
            raise InputError("\n".join(broken))
        self._check_views(parsed, results)
        return results

    def _check_views(self, parsed: Parsed, results: dict[str, Any]) -> None:
        """A view can fail only when it is read."""
        views = [parsed.nodes[key] for key, result in results.items() if result.status == "success"]
        with self._catalog() as catalog:
            broken = [
                v for v in views if v.kind == "view" and not catalog.content(v.relation or "")
            ]
        for view in broken:
            raise self._fault(view, results[view.id].node, "the view cannot be read.")

    def _fault(self, node: Node, compiled: Any, message: str) -> InputError:
        if node.file.endswith(".sql"):
            return run_fault(compiled, message, self.files, self.workspace)
        return fault(node.file, node.line, f"the test {node.name} cannot run. {plain(message)}")

    def _as_before(self, node: Node) -> Node:
        old = self.known[node.id]
        return replace(old, file=node.file, line=node.line, files=node.files)

    def _after(self, catalog: Catalog, parsed: Parsed, node: Node, result: Any) -> Node:
        if result is None or result.status == "skipped":
            return node
        compiled = getattr(result.node, "compiled_code", None) or ""
        self._check_reads(catalog.read_by(compiled), parsed, node)
        # A query in Jinja leaves no trace in the compiled SQL.
        texts = [compiled, result.node.raw_code, *parent_relations(result.node, parsed.manifest)]
        reads = set().union(*map(catalog.read_by, texts)) - {node.relation}
        return replace(
            node,
            status=str(result.status),
            rows=catalog.count_and_hash(node.relation)[0] if node.relation else result.failures,
            run_id=self.run_id,
            shape=catalog.shape(node.relation) if node.relation else None,
            reads={
                name: catalog.content(name)
                for name in sorted(reads)
                if schema_of(name) not in RESULT_SCHEMAS
            },
        )

    def _check_reads(self, reads: set[str], parsed: Parsed, node: Node) -> None:
        """What is made later than the node would be one run behind in it."""
        unordered = {
            other.relation: other.name
            for other in parsed.nodes.values()
            if other.id not in {node.id, *parsed.ancestors[node.id]}
        }
        for name in sorted(reads):
            line = line_of(self.files.texts[node.file], *name.split("."))
            if schema_of(name) in RESULT_SCHEMAS:
                raise fault(node.file, line, f"this reads {name}. {RESULTS_COME_LATER}")
            if name in unordered:
                cure = f"Write {{{{ ref('{unordered[name]}') }}}}, so that it is built first."
                raise fault(node.file, line, f"this reads the model {name} by its name. {cure}")

    def _report(self, nodes: list[Node], results: dict[str, Any]) -> None:
        if not self.tests:
            return
        for node in nodes:
            if node.status == "warn":
                log.warning("%s", node.outcome)
        if failed := [node for node in nodes if node.status == "fail"]:
            lines = [f"{node.outcome} {self._examples(results[node.id])}" for node in failed]
            raise GateError("\n".join(line.rstrip() for line in lines))

    def _examples(self, result: Any) -> str:
        if result.node.resource_type == "unit_test":
            return plain(result.message or "")
        with (
            open_published(self.workspace.database) as connection,
            chdir(self.workspace.project_dir),
            suppress(duckdb.Error),
        ):
            found = connection.sql(result.node.compiled_code).limit(_ROWS_SHOWN)
            rows = found.project("columns(*)::varchar").fetchall()
            shown = (", ".join(map("{} {}".format, found.columns, row)) for row in rows)
            return "Such as: " + "; ".join(text[:200] for text in shown)
        return ""
