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
# Each may import only those before it, and the modules at the top of analysis/.
SUBJECTS = [
    "fitting",
    "population",
    "climate",
    "sampling",
    "surveys",
    "tags",
    "assessment",
    "spatial",
]
NEVER = {("spatial", "assessment")}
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


def modules_imported(path, analysis):
    """All that a module imports from analysis/, each as the parts of its name below there."""
    package = ("tamure", "analysis", *path.relative_to(analysis).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            level, module = getattr(node, "level", 0), getattr(node, "module", None)
            start = [*package[: len(package) + 1 - level]] if level else []
            start += module.split(".") if module else []
            for alias in node.names:
                parts = start + alias.name.split(".")
                if parts[:2] == ["tamure", "analysis"] and parts[2:]:
                    yield parts[2:]


def imports_out_of_order(analysis):
    """(file, what it may not import). analysis/__init__.py exports every subject's functions."""
    found = set()
    for path in set(analysis.rglob("*.py")) - {analysis / "__init__.py"}:
        own = path.relative_to(analysis).parts[0]
        allowed = SUBJECTS[: SUBJECTS.index(own) + 1] if own in SUBJECTS else []
        for name, *_ in modules_imported(path, analysis):
            is_base = (analysis / f"{name}.py").exists()
            if not (is_base or name in allowed) or (own, name) in NEVER:
                found.add((path.relative_to(analysis).as_posix(), name))
    return found


def test_a_subject_imports_only_those_before_it():
    assert not imports_out_of_order(ROOT / "analysis")


@pytest.mark.parametrize(
    ("file", "line", "refused"),
    [
        ("spatial/model/a.py", "from ...assessment.model import mortality", "assessment"),
        ("spatial/__init__.py", "from .. import assessment", "assessment"),
        ("spatial/a.py", "from .. import fit_assessment", "fit_assessment"),
        ("fitting/a.py", "def f():\n    from ..population.growth import x", "population"),
        ("climate/a.py", "import tamure.analysis.tags.growth", "tags"),
        ("tags/a.py", "from ...analysis.spatial import run", "spatial"),
        ("frames.py", "from .fitting import fit", "fitting"),
        ("spatial/model/a.py", "from ...tags import growth\nfrom ..inputs import grid", None),
        ("fitting/a.py", "from ..codes import by_code\nfrom . import fit", None),
    ],
)
def test_a_planted_import_is_found(tmp_path, file, line, refused):
    (tmp_path / "codes.py").touch()
    (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / file).write_text(line)
    assert imports_out_of_order(tmp_path) == ({(file, refused)} if refused else set())


def test_the_folders_of_analysis_are_the_subjects_and_each_has_its_tests():
    paths = [path.relative_to(ROOT / "analysis") for path in (ROOT / "analysis").rglob("*.py")]
    assert {path.parts[0] for path in paths if len(path.parts) > 1} == set(SUBJECTS)
    assert [name for name in SUBJECTS if not any((ROOT / "tests" / name).glob("test_*.py"))] == []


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
