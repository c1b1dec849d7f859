import math
import pickle

import numpy as np
import pytest

from ddla.errors import InputError
from ddla.model.expressions import Expression


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2*H + 1", 7),
        ("-H**2", -9),
        ("2**-1", 0.5),
        (" 1 +\n 2 ", 3),
        ("\N{MINUS SIGN}H", -3),
        ("tan(radians(45)) * pi", math.pi),
        ("max(1, H, 2) - min(H, -1)", 4),
        ("log(exp(abs(-H))) / sqrt(4)", 1.5),
        ("atan2(H, 0)", math.pi / 2),
    ],
)
def test_arithmetic(text, expected):
    assert Expression(text)({"H": 3}) == pytest.approx(expected)


def test_arrays_names_and_pickling():
    expression = pickle.loads(pickle.dumps(Expression("max(a, 2) * pi / b")))
    assert expression.names == {"a", "b"}
    assert expression({"a": np.array([1, 4]), "b": math.pi}) == pytest.approx([2, 4])


def test_overflow_and_domain_give_values_not_exceptions():
    assert Expression("9**9**9**9")({}) == math.inf
    assert math.isnan(Expression("(-8)**0.5")({}))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("H.real", "not plain arithmetic"),
        ("[1][0]", "not plain arithmetic"),
        ("'a' * 3", "not plain arithmetic"),
        ("1 if H else 2", "not plain arithmetic"),
        ("True", "not plain arithmetic"),
        ("max(*H, 1)", "not plain arithmetic"),
        ("print(1)", "unknown function"),
        ("sqr(2)", "Did you mean 'sqrt'"),
        ("sqrt(1, 2)", "takes 1 argument"),
        ("H^2", "x\\*\\*2"),
        ("1,5", "decimal comma"),
        ("0,05", "decimal comma"),
        ("20 kPa", "not a number"),
        ("h", "Did you mean 'H'"),
        ("1+" * 3000 + "1", "limit is 4,000"),
        ("(" * 41 + "1" + ")" * 41, "limit of 40"),
        ("-" * 3000 + "1", "limit of 200"),
        ("1+" * 300 + "1", "limit of 200"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, words):
    with pytest.raises(InputError, match=words):
        Expression(text)({"H": 3})
