"""Self-contained HTML pages."""

from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ..warehouse.files import replacing


@cache
def _templates() -> Environment:
    return Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def render(template: str, **context: Any) -> str:
    """A template, filled. One that extends base.html needs `title` and `simulated`."""
    return _templates().get_template(template).render(**context)


def write_page(path: Path, html: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(html, encoding="utf-8")
