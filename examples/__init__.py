"""Starting a project: empty, or as an example."""

import shutil
from importlib import import_module
from pathlib import Path

from ..warehouse.errors import InputError
from ..warehouse.tables import TABLES

_HERE = Path(__file__).parent


def example_names() -> list[str]:
    return sorted(path.parent.name.replace("_", "-") for path in _HERE.glob("*/tamure.toml"))


def write_project(directory: Path, example: str | None = None) -> None:
    """Write a project into a new or empty folder. An empty one may also join existing files."""
    if example is not None and example not in example_names():
        raise InputError(
            f"There is no example {example}. Choose from {', '.join(example_names())}."
        )
    if directory.exists() and not directory.is_dir():
        raise InputError(f"{directory} is a file. Name a new folder.")
    if (directory / "tamure.toml").exists():
        raise InputError(f"{directory} already holds a project. Name a new folder.")
    if example is None:
        _write_empty(directory)
    elif directory.exists() and any(not path.name.startswith(".") for path in directory.iterdir()):
        raise InputError(f"{directory} is not empty. Name a new folder for the example.")
    else:
        _write_example(directory, example.replace("-", "_"))


def write_demo(directory: Path) -> dict[Path, str]:
    """Two projects and their headings, so that real and simulated data never share a warehouse.

    Those of an earlier demo are kept, with the user's edits.
    """
    projects = (
        (directory, "hauraki-1998", "Hauraki Gulf snapper: Maunder & Starr's 1998 assessment"),
        (
            directory / "simulated-snapper",
            "simulated-snapper",
            "A simulated fishery, from samples to advice",
        ),
    )
    for folder, example, _ in projects:
        readme = _HERE / example.replace("-", "_") / "README.md"
        copy = folder / readme.name
        if not (copy.is_file() and copy.read_bytes() == readme.read_bytes()):
            write_project(folder, example)
    return {folder: heading for folder, _, heading in projects}


def _write_empty(directory: Path) -> None:
    data = directory / "data"
    data.mkdir(parents=True, exist_ok=True)
    taken = {path.stem.lower() for path in data.iterdir()}
    for table in TABLES.values():
        if table.name not in taken:
            header = ",".join(table.column_names)
            (data / f"{table.name}.csv").write_text(f"{header}\n", encoding="utf-8")
    shutil.copyfile(_HERE / "empty.toml", directory / "tamure.toml")


def _write_example(directory: Path, package: str) -> None:
    source = _HERE / package
    directory.mkdir(parents=True, exist_ok=True)
    if (source / "simulate.py").exists():
        import_module(f".{package}.simulate", __name__).write_files(directory)
    files = [path for path in source.rglob("*") if path.suffix in (".csv", ".md", ".geojson")]
    # The settings go last, so that a folder that has them is whole.
    for path in (*files, source / "tamure.toml"):
        target = directory / path.relative_to(source)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)
