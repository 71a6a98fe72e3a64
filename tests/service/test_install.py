"""Tamure as a user gets it: installed outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import support
from support import ROOT

UV = Path(sys.executable).with_name("uv")

# Loaded by every Python process of the new environment. It notes where each one connects.
WATCHER = """
import os, sys

def watch(event, arguments):
    if event in ("socket.connect", "socket.bind", "socket.sendto", "socket.getaddrinfo"):
        address = arguments[0] if event == "socket.getaddrinfo" else arguments[1]
        with open(os.environ["SOCKET_LOG"], "a") as log:
            print(event, address[0] if isinstance(address, tuple) else address, file=log)

if "SOCKET_LOG" in os.environ:
    sys.addaudithook(watch)
"""


def call(*command, **options):
    subprocess.run([str(part) for part in command], check=True, **options)


def files_in(folder):
    found = (path for path in folder.rglob("*") if path.is_file())
    return {
        path.relative_to(folder): path.stat().st_size
        for path in found
        if "__pycache__" not in path.parts
    }


@pytest.fixture(scope="module")
def environment(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    call(UV, "build", "-q", "--wheel", "--python", sys.executable, "--out-dir", folder, source)
    call(UV, "venv", "-q", "--python", sys.executable, folder / "venv")
    [wheel] = folder.glob("*.whl")
    call(
        UV,
        "pip",
        "install",
        "-q",
        "--python",
        folder / "venv",
        "-c",
        ROOT / "constraints.txt",
        wheel,
    )
    [packages] = folder.glob("venv/lib/*/site-packages")
    # Compiling the same libraries again would be half of this test. Python checks that each fits.
    ours = Path(psutil.__file__).parents[1]
    for compiled in ours.rglob("__pycache__"):
        if (there := packages / compiled.relative_to(ours)).parent.is_dir():
            with suppress(OSError):
                shutil.copytree(compiled, there, copy_function=os.link)
    (packages / "sitecustomize.py").write_text(WATCHER)
    return folder / "venv", packages


@pytest.mark.validate
def test_the_wheel_runs_on_loopback_and_writes_only_in_the_project(environment, tmp_path):
    venv, packages = environment
    before, home, project = files_in(packages), tmp_path / "home", tmp_path / "hauraki"
    home.mkdir()
    variables = {"PATH": os.environ["PATH"], "HOME": str(home), "SOCKET_LOG": str(tmp_path / "log")}
    call(venv / "bin/tamure", "init", project, "--example", "hauraki-1998", env=variables)
    (project / "analysis.py").write_text("raise SystemExit('shadowed')")

    def tamure(*arguments):
        command = [venv / "bin/tamure", *arguments]
        return subprocess.run(command, cwd=project, env=variables, capture_output=True, text=True)

    done = tamure("run")
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    assert "Spawning biomass in 1995" in done.stdout and "reports/index.html" in done.stdout
    assert "Running hauraki.no_cpue" in done.stderr and "could not be drawn" not in done.stderr
    [run] = json.loads(tamure("sql", "from meta.runs", "--format", "json").stdout)
    assert run["flow_run_id"] and tamure("run").stdout.startswith("Nothing has changed")
    assert files_in(packages) == before
    assert all("matplotlib" in path.parts for path in files_in(home)), "only its cache of fonts"
    sockets = set((tmp_path / "log").read_text().splitlines())
    assert "socket.connect 127.0.0.1" in sockets
    # urllib3 binds ::1 for a moment, to see whether the machine has IPv6.
    assert {line.split()[1] for line in sockets - {"socket.bind ::1"}} == {"127.0.0.1"}


@pytest.mark.validate
def test_a_git_url_installs_the_same_files_as_the_wheel(source, environment, tmp_path):
    venv, packages = environment
    url = f"tamure @ git+{source.as_uri()}"
    call(UV, "pip", "install", "-q", "--python", venv, "--no-deps", "--target", tmp_path, url)
    installed = files_in(tmp_path / "tamure")
    assert installed == files_in(packages / "tamure")
    folders = {path.parts[0] for path in installed}
    assert set(installed) == {
        Path(folder) / path for folder in folders for path in files_in(source / folder)
    }


def test_the_temporary_server_ends_with_a_killed_parent():
    script = (
        "from tamure.flows.server import Server\n"
        "s = Server(); print(s.address, flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as parent:
        assert parent.stdout.readline().startswith("http://127.0.0.1:")
        [server] = psutil.Process(parent.pid).children()
        parent.kill()
    support.wait_for(lambda: not support.listening(server.pid), "the server to end", 60)
