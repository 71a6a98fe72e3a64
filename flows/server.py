"""Finding or starting the Prefect server that a flow reports to."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..warehouse.errors import InputError
from ..warehouse.offline import keep_offline

_START_TIMEOUT_S = 300


class Server:
    """A server of our own. It starts in the background, and ends with this process."""

    def __init__(self, home: Path | None = None, port: int = 0) -> None:
        keep_offline()
        self._errors = tempfile.TemporaryFile("w+")  # noqa: SIM115 (lives as long as the child)
        arguments = [] if home is None else [str(home), str(port)]
        self._process = subprocess.Popen(
            # -P: a user's own socket.py or random.py must not shadow the real ones.
            [sys.executable, "-P", "-m", f"{__package__}.server_process", *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            text=True,
        )
        assert self._process.stdout is not None
        self.address = self._process.stdout.readline().strip()
        if not self.address:
            hint = " Choose another with --port." if port else ""
            raise InputError(f"Prefect's server cannot have port {port}: {self.complaint()}{hint}")
        self.api_url = f"{self.address}/api"

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def complaint(self) -> str:
        self._errors.seek(0)
        return self._errors.read()[-1500:].strip()

    def stop(self) -> None:
        self._process.communicate()
        self._errors.close()


_temporary: Server | None = None


def start_server() -> Server | None:
    """This process's temporary server, or None where PREFECT_API_URL names the user's own."""
    global _temporary
    keep_offline()
    if os.environ.get("PREFECT_API_URL"):
        return None
    if _temporary is None or not _temporary.running:
        _temporary = Server()
    return _temporary


@contextmanager
def connected(server: Server | None) -> Iterator[None]:
    """Point Prefect at a server, once it answers."""
    import httpx
    from prefect import get_client, settings

    url = server.api_url if server else os.environ["PREFECT_API_URL"]
    with settings.temporary_settings({settings.PREFECT_API_URL: url}):
        if server:
            try:
                httpx.get(f"{url}/health", timeout=_START_TIMEOUT_S, trust_env=False)
            except httpx.HTTPError as error:
                raise OSError(
                    f"Prefect's server did not start: {server.complaint() or error}"
                ) from None
        elif fault := get_client(sync_client=True).api_healthcheck():
            raise InputError(
                f"The Prefect server at PREFECT_API_URL={url} does not answer ({fault}). "
                "Start it, or unset PREFECT_API_URL to run without one."
            )
        yield
