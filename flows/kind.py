"""How a kind of analysis plugs into the flow."""

import pkgutil
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

import polars as pl

from ..analysis.contract import AnalysisSettings, Result
from . import kinds

S = TypeVar("S", bound=AnalysisSettings)

SHARED_TABLES = {
    "parameters": "One row per scalar result. Intervals are 95%.",
    "findings": "One row per conclusion or warning of an analysis, in words.",
}


class Feed(Protocol):
    """Where an analysis's frames come from.

    A `reference` is another analysis's name, or `name.variant`, and must be listed by `upstream`.
    """

    def sql(self, query: str, **parameters: Any) -> pl.DataFrame:
        """Rows of the warehouse, sorted by all columns. Parameters are written `$name`."""
        ...

    def users_sql(self, query: str) -> pl.DataFrame:
        """Rows of a query that the user wrote. It must be listed by `queries`."""
        ...

    def result(self, reference: str, table: str, *, kinds: Iterable[str]) -> pl.DataFrame:
        """A result table of another analysis, which must be of one of these kinds."""
        ...

    def outputs_of(self, reference: str) -> dict[str, pl.DataFrame]:
        """A script's tables, by the names of its files."""
        ...

    def checked(self, table: str, rows: pl.DataFrame, label: str) -> tuple[pl.DataFrame, list[str]]:
        """Rows after the checks of an input table, and their warnings. `label` names their file."""
        ...

    def file(self, path: str) -> Path:
        """Where a file named in the settings is. It must be listed by `files`."""
        ...

    def files(self, path: str) -> dict[str, Path]:
        """That file, or those in that folder, by their paths in the project."""
        ...

    def kind_of(self, reference: str) -> str: ...

    def settings_of(self, reference: str) -> Any:
        """The settings with which another analysis ran."""
        ...


@dataclass(frozen=True)
class Kind(Generic[S]):
    settings: type[S]
    function: str
    """In the module `run` beside the settings'. It is called as `function(settings, **inputs)`."""
    inputs: Callable[[S, Feed], dict[str, pl.DataFrame]]
    tables: Mapping[str, str]
    """What a row is, for every result table that it may write but `parameters`."""
    upstream: Callable[[S], Iterable[str]] = lambda settings: ()
    """The analyses that feed it."""
    files: Callable[[S], Iterable[str]] = lambda settings: ()
    """The files that `inputs` reads, as the settings name them. A run notices an edit to one."""
    queries: Callable[[S], Iterable[str]] = lambda settings: ()
    """The user's own SQL. It runs after the analyses whose results that reads."""
    headline: tuple[str, ...] = ()
    """The parameters that `tamure diff` shows. The default is all."""
    unrepeatable: tuple[str, ...] = ()
    """The tables that `tamure reproduce` does not compare, as they may hold the time of day."""

    @property
    def is_exported(self) -> bool:
        """Whether `tamure.analysis` has its function. A script needs files, so it has none."""
        return self.settings.__module__.startswith("tamure.analysis.")

    def run(self, settings: S, inputs: Mapping[str, pl.DataFrame]) -> Result:
        module = import_module("..run", self.settings.__module__)
        return getattr(module, self.function)(settings, **inputs)


def kind_names() -> list[str]:
    return sorted(
        module.name for module in pkgutil.iter_modules(kinds.__path__) if module.name[0] != "_"
    )


def find_kind(name: str) -> Kind[Any]:
    return import_module(f".{name}", kinds.__name__).KIND
