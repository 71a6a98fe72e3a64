"""Putting a script's rows through the load's own checks, as if they were a file."""

import json
import logging
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import polars as pl

from ..analysis.contract import AnalysisError
from ..warehouse.database import FILE_NAME, connect, fetch_frame
from ..warehouse.errors import GateError, InputError
from ..warehouse.files import replacing
from ..warehouse.inputs import content_hash
from ..warehouse.reading import discover
from .fingerprints import fingerprint
from .load import load, rules_fingerprint
from .project import Project

log = logging.getLogger(__name__)
_READER_LOG = logging.getLogger("tamure.warehouse.reading.ingest")

_WARNINGS = """
    select concat_ws(' line ', source_file, source_line) || ': ' || reason from quality.warnings
    union all
    select source_file || ' line ' || source_line || ' has no value, and is left out.'
    from quality.missing_values
    order by all"""


def checked_rows(
    project: Project, table: str, rows: pl.DataFrame, label: str
) -> tuple[pl.DataFrame, list[str]]:
    """The rows as `curated.<table>` would hold them, and the warnings. `label` names their file."""
    key = fingerprint(
        table, content_hash(rows), rules_fingerprint(project), discover.fingerprint([])
    )
    cached, file = project.cache_dir / "checked" / f"{key}.parquet", f"data/{table}.csv"
    if not cached.exists():
        log.info("Checking %s", label)
        try:
            curated, warnings = _load_alone(project, table, rows)
        except (GateError, InputError) as error:
            faults = [line.strip() for line in str(error).splitlines() if file in line]
            raise AnalysisError(
                f"{label} failed the checks of the table {table}. "
                + " ".join(faults or str(error).splitlines()[1:-1]).replace(file, label)
            ) from None
        with replacing(cached) as scratch:
            curated.write_parquet(scratch, metadata={"warnings": json.dumps(warnings)})
    warnings = json.loads(pl.read_parquet_metadata(cached)["warnings"])
    curated = pl.read_parquet(cached).with_columns(source_file=pl.lit(label))
    return curated, [warning.replace(file, label) for warning in warnings]


def _load_alone(project: Project, table: str, rows: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    folder = Path(tempfile.mkdtemp(prefix="checking-", dir=project.cache_dir))
    # It would name a file in data/ that the user does not have.
    level = _READER_LOG.level
    _READER_LOG.setLevel(logging.WARNING)
    try:
        (folder / "data").mkdir()
        rows.write_csv(folder / "data" / f"{table}.csv")
        climate = project.climate.model_copy(update={"splice": {}})
        load(folder / FILE_NAME, replace(project, directory=folder, sources=[], climate=climate), 1)
        with connect(folder / FILE_NAME) as connection:
            warnings = [text for (text,) in connection.execute(_WARNINGS).fetchall()]
            return fetch_frame(connection, f"from curated.{table} order by source_line"), warnings
    finally:
        _READER_LOG.setLevel(level)
        shutil.rmtree(folder, ignore_errors=True)
