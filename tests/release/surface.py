"""What a program may rely on, as lines of text that two releases can be compared by."""

import dataclasses
import inspect
import json
from enum import EnumType
from importlib import import_module
from typing import get_args

import typer
from pydantic import BaseModel

from tamure.cli.main import app
from tamure.flows.kind import find_kind, kind_names
from tamure.flows.project import SettingsFile
from tamure.warehouse.tables import AT_AGE_QUANTITIES, TABLES

MODULES = ("tamure.analysis", "tamure.flows", "tamure.warehouse")
_BOUNDS = ("minimum", "exclusiveMinimum", "maximum", "exclusiveMaximum")


def surface():
    """A line that starts with `needs` is a demand on the user. Any other is an offer."""
    return sorted({*_commands(), *_settings(), *_python(), *_input_tables()})


def _commands():
    main = typer.main.get_command(app)
    for name, command in {"": main, **main.commands}.items():
        title = f"command tamure {name}".strip()
        yield title
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        for parameter in command.params:
            is_argument = parameter in arguments
            for flag in [f"#{arguments.index(parameter)}"] if is_argument else parameter.opts:
                yield f"{title} / {flag}"
                yield from (f"{title} / {flag} = {c}" for c in _choices(parameter))
                if parameter.required:
                    yield f"needs {title} / {flag}"


def _choices(parameter):
    type_ = parameter.type_descriptor.annotation
    choices = [choice.value for choice in type_] if isinstance(type_, EnumType) else get_args(type_)
    return [choice for choice in choices if isinstance(choice, str)]


def _settings():
    models = {name: find_kind(name).settings for name in kind_names()}
    grid = import_module("tamure.analysis").GridSettings
    for name, model in {"tamure.toml": SettingsFile, "grid": grid, **models}.items():
        schema = model.model_json_schema()
        yield from _keys(f"setting {name}", schema, schema.get("$defs", {}))


def _keys(path, schema, definitions):
    yield path
    if "$ref" in schema:
        yield from _keys(path, definitions[schema["$ref"].rsplit("/")[-1]], definitions)
    for arm in schema.get("anyOf", ()):
        yield from _keys(path, arm, definitions)
    if "type" in schema and "enum" not in schema and "const" not in schema:
        yield f"{path} : {schema['type']}"
    for value in [schema["const"]] if "const" in schema else schema.get("enum", ()):
        yield f"{path} = {json.dumps(value)}"
    if isinstance(schema.get("default"), str | int | float):
        yield f"{path} default {json.dumps(schema['default'])}"
    yield from (f"needs {path} / {bound} {schema[bound]}" for bound in _BOUNDS if bound in schema)
    yield from (f"needs {path} / {key}" for key in schema.get("required", ()))
    for key, inner in schema.get("properties", {}).items():
        yield from _keys(f"{path}.{key}", inner, definitions)
    for part, step in (("additionalProperties", ".NAME"), ("items", "[]")):
        if isinstance(schema.get(part), dict):
            yield from _keys(path + step, schema[part], definitions)


def _python():
    for module in map(import_module, MODULES):
        # The analyses load on first use, so `dir` alone lists them.
        for name in dir(module) if "__getattr__" in vars(module) else module.__all__:
            thing, title = getattr(module, name), f"python {module.__name__}.{name}"
            yield title
            if inspect.isfunction(thing) or dataclasses.is_dataclass(thing):
                yield from _arguments(title, thing)
            elif isinstance(thing, type) and issubclass(thing, BaseModel):
                yield from (f"{title} / {field}" for field in thing.model_fields)


def _arguments(title, function):
    for position, (name, argument) in enumerate(inspect.signature(function).parameters.items()):
        yield f"{title} / {name}"
        if argument.kind is argument.POSITIONAL_OR_KEYWORD:
            yield f"{title} / {name} #{position}"
        if argument.default is argument.empty and argument.kind is not argument.VAR_KEYWORD:
            yield f"needs {title} / {name}"


def _input_tables():
    yield from (f"input at_age / quantity = {quantity}" for quantity in AT_AGE_QUANTITIES)
    for table in TABLES.values():
        yield f"input {table.name}"
        for column in table.columns:
            yield f"input {table.name} / {column.name} : {column.type}"
            if column.required:
                yield f"needs input {table.name} / {column.name}"
