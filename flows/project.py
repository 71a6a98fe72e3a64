"""A project folder and its `tamure.toml`, typed and validated."""

import codecs
import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError

from ..analysis.contract import AnalysisSettings, Settings
from ..warehouse.codes import code_key
from ..warehouse.errors import InputError, suggest
from ..warehouse.reading.source import Source
from .kind import find_kind, kind_names
from .load_settings import ClimateSettings, QualitySettings
from .service_settings import ServiceSettings
from .settings_errors import complaint, explain
from .stock import StockSettings

SETTINGS_FILE = "tamure.toml"
BASE = "base"


class About(Settings):
    title: str | None = Field(None, description="Heads the reports. Default: the folder's name.")
    simulated: bool = Field(False, description="Label everything shown as simulated data.")


class SettingsFile(Settings):
    project: About = About.model_validate({})
    source: list[Source] = Field([])
    stock: dict[str, StockSettings] = Field({})
    quality: QualitySettings = QualitySettings.model_validate({})
    climate: ClimateSettings = ClimateSettings.model_validate({})
    service: ServiceSettings = ServiceSettings.model_validate({})
    analysis: dict[str, dict[str, Any]] = Field({})


@dataclass(frozen=True)
class Analysis:
    name: str
    kind: str
    variants: dict[str, AnalysisSettings]
    """`base` first."""
    written: dict[str, dict[str, Any]]
    """Each variant's settings as the user gave them."""

    @property
    def references(self) -> list[str]:
        upstream = find_kind(self.kind).upstream
        return sorted({name for settings in self.variants.values() for name in upstream(settings)})

    @property
    def upstream(self) -> list[str]:
        return sorted({split_reference(reference)[0] for reference in self.references})

    @property
    def queries(self) -> list[str]:
        queries = find_kind(self.kind).queries
        return [query for settings in self.variants.values() for query in queries(settings)]


@dataclass(frozen=True)
class Project:
    directory: Path
    text: str
    title: str
    simulated: bool
    sources: list[Source]
    stocks: dict[str, StockSettings]
    quality: QualitySettings
    climate: ClimateSettings
    service: ServiceSettings
    analyses: dict[str, Analysis]
    """In the order written."""

    @property
    def cache_dir(self) -> Path:
        return self.directory / ".tamure"

    def file(self, path: str) -> Path:
        """A file that the settings name."""
        return self.directory / os.path.expanduser(path.replace("\\", "/"))

    def files(self, path: str) -> dict[str, Path]:
        """That file, or those in that folder, by their paths in the project.

        One outside the project is placed at its top.
        """
        named = Path(os.path.abspath(self.file(path)))
        root = self.directory if named.is_relative_to(self.directory) else named.parent
        found = [named] if not named.is_dir() else sorted(filter(Path.is_file, named.rglob("*")))
        return {
            file.relative_to(root).as_posix(): file
            for file in found
            if not any(
                part.startswith((".", "__pycache__")) for part in file.relative_to(named).parts
            )
        }

    def with_upstream(self, names: list[str]) -> set[str]:
        """These analyses, and all that feed them."""
        for name in names:
            if name not in self.analyses:
                hint = suggest(name, list(self.analyses))
                raise InputError(f"{SETTINGS_FILE} has no analysis {name}. {hint}")
        return set(names).union(*(self.with_upstream(self.analyses[n].upstream) for n in names))


def label_of(analysis: str, variant: str) -> str:
    return analysis if variant == BASE else f"{analysis}.{variant}"


def split_reference(reference: str) -> tuple[str, str]:
    """`name` or `name.variant`, as both."""
    name, _, variant = reference.partition(".")
    return name, variant or BASE


def read_project(path: str | Path) -> Project:
    directory = Path(path).resolve()
    text = _read_text(directory / SETTINGS_FILE)
    try:
        file = SettingsFile.model_validate(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{SETTINGS_FILE} is not valid TOML: {error}.") from None
    except ValidationError as error:
        raise InputError("\n".join(explain(error, SettingsFile, text))) from None
    project = Project(
        directory=directory,
        text=text,
        title=file.project.title or directory.name,
        simulated=file.project.simulated,
        sources=file.source,
        stocks=file.stock,
        quality=file.quality,
        climate=file.climate,
        service=file.service,
        analyses={
            name: _read_analysis(name, table, file.stock, text)
            for name, table in file.analysis.items()
        },
    )
    _check_stocks(project)
    _check_references(project)
    return project


def with_stock(
    written: Mapping[str, Any],
    model: type[AnalysisSettings],
    stocks: Mapping[str, StockSettings],
    stock: str | None,
) -> dict[str, Any]:
    """Settings with the stock named, and with those of its own that they leave unset."""
    if stock is None or "stock" not in model.model_fields:
        return dict(written)
    inherited = {
        name: value
        for spelling, settings in stocks.items()
        if code_key(spelling) == code_key(stock)
        for name, value in settings.model_dump(exclude_unset=True).items()
        if name in model.model_fields and name in _INHERITED
    }
    return {**inherited, **written, "stock": stock}


# The limits of plausibility are left out: a model's `max_age` is another thing than a stock's.
_INHERITED = ("year_start_month", "seasons", "length_weight_a", "length_weight_b", "legal_size_cm")


def _read_text(path: Path) -> str:
    try:
        content = path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(
            f"There is no {SETTINGS_FILE} in {path.parent}. Name the project's folder with "
            "--project, or start one with `tamure init DIR`."
        ) from None
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{SETTINGS_FILE} line {line} is not UTF-8. Save it as UTF-8.") from None


def _read_analysis(
    name: str, table: dict[str, Any], stocks: dict[str, StockSettings], text: str
) -> Analysis:
    def refuse(*keys: str, cause: str) -> InputError:
        return InputError(complaint(text, ("analysis", name, *keys), cause))

    base = dict(table)
    kind, overrides = base.pop("kind", None), base.pop("variants", {})
    if kind not in kind_names():
        cause = "is missing." if kind is None else f"cannot be {kind!r}."
        raise refuse("kind", cause=f"{cause} {suggest(str(kind or ''), kind_names())}")
    if not isinstance(overrides, dict) or not all(isinstance(o, dict) for o in overrides.values()):
        raise refuse("variants", cause=f"must hold tables, such as [analysis.{name}.variants.low].")
    if BASE in overrides:
        raise refuse("variants", BASE, cause="is the name of the plain analysis. Choose another.")
    for label, keys in ((name, ()), *((variant, ("variants", variant)) for variant in overrides)):
        if not re.fullmatch(r"[\w-]+", label):
            raise refuse(*keys, cause="must be named with letters, digits, _ and - alone.")

    model = find_kind(kind).settings
    written = {BASE: base} | {variant: _merged(base, over) for variant, over in overrides.items()}
    variants = {}
    for variant, settings in written.items():
        stock = settings.get("stock", next(iter(stocks)) if len(stocks) == 1 else None)
        try:
            given = with_stock(settings, model, stocks, stock if isinstance(stock, str) else None)
            variants[variant] = model.model_validate(given)
        except ValidationError as error:
            prefix = ("analysis", name, *(() if variant == BASE else ("variants", variant)))
            raise InputError("\n".join(explain(error, model, text, prefix))) from None
    return Analysis(name, kind, variants, written)


def _merged(base: dict[str, Any], override: dict[str, Any]) -> dict[str, Any]:
    """Tables merge key by key; but `seasons` is one value, as two calendars cannot be mixed."""
    return base | {
        key: _merged(base[key], value)
        if isinstance(value, dict) and isinstance(base.get(key), dict) and key != "seasons"
        else value
        for key, value in override.items()
    }


def _check_stocks(project: Project) -> None:
    seen: dict[str, str] = {}
    for name in project.stocks:
        if (first := seen.setdefault(code_key(name), name)) != name:
            cause = f'is the same stock as "{first}". Join the two tables.'
            raise InputError(complaint(project.text, ("stock", name), cause))


def _check_references(project: Project) -> None:
    known = [
        label_of(name, variant)
        for name, analysis in project.analyses.items()
        for variant in analysis.variants
    ]
    for analysis in project.analyses.values():
        for reference in analysis.references:
            if reference.removesuffix(f".{BASE}") not in known:
                cause = f"is fed by {reference}, which is no analysis. {suggest(reference, known)}"
                raise InputError(complaint(project.text, ("analysis", analysis.name), cause))
    try:
        TopologicalSorter({name: a.upstream for name, a in project.analyses.items()}).prepare()
    except CycleError as error:
        circle = " -> ".join(error.args[1])
        raise InputError(
            f"{SETTINGS_FILE}: analyses feed each other in a circle: {circle}."
        ) from None
