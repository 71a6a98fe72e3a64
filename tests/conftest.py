import os
import shutil

import pytest
from filelock import FileLock

import support
from tamure.warehouse.offline import keep_offline

keep_offline()
# A developer's own Prefect server must not receive test runs.
os.environ["PREFECT_API_URL"] = ""
# Compiling is most of a small model's time, and many tests compile the same one.
os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(support.ROOT / ".pytest_cache" / "jax"))
os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0.2")


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    support.validating = item.get_closest_marker("validate") is not None


@pytest.fixture(scope="session")
def shared(tmp_path_factory):
    """Gives a folder that is built once for all test processes. Copy it before changing it."""
    root = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        root = root.parent

    def get(name, build):
        with FileLock(root / f"{name}.lock"):
            if not (root / f"{name}.built").exists():
                shutil.rmtree(root / name, ignore_errors=True)
                build(root / name)
                (root / f"{name}.built").touch()
        return root / name

    return get


@pytest.fixture(scope="session")
def example(shared):
    from tamure.examples import write_project

    def build(directory):
        write_project(directory, directory.name)
        support.run(directory, report=True)

    return lambda name: shared(name, build)


@pytest.fixture(scope="session")
def small(shared):
    """`support.small_fishery`, after its first run."""
    return shared("small", lambda directory: support.run(support.small_fishery(directory)))


@pytest.fixture(scope="session")
def snapper(example):
    return example("simulated-snapper")


@pytest.fixture(scope="session")
def hauraki(example):
    return example("hauraki-1998")
