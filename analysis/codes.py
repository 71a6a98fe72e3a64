"""Matching the names in the settings to the codes in the data."""

import re
from collections.abc import Iterable, Mapping
from typing import TypeVar

from .contract import AnalysisError, match_code

T = TypeVar("T")


def by_code(tables: Mapping[str, T], known: Iterable[str | None], what: str) -> dict[str, T]:
    """Tables of settings under the data's spelling of their names."""
    codes = list(known)
    names: dict[str, str] = {}
    for name in tables:
        code = match_code(name, codes, what)
        if names.setdefault(code, name) != name:
            raise AnalysisError(
                f'The settings have both "{names[code]}" and "{name}", which are the same name. '
                "Spell it one way."
            )
    return {code: tables[name] for code, name in names.items()}


def setting(*keys: str) -> str:
    """A setting as it must be written in TOML, where a name with a dot or a space needs quotes."""
    return ".".join(key if re.fullmatch(r"[\w-]+", key, re.ASCII) else f'"{key}"' for key in keys)


def find_code(name: str, known: Iterable[str | None]) -> str | None:
    try:
        return match_code(name, known, "code")
    except AnalysisError:
        return None
