"""How the steps of a run are carried out: here by plain calls, and in `orchestration` as tasks."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from ..analysis.checkpoints import saving_to
from ..analysis.contract import Result
from .job import Job
from .kind import find_kind

T = TypeVar("T")
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Computed:
    result: Result
    seconds: float


def compute(job: Job) -> Computed:
    log.info("Running %s", job.label)
    started = time.perf_counter()
    with saving_to(job.checkpoints):
        result = find_kind(job.kind).run(job.settings, job.inputs)
    return Computed(result, time.perf_counter() - started)


class Steps:
    flow_run_id: str | None = None

    def step(self, name: str, work: Callable[[], T]) -> T:
        return work()

    def submit(self, job: Job) -> Callable[[], Computed]:
        """Start a job, or put it off; the returned call gives its result or raises its error."""
        return lambda: compute(job)
