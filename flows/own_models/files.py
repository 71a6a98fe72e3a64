"""Finding the dbt files of a project, in folders that may hold much else."""

import codecs
import hashlib
import logging
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ..fingerprints import fingerprint

log = logging.getLogger(__name__)

IGNORE_FILE = ".dbtignore"
_YAML = (".yml", ".yaml")
SUFFIXES = (".sql", ".md", *_YAML)
_JINJA = re.compile(r"\{[{%]")
_DBT_CALL = re.compile(r"\{[{%][^}]*\b(ref|source|config)\s*\(")
_DBT_YAML = re.compile(
    r"^(version: *2\b|[{\s]*\"?(models|sources|unit_tests|exposures|macros)\"? *:)"
    r"|\b(data_)?tests *:",
    re.MULTILINE,
)
_STATEMENT = re.compile(
    r"(?:\s|--[^\n]*\n|/\*.*?\*/)*+(alter|attach|begin|call|copy|create|declare|delete|drop|exec"
    r"|grant|insert|install|load|merge|pragma|set|truncate|update|use)\b",
    re.IGNORECASE | re.DOTALL,
)


@dataclass(frozen=True)
class ModelFiles:
    """Read once, so that what is built is what is recorded. All are named by their paths."""

    texts: dict[str, str] = field(default_factory=dict)
    digests: dict[str, str] = field(default_factory=dict)
    statements: list[str] = field(default_factory=list)
    """SQL files in `models/` that are no queries, and so no models."""

    @property
    def fingerprint(self) -> str:
        return fingerprint(self.digests)

    @property
    def macros(self) -> list[str]:
        return [text for name, text in self.texts.items() if name.startswith("macros/")]

    @property
    def are_surely_dbt(self) -> bool:
        """Plain SQL may have been written for another database."""
        return any(
            _DBT_CALL.search(text) or (_is_yaml(name) and re.search(r"- +name *:", text))
            for name, text in self.texts.items()
        )


def find_model_files(directory: Path) -> ModelFiles:
    if not (directory / "models").is_dir():
        return ModelFiles()
    if (directory / "dbt_project.yml").exists():
        log.info("models/ is not built here: dbt_project.yml makes it a dbt project of its own")
        return ModelFiles()
    files, ignored = ModelFiles(), _ignored(directory)
    for name in _candidates(directory):
        if ignored(name):
            continue
        content = (directory / name).read_bytes()
        text = _decoded(content)
        if _is_for_dbt(name, text):
            files.texts[name], files.digests[name] = text, hashlib.sha256(content).hexdigest()
        elif _is_model(name):
            files.statements.append(name)
    if not any(map(_is_model, files.texts)):
        return ModelFiles(statements=files.statements)
    return files


def _candidates(directory: Path) -> Iterator[str]:
    for top in ("models", "macros", "tests"):
        for folder, folders, names in os.walk(directory / top):
            if "dbt_project.yml" in names:
                folders.clear()
                continue
            folders[:] = sorted(name for name in folders if not name.startswith("."))
            for name in sorted(names):
                if name.lower().endswith(SUFFIXES) and name[0] not in ".#~":
                    path = Path(folder, name)
                    if path.is_file():
                        yield path.relative_to(directory).as_posix()


def _ignored(directory: Path) -> Callable[[str], bool]:
    if not (directory / IGNORE_FILE).is_file():
        return lambda name: False
    from pathspec import GitIgnoreSpec

    patterns = _decoded((directory / IGNORE_FILE).read_bytes()).splitlines()
    return GitIgnoreSpec.from_lines(patterns).match_file


def _decoded(content: bytes) -> str:
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return re.sub(r"\r\n?", "\n", content.decode("utf-16" if wide else "utf-8-sig", "replace"))


def _is_for_dbt(name: str, text: str) -> bool:
    if _is_yaml(name):
        return not name.startswith("tests/") and bool(_DBT_YAML.search(text))
    if name.lower().endswith(".md"):
        return bool(re.search(r"\{%-?\s*docs\b", text))
    return bool(_JINJA.search(text)) or (_is_model(name) and not _STATEMENT.match(text))


def _is_yaml(name: str) -> bool:
    return name.lower().endswith(_YAML)


def _is_model(name: str) -> bool:
    return name.startswith("models/") and name.lower().endswith(".sql")
