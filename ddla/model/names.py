"""The values of a problem's parameters and variables, which may be defined by one another."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from keyword import iskeyword
from typing import Any

from ddla.errors import InputError
from ddla.model.expressions import CONSTANTS, Expression
from ddla.model.table import knowing, number, under
from ddla.model.uncertainty import COLLAPSE, Variable


def named_values(document: Mapping[str, Any]) -> dict[str, float]:
    """Every parameter, and every variable at the value that a solve gives it."""
    parameters, variables = (_names(document, table) for table in ("parameters", "variables"))
    for name in parameters.keys() & variables.keys():
        raise InputError("a parameter has this name too", "Remove one.", f"variables.{name}")
    derived = formulas(parameters)
    values: dict[str, float] = {}
    with knowing(values):
        for name in parameters.keys() - derived.keys():
            with under(f"parameters.{name}"):
                values[name] = number(parameters[name])
        for name, formula in derived.items():
            if formula.names <= values.keys():
                with under(f"parameters.{name}"):
                    values[name] = number(formula.text)
        # Variables see only what is certain; the remaining parameters then follow from them.
        values.update({name: _value(name, keys) for name, keys in variables.items()})
        for name, formula in derived.items():
            with under(f"parameters.{name}"):
                values[name] = number(formula.text)
    return values


def formulas(parameters: Mapping[str, Any]) -> dict[str, Expression]:
    """The parameters that are expressions, each after those that it uses."""
    found = {}
    for name, text in parameters.items():
        if isinstance(text, str):
            with under(f"parameters.{name}"):
                found[name] = Expression(text)
    try:
        order = list(TopologicalSorter({name: found[name].names for name in found}).static_order())
    except CycleError as error:
        fault = f"these are defined by one another: {' -> '.join(error.args[1])}"
        raise InputError(fault, "Give one of them a number.", "parameters") from None
    return {name: found[name] for name in order if name in found}


def _names(document: Mapping[str, Any], table: str) -> dict[str, Any]:
    entries = document.get(table, {})
    if not isinstance(entries, dict):
        raise InputError("this is not a table", f"Write its keys under [{table}].", table)
    for name in entries:
        if not name.isidentifier() or iskeyword(name) or name in (*CONSTANTS, COLLAPSE):
            remedy = "Rename it, with letters, digits and _ only, and no reserved word."
            raise InputError("an expression cannot use this name", remedy, f"{table}.{name}")
    return entries


def _value(name: str, keys: object) -> float:
    with under(f"variables.{name}"):
        if not isinstance(keys, dict):
            raise InputError("this is not a table", "A fixed number belongs under [parameters].")
        variable = Variable(**keys)
    return variable.centre if variable.value is None else variable.value
