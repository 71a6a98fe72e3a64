"""The pieces of which a report's section is made. All their text is plain, and escaped later."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import polars as pl
from matplotlib.figure import Figure as Canvas


@dataclass(frozen=True)
class Topic:
    """What the report calls a kind of analysis, and where it stands. Each section has a `TOPIC`."""

    title: str
    place: float
    """Lower comes first: status and advice, and then the evidence for them."""
    leading: bool = False
    """Whether its findings come with their warnings in full, and its first figure or table."""


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Figure:
    canvas: Canvas
    caption: str
    data: pl.DataFrame
    """The rows drawn, offered for download beside the figure."""


@dataclass(frozen=True)
class Table:
    """Columns that are all null are left out; a long table is cut, and whole in its download."""

    data: pl.DataFrame
    caption: str
    labels: dict[str, str] = field(default_factory=dict)
    """Headings by column name."""
    formats: Mapping[str, str | Callable[[float], str]] = field(default_factory=dict)
    """Format specifications by column name, such as `.1%`. The default is 4 figures."""
    numbers: pl.DataFrame | None = None
    """The download, if `data` holds numbers written out as text."""
    whole: bool = False
    """Never cut, as a reader on paper needs every row."""


@dataclass(frozen=True)
class Picture:
    """A figure that another program drew."""

    png: bytes
    caption: str


@dataclass(frozen=True)
class Listing:
    """Text whose lines and spaces matter. It is folded away under its title."""

    text: str
    title: str


Block = Heading | Paragraph | Figure | Table | Picture | Listing
