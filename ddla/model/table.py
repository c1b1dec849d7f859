"""What the tables of a problem share: their kinds of value, and faults told in plain words."""

import math
import re
import reprlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real as RealNumber
from typing import Annotated, Any, TypeAlias

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from ddla.errors import InputError
from ddla.model.expressions import Expression
from ddla.model.spelling import suggestion

MAX_MAGNITUDE = 1e30  # far from overflow in any product

_named_values: ContextVar[Mapping[str, float] | None] = ContextVar("named_values", default=None)


@contextmanager
def knowing(values: Mapping[str, float]) -> Iterator[None]:
    """Let the expressions of the tables built inside use these names."""
    token = _named_values.set(values)
    try:
        yield
    finally:
        _named_values.reset(token)


@contextmanager
def under(key: str = "", file: object = None) -> Iterator[None]:
    """Place any InputError raised inside below `key`, in `file`."""
    try:
        yield
    except InputError as error:
        whole_key = ".".join(part for part in (key, error.key) if part)
        raise InputError(error.fault, error.remedy, whole_key, error.file).in_file(file) from None


def number(value: object) -> float:
    """The finite float that a number or an expression stands for."""
    if isinstance(value, str):
        expression, known = Expression(value), _named_values.get()
        if known is None and expression.names:
            remedy = "Give this part to Problem as a dict, which can use its parameters."
            raise InputError(f"{value!r} uses names that only a Problem knows", remedy)
        result = expression(known or {})
    elif isinstance(value, RealNumber) and not isinstance(value, bool):
        result = value
    else:
        raise InputError(f"{reprlib.repr(value)} is not a number", 'Write one like 1.5 or "2*H".')
    if not abs(result) <= MAX_MAGNITUDE:
        remedy = f"Give a finite value, of at most {MAX_MAGNITUDE:g}."
        raise InputError(f"{reprlib.repr(value)} is undefined or too large", remedy)
    return float(result)


def _whole_number(value: object) -> int:
    result = number(value)
    if not math.isclose(result, round(result), rel_tol=1e-12):
        raise InputError(f"{result:g} is not a whole number", "Round it, or use ceil().")
    return value if isinstance(value, int) else round(result)


def keyword(value: object) -> object:
    """`Mohr_Coulomb` and `mohr coulomb` both become `mohr-coulomb`."""
    if not isinstance(value, str):
        return value
    return re.sub(r"[\s_\u2010-\u2014]+", "-", value.strip().lower())


Evaluated = BeforeValidator(number)
Whole = BeforeValidator(_whole_number)
Keyword = BeforeValidator(keyword)

Real: TypeAlias = Annotated[float, Evaluated]
Positive: TypeAlias = Annotated[float, Field(gt=0), Evaluated]
NotNegative: TypeAlias = Annotated[float, Field(ge=0), Evaluated]
Fraction: TypeAlias = Annotated[float, Field(ge=0, lt=1), Evaluated]
Tolerance: TypeAlias = Annotated[float, Field(gt=0, lt=1), Evaluated]
Count: TypeAlias = Annotated[int, Field(ge=1), Whole]
Pair: TypeAlias = tuple[Real, Real]
Triple: TypeAlias = tuple[Real, Real, Real]
Vector: TypeAlias = tuple[Real, ...]  # `geometry` says how long
Polyline: TypeAlias = Annotated[tuple[Pair, ...], Field(min_length=2)]
Polygon: TypeAlias = Annotated[tuple[Pair, ...], Field(min_length=3)]


class Table(BaseModel):
    """A frozen table of a problem file. Bad input raises InputError."""

    # Validators are built at first use, which spares workers and `--help` the time.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def __init__(self, /, **keys: Any) -> None:
        known = type(self).model_fields
        for key in keys:
            if key not in known:
                raise InputError("unknown key", suggestion(key, known), key)
        try:
            super().__init__(**keys)
        except ValidationError as errors:
            raise _explained(errors.errors()[0]) from None
        self._check()

    def _check(self) -> None:
        """Refuse keys that are valid each by itself, but not together."""

    def _given(self, *keys: str) -> list[str]:
        """Those of `keys` whose values are not the defaults."""
        return [key for key in keys if getattr(self, key) != type(self).model_fields[key].default]


def _explained(error: Mapping[str, Any]) -> InputError:
    """One of pydantic's errors, as a fault and a remedy."""
    place, context = error["loc"], error.get("ctx", {})
    key, value = ".".join(map(str, place)), reprlib.repr(error["input"])
    if isinstance(inner := context.get("error"), InputError):
        return InputError(inner.fault, inner.remedy, f"{key}.{inner.key}".strip("."))
    match error["type"]:
        case "missing" if isinstance(place[-1], int):
            return InputError(f"{value} is too short", "Add the missing entry.", key)
        case "missing":
            return InputError("this key is missing", "Add it.", key)
        case "literal_error":
            choices = re.findall(r"'(.*?)'", context["expected"])
            return InputError(f"unknown choice {value}", suggestion(error["input"], choices), key)
        case "too_long":
            remedy = f"Give {context['max_length']}; a decimal comma splits a number in two."
            return InputError(f"{value} has {context['actual_length']} entries", remedy, key)
        case "too_short":
            remedy = f"Give at least {context['min_length']}."
            return InputError(f"{value} has too few entries", remedy, key)
        case "tuple_type":
            remedy = "Write a list in square brackets, or head each table with double ones."
            return InputError(f"{value} is not a list", remedy, key)
        case "model_type" | "dict_type":
            return InputError(f"{value} is not a table", f"Write its keys under [{key}].", key)
        case "bool_parsing" | "bool_type":
            return InputError(f"{value} is not allowed", "Write true or false.", key)
    return InputError(f"{value} is not allowed", error["msg"].replace("Input", "It") + ".", key)
