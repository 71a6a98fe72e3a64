"""Which files a project reads, and whether any has changed."""

import difflib
import glob
import hashlib
import json
import logging
import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from ..errors import InputError
from ..files import code_fingerprint
from ..tables import TABLES
from .source import Source

log = logging.getLogger(__name__)

SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".parquet")
_MAX_WARNINGS = 10


@dataclass(frozen=True)
class InputFile:
    path: Path
    name: str
    """Relative to the project, with forward slashes; absolute if outside it."""
    source: Source

    @cached_property
    def sha256(self) -> str:
        # Hashed on every run: a cache keyed on size and time could miss an edit.
        try:
            with self.path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
        except OSError as error:
            raise InputError(f"{self.name} cannot be opened: {error.strerror}.") from error

    @cached_property
    def mapping(self) -> str:
        """The settings by which the file is read, as JSON."""
        settings = self.source.model_dump(mode="json", exclude={"path"}, exclude_defaults=True)
        return json.dumps(settings, sort_keys=True, ensure_ascii=False)


def find_files(project_dir: Path, sources: Sequence[Source]) -> list[InputFile]:
    """Every file to be read, once for each way in which it is mapped."""
    return _match_files(project_dir, sources)[0]


def files_fingerprint(project_dir: Path, sources: Sequence[Source]) -> str:
    """Changes whenever a file's content, name or mapping does, or the code that reads it.

    Every load starts here, so this is also where files that nothing reads are warned of.
    """
    files, unread = _match_files(project_dir, sources)
    for name in unread[:_MAX_WARNINGS]:
        near = difflib.get_close_matches(Path(name).stem.lower(), TABLES, n=1, cutoff=0.7)
        rename = f"Save it as data/{near[0]}.csv" if near else "Name it after a table"
        log.warning("%s is not read. %s, or map it with a [[source]].", name, rename)
    if len(unread) > _MAX_WARNINGS:
        log.warning("%d more files in data/ are not read.", len(unread) - _MAX_WARNINGS)
    for (_, stem), count in Counter((f.mapping, f.path.with_suffix("")) for f in files).items():
        if count > 1:
            log.warning("%s is there in %d formats, and all are read.", stem.name, count)
    return fingerprint(files)


def _match_files(project_dir: Path, sources: Sequence[Source]) -> tuple[list[InputFile], list[str]]:
    """The files to be read, and the names of those in data/ that are not."""
    root = Path(os.path.abspath(project_dir))
    mapped = [
        InputFile(path, _name(path, root), source)
        for source in sources
        for path in _matches(root, source)
    ]
    # Overlapping patterns with the same settings mean the file once.
    files = list({(file.name, file.mapping): file for file in mapped}.values())
    claimed = {file.path.resolve() for file in files}
    unread = []
    for path in _files_under(root / "data"):
        if path.resolve() in claimed or path.stem.lower() == "readme":
            continue
        name = _name(path, root)
        if table := _table_by_name(path.relative_to(root / "data")):
            files.append(InputFile(path, name, Source(table=table, path=name)))
        elif path.suffix.lower() != ".geojson":  # polygons are read by what names them
            unread.append(name)
    return files, unread


def fingerprint(files: Iterable[InputFile]) -> str:
    parts = sorted((file.name, file.sha256, file.mapping) for file in files)
    return hashlib.sha256(json.dumps([_code_hash(), parts]).encode()).hexdigest()


@cache
def _code_hash() -> str:
    here = Path(__file__).parent
    return code_fingerprint(here, here.parent / "tables", here.parent / "codes.py")


def _table_by_name(relative: Path) -> str | None:
    label = relative.parts[0] if len(relative.parts) > 1 else relative.stem
    table = label.strip().lower().replace(" ", "_").replace("-", "_")
    return table if table in TABLES and relative.suffix.lower() in SUFFIXES else None


def _matches(root: Path, source: Source) -> list[Path]:
    pattern = os.path.expanduser(source.path.replace("\\", "/"))
    literal = Path(os.path.abspath(root / pattern))
    if os.path.isdir(literal):
        paths = _files_under(literal)
        if source.format != "lowestoft":
            wanted = (*SUFFIXES, ".zip") if source.format else SUFFIXES
            paths = [path for path in paths if path.suffix.lower() in wanted]
        paths = [path for path in paths if path.stem.lower() != "readme"]
    elif os.path.isfile(literal):
        paths = [literal]
    else:
        found = glob.glob(pattern, root_dir=root, recursive=True)
        paths = sorted(Path(os.path.abspath(root / match)) for match in found)
        paths = [path for path in paths if path.is_file() and not _is_litter(path.name)]
    if not paths:
        raise InputError(
            f'The [[source]] with path = "{source.path}" matches no file. '
            f"Correct the path, which is taken from {root}, or remove the entry."
        )
    return paths


def _files_under(folder: Path) -> list[Path]:
    paths, visited = [], set()
    for parent, folders, names in os.walk(folder, onerror=_unreadable, followlinks=True):
        real = os.path.realpath(parent)
        if real in visited:
            folders.clear()
            continue
        visited.add(real)
        folders[:] = sorted(name for name in folders if not _is_litter(name))
        paths += [Path(parent, name) for name in names if not _is_litter(name)]
    # A broken link is kept, so that it is reported and its rows do not just vanish.
    return sorted(path for path in paths if path.is_file() or not path.exists())


def _unreadable(error: OSError) -> None:
    if not isinstance(error, FileNotFoundError):
        raise InputError(f"{error.filename} cannot be listed: {error.strerror}.")


def _is_litter(name: str) -> bool:
    """Hidden files, Excel's lock files and what file managers leave."""
    return name.startswith((".", "~$")) or name in ("Thumbs.db", "desktop.ini", "__MACOSX")


def _name(path: Path, root: Path) -> str:
    name = (path.relative_to(root) if path.is_relative_to(root) else path).as_posix()
    return os.fsencode(name).decode("utf-8", "replace")
