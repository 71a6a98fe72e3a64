"""`tamure dbt`."""

import re
import shlex
import shutil

import pytest
from load.loading import write_files
from load.own_models import PAGE
from playwright.sync_api import sync_playwright
from typer.testing import CliRunner

from tamure.cli.main import app

NODES = "document.querySelector('#cy')?._cyreg?.cy.nodes().map(node => node.id())"


@pytest.fixture
def dbt(modelled):
    """Every command must leave the published file as it was."""

    def call(arguments):
        before = (modelled / "tamure.duckdb").read_bytes()
        done = CliRunner().invoke(
            app,
            ["dbt", *shlex.split(arguments), "--project", str(modelled)],
            catch_exceptions=False,
        )
        assert (modelled / "tamure.duckdb").read_bytes() == before
        return done.exit_code, done.output

    return call


@pytest.mark.parametrize("arguments", ["run", "--debug build -s test", "test --target x", "deps"])
def test_commands_that_would_write_are_refused(dbt, arguments):
    assert dbt(arguments)[0] == 2


def test_ls_lists_ours_and_theirs(dbt):
    status, output = dbt("ls --resource-type model")
    assert status == 0 and {"local.sums.total", "tamure.curated.landings"} < {*output.split()}


@pytest.mark.validate
def test_the_manuals_commands_work_and_a_failing_test_gives_status_1(dbt, modelled):
    commands = re.findall(r"^    tamure dbt (?!docs)(.*)", PAGE, re.MULTILINE)
    expected = ["local.catch_count", "PASS unique_key_", 'from "curated"."landings"', "trawl"]
    for arguments, text in zip(commands, expected, strict=True):
        status, output = dbt(arguments)
        assert status == 0 and text in output
    write_files(modelled, {"models/yearly_landings.sql": "select null::double as landed_t"})
    status, output = dbt("test -s package:local")
    assert status == 1 and "FAIL 1 not_null_yearly_landings_landed_t" in output


@pytest.mark.validate
def test_the_lineage_graph_opens_offline(dbt, modelled):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("chromium is not on the path")
    write_files(modelled, {"models/x.yml": "models: [{name: total, description: a </script> b}]"})
    path = modelled / "reports/lineage.html"
    status, output = dbt("docs generate")
    assert status == 0 and str(path) in output
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(offline=True)
        requests, errors = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(path.as_uri(), timeout=400_000)
        page.wait_for_function(f"{NODES}?.length", timeout=400_000)
        nodes = page.evaluate(NODES)
    assert {"model.local.total", "model.tamure.landings", "source.tamure.raw.landings"} < {*nodes}
    assert not errors
    assert [url for url in requests if not url.startswith("data:")][1:] == []
