"""What is in the warehouse, which of it a query reads, and whether that has changed."""

import glob
import hashlib
import re
from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path

import duckdb

from ...warehouse.database import Connection, identifier
from ..fingerprints import fingerprint
from ..scripts.queries import texts_in, without_comments

SCHEMA = "local"
LOAD_SCHEMAS = ("raw", "staging", "intermediate", "settings", "quality", "curated")
RESULT_SCHEMAS = ("results", "latest", "meta")
FILE = "file:"
"""Marks a file among the names of what is read."""

_RELATIONS = """
    select schema_name, table_name, 'table', sql from duckdb_tables()
    where database_name = current_database()
    union all
    select schema_name, view_name, 'view', sql from duckdb_views()
    where database_name = current_database() and not internal"""
_OTHER_OBJECTS = """
    select lower(schema_name), '' from duckdb_schemas() where not internal
    union all
    select lower(schema_name || '.' || sequence_name), '' from duckdb_sequences()
    union all
    select lower(schema_name || '.' || function_name) || '()', macro_definition
    from duckdb_functions() where not internal"""
_DATA_FILE = re.compile(r".*\.(csv|tsv|txt|dat|parquet|json|jsonl|ndjson|gz|zst|xlsx)", re.I)


@dataclass(frozen=True)
class Stored:
    """A table or view."""

    schema: str
    name: str
    type: str
    definition: str

    @property
    def sql(self) -> str:
        return f"{identifier(self.schema)}.{identifier(self.name)}"


class Catalog:
    """The warehouse at one moment. Relations are named `schema.name`, in lower case."""

    def __init__(self, connection: Connection, directory: Path) -> None:
        self._connection, self._directory = connection, directory
        found = (Stored(*row) for row in connection.execute(_RELATIONS).fetchall())
        self.relations = {f"{each.schema}.{each.name}".lower(): each for each in found}
        self._contents: dict[str, str | None] = {}

    def read_by(self, sql: str) -> set[str]:
        """The relations and files that SQL names, and those behind the user's own views."""
        found: set[str] = set()
        waiting = [sql]
        while waiting:
            new = self._named_in(without_comments(waiting.pop())) - found
            found |= new
            waiting += [
                relation.definition
                for relation in map(self.relations.get, new)
                if relation
                and relation.type == "view"
                and relation.schema not in (*LOAD_SCHEMAS, *RESULT_SCHEMAS)
            ]
        return found

    def content(self, name: str) -> str | None:
        """A hash of a relation's columns and rows, or of files. None if it cannot be read."""
        if name.startswith(FILE):
            return fingerprint(file_digests(self._directory, name))
        if name not in self._contents:
            try:
                self._contents[name] = fingerprint(self._columns(name), self.count_and_hash(name))
            except (KeyError, duckdb.Error):
                self._contents[name] = None
        return self._contents[name]

    def count_and_hash(self, name: str) -> tuple[int, int]:
        query = f"select count(*), sum(hash(*columns(*))) from {self.relations[name].sql}"
        with chdir(self._directory):
            return self._connection.execute(query).fetchall()[0]

    def shape(self, name: str) -> str | None:
        """Tells the table that a model built from another that has taken its name."""
        if name not in self.relations:
            return None
        if self.relations[name].type == "view":
            return "view"
        return fingerprint([column for column, _ in self._columns(name)])

    def everything(self) -> dict[str, str | None]:
        """A value for each object, which changes if the object is written to."""
        return dict(self._connection.execute(_OTHER_OBJECTS).fetchall()) | {
            name: self.content(name) if relation.type == "table" else relation.definition
            for name, relation in self.relations.items()
        }

    def drop(self, name: str) -> None:
        relation = self.relations.pop(name)
        self._connection.execute(f"drop {relation.type} {relation.sql}")

    def _columns(self, name: str) -> list[tuple[str, str]]:
        with chdir(self._directory):
            rows = self._connection.sql(f"from {self.relations[name].sql}")
        return list(zip(rows.columns, map(str, rows.types), strict=True))

    def _named_in(self, sql: str) -> set[str]:
        bare = re.sub(r"\s*\.\s*", ".", sql.lower().replace('"', ""))
        return {
            name
            for name in self.relations
            if (written := name.removeprefix("main.")) in bare
            and re.search(rf"(?<!\w){re.escape(written)}(?!\w)", bare)
        } | {FILE + text for text in texts_in(sql) if _DATA_FILE.fullmatch(text)}


def file_digests(directory: Path, name: str) -> dict[str, str]:
    """Of the files that a path or pattern in a query matches."""
    found = glob.glob(name.removeprefix(FILE), root_dir=directory, recursive=True)
    return {
        Path(path).as_posix(): hashlib.sha256((directory / path).read_bytes()).hexdigest()
        for path in sorted(found)
        if (directory / path).is_file()
    }


def schema_of(name: str) -> str:
    return name.partition(".")[0]
