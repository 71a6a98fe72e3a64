"""Matching the names in the settings to the codes in the data."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

from ...contract import AnalysisError, match_code

T = TypeVar("T")


def by_code(tables: Mapping[str, T], known: Iterable[str | None], what: str) -> dict[str, T]:
    """Tables of settings under the data's spelling of their names."""
    codes = list(known)
    return {match_code(name, codes, what): table for name, table in tables.items()}


def find_code(name: str, known: Iterable[str | None]) -> str | None:
    try:
        return match_code(name, known, "code")
    except AnalysisError:
        return None
