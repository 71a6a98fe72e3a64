"""What a run tells its caller."""

from dataclasses import dataclass, field
from pathlib import Path

from ..warehouse.database import open_published
from ..warehouse.history import last_run, rows, standings
from ..warehouse.results import findings_of
from .own_models.record import recorded_nodes
from .project import BASE, Project

_QUALITY = "from quality.tables qualify run_id = max(run_id) over () order by table_name"


@dataclass(frozen=True)
class RunSummary:
    """What `run_project` or `load_project` did.

    Attributes:
        run_id: Of the run just published or, if nothing had changed, of the last one.
        changed: Whether a new run was published.
        description: That run in a sentence, as `meta.runs` has it.
        report: The HTML page to read: the results, or after a load the quality report.
        simulated: Whether the project says that its data are simulated.
        quality: A line for each table loaded, and each test of the project's models that warns.
        ran: The analyses that have a new version.
        failed: The error of each analysis that failed.
        stale: The analyses left behind their inputs, settings or code.
        findings: The conclusions of each analysis in `ran`, from its base variant.
        warnings: The warnings of each analysis in `ran`.
    """

    run_id: int
    changed: bool
    description: str
    report: Path
    simulated: bool
    quality: list[str] = field(default_factory=list)
    ran: list[str] = field(default_factory=list)
    failed: dict[str, str] = field(default_factory=dict)
    stale: list[str] = field(default_factory=list)
    findings: dict[str, list[str]] = field(default_factory=dict)
    warnings: dict[str, list[str]] = field(default_factory=dict)


def summarise(project: Project, *, changed: bool, report: Path) -> RunSummary:
    with open_published(project.directory) as connection:
        run = last_run(connection)
        assert run is not None
        summary = RunSummary(run["run_id"], changed, run["summary"], report, project.simulated)
        for table in rows(connection, _QUALITY):
            summary.quality.append(
                "{table_name}: {rows_read:,} rows read, {rows_curated:,} curated, "
                "{rows_rejected:,} rejected; warnings: {warnings:,}".format(**table)
            )
        tests = recorded_nodes(connection).values()
        summary.quality.extend(test.outcome for test in tests if test.status == "warn")
        for name, standing in standings(connection).items():
            attempted = changed and standing.last_attempt_run_id == summary.run_id
            if attempted and standing.status == "failed":
                summary.failed[name] = standing.error or ""
            elif attempted:
                summary.ran.append(name)
                findings, summary.warnings[name] = findings_of(connection, summary.run_id, name)
                summary.findings[name] = findings.get(BASE, [])
            if standing.status not in ("current", "removed") and name not in summary.failed:
                summary.stale.append(name)
    return summary
