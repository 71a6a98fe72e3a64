"""The results report: findings first, then a section for each analysis."""

import json
import logging
import math
from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import matplotlib

from ..warehouse.database import Connection
from ..warehouse.files import code_fingerprint
from ..warehouse.history import Standing, last_run, rows, standings
from ..warehouse.results import findings_of
from .blocks import Table, Topic
from .html import items_of
from .page import render, write_page
from .plotting import STYLE
from .view import View

log = logging.getLogger(__name__)


def write_results_report(
    connection: Connection, path: Path, cache_dir: Path, refusal: str | None
) -> None:
    """`refusal` is why a load since the last run was not published."""
    run = last_run(connection)
    assert run is not None
    shown = [
        standing for standing in standings(connection).values() if standing.status != "removed"
    ]
    shown.sort(key=lambda standing: topic_of(standing.kind).place)
    entries = [_entry(connection, one, number, cache_dir) for number, one in enumerate(shown, 1)]
    html = render(
        "results.html",
        title=run["title"],
        simulated=run["simulated"],
        run=run,
        refusal=refusal,
        packages=json.loads(run["packages"]),
        entries=entries,
    )
    write_page(path, html)


def view_of(connection: Connection, analysis: str, run_id: int) -> tuple[str, View]:
    """The kind of a version, and its results."""
    versions = rows(
        connection,
        "from meta.versions where analysis = ? and run_id = ? order by position",
        analysis,
        run_id,
    )
    return versions[0]["kind"], View(connection, analysis, run_id, [v["variant"] for v in versions])


def topic_of(kind: str) -> Topic:
    try:
        return _module(kind).TOPIC
    except Exception:
        # Its section will say why it could not be drawn.
        return Topic(kind, math.inf)


def _module(kind: str) -> ModuleType:
    """Only the sections of the kinds that a project has are imported."""
    return import_module(f".sections.{kind}", __package__)


def _entry(
    connection: Connection, standing: Standing, number: int, cache_dir: Path
) -> dict[str, Any]:
    topic = topic_of(standing.kind)
    entry = asdict(standing) | {
        "number": number,
        "topic": topic.title,
        "leading": topic.leading,
        **dict.fromkeys(("findings", "warnings", "variant_findings", "parameters", "body"), ()),
    }
    if standing.latest_run_id is None:
        return entry
    kind, view = view_of(connection, standing.analysis, standing.latest_run_id)
    findings, warnings = findings_of(connection, view.run_id, view.analysis)
    others = " The download has every variant's." * (len(view.variants) > 1)
    listing = Table(
        view.table("parameters"),
        f"Every scalar that the analysis estimated or derived.{others}",
        numbers=view.table("parameters", None),
        whole=topic_of(kind).leading,
    )
    key = [view.run_id, standing.fingerprint, number, code_fingerprint(Path(__file__).parent)]
    return entry | {
        "findings": findings.pop("base", []),
        "variant_findings": findings,
        "warnings": warnings,
        "parameters": items_of(f"{view.analysis}-parameters", [listing], None),
        "body": _section(kind, view, number, cache_dir / f"{view.analysis}.jsonl", key),
    }


def _section(
    kind: str, view: View, number: int, cached: Path, key: list[Any]
) -> list[dict[str, Any]]:
    """A version never changes, so its section is drawn once."""
    first_line = json.dumps(key) + "\n"
    if cached.exists() and (text := cached.read_text(encoding="utf-8")).startswith(first_line):
        return json.loads(text.removeprefix(first_line))
    try:
        with matplotlib.rc_context(STYLE):
            items = items_of(view.analysis, _module(kind).section(view), number)
    except Exception as error:
        # The results are published, and the other sections must still be shown.
        message = (
            f"The figures of {view.analysis} could not be drawn ({type(error).__name__}: {error})."
        )
        log.warning(message, exc_info=log.isEnabledFor(logging.DEBUG))
        return [{"type": "undrawn", "text": message}]
    write_page(cached, first_line + json.dumps(items))
    return items
