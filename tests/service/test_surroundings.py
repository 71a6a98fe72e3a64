"""Settings that a user keeps for other dbt and Prefect work neither break a run nor bend it."""

import os
import shutil
import socket

import httpx
import pytest

import support
from support import north_share, small_fishery
from tamure.flows import load_project
from tamure.flows.server import Server
from tamure.warehouse import query

LOG_IN = "assessor:secret"


def test_dbt_variables_are_not_obeyed(small, tmp_path, monkeypatch):
    theirs = {"DBT_PROFILE": "theirs", "DBT_EMPTY": "true", "DBT_ENGINE_RESOURCE_TYPES": "seed"}
    for name, value in theirs.items():
        monkeypatch.setenv(name, value)
    project = small_fishery(shutil.copytree(small, tmp_path / "project"), small_fish=31)
    load_project(project)
    assert query(project, "select sum(count) from curated.lengths").item() == 201
    assert theirs.items() <= os.environ.items()


@pytest.fixture(scope="module")
def guarded():
    """A server that wants a log-in."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PREFECT_SERVER_API_AUTH_STRING", LOG_IN)
        server = Server()
    httpx.get(f"{server.api_url}/health", timeout=300, trust_env=False).raise_for_status()
    yield server
    server.stop()


@pytest.fixture
def run(small, tmp_path):
    """`tamure run` with work to do, for a user with this profile and these variables."""
    project = shutil.copytree(small, tmp_path / "project")
    support.edit(project / "tamure.toml", "bootstraps = 0", "bootstraps = 0\nseed = 2")

    def run(profile=None, **variables):
        lines = [f'{name} = "{value}"' for name, value in (profile or {}).items()]
        (tmp_path / ".prefect").mkdir(exist_ok=True)
        text = "\n".join(['active = "work"', "[profiles.work]", *lines])
        (tmp_path / ".prefect" / "profiles.toml").write_text(text)
        kept = {k: v for k, v in os.environ.items() if not k.startswith(("PREFECT", "PYTEST"))}
        done = support.tamure("run", cwd=project, env=kept | {"HOME": str(tmp_path)} | variables)
        assert "Traceback" not in done.stderr and "secret" not in done.stderr, done.stderr
        return done

    run.project = project
    return run


@pytest.mark.validate
def test_a_refused_log_in_is_explained_and_the_advice_works(run, guarded):
    done = run(PREFECT_API_URL=guarded.api_url)
    assert done.returncode == 2 and "Set PREFECT_API_AUTH_STRING" in done.stderr
    assert run(PREFECT_API_URL=guarded.api_url, PREFECT_API_AUTH_STRING=LOG_IN).returncode == 0


@pytest.mark.validate
def test_the_server_in_a_profile_is_used(run, guarded):
    done = run({"PREFECT_API_URL": guarded.api_url, "PREFECT_API_AUTH_STRING": LOG_IN})
    assert done.returncode == 0 and guarded.api_url in done.stderr
    flow_run = query(run.project, "select flow_run_id from meta.runs where run_id = 2").item()
    known = httpx.get(f"{guarded.api_url}/flow_runs/{flow_run}", auth=tuple(LOG_IN.split(":")))
    assert known.json()["state"]["type"] == "COMPLETED"


@pytest.mark.validate
def test_a_profiles_server_that_is_down_gives_way_to_our_own(run):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        url = f"http://{LOG_IN}@127.0.0.1:{unused.getsockname()[1]}/api"
        done = run({"PREFECT_API_URL": url}, PREFECT_SERVER_API_AUTH_STRING=LOG_IN)
    assert done.returncode == 0 and "using a server of its own" in done.stderr
    assert north_share(run.project) == pytest.approx(0.3)
