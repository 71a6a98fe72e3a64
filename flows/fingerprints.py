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


def named_files_fingerprint(project: Project) -> str:
    """Of the files that analyses name. One that cannot be read fails only its own analysis."""
    digests = {}
    for analysis in project.analyses.values():
        for settings in analysis.variants.values():
            for path in find_kind(analysis.kind).files(settings):
                with suppress(OSError):
                    content = project.file(path).read_bytes()
                    digests[path] = hashlib.sha256(content).hexdigest()
    return fingerprint(digests)
