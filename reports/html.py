"""Blocks as HTML, with figures and downloads inside the page."""

import base64
import io
import math
from typing import Any

import polars as pl

from ..warehouse.export import to_csv
from .blocks import Block, Figure, Heading, Paragraph, Table
from .page import render

_SHOWN_ROWS = 60
_DOWNLOAD_ROWS = 50_000
_UNGROUPED = ("year", "year_class", "run_id", "source_line")


def blocks_html(analysis: str, blocks: list[Block], *, numbered: bool = True) -> str:
    """Figures and tables are numbered within their analysis."""
    items: list[dict[str, Any]] = []
    counts = {"figure": 0, "table": 0}
    for block in blocks:
        if isinstance(block, Heading | Paragraph):
            items.append({"type": type(block).__name__.lower(), "text": block.text})
            continue
        if isinstance(block, Table) and block.data.is_empty():
            continue
        kind = "figure" if isinstance(block, Figure) else "table"
        counts[kind] += 1
        fits = block.data.height <= _DOWNLOAD_ROWS
        items.append(
            {
                "type": kind,
                "label": f"{kind.title()} {counts[kind]}." if numbered else "",
                "caption": block.caption,
                "file": f"{analysis}-{kind}-{counts[kind]}.csv",
                "csv": _data_uri("text/csv", to_csv(block.data, warn=False).encode())
                if fits
                else "",
                **(_figure(block) if isinstance(block, Figure) else _table(block)),
            }
        )
    return render("blocks.html", items=items)


def format_number(value: float) -> str:
    """Four significant figures, and every digit before the point."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    if not 1e-4 <= abs(value) < 1e12:
        return f"{value:.3g}"
    if value == round(value):
        return f"{value:,.0f}"
    return f"{value:,.{max(0, 3 - math.floor(math.log10(abs(value))))}f}"


def _figure(block: Figure) -> dict[str, Any]:
    image = io.BytesIO()
    block.canvas.savefig(image, format="svg", metadata={"Date": None}, dpi=150)
    return {"image": _data_uri("image/svg+xml", image.getvalue())}


def _table(block: Table) -> dict[str, Any]:
    columns = [column for column in block.data if column.null_count() < len(column)]
    shown = [
        [
            _cell(value, column.name, block.formats.get(column.name))
            for value in column[:_SHOWN_ROWS]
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


def _cell(value: Any, column: str, specification: str | None) -> str:
    if value is None:
        return ""
    if specification:
        return format(value, specification)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return format_number(value)
    if isinstance(value, int) and value > 9999 and column not in _UNGROUPED:
        return f"{value:,}"
    return ", ".join(map(str, value)) if isinstance(value, pl.Series) else str(value)


def _data_uri(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"
