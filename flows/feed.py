"""Gathering an analysis's settings and frames from the warehouse."""

import re
from collections.abc import Iterable
from contextlib import chdir
from pathlib import Path
from typing import Any

import polars as pl
from pydantic import ValidationError

from ..analysis.contract import AnalysisError, AnalysisSettings, match_code
from ..warehouse.database import Connection, fetch_frame
from ..warehouse.history import standings
from ..warehouse.results import read_result, script_outputs
from .checked_rows import checked_rows
from .job import Job, jobs_fingerprint
from .kind import find_kind
from .project import Analysis, Project, split_reference, with_stock
from .scripts.queries import rows_of
from .settings_errors import explain


class WarehouseFeed:
    """The `Feed` of a run."""

    def __init__(self, connection: Connection, project: Project) -> None:
        self._connection = connection
        self._project = project

    def jobs(self, analysis: Analysis) -> list[Job]:
        kind = find_kind(analysis.kind)
        resolved = {variant: self._settings(analysis, variant) for variant in analysis.variants}
        return [
            Job(analysis.name, variant, analysis.kind, settings, kind.inputs(settings, self))
            for variant, settings in resolved.items()
        ]

    def behind_their_queries(self) -> list[str]:
        """Current analyses whose own SQL, which may read anything, now gives other rows."""
        return [
            name
            for name, standing in standings(self._connection).items()
            if standing.status == "current"
            and (analysis := self._project.analyses.get(name))
            and analysis.queries
            and self._fingerprint(analysis) != standing.fingerprint
        ]

    def sql(self, query: str, **parameters: Any) -> pl.DataFrame:
        used = {
            name: value for name, value in parameters.items() if re.search(rf"\${name}\b", query)
        }
        frame = fetch_frame(self._connection, f"from ({query}\n) order by all", used)
        # DuckDB's sums of integers arrive as decimals.
        return frame.with_columns(pl.selectors.decimal().cast(pl.Float64))

    def users_sql(self, query: str) -> pl.DataFrame:
        with chdir(self._project.directory):
            return rows_of(self._connection, query, list(self._project.analyses))

    def result(self, reference: str, table: str, *, kinds: Iterable[str]) -> pl.DataFrame:
        name, wanted = split_reference(reference)[0], list(kinds)
        if self.kind_of(name) not in wanted:
            raise AnalysisError(
                f"{name} is of kind {self.kind_of(name)}. Name an analysis of kind "
                f"{' or '.join(wanted)} there instead."
            )
        return read_result(self._connection, table, *self._version(reference))

    def outputs_of(self, reference: str) -> dict[str, pl.DataFrame]:
        return script_outputs(self._connection, *self._version(reference))

    def checked(self, table: str, rows: pl.DataFrame, label: str) -> tuple[pl.DataFrame, list[str]]:
        return checked_rows(self._project, table, rows, label)

    def file(self, path: str) -> Path:
        return self._project.file(path)

    def files(self, path: str) -> dict[str, Path]:
        return self._project.files(path)

    def kind_of(self, reference: str) -> str:
        return self._project.analyses[split_reference(reference)[0]].kind

    def settings_of(self, reference: str) -> Any:
        name, variant = split_reference(reference)
        return self._settings(self._project.analyses[name], variant)

    def _fingerprint(self, analysis: Analysis) -> str | None:
        try:
            return jobs_fingerprint(self.jobs(analysis))
        except AnalysisError:
            return None

    def _version(self, reference: str) -> tuple[int, str, str]:
        name, variant = split_reference(reference)
        run_id = standings(self._connection)[name].latest_run_id
        if run_id is None:
            raise AnalysisError(f"{name} has no results yet.")
        return run_id, name, variant

    def _settings(self, analysis: Analysis, variant: str) -> AnalysisSettings:
        model, written = find_kind(analysis.kind).settings, analysis.written[variant]
        if "stock" not in model.model_fields:
            return analysis.variants[variant]
        given = with_stock(written, model, self._project.stocks, self._stock(written.get("stock")))
        try:
            return model.model_validate(given)
        except ValidationError as error:
            faults = explain(error, model, self._project.text, ("analysis", analysis.name))
            raise AnalysisError("\n".join(faults)) from None

    def _stock(self, named: str | None) -> str | None:
        stocks = self.sql("select stock from curated.stocks")["stock"].to_list()
        if named is not None:
            return match_code(named, stocks, "stock") if stocks else named
        if len(stocks) > 1:
            raise AnalysisError(
                f'The data hold {len(stocks)} stocks. Say which, such as stock = "{stocks[0]}".'
            )
        return stocks[0] if stocks else None
