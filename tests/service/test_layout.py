import ast
import subprocess
import sys

import pytest

from support import ROOT

MAY_IMPORT = {
    "warehouse": set(),
    "analysis": set(),
    "expectations": {"warehouse"},
    "reports": {"warehouse"},
    "flows": {"warehouse", "dbt_project", "expectations", "analysis", "reports"},
}
SLOW = {"dbt", "great_expectations", "prefect", "jax", "scipy", "matplotlib"}


def imports(folder):
    """Our folders, and the libraries, that a folder's modules import."""
    ours, libraries = set(), set()
    for path in (ROOT / folder).rglob("*.py"):
        depth = len(path.relative_to(ROOT).parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                libraries |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.level in (0, depth):
                names = [node.module] if node.module else [alias.name for alias in node.names]
                (ours if node.level else libraries).update(name.split(".")[0] for name in names)
    return ours - {folder}, libraries


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_folders_import_only_what_they_may(folder):
    ours, libraries = imports(folder)
    assert ours <= MAY_IMPORT[folder] and "tamure" not in libraries


def test_the_science_needs_no_database_flow_or_plots():
    libraries = imports("analysis")[1]
    assert "polars" in libraries
    assert not libraries & {"duckdb", "prefect", "dbt", "great_expectations", "matplotlib"}


def imported_by(script):
    listing = f"{script}\nimport sys; print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", listing], capture_output=True, text=True, check=True
    )
    return set(done.stdout.split())


def test_reading_settings_imports_nothing_slow():
    script = "from tamure.flows.kind import *\nfor name in kind_names(): find_kind(name)"
    assert not imported_by(script) & SLOW


def test_the_command_starts_with_nothing_slow():
    assert not imported_by("import tamure.cli.main") & (SLOW | {"polars", "pydantic", "numpy"})
