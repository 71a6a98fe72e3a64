"""Waiting for files that are still being copied."""

import logging
import time
from contextlib import suppress
from pathlib import Path

import psutil

from ..warehouse.errors import InputError
from ..warehouse.reading.discover import find_files
from .project import Project

log = logging.getLogger(__name__)


def wait_until_settled(project: Project) -> None:
    """Half a file can pass every check, so a run that nobody watches waits for the rest."""
    service = project.service
    deadline = time.monotonic() + service.patience_seconds
    while unsettled := _unsettled(project):
        names = ", ".join(str(path) for path in unsettled[:5])
        if time.monotonic() >= deadline:
            raise InputError(
                f"Still being written after {service.patience_seconds:g} s: {names}. Nothing was "
                "loaded. Finish or remove the copy, or raise service.patience_seconds."
            )
        log.info("Waiting for files to settle: %s", names)
        time.sleep(min(max(service.settle_seconds / 2, 0.5), 30))


def _unsettled(project: Project) -> list[Path]:
    paths = {file.path.resolve() for file in find_files(project.directory, project.sources)}
    recently = time.time() - project.service.settle_seconds
    fresh = set()
    for path in paths:
        # The load reports a broken link; and a file may be moved away as it is looked at.
        with suppress(FileNotFoundError):
            # Copying can preserve the time of modification, but not that of a change of status.
            if path.stat().st_ctime > recently:
                fresh.add(path)
    return sorted(fresh | (paths & _being_written()))


def _being_written() -> set[Path]:
    """A stalled copy is old, but still open. A file open to read as well is an editor's."""
    paths = set()
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            files = process.open_files()
            paths |= {Path(file.path) for file in files if getattr(file, "mode", "") in ("w", "a")}
    return paths
