"""What a program can see of ddla, as lines of text. A later release may only add lines."""

import dataclasses
import inspect
import json

from click.testing import CliRunner
from pydantic import BaseModel

import ddla
from ddla.cli.group import NAMES, commands


def _parameters(name, function):
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        place = position if each.kind is each.POSITIONAL_OR_KEYWORD else each.kind.name
        yield f"{name}({each.name}) at {place}"
        if each.default is not each.empty:
            yield f"{name}({each.name}={getattr(each.default, '__name__', repr(each.default))})"


def _members(name, kind):
    yield from (f"{name} is a {base.__name__}" for base in kind.__mro__ if _is_public(base))
    if issubclass(kind, BaseModel):
        for key, field in kind.model_fields.items():
            yield f"{name}.{key}"
            if not (field.is_required() or field.default_factory):
                yield f"{name}({key}={field.default!r})"
    elif dataclasses.is_dataclass(kind):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(kind))
        yield from _parameters(name, kind)
    for key in set(dir(kind)) - set(dir(BaseModel)) - set(dir(Exception)):
        if not key.startswith("_"):
            yield f"{name}.{key}"
            if inspect.isroutine(member := getattr(kind, key)):
                yield from _parameters(f"{name}.{key}", member)


def _is_public(kind):
    return kind.__module__ == "builtins" or kind.__name__ in ddla.__all__


def python_names():
    for module in ddla, ddla.reliability:
        for key in module.__all__:
            name, value = f"{module.__name__}.{key}", getattr(module, key)
            yield name
            if inspect.isclass(value):
                yield from _members(name, value)
            elif callable(value):
                yield from _parameters(name, value)


def flags():
    for name in NAMES:
        for parameter in commands.get_command(None, name).params:
            yield from (f"ddla {name} {flag}" for flag in parameter.opts)


def _keys(value):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f".{key}"
            yield from (f".{key}{inner}" for inner in _keys(item))
    elif isinstance(value, list):
        for item in value:
            yield from (f"[]{inner}" for inner in _keys(item))


def json_keys(stored, scratch):
    for words in (
        ("check", stored / "plate/problem.toml"),
        ("solve", stored / "plate/problem.toml", "--out", scratch / "solve"),
        ("verify", scratch / "solve"),
        ("sweep", stored / "sweep/problem.toml", "--out", scratch / "sweep"),
        ("reliability", stored / "reliability/problem.toml", "--out", scratch / "reliability"),
    ):
        done = CliRunner().invoke(commands, [*map(str, words), "--json"], catch_exceptions=False)
        assert done.exit_code == 0, done.output
        yield from (f"ddla {words[0]} --json: {key}" for key in _keys(json.loads(done.stdout)))


def surface(stored, scratch):
    return {*python_names(), *flags(), *json_keys(stored, scratch)}
