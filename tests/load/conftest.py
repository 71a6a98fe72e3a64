import pytest
from load.clean_data import SETTINGS, clean_tables
from load.loading import load_folder

import support


@pytest.fixture(scope="session")
def clean(shared):
    """Every input table, loaded. Copy it before changing it."""
    return shared(
        "clean", lambda to: load_folder(support.make_project(to, SETTINGS, **clean_tables()))
    )
