"""No calls home: catch data are commercially sensitive."""

import os

_SWITCHES = {
    "DO_NOT_TRACK": "1",
    "DBT_SEND_ANONYMOUS_USAGE_STATS": "false",
    "GX_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}


def keep_offline() -> None:
    """Switch off the libraries' telemetry. They read these when imported, so call it first."""
    os.environ.update(_SWITCHES)
    # Our own servers are on loopback, and a proxy must not be handed their traffic.
    bypassed = (os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or "").split(",")
    if "127.0.0.1" not in bypassed and bypassed != ["*"]:
        os.environ["no_proxy"] = ",".join(filter(None, [*bypassed, "127.0.0.1"]))
