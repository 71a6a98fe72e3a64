"""Runs on Dask give the serial run's answers."""

import os
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack

import distributed
import pytest

import support
from support import TWO_STOCKS, north_share, small_fishery, wait_for
from tamure.flows import cluster as on_dask
from tamure.warehouse import InputError, query

STUDY = """
[analysis.study]
kind = "simulation_study"
replicates = 8
years = 8
ages = 4
surrogates = 19
scenarios = { one = {}, two = { beta = 0.5 }, three = { beta = 0 } }
"""


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers, each a process started as an administrator would."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    scheduler = ["distributed.cli.dask_scheduler", "--port", str(port)]
    worker = ["distributed.cli.dask_worker", address, "--nthreads", "1", "--no-nanny"]
    variables = {name: value for name, value in os.environ.items() if name != "JAX_ENABLE_X64"}
    with ExitStack() as stack:
        log = stack.enter_context((tmp_path / "cluster.log").open("w"))
        processes = {}
        for role in (scheduler, worker, worker):
            command = [sys.executable, "-m", *role, *common]
            process = subprocess.Popen(command, stderr=log, cwd=tmp_path, env=variables)
            stack.enter_context(process)
            stack.callback(process.kill)
            processes[process.pid] = process
        client = stack.enter_context(distributed.Client(address, timeout=200, set_as_default=False))
        client.wait_for_workers(2, timeout=200)
        yield client, {name: processes[pid] for name, pid in client.run(os.getpid).items()}


def start(project):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen([support.TAMURE, "run"], cwd=project, **pipes)


@pytest.mark.validate
def test_results_equal_the_serial_runs_though_a_worker_is_killed(cluster, small, tmp_path):
    client, workers = cluster
    # A new seed makes the loaded project's analyses run again.
    analyses = TWO_STOCKS.replace("bootstraps = 0", "bootstraps = 0\nseed = 2") + STUDY
    service = f'[service]\ndask = "{client.scheduler.address}"\n'
    serial, spread = (
        small_fishery(shutil.copytree(small, tmp_path / name), settings)
        for name, settings in (("serial", analyses), ("spread", service + analyses))
    )
    assert support.run(serial).ran == ["north", "south", "study"]

    def busy_with_a_piece():
        assert run.poll() is None, run.stdout.read()
        return [
            w for w, keys in client.processing().items() if any("piece" in str(k) for k in keys)
        ]

    with start(spread) as run:
        try:
            workers[wait_for(busy_with_a_piece, "a batch of replicates")[0]].kill()
            output = run.communicate(timeout=600)[0]
        finally:
            run.kill()
    assert run.returncode == 0, output
    tables = "select table_name from duckdb_tables() where schema_name = 'results'"
    names = query(serial, tables)["table_name"].to_list()
    assert {"simulation_summary", "catch_at_age"} <= set(names)
    for name in names:
        expected, got = (query(p, f"from results.{name} order by all") for p in (serial, spread))
        assert got.equals(expected), name


def test_a_local_cluster_listens_on_loopback_and_reports_a_failure(small, tmp_path):
    settings = (
        '[service]\ndask = "local:1"\n'
        + TWO_STOCKS.replace('"north"', '"north"\nseed = 2')
        + 'method = "direct"\nplus_age = 5\nyears = [1999]'
    )
    shutil.copytree(small, tmp_path, dirs_exist_ok=True)
    addresses = set()
    with start(small_fishery(tmp_path, settings)) as run:

        def finished():
            addresses.update(support.listening(run.pid))
            return run.poll() is not None

        wait_for(finished, "the run")
        output = run.stdout.read()
    assert output.index("Starting\n") < output.index("Dask workers")
    assert run.returncode == 1 and "south failed" in output and "Traceback" not in output, output
    assert query(tmp_path, "select analysis from meta.versions where run_id = 2").item() == "north"
    assert north_share(tmp_path) == pytest.approx(0.3)
    # Prefect's server, and the scheduler's and the worker's ports.
    assert len(addresses) >= 3 and {address.ip for address in addresses} == {"127.0.0.1"}


def test_an_absent_scheduler_is_explained(monkeypatch):
    monkeypatch.setattr(on_dask, "_CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        with pytest.raises(InputError, match="No Dask scheduler"), on_dask.task_runner(address):
            pass
