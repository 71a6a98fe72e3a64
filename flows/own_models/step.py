"""The step of a load that builds the project's own models."""

from pathlib import Path

from ...warehouse.database import connect
from ...warehouse.errors import GateError, InputError
from ..load import fewer_collections
from ..pages import write_quality_page
from ..project import Project
from .build import update_models
from .files import ModelFiles
from .workspace import Workspace


def build_own_models(database: Path, project: Project, files: ModelFiles, run_id: int) -> list[str]:
    """Returns the relations built. After an error the copy must not be published."""
    workspace = Workspace(project.cache_dir / "own_models", project.directory, database)
    try:
        with fewer_collections():
            return update_models(workspace, files, run_id)
    except InputError as error:
        raise InputError(
            f"{error}\nNothing was published, and the warehouse is as it was."
        ) from None
    except GateError as error:
        with connect(database) as connection:
            page = write_quality_page(connection, project)
        raise GateError(
            f"A test of your models failed, and nothing was published.\n{error}\nCorrect the data "
            f"or the model, or give the test `severity: warn`. The quality report is {page}"
        ) from None
