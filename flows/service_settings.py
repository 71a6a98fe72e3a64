"""The `[service]` settings: when a project runs, and where."""

import zoneinfo

from pydantic import Field, field_validator

from ..analysis.contract import Settings


class ServiceSettings(Settings):
    cron: str | None = Field(
        None,
        description="When `tamure serve` runs the project. Without it, only when asked in the UI.",
    )
    timezone: str = Field("UTC", description="The cron's time zone, such as Pacific/Auckland.")
    settle_seconds: float = Field(
        60, ge=0, description="How long files must lie unchanged before a scheduled run reads them."
    )
    patience_seconds: float = Field(
        1800,
        ge=0,
        description="How long a scheduled run waits for files to settle, or for another run.",
    )
    notify: str | None = Field(
        None,
        pattern=r"^[\w-]+/[\w-]+$",
        description="A Prefect notification block (type/name) to tell of a failed scheduled run.",
    )
    dask: str | None = Field(
        None,
        description='Run analyses on Dask: "local", "local:N" for N workers, or a scheduler\'s '
        'address, such as "tcp://127.0.0.1:8786".',
    )

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            zoneinfo.ZoneInfo(name)
        except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"{name!r} is not a time zone such as Pacific/Auckland") from None
        return name

    @field_validator("dask")
    @classmethod
    def _local_or_address(cls, value: str) -> str:
        scheme, _, rest = value.partition(":")
        local = scheme == "local" and (value == scheme or (rest.isdecimal() and int(rest) > 0))
        if not local and not (scheme in ("tcp", "tls") and rest.startswith("//")):
            raise ValueError('write "local", "local:4" or an address such as "tcp://host:8786"')
        return value
