"""The examples as a user meets them: in a browser, in SQL, and after an edit."""

import re
import shutil

import polars as pl
import pytest
from playwright.sync_api import sync_playwright

import support
from tamure.flows.reproduce import reproduce_run
from tamure.warehouse import query

QUERIES = re.findall(
    r"```sql\n(.*?)```", (support.ROOT / "docs/queries.md").read_text("utf-8"), re.DOTALL
)


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("chromium is not on the path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


def visit(browser, path):
    """The page, opened offline; it must ask for nothing and complain of nothing."""
    page = browser.new_context(offline=True).new_page()
    page.set_default_timeout(400_000)
    complaints, requests = [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    assert not complaints
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    anchors = "[...document.querySelectorAll('a[href^=\"#\"]')]"
    assert page.evaluate(f"{anchors}.every(a => document.getElementById(a.hash.slice(1)))")
    return page


def test_the_published_assessment_in_a_browser(browser, hauraki):
    page = visit(browser, hauraki / "reports/index.html")
    assert page.locator("h2").first.inner_text() == "Findings"
    assert "Simulated" not in page.inner_text("body")
    assert page.locator("figure").count() == page.locator("figure a[download]").count() > 3
    with page.expect_download() as download:
        page.locator("figure a[download]").first.click()
    assert 1995 in pl.read_csv(download.value.path())["year"]
    visit(browser, hauraki / "reports/quality.html")


def test_the_simulated_fishery_says_so_and_opens_with_status_and_advice(browser, snapper):
    page = visit(browser, snapper / "reports/index.html")
    first, second, *_ = page.locator("#findings h3").all_inner_texts()
    assert "Stock status" in first and "Harvest advice" in second
    assert "Simulated data" in page.inner_text("header")
    captions = page.locator("#findings :is(figcaption, .caption) b").all_inner_texts()
    assert captions == ["Figure 1.1", "Table 2.1"]
    page.set_viewport_size({"width": 380, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    # On paper nothing can be scrolled or opened. This is A4 less its margins.
    page.set_viewport_size({"width": 672, "height": 1000})
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.evaluate("document.querySelector('#provenance pre').checkVisibility()")
    assert "Simulated data" in visit(browser, snapper / "reports/quality.html").inner_text("header")


def test_a_users_text_stays_text_in_the_report(browser, tmp_path):
    markup = "<script>alert(1)</script> $\\x$ {{ 7 * 7 }}"
    support.small_fishery(tmp_path, f"[project]\ntitle = '{markup}'\n{support.TWO_STOCKS}")
    lengths = pl.read_csv(tmp_path / "data/lengths.csv").with_columns(fleet=pl.lit(markup))
    lengths.write_csv(tmp_path / "data/lengths.csv")
    page = visit(browser, support.run(tmp_path, report=True).report)
    assert page.inner_text("h1") == markup and page.locator("script").count() == 0
    assert markup in page.inner_text("#analysis-north")


@pytest.mark.parametrize("sql", QUERIES, ids=range(len(QUERIES)))
def test_the_documented_queries_give_rows(snapper, sql):
    assert query(snapper, sql).height > 0


def test_the_planted_faults_are_found_and_no_other_row_is_rejected(snapper):
    planted = pl.read_csv(snapper / "truth/faults.csv")
    tables = {"rejected": "rejected_rows", "warned": "warnings", "missing": "missing_values"}
    for outcome, table in tables.items():
        found = set(query(snapper, f"select source_file, source_line from quality.{table}").rows())
        expected = set(planted.filter(outcome=outcome).select("source_file", "source_line").rows())
        assert found == expected


@pytest.mark.validate
def test_every_kind_is_reproduced_from_its_stored_inputs(snapper):
    reproductions = reproduce_run(snapper, 1)
    assert len(reproductions) == query(snapper, "from meta.versions").height
    assert {r.label: r.faults for r in reproductions if r.faults or not r.values} == {}


def test_every_input_row_names_its_line_unless_an_analysis_made_it(snapper):
    """A month that fills a gap in a climate series has no line either."""
    untraced = """
        select distinct analysis || ' ' || input from meta.inputs
        where source_line is null and (content ->> 'filled') is distinct from 'true'
    """
    fed = r"(advice|assessment) (?!climate|catches)\w+|tagging growth_\w+|recruitment age_\w+"
    assert [
        name for (name,) in query(snapper, untraced).rows() if not re.fullmatch(fed, name)
    ] == []


@pytest.mark.validate
def test_only_what_is_downstream_of_an_edit_runs_again(snapper, tmp_path):
    project = shutil.copytree(snapper, tmp_path / "edited")
    support.edit(project / "data/catches.csv", "SIM 1,2024,trawl,", "SIM 1,2024,trawl,1")
    assert support.run(project).ran == ["assessment", "advice"]
    support.edit(
        project / "tamure.toml", 'kind = "survey_index"', 'kind = "survey_index"\nstock = "x"'
    )
    failed = support.run(project, check=False).failed
    assert list(failed) == ["survey", "assessment", "advice"]
    assert failed["advice"].startswith("It is fed by assessment, which failed.")
