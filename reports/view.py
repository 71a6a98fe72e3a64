"""One analysis's newest results, as its section of the report sees them."""

import json
from dataclasses import dataclass
from typing import Any

import duckdb
import polars as pl


@dataclass(frozen=True)
class View:
    connection: duckdb.DuckDBPyConnection
    analysis: str
    run_id: int
    variants: list[str]
    """In the order of the settings; `base` is first."""

    def table(self, name: str, variant: str | None = "base") -> pl.DataFrame:
        """Rows of a result table, in the order written; empty if the analysis wrote none.

        With `variant=None` it holds every variant, in a `variant` column.
        """
        exists = "from duckdb_tables() where schema_name = 'results' and table_name = ?"
        if not self.connection.execute(exists, [name]).fetchall():
            return pl.DataFrame()
        frame = self.connection.execute(
            f'select * exclude (run_id, analysis) from results."{name}" '
            "where analysis = ? and run_id = ? and variant = coalesce(?, variant) order by rowid",
            [self.analysis, self.run_id, variant],
        ).pl()
        return frame if variant is None else frame.drop("variant")

    def settings(self, variant: str = "base") -> dict[str, Any]:
        """The settings with which it ran, defaults filled in."""
        rows = self.connection.execute(
            "select settings from meta.versions where analysis = ? and run_id = ? and variant = ?",
            [self.analysis, self.run_id, variant],
        ).fetchall()
        return json.loads(rows[0][0])
