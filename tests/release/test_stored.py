"""What a release stored opens whole, runs, diffs and reproduces."""

import duckdb
import pytest
from release.corrections import corrected_kinds
from release.stored import PUBLIC_SCHEMAS, RELEASES, columns, contents, unpack

import support
from tamure.flows.diff import diff_runs
from tamure.flows.reproduce import reproduce_run
from tamure.warehouse import query

LARGER = ("simulated-snapper", "diagnosed", "small-spatial")
PROJECTS = ["hauraki-1998", *(pytest.param(name, marks=pytest.mark.validate) for name in LARGER)]
# A run only adds to these. The rest show the present, and are rebuilt.
HISTORY = ("results.", "meta.", "quality.checks", "quality.tables", "mine.")
PRESENT = ("meta.analyses", "meta.format")

pytestmark = pytest.mark.parametrize("release", RELEASES)


def filled_results(project, run_id):
    """The columns of `results` that one run gave a value to, with their types and analyses."""
    found = columns(project, ["results"])
    with duckdb.connect(project / "tamure.duckdb", read_only=True) as connection:
        return {
            (analysis, table, column, type_)
            for (table, column), type_ in found.items()
            for (analysis,) in connection.execute(
                f'select analysis from {table} where run_id = ? and "{column}" is not null',
                [run_id],
            ).fetchall()
        }


@pytest.mark.parametrize("name", PROJECTS)
def test_every_table_and_view_opens_untouched(release, name, tmp_path):
    project = unpack(release, name, tmp_path)
    before = (project / "tamure.duckdb").read_bytes()
    tables = {table for table, _ in columns(project)}
    rows = {table: query(project, f"from {table}").height for table in tables}
    assert rows["meta.inputs"] and rows["latest.stock_history"] and rows["curated.catches"]
    assert (project / "tamure.duckdb").read_bytes() == before


@pytest.mark.parametrize("name", PROJECTS)
def test_it_runs_keeps_its_history_and_writes_every_result_column(release, name, tmp_path):
    project = unpack(release, name, tmp_path)
    schemas = (*PUBLIC_SCHEMAS, "mine")
    released = columns(project, schemas)
    history = [key for key in released if key[0].startswith(HISTORY) and key[0] not in PRESENT]
    before = contents(project, history)
    last = query(project, "select max(run_id) from meta.runs").item()

    summary = support.run(project, report=True)

    assert summary.run_id == last + 1 and not summary.stale
    assert released.items() - columns(project, schemas).items() == set()
    for table, rows in contents(project, history).items():
        assert set(before[table]) <= set(rows), table
    assert filled_results(project, last) - filled_results(project, last + 1) == set()
    difference = diff_runs(project, last, last + 1)
    assert difference.files == difference.settings == []
    assert any(line.startswith("tamure: ") for line in difference.packages)
    assert difference.results


def test_its_runs_can_be_compared(release, tmp_path):
    done = support.tamure("diff", 1, 2, cwd=unpack(release, "hauraki-1998", tmp_path))
    assert "data/catches.csv line 2: catch_t: 1370.445 -> 1870.445" in done.stdout
    assert "depletion" in done.stdout


def test_reproduce_matches_and_says_that_the_version_differs(release, tmp_path):
    project = unpack(release, "hauraki-1998", tmp_path)
    done = support.tamure("reproduce", 1, cwd=project)
    assert done.returncode == 0 and "Run 1 is reproduced" in done.stdout, done.stdout
    assert "The version differs" in done.stdout and "tamure was 0." in done.stdout


@pytest.mark.validate
@pytest.mark.parametrize("name", LARGER)
def test_stored_inputs_give_the_stored_results_unless_corrected(release, name, tmp_path):
    project = unpack(release, name, tmp_path)
    kinds = dict(query(project, "select analysis, kind from meta.analyses").rows())
    for again in reproduce_run(project, 1):
        assert again.values, again.faults
        assert again.changed_packages[0].startswith("tamure was")
        if kinds[again.label.split(".")[0]] not in corrected_kinds(release):
            assert again.faults == [], again.label
