"""The order of a run's analyses: as their settings name each other, and as their SQL reads."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..warehouse.database import Connection, identifier
from ..warehouse.history import standings
from ..warehouse.results import SCRIPT_PREFIX, result_tables
from .kind import SHARED_TABLES, find_kind
from .project import Analysis, Project
from .scripts.queries import analyses_chosen_in, result_tables_in, with_views


@dataclass(frozen=True)
class Feeders:
    needed: set[str]
    """Without current results of these, the analysis fails."""
    possible: set[str]
    """These may write to a table that it reads, though it may pass over their rows."""
    unwritten: bool = False
    """Whether it reads a script's table that no script of the project has written yet."""


def feeders(connection: Connection, project: Project, analysis: Analysis) -> Feeders:
    if not analysis.queries:
        return Feeders(set(analysis.upstream), set())
    text = with_views(connection, analysis.queries)
    fed = {name for name in project.analyses if analysis.name in project.with_upstream([name])}
    tables = result_tables_in(text)
    writers = [_writers(connection, project, table) for table in tables]
    reads_scripts = any(table.startswith(SCRIPT_PREFIX) for table in tables)
    untried = _untried_scripts(connection, project) if reads_scripts else set()
    named = analyses_chosen_in(text)
    return Feeders(
        needed=set(analysis.upstream).union(*((names & named or names) - fed for names in writers)),
        possible=untried.union(*writers) - fed,
        unwritten=not all(writers),
    )


def with_feeders(connection: Connection, project: Project, chosen: set[str]) -> set[str]:
    """These analyses, and all that they need."""
    found: set[str] = set()
    while new := chosen - found:
        found |= new
        for its in (feeders(connection, project, project.analyses[name]) for name in new):
            scripts = {name for name, other in project.analyses.items() if other.kind == "script"}
            chosen = chosen | its.needed | (scripts if its.unwritten else set())
    return found


def waves(connection: Connection, project: Project) -> Iterator[dict[str, set[str]]]:
    """Groups that can run together, with what each analysis needs.

    Each is found once the one before has run, since only then are a script's tables known.
    """
    waiting = dict(project.analyses)
    while waiting:
        found = {name: feeders(connection, project, each) for name, each in waiting.items()}
        free = [name for name, its in found.items() if not its.needed & waiting.keys()]
        ready = (
            [n for n in free if not (found[n].unwritten or found[n].possible & waiting.keys())]
            or [n for n in free if not found[n].unwritten][:1]
            or free[:1]
            # Scripts that read each other's tables: the first goes, and is then found out of date.
            or [n for n, each in waiting.items() if not waiting.keys() & each.upstream][:1]
        )
        yield {name: found[name].needed - waiting.keys() for name in ready}
        waiting = {name: each for name, each in waiting.items() if name not in ready}


def _untried_scripts(connection: Connection, project: Project) -> set[str]:
    """Nothing yet says which tables they write."""
    tried = {name for name, standing in standings(connection).items() if standing.latest_run_id}
    return {name for name, each in project.analyses.items() if each.kind == "script"} - tried


def _writers(connection: Connection, project: Project, table: str) -> set[str]:
    if not table.startswith(SCRIPT_PREFIX):
        return {
            name
            for name, analysis in project.analyses.items()
            if table in {*find_kind(analysis.kind).tables, *SHARED_TABLES}
            and (table, analysis.kind) != ("parameters", "script")
        }
    if table not in result_tables(connection):
        return set()
    known = connection.execute(f"select distinct analysis from latest.{identifier(table)}")
    return {name for (name,) in known.fetchall()} & project.analyses.keys()
