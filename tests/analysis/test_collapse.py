import pytest

import ddla
from ddla.analysis import collapse
from ddla.analysis.restraint import UNSUPPORTED

CLAY = {"criterion": "tresca", "cohesion": 1}
SAND = {"criterion": "mohr-coulomb", "cohesion": 0, "friction_angle": 30}
BOUNDS = pytest.mark.parametrize("bounds", ["both", "upper", "lower"])


def block(material=CLAY, bounds="both", tables=None, **sides):
    boundaries = [
        {"on": side, **({"type": condition} if isinstance(condition, str) else condition)}
        for side, conditions in sides.items()
        for condition in (conditions if isinstance(conditions, list) else [conditions])
    ]
    mesh = {"x": [0, 1], "y": [0, 1], "cells": [3, 3]}
    problem = {"mesh": mesh, "materials": {"m": material}, "boundaries": boundaries}
    return ddla.solve(ddla.Problem(**problem | (tables or {}), analysis={"bounds": bounds}))


def pressure(value, multiplied=True):
    return {"type": "load", "pressure": value, "multiplied": multiplied}


@BOUNDS
@pytest.mark.parametrize("material", [CLAY, SAND | {"cohesion": 1}])
def test_a_confined_body_does_not_collapse(material, bounds):
    result = block(material, bounds, left="fixed", right="roller", bottom="fixed", top=pressure(1))
    assert (result.status, result.message) == ("no-collapse", collapse.NO_COLLAPSE)
    assert result.lower is result.upper is None


@BOUNDS
@pytest.mark.parametrize(
    "sides",
    [
        {"top": pressure(1)},
        {"left": pressure(1), "bottom": "roller"},
        {"left": pressure(1, False), "bottom": "roller", "top": pressure(1)},
        {
            "bottom": "fixed",
            "top": {
                "type": "plate",
                "force": [1, -2],
                "free": True,
                "roughness": 0,
                "multiplied": True,
            },
        },
    ],
)
def test_what_no_support_holds_is_unstable(sides, bounds):
    result = block(bounds=bounds, **sides)
    assert (result.status, result.message) == ("unstable", UNSUPPORTED)


def test_loads_that_balance_each_other_need_no_support():
    result = block(top=pressure(1), bottom=pressure(1))
    assert result.status == "solved"
    assert (result.lower, result.upper) == pytest.approx((2, 2), rel=1e-6)


@BOUNDS
@pytest.mark.parametrize(
    ("material", "top"),
    [
        (CLAY, [pressure(3, False), pressure(1)]),
        (CLAY | {"unit_weight": 20}, pressure(1)),
        (SAND, pressure(1)),
    ],
)
def test_a_body_that_fails_before_it_is_loaded_is_unstable(material, top, bounds):
    result = block(material, bounds, left="roller", bottom="roller", top=top)
    assert (result.status, result.message) == ("unstable", collapse.UNSTABLE)
    assert result.upper is None or result.upper < 1e-6


@pytest.mark.parametrize("tables", [None, {"adapt": {"gap": 1e-7}}])
def test_sand_held_up_by_the_multiplied_load_gives_its_passive_pressure_and_says_so(tables):
    sides = {"left": "roller", "bottom": "roller", "right": pressure(1, False), "top": pressure(1)}
    result = block(SAND, tables=tables, **sides)
    assert (result.lower, result.upper) == pytest.approx((3, 3), rel=1e-6)
    assert result.notices == (collapse.HELD_UP,)


def test_too_few_iterations_leave_a_true_bracket_or_none():
    tables = {"solver": {"max_iterations": 4}}
    result = block(tables=tables, left="roller", bottom="roller", top=pressure(1))
    assert result.status == "not-converged" and "max_iterations" in result.message
    assert result.lower < 2 < (result.upper or 3)


def test_a_mesh_without_a_mechanism_is_not_taken_for_a_strong_body():
    tables = {
        "mesh": {"x": [0, 1], "y": [0, 1], "cells": [1, 1]},
        "elements": {"velocity_degree": 1, "jumps": "none"},
        "gravity": {"multiplied": True},
    }
    result = block(
        CLAY | {"unit_weight": 1}, "upper", tables, left="fixed", right="fixed", top="fixed"
    )
    assert (result.status, result.message) == ("no-collapse", collapse.NO_COLLAPSE)
    result = block(CLAY | {"unit_weight": 1}, "upper", tables, left="fixed", right="fixed")
    assert (result.status, result.message) == ("not-converged", collapse.LOCKED)


def test_sliding_on_a_fixed_side_is_noticed():
    tables = {"gravity": {"multiplied": True}}
    result = block(CLAY | {"unit_weight": 1}, "upper", tables, left="fixed", right="fixed")
    assert result.upper == pytest.approx(2, rel=1e-6)
    assert result.notices == (collapse.LEANING,)
