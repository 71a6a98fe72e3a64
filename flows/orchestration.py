"""A run as a Prefect flow, with each step and each analysis a task."""

import re
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, TypeVar

from prefect import Task, flow, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.runtime import flow_run
from prefect.states import Failed
from prefect.task_runners import TaskRunner

from ..warehouse.errors import GateError
from .fingerprints import science_fingerprint
from .job import Job
from .pipeline import Work
from .project import Project
from .steps import Computed, Steps, compute
from .summary import RunSummary

T = TypeVar("T")

FLOW_NAME = "tamure"


class TaskSteps(Steps):
    def __init__(self, dask: str | None, stack: ExitStack) -> None:
        self.flow_run_id = flow_run.get_id()
        self._dask = dask
        self._stack = stack
        self._runner: TaskRunner[Any] | None = None

    def step(self, name: str, work: Callable[[], T]) -> T:
        return _task(name, lambda: work())()

    def submit(self, job: Job) -> Callable[[], Computed]:
        if self._dask is None:
            return lambda: self.step(job.label, lambda: compute(job))
        from .cluster import compute_on_worker, task_runner

        if self._runner is None:
            self._runner = self._stack.enter_context(task_runner(self._dask))
        # In a closure, since Prefect and Dask would both take an argument apart and rebuild it.
        science = science_fingerprint()
        task = _task(job.label, lambda: compute_on_worker(job, science))
        return self._runner.submit(task, parameters={}).result


def run_as_flow(project: Project, work: Work) -> RunSummary:
    summaries: list[RunSummary] = []

    @flow(name=FLOW_NAME, persist_result=False)
    def run() -> State[Any] | None:
        summaries.append(with_tasks(project, work))
        return conclude(summaries[0])

    state = run(return_state=True)
    if not summaries:
        state.result()
    return summaries[0]


def with_tasks(project: Project, work: Work) -> RunSummary:
    """Do the work inside the current flow run."""
    with ExitStack() as stack:
        try:
            return work(TaskSteps(project.service.dask, stack))
        except GateError as error:
            _show("quality", ["# The quality gate failed", *map(_plain, str(error).splitlines())])
            raise


def conclude(summary: RunSummary) -> State[Any] | None:
    """Show a run's outcome in Prefect's UI. Gives a failed state if an analysis failed."""
    get_run_logger().info(summary.description if summary.changed else "Nothing has changed.")
    if summary.changed:
        _show("quality", ["# Data quality", *map(_plain, summary.quality)])
        lines = [f"# Findings of run {summary.run_id}"]
        if summary.simulated:
            lines.append("**Simulated data.**")
        for name, error in summary.failed.items():
            lines += [f"## {_plain(name)} failed", _plain(error)]
        for name in summary.ran:
            lines += [f"## {_plain(name)}", *map(_plain, summary.findings[name])]
            lines += [f"**Warning:** {_plain(text)}" for text in summary.warnings[name]]
        _show("findings", lines)
    if summary.failed:
        return Failed(message=" ".join(f"{name}: {why}" for name, why in summary.failed.items()))
    return None


def _task(name: str, function: Callable[..., T]) -> Task[..., T]:
    # The warehouse is the cache: Prefect must neither skip a task nor keep a copy of its data.
    return Task(
        function, name=name, task_run_name=name, cache_policy=NO_CACHE, persist_result=False
    )


def _show(key: str, paragraphs: list[str]) -> None:
    create_markdown_artifact("\n\n".join(paragraphs), key=key)


def _plain(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>#|!])", r"\\\1", text)
