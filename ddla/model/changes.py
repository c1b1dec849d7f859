"""Changes to a problem by dotted key, and the slips in them that would otherwise go unseen."""

from collections.abc import Mapping
from typing import Any

from ddla.errors import InputError
from ddla.model.documents import assign, plain, words
from ddla.model.spelling import suggestion


def changed(document: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of a problem's document with `{"dotted.key": value}` set."""
    copy = plain(document)
    for key, value in changes.items():
        name = key.removeprefix("variables.")
        if name in _table(copy, "variables") and isinstance(value, float | int):
            remedy = f"Set variables.{name}.value for one solve, or change its mean or limits."
            raise InputError("a variable is more than a number", remedy, key)
        assign(copy, key, value)
    before = _table(document, "materials")
    for name, keys in _table(copy, "materials").items():
        if before and name not in before and isinstance(keys, dict) and "criterion" not in keys:
            remedy = f"{suggestion(name, before)} A new one needs a criterion."
            raise InputError("there is no such material", remedy, f"materials.{name}")
    return copy


def refuse_idle_parameters(before: Mapping[str, Any], after: Mapping[str, Any]) -> None:
    """A misspelt name would make a new parameter, and leave the problem as it was."""
    old = _table(before, "parameters")
    if new := _table(after, "parameters").keys() - old.keys():
        used = words([table for name, table in after.items() if name != "title"])
        for name in sorted(new - used):
            fault = "there is no such parameter, and no expression would use it"
            raise InputError(fault, suggestion(name, old), f"parameters.{name}")


def _table(document: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    """Empty if it is missing or malformed, which validation will report."""
    return document[name] if isinstance(document.get(name), Mapping) else {}
