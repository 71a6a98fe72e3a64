"""A project's models and tests as dbt parses them, and the rules that they must keep."""

import logging
import re
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import PurePosixPath
from typing import Any

from ...warehouse.errors import InputError
from ..dbt import PROJECT_DIR
from ..fingerprints import fingerprint
from .faults import check_texts, fault, line_of, parse_fault, plain
from .files import ModelFiles
from .record import Node
from .relations import SCHEMA
from .workspace import PACKAGE, Workspace

log = logging.getLogger(__name__)

_MATERIALIZATIONS = ("table", "view", "incremental", "ephemeral")
_DEFINING = ("raw_code", "config", "description", "columns", "constraints", "test_metadata")
_DEFINING_UNIT_TESTS = ("given", "expect", "overrides")
# After each of these, dbt goes on without a test or a description that the user wrote.
_WARNINGS = (
    "NoNodeForYamlKey",
    "NodeNotFoundOrDisabled",
    "WrongResourceSchemaFile",
    "DuplicateYAMLKeysDeprecation",
)


@dataclass(frozen=True)
class Parsed:
    manifest: Any
    nodes: dict[str, Node]
    """Each after those that it depends on."""
    ancestors: dict[str, set[str]]
    """Among the user's own nodes."""

    def of_dbt(self, node_id: str) -> Any:
        return self.manifest.nodes.get(node_id) or self.manifest.unit_tests[node_id]

    def selector(self, node_id: str) -> str:
        return "fqn:" + re.sub(r"[^\w.]", "?", ".".join(self.of_dbt(node_id).fqn))


def parse(workspace: Workspace, files: ModelFiles) -> Parsed:
    check_texts(files)
    workspace.write(files)
    result = workspace.call(["parse"], on_event=_pass_on_warning)
    if result.exception:
        curated = (PROJECT_DIR / "models" / "curated").glob("*.sql")
        own = (PurePosixPath(name) for name in files.texts if name.endswith(".sql"))
        raise parse_fault(result.exception, files, [path.stem for path in (*curated, *own)])
    manifest = result.result
    found = {
        node.unique_id: node
        for node in (*manifest.nodes.values(), *manifest.unit_tests.values())
        if node.package_name == PACKAGE
    }
    for node in found.values():
        _check_config(node, files)
    ancestors = _ancestors(found, files)
    nodes = {node_id: _described(found[node_id], manifest, files) for node_id in ancestors}
    _check_distinct(list(nodes.values()))
    return Parsed(manifest, nodes, ancestors)


def parent_relations(node: Any, manifest: Any) -> set[str]:
    """What its `ref`s and `source`s stand for, looking through ephemeral models."""
    found = set()
    for key in node.depends_on.nodes:
        parent = manifest.nodes.get(key) or manifest.sources[key]
        name = parent.relation_name
        found |= {name} if name else parent_relations(parent, manifest)
    return found


def _pass_on_warning(event: Any) -> None:
    if event.info.name in _WARNINGS:
        log.warning("%s", re.sub(r"^\[WARNING\]:? *", "", plain(event.info.msg)))


def _check_config(node: Any, files: ModelFiles) -> None:
    def refuse(word: str, cause: str) -> InputError:
        return fault(_file(node), line_of(files.texts[_file(node)], word), cause)

    if node.resource_type == "test":
        if node.config.store_failures:
            raise refuse("store_failures", f"a test may not write outside {SCHEMA}. Remove this.")
    elif node.resource_type == "model":
        if (node.database, node.schema.lower()) != ("tamure", SCHEMA):
            word = "schema" if node.database == "tamure" else "database"
            raise refuse(word, f"a model is always built in {SCHEMA}. Remove its `{word}`.")
        if node.config.materialized not in _MATERIALIZATIONS:
            choices = ", ".join(_MATERIALIZATIONS)
            cause = f"materialized cannot be {node.config.materialized}. Choose from {choices}."
            raise refuse("materialized", cause)
    elif node.resource_type != "unit_test":
        raise refuse(node.name, f"Tamure builds models and tests, but no {node.resource_type}.")


def _ancestors(found: dict[str, Any], files: ModelFiles) -> dict[str, set[str]]:
    parents = {key: sorted(found.keys() & found[key].depends_on.nodes) for key in sorted(found)}
    try:
        order = list(TopologicalSorter(parents).static_order())
    except CycleError as error:
        circle = [found[key] for key in reversed(error.args[1])]
        first, second = circle[:2]
        cause = f"models read each other in a circle: {' -> '.join(n.name for n in circle)}."
        if first is second:
            cause += f" For Tamure's table of that name, write ref('tamure', '{first.name}')."
        line = line_of(files.texts[_file(first)], "ref", second.name)
        raise fault(_file(first), line, cause) from None
    ancestors: dict[str, set[str]] = {}
    for key in order:
        ancestors[key] = set(parents[key]).union(*(ancestors[parent] for parent in parents[key]))
    return ancestors


def _described(node: Any, manifest: Any, files: ModelFiles) -> Node:
    is_model, fields = node.resource_type == "model", node.to_dict()
    kind = node.config.materialized if is_model else "test"
    attached = getattr(node, "attached_node", None)
    tested = [
        (manifest.nodes.get(key) or manifest.sources[key]).name
        for key in ([] if is_model else [attached] if attached else node.depends_on.nodes)
    ]
    generic = (fields.get("test_metadata") or {}).get("name")
    place = (*tested[:1], fields.get("column_name"), generic) if generic else (node.name,)
    defining = [fields.get(key) for key in (*_DEFINING, *_DEFINING_UNIT_TESTS)]
    parents = sorted({*node.depends_on.nodes, *parent_relations(node, manifest)})
    return Node(
        id=node.unique_id,
        name=node.name,
        kind=kind,
        file=_file(node),
        line=1 if _file(node).endswith(".sql") else line_of(files.texts[_file(node)], *place),
        description=node.description,
        relation=f"{SCHEMA}.{node.alias}".lower() if is_model and kind != "ephemeral" else None,
        tested=", ".join(tested),
        definition=fingerprint(defining, parents, files.macros),
        files=files.fingerprint,
    )


def _check_distinct(nodes: list[Node]) -> None:
    """DuckDB, unlike dbt, takes Trips and trips for one name."""
    first: dict[str, Node] = {}
    for node in nodes:
        if node.relation and (other := first.setdefault(node.relation, node)) is not node:
            raise fault(node.file, 1, f"{other.file} builds {node.relation} too. Rename one.")


def _file(node: Any) -> str:
    return node.original_file_path.replace("\\", "/")
