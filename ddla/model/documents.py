"""Documents: a problem as nested dicts and lists, with its expressions still as text."""

import hashlib
import json
import os
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from pydantic import BaseModel

from ddla.criteria.smooth import SmoothCriterion
from ddla.errors import InputError

MAX_NESTING = 20


@dataclass(frozen=True)
class CriterionRecord:
    """All that is stored of a user's own criterion: its class, and a digest of its attributes."""

    python_class: str
    digest: str


def plain(value: Any, depth: int = 0) -> Any:
    """A copy made of dicts, lists and scalars. A key whose value is None is left out."""
    if depth > MAX_NESTING:
        raise InputError(f"lists or tables are nested beyond {MAX_NESTING} levels", "Flatten them.")
    if isinstance(value, BaseModel):
        value = {key: item for key, item in value if key in value.model_fields_set}
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth + 1) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | range):
        return [plain(item, depth + 1) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def words(entry: Any) -> set[str]:
    """Those in the texts of a document, which include every name that its expressions use."""
    if isinstance(entry, dict | list):
        return set().union(*map(words, entry.values() if isinstance(entry, dict) else entry))
    return set(re.findall(r"\w+", entry)) if isinstance(entry, str) else set()


def assign(document: dict[str, Any], dotted_key: str, value: Any) -> None:
    """Set `a.b.0.c` in place, making any missing tables. None removes the key."""
    *path, last = steps = [step.strip().strip("\"'") for step in dotted_key.split(".")]
    if not all(steps):
        raise InputError("this is not a key", "Write one like materials.soil.cohesion.", dotted_key)
    holder: Any = document
    for step in path:
        place = _place(holder, step, dotted_key)
        if value is None and isinstance(holder, dict) and place not in holder:
            return
        holder = holder.setdefault(place, {}) if isinstance(holder, dict) else holder[place]
    place = _place(holder, last, dotted_key)
    holder[place] = plain(value)
    if value is None:
        del holder[place]


def _place(holder: Any, step: str, dotted_key: str) -> Any:
    if isinstance(holder, dict) and not (step.isdecimal() and not holder):
        return step
    if not isinstance(holder, list):
        raise InputError(f"there is no entry '{step}'", "Set the whole value instead.", dotted_key)
    if not step.isdecimal() or int(step) >= len(holder):
        remedy = f"Its {len(holder)} entries are numbered from 0."
        raise InputError(f"the list has no entry '{step}'", remedy, dotted_key)
    return int(step)


def as_json(value: Any) -> str:
    """JSON text, in which a user's criterion stands as its record."""
    return json.dumps(value, default=_recorded)


def digest(value: Any) -> str:
    """The same for equal values, in any process and whatever the order of their keys."""
    return hashlib.sha256(json.dumps(value, default=_recorded, sort_keys=True).encode()).hexdigest()


def _recorded(value: Any) -> Any:
    if isinstance(value, SmoothCriterion):
        value = CriterionRecord(type(value).__qualname__, digest(plain(vars(value))))
    if isinstance(value, CriterionRecord):
        return asdict(value)
    if isinstance(value, BaseModel):
        return dict(value)
    # A function's repr holds its address, which differs from run to run.
    return getattr(value, "__qualname__", None) or repr(value)
