"""Running the analyses that have changed, and storing each as a new version."""

import json
import logging
import traceback
from collections.abc import Callable
from dataclasses import dataclass, replace

import duckdb
import polars as pl

from ..analysis.contract import AnalysisError, Result
from ..warehouse.codes import code_key
from ..warehouse.database import Connection
from ..warehouse.history import Standing, record, set_standing, standings
from ..warehouse.inputs import store_frame
from ..warehouse.results import SCRIPT_PREFIX, append_result
from .checkpoints import checkpoint_folder
from .feed import WarehouseFeed
from .fingerprints import package_versions
from .job import Job, jobs_fingerprint
from .kind import SHARED_TABLES, find_kind
from .ordering import waves, with_feeders
from .project import BASE, Analysis, Project
from .steps import Computed, Steps
from .unused_settings import unknown_stocks

log = logging.getLogger(__name__)

_SCRIPTS_TABLE = "A row of a CSV file that a script wrote."
# A broken disk or warehouse must stop the run, not pass for one failed analysis.
_FATAL = (OSError, duckdb.IOException, duckdb.FatalException, duckdb.TransactionException)


@dataclass(frozen=True)
class _Started:
    jobs: list[Job]
    outcomes: list[Callable[[], Computed]]


class Analyses:
    """Brings `results` and `meta.analyses` in line with the project, for one run."""

    def __init__(self, connection: Connection, project: Project, run_id: int, steps: Steps) -> None:
        self._connection = connection
        self._project = project
        self._run_id = run_id
        self._steps = steps
        self._feed = WarehouseFeed(connection, project)
        self._standings = standings(connection)

    def update(self, chosen: set[str]) -> None:
        """Run those chosen that have changed. Mark the other changed ones as stale."""
        for name in self._standings.keys() - self._project.analyses.keys():
            self._set(name, status="removed", position=None)
        for position, (name, analysis) in enumerate(self._project.analyses.items(), 1):
            self._standings.setdefault(name, Standing(name, analysis.kind))
            self._set(name, position=position, kind=analysis.kind)
        chosen = with_feeders(self._connection, self._project, chosen)
        for wave in waves(self._connection, self._project):
            started = {
                name: self._start(self._project.analyses[name], needed, name in chosen)
                for name, needed in wave.items()
            }
            for name, running in started.items():
                if running:
                    self._finish(name, running)
        for name in self._feed.behind_their_queries():
            self._leave_behind(name)
            log.warning(
                "The inputs of %s changed later in this run. If it reads results that depend on "
                "its own, leave those out with `where analysis = ...` in its queries.",
                name,
            )

    def _start(self, analysis: Analysis, needed: set[str], chosen: bool) -> _Started | None:
        name = analysis.name
        try:
            for source in sorted(needed):
                if self._standings[source].status != "current":
                    raise AnalysisError(f"It is fed by {source}, which failed. Mend that first.")
            jobs = self._feed.jobs(analysis)
        except _FATAL:
            raise
        except Exception as error:
            if chosen:
                self._fail(name, error)
            else:
                self._leave_behind(name)
            return None
        if jobs_fingerprint(jobs) == self._standings[name].fingerprint:
            self._set(name, status="current", error=None)
        elif chosen:
            return _Started(jobs, [self._submit(job) for job in jobs])
        else:
            self._leave_behind(name)
        return None

    def _submit(self, job: Job) -> Callable[[], Computed]:
        store = checkpoint_folder(self._project.cache_dir, job.analysis, jobs_fingerprint([job]))
        return self._steps.submit(replace(job, checkpoints=store))

    def _finish(self, name: str, started: _Started) -> None:
        computed = []
        for job, outcome in zip(started.jobs, started.outcomes, strict=True):
            try:
                computed.append(outcome())
            except Exception as error:
                return self._fail(name, error, job.variant)
        self._connection.begin()
        try:
            for position, (job, done) in enumerate(zip(started.jobs, computed, strict=True), 1):
                self._store(job, position, done)
        except _FATAL:
            raise
        except Exception as error:
            self._connection.rollback()
            return self._fail(name, error)
        self._connection.commit()
        self._set(
            name,
            status="current",
            latest_run_id=self._run_id,
            last_attempt_run_id=self._run_id,
            error=None,
            fingerprint=jobs_fingerprint(started.jobs),
        )

    def _store(self, job: Job, position: int, computed: Computed) -> None:
        version = {"run_id": self._run_id, "analysis": job.analysis, "variant": job.variant}
        descriptions = {**find_kind(job.kind).tables, **SHARED_TABLES}
        findings = _findings(computed.result, self._stock_warnings(job))
        tables = {**computed.result.tables, "findings": findings}
        for name, frame in tables.items():
            described = _SCRIPTS_TABLE if name.startswith(SCRIPT_PREFIX) else descriptions[name]
            append_result(self._connection, name, frame, version, described)
        details = {
            "position": position,
            "kind": job.kind,
            "settings": job.settings.model_dump_json(),
            "seed": job.settings.seed,
            "packages": json.dumps(package_versions()),
            "seconds": computed.seconds,
        }
        record(self._connection, "versions", version | details)
        for name, frame in job.inputs.items():
            store_frame(self._connection, frame, job.hashes[name])
            given = {"input": name, "content_hash": job.hashes[name]}
            record(self._connection, "version_inputs", version | given)

    def _stock_warnings(self, job: Job) -> list[str]:
        """A `[stock]` table that matches no data may have been meant for this one."""
        stock = getattr(job.settings, "stock", None)
        if stock is None or code_key(stock) in map(code_key, self._project.stocks):
            return []
        return unknown_stocks(self._connection, self._project)

    def _fail(self, name: str, error: Exception, variant: str = BASE) -> None:
        message, trace = str(error), None
        if not isinstance(error, AnalysisError):
            trace = "".join(traceback.format_exception(error))
            message = (
                f"Tamure met a fault of its own ({type(error).__name__}: {error}). "
                "The traceback is in meta.failures."
            )
        if variant != BASE:
            message = f"In the variant {variant}: {message}"
        failure = {"run_id": self._run_id, "analysis": name, "error": message, "traceback": trace}
        record(self._connection, "failures", failure)
        self._set(name, status="failed", last_attempt_run_id=self._run_id, error=message)

    def _leave_behind(self, name: str) -> None:
        standing = self._standings[name]
        if standing.status != "failed":
            self._set(name, status="pending" if standing.latest_run_id is None else "stale")

    def _set(self, name: str, **changes: str | int | None) -> None:
        self._standings[name] = replace(self._standings[name], **changes)
        set_standing(self._connection, self._standings[name])


def _findings(result: Result, other_warnings: list[str]) -> pl.DataFrame:
    warnings = [*other_warnings, *result.warnings]
    levels = ["finding"] * len(result.findings) + ["warning"] * len(warnings)
    return pl.DataFrame(
        {"level": levels, "text": [*result.findings, *warnings]},
        schema={"level": pl.String, "text": pl.String},
    ).with_row_index("position", 1)
