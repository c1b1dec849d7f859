"""Arithmetic on named numbers. The text is parsed and walked against a whitelist, never run."""

import ast
from collections.abc import Callable, Collection, Mapping
from functools import reduce
from itertools import accumulate
from typing import Any

import numpy as np

from ddla.errors import InputError
from ddla.model.spelling import suggestion

MAX_LENGTH = 4000
MAX_BRACKETS = 40
MAX_DEPTH = 200

CONSTANTS = {"pi": np.pi}

_OPERATORS: dict[type, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
}
_FUNCTIONS: dict[str, np.ufunc] = {"min": np.minimum, "max": np.maximum} | {
    name: getattr(np, name)
    for name in (
        *("abs", "sqrt", "exp", "log", "log10", "floor", "ceil", "hypot", "radians", "degrees"),
        *("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh"),
    )
}
_GRAMMAR = "Use numbers, names, + - * / **, brackets and functions such as sqrt(x)."
_SHORTEN = "Break it up, by naming its parts under [parameters]."

_Formula = Callable[[Mapping[str, Any]], Any]


class Expression:
    """A formula such as `"2*H + sqrt(c)"`. `names` are those that it needs a value for."""

    def __init__(self, text: str) -> None:
        self.text = text
        self._names: set[str] = set()
        self._formula = self._translate(_parse(text), depth=0)

    @property
    def names(self) -> frozenset[str]:
        return frozenset(self._names)

    def __call__(self, values: Mapping[str, Any]) -> Any:
        """A float, or an array if any value is one. Outside a function's domain it is NaN."""
        self.require(values)
        with np.errstate(all="ignore"):
            result = self._formula(values)
        return result if np.ndim(result) else float(result)

    def require(self, known: Collection[str]) -> None:
        """Refuse the expression if it uses any other name."""
        for name in sorted(self._names.difference(known)):
            remedy = "Give a number without units, or define the name under [parameters]."
            raise InputError(
                f"unknown name '{name}' in {_quoted(self.text)}",
                f"{remedy} {suggestion(name, known)}" if known else remedy,
            )

    def __repr__(self) -> str:
        return f"Expression({self.text!r})"

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return Expression, (self.text,)

    def _translate(self, node: ast.expr, depth: int) -> _Formula:
        if depth > MAX_DEPTH:
            raise _too_deep()
        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                # Floats throughout, so that 9**9**9 overflows at once instead of filling memory.
                number = float(str(value)) if value < 1e308 else np.inf
                return lambda values: number
            case ast.Name(id=name) if name in CONSTANTS:
                return lambda values: CONSTANTS[name]
            case ast.Name(id=name):
                self._names.add(name)
                return lambda values: np.asarray(values[name], dtype=float)
            case ast.UnaryOp(op=operator, operand=operand) if type(operator) in _OPERATORS:
                function, operands = _OPERATORS[type(operator)], [operand]
            case ast.BinOp(op=operator, left=left, right=right) if type(operator) in _OPERATORS:
                function, operands = _OPERATORS[type(operator)], [left, right]
            case ast.Call(func=ast.Name(id=name), args=operands, keywords=[]):
                function = _function(name, len(operands))
            case ast.BinOp(op=ast.BitXor()):
                raise InputError(f"{_quoted(self.text)} uses ^", "Write a power as x**2.")
            case ast.Tuple():
                raise _decimal_comma(self.text)
            case _:
                raise InputError(f"{_quoted(self.text)} is not plain arithmetic", _GRAMMAR)
        parts = [self._translate(operand, depth + 1) for operand in operands]
        if function.nin == 1:
            return lambda values: function(parts[0](values))
        return lambda values: reduce(function, [part(values) for part in parts])


def _parse(text: str) -> ast.expr:
    if len(text) > MAX_LENGTH:
        fault = f"the expression has {len(text):,} characters, and the limit is {MAX_LENGTH:,}"
        raise InputError(fault, _SHORTEN)
    if max(accumulate((c == "(") - (c == ")") for c in text), default=0) > MAX_BRACKETS:
        raise InputError(f"brackets are nested beyond the limit of {MAX_BRACKETS}", _SHORTEN)
    try:
        return ast.parse(" ".join(text.replace("\N{MINUS SIGN}", "-").split()), mode="eval").body
    except (RecursionError, MemoryError):
        raise _too_deep() from None
    except (SyntaxError, ValueError):
        if "," in text and "(" not in text:
            raise _decimal_comma(text) from None
        raise InputError(f"{_quoted(text)} is not a number or a formula", _GRAMMAR) from None


def _function(name: str, count: int) -> np.ufunc:
    if name not in _FUNCTIONS:
        raise InputError(f"unknown function '{name}'", suggestion(name, _FUNCTIONS))
    function = _FUNCTIONS[name]
    if count != function.nin and not (name in ("min", "max") and count > 2):
        raise InputError(
            f"{name}() takes {function.nin} argument{'s' * (function.nin > 1)}, not {count}",
            "Commas separate arguments; decimals take a point.",
        )
    return function


def _too_deep() -> InputError:
    return InputError(f"operations are chained beyond the limit of {MAX_DEPTH}", _SHORTEN)


def _decimal_comma(text: str) -> InputError:
    remedy = "Write a decimal point, as in 1.5, and no separator of thousands."
    return InputError(f"{_quoted(text)} seems to hold a decimal comma", remedy)


def _quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")
