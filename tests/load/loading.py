"""The load alone, on a file that stays open to view even when the gate fails."""

import duckdb

from tamure.flows.load import load
from tamure.flows.project import read_project


def load_folder(project, run_id=1):
    return load(project / "tamure.duckdb", read_project(project), run_id)


def rows(project, sql):
    with duckdb.connect(project / "tamure.duckdb", read_only=True) as connection:
        return connection.execute(sql).fetchall()


def curated_contents(project):
    """Every row of every curated table, with sums rounded past their order of adding."""
    names = rows(
        project, "select table_name from information_schema.tables where table_schema = 'curated'"
    )
    return {
        name: [
            tuple(round(value, 6) if isinstance(value, float) else value for value in row)
            for row in rows(project, f"from curated.{name} order by all")
        ]
        for (name,) in names
    }


def write_files(project, files):
    """Each text at its path. None removes the file."""
    for name, text in files.items():
        path = project / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink() if text is None else path.write_text(text, encoding="utf-8")
    return project
