from dataclasses import replace

import pytest

import ddla
from ddla.analysis.diagnosis import messages, notices
from ddla.analysis.recheck import recheck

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


def faults(result):
    return {kind: verdict.fault for kind, verdict in recheck(result).items()}


@BOUNDS
@pytest.mark.parametrize("material", [CLAY, SAND | {"cohesion": 1}])
def test_a_confined_body_does_not_collapse(material, bounds):
    result = block(material, bounds, left="fixed", right="roller", bottom="fixed", top=pressure(1))
    assert (result.status, result.upper) == ("no-collapse", None)
    assert result.lower > 1e6 and "carries at least" in result.message
    assert faults(result) == {"lower": ""}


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
    assert (result.status, result.message) == ("unstable", messages.UNSUPPORTED)
    assert faults(result) == {"upper": ""}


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
    message = messages.CARRIES_NOTHING.format(upper=0) if material is SAND else messages.UNSTABLE
    assert (result.status, result.message) == ("unstable", message)
    assert result.upper is None or result.upper <= 0
    assert faults(result) == {"upper": ""}


@pytest.mark.parametrize("tables", [None, {"adapt": {"gap": 1e-7}}])
def test_sand_held_up_by_the_multiplied_load_gives_its_passive_pressure_and_says_so(tables):
    sides = {"left": "roller", "bottom": "roller", "right": pressure(1, False), "top": pressure(1)}
    result = block(SAND, tables=tables, **sides)
    assert (result.lower, result.upper) == pytest.approx((3, 3), rel=1e-6)
    assert result.notices == (notices.HELD_UP,)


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
    assert result.status == "no-collapse"
    result = block(CLAY | {"unit_weight": 1}, "upper", tables, left="fixed", right="fixed")
    assert (result.status, result.message) == ("not-converged", messages.NO_MECHANISM)


def test_sliding_on_a_fixed_side_is_noticed():
    tables = {"gravity": {"multiplied": True}}
    result = block(CLAY | {"unit_weight": 1}, "upper", tables, left="fixed", right="fixed")
    assert result.upper == pytest.approx(2, rel=1e-6)
    assert result.notices == (notices.LEANING,)


@pytest.mark.parametrize(
    ("weight", "expected"),
    [
        (3.5, ()),
        (3.8, (notices.MAY_BE_HELD_UP,)),
        (4.1, (notices.HELD_UP, notices.HAS_FAILED)),
    ],
)
def test_only_stresses_prove_that_a_cut_carries_its_weight(weight, expected):
    """It falls at a weight of 3.776, and this mesh brackets that by 3.67 and 4.00."""
    clay = CLAY | {"unit_weight": weight}
    result = block(clay, left=pressure(1e-3), bottom="fixed", right="fixed")
    assert result.status == "solved" and result.lower > 1000
    assert tuple(text for text in result.notices if text != notices.LEANING) == expected


def test_a_mechanism_that_proves_nothing_fails_the_recheck():
    """No pressure on the top can hold the face up."""
    falling = block(CLAY | {"unit_weight": 20}, top=pressure(1), bottom="fixed", right="fixed")
    assert (falling.status, falling.upper, faults(falling)) == ("unstable", None, {"upper": ""})
    lighter = falling.problem.updated({"materials.m.unit_weight": 3})
    assert faults(replace(falling, problem=lighter))["upper"]
