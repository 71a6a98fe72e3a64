"""The account of what became of every fish, and the warnings that go with it."""

from collections import defaultdict

import polars as pl

from ..contract import where
from ..wording import listed

ACCOUNT_SCHEMA = pl.Schema(
    {"table_name": pl.String, "outcome": pl.String, "n_rows": pl.Int64, "n_fish": pl.Float64}
)


class Ledger:
    """Rows leave an analysis only through here, so those used and left out add up to those read."""

    def __init__(self) -> None:
        self._rows: dict[tuple[str, str], list[pl.DataFrame]] = defaultdict(list)
        self._quiet: set[str] = {"used"}
        self._notes: dict[str, dict[str | None, None]] = defaultdict(dict)

    def keep(
        self, rows: pl.DataFrame, table: str, condition: pl.Expr, reason: str, *, warn: bool = True
    ) -> pl.DataFrame:
        """The rows that meet the condition. The rest are left out for the reason given."""
        # As a column, so that a condition that is a constant has a value for every row.
        met = rows.with_columns(condition.fill_null(False).alias("met"))["met"]
        self.leave_out(rows.filter(~met), table, reason, warn=warn)
        return rows.filter(met)

    def leave_out(self, rows: pl.DataFrame, table: str, reason: str, *, warn: bool = True) -> None:
        if not warn:
            self._quiet.add(reason)
        if rows.height:
            self._rows[table, reason].append(rows)

    def use(self, rows: pl.DataFrame, table: str) -> None:
        self.leave_out(rows, table, "used")

    def note(self, message: str, place: str | None = None) -> None:
        """A warning, given once however many places it applies to."""
        self._notes[message][place] = None

    def table(self) -> pl.DataFrame:
        """`sample_accounting`: rows and fish by input table and outcome."""
        rows = [
            (table, outcome, sum(part.height for part in parts), sum(map(_fish, parts)))
            for (table, outcome), parts in self._rows.items()
        ]
        account = pl.DataFrame(rows, schema=ACCOUNT_SCHEMA, orient="row")
        return account.sort("table_name", pl.col("outcome") != "used", "outcome")

    @property
    def left_out(self) -> str:
        """The fish left out and why, to end an error with."""
        rows = self.table().filter(pl.col("outcome") != "used").iter_rows()
        listed = "; ".join(f"{n:,.0f} fish of {table}: {why}" for table, why, _, n in rows)
        return f" Left out: {listed}." if listed else ""

    @property
    def warnings(self) -> list[str]:
        warnings = []
        for (table, reason), parts in sorted(self._rows.items()):
            if reason not in self._quiet:
                total = sum(_fish(p) for (t, _), ps in self._rows.items() if t == table for p in ps)
                warnings.append(
                    f"{sum(map(_fish, parts)):,.0f} of {total:,.0f} fish in {table} were left "
                    f"out: {reason}.{_first_row(parts)}"
                )
        for message, noted in self._notes.items():
            places = [place for place in noted if place is not None]
            warnings.append(f"{message} This applies to {listed(places)}." if places else message)
        return warnings


def _fish(rows: pl.DataFrame) -> float:
    return float(rows["count"].to_numpy().sum()) if "count" in rows.columns else rows.height


def _first_row(parts: list[pl.DataFrame]) -> str:
    columns = ["source_file", "source_line"]
    if not set(columns) <= set(parts[0].columns):
        return ""
    sources = pl.concat(part.select(columns) for part in parts).drop_nulls().sort(columns)
    return f" The first is {where(sources.row(0, named=True))}." if sources.height else ""
