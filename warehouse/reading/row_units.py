"""Converting values whose unit differs from row to row, or that need more than a factor."""

import polars as pl

from ..codes import code_key
from ..tables import AT_AGE_QUANTITIES
from .cells import MISSING
from .delivery import quote
from .layout import Layout
from .source import WIDE_VALUES
from .unit_columns import unit_in_cell
from .units import is_any_unit, measure

_FILLER = r"^-(99\.9+|9{3,}(\.(9+|0+))?)$"
_QUANTITIES = {code_key(quantity): quantity for quantity in AT_AGE_QUANTITIES}


def unit_column(name: str) -> str:
    return f"unit of {name}"


def converted_by_row(layout: Layout) -> set[str]:
    """Our columns that one factor for the whole file cannot convert."""
    names = set(layout.unit_columns)
    if any(column.unit for column in layout.wide):
        names.add(WIDE_VALUES[layout.table.name])
    for name, unit in layout.units.items():
        if (kind := layout.measure_of(name)) is None or kind.zero(unit):
            names.add(name)
    return names


class RowConverter:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.names = layout, sorted(converted_by_row(layout))
        self._found: dict[str, set[str]] = {name: set() for name in self.names}
        self._unknown: dict[str, str] = {}

    def convert(self, rows: pl.DataFrame) -> pl.DataFrame:
        for name in self.names:
            rows = self._convert(rows, name) if name in rows.columns else rows
        return rows

    def notes(self) -> list[str]:
        return [
            f"{name} is converted row by row, from {', '.join(sorted(units))}."
            for name, units in self._found.items()
            if units
        ]

    def warnings(self) -> list[str]:
        return list(self._unknown.values())

    def _convert(self, rows: pl.DataFrame, name: str) -> pl.DataFrame:
        keys = {
            key: pl.col(column) if column in rows.columns else pl.lit(None, pl.String)
            for key, column in (("_unit", unit_column(name)), ("_quantity", "quantity"))
        }
        rows = rows.with_columns(**keys)
        cases = rows.drop_nulls(name).group_by(*keys, maintain_order=True).agg(pl.min("line"))
        ways = pl.DataFrame(
            [(unit, of, *self._way(name, unit, of, line)) for unit, of, line in cases.iter_rows()],
            dict.fromkeys(keys, pl.String)
            | {"_factor": pl.Float64, "_zero": pl.Float64, "_fault": pl.String},
            orient="row",
        )
        rows = rows.join(ways, list(keys), "left", nulls_equal=True, maintain_order="left")
        number = pl.col(name).cast(pl.Float64, strict=False)
        ours = ((number - pl.col("_zero")) * pl.col("_factor")).round(9).cast(pl.String)
        changed = (pl.col("_factor") != 1) | (pl.col("_zero") != 0)
        changed &= ~pl.col(name).str.contains(_FILLER)
        rows = rows.with_columns(pl.coalesce(pl.when(changed).then(ours), name).alias(name))
        if ways["_fault"].is_not_null().any():
            earlier = ["fault_reason"] if "fault_reason" in rows.columns else []
            rows = rows.with_columns(fault_reason=pl.coalesce(*earlier, "_fault"))
        return rows.drop(ways.columns)

    def _way(
        self, name: str, cell: str | None, quantity: str | None, line: int
    ) -> tuple[float, float, str | None]:
        """The factor and the zero of a row's unit, or why the row cannot be read."""
        layout = self.layout
        subject = _QUANTITIES.get(code_key(quantity or ""), name)
        kind = layout.measure_of(name) or measure(subject)
        if kind is None:
            return 1, 0, None
        usual = kind.unit_of(layout.units.get(name, ""))
        heading = layout.heading(layout.unit_columns[name]) if name in layout.unit_columns else ""
        unit = unit_in_cell(kind, cell, heading) if cell else None
        blank = not cell or cell.lower() in MISSING
        if unit is None and cell and is_any_unit(cell):
            return (
                1,
                0,
                f"the unit of {subject} is {cell}, which cannot be converted to {kind.unit}.",
            )
        if unit is None and heading and subject == name and not (blank and usual):
            self._unknown.setdefault(
                name,
                f"{quote(heading)} is {'blank' if blank else quote(cell or '')} on line {line}, "
                f"which is not a unit that Tamure knows, so {name} is read in "
                f"{usual or kind.unit} there. Correct the cell, or give the unit of all rows with "
                f'units = {{ {name} = "..." }} in a [[source]].',
            )
        unit = unit or usual or kind.unit
        if not kind.same(unit, kind.unit):
            self._found[name].add(unit)
        return kind.factor(unit), kind.zero(unit), None
