import shutil

import pytest
from load import own_models
from load.clean_data import SETTINGS, clean_tables
from load.loading import load_folder

import support


@pytest.fixture(scope="session")
def clean(shared):
    """Every input table, loaded. Copy it before changing it."""
    return shared(
        "clean", lambda to: load_folder(support.make_project(to, SETTINGS, **clean_tables()))
    )


@pytest.fixture
def modelled(shared, tmp_path):
    """A loaded project with models of its own, free to change."""
    return shutil.copytree(shared("modelled", own_models.build), tmp_path / "it's a project")
