"""Hashes by which a run knows what has changed."""

import hashlib
import json
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..analysis import contract
from ..warehouse.files import code_fingerprint
from .kind import find_kind
from .project import Project

_NUMERICAL_PACKAGES = ("tamure", "jax", "jaxlib", "numpy", "numpyro", "polars", "scipy")

_OTHER_PACKAGES = ("dbt-core", "dbt-duckdb", "duckdb", "great-expectations", "prefect")


@cache
def package_versions() -> dict[str, str]:
    """With a hash of the analyses' source, which tells apart builds of one version."""
    code = code_fingerprint(Path(contract.__file__).parent, Path(__file__).with_name("kinds"))
    versions = {name: version(name) for name in (*_NUMERICAL_PACKAGES, *_OTHER_PACKAGES)}
    return versions | {"tamure": f"{versions['tamure']}+{code[:12]}"}


@cache
def science_fingerprint() -> str:
    """Of the code and libraries that can move a result."""
    return fingerprint([package_versions()[name] for name in _NUMERICAL_PACKAGES])


def changed_packages(recorded: dict[str, str]) -> list[str]:
    """Those that can move a result, and have another version than was recorded."""
    return [
        f"{name} was {recorded.get(name, 'not used')}, and is now {package_versions()[name]}"
        for name in _NUMERICAL_PACKAGES
        if recorded.get(name) != package_versions()[name]
    ]


def fingerprint(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()[:32]


def named_files(project: Project) -> dict[str, str]:
    """The hash of each file that an analysis names. One that cannot be read fails only that."""
    digests = {}
    for analysis in project.analyses.values():
        for settings in analysis.variants.values():
            for named in find_kind(analysis.kind).files(settings):
                for path in project.files(named).values():
                    inside = path.is_relative_to(project.directory)
                    name = (path.relative_to(project.directory) if inside else path).as_posix()
                    with suppress(OSError):
                        digests[name] = hashlib.sha256(path.read_bytes()).hexdigest()
    return digests
