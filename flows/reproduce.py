"""`tamure reproduce`: running stored versions again from their stored inputs."""

import json
import logging
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ..analysis.contract import AnalysisError
from ..warehouse.database import Connection, open_published
from ..warehouse.errors import InputError
from ..warehouse.history import caveats_at, find_run, version_inputs, versions_at
from ..warehouse.inputs import stored_frame
from ..warehouse.results import SCRIPT_PREFIX, read_result, result_tables
from .fingerprints import changed_packages
from .job import Job
from .kind import find_kind
from .steps import compute

log = logging.getLogger(__name__)

TOLERANCE = 1e-6
# Other code may end a search at another point within its own precision.
TOLERANCE_ACROSS_VERSIONS = 1e-4
# A value this far below its column's median is compared at that size, as it may be all rounding.
_NEGLIGIBLE = 1e-3


@dataclass(frozen=True)
class Reproduction:
    label: str
    run_id: int
    """The run that stored the version."""
    values: int
    largest_difference: float
    """Relative."""
    faults: list[str]
    changed_packages: list[str]
    """Tamure, and the numerical libraries, where the version is not the one that made it."""

    @property
    def tolerance(self) -> float:
        return _tolerance(self.changed_packages)


def reproduce_run(path: str | Path, run_id: int) -> list[Reproduction]:
    """Every variant of the results as they stood after a run. Nothing is written."""
    with open_published(path) as connection:
        find_run(connection, run_id)
        for caveat in caveats_at(connection, run_id):
            log.warning(caveat)
        versions = versions_at(connection, run_id)
        if not versions:
            raise InputError(f"No analysis had results by run {run_id}, so none can be reproduced.")
        return [_reproduce(connection, version) for version in versions]


def _reproduce(connection: Connection, version: dict[str, Any]) -> Reproduction:
    key = version["run_id"], version["analysis"], version["variant"]
    kind = find_kind(version["kind"])
    job = Job(
        version["analysis"],
        version["variant"],
        version["kind"],
        kind.settings.model_validate_json(version["settings"]),
        {
            name: stored_frame(connection, digest)
            for name, digest in version_inputs(connection, version).items()
        },
    )
    changed = changed_packages(json.loads(version["packages"]))
    try:
        tables = compute(job).result.tables
    except AnalysisError as error:
        fault = f"It now fails: {error}"
        return Reproduction(job.label, version["run_id"], 0, math.inf, [fault], changed)
    values, largest, faults = 0, 0.0, []
    for name in result_tables(connection):
        stored = read_result(connection, name, *key)
        fresh = tables.get(name, pl.DataFrame()).rename(str.lower)
        # A later Tamure may write more tables, but the same script may not.
        is_new = stored.is_empty() and not name.startswith(SCRIPT_PREFIX)
        if name in ("findings", *kind.unrepeatable) or is_new:
            continue
        if fresh.height != stored.height:
            faults.append(f"{name} had {stored.height} rows, and now has {fresh.height}.")
            continue
        for column in stored:
            difference = _difference(column, fresh.get_column(column.name.lower(), default=None))
            values += column.count()
            largest = max(largest, difference)
            if difference > _tolerance(changed):
                size = f" by up to {difference:.2g} of its value" if difference < math.inf else ""
                faults.append(f"{name}.{column.name} differs{size}.")
    return Reproduction(job.label, version["run_id"], values, largest, faults, changed)


def _tolerance(changed_packages: list[str]) -> float:
    return TOLERANCE_ACROSS_VERSIONS if changed_packages else TOLERANCE


def _difference(stored: pl.Series, fresh: pl.Series | None) -> float:
    if fresh is None:
        # Kinds share tables, so a version may have a column that it never filled.
        return math.inf if stored.count() else 0.0
    if stored.dtype.is_integer() and fresh.dtype.is_float():
        stored = stored.cast(pl.Float64)
    fresh = fresh.cast(stored.dtype, strict=False)
    unequal = stored.ne_missing(fresh)
    if not unequal.any():
        return 0.0
    if not stored.dtype.is_float():
        return math.inf
    old, new = stored.filter(unequal).to_numpy(), fresh.filter(unequal).to_numpy()
    if not (np.isfinite(old).all() and np.isfinite(new).all()):
        return math.inf
    finite = np.abs(stored.filter(stored.is_finite()).to_numpy())
    floor = max(_NEGLIGIBLE * float(np.median(finite)), np.finfo(float).tiny)
    return float(np.max(np.abs(new - old) / np.maximum(np.abs(old), floor)))
