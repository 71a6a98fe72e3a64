"""`tamure diff`: what changed between two runs, and what it did to the results."""

import json
import tomllib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from ..analysis.contract import where
from ..warehouse.database import Connection, open_published
from ..warehouse.history import caveats_at, find_run, rows, version_inputs, versions_at
from ..warehouse.inputs import changed_rows
from ..warehouse.results import read_result, script_outputs
from .kind import find_kind
from .project import label_of
from .scripts.changes import changed_cells

Row = dict[str, Any]
_SOURCE = ("source_file", "source_line")
_NOT_A_SPLIT = ("parameter", "estimate", "se", "lower", "upper", "interval_method")


@dataclass(frozen=True)
class Movement:
    label: str
    parameter: str
    before: Any
    after: Any
    """A number, or any cell of a script's table. None where there was none."""


@dataclass(frozen=True)
class Difference:
    """Each list of text has a line per change."""

    files: list[str]
    input_rows: list[str]
    settings: list[str]
    packages: list[str]
    analyses: list[str]
    results: list[Movement]


def diff_runs(path: str | Path, first: int, second: int, *, everything: bool = False) -> Difference:
    """Results are compared as they stood after each run: the headline ones, or `everything`."""
    with open_published(path) as connection:
        runs = find_run(connection, first), find_run(connection, second)
        before, after = (
            {label_of(v["analysis"], v["variant"]): v for v in versions_at(connection, run_id)}
            for run_id in (first, second)
        )
        pairs = {
            label: (before[label], version)
            for label, version in after.items()
            if label in before and before[label]["run_id"] != version["run_id"]
        }
        input_rows = [line for pair in pairs.values() for line in _input_rows(connection, *pair)]
        return Difference(
            files=_file_changes(*(_files(connection, run_id) for run_id in (first, second))),
            input_rows=list(dict.fromkeys(input_rows)),
            settings=_changes(*(_flat(tomllib.loads(run["settings_toml"])) for run in runs)),
            packages=_changes(*(json.loads(run["packages"]) for run in runs)),
            analyses=[
                *(
                    f"{label} has results only after run {first}"
                    for label in before
                    if label not in after
                ),
                *(
                    f"{label} has results only after run {second}"
                    for label in after
                    if label not in before
                ),
                *caveats_at(connection, first),
                *caveats_at(connection, second),
            ],
            results=[
                Movement(label, *moved)
                for label, pair in pairs.items()
                for moved in _movements(connection, *pair, everything)
            ],
        )


def _files(connection: Connection, run_id: int) -> dict[str, str]:
    found = rows(connection, "from meta.files where run_id = ? order by source_file", run_id)
    return {row["source_file"]: row["sha256"] for row in found}


def _file_changes(before: dict[str, str], after: dict[str, str]) -> list[str]:
    return [
        f"{name} was {'added' if name not in before else 'changed' if name in after else 'removed'}"
        for name in before | after
        if before.get(name) != after.get(name)
    ]


def _flat(value: Any, prefix: str = "") -> Row:
    if isinstance(value, dict):
        parts = {f"{prefix}.{key}".lstrip("."): inner for key, inner in value.items()}
    elif isinstance(value, list) and any(isinstance(inner, dict) for inner in value):
        parts = {f"{prefix}[{position}]": inner for position, inner in enumerate(value, 1)}
    else:
        return {prefix: value}
    return {key: leaf for name, part in parts.items() for key, leaf in _flat(part, name).items()}


def _changes(before: Row, after: Row) -> list[str]:
    return [
        f"{key}: {_shown(before.get(key))} -> {_shown(after.get(key))}"
        for key in before | after
        if before.get(key) != after.get(key)
    ]


def _shown(value: Any) -> str:
    return "(none)" if value is None else str(value).rstrip("\r\n")


def _input_rows(connection: Connection, before: Row, after: Row) -> Iterator[str]:
    old, new = version_inputs(connection, before), version_inputs(connection, after)
    for name in old | new:
        if old.get(name) == new.get(name):
            continue
        gone, come = changed_rows(connection, old.get(name), new.get(name))
        derived = [sum(not _is_traced(row) for row in side) for side in (gone, come)]
        if any(derived):
            yield (
                f"{after['analysis']}'s input `{name}`, which is derived: "
                f"{derived[0]} rows gone, {derived[1]} new"
            )
        lines: dict[str, tuple[list[Row], list[Row]]] = defaultdict(lambda: ([], []))
        for side, changed in enumerate((gone, come)):
            for row in filter(_is_traced, changed):
                place = where(row)
                lines[place][side].append({k: v for k, v in row.items() if k not in _SOURCE})
        for place, (removed, added) in lines.items():
            if len(removed) == len(added) == 1:
                kept = {k: v for k, v in added[0].items() if removed[0].get(k) == v}
                context = f" ({_listed(kept)})" if kept else ""
                yield f"{place}: {', '.join(_changes(removed[0], added[0]))}{context}"
            else:
                yield from (f"{place}: removed {_listed(row)}" for row in removed)
                yield from (f"{place}: added {_listed(row)}" for row in added)


def _is_traced(row: Row) -> bool:
    return row.get("source_file") is not None and "source_line" in row


def _listed(row: Row) -> str:
    return ", ".join(f"{key} {_shown(value)}" for key, value in row.items() if value is not None)


def _movements(
    connection: Connection, before: Row, after: Row, everything: bool
) -> Iterator[tuple[str, Any, Any]]:
    if after["kind"] == "script":
        yield from _script_changes(connection, before, after)
    headline = None if everything else find_kind(after["kind"]).headline
    old, new = (_estimates(connection, version, headline) for version in (before, after))
    for name in new | old:
        yield name, old.get(name), new.get(name)


def _script_changes(connection: Connection, *versions: Row) -> Iterator[tuple[str, Any, Any]]:
    old, new = (
        script_outputs(connection, v["run_id"], v["analysis"], v["variant"]) for v in versions
    )
    for name in new | old:
        yield from changed_cells(name, old.get(name, pl.DataFrame()), new.get(name, pl.DataFrame()))


def _estimates(connection: Connection, version: Row, names: tuple[str, ...] | None) -> Row:
    table = read_result(
        connection, "parameters", version["run_id"], version["analysis"], version["variant"]
    )
    estimates = {}
    for row in table.iter_rows(named=True):
        if not names or row["parameter"] in names:
            split = _listed({k: v for k, v in row.items() if k not in _NOT_A_SPLIT})
            estimates[row["parameter"] + (f" ({split})" if split else "")] = row["estimate"]
    return estimates
