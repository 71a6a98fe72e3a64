"""The load: files to `raw`, dbt to `staging`, Great Expectations, the gate, dbt to `curated`."""

import gc
import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..expectations import ledger
from ..expectations.checks import Expectation
from ..expectations.gate import gate_message
from ..expectations.ledger import TableCounts
from ..expectations.own import OwnCheck, run_own, verify
from ..expectations.runner import run_suite
from ..expectations.suites import SUITES
from ..warehouse.database import Connection, connect
from ..warehouse.errors import GateError
from ..warehouse.files import code_fingerprint
from ..warehouse.reading.discover import files_fingerprint
from ..warehouse.reading.ingest import ingest
from ..warehouse.tables import TABLES
from . import dbt, load_tables
from .dbt import PROJECT_DIR, SHARED_MODELS, Models, parsed_models
from .fingerprints import fingerprint
from .pages import write_quality_page
from .project import Project

log = logging.getLogger(__name__)

Step = Callable[[str, Callable[[], Any]], Any]


@dataclass(frozen=True)
class LoadSummary:
    tables: list[TableCounts]

    @property
    def warnings(self) -> int:
        return sum(table.warnings for table in self.tables)

    def describe(self) -> str:
        if not self.tables:
            return "There are no rows to load yet"
        read, curated, rejected, missing = (
            sum(getattr(table, count) for table in self.tables)
            for count in ("rows_read", "rows_curated", "rows_rejected", "missing_values")
        )
        return (
            f"Read {_some(read, 'row')} of {_some(len(self.tables), 'table')}: "
            f"{curated:,} curated, {rejected:,} rejected, {_some(self.warnings, 'warning')}"
            + (f", and {_some(missing, 'missing value')} apart" if missing else "")
        )


def load(
    database: Path, project: Project, run_id: int, step: Step = lambda name, work: work()
) -> LoadSummary:
    """Bring a private copy of the warehouse up to date with the files, and leave it closed."""
    work = _Load(database, project, run_id)
    step("read files", work.read)
    with fewer_collections():
        step("stage", work.stage)
        counts = step("check", work.check)
        step("curate", lambda: work.curate(counts))
    return LoadSummary(counts)


def load_fingerprint(project: Project) -> str:
    """Changes when a load could give another result."""
    files = files_fingerprint(project.directory, project.sources)
    return fingerprint(files, rules_fingerprint(project))


def rules_fingerprint(project: Project) -> str:
    """All but the files that decides what is curated."""
    modules = map(Path, (__file__, dbt.__file__, load_tables.__file__))
    code = code_fingerprint(PROJECT_DIR, Path(ledger.__file__).parent, *modules)
    settings = (project.stocks, project.quality, project.climate)
    return fingerprint(*settings, code)


class _Load:
    """The steps. Each opens the database for itself, as dbt does in between."""

    def __init__(self, database: Path, project: Project, run_id: int) -> None:
        self.database, self.project, self.run_id = database, project, run_id
        self.changed: set[str] = set()
        self.raw_rows: dict[str, int] = {}
        """Of the tables that have any."""
        self.to_build: set[str] = set()
        self.to_empty: set[str] = set()

    @property
    def models(self) -> Models:
        return parsed_models(self.project.cache_dir)

    def read(self) -> None:
        for check in _own_checks(self.project):
            verify(check, self._columns(check.table))
        with connect(self.database) as connection:
            self.changed = ingest(connection, self.project.directory, self.project.sources)
            load_tables.verify_splice_names(connection, self.project)
            counts = " union all ".join(f"select '{t}', count(*) from raw.{t}" for t in TABLES)
            rows = dict(connection.execute(counts).fetchall())
        self.raw_rows = {table: rows[table] for table in TABLES if rows[table]}

    def stage(self) -> None:
        with connect(self.database) as connection:
            connection.begin()
            self._follow_rules(connection)
            connection.commit()
        before = self._stage_changed()
        if self.changed != set(TABLES) and self.raw_rows:
            with connect(self.database) as connection:
                after = _spellings(connection)
            # A code's commonest spelling has changed, and unchanged tables hold the old one.
            if any(after.get(written, code) != code for written, code in before.items()):
                self.changed = set(TABLES)
                self._stage_changed()

    def check(self) -> list[TableCounts]:
        own_checks = _own_checks(self.project)
        with connect(self.database) as connection:
            for table in SUITES:
                self._check_table(connection, table, [c for c in own_checks if c.table == table])
            limit = self.project.quality.max_rejected_fraction
            counts = ledger.settle(connection, self.run_id, self.raw_rows, limit)
            if message := gate_message(connection, self.run_id):
                page = write_quality_page(connection, self.project)
                raise GateError(
                    f"The data failed the quality gate, and nothing was published.\n{message}\n"
                    f"The quality report is {page}"
                )
        return counts

    def curate(self, counts: list[TableCounts]) -> None:
        models = self.models
        empty = (models.relations[name] for name in self.to_empty)
        with connect(self.database) as connection:
            _execute(connection, map(load_tables.create_empty, empty))
        self._build(self.to_build & models.after_checks())
        new = (models.relations[name] for name in (self.to_build | self.to_empty) & models.curated)
        with connect(self.database) as connection:
            _execute(connection, map(load_tables.comments, new))
            ledger.reconcile(connection, counts)
            load_tables.verify_splice_overlaps(connection, self.project)
            write_quality_page(connection, self.project)

    def _follow_rules(self, connection: Connection) -> None:
        """Start afresh from `raw` if the settings or the code have changed."""
        rules, existing = rules_fingerprint(self.project), _relation_names(connection)
        if "settings.rules" in existing:
            [(followed,)] = connection.execute("from settings.rules").fetchall()
            if followed == rules:
                return
        self.changed = set(TABLES)
        for schema in ("curated", "intermediate", "staging"):
            connection.execute(f"drop schema if exists {schema} cascade; create schema {schema}")
        load_tables.write_settings(connection, self.project)
        connection.execute(
            "create or replace table settings.rules as select ? as fingerprint", [rules]
        )
        connection.execute("create schema if not exists quality")
        for table in self.models.quality_tables:
            if table.name not in existing:
                connection.execute(load_tables.create_empty(table))
            connection.execute(load_tables.comments(table))

    def _stage_changed(self) -> dict[tuple[str, str], str]:
        """Plan what to build, and build what the checks read. Returns the former spellings."""
        models = self.models
        stale, needed = models.affected_by(self.changed), models.needed_for(set(self.raw_rows))
        with connect(self.database) as connection:
            existing = _relation_names(connection)
            before = _spellings(connection) if "intermediate.codes" in existing else {}
            needed |= {name for name in SHARED_MODELS if models.relations[name].name in existing}
            # What is no longer needed must not keep the rows of a file that has gone.
            gone = (models.relations[name] for name in stale - needed - models.curated)
            _execute(connection, (f"drop {r.type} {r.name}" for r in gone if r.name in existing))
        stale |= {name for name, r in models.relations.items() if r.name not in existing}
        self.to_build, self.to_empty = stale & needed, (stale - needed) & models.curated
        self._build(self.to_build - models.after_checks())
        return before

    def _check_table(self, connection: Connection, table: str, own: list[OwnCheck]) -> None:
        if table in self.raw_rows and f"int_{table}" not in self.to_build:
            ledger.carry_outcomes(connection, self.run_id, table)
            return
        ledger.forget(connection, table)
        if table in self.raw_rows:
            log.debug("Checking %s", table)
            ledger.record_missing_values(connection, table)
            outcomes = run_suite(connection, SUITES[table])
            outcomes += ledger.record_file_warnings(connection, table)
            outcomes += [run_own(connection, check, self._columns(table)) for check in own]
            ledger.record_outcomes(connection, self.run_id, table, outcomes)

    def _columns(self, table: str) -> list[str]:
        return list(self.models.relations[table].columns)

    def _build(self, names: set[str]) -> None:
        self.models.build(self.database, self.project.cache_dir, names)


@contextmanager
def fewer_collections() -> Iterator[None]:
    """dbt and Great Expectations make millions of lasting objects, which Python would rescan."""
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000, *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def _own_checks(project: Project) -> list[OwnCheck]:
    return [
        OwnCheck(
            number,
            own.table,
            Expectation(own.type, own.arguments),
            own.where,
            own.action,
            own.name or f"own_{number}",
            own.reason,
        )
        for number, own in enumerate(project.quality.expectation, 1)
    ]


def _relation_names(connection: Connection) -> set[str]:
    names = "select table_schema || '.' || table_name from information_schema.tables"
    return {name for (name,) in connection.execute(names).fetchall()}


def _spellings(connection: Connection) -> dict[tuple[str, str], str]:
    rows = connection.execute("select column_name, spelling, code from intermediate.codes")
    return {(column, spelling): code for column, spelling, code in rows.fetchall()}


def _execute(connection: Connection, statements: Iterable[str]) -> None:
    """As one transaction, which spares a write to disk for each."""
    connection.execute(";".join(["begin", *statements, "commit"]))


def _some(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
