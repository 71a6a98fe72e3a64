"""`tamure serve`: the flow, deployed on the project's schedule."""

import logging
import os
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.blocks.abstract import NotificationBlock
from prefect.blocks.core import Block
from prefect.client.schemas.objects import State
from prefect.schedules import Cron, Schedule
from prefect.states import Failed
from prefect.types.entrypoint import EntrypointType

from ..warehouse.errors import GateError, InputError
from .fingerprints import fingerprint
from .orchestration import FLOW_NAME, conclude, with_tasks
from .pipeline import execute
from .project import Project, read_project
from .server import Server, connected, users_server, without_password
from .settings_errors import complaint

log = logging.getLogger(__name__)


def _notify(flow: Any, flow_run: Any, state: State[Any]) -> None:
    if block := flow_run.parameters.get("notify"):
        subject = f"Tamure: a run of {flow_run.parameters['path']} has {state.type.value.lower()}"
        _notification_block(block).notify(f"{subject}. {state.message}", subject)  # pyright: ignore[reportUnusedCoroutine]


@flow(name=FLOW_NAME, persist_result=False, on_failure=[_notify], on_crashed=[_notify])
def scheduled_run(path: str, notify: str | None = None) -> State[Any] | None:
    """Load new files, run the analyses that they change, and write the reports."""
    # `notify` is a parameter so that even broken settings can be reported.
    try:
        project = read_project(path)
        summary = execute(
            project,
            "run",
            set(project.analyses),
            lambda plan, work: with_tasks(project, work),
            unattended=True,
        )
    except (GateError, InputError) as error:
        return Failed(message=str(error))
    return conclude(summary)


def serve_project(path: str | Path, port: int) -> None:
    """Serve until interrupted."""
    project = read_project(path)
    schedule = _schedule(project)
    # Runs are processes of their own, which show Tamure's progress in the UI.
    os.environ.setdefault("PREFECT_LOGGING_EXTRA_LOGGERS", "tamure")
    with ExitStack() as stack:
        server, where = None, without_password(users_server() or "")
        if not where:
            log.info("Starting Prefect's server")
            server = Server(project.cache_dir / "prefect", port)
            stack.callback(server.stop)
            where = server.address
        stack.enter_context(connected(server))
        _check_notification(project)
        service = project.service
        when = f'on "{service.cron}" ({service.timezone})' if schedule else "when asked in the UI"
        print(f"Serving {project.title} at {where}. It runs {when}. Ctrl-C stops it.", flush=True)
        scheduled_run.serve(
            name=deployment_name(project),
            schedules=[schedule] if schedule else [],
            parameters={"path": str(project.directory), "notify": service.notify},
            limit=1,
            entrypoint_type=EntrypointType.MODULE_PATH,
            print_starting_message=False,
        )


def deployment_name(project: Project) -> str:
    """Projects in folders of one name must not take each other's place on a shared server."""
    name = "".join("-" if c in "/%&><" else c for c in project.directory.name)
    return f"{name}-{fingerprint(project.directory)[:6]}"


def _schedule(project: Project) -> Schedule | None:
    if project.service.cron is None:
        return None
    try:
        return Cron(project.service.cron, timezone=project.service.timezone)
    except ValueError:
        cause = 'is not a cron schedule. Write five fields, such as "0 5 * * *" for 5 am daily.'
        raise InputError(complaint(project.text, ("service", "cron"), cause)) from None


def _notification_block(name: str) -> NotificationBlock:
    block = Block.load(name)
    if not isinstance(block, NotificationBlock):
        raise ValueError(f"{name} cannot notify")
    return block


def _check_notification(project: Project) -> None:
    # Only a warning: on a server of our own, the block can be made only once it is serving.
    if project.service.notify:
        try:
            _notification_block(project.service.notify)
        except ValueError:
            log.warning(
                "Prefect has no notification block %s, so nobody will be told of a failed run. "
                "Make it under Blocks in the UI.",
                project.service.notify,
            )
