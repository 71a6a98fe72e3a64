"""Running a program so that it, and all that it starts, can be stopped."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

import psutil

from ...analysis.contract import AnalysisError

_KEPT_BYTES = 100_000
_LINES_IN_MESSAGE = 20


def run_program(
    command: Sequence[str], folder: Path, variables: Mapping[str, str], timeout_seconds: float
) -> list[str]:
    """The last lines that it printed, on either stream."""
    name = " ".join(command)
    # A file, since a pipe would fill, or be held open by a child that outlives the program.
    with tempfile.TemporaryFile() as console:
        try:
            process = subprocess.Popen(
                [_program(command[0], folder), *command[1:]],
                cwd=folder,
                env={**os.environ, **variables},
                stdin=subprocess.DEVNULL,
                stdout=console,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
        except OSError as error:
            raise AnalysisError(f"`{name}` cannot be started: {error.strerror}.") from None
        try:
            status = process.wait(timeout_seconds)
            fault = f"failed with exit status {status}." if status else None
        except subprocess.TimeoutExpired:
            fault = f"was stopped after {timeout_seconds:g} s. timeout_seconds gives it longer."
        finally:
            _stop(process)
        lines = _last_lines(console)
    if fault:
        raise AnalysisError(f"`{name}` {fault} {ending(lines)}")
    return lines


def ending(lines: list[str]) -> str:
    if not lines:
        return "It printed nothing."
    return "\n  ".join(["Its last lines of output:", *lines[-_LINES_IN_MESSAGE:]])


def _program(name: str, folder: Path) -> str:
    if name in ("python", "python3"):
        return sys.executable
    if (folder / name).is_file():
        return str(folder / name)
    if found := shutil.which(os.path.expanduser(name)):
        return os.path.abspath(found)
    raise AnalysisError(
        f"The program {name} was not found. Install it, or give its full path in `command`. "
        'Write each argument apart, as in command = ["Rscript", "cpue.R"].'
    )


def _stop(process: subprocess.Popen[bytes]) -> None:
    if process.poll() is None:
        with suppress(psutil.Error):
            for child in psutil.Process(process.pid).children(recursive=True):
                with suppress(psutil.Error):
                    child.kill()
        process.kill()
    if sys.platform != "win32":
        # What it left running in the background has no parent to be found by.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def _last_lines(console: IO[bytes]) -> list[str]:
    console.seek(max(0, console.seek(0, os.SEEK_END) - _KEPT_BYTES))
    lines = console.read().decode(errors="replace").splitlines()
    return [line.rstrip()[:500] for line in lines if line.strip()]
