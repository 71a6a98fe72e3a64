"""The cells: which touch which, and the places that they make up."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from ...codes import find_code
from ...contract import AnalysisError, where
from ...frames import refuse
from ..grid.sea import parts

# Columns and rows to the west, east, south and north.
_DIRECTIONS = ((-1, 0), (1, 0), (0, -1), (0, 1))
# How far a centre may be from the lattice, in cells: enough for rounded coordinates.
MAX_OFFSET = 0.2


@dataclass(frozen=True)
class Axis:
    """Evenly spaced centres, in degrees."""

    origin: float
    spacing: float

    @classmethod
    def through(cls, centres: np.ndarray, otherwise: float) -> Self:
        lines = np.unique(centres.round(6))
        if len(lines) == 1:
            return cls(lines[0], otherwise)
        gaps = np.diff(lines)
        usual = np.median(gaps)
        # The gaps of about one cell set the count, and the whole span then sets the spacing.
        single = gaps[(gaps > 0.7 * usual) & (gaps <= usual * 1.3)]
        count = np.rint(gaps / (single.mean() if single.size else gaps.min())).sum()
        return cls(lines[0], np.ptp(lines) / count)

    def position(self, degrees: np.ndarray) -> np.ndarray:
        return (degrees - self.origin) / self.spacing


@dataclass(frozen=True)
class Grid:
    cells: pl.DataFrame
    """In the model's order: by row from the south, then from the west."""
    x: Axis
    y: Axis

    @classmethod
    def of(cls, cells: pl.DataFrame) -> Self:
        if cells.is_empty():
            raise AnalysisError("The spatial model needs a grid. Add data/cells.csv.")
        refuse(cells.filter(pl.col("cell").is_duplicated()), "cell {cell} is listed twice.")
        east, north = _east(cells["longitude"].to_numpy()), cells["latitude"].to_numpy()
        y = Axis.through(north, Axis.through(east, 1 / 12).spacing)
        x = Axis.through(east, y.spacing)
        at = np.stack([x.position(east), y.position(north)])
        refuse(
            cells.filter(np.abs(at - np.rint(at)).max(0) > MAX_OFFSET),
            f"cell {{cell}} is off the lattice of {x.spacing:.4g}° of longitude by "
            f"{y.spacing:.4g}° of latitude that the cells make. Give centres on one regular grid.",
        )
        column, row = np.rint(at).astype(int)
        # Maps correct a jump at the date line, but not one at Greenwich.
        if east.min() < 0:
            cells = cells.with_columns(longitude=east)
        cells = cells.with_columns(column=column, row=row).sort("row", "column", "cell")
        refuse(
            cells.filter(~pl.struct("row", "column").is_first_distinct()),
            "cell {cell} has the same position as another.",
        )
        return cls(cells, x, y)

    def __len__(self) -> int:
        return self.cells.height

    @cached_property
    def ids(self) -> list[str]:
        return self.cells["cell"].to_list()

    @cached_property
    def areas(self) -> list[str]:
        return self.names("area")

    def names(self, level: str) -> list[str]:
        """Those of the areas, regions or zones."""
        return self.cells[level].drop_nulls().unique().sort().to_list()

    def index(self, level: str) -> np.ndarray:
        """Each cell's position in `names(level)`."""
        names = self.names(level)
        return np.array([names.index(name) for name in self.cells[level]], np.uint32)

    @cached_property
    def _at(self) -> dict[tuple[int, int], int]:
        return {key: i for i, key in enumerate(self.cells.select("column", "row").iter_rows())}

    def locate(self, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        """The cell that holds each point, or −1."""
        west = self.x.origin - self.x.spacing / 2
        columns = np.rint(self.x.position(west + (longitude - west) % 360))
        rows = np.rint(self.y.position(latitude))
        return np.array([self._at.get(key, -1) for key in zip(columns, rows, strict=True)], int)

    @cached_property
    def neighbours(self) -> np.ndarray:
        """(direction, cell): the cell that way, or the cell itself where there is none."""
        found = np.array(
            [
                [
                    self._at.get((column + east, row + north), i)
                    for (column, row), i in self._at.items()
                ]
                for east, north in _DIRECTIONS
            ],
            np.uint32,
        )
        for i, cell in enumerate(self.cells.iter_rows(named=True)):
            for name in _listed(cell["land_between"]):
                beside = [j for j in self._beside(cell) if self.ids[j] == name]
                if not beside:
                    raise AnalysisError(
                        f'{where(cell)}: land_between names "{name}", which is not one of the four '
                        f"cells beside cell {cell['cell']}. Separate cells with semicolons."
                    )
                j = beside[0]
                found[found[:, i] == j, i], found[found[:, j] == i, j] = i, j
        return found

    def _beside(self, cell: dict) -> list[int]:
        keys = ((cell["column"] + east, cell["row"] + north) for east, north in _DIRECTIONS)
        return [self._at[key] for key in keys if key in self._at]

    def cut_off(self) -> list[str]:
        """The cells from which no fish can reach the largest connected part of the grid."""
        part = parts(np.tile(np.arange(len(self)), 4), self.neighbours.ravel(), len(self))
        return self.cells["cell"].filter(part != np.bincount(part).argmax()).to_list()

    def open_to(self, fleets: list[str]) -> np.ndarray:
        """(fleet, cell), from `closed_to`."""
        is_open = np.ones((len(fleets), len(self)), bool)
        for i, cell in enumerate(self.cells.iter_rows(named=True)):
            for name in _listed(cell["closed_to"]):
                if fleet := find_code(name, fleets):
                    is_open[fleets.index(fleet), i] = False
                elif name.lower() == "all":
                    is_open[:, i] = False
                else:
                    raise AnalysisError(
                        f'{where(cell)}: closed_to names "{name}", which has no catches. Use '
                        f'"all", or some of {", ".join(fleets)}, separated by semicolons.'
                    )
        return is_open

    def place(self, row: dict) -> tuple[str, np.ndarray]:
        """The level and the cells of an observation's `cell` or `area`. With neither, all cells."""
        if row.get("cell") is not None:
            if row["cell"] not in self.ids:
                raise AnalysisError(f"{where(row)}: cell {row['cell']} is not in cells.")
            return "cell", (self.cells["cell"] == row["cell"]).to_numpy()
        if row["area"] is None:
            return "region", np.ones(len(self), bool)
        found = {
            level: self.cells[level].eq_missing(code).to_numpy()
            for level in ("area", "region", "zone")
            if (code := find_code(row["area"], self.names(level)))
        }
        if not found:
            raise AnalysisError(
                f'{where(row)}: "{row["area"]}" is no area, region or zone of cells, whose areas '
                f"are {', '.join(self.areas)}."
            )
        level, inside = next(iter(found.items()))
        if any((inside != other).any() for other in found.values()):
            raise AnalysisError(
                f'{where(row)}: in cells, "{row["area"]}" names different cells as '
                f"{' and as '.join(found)}. Rename one."
            )
        return "zone" if level == "zone" else "region", inside

    def area_of(self, rows: pl.DataFrame) -> pl.Expr:
        """The position in `areas` of a row's `area`; null if it is not one."""
        codes = {name: find_code(name, self.areas) for name in rows["area"].drop_nulls().unique()}
        known = {name: self.areas.index(code) for name, code in codes.items() if code}
        return pl.col("area").replace_strict(known, default=None, return_dtype=pl.Int64)


def _east(longitude: np.ndarray) -> np.ndarray:
    """Longitudes that run on across the date line, or across Greenwich if given up to 360."""
    ways = (longitude, longitude % 360, (longitude + 180) % 360 - 180)
    return min(ways, key=lambda east: np.ptp(east).round(4))


def _listed(text: str | None) -> list[str]:
    return [name.strip() for name in re.split(r"[;,]", text or "") if name.strip()]
