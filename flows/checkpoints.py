"""Checkpoints as files in the project's cache."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from ..analysis.checkpoints import Checkpoints
from ..warehouse.files import replacing


@dataclass(frozen=True)
class CheckpointFolder(Checkpoints):
    folder: Path

    def load(self, name: str) -> bytes | None:
        path = self.folder / name
        return path.read_bytes() if path.exists() else None

    def save(self, name: str, content: bytes) -> None:
        with replacing(self.folder / name) as scratch:
            scratch.write_bytes(content)


def checkpoint_folder(cache_dir: Path, analysis: str, fingerprint: str) -> CheckpointFolder:
    return CheckpointFolder(cache_dir / "checkpoints" / analysis / fingerprint)


def clear_checkpoints(cache_dir: Path, analysis: str) -> None:
    shutil.rmtree(cache_dir / "checkpoints" / analysis, ignore_errors=True)
