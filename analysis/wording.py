"""Groups, lists and numbers as messages show them."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

_MAX_LISTED = 6


def label(group: Mapping[str, Any]) -> str:
    """A year, area, fleet and so on, in words."""
    return " ".join(str(value) for value in group.values() if value is not None) or "all samples"


def listed(items: list[str]) -> str:
    more = len(items) - _MAX_LISTED
    return "; ".join(items[:_MAX_LISTED]) + (f"; and {more} more" if more > 0 else "")


def year_ranges(years: Iterable[int]) -> str:
    """Such as "1950–1953, 1960", for a message about the years that lack data."""
    listed = np.array(sorted(set(years)))
    runs = np.split(listed, np.flatnonzero(np.diff(listed) > 1) + 1) if listed.size else []
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)


def amount(value: float) -> str:
    """Whole units, or three figures if that would give fewer."""
    return f"{value:,.0f}" if value > 99 else f"{value:.3g}"


def three_figures(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.12g}"
