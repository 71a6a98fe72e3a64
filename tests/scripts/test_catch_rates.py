"""docs/catch-rates.md, run as written."""

import re
import runpy
import shutil
from contextlib import chdir

import numpy as np
import polars as pl
import pytest
from load.loading import write_files

import support
from tamure.examples import write_project
from tamure.warehouse import query

PAGE = (support.ROOT / "docs/catch-rates.md").read_text("utf-8")
FILES = dict(re.findall(r"^`(\S+)`:\n\n```\w+\n(.*?)```", PAGE, re.DOTALL | re.MULTILINE))
*_, FIT = re.findall(r"```sql\n(.*?)```", PAGE, re.DOTALL)
*_, FOR_PYTHON = re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)
INDEX = "select year, value, cv from latest.script_indices order by year"


@pytest.fixture(scope="module")
def in_python(shared):
    def build(project):
        write_project(project)
        write_files(project, FILES)
        with chdir(project):
            runpy.run_path("simulate.py")
        [for_r] = re.findall(r"command = .*\nfiles = .*\n", FILES["tamure.toml"])
        support.edit(project / "tamure.toml", for_r, FOR_PYTHON)
        summary = support.run(project)
        assert summary.ran == ["cpue", "assessment"]
        assert not any(summary.warnings.values())

    return shared("catch-rates", build)


def errors_of_trend(values, project):
    errors = np.log(values / pl.read_csv(project / "truth.csv")["biomass_t"]).to_numpy()
    return errors - errors.mean()


def check_recovery(project):
    index, fit = query(project, INDEX), query(project, FIT)
    assert (np.abs(errors_of_trend(index["value"], project)) < 3 * index["cv"].to_numpy()).all()
    assert fit["observed"].to_list() == pytest.approx(index["value"].to_list())
    assert np.abs(errors_of_trend(fit["predicted"], project)).max() < 0.1
    recruits = "select estimate from latest.parameters where parameter = 'mean_recruits'"
    assert query(project, recruits).item() == pytest.approx(1e6, rel=0.1)


def test_python_recovers_the_trend_that_raw_catch_rates_hide(in_python):
    check_recovery(in_python)
    raw = query(in_python, "select avg(kg_per_hook) from local.trips group by year order by year")
    assert np.ptp(errors_of_trend(raw.to_series(), in_python)) > np.log(2)


@pytest.mark.skipif(
    not shutil.which("Rscript"), reason="R is not installed: no Rscript on the path"
)
def test_r_gives_the_same_index_and_the_assessment_fits_it(in_python, tmp_path):
    project = shutil.copytree(in_python, tmp_path / "in-r")
    write_files(project, FILES)
    summary = support.run(project)
    assert summary.ran == ["cpue", "assessment"] and not any(summary.warnings.values())
    assert (
        "Rscript" in query(project, "from meta.versions where run_id = 2")["settings"].str.join()[0]
    )
    check_recovery(project)
    np.testing.assert_allclose(query(project, INDEX), query(in_python, INDEX), rtol=1e-4)
