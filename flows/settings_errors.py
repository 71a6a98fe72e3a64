"""Pydantic's complaints, reworded to name the line, the key and the nearest known one."""

import re
import typing
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel, ValidationError

from ..warehouse.errors import suggest

Location = tuple[str | int, ...]


def explain(
    error: ValidationError, model: type[BaseModel], text: str, prefix: Location = ()
) -> list[str]:
    """One message per fault in the settings under `prefix` of the TOML `text`."""
    messages = []
    for fault in error.errors():
        keys, models = _walk(model, fault["loc"])
        if fault["type"] == "extra_forbidden":
            known = [field.alias or name for m in models for name, field in m.model_fields.items()]
            cause = f"is not a setting. {suggest(str(keys[-1]), known)}"
        elif fault["type"] == "missing":
            cause = "is missing, and has no default."
        elif fault["type"] == "value_error":
            said = fault["msg"].removeprefix("Value error, ")
            cause = f"is not usable: {said}{'' if said.endswith(('.', '?')) else '.'}"
        else:
            wanted = fault["msg"].replace("Input should", "it should").rstrip(".")
            cause = f"cannot be {fault['input']!r}: {wanted}."
        messages.append(complaint(text, (*prefix, *keys), cause))
    return list(dict.fromkeys(messages))


def complaint(text: str, keys: Location, cause: str) -> str:
    dotted = "".join(
        f"[{key + 1}]" if isinstance(key, int) else f".{_quoted(key)}" for key in keys
    ).lstrip(".")
    line = _line_of(text, keys)
    return f"tamure.toml{f' line {line}' if line else ''}: {dotted or 'the file'} {cause}"


def _quoted(key: str) -> str:
    return key if re.fullmatch(r"[\w-]+", key) else f'"{key}"'


def _walk(model: type[BaseModel], location: Location) -> tuple[Location, list[type[BaseModel]]]:
    """The user's keys in a location, without pydantic's labels for the arms of a union.

    Also the models that could hold the last of them.
    """
    keys: list[str | int] = []
    candidates: list[Any] = [model]
    holders: list[type[BaseModel]] = [model]
    for position, part in enumerate(location):
        models = [c for c in candidates if isinstance(c, type) and issubclass(c, BaseModel)]
        inner = [
            field.annotation
            for m in models
            for name, field in m.model_fields.items()
            if part == (field.alias or name)
        ]
        is_label = len(candidates) > 1 and isinstance(part, str) and _is_label(part, models)
        if is_label and not inner:
            continue
        if not inner:
            wanted = (list, tuple) if isinstance(part, int) else (dict,)
            inner = [typing.get_args(c)[-1] for c in candidates if typing.get_origin(c) in wanted]
        if inner or (models and position == len(location) - 1):
            keys.append(part)
            holders, candidates = models, [arm for type_ in inner for arm in _arms(type_)]
    return tuple(keys), holders


def _is_label(part: str, models: list[type[BaseModel]]) -> bool:
    simple = part in ("str", "int", "float", "bool") or part.startswith("constrained-")
    return simple or "[" in part or any(part == model.__name__ for model in models)


def _arms(annotation: Any) -> Iterator[Any]:
    origin = typing.get_origin(annotation)
    if origin is typing.Annotated:
        yield from _arms(typing.get_args(annotation)[0])
    elif origin in (typing.Union, type(int | str)):
        for arm in typing.get_args(annotation):
            yield from _arms(arm)
    elif annotation is not type(None):
        yield annotation


def _line_of(text: str, keys: Location) -> int | None:
    """The line that spells out most of a key's path. tomllib keeps no positions."""
    best: tuple[int, int | None] = (0, None)
    table: Location = ()
    seen: dict[Location, int] = {}
    for number, line in enumerate(text.splitlines(), 1):
        if header := re.match(r"\s*(\[+)([^\]=]+)\]", line):
            table = _parts(header[2])
            if len(header[1]) == 2:
                seen[table] = seen.get(table, -1) + 1
                table = (*table, seen[table])
            path = table
        elif assignment := re.match(r"\s*([^#=\[{]+)=", line):
            path = (*table, *_parts(assignment[1]))
        else:
            continue
        shared = min(len(path), len(keys))
        if path[:shared] == keys[:shared] and shared > best[0]:
            best = (shared, number)
    return best[1]


def _parts(dotted: str) -> Location:
    return tuple(part.strip("\"'") for part in re.findall(r"\"[^\"]*\"|'[^']*'|[\w-]+", dotted))
