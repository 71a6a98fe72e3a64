"""How a kind of analysis plugs into the flow."""

import pkgutil
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

import polars as pl

from ..analysis.contract import AnalysisSettings
from . import kinds

S = TypeVar("S", bound=AnalysisSettings)


class Feed(Protocol):
    """Where an analysis's frames come from.

    A `reference` is another analysis's name, or `name.variant`, and must be listed by `upstream`.
    """

    def sql(self, query: str, **parameters: Any) -> pl.DataFrame:
        """Rows of the warehouse, sorted by all columns. Parameters are written `$name`."""
        ...

    def result(self, reference: str, table: str, *, kinds: Iterable[str]) -> pl.DataFrame:
        """A result table of another analysis, which must be of one of these kinds."""
        ...

    def file(self, path: str) -> Path:
        """Where a file named in the settings is. It must be listed by `files`."""
        ...

    def kind_of(self, reference: str) -> str: ...

    def settings_of(self, reference: str) -> Any:
        """The settings with which another analysis ran."""
        ...


@dataclass(frozen=True)
class Kind(Generic[S]):
    settings: type[S]
    function: str
    """Its name in `tamure.analysis`. It is called as `function(settings, **inputs)`."""
    inputs: Callable[[S, Feed], dict[str, pl.DataFrame]]
    tables: Mapping[str, str]
    """What a row is, for every result table that it may write but `parameters`."""
    upstream: Callable[[S], Iterable[str]] = lambda settings: ()
    """The analyses that feed it."""
    files: Callable[[S], Iterable[str]] = lambda settings: ()
    """The files that `inputs` reads, as the settings name them. A run notices an edit to one."""
    headline: tuple[str, ...] = ()
    """The parameters that `tamure diff` shows. The default is all."""


def kind_names() -> list[str]:
    return sorted(
        module.name for module in pkgutil.iter_modules(kinds.__path__) if module.name[0] != "_"
    )


def find_kind(name: str) -> Kind[Any]:
    return import_module(f".{name}", kinds.__name__).KIND
