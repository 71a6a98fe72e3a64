"""Results go to stdout; progress and warnings to stderr."""

from __future__ import annotations

import json
import logging
import shutil
import sys
import textwrap
import time
from collections.abc import Sequence
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from ..warehouse.database import as_frame, database_path, open_published
from ..warehouse.errors import InputError
from ..warehouse.files import replacing

if TYPE_CHECKING:
    from ..flows import RunSummary

log = logging.getLogger(__name__)


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    parquet = "parquet"
    xlsx = "xlsx"


class _Progress(logging.Formatter):
    def __init__(self) -> None:
        super().__init__()
        self._started = time.time()

    def format(self, record: logging.LogRecord) -> str:
        if record.levelno >= logging.WARNING:
            return f"{record.levelname.title()}: {record.getMessage()}"
        minutes, seconds = divmod(int(record.created - self._started), 60)
        return f"[{minutes}:{seconds:02}] {record.getMessage()}"


def show_progress() -> None:
    for stream in (sys.stdout, sys.stderr):
        # Findings hold Greek letters, which a legacy code page lacks.
        getattr(stream, "reconfigure", lambda **_: None)(errors="backslashreplace")
    handler = logging.StreamHandler()
    handler.setFormatter(_Progress())
    logger = logging.getLogger("tamure")
    logger.handlers, logger.propagate = [handler], False
    logger.setLevel(logging.INFO)


def show_summary(summary: RunSummary) -> None:
    if summary.simulated:
        print("Simulated data: nothing here describes a real fishery.")
    if summary.changed:
        print(f"Run {summary.run_id}. {summary.description}")
    else:
        print(f"Nothing has changed since run {summary.run_id}.")
    warned: dict[str, list[str]] = {}
    for name in summary.ran:
        print(f"\n{name}", *map(_bullet, summary.findings[name]), sep="\n", flush=True)
        for text in summary.warnings[name]:
            warned.setdefault(text, []).append(name)
    # Last, where they are seen, and once each: analyses of the same samples warn alike.
    if warned:
        print(file=sys.stderr)
    for text, names in warned.items():
        log.warning("%s: %s", ", ".join(names), text)
    if summary.stale:
        log.warning("Not up to date until `tamure run`: %s.", ", ".join(summary.stale))
    print(f"\nReport: {summary.report}", flush=True)
    for name, error in summary.failed.items():
        log.error("%s failed, and any earlier results of it are kept. %s", name, error)


def _bullet(text: str) -> str:
    if not sys.stdout.isatty():
        return f"  - {text}"
    width = min(shutil.get_terminal_size().columns, 100)
    return textwrap.fill(text, width, initial_indent="  - ", subsequent_indent="    ")


def show_query(project: Path, query: str, chosen: Format | None, output: Path | None) -> None:
    if output:
        _check_output(project, output.resolve())
    chosen = chosen or _format_of(output)
    with open_published(project) as connection:
        try:
            relation = connection.sql(query)
            text = "" if relation is None else _export(relation, chosen, output)
        except duckdb.Error as error:
            raise InputError(str(error)) from None
    if text and output:
        with replacing(output) as scratch:
            scratch.write_text(text, encoding="utf-8")
    else:
        sys.stdout.write(text)


def _format_of(output: Path | None) -> Format:
    ending = output.suffix.lstrip(".").lower() if output else ""
    if ending in ("", "txt"):
        return Format.table
    if ending not in Format.__members__:
        raise InputError(
            f"Tamure does not write .{ending} files. End --output in .csv, .json, .parquet, .xlsx "
            "or .txt, or name a --format."
        )
    return Format(ending)


def _check_output(project: Path, output: Path) -> None:
    if output == database_path(project).resolve():
        raise InputError("--output names the warehouse itself. Choose another file.")
    inputs = (project / "data").resolve(), (project / "tamure.toml").resolve()
    if output.exists() and any(output.is_relative_to(path) for path in inputs):
        raise InputError(f"--output would overwrite {output}, an input. Choose another file.")


def text_table(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """Every row and every character: DuckDB's own display leaves some out."""
    cells = [[_cell(value) for value in row] for row in rows]
    widths = [max(len(text) for text in column) for column in zip(names, *cells, strict=True)]
    numeric = [
        any(type(row[position]) in (int, float, Decimal) for row in rows)
        for position in range(len(names))
    ]
    return "".join(
        "  ".join(
            text.rjust(width) if right else text.ljust(width)
            for text, width, right in zip(line, widths, numeric, strict=True)
        ).rstrip()
        + "\n"
        for line in (names, ["-" * width for width in widths], *cells)
    )


def _cell(value: Any) -> str:
    if value is None:
        return ""
    return f"{value:.10g}" if isinstance(value, float) else " ".join(str(value).splitlines())


def _export(relation: duckdb.DuckDBPyRelation, chosen: Format, output: Path | None) -> str:
    if chosen is Format.table:
        return text_table(relation.columns, relation.fetchall())
    if chosen is Format.json:
        rows = relation.set_alias("_row").project("to_json(_row)").fetchall()
        return "[" + ",\n ".join(_strict_json(row) for (row,) in rows) + "]\n"
    from ..warehouse import export

    if chosen is Format.csv:
        return export.to_csv(as_frame(relation))
    if output is None:
        raise InputError(f"--format {chosen} needs a file: add --output FILE.{chosen}.")
    (export.write_xlsx if chosen is Format.xlsx else export.write_parquet)(
        as_frame(relation), output
    )
    return ""


def _strict_json(row: str) -> str:
    """JSON has no NaN or Infinity, so they become text."""
    if "NaN" not in row and "Infinity" not in row:
        return row
    return json.dumps(json.loads(row, parse_constant=str), ensure_ascii=False)
