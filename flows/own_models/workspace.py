"""A dbt project in the cache: a copy of the user's files, with Tamure's models as a package."""

import re
import shutil
from collections.abc import Callable, Sequence
from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..dbt import PROJECT_DIR, QUIET, call_dbt, using
from .files import SUFFIXES, ModelFiles

PACKAGE = "local"
_TEMPLATE = Path(__file__).with_name("project")


@dataclass(frozen=True)
class Workspace:
    folder: Path
    project_dir: Path
    database: Path

    @property
    def target(self) -> Path:
        return self.folder / "target"

    def write(self, files: ModelFiles) -> None:
        """After any edit dbt parses afresh, as it warns only of the files that it parses."""
        root = self.folder / "project"
        wanted = {
            **{name: _unterminated(name, text) for name, text in files.texts.items()},
            **_texts(_TEMPLATE, ""),
            **_texts(PROJECT_DIR, "dbt_packages/tamure/"),
        }
        if _texts(root, "") == wanted:
            return
        shutil.rmtree(self.target, ignore_errors=True)
        shutil.rmtree(root, ignore_errors=True)
        for name, text in wanted.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_text(text, encoding="utf-8")

    def call(
        self,
        arguments: Sequence[str],
        *,
        quiet: bool = True,
        manifest: Any = None,
        on_event: Callable[[Any], None] | None = None,
    ) -> Any:
        """dbt's result. A path in a model's SQL starts from the project's folder."""
        options = [
            *("--project-dir", str(self.folder / "project"), "--profiles-dir", str(PROJECT_DIR)),
            *("--target-path", str(self.target), "--log-path", str(self.folder)),
            *("--target", "local", *(QUIET if quiet else ())),
        ]
        with using(self.database), chdir(self.project_dir):
            return call_dbt([*arguments, *options], manifest, on_event)


def _unterminated(name: str, text: str) -> str:
    """dbt puts a query in brackets, where the usual last semicolon would be an error."""
    return re.sub(r";(?=(?:\s|--.*)*+\Z)", "", text) if name.lower().endswith(".sql") else text


def _texts(folder: Path, prefix: str) -> dict[str, str]:
    return {
        prefix + path.relative_to(folder).as_posix(): path.read_text(encoding="utf-8")
        for path in folder.rglob("*")
        if path.suffix.lower() in SUFFIXES and path.is_file()
    }
