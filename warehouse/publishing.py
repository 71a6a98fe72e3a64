"""A run builds a private copy of the warehouse, and publishes it by one atomic rename."""

import errno
import getpass
import os
import shutil
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from .database import FILE_NAME, FORMAT_VERSION, cannot_open, connect, open_published
from .errors import InputError


@contextmanager
def only_run(cache_dir: Path, wait_s: float = 0) -> Iterator[None]:
    """Keep other runs of the project out. The system frees the lock if this one is killed."""
    cache_dir.mkdir(exist_ok=True)
    lock, holder = FileLock(cache_dir / "run.lock"), cache_dir / "run.holder"
    try:
        lock.acquire(timeout=wait_s)
    except Timeout:
        who = holder.read_text(encoding="utf-8") if holder.exists() else "it has just started"
        raise InputError(
            f"Another run of this project is going ({who}). Try again when it has finished."
        ) from None
    try:
        holder.write_text(_this_process(), encoding="utf-8")
        yield
    finally:
        lock.release()


@contextmanager
def draft(project_dir: Path, cache_dir: Path) -> Iterator[Path]:
    """A copy of the warehouse to work on. It is published unless the block raises."""
    published = project_dir / FILE_NAME
    folder = cache_dir / "draft"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    copy = folder / FILE_NAME
    try:
        with ExitStack() as held:
            _settle_log(published)
            before = _state(published)
            if published.exists():
                open_published(published).close()
                shutil.copy(published, copy)
                # A reader's lock keeps writers out, whose work the rename would throw away.
                # Taken after the copy, as closing any handle on a file drops the process's lock.
                held.enter_context(open_published(published))
            else:
                _create(copy)
            yield copy
            _flush(copy)
            if _state(published) != before:
                raise InputError(
                    f"{published} was written to by another program during the run. Its changes "
                    "are kept and nothing was published: run again."
                )
            if os.name == "nt":
                held.close()
            os.replace(copy, published)
    except Exception as error:
        # DuckDB and dbt each wrap this in errors of their own.
        if not any(os.strerror(code) in str(error) for code in (errno.ENOSPC, errno.EDQUOT)):
            raise
        raise OSError(
            f"No space left on device for {project_dir}, so nothing was published. A run needs "
            "room for a second copy of the warehouse, and for the new data."
        ) from error
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _create(database: Path) -> None:
    with connect(database) as connection:
        connection.execute(Path(__file__).with_name("meta.sql").read_text(encoding="utf-8"))
        connection.execute("insert into meta.format values (?)", [FORMAT_VERSION])


def _log(database: Path) -> Path:
    return database.with_name(f"{database.name}.wal")


def _settle_log(published: Path) -> None:
    """Take in what a user's crashed session committed, which a copy of the file would lack."""
    if not _log(published).exists():
        return
    if not published.exists():
        raise InputError(
            f"{_log(published)} is left from a warehouse that has gone, and would be replayed "
            "onto a new one. Put its warehouse back, or move it away."
        )
    open_published(published).close()
    try:
        with connect(published) as connection:
            connection.execute("checkpoint")
    except duckdb.Error as error:
        raise cannot_open(published, error) from None


def _flush(database: Path) -> None:
    # Closing swallows a failed checkpoint (a full disk) and leaves the changes in the log.
    with connect(database) as connection:
        connection.execute("checkpoint")
    if _log(database).exists():
        raise OSError(f"{database} could not be written in full")
    with database.open("r+b") as file:
        os.fsync(file.fileno())


def _state(database: Path) -> list[tuple[int, int]]:
    stats = (path.stat() for path in (database, _log(database)) if path.exists())
    return [(stat.st_mtime_ns, stat.st_size) for stat in stats]


def _this_process() -> str:
    user = "an unnamed user"
    with suppress(KeyError, OSError):
        user = getpass.getuser()
    since = f"{datetime.now():%Y-%m-%d %H:%M:%S}"
    return f"process {os.getpid()} of {user} on {socket.gethostname()}, since {since}"
