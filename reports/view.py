"""One analysis's newest results, as its section of the report sees them."""

import json
from dataclasses import dataclass
from typing import Any

import polars as pl

from ..warehouse.database import Connection
from ..warehouse.results import read_result


@dataclass(frozen=True)
class View:
    connection: Connection
    analysis: str
    run_id: int
    variants: list[str]
    """In the order of the settings; `base` is first."""

    def table(self, name: str, variant: str | None = "base") -> pl.DataFrame:
        """Rows of a result table, in the order written; empty if the analysis wrote none.

        With `variant=None` it holds every variant, in a `variant` column.
        """
        return read_result(self.connection, name, self.run_id, self.analysis, variant)

    def settings(self, variant: str = "base") -> dict[str, Any]:
        """The settings with which it ran, defaults filled in."""
        rows = self.connection.execute(
            "select settings from meta.versions where analysis = ? and run_id = ? and variant = ?",
            [self.analysis, self.run_id, variant],
        ).fetchall()
        return json.loads(rows[0][0])
