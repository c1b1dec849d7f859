"""Each feature of the model, solved from both sides against an answer that is known."""

import math
from pathlib import Path

import pytest

import ddla

CONFIGS = Path(__file__).parents[2] / "configs"
CLAY = {"criterion": "tresca", "cohesion": 1}
SOIL = {"criterion": "mohr-coulomb", "cohesion": 1, "friction_angle": 30, "unit_weight": 20}
TAN = math.tan(math.radians(30))


def bracket(problem):
    result = ddla.solve(problem, backend="serial")
    assert result.status == "solved", result.message
    return result.lower, result.upper


def block(width, height, cells, material, boundaries, fixed=("bottom",), **tables):
    return ddla.Problem(
        mesh={"x": [0, width], "y": [0, height], "cells": cells},
        materials={"soil": material},
        boundaries=[*boundaries, *({"on": side, "type": "fixed"} for side in fixed)],
        **tables,
    )


def both(value):
    return pytest.approx((value, value), rel=2e-5)


def test_an_eccentric_force_bends_a_column():
    """M / Mp + (N / Np)**2 = 1, with Np = 2 c B and Mp = c B**2 / 2."""
    plate = ddla.Boundary(
        on="top", type="plate", force=(0, -1), free=True, at=(0.875, 2), multiplied=True
    )
    assert bracket(block(1, 2, [4, 8], CLAY, [plate])) == both(1)
    centred = block(1, 2, [4, 8], CLAY, [plate]).updated({"boundaries.0.at": None})
    assert bracket(centred) == both(2)


@pytest.mark.parametrize("level", [-1, 3], ids=["dry", "submerged"])
def test_a_partly_rough_plate_slides(level):
    plate = {"on": "top", "type": "plate", "free": True, "roughness": 0.4}
    forces = [plate | {"force": [0, -6]}, plate | {"force": [1, 0], "multiplied": True}]
    water = {"table": [[0, level], [2, level]], "unit_weight": 10}
    problem = block(2, 1, [4, 2], SOIL, forces, ("left", "bottom", "right"), water=water)
    assert bracket(problem) == both(0.4 * (2 + 6 * TAN))


def test_a_cut_in_clay_whose_strength_grows_from_nothing():
    """It stands, at any height, until the unit weight is twice the gradient (Gibson and
    Morgenstern 1962)."""
    clay = CLAY | {"cohesion": 0, "cohesion_gradient": 3, "datum": 1, "unit_weight": 1}
    problem = block(1, 1, [3, 3], clay, [], ("bottom", "right"), gravity={"multiplied": True})
    assert bracket(problem) == both(6)


@pytest.mark.parametrize(
    ("changes", "thrust"),
    [
        ({}, 3 * 20 * 2),
        ({"materials.soil.ru": 0.25}, (3 * 0.75 + 0.25) * 20 * 2),
        ({"water": {"table": [[0, 1], [1, 1]], "unit_weight": 10}}, 3 * (20 * 2 - 10 / 2)),
        ({"seismic.coefficient": [0, 0.1]}, 3 * 18 * 2),
    ],
    ids=["dry", "ru", "water", "seismic"],
)
def test_rankines_passive_thrust_in_sand(changes, thrust):
    """Kp is 3, and the cells' diagonals lie along the slip lines."""
    wall = {"on": "left", "type": "plate", "force": [1, 0], "roughness": 0, "multiplied": True}
    problem = block(3 / TAN, 2, [3, 2], SOIL | {"cohesion": 0}, [wall], ("bottom", "right"))
    assert bracket(problem.updated(changes)) == both(thrust)


def test_water_that_the_mesh_does_not_follow_keeps_the_bounds_true():
    wall = {"on": "left", "type": "plate", "force": [1, 0], "roughness": 0, "multiplied": True}
    water = {"table": [[0, 1.2], [1, 1.2]], "unit_weight": 10}
    sand = SOIL | {"cohesion": 0}
    lower, upper = bracket(
        block(3 / TAN, 2, [9, 6], sand, [wall], ("bottom", "right"), water=water)
    )
    assert lower < 3 * (20 * 2 - 10 * 1.2**2 / 2) < upper < 1.1 * lower


@pytest.mark.parametrize("multiplied", ["gravity", "seismic"])
def test_a_submerged_slope_is_the_slope_with_its_buoyant_weight(multiplied):
    coarse = {"adapt": None, "mesh.size": 0.4, "materials.soil.cohesion": 0.5}
    if multiplied == "seismic":
        coarse |= {"gravity": None, "seismic.multiplied": True}
    slope = ddla.load(CONFIGS / "steep-slope.toml").updated(
        coarse | {"seismic.coefficient": [0, 0]}
    )
    push = -1.0 if multiplied == "seismic" else 0.0
    submerged = {
        "materials.soil.unit_weight": 2,
        "water": {"table": [[0, 1.5], [1, 1.5]], "unit_weight": 1},
        "seismic.coefficient.0": push / 2,
    }
    buoyant = bracket(slope.updated({"seismic.coefficient.0": push}))
    assert bracket(slope.updated(submerged)) == pytest.approx(buoyant, rel=1e-5)


def test_splitting_a_region_changes_nothing():
    whole = block(1, 1, [4, 4], SOIL, [], ("bottom", "right"), gravity={"multiplied": True})
    halves = [
        ddla.Region(material="soil", polygon=[[0, 0], [1, 1], [0, 1]]),
        ddla.Region(material="twin", polygon=[[0, 0], [1, 0], [1, 1]]),
    ]
    split = whole.updated({"materials.twin": SOIL, "regions": halves})
    assert bracket(split) == pytest.approx(bracket(whole), rel=1e-9)


@pytest.mark.parametrize(
    ("name", "size", "exact"),
    [
        ("inclined-load", 0.6, 1 + math.pi / 2 + math.acos(0.5) + math.sqrt(0.75)),
        ("weightless-slope", 0.8, 2 + math.pi - math.pi / 3),
    ],
)
def test_examples_hold_their_exact_values(name, size, exact):
    lower, upper = bracket(ddla.load(CONFIGS / f"{name}.toml", {"adapt": None, "mesh.size": size}))
    assert lower < exact < upper < 1.1 * lower


@pytest.mark.parametrize(
    "polygons",
    [
        [[[14, 0], [14, -6], [0, -6], [0, 0]]],
        [[[0, 0], [0, -2], [14, -2], [14, 0]], [[0, -2], [0, -6], [14, -6], [14, -2]]],
        [[[0, 0], [0, -6], [5, -6], [5, 0]], [[5, 0], [5, -6], [14, -6], [14, 0]]],
    ],
)
def test_how_a_section_is_drawn_changes_nothing(polygons):
    whole = ddla.load(CONFIGS / "strip-footing.toml", {"adapt": None, "mesh.size": 1.5})
    redrawn = whole.updated({"regions": [{"material": "soil", "polygon": p} for p in polygons]})
    assert bracket(redrawn) == pytest.approx(bracket(whole), rel=1e-6)
