"""What a sheet's merges, formats and formulas mean for the columns that are read."""

from collections import defaultdict
from collections.abc import Iterator

import polars as pl

from ..errors import InputError
from .delivery import describe_lines, quote
from .grid import Marks, Merge, cell_name
from .layout import Layout
from .rows import SUMMARY

# One of these for several rows is their sum, and cannot be given to each.
_AMOUNTS = {
    *("count", "weight_kg", "weight_g", "catch_kg", "catch_t", "catch_numbers", "eggs"),
    *("proportion", "share", "area_km2"),
}
_RECALCULATE = "Open the workbook in Excel or LibreOffice, recalculate it, and save it."


class MarkReader:
    def __init__(self, marks: Marks, layout: Layout, name: str) -> None:
        self.marks, self.layout, self.name = marks, layout, name
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._merges = [merge for merge in marks.merges if merge.top > layout.last_header_line]
        self._filled: set[int] = set()

    def as_shown(self, batch: pl.DataFrame) -> pl.DataFrame:
        """The cells as someone who looks at the sheet reads them."""
        for index, lines in self.marks.percents.items():
            if self.layout.is_in_percent(index):
                # 25% is stored as 0.25, which the heading's unit would divide by 100 again.
                cell = pl.col(cell_name(index))
                shown = (cell.cast(pl.Float64, strict=False) * 100).round(12).cast(pl.String)
                batch = batch.with_columns(
                    pl.coalesce(pl.when(pl.col("line").is_in(lines)).then(shown), cell)
                )
        return self._fill_down(batch) if self._merges else batch

    def _fill_down(self, batch: pl.DataFrame) -> pl.DataFrame:
        used = pl.col([cell_name(index) for index in self.layout.used])
        summary = pl.any_horizontal(used.str.contains(SUMMARY)).fill_null(False)
        # A row that has nothing of its own is the lower half of the row above.
        own = batch.filter(pl.any_horizontal(used.is_not_null()), ~summary)["line"].to_list()
        rows, tops = set(own), defaultdict(dict)
        last = max(rows, default=0)
        for merge in self._merges:
            if self.layout.used.get(merge.left) not in _AMOUNTS:
                below = range(merge.top + 1, min(merge.bottom, last) + 1)
                tops[merge.left] |= {line: merge.top for line in below if line in rows}
        for index, top in tops.items():
            cell = pl.col(cell_name(index))
            values = dict(batch.select("line", cell).drop_nulls().iter_rows())
            if filled := {line: values[at] for line, at in top.items() if at in values}:
                shown = pl.col("line").replace_strict(filled, default=cell)
                batch = batch.with_columns(shown.alias(cell_name(index)))
                self._filled.update(filled if index in self.layout.used else ())
        return batch

    def see(self, rows: pl.DataFrame) -> None:
        """Judge the marks on rows of data. A sheet is one batch."""
        if self.marks == Marks():
            return
        used = pl.col([cell_name(index) for index in self.layout.used])
        lines = set(rows.filter(pl.any_horizontal(used.is_not_null()))["line"])
        if found := self._among(self.marks.uncalculated, lines):
            raise InputError(
                f"{self.name} has formulas that were never calculated, in {found}. {_RECALCULATE}"
            )
        if found := self._among(self.marks.worked_out, lines):
            self.warnings.append(
                f"The formulas in {found} were never calculated. They hold only numbers, so "
                f"Tamure has calculated them. {_RECALCULATE}"
            )
        if found := self._among(self.marks.doubtful_zeros, lines):
            self.warnings.append(
                f"The formulas in {found} are stored as 0, and may never have been calculated. "
                + _RECALCULATE
            )
        if found := self._among(self._shared_values(lines), lines):
            self.warnings.append(
                f"One value is merged over several cells in {found}. Only the first cell has it, "
                "and the others are read as blank. Unmerge them, and give each its own value."
            )
        self.warnings += self._other_units(lines)
        if filled := self._filled & lines:
            self.notes.append(f"Merged cells give their value to {describe_lines(filled)}.")
        if hidden := lines.intersection(self.marks.hidden_lines):
            self.notes.append(f"Hidden rows are read: {describe_lines(hidden)}.")

    def _other_units(self, lines: set[int]) -> Iterator[str]:
        """A unit that only the cells' number format shows."""
        layout, wide = self.layout, {column.index: column.unit for column in self.layout.wide}
        for (index, text), marked in self.marks.shown_units.items():
            name = layout.used.get(index)
            if not name or name in layout.unit_columns or not (kind := layout.measure_of(name)):
                continue
            shown, taken = kind.unit_of(text), wide.get(index) or layout.units.get(name, kind.unit)
            if shown and not kind.same(shown, taken) and (found := lines.intersection(marked)):
                yield (
                    f"The format of {quote(layout.heading(index))} shows {text} on "
                    f"{describe_lines(found)}, but {name} is read in {taken}. Correct the format, "
                    f'or give the unit in a [[source]]: units = {{ {name} = "{shown}" }}.'
                )

    def _shared_values(self, lines: set[int]) -> dict[int, list[int]]:
        shared = defaultdict(list)
        for merge in self._merges:
            if self._is_shared(merge, lines):
                shared[merge.left].append(merge.top)
        return shared

    def _is_shared(self, merge: Merge, lines: set[int]) -> bool:
        used = self.layout.used
        if any(merge.left < index <= merge.right for index in used):
            return True
        below = range(merge.top + 1, merge.bottom + 1)
        return used.get(merge.left) in _AMOUNTS and not lines.isdisjoint(below)

    def _among(self, marked: dict[int, list[int]], lines: set[int]) -> str:
        read = {*self.layout.used, *self.layout.unit_columns.values()}
        places = [
            f"{quote(self.layout.heading(index))} on {describe_lines(found)}"
            for index in sorted(read & marked.keys())
            if (found := lines.intersection(marked[index]))
        ]
        return " and ".join(places[:3]) + (" and in other columns" if places[3:] else "")
