import os

import pytest
from filelock import FileLock

import support
from tamure.warehouse.offline import keep_offline

keep_offline()
# A developer's own Prefect server must not receive test runs.
os.environ.pop("PREFECT_API_URL", None)
# Compiling is most of a small model's time, and many tests compile the same one.
os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(support.ROOT / ".pytest_cache" / "jax"))
os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0.2")


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """Gives an example project, run once for all test processes. Copy it before changing it."""
    from tamure.examples import write_project

    root = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        root = root.parent

    def get(name):
        directory = root / name
        with FileLock(root / f"{name}.lock"):
            if not directory.exists():
                write_project(directory, name)
            support.run(directory, report=True)
        return directory

    return get


@pytest.fixture(scope="session")
def snapper(example):
    return example("simulated-snapper")


@pytest.fixture(scope="session")
def hauraki(example):
    return example("hauraki-1998")
