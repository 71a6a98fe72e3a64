import re
import runpy

import pytest
import xlsxwriter

import support
from support import ROOT
from tamure.examples import write_project
from tamure.flows.kind import kind_names
from tamure.warehouse import query

DOCS = ROOT / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


def as_typed(text):
    return float(text.replace(",", "")) if re.fullmatch(r"[1-9][\d,]*", text) else text


def test_the_tutorial_works_as_written(tmp_path):
    write_project(tmp_path)
    text = (DOCS / "tutorial.md").read_text("utf-8")
    sheets = re.findall(r"`(data/\w+\.xlsx)`[^|]*((?:\|.*\n)+)", text)
    assert len(sheets) == 3
    for name, table in sheets:
        with xlsxwriter.Workbook(tmp_path / name) as workbook:
            sheet = workbook.add_worksheet()
            for row, line in enumerate(line for line in table.splitlines() if "---" not in line):
                sheet.write_row(
                    row, 0, [as_typed(cell.strip()) for cell in line.strip("|").split("|")]
                )
    support.make_project(tmp_path, "\n".join(blocks("tutorial.md", "toml")))
    summary = support.run(tmp_path, report=True)
    coverage, ages = (query(tmp_path, sql) for sql in blocks("tutorial.md", "sql"))
    assert coverage["fish_measured"].sum() == 220 and set(coverage["year"]) == {2024}
    assert ages["age"].to_list() == [5, 6, 7, 12, 20]
    assert ages["proportion"].sum() == pytest.approx(1)
    assert any("one sampled landing" in warning for warning in summary.warnings["market_ages"])


def test_the_settings_reference_is_current():
    generated = runpy.run_path(str(DOCS / "generate.py"))["settings_reference"]()
    assert (DOCS / "settings.md").read_text("utf-8") == generated, "run `make docs`"


def test_each_kind_has_a_page_and_every_link_leads_somewhere():
    assert set(kind_names()) <= {page.stem for page in (DOCS / "methods").iterdir()}
    broken = [
        (page.name, target)
        for page in (ROOT / "README.md", *DOCS.rglob("*.md"))
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
        if not (page.parent / target).exists()
    ]
    assert not broken
