"""Redrawing the two reports when they no longer show what is published."""

import logging
from collections.abc import Callable
from pathlib import Path

from .. import reports
from ..warehouse.database import Connection, open_published, refusal_file
from ..warehouse.files import code_fingerprint
from ..warehouse.history import last_run
from .fingerprints import fingerprint
from .project import Project

log = logging.getLogger(__name__)


def forget_pages(project: Project) -> None:
    """A load rewrites the quality report even when it fails and publishes nothing."""
    (project.cache_dir / "quality.html.shows").unlink(missing_ok=True)


def show_refusal(project: Project, message: str) -> None:
    """Readers of the results must learn that newer data were turned away."""
    refusal_file(project.directory).write_text(message, encoding="utf-8")
    (project.cache_dir / "index.html.shows").unlink(missing_ok=True)
    if (page := project.directory / "reports" / "index.html").exists():
        _draw_results(project, page, message)


def refresh_pages(project: Project, *, results: bool) -> Path:
    """Returns the page to point the user at."""
    with open_published(project.directory) as connection:
        run = last_run(connection)
    shown = fingerprint(run, code_fingerprint(Path(reports.__file__).parent))
    folder = project.directory / "reports"

    def refresh(name: str, draw: Callable[[Project, Path], None]) -> None:
        stamp = project.cache_dir / f"{name}.shows"
        if not ((folder / name).exists() and stamp.exists() and stamp.read_text() == shown):
            draw(project, folder / name)
            stamp.write_text(shown)

    refresh("quality.html", _draw_quality)
    # After a plain load too, as it must then say which results are out of date.
    if results or (folder / "index.html").exists():
        refresh("index.html", _draw_results)
    return folder / ("index.html" if results else "quality.html")


def write_quality_page(connection: Connection, project: Project) -> Path:
    from ..reports.quality import write_quality_report

    page = project.directory / "reports" / "quality.html"
    write_quality_report(connection, page, title=project.title, simulated=project.simulated)
    return page


def _draw_quality(project: Project, _: Path) -> None:
    with open_published(project.directory) as connection:
        write_quality_page(connection, project)


def _draw_results(project: Project, path: Path, refusal: str | None = None) -> None:
    from ..reports.results import write_results_report

    log.info("Writing the report")
    with open_published(project.directory) as connection:
        write_results_report(connection, path, project.cache_dir / "sections", refusal)
