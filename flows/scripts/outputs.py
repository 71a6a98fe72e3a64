"""The files that a script wrote, as result tables."""

import csv
import io
import re
from pathlib import Path

import polars as pl

from ...analysis.contract import AnalysisError, Result
from ...warehouse.changing_types import narrowest
from ...warehouse.results import SCRIPT_PREFIX, VERSION_COLUMNS

_MISSING = ["", "NA"]
_PNG = b"\x89PNG\r\n\x1a\n"


def read_outputs(folder: Path) -> Result:
    tables: dict[str, pl.DataFrame] = {}
    pictures, findings, warnings = [], [], []
    for path in sorted(path for path in folder.rglob("*") if path.is_file()):
        label, suffix = f"outputs/{path.relative_to(folder).as_posix()}", path.suffix.lower()
        if suffix == ".png" and (content := path.read_bytes()).startswith(_PNG):
            pictures.append((label, content))
        elif suffix == ".csv" and path.parent == folder:
            name = SCRIPT_PREFIX + re.sub(r"\W", "_", path.stem.lower())
            if name in tables:
                raise AnalysisError(f"{label} and another file would both be {name}. Rename one.")
            tables[name] = _table(path, label, warnings)
            findings.append(f"{label} is latest.{name}, with {tables[name].height:,} rows.")
        else:
            warnings.append(
                f"{label} is not kept. Only CSV files directly in outputs/, and PNG files, are."
            )
    if pictures:
        tables["pictures"] = pl.DataFrame(
            pictures, {"file": pl.String, "png": pl.Binary}, orient="row"
        )
    return Result(tables, findings, warnings)


def _table(path: Path, label: str, warnings: list[str]) -> pl.DataFrame:
    headings, rows = _cells(path, label)
    names = _names(headings, label, warnings)
    texts = pl.DataFrame(rows, dict.fromkeys(names, pl.String), orient="row")
    table = pl.DataFrame([narrowest(column.replace(_MISSING, None)) for column in texts])
    # R's write.csv and pandas put the rows' own numbers first, under no heading.
    if not headings[0] and table.width > 1 and table.dtypes[0] == pl.Int64:
        numbers = table.to_series()
        if numbers[0] in (0, 1) and (numbers.diff() == 1).all():
            table = table.drop(names[0])
    for column in table.select(pl.selectors.float()):
        if lost := column.is_nan().sum():
            warnings.append(f"{label}: {column.name} is NaN in {lost} rows, stored as null.")
    return table.fill_nan(None)


def _cells(path: Path, label: str) -> tuple[list[str], list[list[str]]]:
    content = path.read_bytes()
    try:
        reader = csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""), strict=True)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise AnalysisError(f"{label} line {line} is not UTF-8. Write it as UTF-8.") from None
    try:
        headings, rows = next(reader, []), []
        if not headings:
            raise AnalysisError(f"{label} has no headings on its first line. Write them there.")
        if len(headings) == 1 and re.search(r"[;\t]", headings[0]):
            raise AnalysisError(f"{label} is not separated by commas. In R, use write.csv.")
        for row in reader:
            if row and len(row) != len(headings):
                raise AnalysisError(
                    f"{label} line {reader.line_num} has {len(row)} values under "
                    f"{len(headings)} headings. Put quotes around text that holds a comma."
                )
            # With one column, an empty line is a missing value.
            if row or len(headings) == 1:
                rows.append(row or [""])
    except csv.Error as error:
        raise AnalysisError(f"{label} line {reader.line_num} is not valid CSV: {error}.") from None
    return headings, rows


def _names(headings: list[str], label: str, warnings: list[str]) -> list[str]:
    names = []
    for position, heading in enumerate(headings, 1):
        name = heading.strip() or f"column_{position}"
        if name.lower() in (*VERSION_COLUMNS, "rowid"):
            while name.lower() in (other.strip().lower() for other in headings):
                name = f"output_{name}"
            warnings.append(f"{label}: {heading} is stored as {name}, as Tamure uses that name.")
        # polars would take such a name for a pattern.
        if re.fullmatch(r"\*|\^.*\$", name):
            raise AnalysisError(f"{label} has a column called {name}. Give it a plain name.")
        if name.lower() in map(str.lower, names):
            raise AnalysisError(f"{label} has two columns called {name}. Rename one.")
        names.append(name)
    return names
