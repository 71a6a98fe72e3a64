"""Files of positions, such as bathymetry and ports.

They are read as partial `cells` tables, and so may be in any form that an input file may.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from ..errors import InputError
from .delivery import quote, quote_all
from .discover import InputFile
from .header import find_table
from .source import LINE, Source
from .table import read_table
from .units import words

# The first word of a heading, and the sign that makes its values depths.
_SIGNS = {"depth": 1, "elevation": -1, "elev": -1, "z": -1}
_ADVICE = "Save it as UTF-8 CSV, with decimal points and the headings latitude and longitude."


def read_positions(path: Path) -> pl.DataFrame:
    """`latitude` and `longitude`, with each row's file and line."""
    with _own_advice(path):
        return _numbers(_as_cells(path, LINE), ["latitude", "longitude"])


def read_bathymetry(path: Path) -> pl.DataFrame:
    """Positions with `depth_m`, from a depth or an elevation in any unit of length."""
    with _own_advice(path):
        header = find_table(_as_cells(path, LINE))[1].header
        signs = {h: _SIGNS[word] for h in header.cells for word in words(h)[:1] if word in _SIGNS}
        if len(signs) != 1:
            raise InputError(
                f"{path} line {header.line} needs one column headed depth_m (positive at sea), "
                f"or elevation_m or z (negative at sea). It has {quote_all(header.cells)}."
            )
        [(heading, sign)] = signs.items()
        points = _numbers(_as_cells(path, heading), ["latitude", "longitude", "depth_m"])
    return points.with_columns(pl.col("depth_m") * sign)


def _as_cells(path: Path, depth_heading: str) -> InputFile:
    columns: dict[str, str | int] = {"cell": LINE, "area": LINE, "depth_m": depth_heading}
    return InputFile(path, str(path), Source(path=str(path), table="cells", columns=columns))


def _numbers(file: InputFile, columns: list[str]) -> pl.DataFrame:
    delivery = read_table(file)
    batches = [batch.select("line", *columns, "^fault_reason$") for batch in delivery.batches]
    if not sum(batch.height for batch in batches):
        raise InputError(f"{file.name} has a header, but no rows.")
    rows = pl.concat(batches, how="diagonal")
    if "fault_reason" in rows.columns and (faulty := rows.drop_nulls("fault_reason")).height:
        raise InputError(f"{file.name} line {faulty['line'][0]}: {faulty['fault_reason'][0]}.")
    numbers = {name: pl.col(name).cast(pl.Float64, strict=False) for name in columns}
    for name, number in numbers.items():
        if (bad := rows.filter(pl.col(name).is_not_null(), number.is_null())).height:
            raise InputError(
                f"{file.name} line {bad['line'][0]}: {name} is {quote(bad[name][0])}. Give a "
                "plain decimal number."
            )
    return rows.select(
        *(number * delivery.units.get(name, ("", 1))[1] for name, number in numbers.items()),
        source_file=pl.lit(file.name),
        source_line="line",
    )


@contextmanager
def _own_advice(path: Path) -> Iterator[None]:
    """The table reader's messages advise a [[source]], which these files cannot have."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}.") from None
    except InputError as error:
        cause, *rest = re.split(r"(?<=\.) (?=[A-Z])", str(error))
        if "[[source]]" not in str(error):
            raise
        kept = [cause.replace("cells needs", "the file needs")]
        kept += [sentence for sentence in rest if "[[source]]" not in sentence]
        raise InputError(" ".join([*kept, _ADVICE])) from None
