"""A whole problem: the tables of its file, checked and with every expression evaluated."""

import hashlib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import PrivateAttr

from ddla.errors import InputError
from ddla.model.changes import changed, refuse_idle_parameters
from ddla.model.consistency import check_together
from ddla.model.documents import as_json, digest, plain
from ddla.model.identity import identifying_keys
from ddla.model.names import formulas, named_values
from ddla.model.problem_tables import ProblemTables
from ddla.model.spelling import suggestion
from ddla.model.table import knowing, under


class Problem(ProblemTables):
    """A body with its materials, supports and loads, and what to compute for it.

    The keywords are the tables of a problem file, each a dict or a part such as `Material`.
    """

    _source: dict[str, Any] = PrivateAttr()
    _values: dict[str, float] = PrivateAttr()
    _file: Path | None = PrivateAttr(None)

    def __init__(self, /, **tables: Any) -> None:
        source = plain(tables)
        values = named_values(source)
        for name in (source.keys() - Problem.model_fields.keys()) & set(
            source.get("parameters", ())
        ):
            raise InputError("unknown key", f"Did you mean 'parameters.{name}'?", name)
        with knowing(values):
            super().__init__(**source)
        self._source, self._values = source, values
        if self.adapt:
            dimension = self.analysis.space.simplex.dimension
            vars(self)["elements"] = self.elements.suited_to(self.adapt.gap, dimension)

    def _check(self) -> None:
        check_together(self)

    @classmethod
    def from_document(
        cls, document: Mapping[str, Any], file: str | os.PathLike[str] | None = None
    ) -> "Problem":
        """The problem of a parsed file. Messages name `file`, and paths are relative to it."""
        with under(file=file):
            problem = cls(**document)
        problem._file = Path(file).absolute() if file else None
        return problem

    @property
    def file(self) -> Path | None:
        return self._file

    @property
    def mesh_file(self) -> Path | None:
        if self.mesh.file is None:
            return None
        return (self.file.parent if self.file else Path()) / self.mesh.file.replace("\\", "/")

    def document(self) -> dict[str, Any]:
        """The tables as they were given, expressions intact, in the types of JSON."""
        return json.loads(as_json(self._source))

    def updated(self, changes: Mapping[str, Any]) -> "Problem":
        """The problem with `{"dotted.key": value}` set. Lists count from 0; None removes a key."""
        return problem_with(self._source, changes, self.file)

    def at(self, values: Mapping[str, float]) -> "Problem":
        """The problem with these variables, or parameters, at these values."""
        keys = {name: f"parameters.{name}" for name in self.parameters}
        keys |= {name: f"variables.{name}.value" for name in self.variables}
        for name in values.keys() - keys.keys():
            raise InputError(f"unknown variable '{name}'", suggestion(name, keys))
        return self.updated({keys[name]: value for name, value in values.items()})

    def named_values(self, variables: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """What an expression may use, with these variables (floats or arrays) put in."""
        values = {**self._values, **(variables or {})}
        for name, formula in formulas(self._source.get("parameters", {})).items():
            values[name] = formula(values)
        return values

    def fingerprint(self) -> str:
        """A digest of what the problem computes, whatever its title, sweep or number of strips."""
        tables = identifying_keys(self)
        for name in ("title", "sweep"):
            tables.pop(name, None)
        if self.decomposition.method == "newton":
            del tables["decomposition"]
        if self.mesh_file and self.mesh_file.is_file() and os.access(self.mesh_file, os.R_OK):
            with self.mesh_file.open("rb") as content:
                tables["mesh"] = hashlib.file_digest(content, "sha256").hexdigest()
            tables["mesh"] += self.mesh.up or ""
        return digest(tables)


def problem_with(
    document: Mapping[str, Any], changes: Mapping[str, Any], file: str | os.PathLike[str] | None
) -> Problem:
    """The problem of a document with `{"dotted.key": value}` set."""
    with under(file=file):
        problem = Problem.from_document(after := changed(document, changes), file)
        refuse_idle_parameters(document, after)
    return problem
