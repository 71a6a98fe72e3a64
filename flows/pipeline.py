"""A run from files to reports, as plain steps."""

import json
import logging
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from ..warehouse.database import Connection, connect, database_path, open_published, refusal_file
from ..warehouse.errors import GateError, InputError
from ..warehouse.history import last_run, record, standings
from ..warehouse.publishing import draft, only_run
from .analyses import Analyses
from .checkpoints import clear_checkpoints
from .feed import WarehouseFeed
from .fingerprints import (
    fingerprint,
    named_files,
    package_versions,
    science_fingerprint,
)
from .load import load, load_fingerprint
from .own_models.files import ModelFiles, find_model_files
from .own_models.record import files_read, outdated_nodes, recorded_nodes
from .own_models.relations import Catalog
from .own_models.step import build_own_models
from .pages import forget_pages, refresh_pages, show_refusal
from .project import Project
from .settling import wait_until_settled
from .steps import Steps
from .summary import RunSummary, summarise
from .unused_settings import unused_settings

log = logging.getLogger(__name__)

Work = Callable[[Steps], RunSummary]


@dataclass(frozen=True)
class Plan:
    """What a command has to do, found without loading anything."""

    project: Project
    command: str
    chosen: set[str]
    """The analyses to run if they have changed."""
    load_fingerprint: str
    fingerprint: str
    named_files: dict[str, str]
    last_run: dict[str, Any] | None
    behind: set[str]
    """The analyses that were not current after the last run."""
    model_files: ModelFiles
    has_models: bool
    """Whether the project or its warehouse has models of the user's own."""
    own_data_changed: bool
    """Whether a table or file of the user's own has changed under a model or a script."""

    @property
    def must_load(self) -> bool:
        return self.last_run is None or self.last_run["load_fingerprint"] != self.load_fingerprint

    @property
    def has_work(self) -> bool:
        changed = self.last_run is None or self.last_run["fingerprint"] != self.fingerprint
        return changed or self.own_data_changed or bool(self.chosen & self.behind)


def execute(
    project: Project,
    command: str,
    chosen: set[str],
    orchestrate: Callable[[Plan, Work], RunSummary] = lambda plan, work: work(Steps()),
    *,
    report: bool = True,
    unattended: bool = False,
) -> RunSummary:
    """Bring the warehouse and the reports up to date.

    `orchestrate` is not called when nothing has changed, since it may be slow to start.
    """
    with only_run(project.cache_dir, project.service.patience_seconds if unattended else 0):
        if unattended:
            wait_until_settled(project)
        plan = _plan(project, command, chosen)

        def work(steps: Steps) -> RunSummary:
            if plan.has_work:
                _build(plan, steps)
            refusal_file(project.directory).unlink(missing_ok=True)
            page = project.directory / "reports" / "quality.html"
            if report:
                page = steps.step(
                    "report", lambda: refresh_pages(project, results=command == "run")
                )
            summary = summarise(project, changed=plan.has_work, report=page)
            for name in summary.ran:
                clear_checkpoints(project.cache_dir, name)
            return summary

        return orchestrate(plan, work) if plan.has_work else work(Steps())


def _plan(project: Project, command: str, chosen: set[str]) -> Plan:
    loading = load_fingerprint(project)
    analyses = [(name, a.kind, a.written) for name, a in project.analyses.items()]
    about = (project.stocks, project.title, project.simulated)
    models = find_model_files(project.directory)
    files = named_files(project) | models.digests
    whole = fingerprint(loading, science_fingerprint(), analyses, files, *about)
    previous, behind, nodes, outdated = None, set(), {}, set()
    if database_path(project.directory).exists():
        with open_published(project.directory) as connection:
            previous, nodes = last_run(connection), recorded_nodes(connection)
            behind = {name for name, s in standings(connection).items() if s.status != "current"}
            if previous and previous["fingerprint"] == whole:
                outdated.update(WarehouseFeed(connection, project).behind_their_queries())
                if nodes:
                    catalog = Catalog(connection, project.directory)
                    outdated |= outdated_nodes(catalog, nodes, loaded=False)
    own = (models, bool(models.texts or nodes), bool(outdated))
    return Plan(project, command, chosen, loading, whole, files, previous, behind, *own)


def _build(plan: Plan, steps: Steps) -> None:
    project, started = plan.project, _now()
    run_id = 1 if plan.last_run is None else plan.last_run["run_id"] + 1
    with draft(project.directory, project.cache_dir) as database:
        loaded = _load(plan, database, run_id, steps)
        with connect(database) as connection:
            for warning in unused_settings(connection, project):
                log.warning(warning)
            Analyses(connection, project, run_id, steps).update(plan.chosen)
            _record_run(connection, plan, run_id, started, loaded, steps.flow_run_id)


def _load(plan: Plan, database: Path, run_id: int, steps: Steps) -> str:
    project, loaded = plan.project, "The data had not changed."
    try:
        if plan.must_load:
            forget_pages(project)
            log.info("Loading the data")
            loaded = load(database, project, run_id, step=steps.step).describe().rstrip(".") + "."
        if plan.has_models:
            forget_pages(project)
            build = partial(build_own_models, database, project, plan.model_files, run_id)
            if built := steps.step("own models", build):
                loaded += f" Built {', '.join(built)}."
    except (GateError, InputError) as error:
        if plan.last_run is not None:
            show_refusal(project, f"The load at {_now()} UTC failed. {error}")
        raise
    if plan.must_load and load_fingerprint(project) != plan.load_fingerprint:
        raise InputError(
            "A data file, or Tamure itself, changed during the load, so nothing was published. "
            "Run again once the copying has finished."
        )
    return loaded


def _record_run(
    connection: Connection,
    plan: Plan,
    run_id: int,
    started: datetime,
    loaded: str,
    flow_run_id: str | None,
) -> None:
    attempted = [s for s in standings(connection).values() if s.last_attempt_run_id == run_id]
    ran = [s.analysis for s in attempted if s.status == "current"]
    failed = [s.analysis for s in attempted if s.status == "failed"]
    summary = [loaded]
    if ran:
        summary.append(f"Ran {', '.join(ran)}.")
    if failed:
        summary.append(f"Failed: {', '.join(failed)}.")
    if plan.chosen and not attempted:
        summary.append("No analysis had changed.")
    run = {
        "run_id": run_id,
        "command": plan.command,
        "status": "failed" if failed else "succeeded",
        "started_utc": started,
        "finished_utc": _now(),
        "summary": " ".join(summary),
        "title": plan.project.title,
        "simulated": plan.project.simulated,
        "settings_toml": plan.project.text,
        "packages": json.dumps(package_versions()),
        "flow_run_id": flow_run_id,
        "load_fingerprint": plan.load_fingerprint,
        "fingerprint": plan.fingerprint,
    }
    record(connection, "runs", run)
    connection.execute(
        "insert into meta.run_analyses "
        "select ?, analysis, status, latest_run_id from meta.analyses",
        [run_id],
    )
    connection.execute(
        "insert into meta.files select distinct ?, source_file, sha256 from raw.sources", [run_id]
    )
    read = files_read(connection, plan.project.directory) if plan.has_models else {}
    for name, sha256 in (read | plan.named_files).items():
        record(connection, "files", {"run_id": run_id, "source_file": name, "sha256": sha256})


def _now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)
