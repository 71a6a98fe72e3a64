"""`tamure dbt`: dbt's own commands, on a copy of the warehouse."""

import logging
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from ...warehouse.database import FILE_NAME, connect, database_path, open_published
from ...warehouse.errors import InputError
from ...warehouse.publishing import only_run
from ..dbt import parsed_models
from ..project import Project, read_project
from .build import update_models
from .files import ModelFiles, find_model_files
from .lineage import write_lineage
from .relations import Catalog
from .workspace import Workspace

log = logging.getLogger(__name__)

_WITHOUT_DATA = ("ls", "list", "parse")
_WITH_DATA = ("test", "compile", "show", "docs generate")
_WRITING = ("run", "build", "seed", "snapshot", "run-operation", "clone", "retry")
_OTHERS = ("clean", "debug", "deps", "init", "source", "docs")
_OUR_OPTIONS = ("--project-dir", "--profiles-dir", "--profile", "--target", "-t", "--target-path")


def run_dbt(path: str | Path, arguments: Sequence[str]) -> int:
    """Returns dbt's exit status."""
    command, project = _command_in(arguments), read_project(path)
    folder = project.cache_dir / "dbt_command"
    folder.mkdir(parents=True, exist_ok=True)
    workspace = Workspace(folder, project.directory, folder / "copy" / FILE_NAME)
    files = find_model_files(project.directory)
    with only_run(folder):
        shutil.rmtree(workspace.database.parent, ignore_errors=True)
        workspace.database.parent.mkdir()
        try:
            if command in _WITH_DATA:
                _copy_warehouse(project, workspace.database)
                _complete(project, workspace, files)
            workspace.write(files)
            status = _call(workspace, arguments)
        finally:
            shutil.rmtree(workspace.database.parent, ignore_errors=True)
        if command == "docs generate" and status == 0:
            page = project.directory / "reports" / "lineage.html"
            write_lineage(workspace.target, page, own_models=bool(files.texts))
            print(f"The lineage graph and the documentation: {page}")
    return status


def _command_in(arguments: Sequence[str]) -> str:
    for argument in arguments:
        if (option := argument.partition("=")[0]) in _OUR_OPTIONS:
            raise InputError(f"Tamure sets {option} itself. Name the folder with --project.")
    known = (*_WITHOUT_DATA, *_WITH_DATA, *_WRITING, *_OTHERS)
    command = next((argument for argument in arguments if argument in known), "")
    if command == "docs" and "generate" in arguments:
        command = "docs generate"
    if command in _WRITING:
        raise InputError(
            f"`dbt {command}` would write to the warehouse. Use `tamure load`, which builds and "
            "tests the models that have changed, and publishes them safely."
        )
    if command not in (*_WITHOUT_DATA, *_WITH_DATA):
        raise InputError(
            "`tamure dbt` runs test, ls, compile, show, parse and docs generate. The last writes "
            "a page that opens with no server."
        )
    return "help" if {"--help", "-h"} & set(arguments) else command


def _copy_warehouse(project: Project, copy: Path) -> None:
    published = database_path(project.directory)
    open_published(project.directory).close()
    shutil.copyfile(published, copy)
    if (unsettled := published.with_name(f"{FILE_NAME}.wal")).exists():
        shutil.copyfile(unsettled, copy.with_name(unsettled.name))


def _complete(project: Project, workspace: Workspace, files: ModelFiles) -> None:
    """Add the models that a load skips for lack of rows, and the user's latest edits."""
    with connect(workspace.database) as connection:
        existing = Catalog(connection, project.directory).relations
    models = parsed_models(workspace.folder)
    absent = [name for name, relation in models.relations.items() if relation.name not in existing]
    try:
        models.build(workspace.database, workspace.folder, absent, tests=False)
    except RuntimeError:
        log.warning("The warehouse was loaded by another version of Tamure. Run `tamure load`.")
    try:
        update_models(workspace, files, 0, tests=False)
    except InputError as error:
        log.warning("%s", error)


def _call(workspace: Workspace, arguments: Sequence[str]) -> int:
    from dbt.cli.exceptions import DbtUsageException

    colours = [] if sys.stdout.isatty() else ["--no-use-colors"]
    chosen = [] if any(a.endswith("use-colors") for a in arguments) else colours
    result = workspace.call([*arguments, *chosen], quiet=False)
    if isinstance(result.exception, DbtUsageException):
        raise InputError(f"dbt: {result.exception}")
    return 0 if result.success else 2 if result.exception else 1
