"""Bringing the `raw` schema into line with the project's files."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from ..database import Connection
from ..errors import InputError
from . import raw
from .datras import read_datras
from .datras_records import is_whole_zip
from .delivery import Delivery
from .discover import InputFile, find_files, fingerprint
from .lowestoft import read_lowestoft
from .source import Source
from .table import read_table

log = logging.getLogger(__name__)


def ingest(connection: Connection, project_dir: Path, sources: Sequence[Source]) -> set[str]:
    """Read new and changed files into `raw`, and remove the rows of those that have gone.

    Returns the tables whose rows changed. After an `InputError` the database is to be discarded.
    """
    groups = {fingerprint(group): group for group in _groups(find_files(project_dir, sources))}
    changed = raw.prepare(connection)
    held = connection.execute(
        "select source_id, table_name, fingerprint from raw.sources"
    ).fetchall()
    gone = defaultdict(list)
    for source_id, table, key in held:
        if key not in groups:
            gone[table].append(source_id)
    for table, source_ids in gone.items():
        raw.remove_sources(connection, table, source_ids)
    source_id = max((source_id for source_id, _, _ in held), default=0)
    unchanged = {key for _, _, key in held}
    for key, group in groups.items():
        if key in unchanged:
            continue
        log.info("Reading %s", ", ".join(file.name for file in group))
        try:
            for delivery in _read(group):
                source_id += 1
                raw.store(connection, delivery, source_id, key)
                changed.add(delivery.table)
        except OSError as error:
            raise InputError(f"{group[0].name} cannot be read: {error}.") from error
    return changed | gone.keys()


def _groups(files: list[InputFile]) -> list[list[InputFile]]:
    """The files that must be read together: a Lowestoft set, or DATRAS records in several files."""
    groups: dict[tuple[str, str], list[InputFile]] = defaultdict(list)
    for file in files:
        labels = {"lowestoft": "", "datras": file.source.path, None: file.name}
        groups[labels[file.source.format], file.mapping].append(file)
    parted = []
    for group in groups.values():
        # Zips that need no other are read alone, so that a new year does not re-read the old ones.
        apart = len(group) > 1 and group[0].source.format == "datras"
        parted += [[file] for file in group] if apart and all(map(is_whole_zip, group)) else [group]
    return parted


def _read(group: list[InputFile]) -> list[Delivery]:
    match group[0].source.format:
        case "datras":
            return read_datras(group)
        case "lowestoft":
            return read_lowestoft(group)
    return [read_table(group[0])]
