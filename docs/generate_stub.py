"""Rewrites `analysis/__init__.pyi` from the kinds in `flows/kinds`: `make docs`.

Editors read the exports of `tamure.analysis` there, and so does its lazy loader.
"""

import subprocess
import sys
import textwrap
import typing
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel

from tamure.analysis.settings_help import tables_in
from tamure.analysis.spatial.grid.settings import GridSettings
from tamure.flows.kind import find_kind, kind_names

STUB = Path(__file__).parents[1] / "analysis" / "__init__.pyi"
HEAD = """\
# Written by `make docs` from the kinds in flows/kinds. Do not edit it.
# Each settings class is restated, so that an editor shows its keys' meanings, and accepts dicts for
# the tables inside it.
from typing import Any

from .contract import AnalysisError, Result
"""


def stub() -> str:
    kinds = [kind for kind in map(find_kind, kind_names()) if kind.is_exported]
    exports = {kind.function: kind.settings for kind in kinds} | {"build_grid": GridSettings}
    imports, classes, names = [], [], ["AnalysisError", "Result"]
    for function, settings in exports.items():
        package = settings.__module__.removeprefix("tamure.analysis").removesuffix(".settings")
        name = settings.__name__
        imports += [
            f"from {package}.run import {function}",
            f"from {package}.settings import {name} as _{name}",
        ]
        help_ = textwrap.indent(f'"""{settings.__doc__}\n"""', "    ")
        classes += [f"class {name}(_{name}):", help_, *_tables(settings)]
        names += [function, name]
    text = "\n".join([HEAD, *imports, f"__all__ = {names}", *classes])
    return _ruff(_ruff(text, "check", "--fix-only", "--select", "I,RUF022,F401"), "format")


def _tables(settings: type[BaseModel]) -> Iterator[str]:
    for name, field in settings.model_fields.items():
        if any(tables_in(field.annotation, name)):
            type_ = "dict[str, Any]" if typing.get_origin(field.annotation) is dict else "Any"
            yield f"    {name}: {type_}{'' if field.is_required() else ' = ...'}"


def _ruff(text: str, *command: str) -> str:
    ruff = [sys.executable, "-m", "ruff", *command, "--quiet", "--stdin-filename", str(STUB)]
    return subprocess.run(ruff, input=text, capture_output=True, text=True, check=True).stdout


if __name__ == "__main__":
    STUB.write_text(stub(), encoding="utf-8")
