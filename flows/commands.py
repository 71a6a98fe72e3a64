"""`load` and `run`."""

import logging
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from .dbt import parsed_models
from .pipeline import Plan, Work, execute
from .project import read_project
from .server import connected, start_server
from .summary import RunSummary

log = logging.getLogger(__name__)


def run_project(path: str | Path, *, only: str | Sequence[str] | None = None) -> RunSummary:
    """Load a project's files, run the analyses that have changed, and write its reports.

    `only` names the analyses to run; those that feed them run too. Raises `InputError` for bad
    settings or files, and `GateError` when the quality gate fails. An analysis that fails raises
    nothing, so that the others are published: see `failed` in the summary.
    """
    project = read_project(path)
    names = [only] if isinstance(only, str) else list(only or project.analyses)
    return execute(project, "run", project.with_upstream(names), _as_flow)


def load_project(path: str | Path) -> RunSummary:
    """Load a project's files and write its quality report. No Prefect server is needed."""
    return execute(read_project(path), "load", set())


def _as_flow(plan: Plan, work: Work) -> RunSummary:
    log.info("Starting")
    server = start_server()
    # The slow imports, and dbt's parsing, happen while the server starts.
    from .orchestration import run_as_flow

    if plan.must_load:
        parsed_models(plan.project.cache_dir)
        import_module("great_expectations")
    with connected(server):
        return run_as_flow(plan.project, work)
