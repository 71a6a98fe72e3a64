"""One variant of an analysis, ready to run anywhere."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from ..analysis.checkpoints import Checkpoints
from ..analysis.contract import AnalysisSettings
from ..warehouse.inputs import content_hash
from .fingerprints import fingerprint, science_fingerprint
from .project import label_of


@dataclass(frozen=True)
class Job:
    """All that one variant needs, so that it can run with no database."""

    analysis: str
    variant: str
    kind: str
    settings: AnalysisSettings
    inputs: dict[str, pl.DataFrame]
    checkpoints: Checkpoints | None = None

    @property
    def label(self) -> str:
        return label_of(self.analysis, self.variant)

    @cached_property
    def hashes(self) -> dict[str, str]:
        return {name: content_hash(frame) for name, frame in self.inputs.items()}


def jobs_fingerprint(jobs: list[Job]) -> str:
    return fingerprint(
        science_fingerprint(),
        [(job.variant, job.kind, job.settings.model_dump_json(), job.hashes) for job in jobs],
    )
