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

    It does what `tamure run` does. A project with scripts runs them, so run only one you trust.

    Args:
        path: The project's folder, which holds `tamure.toml`.
        only: The analysis or analyses to run. Those that feed them run too. The default is all.

    Returns:
        What happened. An analysis that fails raises nothing, so that the others are published:
        look in `failed`.

    Raises:
        InputError: For bad settings, files or models, or if another run has the project.
        GateError: If too many rows were rejected, or a test of the project's models failed. The
            published warehouse stays as it was.

    Example:
        After `tamure init hauraki --example hauraki-1998`:

        >>> from tamure.flows import run_project
        >>> summary = run_project("hauraki")
        >>> summary.failed, summary.report.name
        ({}, 'index.html')
    """
    project = read_project(path)
    names = [only] if isinstance(only, str) else list(only or project.analyses)
    return execute(project, "run", project.with_upstream(names), _as_flow)


def load_project(path: str | Path) -> RunSummary:
    """Load a project's files, build its own dbt models, and write its quality report.

    It does what `tamure load` does. No analysis runs, and no Prefect server is needed.

    Args:
        path: The project's folder, which holds `tamure.toml`.

    Returns:
        What happened. `quality` counts each table's rows, and `stale` names the analyses that
        the new data leave behind.

    Raises:
        InputError: For bad settings, files or models, or if another run has the project.
        GateError: If too many rows were rejected, or a test of the project's models failed. The
            published warehouse stays as it was.

    Example:
        After `tamure init hauraki --example hauraki-1998`:

        >>> from tamure.flows import load_project
        >>> load_project("hauraki").report.name
        'quality.html'
    """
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
