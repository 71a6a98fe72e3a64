import pytest
from load.clean_data import SETTINGS, clean_tables
from load.loading import load_folder

import support


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    """Every input table, loaded. Copy it before changing it."""
    project = support.make_project(tmp_path_factory.mktemp("clean"), SETTINGS, **clean_tables())
    load_folder(project)
    return project
