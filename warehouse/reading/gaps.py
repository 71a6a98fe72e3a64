"""Numbers that look like codes: a row of nines for "not measured", or 98 for 1998."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import polars as pl

from ..codes import code_key
from .layout import Layout

_NINES = [99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999, 9999999]
# Staging takes -99.9 and lower as missing, and most columns refuse any negative number.
_NEGATIVE_CODES = [-9, -99]
_CLIMATE = ("value", "climate")
_SIGNED = ("latitude", "longitude", "substrate", "exposure")


@dataclass
class _Spread:
    lowest: float = math.inf
    highest: float = -math.inf
    codes: dict[float, int] = field(default_factory=dict)
    """The values that may be codes, with their first lines."""


class GapWatcher:
    def __init__(
        self, layout: Layout, missing: set[float], codes: Mapping[str, Mapping[str, str]]
    ) -> None:
        self.layout, self.missing, self.codes = layout, missing, codes
        self._spreads: dict[str, _Spread] = {}
        self._short_years: dict[str, int] = {}
        self._has_long_years = False
        self._uncounted: tuple[str, int] | None = None

    def see(self, name: str, values: pl.Series, lines: pl.Series, cells: pl.Series) -> None:
        """Take in one batch of a column, of which `values` are the distinct cells."""

        def first_line(text: str) -> int:
            return lines[(cells == text).arg_true()[0]]

        kind = self.layout.type_of(name)
        # A climate series is judged in staging, where all its files are together.
        if kind not in ("number", "age", "year") or (name, self.layout.table.name) == _CLIMATE:
            return
        if recoded := self.codes.get(name):
            values = values.filter([_key(text) not in recoded for text in values])
        numbers = values.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        declared = numbers.is_in(list(self.missing)).fill_null(False)
        if name == "count" and self.layout.wide and not self._uncounted:
            for text in values.filter(declared & (numbers != 0)).head(1):
                self._uncounted = text, first_line(text)
        values, numbers = values.filter(~declared), numbers.filter(~declared)
        if kind == "year":
            self._has_long_years |= bool((numbers >= 1000).any())
            for text in values.filter(values.str.contains(r"^[0-9]{1,2}$")):
                if text not in self._short_years:
                    self._short_years[text] = first_line(text)
            return
        spread = self._spreads.setdefault(name, _Spread())
        suspects = [*_NINES, *(_NEGATIVE_CODES if name in _SIGNED else ())]
        coded = numbers.is_in([float(code) for code in suspects]).fill_null(False)
        for text, number in zip(values.filter(coded), numbers.filter(coded), strict=True):
            if number not in spread.codes:
                spread.codes[number] = first_line(text)
        if (others := numbers.filter(~coded & numbers.is_finite() & (numbers > -999))).len():
            lowest, highest = pl.select(others.min(), top=others.max()).row(0)
            spread.lowest, spread.highest = min(spread.lowest, lowest), max(spread.highest, highest)

    def warnings(self) -> list[str]:
        warnings = [
            f"{name} is {code:.10g} on line {line}, where its other values are from "
            f"{spread.lowest:.10g} to {spread.highest:.10g}. If that means not measured, say so "
            f'in a [[source]]: codes.{name} = {{ "{code:.10g}" = "" }}.'
            for name, spread in self._spreads.items()
            for code, line in spread.codes.items()
            if _stands_out(name, code, spread)
        ]
        if self._uncounted:
            warnings.append(
                "count is {} on line {}, which `missing` lists. In a wide table that is read as no "
                "fish. If the fish were not counted, remove that sample.".format(*self._uncounted)
            )
        return warnings + self._two_digit_years()

    def _two_digit_years(self) -> list[str]:
        """Simulations count years from 0 or 1, so small years alone are not a fault."""
        years = sorted(map(int, self._short_years))
        padded = any(len(text) == 2 and text[0] == "0" for text in self._short_years)
        leaps = any(later - year > 30 for year, later in pairwise(years))
        if not years or not (padded or leaps or self._has_long_years or years[0] >= 10):
            return []
        text, line = min(self._short_years.items(), key=lambda item: item[1])
        return [
            f"year is {text} on line {line}, and is read as the year {int(text)}. If it is short "
            "for a calendar year, write all four digits."
        ]


def _key(text: str) -> str:
    return re.sub(r"\.0+$", "", code_key(text))


def _stands_out(name: str, code: float, spread: _Spread) -> bool:
    """The fewer nines, the likelier a true value, and so the further out it must lie."""
    if spread.lowest > spread.highest:
        return False
    if name in _SIGNED:
        reach = max(spread.highest - spread.lowest, 3)
        return not spread.lowest - reach <= code <= spread.highest + reach
    times = 1 if code >= 9999 else 2 if code >= 999 or name in ("age", "length_cm") else 5
    return code > times * spread.highest or (code >= 9999 and 10 * code < spread.lowest)
