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
