"""Rewrites the pages that are generated from the code: `make docs`."""

import json
import types
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from tamure.analysis.settings_help import tables_in
from tamure.flows.kind import find_kind, kind_names
from tamure.flows.project import SettingsFile

INTRODUCTION = """\
# Settings

Every key of `tamure.toml`. This page is generated from the code by `make docs`.

An unknown key is an error. `NAME` stands for a name of your choosing. An analysis is a table with
a `kind`; a variant overrides some of its settings, merging tables key by key and replacing lists
whole. The plain analysis is the variant `base`.

```toml
[analysis.market_ages]
kind = "catch_at_age"

[analysis.market_ages.variants.direct]
method = "direct"
```

A setting that names another analysis takes `market_ages`, or `market_ages.direct` for a variant.
Every analysis also has `seed` (1), which fixes its random draws.
"""
_PLAIN = {bool: "true or false", int: "integer", float: "number", str: "text", Any: "any"}


def settings_reference() -> str:
    parts = [INTRODUCTION]
    for name, field in SettingsFile.model_fields.items():
        for path, model in tables_in(field.annotation, name):
            brackets = f"[[{name}]]" if path.endswith("[]") else f"[{path}]"
            parts += [f"## `{brackets}`\n", _table(model)]
    for name in kind_names():
        kind = find_kind(name)
        python = f" In Python: `tamure.analysis.{kind.function}` and `{kind.settings.__name__}`."
        parts += [
            f'## `kind = "{name}"`\n',
            f"[Method](methods/{name}.md).{python if kind.is_exported else ''}\n",
            _table(kind.settings),
        ]
    return "\n".join(parts)


def _table(model: type[BaseModel]) -> str:
    rows = "".join(f"| {' | '.join(row)} |\n" for row in _rows(model, "", {}))
    return f"| key | type | default | meaning |\n|---|---|---|---|\n{rows}"


def _rows(model: type[BaseModel], prefix: str, seen: dict[type, str]) -> Iterator[list[str]]:
    for name, field in model.model_fields.items():
        if name == "seed":
            continue
        key = prefix + (field.alias or name)
        inner = list(tables_in(field.annotation, key))
        repeats = [f" Its keys are those of `{seen[m]}`." for _, m in inner if m in seen]
        meaning = " ".join((field.description or "").split()).replace("|", "\\|")
        yield [f"`{key}`", _type(field.annotation), _default(field), meaning + "".join(repeats)]
        for path, nested in inner:
            if nested not in seen:
                seen[nested] = path
                yield from _rows(nested, f"{path}.", seen)


def _type(annotation: Any) -> str:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Annotated:
        return _type(arguments[0])
    if origin is typing.Literal:
        return ", ".join(f"`{json.dumps(value)}`" for value in arguments)
    if origin in (typing.Union, types.UnionType):
        arms = (_type(arm) for arm in arguments if arm is not types.NoneType)
        return " or ".join(dict.fromkeys(arms))
    if origin is tuple and ... not in arguments:
        return f"[{', '.join(map(_type, arguments))}]"
    if origin in (list, tuple):
        return f"list of {_type(arguments[0])}"
    return _PLAIN.get(annotation, "table")


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    # The keys of a table have rows of their own.
    is_table = any(tables_in(field.annotation, ""))
    return "" if is_table or value in (None, [], {}, ()) else f"`{json.dumps(value)}`"


if __name__ == "__main__":
    Path(__file__).with_name("settings.md").write_text(settings_reference(), encoding="utf-8")
