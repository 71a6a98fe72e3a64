"""`tamure serve` with a real server, a real schedule and a real notification."""

import http.server
import os
import re
import signal
import subprocess
import threading
from types import SimpleNamespace

import httpx
import psutil
import pytest

import support
from support import TWO_STOCKS, north_share, small_fishery, wait_for
from tamure.flows.project import read_project
from tamure.flows.service import deployment_name
from tamure.flows.settling import wait_until_settled
from tamure.warehouse import InputError, query

pytestmark = pytest.mark.validate

# The sixth field is seconds.
SERVICE = """
[service]
cron = "* * * * * */10"
timezone = "Pacific/Auckland"
settle_seconds = 1
notify = "custom-webhook/ops"
"""


class Patient(httpx.HTTPTransport):
    """Prefect answers 503 while its database is busy, and expects clients to ask again."""

    def handle_request(self, request):
        def answer():
            response = httpx.HTTPTransport.handle_request(self, request)
            response.read()
            return response if response.status_code != 503 else None

        return wait_for(answer, request.url)


@pytest.fixture(scope="module")
def inbox():
    messages = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            messages.append(self.rfile.read(int(self.headers["content-length"])).decode())
            self.send_response(200)
            self.end_headers()

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield SimpleNamespace(url=f"http://127.0.0.1:{server.server_port}/", messages=messages)
        server.shutdown()


@pytest.fixture(scope="module")
def service(tmp_path_factory, inbox):
    project = small_fishery(tmp_path_factory.mktemp("served"), SERVICE + TWO_STOCKS)
    command = [support.TAMURE, "serve", "--project", project, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())[0]
            with httpx.Client(base_url=f"{address}/api", transport=Patient(), timeout=120) as api:
                _make_block(api, inbox.url)
                yield SimpleNamespace(project=project, address=address, api=api, process=process)
        finally:
            family = psutil.Process(process.pid).children(recursive=True)
            process.send_signal(signal.SIGINT)
            process.wait(120)
            survivors = psutil.wait_procs(family, timeout=60)[1]
            for survivor in survivors:
                survivor.kill()
    assert not survivors


def _make_block(api, url):
    kind = api.get("/block_types/slug/custom-webhook").json()["id"]
    wanted = {"block_schemas": {"block_type_id": {"any_": [kind]}}}
    block = {
        "name": "ops",
        "block_type_id": kind,
        "block_schema_id": api.post("/block_schemas/filter", json=wanted).json()[0]["id"],
        "data": {
            "name": "ops",
            "url": url,
            "json_data": {"text": "{{body}}"},
            "allow_private_urls": True,
        },
    }
    api.post("/block_documents/", json=block).raise_for_status()


def of_run(service, path, run):
    wanted = {"flow_runs": {"id": {"any_": [run["id"]]}}}
    return service.api.post(f"/{path}/filter", json=wanted).json()


def first_run(service, state):
    wanted = {"flow_runs": {"state": {"type": {"any_": [state]}}}, "sort": "START_TIME_ASC"}
    return wait_for(lambda: service.api.post("/flow_runs/filter", json=wanted).json(), state)[0]


def test_a_scheduled_run_shows_its_steps_quality_and_findings(service):
    run = first_run(service, "COMPLETED")
    assert run["auto_scheduled"] and north_share(service.project) == pytest.approx(0.3)
    assert query(service.project, "select flow_run_id from meta.runs").item() == run["id"]
    steps = {"read files", "stage", "check", "curate", "north", "south", "report"}
    wait_for(lambda: {task["name"] for task in of_run(service, "task_runs", run)} == steps, "tasks")
    shown = {artifact["key"]: artifact["data"] for artifact in of_run(service, "artifacts", run)}
    assert "lengths: 4 rows read, 4 curated, 0 rejected" in shown["quality"]
    assert "## north" in shown["findings"]
    deployment = service.api.get(f"/deployments/{run['deployment_id']}").json()
    assert deployment["schedules"][0]["schedule"]["timezone"] == "Pacific/Auckland"


def test_the_ui_is_served_on_loopback_alone(service):
    page = httpx.get(service.address, follow_redirects=True, trust_env=False, timeout=120)
    assert page.status_code == 200 and "Prefect" in page.text
    assert {address.ip for address in support.listening(service.process.pid)} == {"127.0.0.1"}


def test_it_deploys_on_the_server_that_prefect_api_url_names(service, tmp_path):
    project = small_fishery(tmp_path / "guest")
    variables = os.environ | {"PREFECT_API_URL": f"{service.address}/api"}
    command = [support.TAMURE, "serve", "--project", project]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=variables) as guest:
        try:
            assert f"at {service.address}/api." in guest.stdout.readline()
            name = deployment_name(read_project(project))
            wait_for(lambda: service.api.get(f"/deployments/name/tamure/{name}").is_success, name)
            assert not support.listening(guest.pid)
        finally:
            guest.kill()


def test_a_bad_new_file_fails_visibly_and_notifies(service, inbox):
    first_run(service, "COMPLETED")
    (service.project / "data/catches.csv").write_text("stock,year,fleet\nNORTH,2020,trawl\n")
    assert "catch_t" in first_run(service, "FAILED")["state"]["message"]
    assert "data/catches.csv" in wait_for(lambda: inbox.messages, "a notification")[0]
    assert query(service.project, "from meta.runs").height == 1


def test_a_half_copied_file_is_waited_for(tmp_path):
    def settle(settle_s, patience_s):
        settings = f"[service]\nsettle_seconds = {settle_s}\npatience_seconds = {patience_s}"
        wait_until_settled(read_project(support.make_project(tmp_path, settings)))

    support.make_project(tmp_path, lengths="stock,year,length_cm\nNORTH,2020,3")
    with pytest.raises(InputError, match=r"Still being written .*lengths\.csv"):
        settle(settle_s=3600, patience_s=0)
    (tmp_path / "data/catches.csv").symlink_to(tmp_path / "moved away")
    copy = (tmp_path / "data/lengths.csv").open("a")
    with pytest.raises(InputError, match=r"Still being written .*lengths\.csv"):
        settle(settle_s=0, patience_s=0)
    threading.Timer(1, copy.close).start()
    settle(settle_s=0, patience_s=300)
    assert copy.closed


def test_a_wrong_cron_is_explained(tmp_path):
    done = support.tamure("serve", cwd=small_fishery(tmp_path, '[service]\ncron = "daily"'))
    assert done.returncode == 2 and "line 2: service.cron is not a cron schedule" in done.stderr
