"""Finding or starting the Prefect server that a flow reports to."""

import logging
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..warehouse.errors import InputError
from ..warehouse.offline import keep_offline

log = logging.getLogger(__name__)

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


def users_server() -> str | None:
    """The API of a working server that Prefect's own settings name, such as in a profile."""
    keep_offline()
    from prefect.settings import get_current_settings

    url = get_current_settings().api.url
    if not url:
        return None
    shown = without_password(url)
    fault = _fault_of_named_server()
    if fault is None:
        log.info("Reporting to the Prefect server at %s", shown)
        return url
    if os.environ.get("PREFECT_API_URL"):
        raise InputError(
            f"The Prefect server at PREFECT_API_URL={shown} {fault}, "
            "or unset PREFECT_API_URL to run without it."
        )
    # A profile may be meant for other work, so it must not stop this.
    log.warning(
        "Tamure is using a server of its own, as the one in your Prefect settings (%s) %s, "
        "or set PREFECT_API_URL to an empty text to stop this warning.",
        shown,
        fault,
    )
    return None


def without_password(url: str) -> str:
    return re.sub(r"//[^/]*@", "//", url)


def _fault_of_named_server() -> str | None:
    import httpx
    from prefect import get_client

    try:
        # Not the health check, which a server answers without a log-in.
        get_client(sync_client=True).hello()
    except httpx.HTTPStatusError as error:
        status = error.response.status_code
        if status in (401, 403):
            return (
                "refused the log-in. Set PREFECT_API_AUTH_STRING to its user:password "
                "(PREFECT_API_KEY for Prefect Cloud)"
            )
        return f"gave the HTTP status {status}. Correct its address, which ends in /api"
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        return f"does not answer ({error}). Start it"
    return None


_temporary: Server | None = None


def start_server() -> Server | None:
    """This process's temporary server, or None where the user's own is used."""
    global _temporary
    if users_server():
        return None
    if _temporary is None or not _temporary.running:
        _temporary = Server()
    return _temporary


@contextmanager
def connected(server: Server | None) -> Iterator[None]:
    """Point Prefect at a server of our own, once it answers."""
    import httpx
    from prefect import settings

    if server is None:
        yield
        return
    try:
        httpx.get(f"{server.api_url}/health", timeout=_START_TIMEOUT_S, trust_env=False)
    except httpx.HTTPError as error:
        raise OSError(f"Prefect's server did not start: {server.complaint() or error}") from None
    # It has read the user's settings too, and asks for the log-in that they give to servers.
    log_in = settings.get_current_settings().server.api.auth_string
    with settings.temporary_settings(
        {settings.PREFECT_API_URL: server.api_url, settings.PREFECT_API_AUTH_STRING: log_in}
    ):
        yield
