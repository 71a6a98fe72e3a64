"""Telling data from what else stands below a header: totals, remarks and further tables."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

import polars as pl

from ..errors import InputError
from .cells import MISSING
from .delivery import describe_lines, quote
from .discover import InputFile
from .grid import cell_name
from .layout import Layout
from .numbers import NUMBER_PATTERN
from .units import heading_key

SUMMARY = r"(?i)^((grand |sub-?)?totals?|sum|mean|average|avrg|avg|all years)[.:]?$"
_COMMENT = r"^#($|[^A-Z]|[A-Z][a-z ]|[A-Z]+[ \d])"  # but not #N/A or #DIV/0!
_REMARK = re.compile(r"(?i)(source|notes?|units?)\b|[*#`]|\(?\d+ rows")
_YEAR_OR_DATE = re.compile(r"\d{4}([-/–]\d\d)?|\d+[-/. ]\w+[-/. ]\d+.*")
_WORDS = ("id", "code", "text", "boolean")
_TITLE_ROWS = 50
_LABEL_COLUMNS = 4


class RowSifter:
    """Passes over rows that are not data, and remembers which and why."""

    def __init__(self, file: InputFile, layout: Layout) -> None:
        self.file, self.layout = file, layout
        self.cells = [cell_name(index) for index in range(len(layout.header.cells))]
        self.passed: dict[str, dict[int, str]] = defaultdict(dict)
        self.dropped: set[int] = set()
        self.starts = [layout.last_header_line]
        """The line of each table's header."""
        self.ends: list[int] = []
        self.totals: list[int] = []
        """Complete rows that say Total, and are kept."""
        self.short: list[int] = []
        self.unheaded: set[int] = set()
        self._types = {index: layout.type_of(name) for index, name in layout.used.items()}

    def sift(self, batches: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
        """The data rows, on the first reading of a file."""
        held = None
        for batch in batches:
            frame = self._filled(batch)
            # Rows wait for the next batch, since they may be the title of a table that it starts.
            above = frame.clear() if held is None else held.tail(_TITLE_ROWS)
            self._classify(frame, above)
            if held is None or frame.height < _TITLE_ROWS:
                held = frame if held is None else pl.concat([held, frame])
                continue
            yield self._observe(self._kept(held))
            held = frame
        if held is not None:
            yield self._observe(self._kept(held))
        self._check_block()

    def sift_again(self, batches: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
        """The same rows, from what the first reading learnt."""
        return (self._kept(self._filled(batch)) for batch in batches)

    def remarks(self) -> dict[int, str]:
        return self.passed.get("a remark", {}) | self.passed.get("a comment", {})

    def notes(self) -> list[str]:
        notes = [
            f"Passed over {describe_lines(rows)} as {kind}, from {quote(rows[min(rows)])}."
            for kind, rows in self.passed.items()
        ]
        if self.short:
            notes.append(
                f"There are fewer cells than headings on {describe_lines(self.short)}; the last "
                "columns are read as blank there."
            )
        if self.unheaded and not self._loses_values():
            notes.append(self._unheaded_note())
        if len(self.starts) > 1 and self.file.source.block:
            notes.append(self._block_note())
        return notes

    def warnings(self) -> list[str]:
        warnings = []
        if self.totals:
            warnings.append(
                f"Total on {describe_lines(self.totals)} is read as data, since the row is "
                "complete. If it sums other rows, remove it, or they count twice."
            )
        if len(self.starts) > 1 and not self.file.source.block:
            warnings.append(self._block_note())
        if self._loses_values():
            warnings.append(f"{self._unheaded_note()} If they are data, give each a heading.")
        return warnings

    def _loses_values(self) -> bool:
        """Whether a column with no heading stands among the values of a wide table."""
        if self.layout.second_header or self.file.source.wide_columns:
            return False
        wide = [column.index for column in self.layout.wide]
        return bool(wide) and any(wide[0] < index <= wide[-1] + 1 for index in self.unheaded)

    def _unheaded_note(self) -> str:
        places = ", ".join(str(index + 1) for index in sorted(self.unheaded))
        return f"Columns with values but no heading are not used: {places}."

    def _block_note(self) -> str:
        return (
            f"The file holds {len(self.starts)} tables, with headers on "
            f"{describe_lines(self.starts)}, and only number {self.file.source.block or 1} is "
            "read. Choose with `block` in a [[source]]."
        )

    def _filled(self, batch: pl.DataFrame) -> pl.DataFrame:
        if not all(batch[name].has_nulls() for name in self.cells):
            return batch
        return batch.filter(pl.any_horizontal(pl.col([*self.cells, "fault"]).is_not_null()))

    def _kept(self, frame: pl.DataFrame) -> pl.DataFrame:
        block = (self.file.source.block or 1) - 1
        if block >= len(self.starts):
            return frame.clear()
        keep = pl.col("line") > self.starts[block]
        if block < len(self.ends):
            keep &= pl.col("line") < self.ends[block]
        if self.dropped:
            keep &= ~pl.col("line").is_in(list(self.dropped))
        return frame.filter(keep)

    def _observe(self, frame: pl.DataFrame) -> pl.DataFrame:
        self.short += frame["line"].filter(frame["short"]).to_list()
        for index, heading in enumerate(self.layout.header.cells):
            unheaded = not heading and index not in self._types
            if unheaded and frame[cell_name(index)].null_count() < frame.height:
                self.unheaded.add(index)
        return frame

    def _check_block(self) -> None:
        block = self.file.source.block
        if block is not None and block > len(self.starts):
            raise InputError(
                f"{self.file.name} holds {len(self.starts)} table(s), so block = {block} in its "
                "[[source]] finds nothing."
            )
        # Climate files often add anomalies below the values; elsewhere it would be lost data.
        if block is None and len(self.starts) > 1 and self.layout.table.name != "climate":
            raise InputError(
                f"{self.file.name} line {self.starts[1]} starts another table, under its own "
                "title. Give a [[source]] for each table that is to be read, with block = 1, "
                "block = 2 and so on, or remove the titles to read them as one."
            )

    def _classify(self, frame: pl.DataFrame, above: pl.DataFrame) -> None:
        last = above["line"][-1] if above.height else self.starts[0]
        before = pl.col("line").shift(1, fill_value=last)
        suspects = frame.with_columns(before=before).filter(self._suspect(frame))
        for line, fault, _, *cells, previous in suspects.iter_rows():
            if line <= self.starts[0]:
                continue
            text = " ".join(filter(None, cells))
            if self._is_header(cells, line):
                self._start_table(pl.concat([above, frame]), line, text)
                continue
            apart = previous < line - 1 or previous in self.dropped
            if kind := self._kind(cells, apart, fault):
                self._pass(kind, line, text)
            elif any(re.match(r"(?i)(grand )?totals?$", cell or "") for cell in cells):
                self.totals.append(line)

    def _pass(self, kind: str, line: int, text: str) -> None:
        self.passed[kind][line] = text
        self.dropped.add(line)

    def _suspect(self, frame: pl.DataFrame) -> pl.Expr:
        """A quick test that finds the few rows worth a closer look."""
        tests = [pl.col("fault").is_not_null()]
        if len(self.cells) == 1:
            tests.append(~pl.col(self.cells[0]).str.contains(NUMBER_PATTERN))
        elif sum(not frame[name].has_nulls() for name in self.cells) < 2:
            tests.append(pl.sum_horizontal(pl.col(self.cells).is_not_null()) == 1)
        headings = [cell.lower() for cell in self.layout.header.cells if cell[:1].isalpha()]
        # A label or a repeated header shows in the first columns, so the rest are not searched.
        labels = sorted(i for i, kind in self._types.items() if kind != "number")
        labels = [i for i, name in self.layout.used.items() if name == "length_cm"] + labels
        for index in {0, *labels[:_LABEL_COLUMNS], min(self._types)}:
            values = frame[cell_name(index)].unique()
            if index == min(self._types) and values.str.to_lowercase().is_in(MISSING).any():
                missing = pl.col(self.cells).str.to_lowercase().is_in(MISSING).fill_null(True)
                tests.append(pl.all_horizontal(missing))
            odd = values.str.contains(f"{SUMMARY}|^#") | values.str.to_lowercase().is_in(headings)
            if odd.any():
                tests.append(pl.col(cell_name(index)).is_in(values.filter(odd).to_list()))
        return pl.any_horizontal(tests)

    def _is_header(self, cells: list[str | None], line: int) -> bool:
        keys = [heading_key(cell or "") for cell in cells]
        header = [heading_key(cell) for cell in self.layout.header.cells]
        if not any(header) or keys == header:
            return any(header)
        shared = {key for key in keys if key[:1].isalpha()} & set(header)
        numeric = any(re.match(NUMBER_PATTERN, cell or "") for cell in cells)
        if len(shared) > 1 and (not numeric or self.layout.wide):
            if (self.file.source.block or math.inf) <= len(self.starts):
                return True  # it only ends the table that was asked for
            raise InputError(
                f"{self.file.name} line {line} is a second header, with other columns than the "
                "first. Save each table as its own file, or give each a [[source]] with its "
                "`header_row` and block = 1."
            )
        return False

    def _start_table(self, frame: pl.DataFrame, line: int, text: str) -> None:
        """A header that comes again starts a new table if it has a title, else it is a repeat."""
        titles = []
        above = frame.filter(pl.col("line").is_between(self.starts[-1] + 1, line - 1))
        for at, _, _, *cells in above.tail(_TITLE_ROWS).reverse().iter_rows():
            measured = (cells[i] or "" for i, kind in self._types.items() if kind not in _WORDS)
            if sum(map(bool, cells)) > 1 and any(re.match(NUMBER_PATTERN, c) for c in measured):
                break
            titles.append(at)
        if titles or self.file.source.block:
            for rows in self.passed.values():
                for at in titles:
                    rows.pop(at, None)
            self.passed = defaultdict(dict, {k: rows for k, rows in self.passed.items() if rows})
            self.ends.append(min(titles, default=line))
            self.starts.append(line)
        else:
            self._pass("a repeat of the header", line, text)

    def _kind(self, cells: list[str | None], apart: bool, fault: str | None) -> str | None:
        filled = {index: cell for index, cell in enumerate(cells) if cell}
        if not filled:
            return None
        index, first = next(iter(filled.items()))
        named = self._types.get(0) == "id" or (
            self._types.get(0) == "code" and first[1:2].isdigit()
        )
        is_name = named and len(filled) > 1 and not first.startswith("# ")
        if index == 0 and re.match(_COMMENT, first) and not is_name:
            return "a comment"
        blank = all(cell.lower() in MISSING for cell in filled.values())
        if blank and len(self.cells) > 1 and not self.layout.line_ids:
            return "empty"
        if any(self._is_summary(filled, at) for at in filled):
            return "a total or average"
        wordy = fault is not None and not any(re.match(NUMBER_PATTERN, c) for c in filled.values())
        if (len(filled) == 1 and not self._is_datum(index, first)) or wordy:
            return "a remark" if apart or _REMARK.match(first) else None
        return None

    def _is_summary(self, filled: dict[int, str], index: int) -> bool:
        """A fleet may well be called Total, but then the rest of its row is complete."""
        if not re.match(SUMMARY, filled[index]):
            return False
        kind = self._types.get(index)
        if (
            kind in ("id", "year", "date", "month", "age")
            or self.layout.used.get(index) == "length_cm"
        ):
            return True
        table = self.layout.table
        needed = [c.name for c in table.columns if c.required and c.type != "number"]
        places = map(self.layout.columns.get, [*needed, *table.one_of, "length_cm"])
        return kind != "number" and any(at is not None and at not in filled for at in places)

    def _is_datum(self, index: int, cell: str) -> bool:
        """Whether a cell that stands alone in its row can be a row of data."""
        kind = self._types.get(index)
        if kind in ("year", "date"):
            return bool(_YEAR_OR_DATE.fullmatch(cell))
        if kind == "id":
            return " " not in cell and cell[0].isalnum()
        dated = {"year", "date"} & set(self._types.values())
        return kind is not None and not dated and bool(re.fullmatch(r"[\d.,+-]+|NA", cell))
