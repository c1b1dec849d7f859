from pathlib import Path

import pytest

import ddla

CONFIGS = Path(__file__).parents[2] / "configs"


def linearised(problem, method, sides):
    return ddla.solve(problem.updated({"solver": {"linearization": method, "sides": sides}}))


@pytest.mark.parametrize(
    ("method", "sides", "printed"), [("pwl", 32, 1.12734), ("btn", 256, 1.13084)]
)
def test_notched_bar_of_the_thesis(method, sides, printed):
    bar = ddla.load(CONFIGS / "notched-bar.toml")
    bar = bar.updated({"analysis.bounds": "lower", "elements.stress_degree": 1})
    assert linearised(bar, method, sides).lower == pytest.approx(printed, abs=1e-5)


def footing(changes=None):
    soil = {"criterion": "mohr-coulomb", "cohesion": 1, "friction_angle": 20, "unit_weight": 1}
    plate = {"type": "plate", "force": [0.1, -1], "roughness": 0.6, "free": True}
    return ddla.Problem(
        mesh={"x": [0, 3], "y": [0, 1], "cells": [3, 2]},
        materials={"soil": soil},
        boundaries=[
            {"on": "bottom", "type": "fixed"},
            {"on": "left", "type": "roller"},
            {"on": [[1, 1], [2, 1]], "multiplied": True, **plate},
        ],
        water={"table": [[0, 0.5], [3, 0.5]], "unit_weight": 0.5},
    ).updated(changes or {})


@pytest.mark.parametrize("method", ["pwl", "btn"])
def test_the_bracket_closes_on_that_of_the_cone(method):
    cone, few, many = ddla.solve(footing()), *(linearised(footing(), method, n) for n in (8, 64))
    assert few.lower < many.lower < cone.lower < cone.upper < many.upper < few.upper
    assert (many.lower, many.upper) == pytest.approx((cone.lower, cone.upper), rel=1e-2)


def test_statuses():
    heavy = footing({"materials.soil.unit_weight": 100})
    assert linearised(heavy, "pwl", 8).status == "unstable"
    walls = [{"on": side, "type": "fixed"} for side in ("left", "right", "bottom")]
    lid = {"on": "top", "type": "load", "pressure": 1, "multiplied": True}
    assert linearised(footing({"boundaries": [*walls, lid]}), "pwl", 8).status == "no-collapse"


def test_gurson_is_refused():
    with pytest.raises(ddla.InputError, match=r"solver\.linearization: only the cones"):
        linearised(ddla.load(CONFIGS / "gurson-bar.toml"), "pwl", 32)
