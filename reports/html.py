"""Blocks made ready for a page, with their figures and downloads inside it."""

import base64
import io
import math
from collections.abc import Callable
from typing import Any

import polars as pl

from ..warehouse.export import to_csv
from .blocks import Block, Figure, Heading, Listing, Paragraph, Picture, Table
from .plotting import tidy_ticks

_SHOWN_ROWS = 60
_DOWNLOAD_ROWS = 50_000
_UNGROUPED = ("year", "year_class", "run_id", "source_line")


def items_of(analysis: str, blocks: list[Block], number: int | None) -> list[dict[str, Any]]:
    """What the `blocks` macro needs. Figures and tables are numbered within section `number`."""
    items: list[dict[str, Any]] = []
    counts = {"figure": 0, "table": 0}
    for block in blocks:
        if isinstance(block, Heading | Paragraph):
            anchor = f"part-{number}-{len(items)}"
            items.append({"type": type(block).__name__.lower(), "text": block.text, "id": anchor})
            continue
        if isinstance(block, Listing):
            items.append({"type": "listing", "text": block.text, "title": block.title})
            continue
        if isinstance(block, Table) and block.data.is_empty():
            continue
        kind = "table" if isinstance(block, Table) else "figure"
        counts[kind] += 1
        label = "" if number is None else f"{number}.{counts[kind]}"
        items.append(
            {
                "type": kind,
                "label": label and f"{kind.title()} {label}",
                "caption": block.caption,
                "file": f"{analysis}-{kind}-{label}.csv" if label else f"{analysis}.csv",
                **_content(block),
            }
        )
    return items


def _content(block: Figure | Table | Picture) -> dict[str, Any]:
    if isinstance(block, Picture):
        return {"csv": None, "image": _data_uri("image/png", block.png)}
    return {"csv": _download(block)} | (
        _figure(block) if isinstance(block, Figure) else _table(block)
    )


def _download(block: Figure | Table) -> str:
    rows = block.numbers if isinstance(block, Table) and block.numbers is not None else block.data
    if rows.height > _DOWNLOAD_ROWS:
        return ""
    return _data_uri("text/csv", to_csv(rows, warn=False).encode())


def _number(value: float) -> str:
    """Four significant figures, and every digit before the point."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    if not 1e-4 <= abs(value) < 1e12:
        return f"{value:.3g}"
    if value == round(value):
        return f"{value:,.0f}"
    return f"{value:,.{max(0, 3 - math.floor(math.log10(abs(value))))}f}"


def _figure(block: Figure) -> dict[str, Any]:
    tidy_ticks(block.canvas)
    image = io.BytesIO()
    block.canvas.savefig(image, format="svg", metadata={"Date": None}, dpi=150)
    return {"image": _data_uri("image/svg+xml", image.getvalue())}


def _table(block: Table) -> dict[str, Any]:
    columns = [column for column in block.data if column.null_count() < len(column)]
    shown = [
        [
            _cell(value, column.name, block.formats.get(column.name))
            for value in (column if block.whole else column[:_SHOWN_ROWS])
        ]
        for column in columns
    ]
    return {
        "headings": [block.labels.get(c.name, _heading(c.name)) for c in columns],
        "numeric": [column.dtype.is_numeric() for column in columns],
        "rows": list(zip(*shown, strict=True)),
        "height": block.data.height,
    }


def _heading(name: str) -> str:
    known = {"se": "s.e.", "cv": "c.v."}
    return known.get(name, name[:1].upper() + name[1:].replace("_", " "))


def _cell(value: Any, column: str, specification: str | Callable[[float], str] | None) -> str:
    if value is None:
        return ""
    if callable(specification):
        return specification(value)
    if specification:
        return format(value, specification)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return _number(value)
    if isinstance(value, int) and value > 9999 and column not in _UNGROUPED:
        return f"{value:,}"
    return ", ".join(map(str, value)) if isinstance(value, pl.Series) else str(value)


def _data_uri(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"
