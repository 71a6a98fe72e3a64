"""The help of a settings class, made from the descriptions of its fields."""

import inspect
import textwrap
import typing
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

_WIDTH = 96


def help_of(model: type[BaseModel]) -> str:
    """Its own first words, and then every key, with those of the tables inside it."""
    own = inspect.cleandoc(model.__doc__ or "Settings, with the keys that `tamure.toml` has.")
    return "\n".join([own, "", "Args:", *_keys(model, "")])


def _keys(model: type[BaseModel], prefix: str) -> Iterator[str]:
    first, later = ("        - ", " " * 12) if prefix else (" " * 4, " " * 8)
    for name, field in model.model_fields.items():
        line = f"{prefix}{name}: {field.description}"
        yield textwrap.fill(line, _WIDTH, initial_indent=first, subsequent_indent=later)
        for path, table in tables_in(field.annotation, prefix + name):
            yield from _keys(table, f"{path}.")


def tables_in(annotation: Any, path: str) -> Iterator[tuple[str, type[BaseModel]]]:
    """The settings classes inside a field's type, each with the path of its keys."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield path, annotation
    elif origin is not typing.Literal:
        suffix = {dict: ".NAME", list: "[]"}.get(origin, "")
        for argument in arguments:
            yield from tables_in(argument, path + suffix)
